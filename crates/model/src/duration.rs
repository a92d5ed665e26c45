//! Lengths of time, such as "1m 30s".
//!
//! `humantime` knows the units. It gets one number and its unit at a time, because it joins digits
//! across spaces, and can panic as it adds parts up.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::numbers;

const LONGEST_TEXT_BYTES: usize = 64;
const SECOND: Duration = Duration::from_secs(1);
const HOUR: Duration = Duration::from_secs(3_600);
pub const DAY: Duration = Duration::from_secs(86_400);
const WEEK: Duration = Duration::from_secs(7 * 86_400);
const LONGEST_MONTH: Duration = Duration::from_secs(31 * 86_400);

pub const TAKTS: RangeInclusive<Duration> =
    Duration::from_millis(1)..=Duration::from_secs(30 * 86_400);

pub const CHANGEOVERS: RangeInclusive<Duration> = Duration::ZERO..=WEEK;

pub const HOW_TO_WRITE: &str =
    r#"write a time with its unit, in quotes, such as "58s", "1m 30s" or "90d""#;

#[derive(Debug, PartialEq)]
pub struct Reading {
    pub duration: Duration,
    /// Why its writer may have meant something else.
    pub doubt: Option<String>,
}

/// A number and its unit, as written.
struct Part<'a> {
    number: &'a str,
    unit: &'a str,
    unit_length: Duration,
}

/// The error goes on from `takt is "1 30s"; `.
pub fn parse(text: &str, allowed: &RangeInclusive<Duration>) -> Result<Reading, String> {
    let parts = split(text)?;
    let out_of_range =
        || format!("it must be from {} to {}", brief(*allowed.start()), brief(*allowed.end()));
    let mut duration = Duration::ZERO;
    for part in &parts {
        let length = match length_of(part.number, part.unit) {
            Ok(length) => length,
            Err(humantime::DurationError::NumberOverflow) if part.number.contains('.') => {
                return Err(format!("{}, and with fewer decimals", out_of_range()));
            }
            Err(humantime::DurationError::NumberOverflow) => return Err(out_of_range()),
            Err(_) => return Err(HOW_TO_WRITE.into()),
        };
        duration = duration.saturating_add(length);
    }
    let months_fit = *allowed.end() >= LONGEST_MONTH;
    let doubt = match minutes_or_months(&parts).filter(|_| months_fit) {
        Some(Part { number, unit: "M", .. }) => {
            return Err(format!("M is ambiguous; write \"{number}months\" or \"{number}min\""));
        }
        Some(Part { number, .. }) => {
            Some(format!("m is minutes; write \"{number}months\" or \"{number}min\" to be sure"))
        }
        None => repeated_unit(&parts).or_else(|| thousands_or_decimals(&parts)),
    };
    if !allowed.contains(&duration) {
        return Err(out_of_range());
    }
    Ok(Reading { duration, doubt })
}

/// The length in `resume --for`, where 0 ends the overtime.
pub fn parse_overtime(text: &str) -> Result<Duration, String> {
    parse(text, &(Duration::ZERO..=WEEK)).map(|reading| reading.duration)
}

/// Reads like "90d" or "1h 30min", in units of one length only. [`parse`] takes it back.
pub fn brief(duration: Duration) -> String {
    let (seconds, nanos) = (duration.as_secs(), u64::from(duration.subsec_nanos()));
    let parts = [
        (seconds / 86_400, "d"),
        (seconds / 3_600 % 24, "h"),
        (seconds / 60 % 60, "min"),
        (seconds % 60, "s"),
        (nanos / 1_000_000, "ms"),
        (nanos % 1_000_000, "ns"),
    ];
    let parts = parts.iter().filter(|(number, _)| *number > 0);
    let words: Vec<_> = parts.map(|(number, unit)| format!("{number}{unit}")).collect();
    if words.is_empty() { "0s".into() } else { words.join(" ") }
}

fn split(text: &str) -> Result<Vec<Part<'_>>, String> {
    let mut rest = text.trim();
    if rest.is_empty() || text.len() > LONGEST_TEXT_BYTES {
        return Err(HOW_TO_WRITE.into());
    }
    let is_numeral = |c: char| c.is_ascii_digit() || c == '.';
    let mut parts = Vec::new();
    while !rest.is_empty() {
        let number = take_word(&mut rest, is_numeral);
        if rest.starts_with(is_numeral) {
            return Err(format!(
                "{number} has no unit; give each number one, as in \"1m 30s\", and put no space \
                 inside a number"
            ));
        }
        let unit = take_word(&mut rest, char::is_alphabetic);
        let unit_length = length_of("1", unit).or(Err(HOW_TO_WRITE))?;
        parts.push(Part { number, unit, unit_length });
    }
    Ok(parts)
}

/// Takes the leading characters that belong, and the spaces after them.
fn take_word<'a>(rest: &mut &'a str, belongs: impl Fn(char) -> bool) -> &'a str {
    let (word, after) = rest.split_at(rest.find(|c| !belongs(c)).unwrap_or(rest.len()));
    *rest = after.trim_start();
    word
}

fn length_of(number: &str, unit: &str) -> Result<Duration, humantime::DurationError> {
    humantime::parse_duration(&format!("{number}{}", unit.to_ascii_lowercase()))
}

/// A lone letter m that its neighbours do not show to be minutes, as they do in "1h 30m".
fn minutes_or_months<'p, 't>(parts: &'p [Part<'t>]) -> Option<&'p Part<'t>> {
    let is_unsettled = |&index: &usize| {
        let (before, after) = (parts[..index].last(), parts.get(index + 1));
        let follows_hours = before.is_some_and(|part| (HOUR..=WEEK).contains(&part.unit_length));
        let precedes_seconds = after.is_some_and(|part| part.unit_length <= SECOND);
        parts[index].unit.eq_ignore_ascii_case("m") && !follows_hours && !precedes_seconds
    };
    let unsettled = (0..parts.len()).filter(is_unsettled).map(|index| &parts[index]);
    // The capital is the graver case.
    unsettled.min_by_key(|part| part.unit != "M")
}

fn repeated_unit(parts: &[Part]) -> Option<String> {
    let (_, repeat) = parts.iter().enumerate().find(|&(index, part)| {
        parts[..index].iter().any(|earlier| earlier.unit_length == part.unit_length)
    })?;
    Some(format!("the unit {} comes twice, and the two are added", repeat.unit))
}

fn thousands_or_decimals(parts: &[Part]) -> Option<String> {
    let Part { number, .. } = parts.iter().find(|part| numbers::is_ambiguous(part.number))?;
    let thousands = number.replace('.', "");
    Some(format!("{number} is a decimal, not {thousands}; avoid three decimals to be sure"))
}
