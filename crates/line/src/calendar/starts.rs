//! When each of some items starts and ends, where they have changeovers or takts of their own.
//!
//! Those run only while the line is open, and go on after a break. The line's own takt does not: with
//! no changeover, the first item after a break is due as the line opens.

use std::time::Duration;

use levelfeed_model::duration::TAKTS;

use super::forecast::millis;
use super::timetable::{END_OF_TIME_MS, MILLISECOND_NS};
use super::{Forecast, Phase, Started, Timetable};

/// Further ahead than this, it is quicker to look a time up than to go there phase by phase.
const LONG_WAIT_NS: u128 = 7 * 86_400_000 * MILLISECOND_NS;

/// What an item has of its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ItemTime {
    /// Before it.
    pub changeover: Duration,
    pub takt: Option<Duration>,
}

/// Goes through the items one by one. It ends where the line closes for good, or opens with no takt.
pub struct Starts {
    timetable: Timetable,
    phases: Box<dyn Iterator<Item = Phase> + Send>,
    /// The one that `at_ns` is in, or at the end of.
    phase: Option<Phase>,
    at_ns: u128,
    /// How long the line's takt holds the next item back from then on.
    wait_ns: u128,
    /// No item starts earlier.
    now_ns: u128,
}

impl Starts {
    pub fn new(Forecast { timetable, now_ms, wait, last }: &Forecast) -> Self {
        let now_ns = u128::from(*now_ms) * MILLISECOND_NS;
        let at_ns = last.map_or(now_ns, |last| last.wall_ns);
        let mut phases = Box::new(timetable.phases(millis(at_ns).min(END_OF_TIME_MS)));
        let (timetable, phase, wait_ns) = (timetable.clone(), phases.next(), wait.as_nanos());
        let mut starts = Self { timetable, phases, phase, at_ns, wait_ns, now_ns };
        if let Some(last) = last {
            starts.finish(last.takt);
        }
        starts
    }

    /// When the last item has had its takt.
    pub fn free_ms(&self) -> u64 {
        millis(self.at_ns + self.wait_ns)
    }

    /// The start and the end of the next item, and whether it has to wait for `not_before_ms`.
    pub fn next(&mut self, item: ItemTime, not_before_ms: u64) -> Option<(Started, u64, bool)> {
        let least_ns = u128::from(not_before_ms) * MILLISECOND_NS;
        let has_to_wait = self.start(item.changeover)? < least_ns;
        if has_to_wait {
            self.open_from(least_ns)?;
        }
        let started = Started { wall_ns: self.at_ns, takt: item.takt };
        self.finish(item.takt)?;
        Some((started, self.free_ms(), has_to_wait))
    }

    /// Goes on to the start of the next item.
    pub fn start(&mut self, changeover: Duration) -> Option<u128> {
        let wait_ns = std::mem::take(&mut self.wait_ns);
        if changeover.is_zero() {
            self.pass_unless_closed(wait_ns)?;
        } else {
            self.pass_open_time(wait_ns + changeover.as_nanos())?;
        }
        self.open_from(self.now_ns)
    }

    /// Gives the item that has just started its takt.
    fn finish(&mut self, own_takt: Option<Duration>) -> Option<()> {
        if let Some(takt) = own_takt {
            return self.pass_open_time(takt.as_nanos());
        }
        // As for an item that is left from before the products had takts.
        let least = self.timetable.own.has_takts.then_some(*TAKTS.start());
        self.wait_ns = self.phase.as_ref()?.takt.or(least)?.as_nanos();
        Some(())
    }

    fn pass_unless_closed(&mut self, time_ns: u128) -> Option<()> {
        let due_ns = self.at_ns + time_ns;
        while self.phase.as_ref()?.is_open {
            if due_ns < self.phase_end_ns()? {
                self.at_ns = due_ns;
                break;
            }
            self.next_phase()?;
        }
        Some(())
    }

    fn pass_open_time(&mut self, mut time_ns: u128) -> Option<()> {
        while time_ns > 0 {
            let left_ns = self.phase_end_ns()?.saturating_sub(self.at_ns);
            let passed_ns = if self.phase.as_ref()?.is_open { left_ns.min(time_ns) } else { 0 };
            (self.at_ns, time_ns) = (self.at_ns + passed_ns, time_ns - passed_ns);
            if time_ns > 0 {
                self.next_phase()?;
            }
        }
        Some(())
    }

    /// Goes to the first open instant that is no earlier than where it stands, nor than `least_ns`.
    fn open_from(&mut self, least_ns: u128) -> Option<u128> {
        if least_ns > self.at_ns + LONG_WAIT_NS {
            self.phases = Box::new(self.timetable.phases(millis(least_ns).min(END_OF_TIME_MS)));
            self.phase = self.phases.next();
        }
        while !self.phase.as_ref()?.is_open || self.phase_end_ns()? <= self.at_ns.max(least_ns) {
            self.next_phase()?;
        }
        self.at_ns = self.at_ns.max(least_ns);
        Some(self.at_ns)
    }

    fn next_phase(&mut self) -> Option<()> {
        self.at_ns = self.phase_end_ns()?;
        self.phase = self.phases.next();
        Some(())
    }

    fn phase_end_ns(&self) -> Option<u128> {
        Some(u128::from(self.phase.as_ref()?.span.end.min(END_OF_TIME_MS)) * MILLISECOND_NS)
    }
}

impl Forecast {
    /// One for each of `items`, until the line closes for good or opens with no takt.
    pub fn times<I: Iterator<Item = ItemTime>>(
        &self,
        items: I,
    ) -> impl Iterator<Item = u64> + use<I> {
        let mut starts = Starts::new(self);
        items.map_while(move |item| Some(starts.next(item, 0)?.0.wall_ms()))
    }
}
