//! Where a changeover table stands among titles and notes, and which of its two forms it has.

use std::collections::HashSet;
use std::time::Duration;

use levelfeed_model::name::excerpt;

use super::cells::{is_blank, is_start};
use super::headings::{self, Fit};
use crate::cell::Cell;
use crate::decoration::is_decoration;
use crate::problem::Problem;
use crate::{Row, lengths};

/// The rows above a table that are looked past, and the columns to its left.
const SEARCHED_ROWS: usize = 30;
const SEARCHED_COLUMNS: usize = 10;

pub(crate) struct Layout {
    /// The first row below the headings, as a place among the rows.
    pub first_row: usize,
    form: Form,
    /// Its headings show that it is a changeover table.
    pub is_headed: bool,
}

enum Form {
    /// The column of the names that a change is from, and those of the times.
    Matrix { from: usize, times: Vec<usize> },
    /// The columns from, to and time.
    List([usize; 3]),
}

impl Layout {
    pub fn find(rows: &[Row]) -> Option<Self> {
        let heads = || 0..rows.len().min(SEARCHED_ROWS);
        let list = heads().find_map(|head| Self::headed_list(rows, head));
        // If the names are numbers, a row of a list may pass for the headings of a matrix.
        let is_of_list = |matrix: &Self| {
            let header = &rows[matrix.first_row - 1];
            let list = list.as_ref().filter(|list| list.first_row < matrix.first_row);
            list.is_some_and(|list| list.pairs(rows, header).all(|pair| is_whole(&pair)))
        };
        let matrix = heads().find_map(|head| Self::matrix(rows, head)).filter(|it| !is_of_list(it));
        matrix.or(list).or_else(|| heads().find_map(|head| Self::bare_list(rows, head)))
    }

    /// How many cells a row of it has. The right separator gives the most.
    pub fn width(&self) -> usize {
        match &self.form {
            Form::Matrix { times, .. } => times.len() + 1,
            Form::List(columns) => columns.len(),
        }
    }

