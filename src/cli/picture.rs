//! A cycle as a heijunka box: a row per product and per rule, and a column per item.

use std::cmp::Reverse;
use std::io::{self, Write};

use levelfeed_model::Symbol;
use levelfeed_solver::Cycle;
use unicode_width::UnicodeWidthStr;

use super::table::padded;
use super::terminal;

/// How many products a full report shows.
pub(super) const ROWS: usize = 30;
pub(super) const BROKEN: char = 'X';
const NAME_WIDTH: usize = 24;

pub(super) struct RuleRow {
    pub name: String,
    pub cost: u64,
    pub marks: String,
}

/// What to show of so many items, if they do not fit.
#[derive(Clone, Copy)]
pub(super) enum Span {
    /// The first ones.
    StartOf(u64),
    /// All, with several in each column. Of items that go in runs, the first few would say nothing.
    AllOf(u64),
}

pub(super) fn write(
    out: &mut impl Write,
    products: &[String],
    cycle: &Cycle,
    span: Span,
    rules: &[RuleRow],
    most_products: usize,
) -> io::Result<()> {
    let (Span::StartOf(items) | Span::AllOf(items)) = span;
    let tallies = cycle.tally(0, items);
    let mut rows: Vec<_> = (0..products.len()).collect();
    rows.sort_by_key(|&product| Reverse(tallies[product].count));
    rows.truncate(most_products);
    let names = rows.iter().map(|&row| &products[row]).chain(rules.iter().map(|rule| &rule.name));
    let name_width = names.map(|name| shorten(name).width()).max().unwrap_or(0);
    let widest_count = rules.iter().map(|rule| rule.cost).fold(tallies[rows[0]].count, u64::max);
    let count_width = widest_count.to_string().len();

    let width = terminal::width();
    let columns = items.min(width.saturating_sub(name_width + count_width + 4).max(10) as u64);
    let step = match span {
        Span::AllOf(_) if columns > 0 => items.div_ceil(columns),
        _ => 1,
    };
    let shown: Vec<_> = cycle.symbols(0).take(items.min(columns * step) as usize).collect();
    for &row in &rows {
        let mark = |column: &[Symbol]| if column.contains(&(row as Symbol)) { '█' } else { '·' };
        let marks: String = shown.chunks(step as usize).map(mark).collect();
        let name = padded(&shorten(&products[row]), name_width);
        writeln!(out, "{name}  {:>count_width$}  {marks}", tallies[row].count)?;
    }
    if !rules.is_empty() {
        writeln!(out, "\nRules, with their costs. X marks a break.")?;
    }
    for RuleRow { name, cost, marks } in rules {
        let marks: Vec<_> = marks.chars().take(shown.len()).collect();
        let mark = |column: &[char]| if column.contains(&BROKEN) { BROKEN } else { column[0] };
        let marks: String = marks.chunks(step as usize).map(mark).collect();
        writeln!(out, "{}  {cost:>count_width$}  {marks}", padded(&shorten(name), name_width))?;
    }
    let cuts = [
        (step > 1).then(|| format!("{step} items in each column")),
        (columns * step < items).then(|| format!("the first {columns} of {items} items")),
        (rows.len() < products.len())
            .then(|| format!("the {most_products} most frequent of {} products", products.len())),
    ];
    match cuts.into_iter().flatten().collect::<Vec<_>>().join(", and ") {
        cuts if cuts.is_empty() => Ok(()),
        cuts => writeln!(out, "Shown: {cuts}."),
    }
}

fn shorten(name: &str) -> String {
    terminal::shorten(name, NAME_WIDTH)
}
