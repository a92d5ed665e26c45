//! Excel's workbooks since 2007.

use std::io::Cursor;

use calamine::{Reader, Style};

use super::archive::{Archive, attribute};
use super::cells::{Budget, Rows};
use super::{Marks, Problem, Row, Workbook, damaged};
use crate::limits;

pub(super) struct Xlsx<'a> {
    cells: calamine::Xlsx<Cursor<&'a [u8]>>,
    archive: Archive<'a>,
}

impl<'a> Xlsx<'a> {
    pub fn open(bytes: &'a [u8], archive: Archive<'a>) -> Result<Self, Problem> {
        Ok(Self { cells: calamine::Xlsx::new(Cursor::new(bytes)).map_err(damaged)?, archive })
    }

    /// A sheet's part of the archive, and whether the workbook asks to be worked out as it opens,
    /// which is how libraries that write formulas but no results leave it.
    fn locate(&mut self, sheet: &str) -> Result<(String, bool), Problem> {
        let (mut id, mut part, mut is_stale) = (None, None, false);
        self.archive.scan("xl/workbook.xml", |name, tag| {
            if name == "sheet" && attribute(tag, "name").as_deref() == Some(sheet) {
                id = attribute(tag, "id");
            }
            is_stale |= name == "calcPr" && is_true(attribute(tag, "fullCalcOnLoad"));
            Ok(())
        })?;
        self.archive.scan("xl/_rels/workbook.xml.rels", |name, tag| {
            if name == "Relationship" && attribute(tag, "Id") == id {
                part = attribute(tag, "Target");
            }
            Ok(())
        })?;
        let part = part.ok_or_else(|| damaged("a sheet has no part"))?;
        let part = part.trim_start_matches('/').trim_start_matches("xl/");
        Ok((format!("xl/{part}"), is_stale))
    }
}

impl Workbook for Xlsx<'_> {
    fn format(&self) -> &'static str {
        "xlsx"
    }

    fn sheets(&self) -> &[calamine::Sheet] {
        self.cells.sheets_metadata()
    }

    /// Cell by cell, as a range would fill the whole rectangle out to the furthest one.
    fn rows(&mut self, sheet: &str, budget: &mut Budget) -> Result<Vec<Row>, Problem> {
        let mut cells = self.cells.worksheet_cells_reader(sheet).map_err(damaged)?;
        let digits: Vec<_> = cells.styles().iter().map(padded_digits).collect();
        let mut rows = Rows::new(budget);
        while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
            let (row, column) = cell.get_position();
            let digits = digits.get(style).copied().unwrap_or(0);
            rows.add(row as usize, column as usize, &cell.get_value().clone().into(), digits)?;
        }
        Ok(rows.finish())
    }

    fn marks(&mut self, sheet: &str) -> Result<Marks, Problem> {
        let (part, is_stale) = self.locate(sheet)?;
        let (mut marks, mut row) = (Marks::default(), 0_usize);
        self.archive.scan(&part, |name, tag| {
            if name == "row" {
                let number = attribute(tag, "r").and_then(|number| number.parse().ok());
                row = number.unwrap_or(row.saturating_add(1));
                marks.hidden_rows.extend(is_true(attribute(tag, "hidden")).then_some(row));
            } else if name == "f" && is_stale {
                marks.stale_formula_row.get_or_insert(row);
            }
            Ok(())
        })?;
        Ok(marks)
    }
}

/// The format `000` shows 7 as 007.
fn padded_digits(style: &Style) -> usize {
    let code = style.number_format.as_ref().map_or("", |format| &format.format_code);
    if code.bytes().all(|byte| byte == b'0') { code.len().min(limits::NAME_BYTES) } else { 0 }
}

fn is_true(attribute: Option<String>) -> bool {
    matches!(attribute.as_deref(), Some("1" | "true"))
}
