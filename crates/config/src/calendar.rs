//! The `[calendar.NAME]` tables, and a line's choice of one.

mod words;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use jiff::civil::Date;
use levelfeed_files::FileError;
use levelfeed_line::Settings;
use levelfeed_line::calendar::{Calendar, DAY_SECONDS, Shift, WEEKDAYS, Zone, clock_span};
use levelfeed_model::duration::TAKTS;
use levelfeed_model::limits::{self, grouped};
use levelfeed_model::name::{self, excerpt};
use toml::de::{DeTable, DeValue};

use super::document::{Document, Value};
use super::keys;

const CALENDAR_KEYS: [&str; 3] = ["zone", "holidays", "shift"];
const SHIFT_KEYS: [&str; 7] = ["name", "days", "dates", "from", "to", "breaks", "takt"];

/// A config's calendars, by name.
pub(super) struct Calendars(BTreeMap<String, Arc<Calendar>>);

impl Calendars {
    pub fn read(document: &Document, root: &DeTable) -> Result<Self, FileError> {
        let Some(value) = root.get("calendar") else { return Ok(Self(BTreeMap::new())) };
        let rule = "a calendar starts with [calendar.NAME], and a line picks it under [line.NAME]";
        let tables = value.get_ref().as_table();
        let tables = tables.ok_or_else(|| document.wrong("calendar", value, rule))?;
        let read = |name: &str, value: &Value| {
            let table = value.get_ref().as_table();
            let no_name = || document.wrong(format_args!("calendar.{name}"), value, rule);
            let reader = Reader { document, place: format!("calendar {name:?}") };
            reader.calendar(name, table.ok_or_else(no_name)?, value).map(Arc::new)
        };
        document.by_name("calendar", tables, read).map(Self)
    }

    /// Gives `settings` the calendar that the table of their line names, if it names one.
    pub fn assign(
        &self,
        document: &Document,
        line: &Value,
        mut settings: Settings,
    ) -> Result<Settings, FileError> {
        let Some(value) = line.get_ref().get("calendar") else { return Ok(settings) };
        let wanted = document.text("calendar", value)?;
        let Some(calendar) = name::parse(wanted).ok().and_then(|name| self.0.get(&name)) else {
            let advice = match self.0.keys().map(String::as_str).collect::<Vec<_>>() {
                known if known.is_empty() => "the file has no [calendar.NAME]".into(),
                known => name::suggest(wanted, &known),
            };
            return Err(document.error(value, format!("no calendar {}; {advice}", excerpt(wanted))));
        };
        let unpaced = calendar.shifts.iter().find(|shift| shift.takt.or(settings.takt).is_none());
        if let Some(Shift { name, .. }) = unpaced
            && calendar.shifts.iter().any(|shift| shift.takt.is_some())
            && !settings.has_own_takts
        {
            let found = format!("neither the line nor shift {name:?} has a takt");
            document.warn(value, format!("{found}, so items go out on demand in that shift"));
        }
        settings.calendar = Some(calendar.clone());
        Ok(settings)
    }

    /// A line that was meant to have a calendar would run through the night.
    pub fn warn_of_unused(
        &self,
        document: &Document,
        root: &DeTable,
        lines: &BTreeMap<String, Settings>,
    ) {
        let used = lines.values().filter_map(|line| line.calendar.as_ref());
        let used: BTreeSet<_> = used.map(|calendar| &calendar.name).collect();
        let tables = root.get("calendar").and_then(|value| value.get_ref().as_table());
        for key in tables.into_iter().flat_map(|tables| tables.keys()) {
            if let Some(name) = name::parse(key.get_ref()).ok().filter(|it| !used.contains(it)) {
                let advice = format!("a line follows it with `calendar = {name:?}`");
                document.warn(key, format!("no line uses calendar {name:?}; {advice}"));
            }
        }
    }
}

struct Reader<'a> {
    document: &'a Document<'a>,
    /// Starts each message, as in `calendar "plant", shift "night"`.
    place: String,
}

