//! Whether the units that are left can fill the room before a pin exactly.

use super::queue::Queue;
use super::units::{Unit, Units};

/// A larger room is not looked into, as many units will go out before it matters.
const ROOMS: usize = u128::BITS as usize;

/// Counts, by their length, the units that may stand in any slot.
pub(super) struct Fillers([u32; ROOMS]);

impl Fillers {
    pub fn new(queue: &Queue, units: &Units) -> Self {
        let mut counts = [0; ROOMS];
        for length in units.list.iter().filter_map(|unit| length_of(unit, queue, units)) {
            counts[length] += 1;
        }
        Self(counts)
    }

    pub fn remove(&mut self, unit: &Unit, queue: &Queue, units: &Units) {
        if let Some(length) = length_of(unit, queue, units) {
            self.0[length] -= 1;
        }
    }

    /// Whether `room` can be filled now, and could not be once a unit of `length` stands in it.
    pub fn is_spoiled_by(&self, length: usize, room: usize) -> bool {
        if room >= ROOMS || length > room || !self.can_fill(room, 0) {
            return false;
        }
        !self.can_fill(room - length, length)
    }

    /// With one unit fewer of the length `taken`.
    fn can_fill(&self, room: usize, taken: usize) -> bool {
        // A bit for each sum that some of the units have.
        let mut sums = 1_u128;
        for length in 1..=room {
            let count = self.0[length].saturating_sub(u32::from(length == taken));
            for _ in 0..(room / length).min(count as usize) {
                sums |= sums << length;
            }
        }
        sums >> room & 1 == 1
    }
}

fn length_of(unit: &Unit, queue: &Queue, units: &Units) -> Option<usize> {
    let is_free = unit.pin.is_none() && units.first_row(unit, queue).first_slot == 0;
    Some(unit.len as usize).filter(|&length| is_free && length < ROOMS)
}
