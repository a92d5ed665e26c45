//! A line's calendar, and where the line stands in it.

use std::collections::BTreeSet;
use std::ops::Range;
use std::time::Duration;

use jiff::civil::Date;
use levelfeed_line::calendar::{Calendar, Shift, Started, WEEKDAYS, Zone};
use levelfeed_line::{BegunShift, ShiftPace, Workday};
use serde::{Deserialize, Serialize};

/// The zone is stored by name, so that it follows the system's zone data.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CalendarJson {
    name: String,
    zone: String,
    holidays: Vec<DateJson>,
    shifts: Vec<ShiftJson>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ShiftJson {
    name: String,
    /// From Monday on.
    days: [bool; 7],
    dates: Vec<DateJson>,
    /// In seconds from 00:00 on the shift's date, as are the breaks.
    hours: Range<u32>,
    breaks: Vec<Range<u32>>,
    takt: Option<Duration>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
struct DateJson(Date);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct WorkdayJson {
    overtime_ms: Range<u64>,
    closed: bool,
    shift: Option<BegunShiftJson>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct BegunShiftJson {
    name: String,
    span_ms: Range<u64>,
    first_seq: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pace: Option<ShiftPaceJson>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ShiftPaceJson {
    takt: Option<Duration>,
    from_ms: u64,
    due_before: u64,
    /// When the last item fell due, as the time since 1970, and its own takt.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    last: Option<(Duration, Option<Duration>)>,
}

impl From<DateJson> for String {
    fn from(DateJson(date): DateJson) -> Self {
        date.to_string()
    }
}

impl TryFrom<String> for DateJson {
    type Error = jiff::Error;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse().map(Self)
    }
}

fn to_list(dates: &BTreeSet<Date>) -> Vec<DateJson> {
    dates.iter().copied().map(DateJson).collect()
}

fn to_set(dates: Vec<DateJson>) -> BTreeSet<Date> {
    dates.into_iter().map(|DateJson(date)| date).collect()
}

impl From<&Calendar> for CalendarJson {
    fn from(Calendar { name, zone, holidays, shifts }: &Calendar) -> Self {
        let shift = |Shift { name, days, dates, hours, breaks, takt }: &Shift| ShiftJson {
            name: name.clone(),
            days: WEEKDAYS.map(|(_, day)| days.contains(&day)),
            dates: to_list(dates),
            hours: hours.clone(),
            breaks: breaks.clone(),
            takt: *takt,
        };
        Self {
            name: name.clone(),
            zone: zone.name().into(),
            holidays: to_list(holidays),
            shifts: shifts.iter().map(shift).collect(),
        }
    }
}

impl From<CalendarJson> for Calendar {
    fn from(CalendarJson { name, zone, holidays, shifts }: CalendarJson) -> Self {
        let shift = |ShiftJson { name, days, dates, hours, breaks, takt }| {
            let worked = WEEKDAYS.iter().zip(days).filter(|&(_, is_worked)| is_worked);
            let days = worked.map(|(&(_, day), _)| day).collect();
            Shift { name, days, dates: to_set(dates), hours, breaks, takt }
        };
        Self {
            name,
            zone: Zone::recall(zone),
            holidays: to_set(holidays),
            shifts: shifts.into_iter().map(shift).collect(),
        }
    }
}

impl WorkdayJson {
    /// `None` for a line that has never had a calendar.
    pub fn of(workday: &Workday) -> Option<Self> {
        let shift = |BegunShift { name, span, first_seq, pace }| BegunShiftJson {
            pace: pace.map(|ShiftPace { takt, from_ms, due_before, last }| ShiftPaceJson {
                last: last.map(|last| (since_1970(last.wall_ns), last.takt)),
                takt,
                from_ms,
                due_before,
            }),
            name,
            span_ms: span,
            first_seq,
        };
        (*workday != Workday::default()).then(|| Self {
            overtime_ms: workday.overtime.clone(),
            closed: workday.is_closed,
            shift: workday.shift.clone().map(shift),
        })
    }
}

impl From<WorkdayJson> for Workday {
    fn from(WorkdayJson { overtime_ms, closed, shift }: WorkdayJson) -> Self {
        let begun = |BegunShiftJson { name, span_ms, first_seq, pace }| BegunShift {
            pace: pace.map(|ShiftPaceJson { takt, from_ms, due_before, last }| ShiftPace {
                last: last.map(|(time, takt)| Started { wall_ns: time.as_nanos(), takt }),
                takt,
                from_ms,
                due_before,
            }),
            name,
            span: span_ms,
            first_seq,
        };
        Self { overtime: overtime_ms, is_closed: closed, shift: shift.map(begun) }
    }
}

fn since_1970(wall_ns: u128) -> Duration {
    const SECOND_NS: u128 = 1_000_000_000;
    Duration::new((wall_ns / SECOND_NS) as u64, (wall_ns % SECOND_NS) as u32)
}
