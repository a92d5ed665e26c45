//! Workbooks, known by their content: picks the sheet, and reads its cells as rows.

mod archive;
mod cells;
mod doubts;
mod format;
mod ods;
mod unreadable;
mod xls;
mod xlsx;

use calamine::{SheetType, SheetVisible};
use levelfeed_model::name::{self, excerpt};

use super::columns::Layout;
use super::header::{self, Header};
use super::plan::{self, Reading};
use super::problem::Problem;
use super::{Options, Row, changeovers, words};
use archive::Archive;
use cells::Budget;
use format::{Merged, Workbook, ZIP};
use unreadable::locked;

const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

struct Table {
    sheet: String,
    rows: Vec<Row>,
    header: Header,
}

pub(super) fn is_one(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

pub(super) fn read(bytes: &[u8], options: &Options) -> Result<Reading, Problem> {
    let bytes = archive::with_agreeing_times(bytes);
    let mut workbook = open(&bytes)?;
    let (Table { sheet, mut rows, header }, doubt) = pick_table(&mut *workbook, options)?;
    let marks = workbook.marks(&sheet)?;
    for row in &mut rows {
        row.is_hidden = marks.hidden_rows.contains(&row.number);
        row.is_struck |= marks.struck_rows.contains(&row.number);
    }
    // A refusal comes again when the plan is read.
    let layout = Layout::choose(&rows, header, options).ok().map(|(layout, _)| layout);
    if let Some(layout) = &layout {
        fill_merged(&mut rows[header.index + 1..], layout, &marks.merged);
    }
    let on_sheet = |problem| Problem { sheet: Some(sheet.clone()), ..problem };

    let mut reading = plan::read(&rows, header, None, options).map_err(|mut problem| {
        if marks.stale_formula_row.is_some() {
            problem.cause += &format!(". Also, {}", doubts::STALE);
        }
        on_sheet(problem)
    })?;
    if let Some(layout) = &layout {
        reading.warnings.extend(doubts::about(&rows[header.index..], layout, &marks, options));
    }
    reading.warnings.extend(doubt);
    reading.warnings = reading.warnings.into_iter().map(on_sheet).collect();
    if options.encoding.is_some() {
        reading.warnings.push(Problem::in_file("`encoding` has no effect, as this is a workbook"));
    }
    reading.summary.format = workbook.format().into();
    reading.summary.sheet = Some(sheet);
    Ok(reading)
}

pub(super) fn read_changeovers(
    bytes: &[u8],
    options: &Options,
) -> Result<changeovers::Reading, Problem> {
    let bytes = archive::with_agreeing_times(bytes);
    let (mut workbook, mut budget, mut tables) = (open(&bytes)?, Budget::default(), Vec::new());
    for sheet in sheets_to_try(workbook.sheets(), options)? {
        let rows = workbook.rows(&sheet, &mut budget)?;
        tables.extend(changeovers::Layout::find(&rows).map(|layout| (sheet, layout, rows)));
    }
    // Any list of three columns may pass for a table that has no known headings.
    if tables.iter().any(|(_, layout, _)| layout.is_headed) {
        tables.retain(|(_, layout, _)| layout.is_headed);
    }
    if let [(first, ..), _, ..] = &tables[..] {
        let (sheets, advice) =
            (list(tables.iter().map(|it| &it.0)), options.advise("sheet", first));
        let cause =
            format!("the sheets {sheets} could each be the table; say which, as in {advice}");
        return Err(Problem::in_file(cause));
    }
    let (sheet, layout, rows) = tables.pop().ok_or_else(changeovers::not_found)?;
    let on_sheet = |problem| Problem { sheet: Some(sheet.clone()), ..problem };
    let mut reading = changeovers::read(rows, &layout, None, options).map_err(on_sheet)?;
    let stale_row = workbook.marks(&sheet)?.stale_formula_row;
    reading.warnings.extend(stale_row.map(|row| Problem::in_row(row, doubts::STALE)));
    reading.warnings = reading.warnings.into_iter().map(on_sheet).collect();
    Ok(reading)
}

/// A merged product, attribute, date or group is that of each row beside it. A merged count or ref is not.
fn fill_merged(below: &mut [Row], layout: &Layout, merged: &[Merged]) {
    for Merged { rows: numbers, column } in merged {
        let is_product = layout.has_products && *column == layout.product;
        let mut others =
            layout.attributes.iter().chain(layout.terms.values().flatten()).chain(&layout.filtered);
        if !is_product && !others.any(|other| other == column) {
            continue;
        }
        let Ok(start) = below.binary_search_by_key(&numbers.start, |row| row.number) else {
            continue;
        };
        let (above, rest) = below.split_at_mut(start + 1);
        for row in rest.iter_mut().take_while(|row| row.number < numbers.end) {
            row.set(*column, above[start].cell(*column));
        }
    }
}

fn open(bytes: &[u8]) -> Result<Box<dyn Workbook + '_>, Problem> {
    if bytes.starts_with(COMPOUND_FILE) {
        return Ok(Box::new(xls::Xls::open(bytes)?));
    }
    let mut archive = Archive::open(bytes)?;
    if let Some(main_part) = xlsx::main_part(&mut archive)? {
        Ok(Box::new(xlsx::Xlsx::open(bytes, archive, main_part)?))
    } else if archive.has("content.xml") {
        Ok(Box::new(ods::Ods::open(bytes, archive)?))
    } else if archive.has("encrypted-package") {
        Err(locked())
    } else {
        Err(Problem::in_file("this archive is no .xlsx or .ods workbook; save the plan as one"))
    }
}

