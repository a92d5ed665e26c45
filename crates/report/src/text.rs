//! A report as CSV.

use std::io;

use levelfeed_protocol::Report;
use levelfeed_sheet::{BYTE_ORDER_MARK, as_text};

use crate::columns::{Cell, columns};

/// It has no row of totals, which a pivot table would count twice.
pub fn csv(report: &Report) -> io::Result<Vec<u8>> {
    let columns = columns(report);
    let written = |cell: &Cell| match cell {
        Cell::Text(text) => as_text(text),
        Cell::Date(date) => date.to_string(),
        Cell::Time(time) => time.strftime("%H:%M").to_string(),
        Cell::Count(count) => count.to_string(),
        // A decimal point would be misread in half of the world.
        Cell::Seconds(seconds) => format!("{seconds:.0}"),
        Cell::Empty => String::new(),
    };
    let mut bytes = Vec::from(BYTE_ORDER_MARK);
    let mut csv = csv::Writer::from_writer(&mut bytes);
    csv.write_record(columns.iter().map(|column| &column.field))?;
    for row in 0..report.rows.len() {
        csv.write_record(columns.iter().map(|column| written(&column.cells[row])))?;
    }
    drop(csv);
    Ok(bytes)
}
