//! A report as a workbook. Text stays text, and dates and times are a spreadsheet's own.

use std::io;

use jiff::civil::Date;
use levelfeed_protocol::Report;
use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};

use crate::columns::{Cell, Column, columns};

const DAY_SECONDS: f64 = 86_400.0;
/// A spreadsheet counts its days from this one.
const DAY_ZERO: Date = Date::constant(1899, 12, 30);
/// Below a title.
const HEADER_ROW: u32 = 1;

pub fn workbook(report: &Report) -> io::Result<Vec<u8>> {
    write(report, &columns(report)).map_err(io::Error::other)
}

fn write(report: &Report, columns: &[Column]) -> Result<Vec<u8>, XlsxError> {
    let (mut workbook, bold) = (Workbook::new(), Format::new().set_bold());
    let sheet = workbook.add_worksheet().set_name("Report")?;
    let total_row = HEADER_ROW + 1 + report.rows.len() as u32;
    for (place, column) in (0..).zip(columns) {
        sheet.write_string_with_format(HEADER_ROW, place, &column.heading, &bold)?;
        for (row, cell) in (HEADER_ROW + 1..).zip(&column.cells) {
            write_cell(sheet, row, place, cell, Format::new())?;
        }
        write_cell(sheet, total_row, place, &column.total, bold.clone())?;
        sheet.set_column_width(place, if place == 0 { 16 } else { 11 })?;
    }
    sheet.write_string(0, 0, format!("{} by {}, in {}", report.line, report.by, report.zone))?;
    for (row, warning) in (total_row + 2..).zip(&report.warnings) {
        sheet.write_string(row, 0, format!("Warning: {warning}"))?;
    }
    sheet.set_freeze_panes(HEADER_ROW + 1, 0)?;
    workbook.save_to_buffer()
}

fn write_cell(
    sheet: &mut Worksheet,
    row: u32,
    column: u16,
    cell: &Cell,
    format: Format,
) -> Result<(), XlsxError> {
    let (number, pattern) = match cell {
        Cell::Empty => return Ok(()),
        Cell::Text(text) => {
            return sheet.write_string_with_format(row, column, text, &format).map(drop);
        }
        Cell::Count(count) => (*count as f64, "0"),
        Cell::Date(date) => (f64::from((*date - DAY_ZERO).get_days()), "yyyy-mm-dd"),
        Cell::Time(time) => {
            (time.duration_since(Default::default()).as_secs_f64() / DAY_SECONDS, "hh:mm")
        }
        Cell::Seconds(seconds) => (seconds / DAY_SECONDS, "[h]:mm:ss"),
    };
    sheet.write_number_with_format(row, column, number, &format.set_num_format(pattern)).map(drop)
}
