//! When a line works: shifts, breaks and holidays in a time zone. Nothing here reads the clock.
//! Instants are milliseconds since 1970.

mod forecast;
mod outline;
mod shift;
mod slot;
mod starts;
mod timetable;
mod zone;

use std::collections::{BTreeSet, VecDeque};
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use jiff::ToSpan;
use jiff::civil::Date;

pub use forecast::{Forecast, Started};
pub use outline::Outline;
pub use shift::{DAY_SECONDS, Shift, WEEKDAYS, clock_span};
pub use slot::Slot;
pub use starts::{ItemTime, Starts};
pub(crate) use timetable::MILLISECOND_NS;
pub use timetable::{OwnTimes, Phase, Timetable};
pub use zone::Zone;

/// A shift that starts at 24:00 can end two dates after its own.
const REACH_DAYS: i32 = 2;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Calendar {
    pub name: String,
    pub zone: Zone,
    pub holidays: BTreeSet<Date>,
    /// In the order in which they start on a day. No two overlap.
    pub shifts: Vec<Shift>,
}

/// A shift on one date.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ShiftInstance {
    pub name: String,
    pub date: Date,
    pub span: Range<u64>,
    pub breaks: Vec<Range<u64>>,
    pub takt: Option<Duration>,
}

/// Two shifts that overlap, as places in [`Calendar::shifts`].
pub struct Overlap {
    pub earlier: usize,
    pub later: usize,
    /// The date or the weekday on which the later one starts.
    pub day: String,
}

impl Calendar {
    /// The shifts that end after `from_ms`, in order. Without the zone's rules there are none.
    pub fn instances(
        self: &Arc<Self>,
        from_ms: u64,
    ) -> impl Iterator<Item = ShiftInstance> + Send + use<> {
        let calendar = self.clone();
        let today = self.zone.local(from_ms).map(|time| time.date());
        let mut unread = today.map(|today| today.saturating_sub(REACH_DAYS.days()));
        let mut of_day = VecDeque::new();
        let all = std::iter::from_fn(move || {
            while of_day.is_empty() {
                let date = calendar.first_possible_date(unread?)?;
                of_day.extend(calendar.instances_on(date));
                unread = date.tomorrow().ok();
            }
            of_day.pop_front()
        });
        all.filter(move |instance| instance.span.end > from_ms)
    }

    /// The shifts that start on `date`, less any that daylight saving skips altogether.
    pub fn instances_on(&self, date: Date) -> impl Iterator<Item = ShiftInstance> {
        let place = move |seconds: &Range<u32>| {
            let [start, end] = [seconds.start, seconds.end].map(|at| self.zone.instant(date, at));
            Some(start?..end?).filter(|span| !span.is_empty())
        };
        let worked = self.shifts.iter().filter(move |shift| self.is_worked(shift, date));
        worked.filter_map(move |shift| {
            Some(ShiftInstance {
                span: place(&shift.hours)?,
                breaks: shift.breaks.iter().filter_map(place).collect(),
                name: shift.name.clone(),
                date,
                takt: shift.takt,
            })
        })
    }

    /// Looks at an ordinary week, and at the days around each of the `dates`.
    pub fn find_overlap(&self) -> Option<Overlap> {
        const A_MONDAY: Date = Date::constant(2024, 1, 1);
        let in_any_week = |shift: &Shift, date: Date| shift.days.contains(&date.weekday());
        let weekday = |date: Date| format!("{:?}s", date.weekday());
        let weekly = self.overlap_within(A_MONDAY, 7 + REACH_DAYS, in_any_week, weekday);
        weekly.or_else(|| {
            let mut dates = self.shifts.iter().flat_map(|shift| &shift.dates);
            dates.find_map(|date| {
                let first = date.saturating_sub(REACH_DAYS.days());
                let is_worked = |shift: &Shift, date| self.is_worked(shift, date);
                self.overlap_within(first, 2 * REACH_DAYS + 1, is_worked, |date| date.to_string())
            })
        })
    }

    fn overlap_within(
        &self,
        first: Date,
        days: i32,
        is_worked: impl Fn(&Shift, Date) -> bool,
        name_day: impl Fn(Date) -> String,
    ) -> Option<Overlap> {
        let (mut earlier, mut free_from) = (0, 0);
        for (day, date) in (0..days as u32).zip(first.series(1.day())) {
            for (later, shift) in self.shifts.iter().enumerate() {
                if !is_worked(shift, date) {
                    continue;
                }
                if day * DAY_SECONDS + shift.hours.start < free_from {
                    return Some(Overlap { earlier, later, day: name_day(date) });
                }
                (earlier, free_from) = (later, day * DAY_SECONDS + shift.hours.end);
            }
        }
        None
    }

    fn is_worked(&self, shift: &Shift, date: Date) -> bool {
        shift.dates.contains(&date)
            || (shift.days.contains(&date.weekday()) && !self.holidays.contains(&date))
    }

    /// Saves a walk through the years on a calendar that has only `dates`.
    fn first_possible_date(&self, from: Date) -> Option<Date> {
        if self.shifts.iter().any(|shift| !shift.days.is_empty()) {
            return Some(from);
        }
        self.shifts.iter().filter_map(|shift| shift.dates.range(from..).next()).min().copied()
    }
}

impl ShiftInstance {
    /// The stretches between its breaks.
    pub fn work(&self) -> impl Iterator<Item = Range<u64>> {
        let starts = [self.span.start].into_iter().chain(self.breaks.iter().map(|it| it.end));
        let ends = self.breaks.iter().map(|it| it.start).chain([self.span.end]);
        starts.zip(ends).map(|(start, end)| start..end).filter(|work| !work.is_empty())
    }

    pub fn working_time(&self) -> Duration {
        Duration::from_millis(self.work().map(|work| work.end - work.start).sum())
    }

    /// How many items fall due in it within `span`. Each stretch of work starts with one.
    pub fn beats_within(&self, span: Range<u64>, takt: Duration) -> u64 {
        let beats = |work: Range<u64>| {
            let worked = work.end.min(span.end).saturating_sub(work.start.max(span.start));
            Duration::from_millis(worked).as_nanos().div_ceil(takt.as_nanos()) as u64
        };
        self.work().map(beats).sum()
    }
}
