//! Making up the debts of a repeating mix. The stretch that does so has a plan of its own, and the
//! plan in force follows it, so the plain mix returns with no further step.

use std::ops::Range;

use super::Line;
use crate::dispatch::ledger::Ledger;
use crate::dispatch::{Detour, Plan, Span};
use crate::sequence::planning::{self, Draft, Goal, MakeUp, Situation};

impl Line {
    /// The first item after those that make up a debt, while any of them is to come.
    pub fn make_up_end(&self) -> Option<u64> {
        let coming = self.timeline().within(self.next_seq()..Span::ENDLESS);
        coming.filter(is_make_up).last().map(|span| span.seqs.end)
    }

    /// The items from `seq` on that make up a debt, if the item at `seq` does and is not firm.
    /// A search may have divided them among two plans, and this is the part of the later one.
    pub(super) fn open_make_up(&self, seq: u64) -> Option<Span> {
        self.timeline().within(seq.max(self.firm_end())..Span::ENDLESS).filter(is_make_up).last()
    }

    /// Plans a make-up and the plain mix after it, unless none is called for. `situation` is the
    /// one under the settings in force, at the item that `ledger` stands before.
    pub(super) fn begin_make_up(&mut self, situation: &Situation, ledger: &Ledger) -> bool {
        let debts = ledger.debts(&situation.demand);
        let is_repeating = situation.goal == Goal::Repeat;
        let Some(make_up) = is_repeating.then(|| MakeUp::of(&situation.demand, &debts)).flatten()
        else {
            return false;
        };
        let (seam, MakeUp { demand, items, rates }) = (ledger.booked_to(), make_up);
        let draft = planning::quick(&Situation { demand, ..situation.clone() });
        self.make_up_with(seam..seam + items, draft, rates);
        if !situation.demand.needs_no_search() {
            self.plans.want_search();
        }
        self.track.show_items(&mut self.journal);
        true
    }

    /// Makes `draft` the plan of `seqs`, and plans the plain mix on from their end.
    pub(super) fn make_up_with(&mut self, seqs: Range<u64>, draft: Option<Draft>, rates: Vec<f64>) {
        let left_out = self.left_out_from(seqs.start);
        // The plan has no end for a moment, so none of it may become firm yet.
        self.lay_plan(seqs.start, draft, Detour { left_out, make_up_rates: Some(rates) }, 0);
        let afterwards = self.situation(&self.settings, &self.ledger_at(seqs.end));
        self.follow_from(seqs.end, planning::quick(&afterwards));
    }

    /// What a search for a better make-up is asked, from the item `seq` of `plan` on.
    pub(super) fn make_up_situation(&self, plan: &Plan, seq: u64) -> Situation {
        let situation = self.situation(&self.settings, &self.ledger_at(seq));
        let cycle = &plan.schedule.course.cycle;
        let cycles = plan.schedule.quality.evenness.items / cycle.period();
        let counts = cycle.counts().iter().map(|count| count * cycles).collect();
        Situation { demand: situation.demand.with_active_counts(counts), ..situation }
    }

    pub(super) fn unpaid_debt_warning(&self) -> Option<String> {
        let is_ruled_cycle = self.settings.order.is_none() && !self.settings.mix.rules.is_empty();
        let plan = self.plan().filter(|_| is_ruled_cycle && self.make_up_end().is_none())?;
        // Only a detour changes a debt, so a line that has had none is spared the booking.
        let has_debt = self.ledger.accounts().values().any(|account| account.debt > 0.0);
        let mut unbooked = self.timeline().spans().iter().filter_map(Span::plan);
        if !has_debt && unbooked.all(|plan| plan.detour == Detour::default()) {
            return None;
        }
        let debts = self.ledger_at(self.firm_end()).debts(&plan.worked_mix());
        let owed = debts.iter().sum::<f64>().round();
        (owed >= 1.0).then(|| {
            format!(
                "the rules leave no room to make up what was blocked, so {owed} items stay owed; \
                 `unblock --forget` drops them"
            )
        })
    }
}

fn is_make_up(span: &Span) -> bool {
    span.plan().is_some_and(|plan| plan.detour.make_up_rates.is_some())
}
