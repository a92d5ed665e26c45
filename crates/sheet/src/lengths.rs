//! Lengths of time, as cells have them: `12`, `12 min`, `0:12`, or a workbook's own time.

use std::time::Duration;

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};
use levelfeed_model::{duration, numbers};

use super::cell::{Cell, Kind};

/// Units as planners shorten them, beside those that a config has.
const UNITS: [(&str, &str); 9] = [
    ("minuten", "min"),
    ("minuti", "min"),
    ("minutos", "min"),
    ("mn", "min"),
    ("stunden", "h"),
    ("std", "h"),
    ("sekunden", "s"),
    ("sek", "s"),
    ("seg", "s"),
];
const HOW_TO_WRITE: &str = "write a time as 12 min, 90 s or 0:12:00";

/// How a cell has its length.
pub(super) enum Length {
    /// A number with no unit.
    Bare(f64),
    /// Two numbers with a colon, taken as hours and minutes.
    TwoParts(Duration),
    Certain(Duration),
}

/// `mark` is the decimal mark, if that is known. The error is the rule.
pub(super) fn read(cell: Cell, mark: Option<char>) -> Result<Length, String> {
    let text = cell.figures().to_lowercase();
    if cell.kind == Kind::Date {
        return of_workbook(cell.text)
            .map(Length::Certain)
            .ok_or(format!("that is a date; {HOW_TO_WRITE}"));
    } else if cell.is_number() {
        return numbers::load(&text, cell.mark(mark)).map(Length::Bare);
    } else if text.contains(':') {
        return with_colons(&text).ok_or(HOW_TO_WRITE.into());
    }
    let text = text.trim_end_matches('.');
    let is_figure = |letter: char| letter.is_ascii_digit() || ".,".contains(letter);
    let first_number = &text[..text.find(|it| !is_figure(it)).unwrap_or(text.len())];
    if numbers::is_ambiguous(first_number) {
        return Err(
            "write its number with no thousands separator, and not with three decimals".into()
        );
    }
    let text =
        UNITS.iter().fold(text.replace(',', "."), |text, (own, usual)| text.replace(own, usual));
    let reading = duration::parse(&text, &(Duration::ZERO..=Duration::MAX));
    reading.map(|it| Length::Certain(it.duration)).map_err(|_| HOW_TO_WRITE.into())
}

/// To the millisecond. `None` if it is far too long.
pub(super) fn of_number(number: f64, unit: Duration) -> Option<Duration> {
    let millis = (number * unit.as_millis() as f64).round();
    (millis < 1e15).then(|| Duration::from_millis(millis as u64))
}

/// The error is the rule.
pub(super) fn check(
    length: Option<Duration>,
    allowed: &std::ops::RangeInclusive<Duration>,
) -> Result<Duration, String> {
    let [least, most] = [allowed.start(), allowed.end()].map(|it| duration::brief(*it));
    length
        .filter(|it| allowed.contains(it))
        .ok_or_else(|| format!("it must be from {least} to {most}"))
}

/// A workbook has a time as a moment of its first days, or as ISO 8601 writes a length.
fn of_workbook(text: &str) -> Option<Duration> {
    if let Ok(length) = text.parse::<SignedDuration>() {
        return length.try_into().ok();
    }
    let moment: DateTime = text.parse().ok()?;
    let first_day = match moment.year() {
        1899 => moment.date(),
        1900 => Date::constant(1899, 12, 31),
        1904 => Date::constant(1904, 1, 1),
        _ => return None,
    };
    moment.duration_since(first_day.into()).try_into().ok()
}

/// A spreadsheet may save 0:12 as `12:12:00 AM`.
fn with_colons(text: &str) -> Option<Length> {
    let half_day = [("am", 0), ("pm", 12)].into_iter().find(|(half, _)| text.ends_with(half));
    let figures = text.strip_suffix(half_day.map_or("h", |(half, _)| half)).unwrap_or(text);
    let parts = figures.trim().split(':').map(|part| part.parse::<u16>().ok().map(u64::from));
    let parts: Vec<_> = parts.collect::<Option<_>>()?;
    let length = |hours: u64, minutes: u64, seconds: u64| {
        let hours = half_day.map_or(hours, |(_, offset)| hours % 12 + offset);
        (minutes < 60 && seconds < 60)
            .then(|| Duration::from_secs(hours * 3_600 + minutes * 60 + seconds))
    };
    match parts[..] {
        [hours, minutes] => length(hours, minutes, 0).map(Length::TwoParts),
        [hours, minutes, seconds] => length(hours, minutes, seconds).map(Length::Certain),
        _ => None,
    }
}
