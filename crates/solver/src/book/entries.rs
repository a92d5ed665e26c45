//! Some slots of a horizon as a word to search. Items or lots that no cost tells apart share an entry.

use std::collections::BTreeMap;
use std::ops::Range;

use levelfeed_model::{Symbol, Variant, VariantCount};

use super::queue::{Queue, Series, parts_of};
use crate::rules::{LotShape, Lots, Place, Placement, RowTimes, Timed};

#[derive(Clone, Copy)]
pub(super) struct Item {
    pub row: u32,
    pub variant: u32,
    pub place: Place,
}

pub(super) struct Entries<'a> {
    queue: &'a Queue,
    /// Those of the whole horizon.
    items: &'a [Item],
    slots: Range<usize>,
    has_lots: bool,
    /// Sorted. Each has its items or lots, the first one last.
    entries: Vec<(Key, Vec<&'a [Item]>)>,
    /// As the slots stand.
    pub word: Vec<u32>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    variants: Vec<u32>,
    place: Place,
    shape: Option<LotShape>,
    times: Vec<RowTimes>,
}

impl<'a> Entries<'a> {
    /// On a line with lots, every group is one entry of the word.
    pub fn of(queue: &'a Queue, items: &'a [Item], slots: Range<usize>) -> Self {
        let has_lots = queue.has_lots();
        let is_joined = |one: &Item, other: &Item| {
            has_lots && one.place.group.is_some() && one.place.group == other.place.group
        };
        let (within, mut series) = (slots.start as u32..slots.end as u32, BTreeMap::new());
        let mut by_key: BTreeMap<_, Vec<_>> = BTreeMap::new();
        let units = items[slots.clone()].chunk_by(is_joined).enumerate();
        for (nth, unit) in units {
            let times = queue
                .timing
                .iter()
                .flat_map(|timing| unit.iter().map(|item| timing.rows[item.row as usize]));
            let key = Key {
                variants: unit.iter().map(|item| item.variant).collect(),
                place: if has_lots {
                    place_of_lot(unit, &within)
                } else {
                    unit[0].place.within(&within)
                },
                shape: has_lots.then(|| shape_of(queue, unit, &mut series)),
                times: times.collect(),
            };
            by_key.entry(key).or_default().push((nth, unit));
        }
        let (mut entries, mut word) = (Vec::new(), vec![0; by_key.values().map(Vec::len).sum()]);
        for (key, units) in by_key {
            units.iter().for_each(|&(nth, _)| word[nth] = entries.len() as u32);
            entries.push((key, units.into_iter().rev().map(|(_, unit)| unit).collect()));
        }
        Self { queue, items, slots, has_lots, entries, word }
    }

    /// `variants` are those of the horizon.
    pub fn lots(&self, variants: &[Variant]) -> Lots {
        // With no lots, an entry is its own variant, though another may be the same.
        let own = |entry: usize| if self.has_lots { 0 } else { entry };
        let mut counts = BTreeMap::new();
        for (entry, (key, units)) in self.entries.iter().enumerate() {
            for &variant in &key.variants {
                *counts.entry((variant, own(entry))).or_insert(0) += units.len() as u64;
            }
        }
        let places: BTreeMap<_, u32> = counts.keys().copied().zip(0..).collect();
        let kind = |(entry, (key, units)): (usize, &(Key, Vec<_>))| {
            let items = key.variants.iter().map(|&variant| places[&(variant, own(entry))]);
            (items.collect(), units.len() as u64)
        };
        let mut listed: Vec<VariantCount> = Vec::new();
        for ((variant, _), count) in counts {
            let variant = variants[variant as usize].clone();
            // The variants are sorted by product.
            let is_new =
                |last: &VariantCount| Symbol::from(last.variant.product != variant.product);
            let product = listed.last().map_or(0, |last| last.product + is_new(last));
            listed.push(VariantCount { variant, product, count });
        }
        Lots::listed(listed, self.entries.iter().enumerate().map(kind).collect())
    }

    pub fn placement(&self) -> Placement {
        let rows_of = |items: &[Item]| parts_of(items.iter().map(|item| item.row));
        let timed = self.queue.timing.clone().map(|timing| {
            let mut start = timing.start;
            timing.build_all(&mut start, &rows_of(&self.items[..self.slots.start]));
            let parts = self.entries.iter().map(|(_, units)| rows_of(units[0])).collect();
            Timed { timing, start, parts, keeps_spare_slots: !self.queue.has_runs() }
        });
        let ends_ms =
            self.queue.ends_ms.as_ref().map(|ends_ms| ends_ms[self.slots.clone()].to_vec());
        Placement {
            places: self.entries.iter().map(|(key, _)| key.place).collect(),
            ends_ms: ends_ms.unwrap_or_default(),
            priority: self.queue.priority,
            lots: self.entries.iter().filter_map(|(key, _)| key.shape).collect(),
            timed,
        }
    }

    /// The items of an arrangement of its word.
    pub fn take(&mut self, word: &[u32]) -> Vec<Item> {
        word.iter()
            .filter_map(|&entry| self.entries[entry as usize].1.pop())
            .flatten()
            .copied()
            .collect()
    }
}

/// Where its first item may stand. Its lateness is the timing's business.
fn place_of_lot(lot: &[Item], within: &Range<u32>) -> Place {
    let mut place = Place::FREE;
    for (nth, item) in (0..).zip(lot) {
        let own = item.place.within(within);
        place.first_slot = place.first_slot.max(own.first_slot.saturating_sub(nth));
        if own.last_slot < u32::MAX {
            place.last_slot = place.last_slot.min(own.last_slot.saturating_sub(nth));
        }
        place.pin = place.pin.or(own.pin.map(|pin| pin.saturating_sub(nth)));
    }
    place
}

fn shape_of<'q>(
    queue: &'q Queue,
    lot: &[Item],
    numbers: &mut BTreeMap<Series<'q>, u32>,
) -> LotShape {
    let (series, items, next) =
        (queue.row(lot[0].row).series(), lot.len() as u32, numbers.len() as u32);
    LotShape {
        items,
        series: series.map(|series| *numbers.entry(series).or_insert(next)),
        is_short: series.is_some_and(|(_, size, _)| u64::from(items) < size),
    }
}
