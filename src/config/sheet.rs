//! Products from a spreadsheet's or an ERP's export. What is ambiguous is refused, never guessed.

mod layout;

use std::collections::BTreeMap;
use std::path::Path;

use super::{ConfigError, Place, encoding, numbers};
use crate::limits;
use crate::name::{self, excerpt};
use crate::sequence::Product;
use layout::{Row, Table};

pub(crate) type Products = BTreeMap<String, Product>;

/// A cause, and the row it is on if it has one.
type Problem = (Option<usize>, String);

const TOTALS: [&str; 12] = [
    "total",
    "totals",
    "grandtotal",
    "subtotal",
    "sum",
    "summe",
    "gesamt",
    "gesamtergebnis",
    "totale",
    "totaal",
    "totalgénéral",
    "合計",
];

pub(super) fn parse(path: &Path, bytes: &[u8]) -> Result<Products, ConfigError> {
    let (text, is_legacy) = encoding::decode_sheet(path, bytes)?;
    layout::read(&text).and_then(|table| products(&table, is_legacy)).map_err(|(row, cause)| {
        ConfigError::in_file(path, cause).at(row.map_or(Place::File, Place::Row))
    })
}

fn products(table: &Table, is_legacy: bool) -> Result<Products, Problem> {
    let decimal_mark = decimal_mark(table);
    let mut rows_by_name: BTreeMap<String, (usize, Product)> = BTreeMap::new();
    let mut counts = Vec::new();
    for row in &table.rows {
        let (name, product) =
            read_row(row, is_legacy, decimal_mark).map_err(|cause| (Some(row.number), cause))?;
        let cause = if is_totals_row(&name, product.count, &counts) {
            format!("{name:?} looks like a totals row, not a product; delete the row")
        } else if let Some((earlier, _)) = rows_by_name.get(&name) {
            format!(
                "{name:?} is listed twice, also in row {earlier}; keep one row with the count you mean"
            )
        } else if counts.len() == limits::PRODUCTS {
            let limit = limits::grouped(limits::PRODUCTS);
            format!("there are more than {limit} products, which is the limit")
        } else {
            counts.push(product.count);
            rows_by_name.insert(name, (row.number, product));
            continue;
        };
        return Err((Some(row.number), cause));
    }
    if rows_by_name.is_empty() {
        return Err((None, "there are no products under the header".into()));
    }
    Ok(rows_by_name.into_iter().map(|(name, (_, product))| (name, product)).collect())
}

fn read_row(row: &Row, is_legacy: bool, mark: Option<char>) -> Result<(String, Product), String> {
    // Exports write ="007" to keep a spreadsheet from making a number of it.
    let typed = row.product.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    let typed = typed.unwrap_or(&row.product);
    if typed.is_empty() {
        return Err(
            "there is no product in this row; if it is a totals row or a note, delete it".into()
        );
    }
    if is_legacy && !encoding::looks_western(typed) {
        return Err(format!(
            "the file is not UTF-8, and as Windows-1252 this product reads {}; save it as CSV UTF-8",
            excerpt(typed)
        ));
    }
    if typed.contains("E+") && typed.replace(',', ".").parse::<f64>().is_ok() {
        let typed = excerpt(typed);
        return Err(format!(
            "the product {typed} is a number that a spreadsheet cut short; format the column as text"
        ));
    }
    let name = name::parse(typed).map_err(|why| format!("the product name {why}"))?;
    let wrong = |what: &str, text: &str, rule: String| match text {
        "" => format!("{name:?} has no {what}; write 0 to leave it out, or delete the row"),
        _ => format!("the {what} of {name:?} is {}; {rule}", excerpt(text)),
    };
    let count = numbers::count(&row.count).map_err(|rule| wrong("count", &row.count, rule))?;
    let load = (!row.load.is_empty())
        .then(|| numbers::load(&row.load, mark).map_err(|rule| wrong("load", &row.load, rule)));
    let product = Product { count, load: load.transpose()?, ..Product::default() };
    Ok((name, product))
}

/// The mark that the loads show, or else the only one that a comma-separated file leaves free.
fn decimal_mark(table: &Table) -> Option<char> {
    let mut marks = table.rows.iter().filter_map(|row| numbers::decimal_mark(&row.load));
    match marks.next() {
        Some(first) => marks.all(|mark| mark == first).then_some(first),
        None => (table.delimiter == b',').then_some('.'),
    }
}

/// A row called "Total", or one such as "Sedan total" whose count sums the rows just above it.
fn is_totals_row(name: &str, count: u64, above: &[u64]) -> bool {
    let is_total = |text: &str| TOTALS.contains(&layout::fold(text).as_str());
    let mut sums = above.iter().rev().scan(0, |sum, count| {
        *sum += count;
        Some(*sum)
    });
    is_total(name) || (name.split_whitespace().any(is_total) && sums.any(|sum| sum == count))
}
