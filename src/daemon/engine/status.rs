//! The engine's state, told as `status`.

mod workday;

use std::collections::BTreeMap;

use super::Engine;
use crate::dispatch::{Block, Consumer, Line, Moment, Plan, Progress, Settings, State};
use crate::limits;
use crate::protocol::{
    AttributeValue, BlockStatus, ConfigStatus, ConsumerStatus, CycleStatus, LineState, LineStatus,
    OrderStatus, RuleStatus, Status, timestamp,
};

impl Engine {
    pub(super) fn status<'a>(
        &self,
        names: impl IntoIterator<Item = &'a String>,
        now: Moment,
    ) -> Status {
        let lines =
            names.into_iter().map(|name| (name.clone(), line_status(&self.lines[name].line, now)));
        Status {
            version: env!("CARGO_PKG_VERSION").into(),
            config: ConfigStatus {
                history_seconds: Some(self.history.as_secs_f64()),
                warnings: self.warnings(),
                ..self.config.clone()
            },
            lines: lines.collect(),
        }
    }

    /// Those of the file, of the store and of every line, whichever line was asked about.
    fn warnings(&self) -> Vec<String> {
        let of_lines = self.in_service.iter().flat_map(|name| {
            let warnings = self.lines[name].line.warnings();
            warnings.map(move |warning| format!("line {name:?}: {warning}"))
        });
        let of_file = self.config.warnings.iter().cloned();
        of_file.chain(self.store.warnings()).chain(of_lines.take(limits::WARNINGS)).collect()
    }

    /// One line for `systemctl status`.
    pub fn summary(&self) -> String {
        let mut states = BTreeMap::new();
        for name in &self.in_service {
            *states.entry(state(&self.lines[name].line).to_string()).or_insert(0) += 1;
        }
        let states: Vec<_> =
            states.iter().map(|(state, lines)| format!("{lines} {state}")).collect();
        match &self.config.error {
            None => format!("Lines: {}", states.join(", ")),
            Some(error) => format!("Lines: {}; config rejected: {error}", states.join(", ")),
        }
    }
}

fn state(line: &Line) -> LineState {
    match line.state() {
        State::Running => LineState::Running,
        State::Paused => LineState::Paused,
        State::Idle | State::Blocked => LineState::Idle,
        State::Complete => LineState::Complete,
    }
}

