//! Which key belongs in which table.
//!
//! TOML files every key under the last header above it, and splits a bare name at its dots. Both
//! put keys where their writer did not mean them.

use levelfeed_files::FileError;
use levelfeed_model::name::{self, excerpt};
use toml::de::{DeTable, DeValue};

use super::document::{Document, Key, Value};

pub(super) const TOP: [&str; 7] =
    ["socket", "state_dir", "store", "store_password_file", "history", "line", "calendar"];
pub(super) const LINE: [&str; 23] = [
    "products",
    "products_file",
    "book",
    "exports",
    "overtake",
    "dates",
    "where",
    "sheet",
    "encoding",
    "decimal",
    "columns",
    "new_refs",
    "takt",
    "calendar",
    "frozen",
    "order",
    "objective",
    "lanes",
    "power",
    "effort",
    "rule",
    "stations",
    "station",
];
pub(super) const STATION: [&str; 5] = ["name", "after", "match", "buffer", "work"];
pub(super) const PRODUCT: [&str; 5] = ["count", "load", "attributes", "takt", "lot"];
pub(super) const RULE: [&str; 24] = [
    "limit",
    "at_most",
    "at_least",
    "per",
    "batch",
    "max_run",
    "min_run",
    "avoid",
    "only",
    "after",
    "spread",
    "on_time",
    "workload",
    "window",
    "changeover",
    "file",
    "times",
    "unit",
    "default",
    "sheet",
    "encoding",
    "decimal",
    "priority",
    "name",
];

/// Refuses any other key. `owner` is the line or product that the table describes.
pub(super) fn allow_only(
    document: &Document,
    table: &DeTable,
    known: &[&str],
    owner: Option<&str>,
) -> Result<(), FileError> {
    let Some((key, value)) = table.iter().find(|(key, _)| !known.contains(&word(key))) else {
        return Ok(());
    };
    let advice = match (home(document, word(key)), owner) {
        (Some(home), _) if !follows_dot(document, key) => format!("it belongs {home}"),
        (_, Some(owner)) if follows_dot(document, key) => {
            let whole = excerpt(&dotted_name(document, owner, (key, value), known));
            let quote = format!("a name with a dot goes in quotes, as in {whole}");
            match name::nearest(word(key), known) {
                Some(nearest) => format!("did you mean {nearest:?}? If not, {quote}"),
                None => quote,
            }
        }
        _ if known == PRODUCT && (value.get_ref().is_str() || value.get_ref().is_bool()) => {
            let (key, value) = (document.written(key), document.written(value));
            let value: String = value.chars().take(40).collect();
            format!("an attribute is written as `attributes = {{ {key} = {value} }}`")
        }
        _ => name::suggest(word(key), known),
    };
    Err(document.error(key, format!("unknown key {}; {advice}", excerpt(word(key)))))
}

/// Looks for settings that slipped under a `[line.NAME.products]` header. Quotes, braces and a
/// dotted path all show that a product is meant.
pub(super) fn check_products(
    document: &Document,
    products: &Value,
    has_rules: bool,
) -> Result<(), FileError> {
    let is_in_braces = document.written(products).starts_with('{');
    let Some(table) = products.get_ref().as_table().filter(|_| !is_in_braces) else {
        return Ok(());
    };
    for (key, value) in table {
        let is_bare = document.written(key) == word(key) && !follows_dot(document, key);
        let Some(home) = home(document, word(key)).filter(|_| is_bare) else { continue };
        let quote = format!("if it is a product, write \"{}\" in quotes", word(key));
        let could_be_either = match word(key) {
            "order" | "lanes" | "power" | "history" | "count" | "load" => true,
            "at_most" | "per" | "max_run" | "priority" => has_rules,
            _ => false,
        };
        match (word(key), value.get_ref()) {
            (_, DeValue::Table(_)) => {}
            (_, DeValue::Integer(_)) if could_be_either => {
                let found = format!("`{}` is read as a product here", word(key));
                document.warn(key, format!("{found}; the setting belongs {home}; {quote}"));
            }
            // Only these three are far likelier a setting than a product with a count.
            (word, DeValue::Integer(_)) if !["frozen", "takt", "effort"].contains(&word) => {}
            _ => {
                let found = format!("`{}` stands among the products", word(key));
                return Err(document.error(key, format!("{found}; it belongs {home}; {quote}")));
            }
        }
    }
    Ok(())
}

fn word<'k>(key: &'k Key) -> &'k str {
    key.get_ref()
}

/// Where a setting belongs, if the word is one.
fn home(document: &Document, word: &str) -> Option<String> {
    if TOP.contains(&word) && !["line", "calendar"].contains(&word) {
        Some("at the top, above every line".into())
    } else if ["rule", "station"].contains(&word) {
        Some(format!("in a header, as {}", list_header(document, word)))
    } else if RULE.contains(&word) && !LINE.contains(&word) && word != "name" {
        Some(format!("to a rule, under {}", list_header(document, "rule")))
    } else if STATION.contains(&word) && word != "name" {
        Some(format!("to a station, under {}", list_header(document, "station")))
    } else if word == "attributes" {
        Some(r#"to a product, as in `van = { count = 4, attributes = { colour = "red" } }`"#.into())
    } else if LINE.contains(&word) {
        Some(match document.line {
            Some(line) => format!("right under [line.{}], above its products", as_key(line)),
            None => "under a [line.NAME]".into(),
        })
    } else if word == "lot" {
        Some("to a product, as in `red = { count = 600, lot = 50 }`".into())
    } else if PRODUCT.contains(&word) {
        Some("to a product, as in `frame = { count = 4, load = 71.5 }`".into())
    } else {
        None
    }
}

pub(super) fn list_header(document: &Document, key: &str) -> String {
    format!("[[line.{}.{key}]]", document.line.map_or("NAME".into(), as_key))
}

/// A name as it is written in a header.
fn as_key(name: &str) -> String {
    let is_bare = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_');
    if is_bare { name.into() } else { format!("{name:?}") }
}

fn follows_dot(document: &Document, key: &Key) -> bool {
    let before = document.text.get(..key.span().start).unwrap_or_default();
    before.trim_end_matches([' ', '\t']).ends_with('.')
}

/// Joins what TOML split, up to the first key that means something.
fn dotted_name(document: &Document, owner: &str, first: (&Key, &Value), known: &[&str]) -> String {
    let mut parts = vec![owner];
    let mut next = Some(first);
    while let Some((key, value)) = next
        && follows_dot(document, key)
        && !known.contains(&word(key))
    {
        parts.push(word(key));
        next = value.get_ref().as_table().and_then(|table| table.iter().next());
    }
    parts.join(".")
}
