//! A time zone from the system's zone data, and how its clock maps to instants.

mod names;

use std::ops::{Range, RangeInclusive};

use jiff::civil::{Date, DateTime, Time};
use jiff::tz::{self, AmbiguousOffset, TimeZone};
use jiff::{SignedDuration, Timestamp};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Zone {
    name: String,
    /// `None` for a stored zone that the system no longer has.
    rules: Option<TimeZone>,
}

/// Goes on from `zone is "Berlin"; `.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum ZoneError {
    #[error("this system has no time zone data; install the package tzdata, and start again")]
    NoData,
    #[error("no such zone; did you mean {0:?}?")]
    Misspelt(String),
    #[error(
        "no such zone; a zone is a name such as \"Europe/Berlin\", and \
         `timedatectl list-timezones` lists them"
    )]
    Unknown,
}

impl Zone {
    pub fn utc() -> Self {
        Self { name: "UTC".into(), rules: Some(TimeZone::UTC) }
    }

    /// The zone that this machine is set to.
    pub fn of_machine() -> Self {
        let named =
            |rules: TimeZone| Some(Self { name: rules.iana_name()?.into(), rules: Some(rules) });
        TimeZone::try_system().ok().and_then(named).unwrap_or_else(Self::utc)
    }

    /// Reads the system's zone data. Capitals do not matter.
    pub fn find(name: &str) -> Result<Self, ZoneError> {
        if name.eq_ignore_ascii_case("UTC") {
            return Ok(Self::utc());
        }
        match tz::db().get(name).ok().filter(|rules| !rules.is_unknown()) {
            Some(rules) => {
                Ok(Self { name: rules.iana_name().unwrap_or(name).into(), rules: Some(rules) })
            }
            None if tz::db().is_definitively_empty() => Err(ZoneError::NoData),
            None => {
                let meant = names::meant_by(name).map(String::from).or_else(|| nearest(name));
                Err(meant.map_or(ZoneError::Unknown, ZoneError::Misspelt))
            }
        }
    }

    /// For a name that was good once. The state must open even if its rules are gone.
    pub fn recall(name: String) -> Self {
        Self::find(&name).unwrap_or_else(|_| {
            let renamed = names::meant_by(&name).filter(|_| names::is_alias(&name));
            Self { rules: renamed.and_then(|new| tz::db().get(new).ok()), name }
        })
    }

    /// Why its clock may not be the plant's, if it is only an offset under another name.
    pub fn doubt(&self) -> Option<String> {
        let (name, offset) = (&self.name, self.offset(0)?);
        let is_offset = name.contains("GMT+") || name.contains("GMT-");
        match names::meant_by(name) {
            Some(place) if ["EST", "MST", "GMT"].contains(&name.as_str()) => Some(format!(
                "the zone {name:?} has no summer time; if the plant's clocks change, name its \
                 place, such as {place:?}"
            )),
            _ if is_offset && !offset.ends_with("00:00") => Some(format!(
                "the zone {name:?} is {offset}, as such names have the sign reversed, and it has \
                 no summer time; name the plant's place, such as \"Europe/Berlin\""
            )),
            _ => None,
        }
    }

    /// Reads like `UTC-05:00`.
    pub fn offset(&self, wall_ms: u64) -> Option<String> {
        let instant = Timestamp::from_millisecond(wall_ms.try_into().ok()?).ok()?;
        let minutes = self.rules.as_ref()?.to_offset(instant).seconds() / 60;
        let sign = if minutes < 0 { '-' } else { '+' };
        Some(format!("UTC{sign}{:02}:{:02}", minutes.abs() / 60, minutes.abs() % 60))
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The date of `wall_ms`, and its time from midnight to midnight.
    pub fn day_of(&self, wall_ms: u64) -> Option<(Date, Range<u64>)> {
        let date = self.local(wall_ms)?.date();
        Some((date, self.span_of(&(date..=date))?))
    }

    /// From the midnight before the first of `days` to the one after the last.
    pub(crate) fn span_of(&self, days: &RangeInclusive<Date>) -> Option<Range<u64>> {
        let midnight = |date: Date| self.instant_of(date.to_datetime(Time::midnight()));
        Some(midnight(*days.start())?..midnight(days.end().tomorrow().ok()?)?)
    }

    pub fn has_rules(&self) -> bool {
        self.rules.is_some()
    }

    /// What the zone's clocks show.
    pub fn local(&self, wall_ms: u64) -> Option<DateTime> {
        let instant = Timestamp::from_millisecond(wall_ms.try_into().ok()?).ok()?;
        Some(self.rules.as_ref()?.to_datetime(instant))
    }

    /// Reads like `Mon 2027-03-29 06:00 Europe/Berlin`.
    pub fn show(&self, wall_ms: u64) -> String {
        let Some(time) = self.local(wall_ms) else { return "an unknown time".into() };
        format!("{} {} {}", time.strftime("%a %F"), self.clock(wall_ms), self.name)
    }

    /// RFC 3339, with the zone's offset.
    pub fn timestamp(&self, wall_ms: u64) -> String {
        let (time, offset) = (self.local(wall_ms).unwrap_or_default(), self.offset(wall_ms));
        format!("{time}{}", offset.as_deref().unwrap_or_default().trim_start_matches("UTC"))
    }

    /// Reads like `06:00`, with seconds where there are any.
    pub fn clock(&self, wall_ms: u64) -> String {
        let time = self.local(wall_ms).unwrap_or_default();
        time.strftime(if time.second() == 0 { "%H:%M" } else { "%T" }).to_string()
    }

    /// When the clocks show `seconds` past 00:00 of `date`.
    pub(super) fn instant(&self, date: Date, seconds: u32) -> Option<u64> {
        let midnight = date.to_datetime(Time::midnight());
        self.instant_of(midnight.checked_add(SignedDuration::from_secs(seconds.into())).ok()?)
    }

    /// A time that is skipped moves to the end of the gap, and one that is repeated means the
    /// first. So a later time is never an earlier instant, and shifts stay apart.
    pub fn instant_of(&self, time: DateTime) -> Option<u64> {
        let rules = self.rules.as_ref()?;
        let readings = rules.to_ambiguous_timestamp(time);
        let is_skipped = matches!(readings.offset(), AmbiguousOffset::Gap { .. });
        let mut instant = readings.earlier().ok()?;
        if is_skipped {
            instant = rules.following(instant).next()?.timestamp();
        }
        Some(instant.as_millisecond().try_into().unwrap_or(0))
    }
}

/// The zone that `typed` could be a slip for, or whose city it is.
fn nearest(typed: &str) -> Option<String> {
    let typed: String = typed.trim().chars().take(60).collect();
    let typed = typed.to_lowercase().replace(' ', "_");
    let city = |name: &str| name.rsplit('/').next().unwrap_or_default().to_owned();
    let distances = tz::db().available().map(|name| {
        let (name, lower) = (name.as_str().to_owned(), name.as_str().to_lowercase());
        let of_cities = strsim::damerau_levenshtein(&city(&typed), &city(&lower));
        (of_cities, strsim::damerau_levenshtein(&typed, &lower), name)
    });
    let (of_cities, of_names, name) = distances.min()?;
    // The sign in Etc/GMT+1 is the reverse of what people mean, so an offset gets no suggestion.
    let is_near = of_cities.min(of_names) <= city(&name).len() / 3;
    (is_near && !typed.contains(|c: char| c.is_ascii_digit())).then_some(name)
}
