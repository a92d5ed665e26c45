//! The slots within which a search may move each item, and still keep to all that the order does.

use std::collections::HashMap;

use super::queue::{BEGUN, Queue, Row};
use crate::rules::{Due, Place, SPARE_SLOTS};

/// The further off an item is, the more the line may slip until then: by about this part.
const SLIP_PART: u32 = 10;

/// One for each item of `order`, which is the start of a dispatched one. `next` follows it.
pub(super) fn places(queue: &Queue, order: &[u32], next: Option<u32>) -> Vec<Place> {
    let mut pinned_items: HashMap<u32, u32> = HashMap::new();
    let place = |&row: &u32| {
        let &Row { first_slot, pin, group, due_ms, weight, .. } = queue.row(row);
        let pin =
            pin.map(|pin| pin + *pinned_items.entry(row).and_modify(|it| *it += 1).or_default());
        let due = due_ms.filter(|_| queue.ends_ms.is_some());
        let due =
            due.map(|time_ms| Due { time_ms, weight, slots_on_time: queue.slots_on_time(time_ms) });
        Place { first_slot, last_slot: u32::MAX, pin, group, due }
    };
    let mut places: Vec<_> = order.iter().map(place).collect();
    keep_ranks(queue, order, &mut places);
    keep_allowances(queue, order, &mut places);
    if queue.is_lateness_first && !queue.has_runs() && queue.lateness(order) == 0 {
        keep_spare_slots(&mut places);
    }

    // A group that reaches past these items must stay at their end.
    if let Some(group) = next.and_then(|row| queue.row(row).group) {
        let start = places.iter().rposition(|it| it.group != Some(group)).map_or(0, |it| it + 1);
        places[start..].iter_mut().for_each(|place| place.first_slot = start as u32);
    }
    places
}

/// Other rules would use up all the time that an item has, and the shortest stop would make it late.
fn keep_spare_slots(places: &mut [Place]) {
    for (slot, place) in (0..).zip(places).filter(|(_, place)| place.pin.is_none()) {
        let Some(Due { slots_on_time, .. }) = place.due else { continue };
        let spare = (slots_on_time / SLIP_PART).min(SPARE_SLOTS);
        if spare > 0 {
            place.last_slot = place.last_slot.min((slots_on_time - 1 - spare).max(slot));
        }
    }
}

/// Urgent items change places only with those that are as urgent. With no takt, the same goes for
/// those that are due at one time.
fn keep_ranks(queue: &Queue, order: &[u32], places: &mut [Place]) {
    let mut group_dues: HashMap<u32, u64> = HashMap::new();
    for row in order.iter().map(|&row| queue.row(row)) {
        if let Some(group) = row.group {
            let due_ms = group_dues.entry(group).or_insert(u64::MAX);
            *due_ms = row.due_or_never().min(*due_ms);
        }
    }
    let rank = |slot: usize| {
        let row = queue.row(order[slot]);
        let due_ms = row.group.map_or(row.due_or_never(), |group| group_dues[&group]);
        (row.urgency, queue.ends_ms.is_none().then_some(due_ms))
    };
    let is_ranked = |&slot: &usize| places[slot].pin.is_none() || rank(slot).0 == BEGUN;
    let slots: Vec<_> = (0..order.len()).filter(is_ranked).collect();
    for run in slots.chunk_by(|&first, &second| rank(first) == rank(second)) {
        if rank(run[0]) == (0, None) {
            continue;
        }
        for &slot in run {
            places[slot].first_slot = places[slot].first_slot.max(run[0] as u32);
            places[slot].last_slot = run[run.len() - 1] as u32;
        }
    }
}

/// Take a row, and all the items before the next one that could pass it. If those all stay within as
/// many more slots as the row has of its allowance, no more than that can pass it.
fn keep_allowances(queue: &Queue, order: &[u32], places: &mut [Place]) {
    let rows: Vec<_> = order.iter().map(|&row| queue.row(row)).collect();
    let imports = || rows.iter().map(|row| row.import);
    let (oldest, newest) = (imports().min().unwrap_or(0), imports().max().unwrap_or(0));
    let may_pass = |&(_, row): &(usize, &&Row)| row.import > oldest && !row.is_steered();
    let passers = rows.iter().enumerate().filter(may_pass);
    let passers: Vec<_> =
        passers.map(|(slot, row)| (slot, row.import, row.due_or_never())).collect();

    // For each end of such a stretch, the last slot that its items may have.
    let mut last_slots = vec![u32::MAX; order.len()];
    for (slot, row) in rows.iter().enumerate() {
        if row.import == newest || row.pin.is_some() || row.allowance >= order.len() as u64 {
            continue;
        }
        let passes = |&&(_, import, due_ms): &&(usize, u64, u64)| {
            import > row.import && due_ms >= row.due_or_never()
        };
        let (before, after) = passers.split_at(passers.partition_point(|it| it.0 < slot));
        let Some(&(end, ..)) = after.iter().find(passes) else { continue };
        let counted = before.iter().filter(|it| it.0 >= row.first_slot as usize).filter(passes);
        let left = row.allowance.saturating_sub(counted.count() as u64);
        last_slots[end - 1] = last_slots[end - 1].min((end as u64 - 1 + left) as u32);
    }
    let mut last_slot = u32::MAX;
    for (place, own) in places.iter_mut().zip(last_slots).rev() {
        last_slot = last_slot.min(own);
        if place.pin.is_none() {
            place.last_slot = place.last_slot.min(last_slot);
        }
    }
}
