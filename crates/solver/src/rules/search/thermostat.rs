//! The temperature of a walk.
//!
//! Rules leave wide plateaus, and a walk that takes every tie and no loss crosses them best: heat
//! breaks rules in many places at once. So a walk is heated only once it has stood still for long,
//! or at its start if the tier has costs of many sizes.

use std::ops::Range;

use super::problem::{Costs, Tier};

/// In work for each pair of items: a standstill, and the cooling that follows it.
const STANDSTILL_PER_PAIR: u64 = 400;
/// In work for each item: the cooling at the start.
const FIRST_COOLING_PER_ITEM: u64 = 400_000;

/// At a temperature of 1, a move that costs 1 passes about once in three.
#[derive(Clone, Copy)]
struct Climate {
    hot: f64,
    cold: f64,
    starts_hot: bool,
}

/// The smallest loss of a squared gap is 2.
const GAPS: Climate = Climate { hot: 4.0, cold: 0.3, starts_hot: true };
/// For each second by which an item's work usually differs from the takt.
const OVERLOAD: Climate = Climate { hot: 0.3, cold: 0.03, starts_hot: true };
/// For each second of a usual changeover.
const CHANGEOVERS: Climate = Climate { hot: 0.12, cold: 0.01, starts_hot: true };
/// For a `batch` or the first priority, where nothing else holds the items in place.
const LOOSE: Climate = Climate { hot: 0.2, cold: 0.07, starts_hot: false };
const HELD: Climate = Climate { hot: 2.0, cold: 0.07, starts_hot: true };

pub(super) struct Thermostat {
    climate: Climate,
    /// The work during which it goes from hot to cold.
    cooling: Range<u64>,
    standstill: u64,
    end: u64,
    lowest: Costs,
    lowest_since: u64,
}

impl Climate {
    fn times(self, factor: f64) -> Self {
        Self { hot: self.hot * factor, cold: self.cold * factor, ..self }
    }
}

impl Thermostat {
    /// For a walk of `end` work at most.
    pub fn new(tier: &Tier, is_first_priority: bool, items: u64, end: u64) -> Self {
        let usual_overload = tier.usual_overload();
        let climate = if let Some(seconds) = usual_overload {
            OVERLOAD.times(seconds)
        } else if let Some((_, costs)) = tier.changeovers().next() {
            CHANGEOVERS.times(costs.mean().max(1.0))
        } else if tier.has_gaps() {
            GAPS
        } else if is_first_priority || tier.batch().is_some() {
            LOOSE
        } else {
            HELD
        };
        let first_cooling = match usual_overload {
            // It has few ties, so a cold walk soon stands still.
            Some(_) => end / 10 * 9,
            None => (items * FIRST_COOLING_PER_ITEM).min(end / 2),
        };
        Self {
            climate,
            cooling: 0..if climate.starts_hot { first_cooling } else { 0 },
            standstill: items * items * STANDSTILL_PER_PAIR,
            end,
            lowest: Costs::new(),
            lowest_since: 0,
        }
    }

    /// For a walk that has done `work`, and stands at `costs`.
    pub fn temperature(&mut self, work: u64, costs: &Costs) -> f64 {
        if work - self.lowest_since > self.standstill {
            self.cooling = work..work + self.standstill.min(self.end.saturating_sub(work) / 2);
        }
        let is_cooling = self.cooling.contains(&work);
        if is_cooling || self.lowest.is_empty() || *costs < self.lowest {
            self.lowest.clone_from(costs);
            self.lowest_since = work;
        }
        if !is_cooling {
            return 0.0;
        }
        let (Range { start, end }, Climate { hot, cold, .. }) = (&self.cooling, self.climate);
        hot * libm::pow(cold / hot, (work - start) as f64 / (end - start) as f64)
    }
}
