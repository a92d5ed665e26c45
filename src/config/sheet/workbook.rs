//! Workbooks, known by their content: picks the sheet, and reads its cells as rows.

mod archive;
mod cells;
mod ods;
mod xls;
mod xlsx;

use std::collections::BTreeSet;
use std::fmt::Display;

use calamine::{SheetType, SheetVisible};

use super::header::{self, Header};
use super::{Options, Problem, Reading, Row, plan};
use crate::name::{self, excerpt};
use archive::Archive;
use cells::Budget;

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

trait Workbook {
    fn format(&self) -> &'static str;
    fn sheets(&self) -> &[calamine::Sheet];
    fn rows(&mut self, sheet: &str, budget: &mut Budget) -> Result<Vec<Row>, Problem>;
    fn marks(&mut self, sheet: &str) -> Result<Marks, Problem>;
}

/// What a sheet's values do not tell.
#[derive(Clone, Default)]
struct Marks {
    hidden_rows: BTreeSet<usize>,
    /// The first row with a formula, if no spreadsheet has worked the formulas out.
    stale_formula_row: Option<usize>,
}

struct Table {
    sheet: String,
    rows: Vec<Row>,
    header: Header,
}

pub(super) fn is_one(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

pub(super) fn read(bytes: &[u8], options: &Options) -> Result<Reading, Problem> {
    let mut workbook = open(bytes)?;
    let Table { sheet, rows, header } = pick_table(&mut *workbook, options)?;
    let marks = workbook.marks(&sheet)?;
    let on_sheet = |problem| Problem { sheet: Some(sheet.clone()), ..problem };
    let stale = "no spreadsheet has worked out the formulas, so their values may be missing or \
                 wrong; open the workbook and save it";

    let mut reading = plan::read(&rows, header, None, options).map_err(|mut problem| {
        if marks.stale_formula_row.is_some() {
            problem.cause += &format!(". Also, {stale}");
        }
        on_sheet(problem)
    })?;
    reading.warnings.extend(marks.stale_formula_row.map(|row| Problem::in_row(row, stale)));
    let numbers = rows[header.index + 1..].iter().map(|row| row.number);
    let mut hidden = numbers.filter(|number| marks.hidden_rows.contains(number));
    if let Some(first) = hidden.next() {
        let which = match hidden.count() {
            0 => "this row is".into(),
            more => format!("this row and {more} more are"),
        };
        let cause = format!(
            "{which} hidden or filtered out, and read all the same; delete what is not to be made"
        );
        reading.warnings.push(Problem::in_row(first, cause));
    }
    reading.warnings = reading.warnings.into_iter().map(on_sheet).collect();
    if options.encoding.is_some() {
        reading.warnings.push(Problem::in_file("`encoding` has no effect, as this is a workbook"));
    }
    reading.summary.format = workbook.format().into();
    reading.summary.sheet = Some(sheet);
    Ok(reading)
}

fn open(bytes: &[u8]) -> Result<Box<dyn Workbook + '_>, Problem> {
    if bytes.starts_with(COMPOUND_FILE) {
        return Ok(Box::new(xls::Xls::open(bytes)?));
    }
    let archive = Archive::open(bytes)?;
    if archive.has("xl/workbook.xml") {
        Ok(Box::new(xlsx::Xlsx::open(bytes, archive)?))
    } else if archive.has("content.xml") {
        Ok(Box::new(ods::Ods::open(bytes, archive)?))
    } else if archive.has("encrypted-package") {
        Err(locked())
    } else {
        Err(Problem::in_file("this archive is no .xlsx or .ods workbook; save the plan as one"))
    }
}

/// The sheet that is named, or else the only one in sight that has a header with rows below it.
fn pick_table(workbook: &mut dyn Workbook, options: &Options) -> Result<Table, Problem> {
    let mut budget = Budget::default();
    let (mut tables, mut others) = (Vec::new(), Vec::new());
    for sheet in sheets_to_try(workbook.sheets(), options)? {
        let rows = workbook.rows(&sheet, &mut budget)?;
        match header::find(&rows, options) {
            Some(header) => tables.push(Table { sheet, rows, header }),
            None => others.push((sheet, rows)),
        }
    }
    let has_rows = |table: &Table| table.rows.len() > table.header.index + 1;
    if tables.iter().any(has_rows) {
        tables.retain(has_rows);
    }
    if let [first, _, ..] = &tables[..] {
        let advice = options.advise("sheet", &first.sheet);
        let sheets = list(tables.iter().map(|table| &table.sheet));
        let cause =
            format!("the sheets {sheets} could each be the plan; say which, as in {advice}");
        return Err(Problem::in_file(cause));
    }
    tables.pop().ok_or_else(|| {
        let cells = |rows: &[Row]| rows.iter().map(|row| row.filled().count()).sum::<usize>();
        match others.into_iter().max_by_key(|(_, rows)| cells(rows)) {
            Some((sheet, rows)) => {
                Problem { sheet: Some(sheet), ..header::explain([&rows[..]].into_iter(), options) }
            }
            None => Problem::in_file("the workbook has no sheet of cells in sight"),
        }
    })
}

fn sheets_to_try(sheets: &[calamine::Sheet], options: &Options) -> Result<Vec<String>, Problem> {
    let sheets = sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let Some(wanted) = &options.sheet else {
        let in_sight = sheets.filter(|sheet| sheet.visible == SheetVisible::Visible);
        return Ok(in_sight.map(|sheet| sheet.name.clone()).collect());
    };
    let mut names = sheets.map(|sheet| &sheet.name);
    let known = list(names.clone());
    // Spreadsheets keep their sheets' names apart by more than letter case.
    match names.find(|name| name.trim().to_lowercase() == wanted.trim().to_lowercase()) {
        Some(name) => Ok(vec![name.clone()]),
        None => {
            let cause = format!("there is no sheet {}; `sheet` is one of {known}", excerpt(wanted));
            Err(Problem::in_file(cause))
        }
    }
}

fn list<'a>(names: impl Iterator<Item = &'a String>) -> String {
    name::list(names.map(|name| excerpt(name)).collect::<Vec<_>>().iter())
}

fn damaged(cause: impl Display) -> Problem {
    let cause: String = cause.to_string().chars().take(200).collect();
    Problem::in_file(format!("the workbook is damaged, or only partly saved ({cause})"))
}

fn locked() -> Problem {
    Problem::in_file("the workbook has a password; save it with none")
}
