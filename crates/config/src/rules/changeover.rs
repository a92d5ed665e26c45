//! The table of a `changeover` rule: in a file, or in the config itself.

use std::collections::BTreeSet;
use std::time::Duration;

use levelfeed_files::FileError;
use levelfeed_model::duration::CHANGEOVERS;
use levelfeed_model::name::{self, excerpt};
use levelfeed_model::{Changeover, ChangeoverTable, Mix, Rule, limits};
use levelfeed_sheet::Options;
use toml::de::{DeTable, DeValue};

use super::doubts;
use crate::document::{Document, Value};
use crate::{Sources, plan_file};

const EXAMPLE: &str = r#"times = { red = { white = "12min" } }"#;

/// `keys` are those of the rule, and `at` is the value of its `changeover`.
pub(super) fn table(
    document: &Document,
    keys: &DeTable,
    at: &Value,
    sources: &mut Sources,
) -> Result<ChangeoverTable, FileError> {
    let unit = keys.get("unit").map(|value| unit(document, value)).transpose()?;
    let default =
        keys.get("default").map(|value| time(document, "default", value, unit)).transpose()?;
    match (keys.get("file"), keys.get("times")) {
        (Some(_), Some(times)) => Err(document.error(times, "give `file` or `times`, not both")),
        (Some(file), None) => {
            let options = Options { unit, ..plan_file::options(document, keys)? };
            let path = document.path("file", file)?;
            let read = sources.read(&path, limits::PLAN_FILE_BYTES).and_then(|bytes| {
                levelfeed_sheet::parse_changeovers(&path, &bytes, &options, default)
            });
            let (table, warnings) = read.map_err(FileError::of_plan_file)?;
            warnings.into_iter().for_each(|warning| document.warnings.add(|| warning));
            Ok(table)
        }
        (None, None) if default.is_none() => {
            let example = r#"file = "changeovers.xlsx""#;
            Err(document.error(at, format!("`changeover` needs `{example}` or `{EXAMPLE}`")))
        }
        (None, times) => {
            let mut of_files = ["sheet", "encoding", "decimal"].into_iter();
            match of_files.find_map(|key| Some((key, keys.get(key)?))) {
                Some((key, value)) => Err(document.error(value, format!("`{key}` needs a `file`"))),
                None => listed(document, times, unit, default),
            }
        }
    }
}

/// Refuses a table that lacks a time for the products that are made, and warns of a name that may be
/// misspelled. A book's rows are checked as they come.
pub(super) fn check(
    document: &Document,
    keys: &DeTable,
    at: &Value,
    rule: &Rule,
    mix: &Mix,
) -> Result<(), FileError> {
    let Some(Changeover { attribute, table, .. }) = rule.changeover() else { return Ok(()) };
    let of_table = |why: String| format!("the table of rule {:?} {why}", rule.name);
    let made = mix.variant_counts().into_iter().map(|entry| entry.variant).collect::<Vec<_>>();
    let made = doubts::values(attribute, &made);
    if let Some(why) = table.refusal(&made) {
        let error = document.error(at, of_table(why));
        return Err(if keys.contains_key("times") { error } else { error.of_plan_file() });
    }
    // A table in the config is written for this line, so each of its names should be known.
    let known = doubts::values(attribute, &doubts::variants(mix));
    let unknown = table.values().iter().find(|it| !known.is_empty() && !known.contains(*it));
    let unknown = unknown.filter(|_| keys.contains_key("times")).map(|it| {
        format!(
            "names {}, which no item has; {}",
            excerpt(it),
            name::suggest_among(it, known.iter())
        )
    });
    if let Some(doubt) = unknown.or_else(|| table.misspelling(&made)) {
        document.warn(at, of_table(doubt));
    }
    Ok(())
}

fn listed(
    document: &Document,
    times: Option<&Value>,
    unit: Option<Duration>,
    default: Option<Duration>,
) -> Result<ChangeoverTable, FileError> {
    let Some(times) = times else { return Ok(ChangeoverTable::new([].into_iter(), default)) };
    let rule = format!("write it as `{EXAMPLE}`");
    let rows = times.get_ref().as_table().ok_or_else(|| document.wrong("times", times, &rule))?;
    let rows = document.by_name("value", rows, |from, row| {
        let wrong = || document.wrong(format_args!("what follows {from:?}"), row, &rule);
        document.by_name("value", row.get_ref().as_table().ok_or_else(wrong)?, |to, value| {
            let time = time(document, &format!("the time from {from:?} to {to:?}"), value, unit)?;
            if from == to && !time.is_zero() {
                document.warn(
                    value,
                    "a time from a value to itself is not used, as that needs no change",
                );
            }
            Ok(time)
        })
    })?;
    let names = rows.iter().flat_map(|(from, row)| row.keys().chain([from]));
    let names: BTreeSet<_> = names.filter(|it| *it != ChangeoverTable::START).collect();
    if names.len() > limits::CHANGEOVER_VALUES {
        let limit = limits::grouped(limits::CHANGEOVER_VALUES);
        return Err(document
            .error(times, format!("there are more than {limit} values, which is the limit")));
    }
    let pairs = rows.iter().flat_map(|(from, row)| {
        let from = Some(from.as_str()).filter(|&from| from != ChangeoverTable::START);
        row.iter().map(move |(to, &time)| ((from, to.as_str()), time))
    });
    Ok(ChangeoverTable::new(pairs, default))
}

fn time(
    document: &Document,
    what: &str,
    value: &Value,
    unit: Option<Duration>,
) -> Result<Duration, FileError> {
    if !matches!(value.get_ref(), DeValue::Integer(_) | DeValue::Float(_)) {
        return document.duration(what, value, CHANGEOVERS);
    }
    let number = document.real(what, "a time", value, 0.0)?;
    let no_unit = r#"write it with its unit, as in "12min", or give the rule a `unit`"#;
    let unit = unit.or((number == 0.0).then_some(Duration::ZERO));
    let unit = unit.ok_or_else(|| document.wrong(what, value, no_unit))?;
    let time = Duration::from_millis((number * unit.as_millis() as f64).round() as u64);
    let too_long = || document.wrong(what, value, "it must be a week or less");
    Some(time).filter(|time| CHANGEOVERS.contains(time)).ok_or_else(too_long)
}

fn unit(document: &Document, value: &Value) -> Result<Duration, FileError> {
    let text = document.text("unit", value)?;
    let is_word = text.chars().all(char::is_alphabetic);
    let unit = levelfeed_model::duration::parse(&format!("1{text}"), &CHANGEOVERS).ok();
    let unit = unit.map(|it| it.duration).filter(|it| is_word && it.as_millis() > 0);
    unit.ok_or_else(|| document.wrong("unit", value, r#"it is "s", "min" or "h""#))
}
