//! A digest of what a config says, by which the copies on two machines are compared. It leaves out
//! comments, layout, and the places that may differ between the machines.

use toml::de::{DeTable, DeValue};

use super::document::{Document, Key, Value};
use super::{places, sources};

pub(super) fn digest(document: &Document, root: &DeTable) -> u64 {
    let said = root.iter().filter(|(key, _)| !places::KEYS.contains(&key.get_ref().as_ref()));
    sources::digest(of_entries(document, said).as_bytes())
}

fn of_entries<'a>(
    document: &Document,
    entries: impl Iterator<Item = (&'a Key<'a>, &'a Value<'a>)>,
) -> String {
    let entries = entries.map(|(key, value)| quoted(key.get_ref()) + &of_value(document, value));
    let mut entries = Vec::from_iter(entries);
    entries.sort();
    format!("{{{}}}", entries.join(","))
}

fn of_value(document: &Document, value: &Value) -> String {
    match value.get_ref() {
        DeValue::Table(table) => of_entries(document, table.iter()),
        DeValue::Array(values) => {
            format!(
                "[{}]",
                Vec::from_iter(values.iter().map(|it| of_value(document, it))).join(",")
            )
        }
        DeValue::String(text) => quoted(text),
        _ => document.written(value).into(),
    }
}

fn quoted(text: &str) -> String {
    format!("{}:{text}", text.len())
}
