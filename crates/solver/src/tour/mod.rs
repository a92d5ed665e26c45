//! The shortest round through all places, where the way there and the way back may differ: the
//! asymmetric travelling salesman problem. The places are the values of a changeover table.

mod assignment;
mod distances;
mod exact;
mod search;
#[cfg(test)]
mod tests;

use std::sync::atomic::AtomicBool;

use assignment::Assignment;
pub(crate) use distances::{Distances, FORBIDDEN};

/// Up to so many places, the shortest round is worked out exactly, in a few milliseconds.
const EXACT_PLACES: usize = 17;
/// Up to so many, it takes microseconds.
const FEW_PLACES: usize = 8;

impl Distances {
    /// No round is shorter. With few places, one is just as short.
    pub fn lower_bound(&self) -> i64 {
        match self.places {
            0 | 1 => 0,
            2..=EXACT_PLACES => self.length(&exact::shortest(self)),
            _ => Assignment::cheapest(self).cost(),
        }
    }

    /// The shortest round that `work` finds, from place 0, and the work that it took.
    pub fn short_round(&self, work: u64, stop: &AtomicBool) -> (Vec<usize>, u64) {
        match self.places {
            0 | 1 => ((0..self.places).collect(), 0),
            2..=EXACT_PLACES => (exact::shortest(self), 0),
            _ => search::short_round(self, work, stop),
        }
    }

    /// Like [`Self::short_round`], where even a few milliseconds are too long.
    pub fn quick_round(&self, work: u64) -> Vec<usize> {
        let stop = &AtomicBool::new(false);
        match self.places {
            ..=FEW_PLACES => self.short_round(work, stop).0,
            _ => search::short_round(self, work, stop).0,
        }
    }
}
