//! The items that are planned, in the terms of the search under rules.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::sync::Arc;

use levelfeed_model::{Attributes, Mix, Rule, RuleKind, Variant, VariantCount};

use super::bounds;
use super::queue::Queue;
use super::units::Units;
use crate::Stretch;
use crate::rules::{Arranged, Place, Placement, Shape, Task};

pub(super) struct Horizon<'a> {
    pub queue: &'a Queue,
    mix: &'a Mix,
    before: &'a Stretch,
    /// Sorted, and each there once.
    pub variants: Arc<[Variant]>,
    pub items: Vec<Item>,
}

#[derive(Clone, Copy)]
pub(super) struct Item {
    pub row: u32,
    pub variant: u32,
    place: Place,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// Nothing of the old order is worth keeping.
    Arrange,
    Repair,
}

impl<'a> Horizon<'a> {
    /// The first `len` items of `order`.
    pub fn new(
        queue: &'a Queue,
        mix: &'a Mix,
        before: &'a Stretch,
        order: &[u32],
        len: usize,
    ) -> Self {
        let (next, order) = (order.get(len).copied(), &order[..len]);
        let variant_of = |row: u32| &*queue.row(row).variant;
        let mut numbers: BTreeMap<_, _> = order.iter().map(|&row| (variant_of(row), 0)).collect();
        (0..).zip(numbers.values_mut()).for_each(|(nth, number)| *number = nth);
        let item = |(&row, place)| Item { row, variant: numbers[variant_of(row)], place };
        let items = order.iter().zip(bounds::places(queue, order, next)).map(item).collect();
        Self { queue, mix, before, variants: numbers.into_keys().cloned().collect(), items }
    }

    /// Puts the items in `slots` as `solve` says, which gets their task and their word as it is.
    pub fn rearrange(
        &mut self,
        slots: Range<usize>,
        purpose: Purpose,
        solve: impl FnOnce(&Task, Vec<u32>) -> Arranged,
    ) -> Arranged {
        let items = &self.items[slots.clone()];
        let within = slots.start as u32..slots.end as u32;
        let key = |item: &Item| (item.variant, item.place.within(&within));
        let mut entries: BTreeMap<_, Vec<Item>> = BTreeMap::new();
        items.iter().rev().for_each(|item| entries.entry(key(item)).or_default().push(*item));
        let keys: Vec<_> = entries.keys().copied().collect();
        let entry_of = |item: &Item| keys.partition_point(|it| *it < key(item)) as u32;
        let word: Vec<_> = items.iter().map(entry_of).collect();
        let mut entries: Vec<_> = entries.into_values().collect();

        let (mix, variant_counts) = self.mix_of(&entries, purpose);
        let ends_ms = self.queue.ends_ms.as_ref().map(|ends_ms| ends_ms[slots.clone()].to_vec());
        let placement = Placement {
            places: keys.iter().map(|&(_, place)| place).collect(),
            ends_ms: ends_ms.unwrap_or_default(),
            priority: self.queue.priority,
        };
        let before = self.before(slots.start);
        let task = match placement.is_free() && purpose == Purpose::Arrange {
            true => Task::of_variants(&mix, variant_counts, Shape::Order, &before),
            false => Task::placed(&mix, variant_counts, &before, placement, word.clone()),
        };
        let arranged = solve(&task, word);
        let items = arranged.word.iter().filter_map(|&entry| entries[entry as usize].pop());
        self.items.splice(slots, items);
        arranged
    }

    /// The items as they are to go out. Rows that are alike keep the order in which they came.
    pub fn into_items(mut self) -> Vec<Item> {
        let mut alike: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for (slot, item) in self.items.iter().enumerate() {
            let row = self.queue.row(item.row);
            let terms = (row.due_ms, row.weight, row.first_slot, row.urgency, row.group);
            let own = row.pin.map(|_| item.row);
            alike.entry((item.variant, terms, own)).or_default().push(slot);
        }
        for slots in alike.values().filter(|slots| slots.len() > 1) {
            let mut items: Vec<_> = slots.iter().map(|&slot| self.items[slot]).collect();
            items.sort_by_key(|item| item.row);
            slots.iter().zip(items).for_each(|(&slot, item)| self.items[slot] = item);
        }
        // That may have cost a row some of its allowance.
        let order: Vec<_> = self.items.iter().map(|item| item.row).collect();
        let by_row: HashMap<_, _> = self.items.iter().map(|&item| (item.row, item)).collect();
        let dispatched = self.queue.dispatched(Units::of(self.queue, &order));
        dispatched.iter().map(|row| by_row[row]).collect()
    }

    /// What stands before a slot.
    fn before(&self, slot: usize) -> Stretch {
        let own = self.items[..slot].iter().map(|item| &self.variants[item.variant as usize]);
        let skipped =
            (self.before.word.len() + slot).saturating_sub(crate::rules::memory(&self.mix.rules));
        self.before.items().chain(own).skip(skipped).collect()
    }

    fn mix_of(&self, entries: &[Vec<Item>], purpose: Purpose) -> (Mix, Vec<VariantCount>) {
        let mut mix = self.mix.clone();
        mix.rules.retain(|rule| rule.kind != RuleKind::OnTime);
        // A repair heeds only rules, and a line with none is still to be level.
        if mix.rules.is_empty() && purpose == Purpose::Repair {
            let kind = RuleKind::Spread { attribute: Attributes::PRODUCT.into() };
            mix.rules.push(Rule { name: kind.default_name(), priority: u32::MAX, kind });
        }
        let mut variant_counts = Vec::new();
        for items in entries {
            let (variant, count) =
                (self.variants[items[0].variant as usize].clone(), items.len() as u64);
            mix.products.entry(variant.product.clone()).or_default().count += count;
            // The variants are sorted by product, so this one is the last so far.
            let product = (mix.products.len() - 1) as u16;
            variant_counts.push(VariantCount { variant, product, count });
        }
        (mix, variant_counts)
    }
}
