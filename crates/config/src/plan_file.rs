//! A line's `products_file`, and the keys that say how to read it.

use levelfeed_files::FileError;
use levelfeed_line::NewRefs;
use levelfeed_model::name;
use levelfeed_sheet::{Columns, Options, Sheet};
use toml::de::{DeTable, DeValue};

use super::document::{Document, Value};
use super::{Sources, keys};

const KEYS: [&str; 6] = ["sheet", "encoding", "decimal", "columns", "where", NewRefs::KEY];

/// `table` is the line's, and `file` its `products_file`.
pub(super) fn read(
    document: &Document,
    table: &DeTable,
    file: &Value,
    sources: &mut Sources,
) -> Result<Sheet, FileError> {
    let options = options(document, table)?;
    if options.columns.reference.is_some() && !table.contains_key("order") {
        let advice = "`ref` needs an `order`, such as `order = \"erp\"`: \
                      a row is made once, and a mix with no order repeats";
        return Err(document.error(table.get("columns").unwrap_or(file), advice));
    }
    if let Some(key) =
        options.columns.terms.keys().find(|key| Columns::TERMS.contains(&key.as_str()))
    {
        let message = format!("the column `{key}` needs a `book` in place of the `products_file`");
        return Err(document.error(table.get("columns").unwrap_or(file), message));
    }
    let line = document.line.unwrap_or_default();
    let path = document.path("products_file", file)?;
    let sheet = sources.sheet(line, &path, &options).map_err(FileError::of_plan_file)?;
    sheet.warnings.iter().for_each(|warning| document.warnings.add(|| warning.clone()));
    Ok(sheet)
}

/// For a line that lists its products itself.
pub(super) fn refuse_keys(document: &Document, table: &DeTable) -> Result<(), FileError> {
    match KEYS.iter().find_map(|&key| Some((key, table.get(key)?))) {
        Some((key, value)) => {
            Err(document.error(value, format!("`{key}` needs a `products_file` or a `book`")))
        }
        None => Ok(()),
    }
}

pub(super) fn new_refs(document: &Document, table: &DeTable) -> Result<NewRefs, FileError> {
    let Some(value) = table.get(NewRefs::KEY) else { return Ok(NewRefs::default()) };
    let read = |value| {
        let text = document.text("a ref", value)?;
        name::parse(text).map_err(|why| document.error(value, format!("the ref {why}")))
    };
    match value.get_ref() {
        DeValue::Array(refs) => {
            Ok(NewRefs { all: false, named: refs.iter().map(read).collect::<Result<_, _>>()? })
        }
        DeValue::String(text) if text == "all" => Ok(NewRefs { all: true, ..NewRefs::default() }),
        _ => {
            let rule = r#"it is a list of refs, such as ["4711.100"], or "all""#;
            Err(document.wrong(NewRefs::KEY, value, rule))
        }
    }
}

pub(super) fn options(document: &Document, table: &DeTable) -> Result<Options, FileError> {
    let mut options = Options::default();
    if let Some(value) = table.get("sheet") {
        options.sheet = Some(document.text("sheet", value)?.into());
    }
    if let Some(value) = table.get("encoding") {
        let label = Options::check_encoding(document.text("encoding", value)?);
        options.encoding = Some(label.map_err(|rule| document.wrong("encoding", value, rule))?);
    }
    if let Some(value) = table.get("decimal") {
        let mark = Options::check_decimal(document.text("decimal", value)?);
        options.decimal = Some(mark.map_err(|rule| document.wrong("decimal", value, rule))?);
    }
    if let Some(value) = table.get("columns") {
        options.columns = columns(document, document.table("columns", value)?)?;
    }
    if let Some(value) = table.get("where") {
        options.filter =
            document.by_name("heading", document.table("where", value)?, |_, value| {
                wanted(document, value)
            })?;
    }
    Ok(options)
}

/// What `where` keeps under one heading.
fn wanted(document: &Document, value: &Value) -> Result<Vec<String>, FileError> {
    match value.get_ref() {
        DeValue::String(text) => Ok(vec![text.trim().into()]),
        DeValue::Integer(_) => Ok(vec![document.written(value).into()]),
        DeValue::Array(values) if !values.is_empty() => {
            let each = values.iter().map(|value| wanted(document, value));
            Ok(each.collect::<Result<Vec<_>, _>>()?.concat())
        }
        _ => Err(document.wrong(
            "a value of `where`",
            value,
            r#"it is text such as "0010", or a list of those"#,
        )),
    }
}

fn columns(document: &Document, table: &DeTable) -> Result<Columns, FileError> {
    keys::allow_only(document, table, &[&Columns::KEYS[..], &Columns::TERMS].concat(), None)?;
    let mut columns = Columns::default();
    for (key, value) in table {
        let key: &str = key.get_ref();
        let is_term = Columns::TERMS.contains(&key);
        let headings = match (key, value.get_ref()) {
            ("attributes", DeValue::Array(headings)) => headings.iter().collect(),
            ("attributes", _) => {
                let rule = "it is a list of headings, such as [\"Colour\", \"Sunroof\"]";
                return Err(document.wrong(key, value, rule));
            }
            (_, DeValue::Array(headings)) if is_term => headings.iter().collect(),
            _ => vec![value],
        };
        if is_term {
            let texts = headings.iter().map(|heading| document.text("a heading", heading));
            let texts: Vec<_> = texts.collect::<Result<_, _>>()?;
            columns.set_term(key, &texts).map_err(|cause| document.error(value, cause))?;
            continue;
        }
        for heading in headings {
            let text = document.text("a heading", heading)?;
            columns.set(key, text).map_err(|cause| document.error(heading, cause))?;
        }
    }
    Ok(columns)
}
