//! A product's `attributes`.

use levelfeed_files::FileError;
use levelfeed_model::{Attributes, limits, name};
use toml::de::DeValue;

use super::document::{Document, Value};

const KINDS: &str = "an attribute is text, a number, true or false";

pub(super) fn read(
    document: &Document,
    product: &str,
    value: &Value,
) -> Result<Attributes, FileError> {
    let table = value.get_ref().as_table().ok_or_else(|| {
        let rule = r#"write it as { colour = "red", sunroof = true }"#;
        document.wrong(format_args!("`attributes` of {product:?}"), value, rule)
    })?;
    if table.len() > limits::ATTRIBUTES {
        let (found, limit) = (table.len(), limits::ATTRIBUTES);
        let message = format!("{product:?} has {found} attributes; the limit is {limit}");
        return Err(document.error(value, message));
    }
    for key in table.keys() {
        check_name(key.get_ref()).map_err(|why| document.error(key, why))?;
    }
    let values = document.by_name("attribute", table, |name, value| {
        read_value(document, &format!("the attribute {name:?} of {product:?}"), value)
    })?;
    Ok(values.into_iter().filter_map(|(name, value)| Some((name, value?))).collect())
}

/// What an attribute's name must heed, beyond the rule for all names.
pub(super) fn check_name(name: &str) -> Result<(), String> {
    let why = match name {
        Attributes::PRODUCT => "every item has it already, as its product's name",
        "ref" => "that is an item's own order number or serial",
        _ if name.contains('=') => "a selector is NAME=VALUE, so a name has no `=`",
        _ => return Ok(()),
    };
    Err(format!("an attribute cannot be called {}: {why}", name::excerpt(name)))
}

/// Empty text is no value, as an empty cell of a sheet is none.
fn read_value(
    document: &Document,
    what: &str,
    value: &Value,
) -> Result<Option<levelfeed_model::Value>, FileError> {
    let read = match value.get_ref() {
        DeValue::String(text) if text.is_empty() => return Ok(None),
        DeValue::String(text) => name::parse(text)
            .map(levelfeed_model::Value::Text)
            .map_err(|why| document.error(value, format!("{what}: its value {why}"))),
        DeValue::Boolean(flag) => Ok(levelfeed_model::Value::Flag(*flag)),
        DeValue::Integer(number) => i64::from_str_radix(number.as_str(), number.radix())
            .map(levelfeed_model::Value::Whole)
            .map_err(|_| document.wrong(what, value, "a number so long goes in quotes")),
        // It keeps its text, as a decimal of a plan file does.
        DeValue::Float(number) => match number.as_str().parse::<f64>().is_ok_and(f64::is_finite) {
            true => {
                Ok(levelfeed_model::Value::Text(number.as_str().trim_start_matches('+').into()))
            }
            false => Err(document.wrong(what, value, KINDS)),
        },
        DeValue::Datetime(_) => {
            Err(document.wrong(what, value, format!("{KINDS}, so put it in quotes")))
        }
        DeValue::Array(_) | DeValue::Table(_) => Err(document.wrong(what, value, KINDS)),
    };
    read.map(Some)
}
