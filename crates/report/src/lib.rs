//! A report as columns, as CSV and as a workbook, for the command line and the HTTP gateway alike.

mod columns;
mod text;
mod workbook;

pub use columns::{Cell, Column, columns};
pub use text::csv;
pub use workbook::workbook;
