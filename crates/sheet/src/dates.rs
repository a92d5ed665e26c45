//! Dates and times, as planners, workbooks and ERP systems write them.

use jiff::civil::{Date, DateTime, Time};
use jiff::{SignedDuration, Timestamp};
use levelfeed_model::name::excerpt;
use serde::{Deserialize, Serialize};

/// What systems write where there is no date.
const NO_DATE: [&str; 6] = ["", "-", "0", "null", "n/a", "tbd"];
/// A year from here on stands for "never".
const NEVER: i16 = 2999;
const FIRST_YEAR: i16 = 1990;
/// A workbook counts days from here. These counts are the years 2000 to 2099.
const DAY_ZERO: Date = Date::constant(1899, 12, 30);
const DAY_COUNTS: std::ops::Range<f64> = 36_526.0..73_051.0;
const DAY_SECONDS: u32 = 86_400;
/// How each month's name starts in English, German, French, Spanish, Italian, Portuguese and Dutch.
const MONTHS: [&str; 12] = [
    "jan ene gen jän",
    "feb fév fev",
    "mar mär mrz mrt maa",
    "apr avr abr",
    "may mai mag mei",
    "jun juin giu",
    "jul juil lug",
    "aug aoû ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez déc dic",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const FORMS: &str =
    "write a date as 2026-12-24, 24.12.2026 or 20261224, and a time after it as 14:30";

/// How to read 03/04/2027.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// A time as its file has it. Only the line knows the zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum When {
    /// A year, a month and a day, with the seconds from its midnight unless it is a bare date.
    Local((i16, i8, i8), Option<u32>),
    /// In milliseconds since 1970.
    Instant(i64),
}

/// What a cell could mean.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Meaning {
    Nothing,
    Certain(When),
    /// It is a date in only one order, and so shows the order of its file.
    Shows(DateOrder, When),
    Either {
        day_first: When,
        month_first: When,
    },
}

impl DateOrder {
    pub fn name(self) -> &'static str {
        match self {
            Self::DayFirst => "dmy",
            Self::MonthFirst => "mdy",
        }
    }
}

impl When {
    /// For a time that is typed. The error goes on from "the time is ...; ".
    pub fn parse(text: &str) -> Result<Self, String> {
        match read(text, "", None)? {
            Meaning::Certain(when) | Meaning::Shows(_, when) => Ok(when),
            Meaning::Either { .. } => Err(format!("its day and month could be swapped; {FORMS}")),
            Meaning::Nothing => Err(FORMS.into()),
        }
    }

    /// What a clock on the wall shows. A bare date stands for `bare_seconds` past its midnight.
    pub fn clock(self, bare_seconds: u32) -> Option<DateTime> {
        let Self::Local((year, month, day), seconds) = self else { return None };
        let midnight = Date::new(year, month, day).ok()?.to_datetime(Time::midnight());
        midnight.checked_add(SignedDuration::from_secs(seconds.unwrap_or(bare_seconds).into())).ok()
    }

    fn of(date: Date, seconds: Option<u32>) -> Self {
        Self::Local((date.year(), date.month(), date.day()), seconds)
    }
}

/// `time` is from a column of its own. The error goes on from "the date is ...; ".
pub(super) fn read(text: &str, time: &str, order: Option<DateOrder>) -> Result<Meaning, String> {
    let text = text.trim().to_lowercase();
    let has_only_zeros = text.chars().all(|letter| "0.-/: ".contains(letter));
    if NO_DATE.contains(&text.as_str()) || has_only_zeros {
        return Ok(Meaning::Nothing);
    }
    if let Some(instant) = with_offset(&text) {
        let is_never = instant.as_second() / 31_556_952 >= i64::from(NEVER - 1970);
        return Ok(if is_never {
            Meaning::Nothing
        } else {
            Meaning::Certain(When::Instant(instant.as_millisecond()))
        });
    }
    let (date, own_seconds) = split_off_time(without_suffix(&text)).ok_or(FORMS)?;
    let seconds = match time.trim() {
        "" => own_seconds,
        time => Some(time_of_day(time).ok_or_else(|| {
            format!("the time beside it is {}; write it as 14:30 or 143000", excerpt(time))
        })?),
    };
    let (dates, day_seconds) = dates(&date, order).ok_or(FORMS)?;
    let when = |date| When::of(date, seconds.or(day_seconds));
    let year = dates.iter().flatten().next().ok_or("there is no such day")?.year();
    // Systems write their first day and their last for "no date".
    if year >= NEVER || year <= 1900 || dates[0] == Some(Date::constant(1970, 1, 1)) {
        return Ok(Meaning::Nothing);
    } else if year < FIRST_YEAR {
        return Err(format!("that is in {year}, which is too long ago"));
    }
    Ok(match dates.map(|date| date.map(when)) {
        [Some(day_first), Some(month_first)] if day_first == month_first => {
            Meaning::Certain(day_first)
        }
        [Some(day_first), Some(month_first)] => Meaning::Either { day_first, month_first },
        [Some(only), None] => Meaning::Shows(DateOrder::DayFirst, only),
        [None, only] => {
            only.map_or(Meaning::Nothing, |it| Meaning::Shows(DateOrder::MonthFirst, it))
        }
    })
}

