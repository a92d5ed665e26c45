//! Calendars and shifts on the command line: times that people type, and times that they read.

use std::time::Duration;

use levelfeed_line::calendar::{Outline, Zone};
use levelfeed_model::duration;
use levelfeed_model::name::excerpt;
use levelfeed_protocol::{
    CalendarStatus, Cause, ChangeoverStatus, LineStatus, ShiftStatus, parse_timestamp,
};

use super::Failure;
use crate::daemon::clock;

/// Reads the value of `--start`. A date or time with no offset is one in `zone`.
pub(super) fn parse_start(text: &str, zone: Option<&Zone>) -> Result<u64, Failure> {
    if text == "now" {
        return Ok(clock::now().wall_ms);
    }
    let has_offset = text.parse::<jiff::Timestamp>().is_ok();
    let local = || zone.filter(|_| !has_offset)?.instant_of(text.parse().ok()?);
    parse_timestamp(text).or_else(local).ok_or_else(|| {
        let local = if zone.is_some() { ", '2027-03-29 06:00' in the calendar's zone" } else { "" };
        Failure::usage(format!(
            "--start is {}; write a time since 1970, such as 2027-03-29T06:00:00+02:00{local}, or now",
            excerpt(text)
        ))
    })
}

pub(super) fn outline(line: &LineStatus) -> Option<Outline> {
    let CalendarStatus { name, zone, holidays, shifts, .. } = line.calendar.clone()?;
    Some(Outline { name, zone, holidays, shifts })
}

/// The takt that the config gives the line itself, and not one of its shifts.
pub(super) fn own_takt(line: &LineStatus) -> Option<Duration> {
    let seconds = line.calendar.as_ref().map_or(line.takt_seconds, |it| it.line_takt_seconds);
    Duration::try_from_secs_f64(seconds?).ok()
}

/// For `status`.
pub(super) fn notes(line: &LineStatus) -> impl Iterator<Item = String> {
    let closed = closure(line).map(|closure| format!("closed {closure}"));
    let overtime = overtime_end(line).map(|end| format!("overtime until {end}"));
    let shift = line.shift.as_ref().map(|ShiftStatus { name, end, target, due, taken, .. }| {
        let goal = target.zip(*due).map(|(target, due)| format!(", {due} due, target {target}"));
        let (end, goal) = (show(line, end), goal.unwrap_or_default());
        format!("shift {name} until {end}: {taken} taken{goal}")
    });
    let finish = line.order.as_ref().and_then(|order| order.finish_time.as_ref());
    let finish = finish.map(|time| format!("the order's last item is due {}", show(line, time)));
    let waits = line.until.as_ref().filter(|_| line.cause == Some(Cause::NotBefore));
    let waits =
        waits.map(|until| format!("the next item must not start before {}", show(line, until)));
    let end = line.book.as_ref().and_then(|book| book.finish_time.as_ref());
    let end = end.map(|time| format!("the book's last item ends {}", show(line, time)));
    let changeover =
        line.changeover.as_ref().and_then(|ChangeoverStatus { to, seconds, .. }| {
            let time = duration::brief(Duration::try_from_secs_f64(*seconds).ok()?);
            Some(format!("a changeover of {time} comes before the next item, which is {to:?}"))
        });
    [closed, waits, changeover, overtime, shift, finish, end].into_iter().flatten()
}

/// What `resume` has done, which on a closed line is less than its user may expect.
pub(super) fn resumed(line: &LineStatus, has_length: bool) -> String {
    match (closure(line), overtime_end(line)) {
        (Some(closure), _) if has_length => format!("The line is closed {closure}."),
        (Some(closure), _) => {
            format!(
                "The line is not paused, but it is closed {closure}. `resume --for 30m` runs it anyway."
            )
        }
        (None, Some(end)) => format!("Resumed, with overtime until {end}."),
        (None, None) if has_length && line.calendar.is_none() => {
            "Resumed. The line has no calendar, so it will not stop by itself.".into()
        }
        (None, None) => "Resumed.".into(),
    }
}

fn closure(line: &LineStatus) -> Option<String> {
    let name = &line.calendar.as_ref().filter(|_| line.cause == Some(Cause::Calendar))?.name;
    Some(match &line.until {
        Some(until) => format!("by calendar {name} until {}", show(line, until)),
        None => format!("by calendar {name}, which has no shift to come"),
    })
}

fn overtime_end(line: &LineStatus) -> Option<String> {
    Some(show(line, line.calendar.as_ref()?.overtime_until.as_ref()?))
}

/// A time of the protocol, in the zone of the line's calendar or book.
pub(super) fn show(line: &LineStatus, time: &str) -> String {
    let name = line.calendar.as_ref().map(|it| &it.zone).or(line.book.as_ref().map(|it| &it.zone));
    let zone = name.and_then(|name| Zone::find(name).ok());
    parse_timestamp(time).map_or(time.into(), |ms| zone.unwrap_or_else(Zone::utc).show(ms))
}
