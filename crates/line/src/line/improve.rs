//! Searches for a better plan. The line does not stand still for one, so a search branches off the
//! plan in force some items ahead, and its result is used if the line has not passed that point.

use std::sync::atomic::AtomicBool;

use levelfeed_model::{Objective, Rule, RuleKind};
use levelfeed_solver::planning::{CALM_ITEMS, Found, Search};
use levelfeed_solver::rules::REPAIRED;

use super::Line;
use crate::plans::SearchId;
use crate::{Change, Moment, Source, Span, WantedSearch};

/// The items that a search of a book leaves alone at its first try.
const BOOK_HEAD_START: u64 = 10;

/// A search with all that it needs, to be run anywhere.
#[derive(Debug)]
pub struct SearchJob {
    branch: Branch,
    search: Search,
}

#[derive(Debug)]
pub struct Searched {
    branch: Branch,
    found: Found,
}

#[derive(Clone, Copy, Debug)]
struct Branch {
    id: SearchId,
    /// The plan in force, or that of a stage of the make-up before it.
    plan: u64,
    /// In that plan. An insert would move a `seq`, but not this.
    position: u64,
    /// Where the firm items ended as the search began.
    began_at: u64,
}

impl SearchJob {
    pub fn items(&self) -> u64 {
        self.search.situation.demand.items()
    }

    pub fn run(self, stop: &AtomicBool) -> Searched {
        Searched { branch: self.branch, found: self.search.run(stop) }
    }
}

impl Line {
    pub fn wanted_search(&self) -> Option<WantedSearch> {
        let search = self.plans.search().filter(|_| !self.removed)?;
        let is_awaited = self.track.hidden_until().is_some() && self.has_waiting_clients();
        let stage = self.stage_to_search(self.firm_end());
        let cost = match stage.as_ref().and_then(Span::plan) {
            Some(plan) => plan.schedule.search_cost(plan.mix.effort),
            None => search.cost,
        };
        Some(WantedSearch { id: search.id, cost, is_awaited })
    }

    /// Whether takes and peeks would wait for the first search.
    pub fn awaits_search(&self, now: Moment) -> bool {
        self.track.hidden_until().is_some_and(|until| now.steady < until)
    }

    /// The wanted search, from where the line stands now.
    pub fn search_job(&self, now: Moment) -> Option<SearchJob> {
        let search = self.plans.search()?;
        let began_at = self.firm_end();
        let open_items = self.track.planned_end() - began_at;
        let is_fresh = self.ledger_at(began_at).is_fresh();
        let head_start = match search.head_start {
            _ if is_fresh => 0,
            Some(items) => items.min(open_items),
            // What a search has settled is only repaired, so the line may as well go on with it.
            None if self.has_book() && (search.is_further || !self.is_repaired()) => {
                self.settled_items(now).min(BOOK_HEAD_START)
            }
            None if self.has_book() => 0,
            // Contrast is arranged as a whole, so a head start would spoil it.
            None if self.settings.mix.objective != Objective::Level => 0,
            None => self.calm_items(began_at, (CALM_ITEMS as u64).min(open_items / 4)),
        };
        let seq = began_at + head_start;
        let (plan, situation) = match self.stage_to_search(seq) {
            Some(stage) => (stage.plan()?.id, self.stage_situation(&stage)?),
            None if self.has_book() => {
                (self.timeline().position_at(seq)?.0.id, self.book_situation(seq, now))
            }
            None => {
                let ledger = self.ledger_at(seq.max(self.make_up_end().unwrap_or(0)));
                (self.plan()?.id, self.situation(&self.settings, &ledger))
            }
        };
        let known = search.known.clone().filter(|(of, _)| *of == plan).map(|(_, known)| known);
        let position = match &situation.before {
            Some((_, position)) => *position,
            None => self.timeline().position_at(seq).map_or(0, |(_, position)| position),
        };
        Some(SearchJob {
            branch: Branch { id: search.id, plan, position, began_at },
            search: Search { situation, known, is_further: search.is_further },
        })
    }

    /// Takes a search's result, unless an edit has made it stale.
    pub fn improve(&mut self, Searched { branch, found }: Searched, now: Moment) {
        if self.plans.search().is_none_or(|search| search.id != branch.id) {
            return;
        }
        let is_of_stage =
            !self.has_book() && self.plan().is_some_and(|in_force| in_force.id != branch.plan);
        match (found.draft, self.open_from(branch)) {
            (None, _) if is_of_stage => self.plans.search_past_stage(branch.plan),
            (None, _) => self.plans.end_search(&mut self.journal),
            (Some(draft), Some(replaced)) if self.has_book() => {
                self.update_ledger();
                let from_seq = replaced.seqs.start;
                match self.lay_searched(from_seq, draft, now) {
                    true => self.journal.store(Change::Improved { from_seq }),
                    false => self.plans.search_again(from_seq - self.firm_end(), None),
                }
            }
            (Some(draft), Some(replaced)) => {
                self.update_ledger();
                let from_seq = replaced.seqs.start;
                match replaced.plan().and_then(|plan| plan.adjustment.make_up_rates.clone()) {
                    None => self.follow_from(from_seq, Some(draft)),
                    Some(rates) => self.improve_stage(&replaced, draft, rates),
                }
                self.journal.store(Change::Improved { from_seq });
            }
            (Some(_), None) => {
                let least =
                    if self.settings.mix.has_rules_or_lots() { 1 } else { CALM_ITEMS as u64 };
                let passed = (self.firm_end() - branch.began_at).max(least);
                self.plans.search_again(2 * passed, found.known.map(|it| (branch.plan, it)));
            }
        }
        self.track.show_items(&mut self.journal);
        self.takes.retry_all();
    }

    /// How many of `most` items from `seq` on a search leaves alone, as people may have read them.
    /// Rules come before that: it keeps no break among them, and has all of a new order.
    fn calm_items(&self, seq: u64, most: u64) -> u64 {
        if self.settings.mix.rules.is_empty() {
            return most;
        }
        // A repair keeps items in place by itself, and a quick plan's runs are not worth keeping.
        let is_batch =
            |rule: &Rule| matches!(rule.kind, RuleKind::Batch { .. } | RuleKind::Changeover(_));
        if self.is_repaired()
            || (self.settings.order.is_some() && self.settings.mix.rules.iter().any(is_batch))
        {
            return 0;
        }
        let most = self.taken_of_order().map_or(most, |taken| taken.min(most));
        if self.has_breaks(seq..seq + most) { 0 } else { most }
    }

    fn is_repaired(&self) -> bool {
        self.plan().is_some_and(|plan| plan.schedule.quality.method == REPAIRED)
    }

    fn taken_of_order(&self) -> Option<u64> {
        let (order, ledger) = (self.settings.order.as_ref()?, self.ledger_at(self.next_seq()));
        Some(ledger.progress(order).map_or(0, |progress| progress.made.values().sum()))
    }

    /// The items that a search's result would replace, unless the first of them is firm.
    fn open_from(&self, branch: Branch) -> Option<Span> {
        let mut open = self.timeline().within(self.firm_end()..Span::ENDLESS);
        let open = open.find(|span| span.plan().is_some_and(|plan| plan.id == branch.plan))?;
        let Source::Plan { position, .. } = open.source else { return None };
        open.within(open.seqs.start + branch.position.checked_sub(position)?..u64::MAX)
    }
}
