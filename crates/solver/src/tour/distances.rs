//! The table of distances.

/// More than any round that could be avoided, and far from an overflow.
pub(crate) const FORBIDDEN: i64 = 1 << 40;

/// The distance from each place to each other one.
#[derive(Clone, Debug)]
pub(crate) struct Distances {
    pub(super) places: usize,
    pub(super) all: Vec<i64>,
}

impl Distances {
    pub fn new(places: usize, distance: impl Fn(usize, usize) -> i64) -> Self {
        let pairs = (0..places).flat_map(|from| (0..places).map(move |to| (from, to)));
        let all = pairs.map(|(from, to)| if from == to { FORBIDDEN } else { distance(from, to) });
        Self { places, all: all.collect() }
    }

    #[inline(always)]
    pub(super) fn between(&self, from: usize, to: usize) -> i64 {
        self.all[from * self.places + to]
    }

    pub(super) fn row(&self, from: usize) -> &[i64] {
        &self.all[from * self.places..][..self.places]
    }

    pub(super) fn length(&self, round: &[usize]) -> i64 {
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
}
