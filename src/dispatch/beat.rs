//! The takt: at most one item per beat, with no drift and no catching up.

use std::time::Duration;

#[derive(Debug, Default)]
pub(super) struct Beat {
    /// The beat that the last item went out on, in nanoseconds of steady time. It is negative if
    /// that was before this process began.
    last: Option<i128>,
    /// A taker is ready, and only the beat holds it back.
    awaited: bool,
}

fn nanos(duration: Duration) -> i128 {
    duration.as_nanos() as i128
}

impl Beat {
    /// Goes on from an item that went out `ago`, so a restart does not shorten a beat.
    pub fn resumed(now: Duration, ago: Duration) -> Self {
        Self { last: Some(nanos(now) - nanos(ago)), awaited: false }
    }

    pub fn is_awaited(&self) -> bool {
        self.awaited
    }

    pub fn set_awaited(&mut self, awaited: bool) {
        self.awaited = awaited;
    }

    pub fn due(&self, takt: Duration) -> Duration {
        let due = self.last.map_or(0, |last| last + nanos(takt));
        Duration::from_nanos(due.max(0) as u64)
    }

    /// Notes an item that goes out `now`. `punctual` says that any lateness is not the taker's.
    pub fn strike(&mut self, now: Duration, takt: Option<Duration>, punctual: bool) {
        let now = nanos(now);
        let on_grid = self.last.zip(takt.map(nanos)).and_then(|(last, takt)| {
            let (due, late) = (last + takt, now - last - takt);
            match punctual {
                true if late < takt => Some(due),
                // Whole beats were missed: go on from the nearest, so the next is not at once.
                true => Some(due + (late + takt / 2) / takt * takt),
                false => (late <= takt / 2).then_some(due),
            }
        });
        // A line that stood still starts its beat afresh.
        self.last = Some(on_grid.unwrap_or(now));
    }
}
