//! Which row of a report each moment belongs to.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use jiff::ToSpan;
use jiff::civil::Date;
use levelfeed_model::Grouping;

use super::periods::{Periods, overlap};
use crate::calendar::{ShiftInstance, Timetable, Zone};

const HOUR_MS: u64 = 3_600_000;

/// What a row is about.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Label {
    /// For a shift, the date on which it starts.
    pub date: Date,
    pub span: Range<u64>,
    pub shift: Option<String>,
    pub product: Option<String>,
    /// The row has the time of its date that no shift has.
    pub is_between_shifts: bool,
}

#[derive(Debug, Default)]
pub(super) struct Slices {
    pub labels: Vec<Label>,
    /// Spans that follow one another, each with a place in `labels`.
    slices: Vec<(Range<u64>, usize)>,
}

impl Slices {
    pub fn new(
        days: &RangeInclusive<Date>,
        grouping: Grouping,
        zone: &Zone,
        timetables: &Periods<&Timetable>,
        reach: &Range<u64>,
    ) -> Option<Self> {
        let dates = days.start().series(1.day()).take_while(|date| days.contains(date));
        let dates = dates.map(|date| Some((date, zone.span_of(&(date..=date))?)));
        let dates: Vec<_> = dates.collect::<Option<_>>()?;
        let label = |date, span| Label { date, span, ..Label::default() };
        let hours = |(date, day): (Date, Range<u64>)| {
            let starts = day.clone().step_by(HOUR_MS as usize);
            starts.map(move |start| label(date, start..day.end.min(start + HOUR_MS)))
        };
        let labels = match grouping {
            Grouping::Shift => by_shift(days, &dates, timetables, reach),
            Grouping::Day => dates.into_iter().map(|(date, span)| label(date, span)).collect(),
            Grouping::Hour => dates.into_iter().flat_map(hours).collect(),
            Grouping::Product => vec![label(*days.start(), zone.span_of(days)?)],
        };
        Some(Self::joined(labels, grouping == Grouping::Shift))
    }

    /// Parts of one shift share a row, and so do the parts of a date between its shifts.
    fn joined(mut parts: Vec<Label>, is_by_shift: bool) -> Self {
        let (mut all, mut rows) = (Self::default(), BTreeMap::new());
        parts.retain(|part| !part.span.is_empty());
        parts.sort_by_key(|part| part.span.start);
        for part in parts {
            let new_row = all.labels.len();
            let key = (part.date, part.shift.clone());
            let row = if is_by_shift { *rows.entry(key).or_insert(new_row) } else { new_row };
            all.slices.push((part.span.clone(), row));
            match all.labels.get_mut(row) {
                Some(label) => label.span.end = part.span.end,
                None => all.labels.push(part),
            }
        }
        all
    }

    pub fn span(&self) -> Range<u64> {
        let ends = self.slices.first().zip(self.slices.last());
        ends.map_or(0..0, |((first, _), (last, _))| first.start..last.end)
    }

    /// The parts of `span` that have a row, each after that row.
    pub fn within(&self, span: Range<u64>) -> impl Iterator<Item = (usize, Range<u64>)> {
        let first = self.slices.partition_point(|(slice, _)| slice.end <= span.start);
        let parts =
            self.slices[first..].iter().map(move |(slice, row)| (*row, overlap(slice, &span)));
        parts.take_while(|(_, part)| !part.is_empty())
    }
}

/// Each is cut to the time that its calendar was in force. The first calendar that is known also
/// names the shifts before it.
fn shifts(timetables: &Periods<&Timetable>, reach: &Range<u64>) -> Vec<ShiftInstance> {
    let mut shifts = Vec::new();
    for (place, (period, timetable)) in timetables.iter().enumerate() {
        let period = overlap(&if place == 0 { 0..period.end } else { period.clone() }, reach);
        let all = timetable.calendar.iter().flat_map(|calendar| calendar.instances(period.start));
        for shift in all.take_while(|shift| shift.span.start < period.end) {
            shifts.push(ShiftInstance { span: overlap(&shift.span, &period), ..shift });
        }
    }
    shifts
}

/// A night shift goes whole with the date on which it starts.
fn by_shift(
    days: &RangeInclusive<Date>,
    dates: &[(Date, Range<u64>)],
    timetables: &Periods<&Timetable>,
    reach: &Range<u64>,
) -> Vec<Label> {
    let shifts = shifts(timetables, reach);
    let own = shifts.iter().filter(|shift| days.contains(&shift.date)).cloned();
    let label = |ShiftInstance { name, date, span, .. }| Label {
        date,
        span,
        shift: Some(name),
        ..Label::default()
    };
    let mut labels: Vec<_> = own.map(label).collect();
    for (date, day) in dates {
        let at_its_end = timetables.iter().rfind(|(period, _)| period.start < day.end);
        let is_between_shifts =
            at_its_end.or(timetables.first()).is_some_and(|(_, it)| it.calendar.is_some());
        let between = |span| Label { date: *date, span, is_between_shifts, ..Label::default() };
        let mut reached = day.start;
        let first = shifts.partition_point(|shift| shift.span.end <= day.start);
        for shift in shifts[first..].iter().take_while(|shift| shift.span.start < day.end) {
            labels.push(between(reached..shift.span.start));
            reached = reached.max(shift.span.end);
        }
        labels.push(between(reached..day.end));
    }
    labels
}