    /// From, to and the time, for each pair of a row.
    pub fn pairs<'a>(&self, rows: &'a [Row], row: &'a Row) -> impl Iterator<Item = [Cell<'a>; 3]> {
        let pairs = match &self.form {
            Form::List(columns) => vec![columns.map(|column| row.cell(column))],
            Form::Matrix { from, times } => {
                let header = &rows[self.first_row - 1];
                times.iter().map(|&to| [row.cell(*from), header.cell(to), row.cell(to)]).collect()
            }
        };
        pairs.into_iter()
    }

    /// A list may name each value that a change is from only once, or in a merged cell.
    pub fn fill_down(&self, rows: &mut [Row]) {
        let Form::List([from, to, time]) = self.form else { return };
        for place in self.first_row + 1..rows.len() {
            let (above, below) = rows.split_at_mut(place);
            let (name, row) = (above[place - 1].cell(from), &mut below[0]);
            if row.cell(from).text.is_empty() && is_whole(&[name, row.cell(to), row.cell(time)]) {
                row.set(from, name);
            }
        }
    }

    /// Those that are more than a note, a rule or the headings again.
    pub fn own_rows<'a>(&self, rows: &'a [Row]) -> Vec<&'a Row> {
        let (header, below) = (self.header(rows), &rows[self.first_row..]);
        let names: HashSet<_> = match (&self.form, header) {
            (Form::Matrix { times, .. }, Some(header)) => {
                times.iter().map(|&column| header.cell(column).text).collect()
            }
            _ => {
                let pairs = below.iter().flat_map(|row| self.pairs(rows, row)).filter(is_whole);
                pairs.flat_map(|[from, to, _]| [from.text, to.text]).collect()
            }
        };
        let is_own = |row: &&Row| {
            let cells = || self.pairs(rows, row).map(|[.., time]| time);
            let has_only_times =
                || cells().any(is_time) && cells().all(|cell| is_blank(cell) || is_time(cell));
            let is_named = |[from, ..]: [Cell; 3]| names.contains(from.text) || is_start(from);
            let is_headings = || header.is_some_and(|header| is_decoration(row, header));
            row.filled().count() > 1
                && (has_only_times() || (self.pairs(rows, row).any(is_named) && !is_headings()))
        };
        below.iter().filter(is_own).collect()
    }

    /// A cell that is out of place may have moved all the others.
    pub fn check(&self, rows: &[Row], row: &Row) -> Result<(), String> {
        if self.pairs(rows, row).any(|[from, to, _]| from.text.is_empty() || to.text.is_empty()) {
            return Err("this row lacks a name".into());
        }
        let header = self.header(rows);
        let last_name = match self.form {
            Form::Matrix { from, .. } => from,
            Form::List(columns) => columns.into_iter().fold(0, usize::max),
        };
        let is_stray = |&(column, cell): &(usize, Cell)| {
            column > last_name
                && header.is_none_or(|it| it.cell(column).text.is_empty())
                && is_time(cell)
        };
        row.filled().find(is_stray).map_or(Ok(()), |(_, cell)| {
            Err(format!("{} stands in a column with no heading", excerpt(cell.text)))
        })
    }

    /// A matrix may be turned round, and a list may have several columns of numbers.
    pub fn doubt(&self, rows: &[Row]) -> Option<Problem> {
        let header = self.header(rows)?;
        let heading = |column: usize| excerpt(header.cell(column).text);
        let cause = match self.form {
            Form::Matrix { from, .. } => {
                let corner = header.cell(from).text;
                (headings::says_to(corner)? < headings::says_from(corner)?).then(|| {
                    let corner = heading(from);
                    format!(
                        "the corner says {corner}; the rows are read as from, and the columns as to"
                    )
                })
            }
            Form::List([from, to, time]) => {
                let other = *time_columns(header, &rows[self.first_row..], [from, to]).get(1)?;
                let [time, other] = [time, other].map(heading);
                Some(format!("the times are read from the column {time}, and not from {other}"))
            }
        };
        cause.map(|cause| Problem::in_row(header.number, cause))
    }

    /// The unit that the heading of the times names, or else the corner or a title; and its row.
    pub fn stated_unit(&self, rows: &[Row]) -> Option<(Duration, usize)> {
        let (header, titles) = rows[..self.first_row].split_last()?;
        let (Form::Matrix { from: column, .. } | Form::List([.., column])) = self.form;
        let titles = titles.iter().flat_map(|row| row.filled().map(|(_, cell)| (cell, row.number)));
        let mut cells = std::iter::once((header.cell(column), header.number)).chain(titles);
        cells.find_map(|(cell, row)| Some((headings::unit_in(cell.text)?, row)))
    }

    fn header<'a>(&self, rows: &'a [Row]) -> Option<&'a Row> {
        rows[..self.first_row].last()
    }

    /// Most of the headings must also stand down the side.
    fn matrix(rows: &[Row], head: usize) -> Option<Self> {
        let (header, below) = (&rows[head], &rows[head + 1..]);
        let headings = |from: usize| header.filled().filter(move |&(column, _)| column > from);
        let side = |from: usize| -> HashSet<_> {
            below.iter().map(|row| row.cell(from).typed().to_lowercase()).collect()
        };
        let matches = |from: usize| {
            let side = side(from);
            let both =
                headings(from).filter(|(_, it)| side.contains(&it.typed().to_lowercase())).count();
            let is_most = both >= 2 && 2 * both >= headings(from).count().min(side.len());
            // The first of a list's pairs may have the same names too, but they come again.
            let is_list = header.filled().count() == 3 && 2 * side.len() <= below.len();
            Some(both).filter(|_| is_most && !is_list && !header.cell(from).is_number())
        };
        let columns = 0..=header.filled().next()?.0.min(SEARCHED_COLUMNS) + 1;
        let (_, from) =
            columns.rev().filter_map(|from| Some((matches(from)?, from))).max_by_key(|it| it.0)?;
        let side = side(from);
        let is_note = |&(column, heading): &(usize, Cell)| {
            !side.contains(&heading.typed().to_lowercase())
                && below.iter().all(|row| !is_time(row.cell(column)))
        };
        let times = headings(from).filter(|it| !is_note(it)).map(|(column, _)| column).collect();
        Some(Self { first_row: head + 1, form: Form::Matrix { from, times }, is_headed: true })
    }

    fn headed_list(rows: &[Row], head: usize) -> Option<Self> {
        let (header, below) = (&rows[head], &rows[head + 1..]);
        let headed = |says: fn(&str) -> Option<Fit>| {
            let fits =
                header.filled().filter_map(|(column, cell)| Some((says(cell.text)?, column)));
            fits.min().map(|(_, column)| column)
        };
        let (from, to) = (headed(headings::says_from)?, headed(headings::says_to)?);
        let time = *time_columns(header, below, [from, to]).first().filter(|_| from != to)?;
        Some(Self { first_row: head + 1, form: Form::List([from, to, time]), is_headed: true })
    }

    /// With headings that no word is known for, or with none.
    fn bare_list(rows: &[Row], first_row: usize) -> Option<Self> {
        let columns = Vec::from_iter(rows[first_row].filled().map(|(column, _)| column));
        let columns: [usize; 3] = columns.try_into().ok()?;
        let is_narrow = rows[first_row..].iter().all(|row| row.filled().count() <= 3);
        let layout = Self { first_row, form: Form::List(columns), is_headed: false };
        (is_narrow && is_time(rows[first_row].cell(columns[2]))).then_some(layout)
    }
}

/// The columns of a list that are the likeliest to have its times.
fn time_columns(header: &Row, below: &[Row], names: [usize; 2]) -> Vec<usize> {
    let has_times = |column: usize| below.iter().any(|row| is_time(row.cell(column)));
    let columns =
        header.filled().filter(|&(column, _)| !names.contains(&column) && has_times(column));
    // A row's number or a plant's would stand before the names.
    let rank = |(column, heading): (usize, Cell)| {
        ((!headings::says_time(heading.text), column < names[0].max(names[1])), column)
    };
    let ranked: Vec<_> = columns.map(rank).collect();
    let best = ranked.iter().map(|(rank, _)| *rank).min();
    ranked.into_iter().filter(|(rank, _)| Some(*rank) == best).map(|(_, column)| column).collect()
}

fn is_whole([from, to, time]: &[Cell; 3]) -> bool {
    !from.text.is_empty() && !to.text.is_empty() && is_time(*time)
}

fn is_time(cell: Cell) -> bool {
    !cell.text.is_empty() && lengths::read(cell, Some('.')).is_ok()
}
