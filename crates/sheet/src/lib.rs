//! Plan files: workbooks, and the text that spreadsheets and ERP systems export.
//!
//! A file becomes rows, a header among them gives the columns, and the rows below it give the
//! plan. What is ambiguous is refused or warned of, with the setting that settles it.

mod cell;
mod changeovers;
mod child;
mod code_page;
mod columns;
mod content;
mod dates;
mod decoration;
mod filter;
mod header;
mod languages;
mod lengths;
mod numbering;
mod options;
mod plan;
mod problem;
mod row;
mod runs;
mod shape;
mod spelling;
mod spreadsheet;
mod summary;
mod terms;
mod text;
mod totals;
mod words;
mod workbook;

#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use levelfeed_files::FileError;
use levelfeed_model::{ChangeoverTable, OrderList};

pub use child::{COMMAND as READER_COMMAND, serve as serve_reader};
use content::read;
pub use dates::{DateOrder, When};
pub use options::{Columns, Options};
pub use plan::Products;
use plan::Reading;
use problem::Problem;
use row::Row;
pub use spreadsheet::{BYTE_ORDER_MARK, as_text};
pub use summary::Summary;
pub use terms::RowTerms;

/// Reading a text can take a hundred times its size, so only a small one is read in this process.
const SMALL_TEXT_BYTES: usize = 128 << 10;

/// What a plan file says.
#[derive(Clone, Debug)]
pub struct Sheet {
    pub products: Products,
    pub list: Option<Arc<OrderList>>,
    /// Of an export, for each row of the list.
    pub terms: Vec<RowTerms>,
    /// Of an export: the refs that `where` has left out.
    pub left_out: Vec<String>,
    pub summary: Summary,
    pub warnings: Vec<FileError>,
}

/// Reads a workbook or a large text in a child process, which is this program run with
/// [`READER_COMMAND`].
pub fn parse(path: &Path, bytes: &[u8], options: &Options) -> Result<Sheet, FileError> {
    if could_swell(bytes) {
        into_sheet(child::read(bytes, options), path, options)
    } else {
        parse_in_process(path, bytes, options)
    }
}

/// Like [`parse`], with no limit on the memory and time that the file takes.
pub fn parse_in_process(path: &Path, bytes: &[u8], options: &Options) -> Result<Sheet, FileError> {
    into_sheet(read(bytes, options), path, options)
}

/// Like [`parse`], for a table of changeovers. It comes with its warnings.
pub fn parse_changeovers(
    path: &Path,
    bytes: &[u8],
    options: &Options,
    default: Option<Duration>,
) -> Result<(ChangeoverTable, Vec<FileError>), FileError> {
    let options = &Options { is_changeover_table: true, ..options.clone() };
    let reading = match could_swell(bytes) {
        true => child::read(bytes, options),
        false => content::read_changeovers(bytes, options),
    };
    let reading = reading.map_err(|problem| problem.into_error(path))?;
    let table = reading.table(default);
    Ok((table, reading.warnings.into_iter().map(|warning| warning.into_error(path)).collect()))
}

fn could_swell(bytes: &[u8]) -> bool {
    workbook::is_one(bytes) || bytes.len() > SMALL_TEXT_BYTES
}

fn into_sheet(
    reading: Result<Reading, Problem>,
    path: &Path,
    options: &Options,
) -> Result<Sheet, FileError> {
    let Reading { mut plan, summary, warnings } = reading.map_err(|it| it.into_error(path))?;
    let (terms, left_out) = (std::mem::take(&mut plan.terms), std::mem::take(&mut plan.left_out));
    let (products, list) = plan.into_parts(&options.columns);
    Ok(Sheet {
        products,
        terms,
        left_out,
        list: list.map(Arc::new),
        summary: Summary { path: path.display().to_string(), ..summary },
        warnings: warnings.into_iter().map(|warning| warning.into_error(path)).collect(),
    })
}