impl Reader<'_> {
    fn calendar(&self, name: &str, table: &DeTable, at: &Value) -> Result<Calendar, FileError> {
        self.allow_only(table, &CALENDAR_KEYS, &SHIFT_KEYS, "to a [[calendar.NAME.shift]]")?;
        let named = self.required(table, "zone", "\"Europe/Berlin\"", at)?;
        let find = |name: &str| Zone::find(name).map_err(|error| error.to_string());
        let zone = self.parsed("zone", named, "it must be text, in quotes", find)?;
        if let Some(doubt) = zone.doubt() {
            self.document.warn(named, format!("{}: {doubt}", self.place));
        }

        let tables = entries(table.get("shift"));
        if tables.is_empty() {
            return Err(self.error(at, "it has no shift; add a [[calendar.NAME.shift]]"));
        }
        self.check_count(at, "shifts", tables.len(), limits::SHIFTS)?;
        let shifts = tables.iter().map(|value| Ok((self.shift(value)?, value)));
        let mut shifts = shifts.collect::<Result<Vec<_>, FileError>>()?;
        shifts.sort_by_key(|(shift, _)| shift.hours.start);
        let (shifts, tables): (Vec<_>, Vec<_>) = shifts.into_iter().unzip();

        let holidays = self.dates("a holiday", table.get("holidays"))?;
        let dates = holidays.len() + shifts.iter().map(|shift| shift.dates.len()).sum::<usize>();
        self.check_count(at, "holidays and dates", dates, limits::DATES)?;
        let calendar = Calendar { name: name.into(), zone, holidays, shifts };
        let Some(overlap) = calendar.find_overlap() else { return Ok(calendar) };
        let [earlier, later] = [overlap.earlier, overlap.later].map(|place| {
            let Shift { name, hours, .. } = &calendar.shifts[place];
            format!("{name:?} ({})", clock_span(hours))
        });
        let found = format!("on {}, shift {later} starts before shift {earlier} ends", overlap.day);
        Err(self.error(tables[overlap.later], format!("{found}; shifts may not overlap")))
    }

    fn shift(&self, at: &Value) -> Result<Shift, FileError> {
        let rule = "a shift starts with [[calendar.NAME.shift]]";
        let table = at.get_ref().as_table().ok_or_else(|| self.wrong("a shift", at, rule))?;
        let check = |name: &str| name::parse(name).map_err(|why| format!("the name {why}"));
        let name = table.get("name").map(|it| self.parsed("a shift's name", it, "quote it", check));
        let name = name.transpose()?;
        let place = match &name {
            Some(name) => format!("{}, shift {name:?}", self.place),
            None => self.place.clone(),
        };
        Reader { place, ..*self }.named_shift(name, table, at)
    }

    fn named_shift(
        &self,
        name: Option<String>,
        table: &DeTable,
        at: &Value,
    ) -> Result<Shift, FileError> {
        let home = "right under [calendar.NAME], above its shifts";
        self.allow_only(table, &SHIFT_KEYS, &CALENDAR_KEYS, home)?;
        let time = |key, example| {
            let value = self.required(table, key, example, at)?;
            self.parsed(key, value, words::HOW_TO_WRITE_A_TIME, words::time)
        };
        let from = time("from", "\"06:00\"")?;
        let hours = from..first_after(from, time("to", "\"14:00\"")?);

        let mut listed = Vec::new();
        for value in entries(table.get("days")) {
            listed.extend(self.parsed("a day", value, words::HOW_TO_WRITE_DAYS, words::days)?);
        }
        let days: Vec<_> =
            WEEKDAYS.iter().map(|&(_, day)| day).filter(|day| listed.contains(day)).collect();
        let dates = self.dates("a date", table.get("dates"))?;
        if days.is_empty() && dates.is_empty() {
            let advice = "add `days = [\"mon-fri\"]` or `dates = [2026-12-19]`";
            return Err(self.error(at, format!("the shift has no day; {advice}")));
        }
        let takt = format!("{}: takt", self.place);
        let takt = table.get("takt").map(|value| self.document.duration(&takt, value, TAKTS));
        Ok(Shift {
            name: name.unwrap_or_else(|| clock_span(&hours)),
            breaks: self.breaks(entries(table.get("breaks")), &hours, at)?,
            takt: takt.transpose()?,
            days,
            dates,
            hours,
        })
    }

    fn breaks(
        &self,
        values: &[Value],
        hours: &Range<u32>,
        at: &Value,
    ) -> Result<Vec<Range<u32>>, FileError> {
        self.check_count(at, "breaks", values.len(), limits::BREAKS)?;
        let mut breaks: Vec<Range<u32>> = Vec::new();
        for value in values {
            let rule = words::HOW_TO_WRITE_A_BREAK;
            let (from, to) = self.parsed("a break", value, rule, words::two_times)?;
            let start = hours.start + seconds_until(hours.start, from);
            let new = start..first_after(start, to);
            let overlapped = breaks.iter().find(|old| old.start < new.end && new.start < old.end);
            let rule = if from == to {
                "it must end after it starts".into()
            } else if new.end > hours.end {
                format!("it must lie within the shift, {}", clock_span(hours))
            } else if let Some(old) = overlapped {
                format!("it overlaps the break {}", clock_span(old))
            } else {
                breaks.push(new);
                continue;
            };
            return Err(self.wrong("a break", value, rule));
        }
        if breaks.iter().map(ExactSizeIterator::len).sum::<usize>() == hours.len() {
            return Err(self.error(at, "its breaks leave no time to work"));
        }
        breaks.sort_by_key(|seconds| seconds.start);
        Ok(breaks)
    }

    fn dates(&self, what: &str, list: Option<&Value>) -> Result<BTreeSet<Date>, FileError> {
        let read = |value| self.parsed(what, value, words::HOW_TO_WRITE_A_DATE, words::date);
        entries(list).iter().map(read).collect()
    }

    /// Reads text, or one of TOML's own dates and times. `rule` is for any other kind of value.
    fn parsed<T>(
        &self,
        what: &str,
        value: &Value,
        rule: &str,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Result<T, FileError> {
        let parsed = match value.get_ref() {
            DeValue::String(text) => parse(text),
            DeValue::Datetime(_) => parse(self.document.written(value)),
            _ => Err(rule.into()),
        };
        parsed.map_err(|rule| self.wrong(what, value, rule))
    }

    fn required<'v, 't>(
        &self,
        table: &'v DeTable<'t>,
        key: &str,
        example: &str,
        at: &Value,
    ) -> Result<&'v Value<'t>, FileError> {
        let missing = || self.error(at, format!("`{key}` is missing; add `{key} = {example}`"));
        table.get(key).ok_or_else(missing)
    }

    /// `others` are the keys that are easily put here, and belong at `home`.
    fn allow_only(
        &self,
        table: &DeTable,
        known: &[&str],
        others: &[&str],
        home: &str,
    ) -> Result<(), FileError> {
        if let Some(key) = table.keys().find(|key| others.contains(&key.get_ref().as_ref())) {
            let message = format!("{}: `{}` belongs {home}", self.place, key.get_ref());
            return Err(self.document.error(key, message));
        }
        keys::allow_only(self.document, table, known, None)
    }

    fn check_count(
        &self,
        at: &Value,
        what: &str,
        count: usize,
        limit: usize,
    ) -> Result<(), FileError> {
        if count <= limit {
            return Ok(());
        }
        let (count, limit) = (grouped(count), grouped(limit));
        Err(self.error(at, format!("it has {count} {what}; the limit is {limit}")))
    }

    fn error(&self, at: &Value, message: impl std::fmt::Display) -> FileError {
        self.document.error(at, format!("{}: {message}", self.place))
    }

    fn wrong(&self, what: &str, value: &Value, rule: impl std::fmt::Display) -> FileError {
        self.document.wrong(format_args!("{}: {what}", self.place), value, rule)
    }
}

/// A lone value stands for a list of one.
fn entries<'v, 't>(list: Option<&'v Value<'t>>) -> &'v [Value<'t>] {
    match list.map(|value| (value, value.get_ref())) {
        None => &[],
        Some((_, DeValue::Array(values))) => values,
        Some((value, _)) => std::slice::from_ref(value),
    }
}

/// How long it is from `start` until a clock shows `time`, which may be at once.
fn seconds_until(start: u32, time: u32) -> u32 {
    (time + DAY_SECONDS - start % DAY_SECONDS) % DAY_SECONDS
}

/// The next moment after `start` at which a clock shows `time`.
fn first_after(start: u32, time: u32) -> u32 {
    match seconds_until(start, time) {
        0 => start + DAY_SECONDS,
        seconds => start + seconds,
    }
}
