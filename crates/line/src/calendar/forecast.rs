//! When the coming items fall due, where all have the line's takt.

use std::iter;
use std::time::Duration;

use super::Timetable;
use super::timetable::{END_OF_TIME_MS, MILLISECOND_NS};

/// When the coming items fall due, if each is taken on its beat.
#[derive(Clone, Debug)]
pub struct Forecast {
    pub timetable: Timetable,
    pub now_ms: u64,
    /// How long the beat still holds the first item back.
    pub wait: Duration,
    /// In place of that, on a line whose items have times of their own.
    pub last: Option<Started>,
}

/// Items a takt apart.
struct Run {
    first_ns: u128,
    takt_ns: u128,
    items: u64,
}

/// An item that has started.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Started {
    pub wall_ns: u128,
    /// Its own. The start of a line that has made nothing is like an item with a takt of 0.
    pub takt: Option<Duration>,
}

impl Forecast {
    /// For a line that has made nothing, and starts at `now_ms`.
    pub fn of_new_line(timetable: Timetable, now_ms: u64) -> Self {
        let start =
            Started { wall_ns: u128::from(now_ms) * MILLISECOND_NS, takt: Some(Duration::ZERO) };
        let last = timetable.own.any().then_some(start);
        Self { timetable, now_ms, wait: Duration::ZERO, last }
    }

    /// The time of the item that has `place` others before it. The search goes shift by shift, and
    /// gives up at those that start later than `horizon` from now. It is for items with no own times.
    pub fn time_of(&self, mut place: u64, horizon: Duration) -> Option<u64> {
        let latest_ns = u128::from(self.now_ms) * MILLISECOND_NS + horizon.as_nanos();
        for run in self.runs().take_while(|run| run.first_ns <= latest_ns) {
            if place < run.items {
                return Some(run.time_ms(place));
            }
            place -= run.items;
        }
        None
    }

    fn runs(&self) -> impl Iterator<Item = Run> + Send + use<> {
        let mut phases = self.timetable.phases(self.now_ms);
        let mut due_ns = u128::from(self.now_ms) * MILLISECOND_NS + self.wait.as_nanos();
        iter::from_fn(move || {
            loop {
                let phase = phases.next()?;
                let end_ns = u128::from(phase.span.end.min(END_OF_TIME_MS)) * MILLISECOND_NS;
                if !phase.is_open {
                    due_ns = end_ns;
                    continue;
                }
                let takt_ns = phase.takt?.as_nanos();
                let items = end_ns.saturating_sub(due_ns).div_ceil(takt_ns);
                let run = Run { first_ns: due_ns, takt_ns, items: items as u64 };
                due_ns += items * takt_ns;
                return Some(run);
            }
        })
    }
}

impl Run {
    fn time_ms(&self, place: u64) -> u64 {
        ((self.first_ns + u128::from(place) * self.takt_ns) / MILLISECOND_NS) as u64
    }
}

impl Started {
    pub fn wall_ms(self) -> u64 {
        millis(self.wall_ns)
    }
}

pub(super) fn millis(time_ns: u128) -> u64 {
    (time_ns / MILLISECOND_NS) as u64
}
