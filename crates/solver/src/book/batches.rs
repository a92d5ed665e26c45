//! Puts items that no search has reached into runs, in an order with short changeovers.

use std::collections::HashMap;

use super::queue::Queue;
use crate::tour::Distances;

/// Planning a round takes up to the cube of its runs, so more than these make several rounds.
const MOST_RUNS: usize = 200;
/// So that this takes no longer than the other passes over the items.
const WORK_PER_ITEM: u64 = 20;
/// Every `status` orders all of a book. So once this many runs have had a planned round, a large one
/// just goes on to the nearest run each time.
const PLANNED_RUNS: usize = 600;
const FEW_RUNS: usize = 60;

pub(super) struct Batches<'a> {
    queue: &'a Queue,
    pub order: Vec<u32>,
    runs: usize,
}

impl<'a> Batches<'a> {
    pub fn after(queue: &'a Queue, order: Vec<u32>) -> Self {
        Self { queue, order, runs: 0 }
    }

    /// A *batch* has items that may go in any order, though each setup keeps that of its own.
    pub fn add(&mut self, batch: impl Iterator<Item = u32>) {
        let queue = self.queue;
        if queue.changeovers.is_empty() {
            return self.order.extend(batch);
        }
        for runs in runs_of(queue, &Vec::from_iter(batch)).chunks(MOST_RUNS) {
            // Place 0 is the item before. There is no way back to pay for.
            let last = self.order.last().copied().or(queue.last_built());
            let distance = |from: usize, to: usize| -> i64 {
                let from = from.checked_sub(1).map_or(last, |run| runs[run].last().copied());
                to.checked_sub(1)
                    .map_or(0, |run| queue.changeovers.between_ms(from, runs[run][0]).into())
            };
            let items: usize = runs.iter().map(Vec::len).sum();
            let round = if self.runs < PLANNED_RUNS || runs.len() <= FEW_RUNS {
                Distances::new(runs.len() + 1, distance).quick_round(WORK_PER_ITEM * items as u64)
            } else {
                nearest_first(runs.len() + 1, distance)
            };
            self.order.extend(round[1..].iter().flat_map(|&place| &runs[place - 1]));
            self.runs += runs.len();
        }
    }
}

/// A round from place 0.
fn nearest_first(places: usize, distance: impl Fn(usize, usize) -> i64) -> Vec<usize> {
    let mut round = Vec::from_iter(0..places);
    for next in 1..places {
        let nearest = (next..places).min_by_key(|&nth| distance(round[next - 1], round[nth]));
        round.swap(next, nearest.unwrap_or(next));
    }
    round
}

/// One for each setup.
fn runs_of(queue: &Queue, batch: &[u32]) -> Vec<Vec<u32>> {
    let (mut runs, mut places) = (Vec::new(), HashMap::new());
    for items in batch.chunk_by(u32::eq) {
        let place = *places.entry(queue.changeovers.setup_of(items[0])).or_insert_with(|| {
            runs.push(Vec::new());
            runs.len() - 1
        });
        runs[place].extend(items);
    }
    runs
}

#[cfg(test)]
mod tests {
    use super::nearest_first;

    #[test]
    fn each_place_is_followed_by_the_nearest_that_is_left() {
        let positions: [i64; 5] = [0, 9, 1, -2, 2];
        let round = nearest_first(5, |from, to| (positions[from] - positions[to]).abs());
        assert_eq!(round, [0, 2, 4, 3, 1]);
    }
}
