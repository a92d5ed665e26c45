//! A line's `[[line.NAME.rule]]` tables.

mod changeover;
mod doubts;

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::time::Duration;

use levelfeed_files::FileError;
use levelfeed_model::{Changeover, Mix, Rule, RuleKind, Selector, Workload, limits, name};
use levelfeed_sheet::Columns;
use toml::de::DeTable;

use super::document::{Document, Value};
use super::{Sources, keys};
pub(super) use doubts::variants;

/// Each kind of rule, and its further keys.
const KINDS: [(&str, &[&str]); 8] = [
    ("limit", &["at_most", "at_least", "per"]),
    ("batch", &["max_run", "min_run"]),
    ("avoid", &["after"]),
    ("only", &["after"]),
    ("spread", &[]),
    ("workload", &["window"]),
    ("changeover", &["file", "times", "unit", "default", "sheet", "encoding", "decimal"]),
    ("on_time", &[]),
];
const WINDOWS: RangeInclusive<Duration> =
    Duration::from_millis(1)..=Duration::from_secs(30 * 86_400);

/// Gives `mix` the rules that `listed` holds. Each has a name of its own. A book has its `columns` in
/// place of products.
pub(super) fn add_to(
    mix: &mut Mix,
    document: &Document,
    listed: &Value,
    columns: Option<&Columns>,
    takt: Option<Duration>,
    sources: &mut Sources,
) -> Result<(), FileError> {
    let entries = listed.get_ref().as_array().ok_or_else(|| {
        let header = keys::list_header(document, "rule");
        document.wrong("rule", listed, format!("start each rule with {header}, in two brackets"))
    })?;
    if let Some(too_many) = entries.get(limits::RULES) {
        let message = format!("there are {} rules; the limit is {}", entries.len(), limits::RULES);
        return Err(document.error(too_many, message));
    }
    let tables = entries.iter().map(|at| Table::new(document, at));
    let tables: Vec<_> = tables.collect::<Result<_, _>>()?;

    let mut taken = BTreeSet::new();
    let given_names = tables.iter().map(|table| table.name(&mut taken));
    let given_names: Vec<_> = given_names.collect::<Result<_, _>>()?;
    let variants = variants(mix);
    for (table, given_name) in tables.iter().zip(given_names) {
        let kind = table.kind(takt, sources)?;
        let name = given_name.unwrap_or_else(|| unused_name(kind.default_name(), &mut taken));
        if kind == RuleKind::OnTime && columns.is_none() {
            return Err(
                document.error(table.at, "`on_time` needs a `book`, whose rows have due times")
            );
        } else if kind == RuleKind::OnTime && mix.rules.iter().any(|rule| rule.kind == kind) {
            return Err(document.error(table.at, "a line has only one `on_time` rule"));
        }
        let doubt = match columns {
            Some(columns) => doubts::about_columns(&kind, columns),
            None => doubts::about(&kind, &variants).or_else(|| doubts::about_blanks(&kind, mix)),
        };
        if let Some(doubt) = doubt {
            document.warn(table.at, format!("rule {name:?} {doubt}"));
        }
        let rule = Rule { name, priority: table.priority(&kind)?, kind };
        for variant in &variants {
            let refuse = |why| document.error(table.at, format!("{:?} {why}", variant.product));
            rule.check(variant).map_err(refuse)?;
        }
        changeover::check(document, table.keys, table.at, &rule, mix)?;
        mix.rules.push(rule);
    }
    Ok(())
}

/// For a book with due times, unless its config states the rule.
pub(super) fn add_on_time(mix: &mut Mix) -> Result<(), String> {
    let kind = RuleKind::OnTime;
    if mix.rules.iter().any(|rule| rule.kind == kind) {
        return Ok(());
    } else if mix.rules.len() == limits::RULES {
        return Err(format!("`due` adds a rule, and the limit is {} rules", limits::RULES));
    }
    let mut taken = mix.rules.iter().map(|rule| rule.name.clone()).collect();
    mix.rules.push(Rule { name: unused_name(kind.default_name(), &mut taken), priority: 0, kind });
    Ok(())
}

pub(super) fn selector(
    document: &Document,
    key: &str,
    value: &Value,
) -> Result<Selector, FileError> {
    let Selector { name, value: wanted } = Selector::parse(document.text(key, value)?);
    let checked = |part: &str, text: &str| {
        name::parse(text).map_err(|why| {
            let rule = format!("a selector is NAME or NAME=VALUE, and this one's {part} {why}");
            document.wrong(key, value, rule)
        })
    };
    Ok(Selector {
        name: checked("name", &name)?,
        value: wanted.map(|wanted| checked("value", &wanted)).transpose()?,
    })
}

fn unused_name(wanted: String, taken: &mut BTreeSet<String>) -> String {
    let (mut name, mut number) = (wanted.clone(), 1);
    while !taken.insert(name.clone()) {
        number += 1;
        name = format!("{wanted} ({number})");
    }
    name
}

/// One rule as it is written.
struct Table<'a> {
    document: &'a Document<'a>,
    at: &'a Value<'a>,
    keys: &'a DeTable<'a>,
}

impl<'a> Table<'a> {
    fn new(document: &'a Document<'a>, at: &'a Value<'a>) -> Result<Self, FileError> {
        let keys = at.get_ref().as_table().ok_or_else(|| {
            let rule = r#"write it as { limit = "sunroof", at_most = 1, per = 3 }"#;
            document.wrong("a rule", at, rule)
        })?;
        keys::allow_only(document, keys, &keys::RULE, None)?;
        Ok(Self { document, at, keys })
    }