/// Such as `2026-12-24T14:30:00Z` and `2026-12-24 14:30 +01:00`.
fn with_offset(text: &str) -> Option<Timestamp> {
    let text = text.replace(" utc", "z").replace(" +", "+").replace(" -", "-");
    text.contains(':').then(|| text.parse().ok())?
}

/// Drops the zone of XML's `2026-12-24+01:00`, and the fraction of a spreadsheet's `20261224.0`.
fn without_suffix(text: &str) -> &str {
    match (text.split_at_checked(10), text.split_once(['.', ','])) {
        (Some((date, zone)), _)
            if zone == "z" || zone.starts_with(['+', '-']) && date.parse::<Date>().is_ok() =>
        {
            date
        }
        (_, Some((date, "0" | "00"))) if date.len() == 8 && is_digits(date) => date,
        _ => text,
    }
}

/// The text before a time of day, and that time in seconds.
fn split_off_time(text: &str) -> Option<(String, Option<u32>)> {
    if let Some((date, time)) = text.split_at_checked(8).filter(|(date, _)| is_digits(date))
        && !time.is_empty()
    {
        let time = time.trim_start_matches(['t', ' ']);
        return Some((date.into(), Some(time_of_day(time)?)));
    }
    let Some(colon) = text.find(':') else {
        // As in "2 pm" and "14.30".
        let clock = text.trim_end_matches("uhr").trim_end_matches("am").trim_end_matches("pm");
        let start = clock.trim_end().rfind(' ').map_or(0, |space| space + 1);
        let is_time = start >= 8 && (clock != text || text[start..].contains('.'));
        return Some(match time_of_day(&text[start..]).filter(|_| is_time) {
            Some(seconds) => (text[..start].trim_end().into(), Some(seconds)),
            None => (text.into(), None),
        });
    };
    let date = text[..colon].trim_end_matches(|letter: char| letter.is_ascii_digit());
    let seconds = time_of_day(&text[date.len()..])?;
    let date = date.strip_suffix('t').filter(|it| it.ends_with(char::is_numeric)).unwrap_or(date);
    Some((date.trim_end_matches([' ', ',', '-']).into(), Some(seconds)))
}

/// In seconds. 24:00 is the end of the day.
fn time_of_day(text: &str) -> Option<u32> {
    let text = text.to_lowercase().replace(|letter: char| letter.is_whitespace(), "");
    // A workbook's cell with only a time has the first day as its date, or is a length of time.
    if text.starts_with("1899-12-3")
        || text.starts_with("1900-01-0")
        || text.starts_with("1904-01-0")
    {
        return text.split_once('t').map_or(Some(0), |(_, time)| time_of_day(time));
    } else if text.starts_with("pt") {
        let seconds = text.parse::<SignedDuration>().ok()?.as_secs();
        return u32::try_from(seconds).ok().filter(|&seconds| seconds <= DAY_SECONDS);
    } else if text.starts_with("0.") && (text.len() != 4 || ["0.25", "0.75"].contains(&&*text)) {
        // A part of a day. Other texts as short as those are a time, as 0.30 is.
        return Some((text.parse::<f64>().ok()? * f64::from(DAY_SECONDS)).round() as u32);
    }
    let text = text.replace("a.m.", "am").replace("p.m.", "pm").replace("uhr", "");
    let (is_morning, is_afternoon) = (text.ends_with("am"), text.ends_with("pm"));
    let clock = text.trim_end_matches(['a', 'p', 'm', 'h']);
    let parts: Vec<u32> = match clock.len() {
        // SAP's 143000, from which a spreadsheet drops the zeros in front.
        1 | 5 | 6 if is_digits(clock) && (clock.len() > 1 || text == "0") => {
            let number: u32 = clock.parse().ok()?;
            vec![number / 10_000, number / 100 % 100, number % 100]
        }
        3 | 4 if is_digits(clock) => {
            let number: u32 = clock.parse().ok()?;
            vec![number / 100, number % 100]
        }
        4 | 5 if !clock.contains(':') => {
            let (hour, minute) = clock.split_once('.').filter(|(_, minute)| minute.len() == 2)?;
            vec![hour.parse().ok()?, minute.parse().ok()?]
        }
        _ => {
            let whole = clock.split(['.', ',']).next().filter(|_| clock.matches(':').count() == 2);
            whole
                .unwrap_or(clock)
                .split(':')
                .map(|part| part.parse().ok())
                .collect::<Option<_>>()?
        }
    };
    let (hour, minute, second) = match parts[..] {
        [hour] if is_morning || is_afternoon => (hour, 0, 0),
        [hour, minute] => (hour, minute, 0),
        [hour, minute, second] => (hour, minute, second),
        _ => return None,
    };
    let hour = match hour {
        1..=12 if is_morning || is_afternoon => hour % 12 + if is_afternoon { 12 } else { 0 },
        0..=24 if !is_morning && !is_afternoon => hour,
        _ => return None,
    };
    let seconds = (minute < 60 && second < 60).then(|| hour * 3_600 + minute * 60 + second)?;
    (seconds <= DAY_SECONDS).then_some(seconds)
}

