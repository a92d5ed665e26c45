//! `where`, which keeps only some of a file's rows.

use std::collections::BTreeSet;

use levelfeed_model::name::{self, excerpt};

use super::columns::Layout;
use super::{Options, Row};

pub(super) fn keeps(row: &Row, layout: &Layout, options: &Options) -> bool {
    let mut tests = layout.filtered.iter().zip(options.filter.values());
    tests.all(|(&column, wanted)| wanted.iter().any(|it| is_same(row.cell(column).typed(), it)))
}

/// For a file of which no row is kept.
pub(super) fn why_empty(rows: &[Row], layout: &Layout, options: &Options) -> String {
    let found = |(&column, heading): (&usize, &String)| {
        let values: BTreeSet<_> =
            rows.iter().map(|row| excerpt(row.cell(column).typed())).collect();
        format!("{heading:?} has {}", name::list(values.iter()))
    };
    let found: Vec<_> = layout.filtered.iter().zip(options.filter.keys()).map(found).collect();
    format!("`where` leaves out every row: {}", found.join("; "))
}

/// A spreadsheet saves the plant 0010 as 10, and its rows must not be lost by that.
fn is_same(text: &str, wanted: &str) -> bool {
    let [number, wanted_number] = [text, wanted].map(|it| it.parse::<u64>().ok());
    text.to_lowercase() == wanted.to_lowercase() || (number.is_some() && number == wanted_number)
}
