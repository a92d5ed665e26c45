//! The items that are planned, in the terms of the search under rules.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::sync::Arc;

use levelfeed_model::{Attributes, Mix, Rule, RuleKind, Variant, VariantCount};

use super::bounds;
use super::entries::{Entries, Item};
use super::queue::{Queue, Row};
use super::units::Units;
use crate::Stretch;
use crate::rules::{Arranged, Lots, Shape, Task};

pub(super) struct Horizon<'a> {
    pub queue: &'a Queue,
    mix: &'a Mix,
    before: &'a Stretch,
    /// Sorted, and each there once.
    pub variants: Arc<[Variant]>,
    pub items: Vec<Item>,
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
        let mut entries = Entries::of(self.queue, &self.items, slots.clone());
        let (mix, lots) = self.mix_of(&entries, purpose);
        let (placement, before) = (entries.placement(), self.before(slots.start));
        let word = entries.word.clone();
        let task = match placement.is_free() && purpose == Purpose::Arrange {
            true => Task::of_lots(&mix, lots, Vec::new(), Shape::Order, &before),
            false => Task::placed(&mix, lots, &before, placement, word.clone()),
        };
        let arranged = solve(&task, word);
        let items = entries.take(&arranged.word);
        self.items.splice(slots, items);
        arranged
    }

    /// A search sees only the horizon. What it gains there may make the items after it late, or cost
    /// them more changeovers. `order` has them all, as they were.
    pub fn go_back_if_worse(&mut self, order: &[u32]) {
        let (queue, len) = (self.queue, self.items.len());
        let is_of_time = |rule: &Rule| rule.changeover().is_some() || rule.kind == RuleKind::OnTime;
        let weighs_lateness = queue.timing.is_some() && queue.is_lateness_first;
        let weighs_changeovers =
            !queue.changeovers.is_empty() && self.mix.rules.iter().all(is_of_time);
        if len == order.len() || !(weighs_lateness || weighs_changeovers) {
            return;
        }
        let costs = |order: &[u32]| {
            let changeovers = || queue.changeovers_ms(order).map(u64::from).sum::<u64>();
            (weighs_lateness.then(|| queue.lateness(order)), weighs_changeovers.then(changeovers))
        };
        let new = self.items.iter().map(|item| item.row).chain(order[len..].iter().copied());
        if costs(&new.collect::<Vec<_>>()) > costs(order) {
            *self = Self::new(queue, self.mix, self.before, order, len);
        }
    }

    /// The items as they are to go out. Rows that are alike keep the order in which they came.
    pub fn into_items(mut self) -> Vec<Item> {
        let (kinds, mut alike) = (self.kinds(), BTreeMap::<_, Vec<usize>>::new());
        for (slot, item) in self.items.iter().enumerate() {
            let row = self.queue.row(item.row);
            let terms = (row.due_ms, row.weight, row.first_slot, row.urgency, row.group);
            let own = row.pin.map(|_| item.row);
            alike.entry((kinds[item.variant as usize], terms, own)).or_default().push(slot);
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

    /// For each variant, the first one that is alike. On a line with changeovers, those of one product
    /// are alike unless a cost tells them apart, as its rows are not to take turns.
    fn kinds(&self) -> Vec<usize> {
        let Self { queue, mix, variants, .. } = self;
        if queue.changeovers.is_empty() {
            return (0..variants.len()).collect();
        }
        let has_workload = mix.rules.iter().any(|rule| matches!(rule.kind, RuleKind::Workload(_)));
        let is_timed = |row: &Row| row.due_ms.is_some() || row.first_slot > 0;
        let heeds_takt = has_workload || queue.rows.iter().any(is_timed);
        let names: Vec<_> = mix.rules.iter().flat_map(|rule| rule.kind.attributes()).collect();
        let (mut first, mut kinds) = (HashMap::new(), Vec::new());
        for (place, variant) in variants.iter().enumerate() {
            let values: Vec<_> = names.iter().map(|name| variant.value(name)).collect();
            let takt = variant.attributes.run().takt.filter(|_| heeds_takt);
            kinds.push(*first.entry((&variant.product, values, takt)).or_insert(place));
        }
        kinds
    }

    /// What stands before a slot.
    fn before(&self, slot: usize) -> Stretch {
        let own = self.items[..slot].iter().map(|item| &self.variants[item.variant as usize]);
        let skipped =
            (self.before.word.len() + slot).saturating_sub(crate::rules::memory(&self.mix.rules));
        self.before.items().chain(own).skip(skipped).collect()
    }

    fn mix_of(&self, entries: &Entries, purpose: Purpose) -> (Mix, Lots) {
        let mut mix = self.mix.clone();
        mix.rules.retain(|rule| rule.kind != RuleKind::OnTime);
        // A repair heeds only rules, and a line with none is still to be level.
        if mix.rules.is_empty() && purpose == Purpose::Repair {
            let kind = RuleKind::Spread { attribute: Attributes::PRODUCT.into() };
            mix.rules.push(Rule { name: kind.default_name(), priority: u32::MAX, kind });
        }
        let lots = entries.lots(&self.variants);
        for VariantCount { variant, count, .. } in &lots.variants {
            mix.products.entry(variant.product.clone()).or_default().count += count;
        }
        (mix, lots)
    }
}
