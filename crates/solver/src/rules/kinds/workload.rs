//! `workload`: the seconds of work that a station cannot finish.
//!
//! This is the side-by-side model of mixed-model sequencing. A worker who is not done with an item at
//! the end of the station's window leaves the rest, the *overload*, to a helper. The *lag* is how far
//! into its window the worker starts an item.

use std::collections::BTreeMap;
use std::time::Duration;

use levelfeed_model::duration::brief;
use levelfeed_model::{Variant, Workload};

use crate::rules::measure::{Measure, Pricing, Term};
use crate::rules::row::{Mark, Row, Shape};
use crate::rules::station::{Station, seconds};

/// A lag can last for any number of items. So many of those after a word count for it.
const REACH: usize = 8;

pub(super) fn term(workload: &Workload, variants: &[&Variant]) -> Term {
    let millis = |time: Duration| time.as_millis() as i64;
    let (mut works_ms, mut takts_ms) = (vec![0], vec![millis(workload.takt)]);
    let mut numbers = BTreeMap::from([((0, takts_ms[0]), 0)]);
    let mut mark = |variant: &&Variant| {
        let work_ms = millis(workload.work_of(variant).unwrap_or_default());
        let takt_ms = millis(workload.takt_of(variant));
        *numbers.entry((work_ms, takt_ms)).or_insert_with(|| {
            works_ms.push(work_ms);
            takts_ms.push(takt_ms);
            works_ms.len() as Mark - 1
        })
    };
    let marks = variants.iter().map(&mut mark).collect();
    Term::new(
        Station { works_ms, takts_ms, window_ms: millis(workload.window), reach: REACH },
        marks,
    )
}

impl Measure for Station {
    fn cost(&self, row: &Row) -> u64 {
        seconds(self.overloads_ms(row).sum())
    }

    /// What no window can hold, and what the time for all the items cannot.
    fn least_cost(&self, row: &Row) -> u64 {
        let (work_ms, within_ms) = self.work_ms(row);
        seconds(work_ms - within_ms.min(self.time_ms(row)))
    }

    fn broken_places(&self, row: &Row) -> Vec<usize> {
        let overloads = (0..row.word.len()).zip(self.overloads_ms(row));
        overloads.filter(|&(_, overload_ms)| overload_ms > 0).map(|(place, _)| place).collect()
    }

    fn why_unmet(&self, row: &Row) -> Option<String> {
        let shown = |time_ms: i64| brief(Duration::from_millis(time_ms as u64));
        let is_long = |&&mark: &&Mark| self.works_ms[mark as usize] > self.window_ms;
        Some(match row.word.iter().filter(is_long).count() {
            0 => {
                let (work, time) = (shown(self.work_ms(row).0), shown(self.time_ms(row)));
                format!("the items need {work} of work, and the takt leaves {time}")
            }
            long => {
                format!(
                    "{} need more than the window of {}",
                    row.share(long),
                    shown(self.window_ms)
                )
            }
        })
    }

    fn reach(&self) -> usize {
        self.reach
    }

    fn crowding(&self, counts: &[u64]) -> f64 {
        let sum = |times_ms: &[i64]| -> f64 {
            counts.iter().zip(times_ms).map(|(&count, &it)| count as f64 * it as f64).sum()
        };
        sum(&self.works_ms) / sum(&self.takts_ms)
    }

    fn pricing(&self) -> Pricing<'_> {
        Pricing::Overload(self)
    }
}

impl Station {
    /// Of the word: all of it, and what is within each item's window.
    fn work_ms(&self, row: &Row) -> (i64, i64) {
        let works_ms = || row.word.iter().map(|&mark| self.works_ms[mark as usize]);
        (works_ms().sum(), works_ms().map(|work_ms| work_ms.min(self.window_ms)).sum())
    }

    /// The most that the worker can spend on the word.
    fn time_ms(&self, row: &Row) -> i64 {
        let takts_ms = || row.word.iter().map(|&mark| self.takts_ms[mark as usize]);
        let (beats_ms, shortest_ms) = (takts_ms().sum(), takts_ms().min().unwrap_or(0));
        match row.shape {
            Shape::Cycle => beats_ms,
            Shape::Order => beats_ms - shortest_ms + self.window_ms - self.first_lag_ms(row),
        }
    }
}
