//! Opens and closes the lines that have a calendar, whether or not a client asks.
//!
//! The alarm runs on the steady clock, which knows nothing of a step of the wall clock and stands
//! still in a suspend. So while any line has a calendar, the wall clock is read every second.

use std::ops::Range;
use std::time::Duration;

use tracing::warn;

use super::Engine;
use crate::config;
use crate::dispatch::Moment;
use crate::store::Result;

const LONGEST_SLEEP: Duration = Duration::from_secs(1);

#[derive(Default)]
pub(super) struct Lookout {
    /// The wall times for which no line changes its phase. Empty if that is not known.
    calm: Range<u64>,
    /// When the lines were last looked at.
    looked: Moment,
    /// In steady time, and only while a line has a calendar.
    pub deadline: Option<Duration>,
}

impl Lookout {
    /// For when a line's timetable has changed.
    pub fn make_look_due(&mut self) {
        self.calm = 0..0;
    }

    fn sleep(&mut self, now: Moment) {
        let calm = Duration::from_millis(self.calm.end.saturating_sub(now.wall_ms));
        self.deadline = Some(now.steady + calm.min(LONGEST_SLEEP));
    }
}

impl Engine {
    /// Afterwards every line is in the phase of `now`. It costs next to nothing if each was.
    pub(super) fn follow_calendars(&mut self, now: Moment) -> Result<()> {
        let step_ms = now.step_since(self.lookout.looked);
        if self.lookout.calm.contains(&now.wall_ms) && step_ms.is_none() {
            if self.lookout.deadline.is_some_and(|deadline| deadline <= now.steady) {
                self.lookout.sleep(now);
            }
            return Ok(());
        }
        if let Some(step_ms) = step_ms.filter(|_| self.lookout.deadline.is_some()) {
            let length = config::brief(Duration::from_secs(step_ms.unsigned_abs().div_ceil(1_000)));
            let how = if step_ms < 0 { "back" } else { "on, or the machine slept," };
            warn!("the clock was put {how} about {length}; the calendars follow it");
        }
        let has_calendar = |name: &&String| self.lines[*name].line.settings().calendar.is_some();
        let names: Vec<_> = self.in_service.iter().filter(has_calendar).cloned().collect();
        self.lookout = Lookout { calm: 0..u64::MAX, looked: now, deadline: None };
        for name in &names {
            if step_ms.is_some() || !self.lines[name].line.phase_span().contains(&now.wall_ms) {
                self.step(name, |line| line.serve(now))?;
            }
            let (span, calm) = (self.lines[name].line.phase_span(), &self.lookout.calm);
            self.lookout.calm = calm.start.max(span.start)..calm.end.min(span.end);
            self.lookout.sleep(now);
        }
        Ok(())
    }
}
