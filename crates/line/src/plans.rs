//! Which plan is in force, and whether a search may still improve it.

use std::sync::Arc;

use levelfeed_solver::planning::Schedule;
use levelfeed_solver::{Cost, Solution};

use super::journal::Journal;
use super::{BlockAdjustment, Change, Plan, Record, Settings};

/// Tells one try at improving a plan from every other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SearchId {
    plan: u64,
    round: u64,
    attempt: u32,
}

/// A search that a line would like to have run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WantedSearch {
    pub id: SearchId,
    pub cost: Cost,
    /// A client waits for it.
    pub is_awaited: bool,
}

impl WantedSearch {
    pub fn for_test(plan: u64, cost: Cost) -> Self {
        Self { id: SearchId { plan, round: 0, attempt: 0 }, cost, is_awaited: false }
    }
}

/// A search that is still to end.
#[derive(Clone, Debug)]
pub(super) struct DueSearch {
    pub id: SearchId,
    pub cost: Cost,
    /// How many items past the firm ones it must leave alone, if an earlier try came too late.
    pub head_start: Option<u64>,
    /// What that try found, and the id of the plan that it was to improve.
    pub known: Option<(u64, Arc<Solution>)>,
    /// It starts with the stages of a make-up, if there are any whose plans have a higher id.
    pub stages_searched_to: u64,
    /// The plan has had its search, and its horizon has moved since.
    pub is_further: bool,
}

/// No number is used twice, and a due search is always one for the plan in force.
#[derive(Debug)]
pub(super) struct Plans {
    newest_mix: u64,
    newest_id: u64,
    mix_from: u64,
    in_force: Option<Arc<Plan>>,
    search: Option<DueSearch>,
    further_searches: u64,
}

impl Plans {
    pub fn new(record: &Record, in_force: Option<Arc<Plan>>) -> Self {
        let (newest_mix, newest_id, mix_from) = (record.mixes, record.plans, record.mix_from);
        let mut plans =
            Self { newest_mix, newest_id, mix_from, in_force, search: None, further_searches: 0 };
        if record.is_search_due {
            plans.want_search();
        }
        plans
    }

    pub fn newest_mix(&self) -> u64 {
        self.newest_mix
    }

    pub fn newest_id(&self) -> u64 {
        self.newest_id
    }

    pub fn mix_from(&self) -> u64 {
        self.mix_from
    }

    pub fn in_force(&self) -> Option<&Arc<Plan>> {
        self.in_force.as_ref()
    }

    pub fn search(&self) -> Option<&DueSearch> {
        self.search.as_ref()
    }

    pub fn begin_mix(&mut self, seam: u64) {
        self.newest_mix += 1;
        self.mix_from = seam;
    }

    pub fn note_insert(&mut self, seq: u64) {
        if self.mix_from == seq {
            self.mix_from += 1;
        }
    }

    /// Makes a schedule the plan of the newest mix. With none, that mix has nothing to make.
    pub fn put_in_force(
        &mut self,
        schedule: Option<Schedule>,
        settings: &Settings,
        adjustment: BlockAdjustment,
        journal: &mut Journal,
    ) -> Option<Arc<Plan>> {
        self.end_search(journal);
        if let Some(old) = self.in_force.take() {
            journal.store(Change::Retired { plan: old.id });
        }
        let schedule = schedule?;
        self.newest_id += 1;
        let (id, mix_number) = (self.newest_id, self.newest_mix);
        let (mix, order) = (settings.mix.clone(), settings.order.clone());
        let plan = Arc::new(Plan::new(id, mix_number, mix, order, schedule, adjustment));
        journal.store(Change::Plan(plan.clone()));
        Some(self.in_force.insert(plan).clone())
    }

    pub fn want_search(&mut self) {
        self.search = self.in_force.as_ref().map(|plan| DueSearch {
            id: SearchId { plan: plan.id, round: 0, attempt: 0 },
            cost: plan.schedule.search_cost(plan.mix.effort),
            head_start: None,
            known: None,
            stages_searched_to: 0,
            is_further: false,
        });
    }

    pub fn want_further_search(&mut self) {
        self.want_search();
        if let Some(search) = &mut self.search {
            // Each has an id of its own, though the plan may be the same.
            self.further_searches += 1;
            (search.id.round, search.is_further) = (self.further_searches, true);
        }
    }

    pub fn search_again(&mut self, head_start: u64, known: Option<(u64, Arc<Solution>)>) {
        if let Some(search) = &mut self.search {
            search.id.attempt += 1;
            (search.head_start, search.known) = (Some(head_start), known);
        }
    }

    /// Turns to what follows a stage of a make-up: the next one, or the plan in force.
    pub fn search_past_stage(&mut self, plan: u64) {
        if let Some(search) = &mut self.search {
            search.id.attempt += 1;
            (search.head_start, search.known, search.stages_searched_to) = (None, None, plan);
        }
    }

    pub fn end_search(&mut self, journal: &mut Journal) {
        self.search = None;
        journal.store_record();
    }
}
