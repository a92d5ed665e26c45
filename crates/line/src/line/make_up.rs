//! Making up the debts of a repeating mix. Each stage of that has a plan of its own, and the plan
//! in force follows them, so the plain mix returns with no further step.

use levelfeed_solver::planning::{self, Demand, Draft, Leg, MakeUp, Situation};

use super::Line;
use crate::ledger::Ledger;
use crate::{BlockAdjustment, Span};

impl Line {
    /// The first item after those that make up a debt, while any of them is to come.
    pub fn make_up_end(&self) -> Option<u64> {
        let coming = self.timeline().within(self.next_seq()..Span::ENDLESS);
        coming.filter(is_make_up).last().map(|span| span.seqs.end)
    }

    /// The items from `seq` on of the first stage that is still to have its search.
    pub(super) fn stage_to_search(&self, seq: u64) -> Option<Span> {
        let searched_to = self.plans.search()?.stages_searched_to;
        let mut stages = self.timeline().within(seq..Span::ENDLESS).filter(is_make_up);
        stages.find(|span| span.plan().is_some_and(|plan| plan.id > searched_to))
    }

    /// Plans a make-up and the plain mix after it, unless none is called for. `situation` is the
    /// one under the settings in force, at the item that `ledger` stands before.
    pub(super) fn begin_make_up(&mut self, situation: &Situation, ledger: &Ledger) -> bool {
        let stages = stages(situation, ledger);
        if stages.is_empty() {
            return false;
        }
        self.follow_stages(ledger.counted_to(), stages, situation.clone());
        if !situation.mix().needs_no_search() {
            self.plans.want_search();
        }
        self.track.show_items(&mut self.journal);
        true
    }

    /// Makes `draft` the plan of the rest of a stage. What follows is planned and searched anew.
    pub(super) fn improve_stage(&mut self, rest: &Span, draft: Draft, rates: Vec<f64>) {
        self.lay_stage(rest.seqs.start, Some(draft), rates);
        let (improved, ledger) = (self.plans.newest_id(), self.ledger_at(rest.seqs.end));
        let situation = self.situation(&self.settings, &ledger);
        self.follow_stages(rest.seqs.end, stages(&situation, &ledger), situation);
        self.plans.want_search();
        self.plans.search_past_stage(improved);
    }

    /// What a search for a better plan of a stage is asked. To it, the stage goes on for ever.
    pub(super) fn stage_situation(&self, stage: &Span) -> Option<Situation> {
        let situation = self.situation(&self.settings, &self.ledger_at(stage.seqs.start));
        let leg = Leg { len: Span::ENDLESS, ..situation.coming.first()?.clone() };
        let cycle = &leg.schedule.sequence.cycle;
        let cycles = leg.schedule.quality.evenness.items / cycle.period();
        let counts = cycle.counts().iter().map(|count| count * cycles).collect();
        let demand = Demand::Repeating(situation.mix().with_active_counts(counts));
        Some(Situation { demand, coming: vec![leg], ..situation })
    }

    /// Plans `stages` from `seam` on, where the line is in `situation`, and then the plain mix.
    fn follow_stages(&mut self, mut seam: u64, stages: Vec<MakeUp>, mut situation: Situation) {
        for MakeUp { demand, items, rates } in stages {
            let stage = Situation { demand: Demand::Repeating(demand), ..situation };
            self.lay_stage(seam, planning::quick(&stage), rates);
            seam += items;
            situation = self.situation(&self.settings, &self.ledger_at(seam));
        }
        self.follow_from(seam, planning::quick(&situation));
    }

    fn lay_stage(&mut self, seam: u64, draft: Option<Draft>, rates: Vec<f64>) {
        let adjustment =
            BlockAdjustment { left_out: self.left_out_from(seam), make_up_rates: Some(rates) };
        // The plan has no end for a moment, so none of it may become firm yet.
        self.lay_plan(seam, draft, adjustment, 0);
    }

    pub(super) fn unpaid_debt_warning(&self) -> Option<String> {
        let is_ruled_cycle = self.settings.repeats() && !self.settings.mix.rules.is_empty();
        let plan = self.plan().filter(|_| is_ruled_cycle && self.make_up_end().is_none())?;
        // Only a block changes a debt, so a line that has had none is spared the counting.
        let has_debt = self.ledger.accounts().values().any(|account| account.debt > 0.0);
        let mut uncounted = self.timeline().spans().iter().filter_map(Span::plan);
        if !has_debt && uncounted.all(|plan| plan.adjustment == BlockAdjustment::default()) {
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

fn stages(situation: &Situation, ledger: &Ledger) -> Vec<MakeUp> {
    match &situation.demand {
        Demand::Repeating(mix) => MakeUp::stages(mix, &ledger.debts(mix)),
        Demand::Book(_) => Vec::new(),
    }
}

fn is_make_up(span: &Span) -> bool {
    span.plan().is_some_and(|plan| plan.adjustment.make_up_rates.is_some())
}