/// The date with the day first and with the month first, and the time that a count of days has.
fn dates(text: &str, order: Option<DateOrder>) -> Option<([Option<Date>; 2], Option<u32>)> {
    if let Some(days) =
        text.replace(',', ".").parse::<f64>().ok().filter(|it| DAY_COUNTS.contains(it))
    {
        let date = DAY_ZERO.checked_add(SignedDuration::from_hours(24 * days as i64)).ok();
        let seconds = (days.fract() * f64::from(DAY_SECONDS)).round() as u32;
        return Some(([date; 2], (seconds > 0).then_some(seconds)));
    }
    let is_weekday =
        |word: &str| word.len() >= 3 && WEEKDAYS.iter().any(|day| day.starts_with(word));
    let words = text.split(|letter: char| !letter.is_alphanumeric() || "年月日".contains(letter));
    let mut parts: Vec<_> = words.filter(|word| !word.is_empty() && !is_weekday(word)).collect();
    // Another language's weekday.
    if parts.len() == 4 && !parts[0].contains(char::is_numeric) {
        parts.remove(0);
    }
    let both = |year, month, day| Some([date(year, month, day); 2]);
    let found = match parts[..] {
        [all] if all.len() == 8 && is_digits(all) => {
            both(year(&all[..4])?, number(&all[4..6])?, number(&all[6..])?)
        }
        // As in 24dec2026.
        [all] => {
            let name = all.trim_matches(|letter: char| letter.is_ascii_digit());
            let (day, rest) = all.split_once(name).filter(|_| !name.is_empty())?;
            both(year(rest)?, month(name)?, number(day)?)
        }
        [first, second, third] if first.len() == 4 && is_digits(first) => {
            both(year(first)?, number(second).or(month(second))?, number(third)?)
        }
        [first, second, third] => match (number(first), number(second)) {
            (Some(day), None) => both(year(third)?, month(second)?, day),
            (None, Some(day)) => both(year(third)?, month(first)?, day),
            // With dots, the day comes first nearly everywhere.
            (Some(day), Some(month)) if text.contains('.') && order.is_none() => {
                both(year(third)?, month, day)
            }
            (Some(first), Some(second)) => {
                Some([date(year(third)?, second, first), date(year(third)?, first, second)])
            }
            (None, None) => None,
        },
        _ => None,
    };
    Some((found?, None))
}

fn date(year: i16, month: i8, day: i8) -> Option<Date> {
    Date::new(year, month, day).ok()
}

fn year(text: &str) -> Option<i16> {
    match text.len() {
        2 => Some(2000 + text.parse::<i16>().ok()?),
        4 => text.parse().ok(),
        _ => None,
    }
}

fn number(text: &str) -> Option<i8> {
    let figures =
        ["st", "nd", "rd", "th"].iter().find_map(|it| text.strip_suffix(it)).unwrap_or(text);
    figures.parse().ok().filter(|_| figures.len() <= 2)
}

fn month(name: &str) -> Option<i8> {
    let is_it = |starts: &&str| starts.split(' ').any(|start| name.starts_with(start));
    MONTHS.iter().position(is_it).map(|place| place as i8 + 1)
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}
