//! Tells totals from products, by their labels and by their sums.

use std::collections::BTreeMap;

use super::columns::Layout;
use super::{Row, words};
use crate::limits::grouped;
use crate::name::excerpt;

/// An unknown name must sum this many rows to look like a total: 2, 1 and 3 is a plan.
const TELLING_ROWS: usize = 3;

pub(super) enum Verdict {
    Product,
    Total,
    /// A product, with a warning.
    DoubtfulProduct(String),
    /// A total, with a warning.
    DoubtfulTotal(String),
}

/// The sums that a total could have, as the rows go by.
pub(super) struct Totals<'a> {
    layout: &'a Layout,
    /// Of every row that is not labelled as a total, for one that stands above its rows.
    whole: u64,
    sum: u64,
    rows: usize,
    /// The sum and the rows so far, at the start and at each total: a total sums from one of them.
    starts: BTreeMap<u64, usize>,
    above: Option<&'a Row>,
    /// The sum and the number of the rows just above that have the same product.
    run: (u64, usize),
    /// Whether the file has more than one label with a totals word.
    has_subtotals: bool,
}

impl<'a> Totals<'a> {
    /// `counts` has each row's count, where it has one.
    pub fn new(layout: &'a Layout, counts: impl Iterator<Item = (&'a Row, Option<u64>)>) -> Self {
        let (mut whole, mut labels) = (0_u64, 0);
        for (row, count) in counts {
            let label = row.cell(layout.product).text;
            if label.is_empty() || words::is_total(label) {
                labels += 1;
            } else {
                labels += usize::from(labels < 2 && words::beside_total(label).is_some());
                whole = whole.saturating_add(count.unwrap_or(0));
            }
        }
        let starts = BTreeMap::from([(0, 0)]);
        let has_subtotals = labels > 1;
        Self { layout, whole, sum: 0, rows: 0, starts, above: None, run: (0, 0), has_subtotals }
    }

    /// `count` is `None` if the row gives none.
    pub fn judge(&mut self, row: &'a Row, count: Option<u64>) -> Result<Verdict, String> {
        let verdict = self.verdict(row, count)?;
        if matches!(verdict, Verdict::Total | Verdict::DoubtfulTotal(_)) {
            self.starts.insert(self.sum, self.rows);
            return Ok(verdict);
        }
        let count = count.unwrap_or(1);
        let (run_sum, run_rows) = if self.repeats_product(row) { self.run } else { (0, 0) };
        self.run = (run_sum.saturating_add(count), run_rows + 1);
        self.sum = self.sum.saturating_add(count);
        self.rows += 1;
        self.above = Some(row);
        Ok(verdict)
    }

    fn verdict(&self, row: &Row, count: Option<u64>) -> Result<Verdict, String> {
        let product = row.cell(self.layout.product);
        let reference = self.layout.reference.map(|column| row.cell(column).text);
        let has_label = || row.filled().any(|(_, cell)| is_label(cell.text));
        if product.typed() != product.text {
            return Ok(Verdict::Product);
        }
        if let Some(reference) = reference.filter(|it| !it.is_empty() && !is_label(it)) {
            // Under a list, a spreadsheet may count the refs.
            return match words::is_total(product.text) {
                true if reference == self.rows.to_string() => Ok(Verdict::Total),
                true => Err(format!(
                    "{} looks like a totals row, but has a ref. {}",
                    excerpt(product.text),
                    way_out(product.text)
                )),
                false => Ok(Verdict::Product),
            };
        }
        if words::is_total(product.text)
            || reference.is_some_and(words::is_total)
            || (product.text.is_empty() && has_label())
        {
            return self.labelled(row, count);
        }
        let Some(count) = count else { return Ok(Verdict::Product) };
        let summed = self.rows_summing_to(count);
        let sums_run = self.repeats_product(row) && self.run.0 == count;
        let is_bare = product.text.is_empty() || (sums_run && self.adds_nothing(row));
        let rows = if sums_run { self.run.1 } else { summed };
        if sums_run && row.filled().any(|(_, cell)| words::is_total(cell.text)) {
            Ok(Verdict::Total)
        } else if is_bare && rows >= 2 {
            Ok(Verdict::DoubtfulTotal(format!(
                "this row is skipped as a total, since {} is the sum of the {rows} rows above; \
                 label it \"Total\", or delete it",
                grouped(count)
            )))
        } else if let Some(rest) = words::beside_total(product.text) {
            self.partly_labelled(product.text, &rest, summed)
        } else if summed >= TELLING_ROWS && count > 0 {
            Ok(Verdict::DoubtfulProduct(format!(
                "{} is read as a product, but {} is the sum of the {summed} rows above; \
                 if it is a total, label it \"Total\"",
                excerpt(product.text),
                grouped(count)
            )))
        } else {
            Ok(Verdict::Product)
        }
    }

    fn labelled(&self, row: &Row, count: Option<u64>) -> Result<Verdict, String> {
        let Some(count) = count else { return Ok(Verdict::Total) };
        let heads_the_rows = self.rows == 0 && count == self.whole;
        let sums_run = self.run.1 > 1 && self.run.0 == count;
        if self.rows_summing_to(count) > 0 || heads_the_rows || sums_run {
            return Ok(Verdict::Total);
        }
        let label = row.filled().map(|(_, cell)| cell.text).find(|text| is_label(text));
        let label = label.unwrap_or_default();
        let since_last = self.sum - self.starts.last_key_value().map_or(0, |(sum, _)| *sum);
        let sum = [since_last, self.sum, self.whole].into_iter().find(|&sum| sum > 0);
        Err(format!(
            "{} looks like a totals row, but has {} where the rows add up to {}; \
             a row may be missing. {}",
            excerpt(label),
            grouped(count),
            grouped(sum.unwrap_or(0)),
            way_out(label)
        ))
    }

    /// "Sedan total" is a total, and "Total Care 75ml" is toothpaste. `rest` is "sedan".
    fn partly_labelled(&self, label: &str, rest: &str, summed: usize) -> Result<Verdict, String> {
        let names_group = self
            .above
            .is_some_and(|above| above.filled().any(|(_, cell)| words::fold(cell.text) == rest));
        let is_total = names_group && (summed >= 2 || self.has_subtotals);
        match summed {
            0 if names_group && self.has_subtotals => Ok(Verdict::DoubtfulProduct(format!(
                "{} is read as a product, as it is not the sum of the rows above",
                excerpt(label)
            ))),
            0 => Ok(Verdict::Product),
            _ if is_total => Ok(Verdict::Total),
            1 if !names_group => Ok(Verdict::Product),
            _ => Err(format!(
                "{} could be a product, or the total of the rows above; \
                 label a total just \"Total\". {}",
                excerpt(label),
                way_out(label)
            )),
        }
    }

    /// How many rows just above have this sum, from the start or from an earlier total.
    fn rows_summing_to(&self, count: u64) -> usize {
        let start = self.sum.checked_sub(count).and_then(|start| self.starts.get(&start));
        start.map_or(0, |rows_before| self.rows - rows_before)
    }

    fn repeats_product(&self, row: &Row) -> bool {
        let product = self.layout.product;
        self.above.is_some_and(|above| above.cell(product).text == row.cell(product).text)
    }

    /// Whether the row has only its count, and cells that the row above has too.
    fn adds_nothing(&self, row: &Row) -> bool {
        let mut cells = row.filled().filter(|&(column, _)| Some(column) != self.layout.count);
        self.above.is_some_and(|above| cells.all(|(at, cell)| above.cell(at).text == cell.text))
    }
}

fn is_label(text: &str) -> bool {
    words::is_total(text) || words::beside_total(text).is_some()
}

fn way_out(label: &str) -> String {
    format!("If it is a product, write it as ={}", excerpt(label))
}
