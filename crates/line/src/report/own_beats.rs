//! The targets of a line whose items have times of their own.
//!
//! As in `status`, the items of a shift are those that would have started in it if the line had kept
//! to every beat since it began. So they are found by going through the items as they went out.

use std::fmt;
use std::ops::Range;
use std::time::Duration;

use super::beats::Beats;
use super::periods::{Periods, overlap};
use crate::calendar::{Forecast, ItemTime, MILLISECOND_NS, Started, Starts, Timetable};

#[derive(Debug)]
pub(super) struct OwnBeats {
    /// No item has been seen from their start on. The next comes last.
    coming: Vec<(Range<u64>, Timetable)>,
    /// These still have room.
    begun: Vec<Stretch>,
    last: Option<Started>,
}

/// A shift, or a day on a line with no calendar.
struct Stretch {
    span: Range<u64>,
    timetable: Timetable,
    starts: Starts,
}

impl OwnBeats {
    /// For a report on `days`, whose rows take up `all`.
    pub fn new(timetables: &Periods<&Timetable>, days: &[Range<u64>], all: &Range<u64>) -> Self {
        let mut coming = Vec::new();
        for (place, (period, timetable)) in timetables.iter().enumerate() {
            let spans: Vec<_> = match &timetable.calendar {
                _ if !timetable.own.any() || !timetable.is_paced() => continue,
                None => days.iter().map(|day| overlap(day, period)).collect(),
                Some(calendar) => {
                    // The shift in which a line begins counts from its start.
                    let counted = if place == 0 { 0..period.end } else { period.clone() };
                    let shifts = calendar.instances(period.start.max(all.start));
                    let shifts = shifts.take_while(|it| it.span.start < period.end.min(all.end));
                    shifts.map(|shift| overlap(&shift.span, &counted)).collect()
                }
            };
            let spans = spans.into_iter().filter(|span| !span.is_empty());
            coming.extend(spans.map(|span| (span, timetable.regular())));
        }
        coming.reverse();
        Self { coming, begun: Vec::new(), last: None }
    }

    pub fn is_done(&self) -> bool {
        self.coming.is_empty() && self.begun.is_empty()
    }

    /// For the next item, which starts at `time_ms`. `count` hears each time at which it fell due.
    pub fn add(&mut self, time_ms: u64, item: ItemTime, mut count: impl FnMut(u64)) {
        self.begin_until(time_ms);
        let is_first = self.last.is_none();
        self.begun.retain_mut(|Stretch { span, starts, .. }| {
            // With no item known before it, some of its changeover may have been done earlier.
            let most =
                if is_first { Duration::from_millis(time_ms - span.start) } else { Duration::MAX };
            let item = ItemTime { changeover: item.changeover.min(most), ..item };
            let due_ms = starts.next(item, 0).map(|(started, ..)| started.wall_ms());
            due_ms.filter(|due_ms| span.contains(due_ms)).map(&mut count).is_some()
        });
        self.last =
            Some(Started { wall_ns: u128::from(time_ms) * MILLISECOND_NS, takt: item.takt });
    }

    /// Once there are no more items, the line's takt fills the time, or else that of the last item.
    pub fn rest(&mut self) -> Vec<Beats> {
        self.begin_until(u64::MAX);
        let (own_takt, mut beats) = (self.last.and_then(|last| last.takt), Vec::new());
        for Stretch { span, timetable, mut starts } in self.begun.drain(..) {
            let Some(first_ns) = starts.start(Duration::ZERO) else { continue };
            let phases = timetable.open_within((first_ns / MILLISECOND_NS) as u64..span.end);
            beats.extend(phases.filter_map(|it| Some(Beats::new(it.span, it.takt.or(own_takt)?))));
        }
        beats
    }

    fn begin_until(&mut self, time_ms: u64) {
        while let Some((span, timetable)) = self.coming.pop_if(|(span, _)| span.start <= time_ms) {
            let new = Forecast::of_new_line(timetable.clone(), span.start);
            let starts = Starts::new(&Forecast { last: self.last.or(new.last), ..new });
            self.begun.push(Stretch { span, timetable, starts });
        }
    }
}

impl fmt::Debug for Stretch {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.span.fmt(out)
    }
}