fn line_status(line: &Line, now: Moment) -> LineStatus {
    let Settings { mix, order, frozen, .. } = line.settings();
    let ledger = line.ledger_at(line.next_seq());
    let accounts = || ledger.accounts().iter().map(|(name, account)| (name.clone(), account));
    let zeros = || mix.products.keys().map(|name| (name.clone(), 0));
    let consumers = line.consumers().iter();
    let order = order.as_ref().map(|id| {
        let made_of =
            |order: Option<&Progress>| order.map(|it| it.made.clone()).unwrap_or_default();
        let planned = line.order_totals();
        let zeros = planned.keys().map(|name| (name.clone(), 0));
        let made: BTreeMap<_, _> = zeros.chain(made_of(ledger.progress(id))).collect();
        // A firm item still comes, though its count may have been lowered since.
        let mut totals = made_of(line.ledger_at(line.firm_end()).progress(id));
        for (name, &count) in &planned {
            let total = totals.entry(name.clone()).or_default();
            *total = count.max(*total);
        }
        let remaining = totals.into_iter().map(|(name, total)| {
            let left = total - made.get(&name).unwrap_or(&0);
            (name, left)
        });
        OrderStatus {
            id: id.clone(),
            planned,
            rows: mix.list.as_ref().map(|list| list.rows().len() as u64),
            rows_digest: mix.list.as_ref().map(|list| list.digest()),
            remaining: remaining.collect(),
            made,
            finish_time: workday::finish_time(line, now),
        }
    });
    let scores = line.rule_scores();
    let rules_optimal = scores.as_ref().map(|scores| scores.optimal);
    LineStatus {
        state: state(line),
        blocks: line.blocks().iter().map(block_status).collect(),
        owed: line.owed(&ledger),
        make_up_end_seq: line.make_up_end(),
        scrapped: (accounts().filter(|(_, account)| account.scrapped > 0))
            .map(|(name, account)| (name, account.scrapped))
            .collect(),
        good: (ledger.accounts().values())
            .map(|account| (account.made + account.inserted).saturating_sub(account.scrapped))
            .sum(),
        cause: workday::cause(line),
        until: workday::until(line),
        next_seq: line.next_seq(),
        mix: mix.counts_by_name(),
        made: zeros().chain(accounts().map(|(name, account)| (name, account.made))).collect(),
        variance: line.plan().map(|plan| plan.schedule.quality.evenness.variance()),
        optimal: line.plan().is_some_and(|plan| plan.schedule.quality.optimal)
            && rules_optimal != Some(false),
        consumers: consumers
            .map(|(name, it)| (name.clone(), consumer_status(it, line, now)))
            .collect(),
        inserted: (accounts().filter(|(_, account)| account.inserted > 0))
            .map(|(name, account)| (name, account.inserted))
            .collect(),
        deviation: (mix.products.keys())
            .map(|name| (name.clone(), ledger.account(name).deviation()))
            .collect(),
        planning: line.wanted_search().is_some(),
        awaits_search: line.awaits_search(now),
        mix_from_seq: Some(line.mix_from()),
        firm: line.firm_end() - line.next_seq(),
        released: line.released().items(),
        oldest_seq: line.oldest(),
        order,
        cycle: line.plan().map(cycle_status),
        calendar: workday::calendar(line, now),
        shift: workday::shift(line, now),
        takt_seconds: line.takt().map(|takt| takt.as_secs_f64()),
        next_beat_seconds: line.until_beat(now).map(|wait| wait.as_secs_f64()),
        frozen: *frozen,
        objective: mix.objective.name().into(),
        lanes: mix.objective.lanes(),
        power: mix.objective.power(),
        loads: (mix.products.iter())
            .filter_map(|(name, product)| Some((name.clone(), product.load?)))
            .collect(),
        effort: mix.effort,
        attributes: (mix.products.iter().filter(|(_, product)| !product.attributes.is_empty()))
            .map(|(name, product)| (name.clone(), AttributeValue::map_of(&product.attributes)))
            .collect(),
        rules: scores.map(|it| RuleStatus::list(&mix.rules, &it.verdicts)).unwrap_or_default(),
        rules_optimal,
    }
}

fn block_status(Block { selector, reason, since_ms }: &Block) -> BlockStatus {
    let (selector, since) = (selector.to_string(), timestamp(*since_ms));
    BlockStatus { selector, reason: reason.clone(), since }
}

fn cycle_status(plan: &Plan) -> CycleStatus {
    let quality = &plan.schedule.quality;
    CycleStatus {
        mix: plan.mix_number,
        method: quality.method.clone(),
        items: quality.evenness.items,
        sum_sq_gaps: quality.evenness.sum_sq_gaps,
        lower_bound: quality.evenness.lower_bound,
        variance_bound: quality.evenness.variance_bound(),
        max_deviation: quality.evenness.max_deviation,
        contrast_score: quality.contrast.map(|contrast| contrast.score),
        contrast_bound: quality.contrast.map(|contrast| contrast.upper_bound),
    }
}

fn consumer_status(consumer: &Consumer, line: &Line, now: Moment) -> ConsumerStatus {
    let first = consumer.holds().and_then(|holds| holds.iter().next());
    let acked = match consumer {
        Consumer::Taker(_) => None,
        Consumer::Follower { acked } => Some(*acked),
    };
    ConsumerStatus {
        role: consumer.role_name().into(),
        held: consumer.holds().map_or(0, |holds| holds.items()),
        held_from_seq: first.map(|hold| hold.span.seqs.start),
        held_seconds: first.map(|hold| now.wall_ms.saturating_sub(hold.since_ms) as f64 / 1e3),
        acked,
        lag: acked.map(|acked| (line.next_seq() - 1).saturating_sub(acked)),
    }
}
