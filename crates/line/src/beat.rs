//! The takt: at most one item per beat, with no drift and no catching up.

use std::time::Duration;

use super::Moment;

#[derive(Debug, Default)]
pub(super) struct Beat {
    last: Option<Struck>,
    /// The next beat, if the calendar puts it elsewhere than one takt after the last.
    moved_to: Option<i128>,
    /// A moment from when the beats began to follow each other. The wall clock is read in whole
    /// milliseconds, so to compare the clocks anew each time would move a beat to and fro.
    anchor: Option<Moment>,
    /// A taker is ready, and only the beat holds it back.
    awaited: bool,
    /// When a line that has had no item came into being, in steady time.
    began: Duration,
}

/// The last item. Steady times are in nanoseconds, and negative before this machine started.
#[derive(Clone, Copy, Debug)]
struct Struck {
    /// The beat that it went out on, which may be a little before it did.
    beat: i128,
    wall_ms: u64,
    /// A moment since which the wall clock must not have stepped, for `wall_ms` to be of use.
    noted: Moment,
}

fn nanos(duration: Duration) -> i128 {
    duration.as_nanos() as i128
}

fn steady_at(wall_ms: u64, now: Moment) -> i128 {
    nanos(now.steady) - nanos(Duration::from_millis(now.wall_ms.saturating_sub(wall_ms)))
}

impl Beat {
    pub fn new(now: Moment) -> Self {
        Self { anchor: Some(now), began: now.steady, ..Self::default() }
    }

    /// Goes on from an item that went out at `wall_ms`, so a restart does not shorten a beat.
    pub fn resumed(wall_ms: u64, now: Moment) -> Self {
        let wall_ms = wall_ms.min(now.wall_ms);
        let last = Struck { beat: steady_at(wall_ms, now), wall_ms, noted: now };
        Self { last: Some(last), anchor: Some(now), ..Self::default() }
    }

    pub fn is_awaited(&self) -> bool {
        self.awaited
    }

    pub fn set_awaited(&mut self, awaited: bool) {
        self.awaited = awaited;
    }

    pub fn due(&self, takt: Duration) -> Duration {
        Duration::from_nanos(self.next(takt).unwrap_or(0).max(0) as u64)
    }

    /// How long after `now.wall_ms` the next beat is.
    pub fn wait(&self, takt: Duration, now: Moment) -> Duration {
        let due = self.due(takt);
        let anchor =
            self.anchor.filter(|&anchor| due > now.steady && now.step_since(anchor).is_none());
        let anchor = anchor.unwrap_or(now);
        let [then, now] = [anchor, now].map(|moment| Duration::from_millis(moment.wall_ms));
        (then + due).saturating_sub(anchor.steady + now)
    }

    /// When the last item went out, unless the wall clock has stepped since.
    pub fn last_wall_ms(&self, now: Moment) -> Option<u64> {
        self.last.filter(|last| now.step_since(last.noted).is_none()).map(|last| last.wall_ms)
    }

    pub fn has_struck(&self) -> bool {
        self.last.is_some()
    }

    /// By the wall clock as it is now, in nanoseconds: the last beat, or else when the line began.
    pub fn last_wall_ns(&self, now: Moment) -> u128 {
        let beat = self.last.map_or(nanos(self.began), |last| last.beat);
        (beat + self.wall_lead_ns(now)).max(0) as u128
    }

    /// Makes the next beat fall at such a time.
    pub fn move_to(&mut self, wall_ns: u128, now: Moment) {
        self.moved_to = Some(wall_ns as i128 - self.wall_lead_ns(now));
    }

    fn wall_lead_ns(&self, now: Moment) -> i128 {
        let anchor = self.anchor.filter(|&anchor| now.step_since(anchor).is_none()).unwrap_or(now);
        nanos(Duration::from_millis(anchor.wall_ms)) - nanos(anchor.steady)
    }

    /// Makes the next beat fall at a time that has come.
    pub fn restart_at(&mut self, wall_ms: u64, now: Moment) {
        (self.moved_to, self.anchor) = (Some(steady_at(wall_ms, now)), Some(now));
    }

    /// Lets the last item have `takt`, or else whichever takt is in force.
    pub fn let_last_take(&mut self, takt: Option<Duration>) {
        self.moved_to = self.last.zip(takt).map(|(last, takt)| last.beat + nanos(takt));
    }

    /// Notes an item that goes out `now`. `punctual` says that any lateness is not the taker's.
    pub fn strike(&mut self, now: Moment, takt: Option<Duration>, punctual: bool) {
        let on_grid = takt.and_then(|takt| {
            let (due, takt) = (self.next(takt)?, nanos(takt));
            let late = nanos(now.steady) - due;
            match punctual {
                true if late < takt => Some(due),
                // Whole beats were missed: go on from the nearest, so the next is not at once.
                true => Some(due + (late + takt / 2) / takt * takt),
                false => (late <= takt / 2).then_some(due),
            }
        });
        // A line that stood still starts its beat afresh.
        let beat = on_grid.unwrap_or(nanos(now.steady));
        self.last = Some(Struck { beat, wall_ms: now.wall_ms, noted: now });
        self.moved_to = None;
        let kept =
            self.anchor.filter(|&anchor| on_grid.is_some() && now.step_since(anchor).is_none());
        self.anchor = kept.or(Some(now));
    }

    fn next(&self, takt: Duration) -> Option<i128> {
        self.moved_to.or(self.last.map(|last| last.beat + nanos(takt)))
    }
}
