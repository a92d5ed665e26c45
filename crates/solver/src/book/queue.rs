//! What planning is told of a book.

use std::ops::Range;
use std::sync::Arc;

use levelfeed_model::{Variant, Weight};

use crate::PerItem;
use crate::rules::{ChangeoverTimes, Timing, Transitions};

/// A day or two of a large line.
pub const HORIZON_ITEMS: usize = 2_000;
/// A line with changeovers or lots may have rows of many items, and a search must see enough of those.
const HORIZON_ROWS: usize = 100;
const LONGEST_HORIZON: usize = 10 * HORIZON_ITEMS;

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
    /// With changeovers, own takts or lots, a slot has no fixed end, and `ends_ms` is an estimate.
    pub timing: Option<Arc<Timing>>,
    /// Between the rows. The variant after theirs is that of the last item before them, if `has_past`.
    pub changeovers: Arc<ChangeoverTimes>,
    pub has_past: bool,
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
    /// Its group is a lot. A row of the book that is in several has one row here for each.
    pub is_in_lot: bool,
    /// How many more items of later imports may go before it.
    pub allowance: u64,
    /// It was altered, or has come back, since it was last planned.
    pub is_changed: bool,
}

pub(super) type Series<'a> = (&'a str, u64, u32);

impl Queue {
    pub fn items(&self) -> usize {
        self.rows.iter().map(|row| row.count as usize).sum()
    }

    pub(super) fn row(&self, place: u32) -> &Row {
        &self.rows[place as usize]
    }

    /// The `on_time` cost of an order.
    pub fn lateness(&self, order: &[u32]) -> u64 {
        if let Some(timing) = &self.timing {
            return timing.build_all(&mut timing.start.clone(), &parts_of(order.iter().copied())).0;
        }
        let cost = |(&row, &end_ms): (&u32, &u64)| {
            let Row { due_ms, weight, .. } = self.row(row);
            due_ms.map_or(0, |due_ms| weight.cost(due_ms, end_ms))
        };
        order.iter().zip(self.ends_ms.iter().flatten()).map(cost).sum()
    }

    pub fn has_lots(&self) -> bool {
        self.rows.iter().any(|row| row.is_in_lot)
    }

    /// Whether items of one kind are to stand together, and not to be spread.
    pub(super) fn has_runs(&self) -> bool {
        !self.changeovers.is_empty() || self.has_lots()
    }

    /// How many items are planned past those that are needed.
    pub fn horizon_items(&self) -> usize {
        if !self.has_runs() {
            return HORIZON_ITEMS;
        }
        // In steps, so that it does not change with every row that is built.
        let items = HORIZON_ROWS * self.items() / self.rows.len().max(1);
        items.next_multiple_of(HORIZON_ITEMS).clamp(HORIZON_ITEMS, LONGEST_HORIZON)
    }

    /// The item before all the rows, as `changeovers` has it.
    pub(super) fn last_built(&self) -> Option<u32> {
        self.has_past.then_some(self.rows.len() as u32)
    }

    /// Before each item of an order that starts with the first item to be planned.
    pub(super) fn changeovers_ms(&self, order: &[u32]) -> impl Iterator<Item = u32> {
        let earlier = std::iter::once(self.last_built()).chain(order.iter().copied().map(Some));
        earlier.zip(order).map(|(from, &to)| self.changeovers.between_ms(from, to))
    }

    /// Of such an order.
    pub fn transitions(&self, order: &[u32]) -> Transitions {
        let mut transitions = Transitions::default();
        if !self.changeovers.is_empty() {
            transitions.changeovers_ms = PerItem::once(self.changeovers_ms(order).collect());
        }
        if self.has_lots() {
            let goes_on = |slot: usize| {
                let row = self.row(order[slot]);
                let earlier = slot.checked_sub(1).map(|slot| self.row(order[slot]));
                row.is_in_lot && earlier.map_or(row.urgency == BEGUN, |it| it.group == row.group)
            };
            transitions.in_lot = PerItem::once((0..order.len()).map(goes_on).collect());
        }
        transitions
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

    /// What the lots have in common that were cut from the same items as this row's: the product, the
    /// size of a full one, and their first slot.
    pub(super) fn series(&self) -> Option<Series<'_>> {
        let size = self
            .variant
            .attributes
            .run()
            .lot
            .filter(|_| self.is_in_lot && self.urgency != BEGUN)?;
        Some((&self.variant.product, size, self.first_slot))
    }

    /// Whether `overtake` neither counts it nor protects it.
    pub(super) fn is_steered(&self) -> bool {
        self.urgency > 0 || self.pin.is_some()
    }
}

/// Each row of an order, with how many of its items stand there in a run.
pub(super) fn parts_of(order: impl Iterator<Item = u32>) -> Vec<(u32, u32)> {
    let mut parts: Vec<(u32, u32)> = Vec::new();
    for row in order {
        match parts.last_mut() {
            Some((last, items)) if *last == row => *items += 1,
            _ => parts.push((row, 1)),
        }
    }
    parts
}
