//! Typed values out of a TOML document, with errors that give the place, the value and the rule.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Duration;

use levelfeed_files::{FileError, Place, paths};
use levelfeed_model::duration::{self, Reading};
use levelfeed_model::{limits, name};
use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue};

use super::Warnings;

pub(super) type Key<'a> = Spanned<DeString<'a>>;
pub(super) type Value<'a> = Spanned<DeValue<'a>>;

#[derive(Clone, Copy)]
pub(super) struct Document<'a> {
    pub path: &'a Path,
    pub text: &'a str,
    /// The production line being read.
    pub line: Option<&'a str>,
    pub warnings: &'a Warnings,
}

impl Document<'_> {
    pub fn error<T>(&self, at: &Spanned<T>, message: impl Display) -> FileError {
        let line = self.line.map(|name| format!("line {name:?}: ")).unwrap_or_default();
        self.error_at(at.span().start, format!("{line}{message}"))
    }

    pub fn warn<T>(&self, at: &Spanned<T>, message: impl Display) {
        self.warnings.add(|| self.error(at, message));
    }

    /// A key or value as it stands in the file.
    pub fn written<T>(&self, at: &Spanned<T>) -> &str {
        self.text.get(at.span()).unwrap_or_default()
    }

    /// Reads `the count of "wagon" is -3; a count is ...`.
    pub fn wrong(&self, what: impl Display, value: &Value, rule: impl Display) -> FileError {
        let found = match value.get_ref() {
            DeValue::String(text) => name::excerpt(text),
            DeValue::Table(_) => "a table".into(),
            DeValue::Array(_) => "a list".into(),
            _ => self.written(value).chars().take(40).collect(),
        };
        self.error(value, format!("{what} is {found}; {rule}"))
    }

    pub fn syntax_error(&self, error: &toml::de::Error) -> FileError {
        let offset = self.text.floor_char_boundary(error.span().map_or(0, |span| span.start));
        let start = self.text[..offset].rfind('\n').map_or(0, |newline| newline + 1);
        let row = self.text[start..].lines().next().unwrap_or_default();
        let hint = syntax_hint(row, error.message()).map(|hint| format!("; {hint}"));
        let near = self.text.get(error.span().unwrap_or_default()).filter(|near| !near.is_empty());
        // The row of a URL may have a password.
        let near = near.filter(|_| !row.contains("://"));
        let near = near.map(|near| format!(" at {}", name::excerpt(near))).unwrap_or_default();
        self.error_at(offset, format!("{}{near}{}", error.message(), hint.unwrap_or_default()))
    }

    /// Reads each entry of a table whose keys are names.
    pub fn by_name<T>(
        &self,
        kind: &str,
        table: &DeTable,
        mut read: impl FnMut(&str, &Value) -> Result<T, FileError>,
    ) -> Result<BTreeMap<String, T>, FileError> {
        let mut entries = BTreeMap::new();
        for (key, value) in table {
            let name = name::parse(key.get_ref())
                .map_err(|why| self.error(key, format!("the {kind} name {why}")))?;
            if entries.insert(name.clone(), read(&name, value)?).is_some() {
                return Err(self.error(key, format!("the {kind} {name:?} is listed twice")));
            }
        }
        Ok(entries)
    }

    pub fn table<'v, 't>(
        &self,
        what: &str,
        value: &'v Value<'t>,
    ) -> Result<&'v DeTable<'t>, FileError> {
        value.get_ref().as_table().ok_or_else(|| self.wrong(what, value, "it must be a table"))
    }

    pub fn text<'v>(&self, what: &str, value: &'v Value) -> Result<&'v str, FileError> {
        value
            .get_ref()
            .as_str()
            .ok_or_else(|| self.wrong(what, value, "it must be text, in quotes"))
    }

    /// A path, which is relative to the config.
    pub fn path(&self, what: &str, value: &Value) -> Result<PathBuf, FileError> {
        let path = paths::relative_to(self.path, self.text(what, value)?);
        path.ok_or_else(|| self.wrong(what, value, "it must be a path"))
    }

    /// `kind` starts the rule, as in "a count".
    pub fn whole(
        &self,
        what: impl Display,
        kind: &str,
        value: &Value,
        (least, most): (u64, u64),
    ) -> Result<u64, FileError> {
        let rule = format!("{kind} is a whole number, {least} or more");
        let rule = match value.get_ref() {
            DeValue::Integer(number) => {
                match u64::from_str_radix(number.as_str(), number.radix()) {
                    Ok(number) if (least..=most).contains(&number) => return Ok(number),
                    Ok(number) if number < least => rule,
                    _ if number.as_str().starts_with('-') => rule,
                    _ => format!("the limit is {}", limits::grouped(most)),
                }
            }
            // 1.000 may have been meant as a thousand, so not even a whole decimal passes.
            DeValue::Float(_) => format!("{rule}, with no decimal point"),
            DeValue::String(_) => format!("{rule}, with no quotes"),
            _ => rule,
        };
        Err(self.wrong(what, value, rule))
    }

    pub fn real(
        &self,
        what: impl Display,
        kind: &str,
        value: &Value,
        least: f64,
    ) -> Result<f64, FileError> {
        let number = match value.get_ref() {
            DeValue::Integer(whole) => {
                i64::from_str_radix(whole.as_str(), whole.radix()).ok().map(|whole| whole as f64)
            }
            DeValue::Float(real) => real.as_str().parse().ok(),
            _ => None,
        };
        let quotes = if value.get_ref().is_str() { ", with no quotes" } else { "" };
        let rule = || format!("{kind} is a finite number, {least} or more{quotes}");
        let number = number.filter(|number| number.is_finite() && *number >= least);
        number.map(f64::abs).ok_or_else(|| self.wrong(what, value, rule()))
    }

    pub fn duration(
        &self,
        what: &str,
        value: &Value,
        allowed: RangeInclusive<Duration>,
    ) -> Result<Duration, FileError> {
        let text = value.get_ref().as_str();
        let text = text.ok_or_else(|| self.wrong(what, value, duration::HOW_TO_WRITE))?;
        let Reading { duration, doubt } =
            duration::parse(text, &allowed).map_err(|rule| self.wrong(what, value, rule))?;
        if let Some(doubt) = doubt {
            let read = duration::brief(duration);
            self.warn(value, format!("{what} {} is read as {read}: {doubt}", name::excerpt(text)));
        }
        Ok(duration)
    }

    fn error_at(&self, offset: usize, message: String) -> FileError {
        let before = &self.text[..self.text.floor_char_boundary(offset)];
        FileError::in_file(self.path, message).at(Place::after(before))
    }
}

/// Names what a word processor, a web page or a habit put on a row that TOML cannot read.
fn syntax_hint(row: &str, message: &str) -> Option<String> {
    let is_odd_space = |c: char| !c.is_ascii() && (c.is_whitespace() || name::is_unprintable(c));
    let digit_comma_digit =
        |three: &[u8]| three[0].is_ascii_digit() && three[1] == b',' && three[2].is_ascii_digit();
    if row.contains(['“', '”', '„', '‘', '’']) {
        Some("this row has curly quotes; use straight ones (\")".into())
    } else if let Some(space) = row.chars().find(|&c| is_odd_space(c)) {
        Some(format!("this row has the invisible character U+{:04X}; retype it", u32::from(space)))
    } else if row.as_bytes().windows(3).any(digit_comma_digit) {
        Some("a number has no commas: write 1200 or 71.5".into())
    } else if row.trim_start().starts_with("takt") || row.trim_start().starts_with("history") {
        (!row.contains('"')).then(|| "a time goes in quotes, such as \"58s\"".into())
    } else if message.contains("key") && !message.contains("duplicate") {
        Some("a name with spaces, dots, accents or other scripts goes in quotes".into())
    } else {
        None
    }
}
