//! Puts items that no search has reached into runs, in an order with short changeovers.

use std::collections::HashMap;

use super::queue::Queue;
use crate::tour::Distances;

/// Planning a round takes up to the cube of its runs, so more than these make several rounds.
const MOST_RUNS: usize = 200;
/// So that this takes no longer than the other passes over the items.
const WORK_PER_ITEM: u64 = 20;

/// Adds a *batch* to `order`: items that may go in any order, though each setup keeps that of its own.
pub(super) fn add(queue: &Queue, order: &mut Vec<u32>, batch: impl Iterator<Item = u32>) {
    if queue.changeovers.is_empty() {
        return order.extend(batch);
    }
    for runs in runs_of(queue, &Vec::from_iter(batch)).chunks(MOST_RUNS) {
        // Place 0 is the item before. There is no way back to pay for.
        let last = order.last().copied().or(queue.last_built());
        let distance = |from: usize, to: usize| {
            let from = from.checked_sub(1).map_or(last, |run| runs[run].last().copied());
            to.checked_sub(1).map_or(0, |run| queue.changeovers.between_ms(from, runs[run][0]))
        };
        let items: usize = runs.iter().map(Vec::len).sum();
        let round = Distances::new(runs.len() + 1, |from, to| distance(from, to).into())
            .quick_round(WORK_PER_ITEM * items as u64);
        order.extend(round[1..].iter().flat_map(|&place| &runs[place - 1]));
    }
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
