//! Fills one slot after another with the preferred unit that may stand there.
//!
//! No slot stays empty. Where not all can hold, `not_before` comes first, then groups, pins, urgent
//! rows and `overtake`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::fillers::Fillers;
use super::overtaking::Overtaking;
use super::queue::{BEGUN, Queue};
use super::units::{Unit, Units};

/// `overtake` is kept to in the first `guarded` slots.
pub(super) fn dispatch(queue: &Queue, mut units: Units, guarded: usize) -> Vec<u32> {
    let mut list = std::mem::take(&mut units.list);
    if queue.ends_ms.is_none() {
        list.sort_by_cached_key(|unit| units.due_or_never(unit, queue));
    }
    if queue.rows.iter().any(|row| row.urgency > 0) {
        list.sort_by_cached_key(|unit| Reverse(units.first_row(unit, queue).urgency));
    }
    units.list = list;
    units.put_short_lots_last(queue);

    let (order, missed) = fill(Dispatcher::new(queue, &units, None), guarded);
    if missed == 0 || units.list.len() == units.items.len() {
        return order;
    }
    // Other groups may fit the room before a pin.
    let fillers = Some(Fillers::new(queue, &units));
    let (other, still_missed) = fill(Dispatcher::new(queue, &units, fillers), guarded);
    if still_missed < missed { other } else { order }
}

/// The order, and how many pins it misses.
fn fill(mut dispatcher: Dispatcher, guarded: usize) -> (Vec<u32>, usize) {
    let units = dispatcher.units;
    let mut overtaking = Overtaking::new(dispatcher.queue, units, guarded);
    let (mut order, mut missed) = (Vec::with_capacity(units.items.len()), 0);
    while order.len() < units.items.len() {
        let slot = order.len() as u32;
        let mut place = dispatcher.choose(slot);
        if order.len() < guarded {
            let first = overtaking.first_to_go(place, slot, |older| dispatcher.fits(older, slot));
            if first != place {
                dispatcher.put_back(std::mem::replace(&mut place, first));
            }
            overtaking.count(place, slot);
        }
        dispatcher.finish(place);
        missed += usize::from(units.list[place].pin.is_some_and(|pin| pin != slot));
        order.extend(units.items_of(&units.list[place]));
    }
    (order, missed)
}

/// Units go by their places in the list, so the lower is the preferred one.
struct Dispatcher<'a> {
    queue: &'a Queue,
    units: &'a Units,
    is_done: Vec<bool>,
    /// No unit from here on has been looked at. Those before are done, or in one of the lists below.
    unseen: usize,
    ready: BinaryHeap<Reverse<usize>>,
    /// Each with its first slot.
    too_early: BinaryHeap<Reverse<(u32, usize)>>,
    /// For the room before the next pin.
    too_long: Vec<usize>,
    /// Each with the slot that it is to start in. The next comes last.
    pinned: Vec<(u32, usize)>,
    /// With these, it looks ahead to the next pin.
    fillers: Option<Fillers>,
}

impl<'a> Dispatcher<'a> {
    fn new(queue: &'a Queue, units: &'a Units, fillers: Option<Fillers>) -> Self {
        let start = |(place, unit): (usize, &Unit)| {
            let row = units.first_row(unit, queue);
            // A group that has begun goes on at once.
            let pin = unit.pin.map(|pin| if row.urgency == BEGUN { 0 } else { pin });
            Some((pin?.max(row.first_slot), place))
        };
        let mut pinned: Vec<_> = units.list.iter().enumerate().filter_map(start).collect();
        pinned.sort_by_key(|&(start, place)| Reverse((start, place)));
        Self {
            queue,
            units,
            is_done: vec![false; units.list.len()],
            unseen: 0,
            ready: BinaryHeap::new(),
            too_early: BinaryHeap::new(),
            too_long: Vec::new(),
            pinned,
            fillers,
        }
    }

    fn choose(&mut self, slot: u32) -> usize {
        while let Some(place) = self.next_ready(slot) {
            if self.fits(place, slot) || self.has_begun(place) {
                return place;
            }
            if self.is_pin_due(slot) {
                self.put_back(place);
                break;
            }
            self.too_long.push(place);
        }
        // Nothing else can fill the slot, so a pin goes now: on time, too early or too late.
        let is_due = self.is_pin_due(slot);
        self.ready.extend(self.too_long.drain(..).map(Reverse));
        if !is_due && let Some(place) = self.next_ready(slot) {
            return place;
        }
        let mut pinned = self.pinned.iter().rev().map(|&(_, place)| place);
        let ready = pinned.find(|&place| self.first_slot(place) <= slot);
        ready.expect("each slot has a row that may stand in it")
    }

    /// Whether a unit lets the next pinned one start on time.
    fn fits(&self, place: usize, slot: u32) -> bool {
        let Some(&(start, _)) = self.pinned.last() else { return true };
        let (length, room) =
            (self.units.list[place].len as usize, start.saturating_sub(slot) as usize);
        length <= room && !self.fillers.as_ref().is_some_and(|it| it.is_spoiled_by(length, room))
    }

    fn is_pin_due(&self, slot: u32) -> bool {
        self.pinned.last().is_some_and(|&(start, _)| start <= slot)
    }

    fn has_begun(&self, place: usize) -> bool {
        self.units.first_row(&self.units.list[place], self.queue).urgency == BEGUN
    }

    fn first_slot(&self, place: usize) -> u32 {
        self.units.first_row(&self.units.list[place], self.queue).first_slot
    }

    fn put_back(&mut self, place: usize) {
        self.ready.push(Reverse(place));
    }

    fn finish(&mut self, place: usize) {
        self.is_done[place] = true;
        if let Some(fillers) = &mut self.fillers {
            fillers.remove(&self.units.list[place], self.queue, self.units);
        }
        if self.units.list[place].pin.is_some() {
            self.pinned.retain(|&(_, pinned)| pinned != place);
        }
    }

    /// The preferred unit that is not pinned, and may stand in `slot`.
    fn next_ready(&mut self, slot: u32) -> Option<usize> {
        while let Some(&Reverse((first_slot, place))) = self.too_early.peek()
            && first_slot <= slot
        {
            self.too_early.pop();
            self.put_back(place);
        }
        while let Some(Reverse(place)) = self.ready.pop() {
            if !self.is_done[place] {
                return Some(place);
            }
        }
        while let Some(unit) = self.units.list.get(self.unseen) {
            let place = self.unseen;
            self.unseen += 1;
            if self.is_done[place] || unit.pin.is_some() {
                continue;
            }
            match self.first_slot(place) {
                first_slot if first_slot > slot => {
                    self.too_early.push(Reverse((first_slot, place)))
                }
                _ => return Some(place),
            }
        }
        None
    }
}
