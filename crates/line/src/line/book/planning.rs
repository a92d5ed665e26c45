//! Laying the horizon of a book, as a quick plan or as a search has found it.

use levelfeed_model::{Mix, RuleKind};
use levelfeed_solver::RuleScores;
use levelfeed_solver::book::{HORIZON_ITEMS, Queue};
use levelfeed_solver::planning::{self, Draft, Situation};

use super::planner::{Planner, rest_of_plan};
use crate::book::{self, OldPlan, Outlook, View};
use crate::line::Line;
use crate::line::memos::Reviewed;
use crate::{BlockAdjustment, Change, Moment, Span};

/// Why a book is planned.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::line) enum Replan {
    /// Its rows have changed, or the time. If the order is the same, the plan stays.
    IfChanged,
    /// So many items are about to be taken.
    ForTake(u64),
    /// The items before the plan are others.
    NewPast,
    NewRules,
}

impl Line {
    pub fn has_book(&self) -> bool {
        self.settings.book.is_some()
    }

    /// The open rows as an order list, under the line's rules.
    pub fn book_as_mix(&self) -> Mix {
        let Mix { products, list, .. } = self.book.as_mix();
        Mix { products, list, ..self.settings.mix.clone() }
    }

    pub fn outlook(&self, now: Moment) -> Outlook<'_> {
        self.planner(now).outlook()
    }

    /// How the book stands under each rule, if there are any.
    pub fn book_scores(&self, outlook: &Outlook, now: Moment) -> Option<RuleScores> {
        Some(self.planner(now).with_lateness(self.rule_scores()?, outlook))
    }

    pub(super) fn planner(&self, now: Moment) -> Planner<'_> {
        Planner {
            line: self,
            book: &self.book,
            settings: &self.settings,
            timeline: self.timeline(),
            now,
        }
    }

    pub(in crate::line) fn plan_book(&mut self, why: Replan, now: Moment) {
        let old = self.planner(now).old_plan(self.firm_end());
        self.plan_book_from(if why == Replan::NewRules { old.unsettled() } else { old }, why, now);
    }

    /// A block that ends soon gets back the plan from before it, as far as that is still to come.
    pub(in crate::line) fn plan_book_for_blocks(&mut self, now: Moment) {
        self.book.apply_blocks(&self.blocks);
        let returning = self.book.open().filter(|open| open.is_changed).count() as u64;
        if self.put_plan_back() {
            self.book.note_planned();
            return self.plan_book(Replan::IfChanged, now);
        }
        match self.take_earlier_plan().filter(|it| self.firm_end() - it.seam < returning) {
            Some(earlier) => {
                self.book.note_planned();
                let old = OldPlan::of(&earlier.spans, earlier.spans.last().and_then(rest_of_plan));
                self.plan_book_from(old, Replan::NewPast, now);
            }
            None => self.plan_book(Replan::IfChanged, now),
        }
    }

    /// What a search from `seq` on is asked. With nothing planned there, it has nothing to do.
    pub(in crate::line) fn book_situation(&self, seq: u64, now: Moment) -> Situation {
        let planner = self.planner(now);
        let has_items = seq < self.track.planned_end();
        let queue = has_items.then(|| planner.view(seq, &planner.old_plan(seq)).queue);
        planner.situation(queue.unwrap_or_default(), seq)
    }

    /// How many of the open items a search has settled.
    pub(in crate::line) fn settled_items(&self, now: Moment) -> u64 {
        self.planner(now).old_plan(self.firm_end()).settled_items() as u64
    }

    /// Returns `false` if the book has changed under the search, so that its plan no longer fits.
    pub(in crate::line) fn lay_searched(&mut self, seam: u64, draft: Draft, now: Moment) -> bool {
        let Some(assignment) = &draft.schedule.assignment else { return false };
        let is_current = assignment.iter().all(|(reference, variant)| {
            self.book.get(reference).is_some_and(|row| *row.variant == *variant)
        });
        let view = self.planner(now).view(seam, &OldPlan::of_schedule(&draft.schedule));
        if !is_current || view.dropped > 0 || !view.queue.allows_plan() {
            return false;
        }
        let ready = view.ready_items();
        self.lay_horizon(seam, Some(draft), ready);
        self.plan_book(Replan::IfChanged, now);
        true
    }

    /// Whether to search on, once the line has moved. Only rules are worth that.
    pub(super) fn may_gain_by_search(&self) -> bool {
        let has_rules = self.settings.mix.rules.iter().any(|rule| rule.kind != RuleKind::OnTime);
        let scores = self.plan().and_then(|plan| plan.schedule.quality.rules.as_ref());
        let is_above_bound = |scores: &RuleScores| {
            !scores.optimal && scores.verdicts.iter().any(|it| it.cost > it.lower_bound)
        };
        has_rules && self.settings.mix.effort > 0 && scores.is_some_and(is_above_bound)
    }

    fn plan_book_from(&mut self, old: OldPlan, why: Replan, now: Moment) {
        let (seam, planner) = (self.firm_end(), self.planner(now));
        let mut view = planner.view(seam, &old);
        if let Replan::ForTake(items) = why {
            view.queue.needed += items as usize;
        }
        let (ready, mut reviewed) = (view.ready_items(), reviewed(&view, planner));
        let may_stay = matches!(why, Replan::IfChanged | Replan::ForTake(_));
        if !may_stay || !view.is_as_planned(self.track.planned_end() - seam) {
            let queue = if ready > 0 { view.queue } else { Queue::default() };
            self.update_ledger();
            self.lay_quick(&self.planner(now).situation(queue, seam), seam, ready, now);
        }
        self.book.note_planned();
        reviewed.ready_end = seam + ready as u64;
        if reviewed.forecast.as_ref().is_some_and(|forecast| forecast.last.is_some()) {
            reviewed.starts_ms = self.start_times(HORIZON_ITEMS as u64, now).collect();
        }
        self.upkeep.reviewed = Some(reviewed);
        self.renew_book_warnings(now);
        self.note_wait(now);
        self.takes.retry_all();
    }

    fn lay_quick(&mut self, situation: &Situation, seam: u64, ready: usize, now: Moment) {
        let draft = planning::quick(situation);
        let is_worth_a_search =
            draft.as_ref().is_some_and(|draft| planning::is_worth_a_search(situation, draft));
        self.lay_horizon(seam, draft, ready);
        self.await_search_if(is_worth_a_search, situation.is_fresh, now);
    }

    /// The timeline ends where the line would wait, so that no item past that becomes firm.
    fn lay_horizon(&mut self, seam: u64, draft: Option<Draft>, ready: usize) {
        let draft = draft.filter(|_| ready > 0);
        let items = draft.as_ref().and_then(|draft| draft.schedule.items()).unwrap_or(0);
        let seqs = seam..seam + items.min(ready as u64);
        self.lay_plan_over(seqs, draft, BlockAdjustment::default(), self.settings.frozen);
        self.upkeep.searched_at = self.next_seq();
    }

    fn renew_book_warnings(&mut self, now: Moment) {
        let zone = || self.settings.zone();
        let mut warnings = book::of_rows(&self.book, || self.outlook(now), zone, now.wall_ms);
        let planned: Vec<_> = self.timeline().within(self.next_seq()..Span::ENDLESS).collect();
        let verdicts = self.plan().and_then(|plan| plan.schedule.quality.rules.as_ref());
        if verdicts.is_some_and(|scores| scores.verdicts.iter().any(|it| it.overrun > 0)) {
            warnings.extend(book::of_run_lengths(&self.book, &self.settings.mix.rules, &planned));
        }
        for new in warnings.iter().filter(|it| !self.upkeep.warnings.contains(it)) {
            self.journal.store(Change::Warning(new.clone()));
        }
        self.upkeep.warnings = warnings;
    }
}

fn reviewed(view: &View, planner: Planner) -> Reviewed {
    let (now, rows) = (planner.now, || planner.book.rows());
    let starts_ms = rows().filter_map(|row| row.terms.not_before_ms);
    let after_wait = view.slots.get(view.ahead.len() + view.ready_items());
    let has_times = rows().any(|row| row.due_ms().or(row.terms.not_before_ms).is_some());
    Reviewed {
        seq: planner.line.next_seq(),
        steady: now.steady,
        forecast: planner.forecast().filter(|_| has_times),
        next_start_ms: starts_ms.filter(|&start_ms| start_ms > now.wall_ms).min(),
        starts_ms: Vec::new(),
        horizon_items: view.queue.horizon_items() as u64,
        ready_end: 0,
        wait_end_ms: after_wait.map(|slot| slot.start_ms),
        has_blocked_rows: !view.held.is_empty(),
    }
}
