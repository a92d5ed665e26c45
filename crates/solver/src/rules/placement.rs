//! Where in a word the items of an order book may stand, and what each slot costs them.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use levelfeed_model::Weight;

use super::timing::{Machine, RowTimes, Timing};

/// These share a tier with `max_run`. Each outweighs any number of the next.
const OUT_OF_BOUNDS: u64 = 1 << 40;
const MISSED_PIN: u64 = 1 << 23;
const AFTER_SHORT_LOT: u64 = 1 << 17;
/// A line may fall behind, so an item should have so many slots to spare before it is late.
pub const SPARE_SLOTS: u32 = 20;
/// Enough to come before the spacing of products, with which it shares a tier.
const LACKING_SPARE_SLOT: u64 = 1_000;

#[derive(Debug)]
pub struct Placement {
    /// For each variant.
    pub places: Vec<Place>,
    /// When the item in each slot ends.
    pub ends_ms: Vec<u64>,
    /// That of `on_time`.
    pub priority: u32,
    /// For each variant, if they stand for lots. A place is then that of the lot's first item.
    pub lots: Vec<LotShape>,
    /// With this, lateness goes by the items before, and `ends_ms` is only an estimate.
    pub timed: Option<Timed>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct LotShape {
    pub items: u32,
    /// No lot of a series is to follow its short one.
    pub series: Option<u32>,
    pub is_short: bool,
}

#[derive(Debug)]
pub struct Timed {
    pub timing: Arc<Timing>,
    pub start: Machine,
    /// For each variant: its rows in the timing, each with a number of items.
    pub parts: Vec<Vec<(u32, u32)>>,
    /// Whether other rules must leave an item slots to spare.
    pub keeps_spare_slots: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub first_slot: u32,
    pub last_slot: u32,
    pub pin: Option<u32>,
    /// The items of a group stand next to each other.
    pub group: Option<u32>,
    pub due: Option<Due>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Due {
    pub time_ms: u64,
    pub weight: Weight,
    /// How many slots end by then. They may reach past the word.
    pub slots_on_time: u32,
}

/// One of the costs that depend on an item's slot.
#[derive(Clone)]
pub(super) struct SlotTerm {
    pub placement: Arc<Placement>,
    pub kind: SlotCost,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SlotCost {
    /// Bounds, pins and groups.
    Constraints,
    Lateness,
    SpareTime,
}

impl Place {
    pub const FREE: Self =
        Self { first_slot: 0, last_slot: u32::MAX, pin: None, group: None, due: None };

    /// The same for a word that has only the `slots`. What cannot matter there is left out.
    pub fn within(self, slots: &Range<u32>) -> Self {
        let (start, len) = (slots.start, slots.end - slots.start);
        let last_slot = self.last_slot.saturating_sub(start);
        let due = self
            .due
            .map(|due| Due { slots_on_time: due.slots_on_time.saturating_sub(start), ..due });
        Self {
            first_slot: self.first_slot.saturating_sub(start),
            last_slot: if last_slot >= len - 1 { u32::MAX } else { last_slot },
            pin: self.pin.map(|pin| pin.saturating_sub(start).min(len - 1)),
            group: self.group,
            due: due.filter(|due| due.slots_on_time < len + SPARE_SLOTS),
        }
    }
}

impl Placement {
    pub fn is_free(&self) -> bool {
        let kinds = [SlotCost::Constraints, SlotCost::Lateness, SlotCost::SpareTime];
        !kinds.into_iter().any(|kind| self.has(kind))
    }

    pub(super) fn has(&self, kind: SlotCost) -> bool {
        let slots = self.ends_ms.len() as u32;
        match (kind, &self.timed) {
            (SlotCost::Constraints, _) if self.lots.iter().any(|lot| lot.is_short) => return true,
            (SlotCost::Lateness, Some(timed)) => return timed.has_due_times(),
            (SlotCost::SpareTime, Some(timed)) if !timed.keeps_spare_slots => return false,
            _ => {}
        }
        self.places.iter().any(|&place| match kind {
            SlotCost::Constraints => Place { due: None, ..place } != Place::FREE,
            SlotCost::Lateness => place.due.is_some_and(|due| due.slots_on_time < slots),
            SlotCost::SpareTime => place.due.is_some(),
        })
    }
}

impl Timed {
    fn has_due_times(&self) -> bool {
        let mut rows = self.parts.iter().flatten().map(|&(row, _)| &self.timing.rows[row as usize]);
        rows.any(|row| row.due_ms < RowTimes::NEVER_MS)
    }

    #[inline]
    pub(super) fn build(&self, machine: &mut Machine, variant: u32) -> (u64, i64) {
        self.timing.build_all(machine, &self.parts[variant as usize])
    }

