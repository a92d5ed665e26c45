//! What a config or the command line says about a plan file.

use std::collections::BTreeMap;
use std::time::Duration;

use levelfeed_model::name::{self, excerpt};
use levelfeed_model::{Attributes, limits};
use serde::{Deserialize, Serialize};

use super::dates::DateOrder;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Options {
    pub sheet: Option<String>,
    /// A label that [`Options::check_encoding`] has passed.
    pub encoding: Option<String>,
    pub decimal: Option<char>,
    pub columns: Columns,
    pub dates: Option<DateOrder>,
    /// Only a row that has one of these values under each of these headings is read.
    pub filter: BTreeMap<String, Vec<String>>,
    /// The file is an export for an order book.
    pub is_export: bool,
    /// The file is a table of changeovers.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_changeover_table: bool,
    /// That of such a table's bare numbers.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unit: Option<Duration>,
    /// Whether these came as flags of `plan`, which advice then names too.
    pub are_flags: bool,
}

/// Headings, by what their columns hold.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Columns {
    pub product: Option<String>,
    pub count: Option<String>,
    pub load: Option<String>,
    #[serde(rename = "ref")]
    pub reference: Option<String>,
    pub attributes: Vec<String>,
    /// By their keys among [`Columns::TERMS`] and [`Columns::RUN`]. A time may have a date's column and then its own.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub terms: BTreeMap<String, Vec<String>>,
}

impl Options {
    /// The error is the rule.
    pub fn check_encoding(label: &str) -> Result<String, &'static str> {
        match encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()) {
            Some(_) => Ok(label.into()),
            None => Err("it is a WHATWG label, such as \"windows-1250\", \"shift_jis\" or \"gbk\""),
        }
    }

    /// The error is the rule.
    pub fn check_decimal(mark: &str) -> Result<char, &'static str> {
        match mark {
            "." => Ok('.'),
            "," => Ok(','),
            _ => Err("it is \".\" or \",\""),
        }
    }

    /// The error is the rule.
    pub fn check_dates(order: &str) -> Result<DateOrder, &'static str> {
        let mut known = [DateOrder::DayFirst, DateOrder::MonthFirst].into_iter();
        known.find(|it| it.name() == order).ok_or("it is \"dmy\" or \"mdy\"")
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("options are plain data")
    }

    /// The headings that are named apart from those of [`Columns::by_role`] and the attributes.
    pub(super) fn other_headings(&self) -> impl Iterator<Item = &str> {
        self.columns.terms.values().flatten().chain(self.filter.keys()).map(String::as_str)
    }

    /// A setting to paste.
    pub(super) fn advise(&self, key: &str, value: &str) -> String {
        let flag = format!("--{key} {}", shell_word(value));
        self.line_or_flags(format!("{key} = {}", toml_string(value)), &flag)
    }

    /// The `columns` to paste: those that are set, with these changes.
    pub(super) fn advise_columns(&self, changes: &[(&'static str, &str)]) -> String {
        let heading = |role: &str, set: Option<&str>| {
            let changed = changes.iter().find(|(changed, _)| *changed == role);
            changed.map(|(_, heading)| *heading).or(set).map(|it| it.chars().take(100).collect())
        };
        let mut entries = Vec::new();
        let mut flags = Vec::new();
        for (role, set) in self.columns.by_role() {
            let Some(heading): Option<String> = heading(role, set) else { continue };
            entries.push(format!("{role} = {}", toml_string(&heading)));
            flags.push(format!("--column {}", shell_word(&format!("{role}={heading}"))));
        }
        if !self.columns.attributes.is_empty() {
            let names: Vec<_> = self.columns.attributes.iter().map(|it| toml_string(it)).collect();
            entries.push(format!("attributes = [{}]", names.join(", ")));
        }
        for (key, headings) in &self.columns.terms {
            let names: Vec<_> = headings.iter().map(|it| toml_string(it)).collect();
            entries.push(match &names[..] {
                [only] => format!("{key} = {only}"),
                _ => format!("{key} = [{}]", names.join(", ")),
            });
        }
        self.line_or_flags(format!("columns = {{ {} }}", entries.join(", ")), &flags.join(" "))
    }

    fn line_or_flags(&self, line: String, flags: &str) -> String {
        match self.are_flags {
            true => format!("`{flags}`, or in a config `{line}`"),
            false => format!("`{line}`"),
        }
    }
}

impl Columns {
    pub const KEYS: [&str; 7] = ["product", "count", "load", "ref", "attributes", "takt", "lot"];
    /// Those of them that say how a product is run.
    pub const RUN: [&str; 2] = ["takt", "lot"];
    /// The further keys of an order book.
    pub const TERMS: [&str; 6] = ["due", "not_before", "weight", "rush", "together", "cancel"];

    /// Names the column of one of the [`Self::KEYS`]. An attribute is added to the others.
    pub fn set(&mut self, key: &str, heading: &str) -> Result<(), String> {
        let heading = name::parse(heading.trim()).map_err(|why| format!("the heading {why}"))?;
        let column = match key {
            "product" => &mut self.product,
            "count" => &mut self.count,
            "load" => &mut self.load,
            "ref" => &mut self.reference,
            _ if Self::RUN.contains(&key) => return self.set_term(key, &[&heading]),
            "attributes" | "attribute" => return self.add_attribute(heading),
            _ => {
                let advice = name::suggest(key, &Self::KEYS);
                return Err(format!("unknown column {}; {advice}", excerpt(key)));
            }
        };
        match column.replace(heading) {
            Some(_) => Err(format!("the {key} column is named twice")),
            None => Ok(()),
        }
    }

    /// Names the columns of one of the [`Self::TERMS`].
    pub fn set_term(&mut self, key: &str, headings: &[&str]) -> Result<(), String> {
        let most = if ["due", "not_before"].contains(&key) { 2 } else { 1 };
        if !(1..=most).contains(&headings.len()) {
            let or_two = if most == 2 { ", or a list of the date's and the time's" } else { "" };
            return Err(format!("`{key}` is one heading{or_two}"));
        }
        let checked =
            |it: &&str| name::parse(it.trim()).map_err(|why| format!("the heading {why}"));
        self.terms.insert(key.into(), headings.iter().map(checked).collect::<Result<_, _>>()?);
        Ok(())
    }

    fn add_attribute(&mut self, heading: String) -> Result<(), String> {
        if [Attributes::PRODUCT, Attributes::REF].contains(&heading.as_str()) {
            Err(format!("every item has {heading:?} already, so it cannot be an attribute column"))
        } else if heading.contains('=') {
            Err(format!("{heading:?} holds \"=\", so no rule could name it"))
        } else if self.attributes.contains(&heading) {
            Err(format!("the attribute {heading:?} is listed twice"))
        } else if self.attributes.len() == limits::ATTRIBUTES {
            Err(format!("there are too many attributes; the limit is {}", limits::ATTRIBUTES))
        } else {
            self.attributes.push(heading);
            Ok(())
        }
    }

    pub fn by_role(&self) -> [(&'static str, Option<&str>); 4] {
        [
            ("product", self.product.as_deref()),
            ("count", self.count.as_deref()),
            ("load", self.load.as_deref()),
            ("ref", self.reference.as_deref()),
        ]
    }
}

fn toml_string(text: &str) -> String {
    // JSON's escapes are all TOML's too.
    serde_json::Value::from(text).to_string()
}

fn shell_word(text: &str) -> String {
    match text.chars().all(|c| c.is_alphanumeric() || "=_-.,".contains(c)) {
        true => text.into(),
        false => format!("'{}'", text.replace('\'', r"'\''")),
    }
}
