//! The shortest round through all places, where the way there and the way back may differ: the
//! asymmetric travelling salesman problem. The places are the values of a changeover table.

mod assignment;
mod exact;
mod search;
#[cfg(test)]
mod tests;

use std::sync::atomic::AtomicBool;

use assignment::Assignment;

/// Up to so many places, the shortest round is worked out exactly, in a few milliseconds.
const EXACT_PLACES: usize = 17;
/// Up to so many, it takes microseconds.
const FEW_PLACES: usize = 8;
/// More than any round that could be avoided, and far from an overflow.
pub(crate) const FORBIDDEN: i64 = 1 << 40;

/// The distance from each place to each other one.
#[derive(Clone, Debug)]
pub(crate) struct Distances {
    places: usize,
    all: Vec<i64>,
}

impl Distances {
    pub fn new(places: usize, distance: impl Fn(usize, usize) -> i64) -> Self {
        let pairs = (0..places).flat_map(|from| (0..places).map(move |to| (from, to)));
        let all = pairs.map(|(from, to)| if from == to { FORBIDDEN } else { distance(from, to) });
        Self { places, all: all.collect() }
    }

    #[inline(always)]
    fn between(&self, from: usize, to: usize) -> i64 {
        self.all[from * self.places + to]
    }

    fn row(&self, from: usize) -> &[i64] {
        &self.all[from * self.places..][..self.places]
    }

    fn length(&self, round: &[usize]) -> i64 {
        let next = round.iter().cycle().skip(1);
        round.iter().zip(next).map(|(&from, &to)| self.between(from, to)).sum()
    }

    /// Lets every way go by `place`, where that is shorter.
    pub fn allow_detours_by(&mut self, place: usize) {
        let onward = self.row(place).to_vec();
        for (from, row) in self.all.chunks_mut(self.places).enumerate() {
            let there = row[place];
            for (direct, onward) in row.iter_mut().zip(&onward) {
                *direct = (*direct).min(there + onward);
            }
            row[from] = FORBIDDEN;
        }
    }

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
