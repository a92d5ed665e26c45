//! Changeover tables: a matrix with a row from each value and a column to each, or a list of pairs.

mod cells;
mod headings;
mod layout;

use std::collections::HashMap;
use std::time::Duration;

use levelfeed_model::duration::CHANGEOVERS;
use levelfeed_model::name::excerpt;
use levelfeed_model::{ChangeoverTable, Pair, limits, numbers};
use serde::{Deserialize, Serialize};

use super::cell::{Cell, Kind};
use super::lengths::{self, Length};
use super::problem::Problem;
use super::{Options, Row};
use cells::{is_blank, is_start};
pub(super) use layout::Layout;

/// What a table says, as it passes between processes.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Reading {
    names: Vec<String>,
    /// From and to, as places in `names`, and the milliseconds. From `None` is from the start.
    times: Vec<(Option<u16>, u16, u32)>,
    pub warnings: Vec<Problem>,
}

struct Reader<'a> {
    options: &'a Options,
    mark: Option<char>,
    /// By the table itself, with the row that says so.
    stated_unit: Option<(Duration, usize)>,
    reading: Reading,
    places: HashMap<String, u16>,
    /// Each pair's time, and its row.
    known: HashMap<(Option<u16>, u16), (Duration, usize)>,
}

impl Reading {
    pub fn table(&self, default: Option<Duration>) -> ChangeoverTable {
        let name = |place: u16| self.names[usize::from(place)].as_str();
        let time = |&(from, to, time_ms): &(Option<u16>, u16, u32)| -> (Pair, _) {
            ((from.map(name), name(to)), Duration::from_millis(time_ms.into()))
        };
        ChangeoverTable::new(self.times.iter().map(time), default)
    }

    pub fn names(&self) -> impl Iterator<Item = (&str, Option<usize>)> {
        self.names.iter().map(|name| (name.as_str(), None))
    }
}

pub(super) fn not_found() -> Problem {
    Problem::in_file(
        "it has no changeover table. That has the same names down its side and along its top, \
         or else three columns: from, to and time",
    )
}

/// `delimiter` is that of a text file.
pub(super) fn read(
    mut rows: Vec<Row>,
    layout: &Layout,
    delimiter: Option<char>,
    options: &Options,
) -> Result<Reading, Problem> {
    layout.fill_down(&mut rows);
    let (below, rows) = (layout.own_rows(&rows), &rows[..]);
    let cells = below.iter().flat_map(|row| layout.pairs(rows, row).map(|[.., time]| time));
    let mut marks =
        cells.filter(|it| it.kind == Kind::Text).filter_map(|it| numbers::decimal_mark(it.text));
    let shown = marks.next().filter(|&first| marks.all(|mark| mark == first));
    let mark = options.decimal.or(shown).or((delimiter == Some(',')).then_some('.'));
    let (places, known) = Default::default();
    let (stated_unit, reading) = (layout.stated_unit(rows), Reading::default());
    let mut reader = Reader { options, mark, stated_unit, reading, places, known };
    reader.reading.warnings.extend(layout.doubt(rows));
    for row in below {
        let here = |cause| Problem::in_row(row.number, cause);
        layout.check(rows, row).map_err(here)?;
        layout
            .pairs(rows, row)
            .try_for_each(|cells| reader.add(cells, row.number))
            .map_err(here)?;
    }
    if reader.reading.times.is_empty() {
        return Err(Problem::in_file("the table has no times"));
    }
    Ok(reader.reading)
}

impl Reader<'_> {
    fn add(&mut self, [from, to, cell]: [Cell; 3], row: usize) -> Result<(), String> {
        let pair = || format!("from {} to {}", excerpt(from.typed()), excerpt(to.typed()));
        if from.typed() == to.typed() {
            if self.time(cell, row).is_ok_and(|time| !time.is_zero()) {
                self.warn(
                    row,
                    "a time from a value to itself is not used, as that needs no change",
                );
            }
            return Ok(());
        } else if is_blank(cell) || is_start(to) {
            return Ok(());
        }
        if from.typed().eq_ignore_ascii_case("start") {
            self.warn(row, "a row for the first item is called \"(start)\", with its brackets");
        }
        let wrong = |rule| format!("the time {} is {}; {rule}", pair(), excerpt(cell.text));
        let time = self.time(cell, row).map_err(wrong)?;
        let places =
            ((!is_start(from)).then(|| self.place_of(from)).transpose()?, self.place_of(to)?);
        match self.known.insert(places, (time, row)) {
            Some((other, row)) if other != time => {
                Err(format!("there is another time {} in row {row}; keep one", pair()))
            }
            _ => {
                self.reading.times.push((places.0, places.1, time.as_millis() as u32));
                Ok(())
            }
        }
    }

    fn time(&mut self, cell: Cell, row: usize) -> Result<Duration, String> {
        let time = match (lengths::read(cell, self.mark)?, self.options.unit) {
            (Length::Bare(0.0), _) => Some(Duration::ZERO),
            (Length::Bare(number), Some(unit)) => {
                if let Some((_, row)) = self.stated_unit.filter(|&(stated, _)| stated != unit) {
                    self.warn(
                        row,
                        "this row names another unit than the rule; the rule's `unit` is used",
                    );
                }
                lengths::of_number(number, unit)
            }
            (Length::Bare(_), None) => {
                return Err(
                    r#"give the rule the unit of such numbers, as in `unit = "min"`"#.into()
                );
            }
            (Length::TwoParts(time), unit) => {
                if unit == Some(Duration::from_secs(1)) {
                    self.warn(
                        row,
                        "a time such as 0:12 is read as hours and minutes; 12 seconds are 0:00:12",
                    );
                }
                Some(time)
            }
            (Length::Certain(time), _) => Some(time),
        };
        lengths::check(time, &CHANGEOVERS)
    }

    fn place_of(&mut self, cell: Cell) -> Result<u16, String> {
        if let Some(&place) = self.places.get(cell.text) {
            return Ok(place);
        }
        let (name, names) = (cell.name("value")?, &mut self.reading.names);
        let place = names.iter().position(|known| *known == name).unwrap_or(names.len());
        if place == limits::CHANGEOVER_VALUES {
            return Err(format!(
                "there are more than {} values, which is the limit",
                limits::grouped(place)
            ));
        }
        names.extend((place == names.len()).then_some(name));
        self.places.insert(cell.text.into(), place as u16);
        Ok(place as u16)
    }

    /// Each warning comes once.
    fn warn(&mut self, row: usize, cause: &str) {
        if self.reading.warnings.iter().all(|known| known.cause != cause) {
            self.reading.warnings.push(Problem::in_row(row, cause));
        }
    }
}