    /// If each stood first, with no changeover.
    fn bound(&self, word: &[u32]) -> u64 {
        let first = |&(row, items): &(u32, u32)| {
            self.timing.build(&mut Machine { last: Some(row), ..self.start }, row, items)
        };
        word.iter().flat_map(|&variant| &self.parts[variant as usize]).map(first).sum()
    }
}

impl SlotTerm {
    /// For the term of lateness, if that goes by the items before.
    pub fn timed(&self) -> Option<&Timed> {
        self.placement.timed.as_ref().filter(|_| self.kind == SlotCost::Lateness)
    }

    /// For the constraints on lots: the cost of some, from `slot` on. What stands around them adds the
    /// same to any order of them.
    pub fn cost_of_lots(&self, mut slot: u32, word: impl Iterator<Item = u32>) -> u64 {
        let (mut cost, mut ended) = (0, Vec::new());
        for variant in word {
            let LotShape { items, series, is_short } = self.placement.lots[variant as usize];
            cost += self.at(&self.placement.places[variant as usize], slot);
            cost += u64::from(ended.contains(&series)) * AFTER_SHORT_LOT;
            ended.extend(is_short.then_some(series));
            slot += items;
        }
        cost
    }

    #[inline]
    pub fn at(&self, place: &Place, slot: u32) -> u64 {
        match (self.kind, place.due) {
            (SlotCost::Constraints, _) => {
                let is_outside = slot < place.first_slot || slot > place.last_slot;
                let is_missed = place.pin.is_some_and(|pin| pin != slot);
                u64::from(is_outside) * OUT_OF_BOUNDS + u64::from(is_missed) * MISSED_PIN
            }
            (SlotCost::Lateness, Some(due)) if slot >= due.slots_on_time => {
                due.weight.cost(due.time_ms, self.placement.ends_ms[slot as usize])
            }
            (SlotCost::SpareTime, Some(due)) => {
                let lacking = (slot + 1 + SPARE_SLOTS).saturating_sub(due.slots_on_time);
                u64::from(lacking) * LACKING_SPARE_SLOT
            }
            _ => 0,
        }
    }

    /// What two items save by standing next to each other.
    pub fn of_neighbours(&self, first: &Place, second: &Place) -> u64 {
        let are_joined = first.group.is_some() && first.group == second.group;
        u64::from(are_joined && self.kind == SlotCost::Constraints) * OUT_OF_BOUNDS
    }

    pub fn cost(&self, word: &[u32]) -> u64 {
        if let Some(timed) = self.timed() {
            let mut machine = timed.start;
            return word.iter().map(|&variant| timed.build(&mut machine, variant).0).sum();
        } else if !self.placement.lots.is_empty() {
            return self.cost_of_lots(0, word.iter().copied());
        }
        let places = self.places_of(word);
        let own: u64 = (0..).zip(&places).map(|(slot, place)| self.at(place, slot)).sum();
        if self.kind != SlotCost::Constraints {
            return own;
        }
        let runs = places.chunk_by(|first, second| first.group == second.group);
        let runs: Vec<_> = runs.filter_map(|run| run[0].group).collect();
        own + (runs.len() - BTreeSet::from_iter(&runs).len()) as u64 * OUT_OF_BOUNDS
    }

    /// No arrangement of `word` costs less.
    pub fn bound(&self, word: &[u32]) -> u64 {
        if self.kind != SlotCost::Lateness {
            return 0;
        } else if let Some(timed) = self.timed() {
            return timed.bound(word);
        }
        let places = self.places_of(word);
        let last = self.placement.ends_ms.len() as u32 - 1;
        let each_first = places.iter().map(|place| self.at(place, place.first_slot.min(last)));
        // With equal weights, the order of the due times is the best.
        let mut dues: Vec<_> = places.iter().filter_map(|place| place.due).collect();
        dues.sort_unstable();
        let least = dues.iter().map(|due| due.weight.thousandths).min().unwrap_or(0);
        // A fraction is rounded up for each item, which that order need not make least.
        let least = Weight { thousandths: least - least % 1_000 };
        let ends_ms = &self.placement.ends_ms;
        let in_order = dues.iter().zip(ends_ms).map(|(due, &end_ms)| {
            least.cost(due.time_ms, end_ms - end_ms.saturating_sub(due.time_ms) % 1_000)
        });
        each_first.sum::<u64>().max(in_order.sum())
    }

    fn places_of(&self, word: &[u32]) -> Vec<&Place> {
        word.iter().map(|&variant| &self.placement.places[variant as usize]).collect()
    }
}
