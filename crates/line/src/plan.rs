//! A plan, and what it says of the item at each of its positions.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use levelfeed_model::{Attributes, Mix, Symbol};
use levelfeed_solver::Tally;
use levelfeed_solver::planning::Schedule;
use levelfeed_solver::rules::RuleSet;

/// How a plan departs from its mix, because of a block that holds or has held.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct BlockAdjustment {
    /// How much of each product's count is blocked.
    pub left_out: BTreeMap<String, u64>,
    /// For a plan that makes up debts: the part of each slot that is due to each of its products.
    pub make_up_rates: Option<Vec<f64>>,
}

/// A schedule as it was put in force. It is stored, so no later solver can rewrite the past.
#[derive(Clone, Debug)]
pub struct Plan {
    /// Counts a line's plans from 1.
    pub id: u64,
    /// Counts its mixes, and is what users see. A search gives the same mix a second plan.
    pub mix_number: u64,
    pub mix: Mix,
    pub order: Option<String>,
    pub schedule: Arc<Schedule>,
    pub adjustment: BlockAdjustment,
    /// For each symbol, so that a take looks up no name.
    attributes: Vec<Attributes>,
    /// Each symbol's items in one period.
    shares: Vec<u64>,
    /// The position at which the schedule starts. Only an excerpt's does not start at 0.
    first: u64,
}

impl Plan {
    pub fn new(
        id: u64,
        mix_number: u64,
        mix: Mix,
        order: Option<String>,
        schedule: Schedule,
        adjustment: BlockAdjustment,
    ) -> Self {
        let of_product = |name| mix.products.get(name).map(|product| product.attributes.clone());
        let attributes = schedule.products.iter().map(|name| of_product(name).unwrap_or_default());
        let (attributes, shares) = (attributes.collect(), schedule.sequence.cycle.counts());
        let schedule = Arc::new(schedule);
        Self { id, mix_number, mix, order, schedule, adjustment, attributes, shares, first: 0 }
    }

    /// The same plan with only the items at `positions`. It names and counts those, but is neither
    /// stored nor planned from.
    pub(super) fn excerpt(&self, positions: Range<u64>) -> Self {
        let own = positions.start - self.first..positions.end - self.first;
        let schedule = Arc::new(self.schedule.excerpt(own));
        Self { schedule, first: positions.start, ..self.clone() }
    }

    pub(super) fn shares(&self) -> &[u64] {
        &self.shares
    }

    pub(super) fn symbols(&self, position: u64) -> Box<dyn Iterator<Item = Symbol> + Send + '_> {
        self.schedule.sequence.symbols(position - self.first)
    }

    pub(super) fn tally(&self, position: u64, len: u64) -> Vec<Tally> {
        self.schedule.sequence.tally(position - self.first, len)
    }

    pub(super) fn broken_at(&self, position: u64) -> RuleSet {
        self.schedule.breaks.at(position - self.first)
    }

    pub(super) fn changeover_at(&self, position: u64) -> Option<Duration> {
        self.schedule.transitions.changeover_at(position - self.first)
    }

    /// How many items from `position` on finish a lot that has begun.
    pub(super) fn rest_of_lot(&self, position: u64) -> u64 {
        self.schedule.transitions.rest_of_lot(position - self.first)
    }

    /// Its mix, less what it leaves out.
    pub(super) fn worked_mix(&self) -> Cow<'_, Mix> {
        match self.adjustment.left_out.is_empty() {
            true => Cow::Borrowed(&self.mix),
            false => Cow::Owned(self.mix.less(&self.adjustment.left_out)),
        }
    }

    /// The one place that says which ref and attributes a planned item has.
    pub(super) fn details_at(&self, position: u64, symbol: Symbol) -> (Option<&str>, &Attributes) {
        match self
            .schedule
            .assignment
            .as_ref()
            .map(|assignment| assignment.at(position - self.first))
        {
            Some((reference, variant)) => (Some(reference), &variant.attributes),
            None => (None, &self.attributes[usize::from(symbol)]),
        }
    }

    pub fn lanes(&self) -> u64 {
        self.schedule.lanes
    }

    pub(super) fn lane_at(&self, position: u64) -> Option<u64> {
        (self.lanes() > 1).then(|| position % self.lanes() + 1)
    }

    pub(super) fn first_lane_of(&self, product: &str) -> Option<u64> {
        let Schedule { products, sequence, .. } = &*self.schedule;
        let symbol = products.iter().position(|name| name == product)?;
        let positions = (0..sequence.cycle.period()).zip(sequence.symbols(0));
        let own = positions.filter(|&(_, found)| usize::from(found) == symbol);
        own.filter_map(|(position, _)| self.lane_at(position)).min()
    }
}
