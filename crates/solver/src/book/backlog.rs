//! The order that a book would like: what is planned, and then the rest as it came.

use std::collections::HashMap;

use super::queue::Queue;

/// An item that is not planned. These sort by import, by due time, by setup, and then level.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    import: u64,
    due_ms: u64,
    setup: u32,
    /// The bits of a float that is not negative, which sort as it does.
    share: u32,
    row: u32,
}

pub(super) fn preferred(queue: &Queue) -> Vec<u32> {
    let waiting = waiting(queue);
    // Rows that were held back while their turn passed must not all come at once.
    // With changeovers they must, or each item would bring two of those.
    let is_back = |item: &&Waiting| queue.row(item.row).is_changed;
    let (overdue, rest) = waiting.split_at(waiting.iter().take_while(is_back).count());
    let mut order = spread_among_planned(queue, overdue);
    order.extend(rest.iter().map(|item| item.row));
    order
}

fn waiting(queue: &Queue) -> Vec<Waiting> {
    let (mut waiting, mut setups) = (Vec::new(), HashMap::new());
    for ((place, row), planned) in (0..).zip(&queue.rows).zip(queue.planned_counts()) {
        let (mut setup, mut step) = (0, (row.share.end - row.share.start) / row.count as f32);
        if !queue.changeovers.is_empty() {
            setup = *setups.entry(queue.changeovers.setup_of(place)).or_insert(place);
            step = 0.0;
        }
        waiting.extend((planned..row.count).map(|item| Waiting {
            import: row.import,
            due_ms: row.due_or_never(),
            setup,
            share: (row.share.start + step * item as f32).to_bits(),
            row: place,
        }));
    }
    waiting.sort_unstable();
    waiting
}

/// Each import's items go evenly among those that may stand before them.
fn spread_among_planned(queue: &Queue, overdue: &[Waiting]) -> Vec<u32> {
    let mut placed: Vec<_> = (0..).map(f64::from).zip(queue.planned.iter().copied()).collect();
    for items in overdue.chunk_by(|first, second| first.import == second.import) {
        let allowance = items.iter().map(|item| queue.row(item.row).allowance).min().unwrap_or(0);
        let is_later = |&(_, &row): &(usize, &u32)| queue.row(row).import > items[0].import;
        let first_too_many =
            queue.planned.iter().enumerate().filter(is_later).nth(allowance as usize);
        let room = first_too_many.map_or(queue.planned.len(), |(place, _)| place) as f64;
        let place = |nth: u32| match queue.changeovers.is_empty() {
            true => (f64::from(nth) + 0.5) / items.len() as f64 * room - 0.5,
            false => room - 0.5,
        };
        placed.extend((0..).zip(items).map(|(nth, item)| (place(nth), item.row)));
    }
    placed.sort_by(|left, right| left.0.total_cmp(&right.0));
    placed.into_iter().map(|(_, row)| row).collect()
}
