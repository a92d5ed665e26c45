//! The columns that only an order book has: times, weights, groups, and ticks for rush and cancel.

use std::collections::BTreeMap;

use levelfeed_model::name::excerpt;
use levelfeed_model::{Value, limits, numbers};
use serde::{Deserialize, Serialize};

use super::cell::Cell;
use super::dates::{self, DateOrder, Meaning, When};
use super::{Options, Row};

const TIMES: [&str; 2] = ["due", "not_before"];
const YES: &str = "1 x y yes j ja oui si sí sì sim tak ano да 是 ✓ ✔ rush urgent express eilig \
    cancelled canceled deleted storniert gelöscht annulé cancelado annullato";
const NO: &str = "0 - n no nein non não nee nie ne нет 否 null none normal standard open active \
    released offen";

/// What a row's cells in those columns say.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct RowTerms {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub due: Option<When>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub not_before: Option<When>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weight: Option<f64>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_rush: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub together: Option<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_cancelled: bool,
}

/// The columns of each term that is named.
pub(super) type TermColumns = BTreeMap<String, Vec<usize>>;

pub(super) struct TermReader<'a> {
    header: &'a Row,
    columns: &'a TermColumns,
    options: &'a Options,
    weight_mark: Option<char>,
    /// Some time is written as 143000, so 3000 has lost the zeros of 003000.
    has_seconds: bool,
    /// The order that the file's dates show, and the first date that does.
    shown: Option<(DateOrder, String)>,
    /// The first date that was read by that.
    inferred: Option<String>,
}

impl<'a> TermReader<'a> {
    pub fn new(
        header: &'a Row,
        below: &[Row],
        columns: &'a TermColumns,
        options: &'a Options,
        weight_mark: Option<char>,
    ) -> Self {
        let dated = TIMES.iter().filter_map(|key| Some(columns.get(*key)?[0]));
        let mut texts =
            dated.flat_map(|column| below.iter().map(move |row| row.cell(column).typed()));
        let shown = texts.find_map(|text| match dates::read(text, "", None) {
            Ok(Meaning::Shows(order, _)) => Some((order, excerpt(text))),
            _ => None,
        });
        let timed = TIMES.iter().filter_map(|key| columns.get(*key)?.get(1));
        let mut times = timed.flat_map(|&it| below.iter().map(move |row| row.cell(it).typed()));
        let has_seconds = times.any(|time| time.len() > 4 && time.parse::<u32>().is_ok());
        Self { header, columns, options, weight_mark, has_seconds, shown, inferred: None }
    }

    pub fn read(&mut self, row: &Row) -> Result<RowTerms, String> {
        let together = self.cell(row, "together", 0);
        let has_group = !["", "-", "0", "NULL"].contains(&together.typed());
        Ok(RowTerms {
            due: self.when(row, "due")?,
            not_before: self.when(row, "not_before")?,
            weight: self.weight(row)?,
            is_rush: self.is_ticked(row, "rush")?,
            together: has_group.then(|| together.value("group")).transpose()?,
            is_cancelled: self.is_ticked(row, "cancel")?,
        })
    }

    /// The next export may have no date that shows the order.
    pub fn doubt(&self) -> Option<String> {
        let ((order, shown), inferred) = self.shown.as_ref().zip(self.inferred.as_ref())?;
        let first = if *order == DateOrder::DayFirst { "day" } else { "month" };
        let advice = self.options.advise("dates", order.name());
        Some(format!(
            "{inferred} is read with the {first} first, as {shown} has it; say so with {advice}"
        ))
    }

