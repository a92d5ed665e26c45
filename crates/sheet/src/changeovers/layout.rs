//! Where a changeover table stands among titles and notes, and which of its two forms it has.

use std::collections::HashSet;

use levelfeed_model::name::excerpt;

use crate::cell::Cell;
use crate::decoration::is_decoration;
use crate::problem::Problem;
use crate::{Row, lengths, words};

/// The rows above a table that are looked past, and the columns to its left.
const SEARCHED_ROWS: usize = 30;
const SEARCHED_COLUMNS: usize = 10;

const FROM: [&str; 12] = [
    "from",
    "previous",
    "before",
    "source",
    "von",
    "vorgänger",
    "de",
    "depuis",
    "desde",
    "da",
    "van",
    "od",
];
const TO: [&str; 13] = [
    "to",
    "next",
    "after",
    "target",
    "nach",
    "zu",
    "auf",
    "nachfolger",
    "vers",
    "à",
    "a",
    "naar",
    "do",
];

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
        (heads().find_map(|head| Self::matrix(rows, head)))
            .or_else(|| heads().find_map(|head| Self::headed_list(rows, head)))
            .or_else(|| heads().find_map(|head| Self::bare_list(rows, head)))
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

    /// Whether a row is more than a note, a rule or the headings again.
    pub fn is_of_table(&self, rows: &[Row], row: &Row) -> bool {
        let header = self.first_row.checked_sub(1).map(|header| &rows[header]);
        let has_name = self.pairs(rows, row).any(|[from, ..]| !from.text.is_empty());
        let has_time = || self.pairs(rows, row).any(|[.., time]| is_time(time));
        let is_headings = || header.is_some_and(|header| is_decoration(row, header));
        // A row of dashes with a name is still a row, though it says nothing.
        row.filled().count() > 1 && (has_time() || (has_name && !is_headings()))
    }

    /// A cell that is out of place may have moved all the others.
    pub fn check(&self, rows: &[Row], row: &Row) -> Result<(), String> {
        if self.pairs(rows, row).any(|[from, to, _]| from.text.is_empty() || to.text.is_empty()) {
            return Err("this row lacks a name".into());
        }
        let header = self.first_row.checked_sub(1).map(|header| &rows[header]);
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

    /// A corner such as `to \ from` may mean a table that is turned round.
    pub fn doubt(&self, rows: &[Row]) -> Option<Problem> {
        let Form::Matrix { from, .. } = self.form else { return None };
        let header = &rows[self.first_row - 1];
        let corner = header.cell(from).text;
        let place = |known: &[&str]| words_of(corner).position(|word| known.contains(&&*word));
        let cause = format!(
            "the corner says {}; the rows are read as from, and the columns as to",
            excerpt(corner)
        );
        (place(&TO)? < place(&FROM)?).then(|| Problem::in_row(header.number, cause))
    }

    /// Most of the headings must also stand down the side.
    fn matrix(rows: &[Row], head: usize) -> Option<Self> {
        let (header, below) = (&rows[head], &rows[head + 1..]);
        let headings = |from: usize| header.filled().filter(move |&(column, _)| column > from);
        let matches = |from: usize| {
            let side: HashSet<_> =
                below.iter().map(|row| row.cell(from).typed().to_lowercase()).collect();
            let both =
                headings(from).filter(|(_, it)| side.contains(&it.typed().to_lowercase())).count();
            let is_most = both >= 2 && 2 * both >= headings(from).count().min(side.len());
            // The first of a list's pairs may have the same names too, but they come again.
            let is_list = header.filled().count() == 3 && 2 * side.len() <= below.len();
            Some(both).filter(|_| is_most && !is_list)
        };
        let columns = 0..=header.filled().next()?.0.min(SEARCHED_COLUMNS) + 1;
        let (_, from) =
            columns.rev().filter_map(|from| Some((matches(from)?, from))).max_by_key(|it| it.0)?;
        let is_note = |&(column, heading): &(usize, Cell)| {
            words::is_note(heading.text) && below.iter().all(|row| !is_time(row.cell(column)))
        };
        let times = headings(from).filter(|it| !is_note(it)).map(|(column, _)| column).collect();
        Some(Self { first_row: head + 1, form: Form::Matrix { from, times }, is_headed: true })
    }

    fn headed_list(rows: &[Row], head: usize) -> Option<Self> {
        let (header, below) = (&rows[head], &rows[head + 1..]);
        let headed = |known: &[&str]| {
            let mut columns = header.filled();
            columns
                .find(|(_, it)| words_of(it.text).any(|word| known.contains(&&*word)))
                .map(|it| it.0)
        };
        let (from, to) = headed(&FROM).zip(headed(&TO)).filter(|(from, to)| from != to)?;
        let others =
            header.filled().map(|(column, _)| column).filter(|it| ![from, to].contains(it));
        let timed = others.filter(|&column| below.iter().any(|row| is_time(row.cell(column))));
        // A row's number or a plant's would stand before the names.
        let time = timed.min_by_key(|&column| column < from.max(to))?;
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

fn is_time(cell: Cell) -> bool {
    !cell.text.is_empty() && lengths::read(cell, Some('.')).is_ok()
}

fn words_of(heading: &str) -> impl Iterator<Item = String> {
    let words = heading.split(|letter: char| !letter.is_alphabetic());
    words.filter(|word| !word.is_empty()).map(str::to_lowercase)
}
