//! The order that a book would like: what is planned, and then the rest as it came.

use std::ops::Range;

use super::batches::Batches;
use super::queue::Queue;

/// An item that is not planned. These sort by import, by due time, and then level.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    import: u64,
    due_ms: u64,
    /// The bits of a float that is not negative, which sort as it does.
    share: u32,
    row: u32,
}

pub(super) fn preferred(queue: &Queue) -> Vec<u32> {
    in_batches(queue, 0)
}

/// Items of one import and due time are always one batch. Those that follow join it, up to `most_items`.
pub(super) fn in_batches(queue: &Queue, most_items: usize) -> Vec<u32> {
    let waiting = waiting(queue);
    // Rows that were held back while their turn passed must not all come at once.
    // With changeovers they must, or each item would bring two of those.
    let is_back = |item: &&Waiting| queue.row(item.row).is_changed;
    let (overdue, rest) = waiting.split_at(waiting.iter().take_while(is_back).count());
    let mut batches = Batches::after(queue, spread_among_planned(queue, overdue));
    let rows = |items: Range<usize>| rest[items].iter().map(|item| item.row);
    let (mut start, mut end) = (0, 0);
    for equal in
        rest.chunk_by(|one, other| (one.import, one.due_ms) == (other.import, other.due_ms))
    {
        if end + equal.len() - start > most_items {
            batches.add(rows(start..end));
            start = end;
        }
        end += equal.len();
    }
    batches.add(rows(start..end));
    batches.order
}

fn waiting(queue: &Queue) -> Vec<Waiting> {
    let mut waiting = Vec::new();
    for ((place, row), planned) in (0..).zip(&queue.rows).zip(queue.planned_counts()) {
        // With changeovers, a row stays together.
        let Range { start, end } =
            if queue.changeovers.is_empty() { row.share.clone() } else { 0.0..0.0 };
        let step = (end - start) / row.count as f32;
        waiting.extend((planned..row.count).map(|item| Waiting {
            import: row.import,
            due_ms: row.due_or_never(),
            share: (start + step * item as f32).to_bits(),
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
        let mut batches = Batches::after(queue, Vec::new());
        batches.add(items.iter().map(|item| item.row));
        placed.extend((0..).zip(batches.order).map(|(nth, row)| (place(nth), row)));
    }
    placed.sort_by(|left, right| left.0.total_cmp(&right.0));
    placed.into_iter().map(|(_, row)| row).collect()
}
