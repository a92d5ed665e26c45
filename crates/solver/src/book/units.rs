//! Items as they are dispatched: each by itself, or a group as one.

use std::collections::HashMap;

use super::queue::{Queue, Row};

#[derive(Clone, Copy, Debug)]
pub(super) struct Unit {
    /// Where its items start in [`Units::items`].
    pub start: u32,
    pub len: u32,
    /// The slot that it should start in, so that its pinned items are in theirs.
    pub pin: Option<u32>,
}

/// The first in `list` is the preferred one.
#[derive(Clone)]
pub(super) struct Units {
    pub items: Vec<u32>,
    pub list: Vec<Unit>,
}

impl Units {
    /// A group stands where its first item does.
    pub fn of(queue: &Queue, order: &[u32]) -> Self {
        let mut groups: HashMap<u32, Vec<u32>> = HashMap::new();
        for &row in order {
            if let Some(group) = queue.row(row).group {
                groups.entry(group).or_default().push(row);
            }
        }
        let mut units = Self { items: Vec::with_capacity(order.len()), list: Vec::new() };
        for &row in order {
            match queue.row(row).group.map(|group| groups.remove(&group)) {
                None => units.push(&[row], queue.row(row).pin),
                Some(Some(mut members)) => {
                    let pin = arrange_for_pins(queue, &mut members);
                    units.push(&members, pin);
                }
                Some(None) => {}
            }
        }
        units
    }

    pub fn items_of(&self, unit: &Unit) -> &[u32] {
        &self.items[unit.start as usize..][..unit.len as usize]
    }

    pub fn rows_of<'a>(&'a self, unit: &Unit, queue: &'a Queue) -> impl Iterator<Item = &'a Row> {
        self.items_of(unit).iter().map(|&row| queue.row(row))
    }

    pub fn first_row<'a>(&self, unit: &Unit, queue: &'a Queue) -> &'a Row {
        queue.row(self.items[unit.start as usize])
    }

    /// That of its most urgent item.
    pub fn due_or_never(&self, unit: &Unit, queue: &Queue) -> u64 {
        self.rows_of(unit, queue).map(Row::due_or_never).fold(u64::MAX, u64::min)
    }

    /// A short lot changes places with the last one that was cut from the same items.
    pub fn put_short_lots_last(&mut self, queue: &Queue) {
        let mut short = HashMap::new();
        for place in 0..self.list.len() {
            let Some(series) = self.first_row(&self.list[place], queue).series() else { continue };
            if let Some(earlier) = short.insert(series, None).flatten() {
                self.list.swap(earlier, place);
            }
            if u64::from(self.list[place].len) < series.1 {
                short.insert(series, Some(place));
            }
        }
    }

    fn push(&mut self, items: &[u32], pin: Option<u32>) {
        self.list.push(Unit { start: self.items.len() as u32, len: items.len() as u32, pin });
        self.items.extend(items);
    }
}

/// Moves a group's pinned items to where their pins want them. Returns the slot that it then has to
/// start in.
fn arrange_for_pins(queue: &Queue, members: &mut Vec<u32>) -> Option<u32> {
    let (mut pinned, mut free): (Vec<_>, Vec<_>) =
        members.iter().partition(|&&row| queue.row(row).pin.is_some());
    pinned.sort_by_key(|&row| (queue.row(row).pin, row));
    let pin_of = |row: u32| queue.row(row).pin.unwrap_or(0);
    let (first, last) = (*pinned.first()?, *pinned.last()?);
    let offset = members.iter().position(|&row| row == first)? as u32;
    let reaching_last = (pin_of(last) + queue.row(last).count).saturating_sub(members.len() as u32);
    let earliest = reaching_last.max(queue.row(first).first_slot);
    let start = pin_of(first).saturating_sub(offset).max(earliest).min(pin_of(first));

    members.clear();
    free.reverse();
    for row in pinned {
        while start + (members.len() as u32) < pin_of(row)
            && let Some(filler) = free.pop()
        {
            members.push(filler);
        }
        members.push(row);
    }
    members.extend(free.into_iter().rev());
    Some(start)
}
