//! The columns `takt` and `lot`.

use std::time::Duration;

use levelfeed_model::duration::TAKTS;
use levelfeed_model::name::excerpt;
use levelfeed_model::{limits, numbers};
use serde::{Deserialize, Serialize};

use super::lengths::{self, Length};
use super::terms::TermColumns;
use super::{Options, Row};

/// What a row's cells in those columns say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct RowRun {
    pub takt: Option<Duration>,
    pub lot: Option<u64>,
}

pub(super) struct RunReader<'a> {
    pub header: &'a Row,
    pub columns: &'a TermColumns,
    /// The decimal marks of the two columns, if they are known.
    pub takt_mark: Option<char>,
    pub lot_mark: Option<char>,
}

impl RunReader<'_> {
    pub fn read(&self, row: &Row) -> Result<RowRun, String> {
        let filled = |key: &str| {
            let column = self.columns.get(key)?[0];
            Some(column).filter(|&it| !["", "-", "NULL"].contains(&row.cell(it).typed()))
        };
        let wrong = |column: usize, rule: String| {
            let [heading, text] = [self.header, row].map(|row| excerpt(row.cell(column).text));
            format!("under {heading} stands {text}; {rule}")
        };
        let takt = |column| self.takt(row, column).map_err(|rule| wrong(column, rule));
        let lot = |column| self.lot(row, column).map_err(|rule| wrong(column, rule));
        Ok(RowRun {
            takt: filled("takt").map(takt).transpose()?,
            // An ERP system writes 0 for a product that has no lot.
            lot: filled("lot").map(lot).transpose()?.filter(|&items| items > 1),
        })
    }

    fn takt(&self, row: &Row, column: usize) -> Result<Duration, String> {
        let takt = match lengths::read(row.cell(column), self.takt_mark)? {
            Length::Bare(seconds) => lengths::of_number(seconds, Duration::from_secs(1)),
            Length::Certain(takt) => Some(takt),
            Length::TwoParts(_) => {
                return Err("that may be hours or minutes; write it as 0:01:30, or as 90".into());
            }
        };
        lengths::check(takt, &TAKTS)
    }

    fn lot(&self, row: &Row, column: usize) -> Result<u64, String> {
        let cell = row.cell(column).without_unit();
        match numbers::count_with(&cell.figures(), cell.mark(self.lot_mark)) {
            Ok(items) if items <= limits::RULED_ITEMS => Ok(items),
            Err(rule) if rule.starts_with(numbers::AMBIGUOUS) => Err(rule),
            _ => Err(format!(
                "a lot is a whole number, up to {}",
                limits::grouped(limits::RULED_ITEMS)
            )),
        }
    }
}

/// These columns are read only if they are named, as `Lot` mostly heads the numbers of lots.
pub(super) fn doubt(header: &Row, options: &Options) -> Option<String> {
    let is_unread = |heading: &str| {
        let named =
            options.other_headings().chain(options.columns.attributes.iter().map(String::as_str));
        heading.eq_ignore_ascii_case("takt")
            && named.into_iter().all(|it| !it.eq_ignore_ascii_case(heading))
    };
    let (_, cell) = header.filled().find(|(_, cell)| is_unread(cell.text))?;
    let is_load = options.columns.load.as_deref().is_some_and(|it| it.eq_ignore_ascii_case("takt"));
    (!is_load && !options.columns.terms.contains_key("takt")).then(|| {
        format!(
            "the column {0} is not read; to use it, add `takt = {0}` to `columns`, and a `lot` likewise",
            excerpt(cell.text)
        )
    })
}
