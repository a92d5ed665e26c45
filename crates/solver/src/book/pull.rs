//! Brings forward the units that would be late, and leaves the others in their order.
//!
//! The slots are filled from the last, each with the least preferred unit that is on time there. That
//! is the rule of W. E. Smith, "Various optimizers for single-stage production".

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::queue::Queue;
use super::units::{Unit, Units};

/// The first `front` units stay, and the others go by their due times.
pub(super) fn by_due(queue: &Queue, mut units: Units, front: usize) -> Units {
    let mut list = std::mem::take(&mut units.list);
    list[front..].sort_by_cached_key(|unit| units.due_or_never(unit, queue));
    Units { list, ..units }
}

/// The first `front` units stay. Each other one that `may_move` is to have `spare` slots left before
/// it would be late.
pub(super) fn pulled(
    queue: &Queue,
    mut units: Units,
    front: usize,
    spare: u32,
    may_move: impl Fn(u32) -> bool,
) -> Units {
    let is_steered = |unit: &&Unit| unit.pin.is_some() || units.first_row(unit, queue).urgency > 0;
    let (steered, free): (Vec<Unit>, Vec<Unit>) = units.list[front..].iter().partition(is_steered);
    let mut fixed = [&units.list[..front], &steered].concat();
    // These take their slots whatever is late.
    let slots_of = |&Unit { len, pin, .. }| (0..len).map(move |nth| pin.map_or(0, |pin| pin + nth));
    let mut reserved: Vec<_> = fixed.iter().flat_map(slots_of).collect();
    reserved.sort_unstable();
    let room_of = |unit: &Unit| {
        if !units.items_of(unit).iter().any(|&row| may_move(row)) {
            return u32::MAX;
        }
        let slots = queue.slots_on_time(units.due_or_never(unit, queue)).saturating_sub(spare);
        slots.saturating_sub(reserved.partition_point(|&slot| slot < slots) as u32)
    };
    let rooms: Vec<_> = free.iter().map(room_of).collect();
    let weight_of = |unit: &Unit| {
        units.rows_of(unit, queue).map(|row| row.weight.thousandths).sum::<u64>()
            / u64::from(unit.len)
    };

    let mut by_room: Vec<_> = (0..free.len()).collect();
    by_room.sort_unstable_by_key(|&place| rooms[place]);
    // Where every unit would be late, the one that loses least by it goes.
    let mut by_loss: Vec<_> = (0..free.len()).collect();
    by_loss.sort_by_cached_key(|&place| {
        (Reverse(weight_of(&free[place])), units.due_or_never(&free[place], queue))
    });

    let (mut on_time, mut is_done) = (BinaryHeap::new(), vec![false; free.len()]);
    let (mut end, mut backwards) = (free.iter().map(|unit| unit.len).sum::<u32>(), Vec::new());
    while end > 0 {
        while let Some(place) = by_room.pop_if(|place| rooms[*place] >= end) {
            on_time.push(place);
        }
        let Some(place) = on_time.pop().or_else(|| by_loss.pop()) else { break };
        if !std::mem::replace(&mut is_done[place], true) {
            end -= free[place].len;
            backwards.push(free[place]);
        }
    }
    fixed.extend(backwards.into_iter().rev());
    units.list = fixed;
    units
}