/// The sheet that is named, or else the only one in sight that has a header with rows below it.
/// It may come with a warning.
fn pick_table(
    workbook: &mut dyn Workbook,
    options: &Options,
) -> Result<(Table, Option<Problem>), Problem> {
    let mut budget = Budget::default();
    let (mut tables, mut others) = (Vec::new(), Vec::new());
    for sheet in sheets_to_try(workbook.sheets(), options)? {
        let mut rows = workbook.rows(&sheet, &mut budget)?;
        header::join_two_rows(&mut rows, options);
        match header::find(&rows, options) {
            Some(header) => tables.push(Table { sheet, rows, header }),
            None => others.push((sheet, rows)),
        }
    }
    let has_rows = |table: &Table| table.rows.len() > table.header.index + 1;
    if tables.iter().any(has_rows) {
        tables.retain(has_rows);
    }
    // A sheet of notes may speak of products and quantities too.
    let has_counts = |table: &Table| header::has_counts(&table.rows[table.header.index..]);
    let is_count_guessed = options.columns.count.is_none() && options.columns.reference.is_none();
    if is_count_guessed && tables.iter().any(has_counts) {
        tables.retain(|table| has_counts(table) || words::says_to_make(&table.sheet));
    }
    if let [first, _, ..] = &tables[..] {
        let advice = options.advise("sheet", &first.sheet);
        let sheets = list(tables.iter().map(|table| &table.sheet));
        let cause =
            format!("the sheets {sheets} could each be the plan; say which, as in {advice}");
        return Err(Problem::in_file(cause));
    }
    if let Some(table) = tables.pop() {
        let doubt = doubt_sheet(&table.sheet, &others, options);
        return Ok((table, doubt));
    }
    let cells = |rows: &[Row]| rows.iter().map(|row| row.filled().count()).sum::<usize>();
    Err(match others.into_iter().max_by_key(|(_, rows)| cells(rows)) {
        Some((sheet, rows)) => {
            let mut problem = header::explain([&rows[..]].into_iter(), false, options);
            if workbook.marks(&sheet)?.stale_formula_row.is_some() {
                problem.cause += &format!(". Also, {}", doubts::STALE);
            }
            Problem { sheet: Some(sheet), ..problem }
        }
        None => Problem::in_file("the workbook has no sheet of cells in sight"),
    })
}

/// The plan may have unknown headings, and stand beside a list of stock that has known ones.
fn doubt_sheet(taken: &str, others: &[(String, Vec<Row>)], options: &Options) -> Option<Problem> {
    let has_figures = |row: &Row| row.filled().skip(1).any(|(_, cell)| cell.is_number());
    let (other, _) = others.iter().find(|(name, rows)| {
        let sounds_likelier = words::says_not_to_make(taken) || words::says_to_make(name);
        sounds_likelier && !words::says_to_make(taken) && rows.iter().any(has_figures)
    })?;
    Some(Problem::in_file(format!(
        "this is read as the plan, as {} has no known headings; say which is meant, as in {}",
        excerpt(other),
        options.advise("sheet", other)
    )))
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