    /// The name that the rule is given, if any, which is then taken.
    fn name(&self, taken: &mut BTreeSet<String>) -> Result<Option<String>, FileError> {
        let Some(value) = self.keys.get("name") else { return Ok(None) };
        let refuse = |message| self.document.error(value, message);
        let name = name::parse(self.document.text("a rule's name", value)?)
            .map_err(|why| refuse(format!("the rule name {why}")))?;
        if !taken.insert(name.clone()) {
            return Err(refuse(format!("two rules are called {name:?}; each needs its own name")));
        }
        Ok(Some(name))
    }

    fn priority(&self, kind: &RuleKind) -> Result<u32, FileError> {
        let default = u64::from(*kind != RuleKind::OnTime);
        let read = |value| self.document.whole("priority", "it", value, (0, u32::MAX.into()));
        Ok(self.keys.get("priority").map(read).transpose()?.unwrap_or(default) as u32)
    }

    fn kind(&self, takt: Option<Duration>, sources: &mut Sources) -> Result<RuleKind, FileError> {
        let (kind, value) = self.only_kind()?;
        let needed = |key: &str, example: &str| {
            let message = || format!("`{kind}` needs `{key}`, as in `{example}`");
            self.keys.get(key).ok_or_else(|| self.document.error(value, message()))
        };
        Ok(match kind {
            "limit" => {
                let (example, most) = ("at_most = 1, per = 3", limits::WINDOW_ITEMS as u64);
                let (at_least, at_most) = self.range("at_least", "at_most", most)?;
                if at_least.is_none() {
                    needed("at_most", example)?;
                }
                let per = self.items("per", needed("per", example)?, most)?;
                if at_least > Some(per) {
                    return Err(self.document.error(value, "`at_least` is more than `per`"));
                }
                RuleKind::Limit {
                    selector: selector(self.document, kind, value)?,
                    at_least,
                    at_most,
                    per,
                }
            }
            "batch" => {
                let (min_run, max_run) = self.range("min_run", "max_run", limits::RULED_ITEMS)?;
                RuleKind::Batch { attribute: self.attribute(kind, value)?, min_run, max_run }
            }
            "avoid" | "only" => {
                let own = selector(self.document, kind, value)?;
                let after = selector(
                    self.document,
                    "after",
                    needed("after", r#"after = "colour=black""#)?,
                )?;
                match kind {
                    "avoid" => RuleKind::Avoid { selector: own, after },
                    _ => RuleKind::Only { selector: own, after },
                }
            }
            "workload" => {
                let window = needed("window", r#"window = "90s""#)?;
                let no_takt = || self.document.error(value, "`workload` needs the line's `takt`");
                RuleKind::Workload(Workload {
                    attribute: self.attribute(kind, value)?,
                    window: self.document.duration("window", window, WINDOWS)?,
                    takt: takt.ok_or_else(no_takt)?,
                })
            }
            "changeover" => {
                let table = changeover::table(self.document, self.keys, value, sources)?;
                RuleKind::Changeover(Changeover::new(self.attribute(kind, value)?, table))
            }
            "on_time" if value.get_ref().as_bool() == Some(true) => RuleKind::OnTime,
            "on_time" => {
                let rule = "it is true. To make other rules come first, give it a higher `priority` number";
                return Err(self.document.wrong(kind, value, rule));
            }
            _ => RuleKind::Spread { attribute: self.attribute(kind, value)? },
        })
    }

    /// The key that says what kind of rule this is. No key of another kind may stand beside it.
    fn only_kind(&self) -> Result<(&'static str, &'a Value<'a>), FileError> {
        let document = self.document;
        let mut found = KINDS.iter().filter_map(|&(kind, _)| Some((kind, self.keys.get(kind)?)));
        let Some((kind, value)) = found.next() else {
            let message = "a rule needs one of `limit`, `batch`, `avoid`, `only`, `spread`, \
                           `changeover`, `workload` and `on_time`";
            return Err(document.error(self.at, message));
        };
        if let Some((second, value)) = found.next() {
            let header = keys::list_header(document, "rule");
            let message =
                format!("one rule has `{kind}` and `{second}`; give each its own {header}");
            return Err(document.error(value, message));
        }
        let is_own = |key: &&&str| KINDS.iter().any(|(it, keys)| *it == kind && keys.contains(key));
        for (other, keys) in KINDS {
            let mut foreign = keys.iter().filter(|key| !is_own(key));
            if let Some((key, _)) = foreign.find_map(|&key| self.keys.get_key_value(key)) {
                let message = format!("`{}` goes with `{other}`, not with `{kind}`", key.get_ref());
                return Err(document.error(key, message));
            }
        }
        Ok((kind, value))
    }

    /// Two keys that may be left out, and that give the fewest and the most items.
    fn range(
        &self,
        low: &str,
        high: &str,
        most: u64,
    ) -> Result<(Option<usize>, Option<usize>), FileError> {
        let read = |key| self.keys.get(key).map(|value| self.items(key, value, most)).transpose();
        match (read(low)?, read(high)?) {
            (Some(fewest), Some(most)) if fewest > most => {
                Err(self.document.error(&self.keys[low], format!("`{low}` is more than `{high}`")))
            }
            range => Ok(range),
        }
    }

    fn items(&self, key: &str, value: &Value, most: u64) -> Result<usize, FileError> {
        Ok(self.document.whole(key, "it", value, (1, most))? as usize)
    }

    fn attribute(&self, key: &str, value: &Value) -> Result<String, FileError> {
        let text = self.document.text(key, value)?;
        if text.contains('=') {
            return Err(self.document.wrong(key, value, "it names an attribute, with no value"));
        }
        name::parse(text.trim())
            .map_err(|why| self.document.error(value, format!("{key}: the attribute name {why}")))
    }
}
