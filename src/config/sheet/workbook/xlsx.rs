//! Excel's workbooks since 2007.

use std::io::Cursor;

use calamine::{Reader, Style};

use super::archive::{Archive, attribute};
use super::cells::{Budget, Look, Rows};
use super::{Marks, Merged, Problem, Row, Workbook, damaged};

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
        let looks: Vec<_> = cells.styles().iter().map(look).collect();
        let mut rows = Rows::new(budget);
        while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
            let (row, column) = cell.get_position();
            let look = looks.get(style).copied().unwrap_or_default();
            rows.add(row as usize, column as usize, &cell.get_value().clone().into(), look)?;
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
                let is_flat = attribute(tag, "ht").is_some_and(|height| height.parse() == Ok(0.0));
                marks
                    .hidden_rows
                    .extend((is_flat || is_true(attribute(tag, "hidden"))).then_some(row));
            } else if name == "mergeCell" {
                marks.merged.extend(attribute(tag, "ref").as_deref().and_then(merged));
            } else if name == "f" && is_stale {
                marks.stale_formula_row.get_or_insert(row);
            }
            Ok(())
        })?;
        Ok(marks)
    }
}

fn look(style: &Style) -> Look {
    Look {
        digits: style.number_format.as_ref().map_or(0, |it| Look::digits_of(&it.format_code)),
        is_struck: style.font.as_ref().is_some_and(|font| font.has_strikethrough()),
    }
}

/// From a range such as `B2:B5`.
fn merged(range: &str) -> Option<Merged> {
    let (first, last) = range.split_once(':')?;
    let row = |cell: &str| cell.trim_start_matches(char::is_alphabetic).parse::<usize>().ok();
    let letters = first.bytes().take_while(u8::is_ascii_uppercase).take(3);
    let column = letters.fold(0, |column, letter| column * 26 + usize::from(letter - b'A') + 1);
    Some(Merged { rows: row(first)?..row(last)?.checked_add(1)?, column: column.checked_sub(1)? })
}

fn is_true(attribute: Option<String>) -> bool {
    matches!(attribute.as_deref(), Some("1" | "true"))
}
