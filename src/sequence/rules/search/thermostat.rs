//! The temperature of a walk.
//!
//! Rules leave wide plateaus, and a walk that takes every tie and no loss crosses them best: heat
//! breaks rules in many places at once. So a walk is heated only once it has stood still for long,
//! or at its start if the tier has costs of many sizes.

use std::ops::Range;

use super::problem::{Costs, Tier};
use super::tune;

pub(super) struct Thermostat {
    hot: f64,
    cold: f64,
    /// The work during which it cools from one to the other.
    cooling: Range<u64>,
    /// This much work with no gain is a standstill.
    standstill: u64,
    end: u64,
    lowest: Costs,
    lowest_since: u64,
}

impl Thermostat {
    /// For a walk of `end` work at most. Under the first priority nothing holds the items in
    /// place, so little heat goes far.
    pub fn new(tier: &Tier, is_first_priority: bool, items: u64, end: u64) -> Self {
        let (hot, cold, starts_hot) = if tier.has_gaps() {
            (tune("GHOT", 4.0), tune("GCOLD", 0.3), true)
        } else if tier.batch().is_some() {
            (tune("BHOT", 0.2), tune("BCOLD", 0.08), false)
        } else if is_first_priority {
            (tune("HOT1", 0.2), 0.07, false)
        } else {
            (tune("HOT", 2.0), 0.07, true)
        };
        let first_cooling = if starts_hot {
            (items * items.min(1000) * tune("PRE", 500.0) as u64)
                .max(items * tune("PRE2", 100_000.0) as u64)
                .min(end / 2)
        } else {
            0
        };
        Self {
            hot,
            cold,
            cooling: 0..first_cooling,
            standstill: items * items * tune("STALL", 400.0) as u64,
            end,
            lowest: Costs::new(),
            lowest_since: 0,
        }
    }

    /// For a walk that has done `work`, and stands at `costs`.
    pub fn temperature(&mut self, work: u64, costs: &Costs) -> f64 {
        if work - self.lowest_since > self.standstill {
            self.cooling = work..work
                + (self.standstill * tune("HEATLEN", 1.0) as u64)
                    .min(self.end.saturating_sub(work) / 2);
        }
        let is_cooling = self.cooling.contains(&work);
        if is_cooling || self.lowest.is_empty() || *costs < self.lowest {
            self.lowest.clone_from(costs);
            self.lowest_since = work;
        }
        if !is_cooling {
            return 0.0;
        }
        let done =
            (work - self.cooling.start) as f64 / (self.cooling.end - self.cooling.start) as f64;
        self.hot * libm::pow(self.cold / self.hot, done)
    }
}