    fn cell<'r>(&self, row: &'r Row, key: &str, nth: usize) -> Cell<'r> {
        let column = self.columns.get(key).and_then(|columns| columns.get(nth));
        column.map(|&column| row.cell(column)).unwrap_or_default()
    }

    fn wrong(&self, row: &Row, key: &str, rule: &str) -> String {
        let [heading, text] = [self.header, row].map(|row| excerpt(self.cell(row, key, 0).text));
        format!("under {heading} stands {text}; {rule}")
    }

    fn when(&mut self, row: &Row, key: &str) -> Result<Option<When>, String> {
        let [date, time] = [0, 1].map(|nth| self.cell(row, key, nth).figures());
        let is_short = self.has_seconds && time.parse::<u32>().is_ok();
        let time = if is_short { format!("{time:0>6}") } else { time.to_string() };
        let set = self.options.dates;
        let meaning = dates::read(&date, &time, set).map_err(|rule| self.wrong(row, key, &rule))?;
        let order = set.or(self.shown.as_ref().map(|(order, _)| *order));
        let advice = || {
            let [dmy, mdy] = ["dmy", "mdy"].map(|it| self.options.advise("dates", it));
            format!("if the day comes first, set {dmy}; if the month does, set {mdy}")
        };
        match (meaning, order) {
            (Meaning::Nothing, _) => Ok(None),
            (Meaning::Certain(when), _) => Ok(Some(when)),
            (Meaning::Shows(own, when), _) if order == Some(own) => Ok(Some(when)),
            // A planner who writes the month first with slashes still means the day with dots.
            (Meaning::Shows(DateOrder::DayFirst, when), _) if date.contains('.') => Ok(Some(when)),
            (Meaning::Shows(..), _) => {
                let other = match (set, &self.shown) {
                    (None, Some((_, shown))) => format!("in {shown}"),
                    _ => "`dates` says".into(),
                };
                let rule = format!("its day and month are the other way round than {other}");
                Err(self.wrong(row, key, &format!("{rule}; {}", advice())))
            }
            (Meaning::Either { .. }, None) => Err(self.wrong(
                row,
                key,
                &format!("its day and month could be swapped; {}", advice()),
            )),
            (Meaning::Either { day_first, month_first }, Some(order)) => {
                if set.is_none() && self.inferred.is_none() {
                    self.inferred = Some(excerpt(&date));
                }
                let is_day_first = order == DateOrder::DayFirst;
                Ok(Some(if is_day_first { day_first } else { month_first }))
            }
        }
    }

    fn weight(&self, row: &Row) -> Result<Option<f64>, String> {
        let cell = self.cell(row, "weight", 0);
        if cell.text.is_empty() {
            return Ok(None);
        }
        match numbers::load(&cell.figures(), cell.mark(self.weight_mark)) {
            Ok(weight) if (0.0..=limits::WEIGHT as f64).contains(&weight) => Ok(Some(weight)),
            Err(rule) if rule.starts_with(numbers::AMBIGUOUS) => {
                Err(self.wrong(row, "weight", &format!("{rule}; set `decimal`")))
            }
            _ => {
                let rule =
                    format!("a weight is a number from 0 to {}", limits::grouped(limits::WEIGHT));
                Err(self.wrong(row, "weight", &rule))
            }
        }
    }

    /// The column's own heading is a yes too, and so is the date of a cancellation.
    fn is_ticked(&self, row: &Row, key: &str) -> Result<bool, String> {
        let text = self.cell(row, key, 0).figures().to_lowercase();
        let word = text.trim_end_matches(".0").trim_end_matches(",0");
        let is_among = |words: &str| words.split_whitespace().any(|known| known == word);
        if word.is_empty() || is_among(NO) {
            return Ok(false);
        } else if is_among(YES) || word == self.cell(self.header, key, 0).text.to_lowercase() {
            return Ok(true);
        }
        let as_date = || dates::read(word, "", None).ok().filter(|_| key == "cancel");
        let is_ticked = Value::truth(word).or_else(|| Some(as_date()? != Meaning::Nothing));
        is_ticked
            .ok_or_else(|| self.wrong(row, key, "write x, 1 or yes, and for no leave it empty"))
    }
}
