//! When the items of a book end, where that depends on the items before them.
//!
//! Times here count the milliseconds that the line is open from now on, unless their name says `wall`.

use std::ops::Range;
use std::sync::Arc;

use levelfeed_model::Weight;

use super::transitions::ChangeoverTimes;

/// The stretches in which a line is open. Past the last one, it is taken to stay open.
#[derive(Clone, Debug)]
pub struct OpenTime {
    now_wall_ms: u64,
    /// Each with the open time before it.
    stretches: Vec<(i64, Range<u64>)>,
}

#[derive(Debug)]
pub struct Timing {
    pub open_time: OpenTime,
    /// Between the rows, and from the last item before them.
    pub changeovers: Arc<ChangeoverTimes>,
    pub rows: Vec<RowTimes>,
    pub start: Machine,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct RowTimes {
    pub takt_ms: i64,
    /// Never below 0.
    pub not_before_ms: i64,
    pub due_ms: i64,
    pub due_wall_ms: u64,
    pub weight: Weight,
}

/// Where the line stands between two items.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Machine {
    /// When the last item ends. It is below 0 on a line that has been idle.
    pub free_ms: i64,
    /// Its place among the variants of the changeovers.
    pub last: Option<u32>,
}

impl OpenTime {
    /// The stretches are in order, and none starts before now.
    pub fn new(now_wall_ms: u64, stretches: impl Iterator<Item = Range<u64>>) -> Self {
        let with_time_before = |before_ms: &mut i64, wall: Range<u64>| {
            let own_ms = (wall.end - wall.start).min(RowTimes::NEVER_MS as u64) as i64;
            Some((std::mem::replace(before_ms, *before_ms + own_ms), wall))
        };
        Self { now_wall_ms, stretches: stretches.scan(0, with_time_before).collect() }
    }

    pub fn until(&self, wall_ms: u64) -> i64 {
        let begun = self.stretches.partition_point(|(_, wall)| wall.start <= wall_ms);
        match self.stretches[..begun].last() {
            None if self.stretches.is_empty() => wall_ms as i64 - self.now_wall_ms as i64,
            None => (wall_ms as i64 - self.now_wall_ms as i64).min(0),
            Some((before_ms, wall)) => {
                let end_ms = if begun == self.stretches.len() { u64::MAX } else { wall.end };
                before_ms + (wall_ms.min(end_ms) - wall.start) as i64
            }
        }
    }

    /// Of something that ends after so much open time, which is above 0.
    pub fn wall_ms(&self, open_ms: i64) -> u64 {
        let begun = self.stretches.partition_point(|(before_ms, _)| *before_ms < open_ms);
        match self.stretches[..begun].last() {
            None => self.now_wall_ms + open_ms as u64,
            Some((before_ms, wall)) => wall.start + (open_ms - before_ms) as u64,
        }
    }
}

impl RowTimes {
    /// The due time of a row that has none. It leaves room for sums.
    pub const NEVER_MS: i64 = i64::MAX / 4;
}

impl Timing {
    /// Builds `items` of a row, and returns what they cost under `on_time`.
    #[inline]
    pub fn build(&self, machine: &mut Machine, row: u32, items: u32) -> u64 {
        let RowTimes { takt_ms, not_before_ms, due_ms, due_wall_ms, weight } =
            self.rows[row as usize];
        let ready_ms = machine.free_ms + i64::from(self.changeovers.between_ms(machine.last, row));
        let free_ms = ready_ms.max(not_before_ms) + takt_ms * i64::from(items);
        *machine = Machine { free_ms, last: Some(row) };
        let ends_ms = (0..i64::from(items)).map(|later| free_ms - later * takt_ms);
        let late = ends_ms.take_while(|&end_ms| end_ms > due_ms);
        late.map(|end_ms| weight.cost(due_wall_ms, self.open_time.wall_ms(end_ms))).sum()
    }

    /// Builds the rows of `parts`, each with its items. Returns their cost, and how much later they
    /// could all be before one is late.
    #[inline]
    pub fn build_all(&self, machine: &mut Machine, parts: &[(u32, u32)]) -> (u64, i64) {
        parts.iter().fold((0, i64::MAX), |(cost, slack_ms), &(row, items)| {
            let cost = cost + self.build(machine, row, items);
            (cost, slack_ms.min(self.rows[row as usize].due_ms - machine.free_ms))
        })
    }
}
