//! What planning is told of a book.

use std::ops::Range;
use std::sync::Arc;

use levelfeed_model::{Variant, Weight};

/// A day or two of a large line.
pub const HORIZON_ITEMS: usize = 2_000;

/// The urgency of a group that has begun.
pub const BEGUN: u64 = u64::MAX;

/// The items that can be built, and the slots for them. An *order* here is a list of places in
/// `rows`, with one entry for each item.
#[derive(Clone, Debug, Default)]
pub struct Queue {
    /// As they came: by import, and then as in its file.
    pub rows: Vec<Row>,
    /// When the item in each slot ends. `None` on a line with no takt, where earlier due goes first.
    pub ends_ms: Option<Vec<u64>>,
    /// That of `on_time`, and whether it comes before that of every other rule.
    pub priority: u32,
    pub is_lateness_first: bool,
    /// What is planned now, without the items that are gone.
    pub planned: Vec<u32>,
    /// How many of those, from the first on, a search has settled.
    pub settled: usize,
    /// How many items must be planned at once, as they will be firm or taken.
    pub needed: usize,
}

/// The rows of a group have the same `first_slot` and `urgency`.
#[derive(Clone, Debug)]
pub struct Row {
    pub reference: Arc<str>,
    pub variant: Arc<Variant>,
    /// Its items that are still to be placed. Never 0.
    pub count: u32,
    pub import: u64,
    /// Those items are spread over this part of their import, which runs from 0 to about 1.
    pub share: Range<f32>,
    pub due_ms: Option<u64>,
    pub weight: Weight,
    /// There are always enough rows that may stand in a slot to fill it and those before it.
    pub first_slot: u32,
    /// Above 0, it goes before all rows with less.
    pub urgency: u64,
    /// The slot of its first item. A pinned row with several items has a group.
    pub pin: Option<u32>,
    pub group: Option<u32>,
    /// How many more items of later imports may go before it.
    pub allowance: u64,
    /// It was altered, or has come back, since it was last planned.
    pub is_changed: bool,
}

impl Queue {
    pub fn items(&self) -> usize {
        self.rows.iter().map(|row| row.count as usize).sum()
    }

    pub(super) fn row(&self, place: u32) -> &Row {
        &self.rows[place as usize]
    }

    /// The `on_time` cost of an order.
    pub fn lateness(&self, order: &[u32]) -> u64 {
        let cost = |(&row, &end_ms): (&u32, &u64)| {
            let Row { due_ms, weight, .. } = self.row(row);
            due_ms.map_or(0, |due_ms| weight.cost(due_ms, end_ms))
        };
        order.iter().zip(self.ends_ms.iter().flatten()).map(cost).sum()
    }

    /// How many slots end by `due_ms`, if more followed the last at its pace.
    pub(super) fn slots_on_time(&self, due_ms: u64) -> u32 {
        const ENDLESS: u64 = u32::MAX as u64 / 2;
        let ends_ms = self.ends_ms.as_deref().unwrap_or_default();
        let own = ends_ms.partition_point(|&end_ms| end_ms <= due_ms);
        let further = match *ends_ms {
            _ if own < ends_ms.len() => Some(0),
            [.., before, last] => (due_ms - last).checked_div(last - before),
            _ => None,
        };
        further.map_or(ENDLESS, |slots| slots.saturating_add(own as u64).min(ENDLESS)) as u32
    }

    /// For each row, how many of its items are planned now.
    pub(super) fn planned_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.rows.len()];
        self.planned.iter().for_each(|&row| counts[row as usize] += 1);
        counts
    }
}

impl Row {
    /// A row with no due time is due last.
    pub(super) fn due_or_never(&self) -> u64 {
        self.due_ms.unwrap_or(u64::MAX)
    }

    /// Whether `overtake` neither counts it nor protects it.
    pub(super) fn is_steered(&self) -> bool {
        self.urgency > 0 || self.pin.is_some()
    }
}
