//! OpenDocument workbooks.

use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::Reader;
use quick_xml::events::BytesStart;

use super::archive::{Archive, attribute};
use super::cells::{Budget, Rows};
use super::{Marks, Problem, Row, Workbook, damaged, locked};

pub(super) struct Ods<'a> {
    cells: calamine::Ods<Cursor<&'a [u8]>>,
    marks: BTreeMap<String, Marks>,
}

impl<'a> Ods<'a> {
    pub fn open(bytes: &'a [u8], mut archive: Archive<'a>) -> Result<Self, Problem> {
        archive.scan("META-INF/manifest.xml", |name, _| match name {
            "encryption-data" => Err(locked()),
            _ => Ok(()),
        })?;
        let marks = survey(&mut archive)?;
        Ok(Self { cells: calamine::Ods::new(Cursor::new(bytes)).map_err(damaged)?, marks })
    }
}

impl Workbook for Ods<'_> {
    fn format(&self) -> &'static str {
        "ods"
    }

    fn sheets(&self) -> &[calamine::Sheet] {
        self.cells.sheets_metadata()
    }

    fn rows(&mut self, sheet: &str, budget: &mut Budget) -> Result<Vec<Row>, Problem> {
        Rows::of_range(&self.cells.worksheet_range(sheet).map_err(damaged)?, budget)
    }

    fn marks(&mut self, sheet: &str) -> Result<Marks, Problem> {
        Ok(self.marks.remove(sheet).unwrap_or_default())
    }
}

/// Finds the hidden rows. It also counts the cells before any is held in memory, as one element
/// can stand for a billion of them.
fn survey(archive: &mut Archive) -> Result<BTreeMap<String, Marks>, Problem> {
    let mut sheets: Vec<(String, Marks)> = Vec::new();
    let mut budget = Budget::default();
    // The numbers of the rows that the current element stands for.
    let mut rows = 1..1_usize;
    let mut is_hidden = false;
    archive.scan("content.xml", |name, tag| {
        match name {
            "table" => {
                sheets.push((attribute(tag, "name").unwrap_or_default(), Marks::default()));
                rows = 1..1;
            }
            "table-row" => {
                rows = rows.end..rows.end.saturating_add(repeats(tag, "number-rows-repeated"));
                is_hidden = attribute(tag, "visibility").is_some_and(|it| it != "visible");
            }
            "table-cell" if attribute(tag, "value-type").is_some() => {
                budget.spend(rows.len().saturating_mul(repeats(tag, "number-columns-repeated")))?;
                if let (true, Some((_, marks))) =
                    (std::mem::take(&mut is_hidden), sheets.last_mut())
                {
                    marks.hidden_rows.extend(rows.clone());
                }
            }
            _ => {}
        }
        Ok(())
    })?;
    Ok(sheets.into_iter().collect())
}

fn repeats(tag: &BytesStart, name: &str) -> usize {
    attribute(tag, name).and_then(|count| count.parse().ok()).unwrap_or(1).max(1)
}
