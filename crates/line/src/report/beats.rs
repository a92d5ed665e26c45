//! The beats that a line's takts and calendars have asked for.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Duration;

use super::periods::{Periods, overlap};
use crate::calendar::{MILLISECOND_NS, Timetable};

/// A stretch of work at one takt.
pub(super) struct Beats {
    pub span: Range<u64>,
    /// One of the beats, or where one would be if they went on before the span.
    origin_ns: u128,
    takt_ns: u128,
}

fn nanos(wall_ms: u64) -> u128 {
    u128::from(wall_ms) * MILLISECOND_NS
}

impl Beats {
    /// From the start of `span` on.
    pub fn new(span: Range<u64>, takt: Duration) -> Self {
        Self { origin_ns: nanos(span.start), span, takt_ns: takt.as_nanos() }
    }

    pub fn within(&self, span: &Range<u64>) -> u64 {
        let span = overlap(span, &self.span);
        (self.before(span.end) - self.before(span.start)) as u64
    }

    fn before(&self, wall_ms: u64) -> u128 {
        nanos(wall_ms).saturating_sub(self.origin_ns).div_ceil(self.takt_ns)
    }

    /// Where the beats go on after a change of the takt: one new takt after the last.
    fn next_ns(&self, takt: Duration) -> u128 {
        match self.before(self.span.end) {
            0 => self.origin_ns,
            beats => self.origin_ns + (beats - 1) * self.takt_ns + takt.as_nanos(),
        }
    }
}

/// They count as `status` counts a shift's target. Overtime adds none, and neither does the time in
/// which items had times of their own.
pub(super) fn of(timetables: &Periods<&Timetable>, reach: &Range<u64>) -> Vec<Beats> {
    let mut all: Vec<Beats> = Vec::new();
    for (place, (period, timetable)) in timetables.iter().enumerate() {
        if timetable.own.any() {
            continue;
        }
        let period = overlap(period, reach);
        let Some(calendar) = &timetable.calendar else {
            // With no shift to count from, any fixed origin will do.
            let beats =
                |takt: Duration| Beats { span: period, origin_ns: 0, takt_ns: takt.as_nanos() };
            all.extend(timetable.takt.map(beats));
            continue;
        };
        // The shift in which a line begins counts from its start.
        let counted = if place == 0 { 0..period.end } else { period.clone() };
        for shift in calendar.instances(period.start).take_while(|it| it.span.start < period.end) {
            let Some(takt) = shift.takt.or(timetable.takt) else { continue };
            for work in shift.work() {
                let span = overlap(&work, &counted);
                let earlier = all
                    .last()
                    .filter(|last| work.start < last.span.end && last.span.end == span.start);
                let next_ns = earlier.map(|earlier| earlier.next_ns(takt).max(nanos(span.start)));
                let origin_ns = next_ns.unwrap_or(nanos(work.start));
                let beats = Beats { span, origin_ns, takt_ns: takt.as_nanos() };
                all.extend((!beats.span.is_empty()).then_some(beats));
            }
        }
    }
    all
}

/// Whole numbers with the same sum. The largest fractions are rounded up.
pub(super) fn rounded<Key: Ord>(shares: BTreeMap<Key, f64>) -> BTreeMap<Key, u64> {
    let rounded_up = shares.values().map(|share| share.fract()).sum::<f64>().round() as usize;
    let mut shares = Vec::from_iter(shares);
    shares.sort_by(|(_, one), (_, other)| other.fract().total_cmp(&one.fract()));
    let whole = |(place, (key, share)): (usize, (Key, f64))| {
        (key, share as u64 + u64::from(place < rounded_up))
    };
    shares.into_iter().enumerate().map(whole).collect()
}
