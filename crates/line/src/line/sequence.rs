//! All that a line has still to give out, with its times and its shifts.

use std::ops::Range;

use jiff::civil::Date;
use levelfeed_model::limits::SEQUENCE_ITEMS;

use super::Line;
use crate::{Moment, Outlook, Span};

/// A repeating mix has no end, so it is shown for this long, or else for so many items.
const REPEATING_MS: u64 = 7 * 86_400_000;
const REPEATING_ITEMS: u64 = 1_000;
/// Items after these are in no shift.
const SHIFTS: usize = 1_000;

/// The items from the line's next one on. Released items are none of them.
pub struct Sequence<'a> {
    pub seqs: Range<u64>,
    /// A book's items from here on are only put in order.
    pub ruled_end: u64,
    pub has_more: bool,
    pub outlook: Option<Outlook<'a>>,
    spans: Vec<Span>,
    /// For the first items, as far as they have times.
    starts_ms: Vec<u64>,
}

/// A shift, or else the part of a day that has none.
pub struct PlannedShift {
    pub name: Option<String>,
    /// As in a report.
    pub date: Date,
    pub span_ms: Range<u64>,
    pub seqs: Range<u64>,
}

impl Line {
    /// Unlike a peek, it does not wait for a first search. That may still replace all that is not firm.
    pub fn sequence(&self, now: Moment) -> Sequence<'_> {
        // One more than is shown tells whether the plan goes on.
        let (first, most) = (self.next_seq(), SEQUENCE_ITEMS + 1);
        let mut spans: Vec<_> = self.timeline().within(first..first + most).collect();
        let ruled: u64 = spans.iter().map(Span::len).sum();
        let outlook = self.has_book().then(|| self.outlook(now));
        spans.extend(outlook.as_ref().and_then(|outlook| outlook.unplanned(most - ruled)));
        let all: u64 = spans.iter().map(Span::len).sum();

        let released = self.released().items();
        let times = match &outlook {
            Some(outlook) => outlook.times(released + all),
            None => self.start_times_of(&spans, now),
        };
        let starts_ms: Vec<_> = times.into_iter().skip(released as usize).collect();
        let wanted = match starts_ms.first() {
            _ if self.track.planned_end() < Span::ENDLESS => all,
            Some(first_ms) => starts_ms.partition_point(|&ms| ms < first_ms + REPEATING_MS) as u64,
            None => all.min(REPEATING_ITEMS),
        };
        let shown = wanted.min(SEQUENCE_ITEMS);
        Sequence {
            seqs: first..first + shown,
            ruled_end: first + ruled.min(shown),
            has_more: shown < all,
            outlook,
            spans,
            starts_ms,
        }
    }

    pub fn shifts_of(&self, sequence: &Sequence) -> Vec<PlannedShift> {
        let (timetable, zone) = (self.hours.timetable(&self.settings), self.settings.zone());
        let (mut shifts, mut seq) = (Vec::new(), sequence.seqs.start);
        while let Some(start_ms) = sequence.start_ms(seq).filter(|_| shifts.len() < SHIFTS) {
            let phase = timetable.phase_at(start_ms);
            let (name, date, span_ms) = match (phase.instance, zone.day_of(start_ms)) {
                (Some(shift), _) => (Some(shift.name.clone()), shift.date, shift.span.clone()),
                (None, Some((date, day))) => (None, date, day.start..day.end.min(phase.span.end)),
                (None, None) => break,
            };
            let end = sequence.first_from(span_ms.end).max(seq + 1);
            shifts.push(PlannedShift { name, date, span_ms, seqs: seq..end });
            seq = end;
        }
        shifts
    }
}

impl Sequence<'_> {
    pub fn within(&self, seqs: Range<u64>) -> impl Iterator<Item = Span> {
        let seqs = seqs.start..seqs.end.min(self.seqs.end);
        self.spans.iter().filter_map(move |span| span.within(seqs.clone()))
    }

    pub fn start_ms(&self, seq: u64) -> Option<u64> {
        let place = self.seqs.contains(&seq).then(|| seq - self.seqs.start)?;
        self.starts_ms.get(place as usize).copied()
    }

    /// The first item that starts no earlier than `wall_ms`.
    fn first_from(&self, wall_ms: u64) -> u64 {
        let earlier = self.starts_ms.partition_point(|&start_ms| start_ms < wall_ms);
        self.seqs.end.min(self.seqs.start + earlier as u64)
    }
}
