//! How a worker gets on from item to item, for the rule `workload` and for pricing moves under it.

use super::row::{Mark, Row, Shape};

pub(super) struct Station {
    /// These two are for each mark.
    pub works_ms: Vec<i64>,
    pub takts_ms: Vec<i64>,
    pub window_ms: i64,
    /// How many items of a cycle count for the word that leads in to it.
    pub reach: usize,
}

impl Station {
    /// For an item that is started with `lag_ms`: its overload, and the lag of the next.
    #[inline(always)]
    pub fn step(&self, lag_ms: i64, mark: Mark) -> (i64, i64) {
        let end_ms = lag_ms + self.works_ms[mark as usize];
        let lag_ms = end_ms.min(self.window_ms) - self.takts_ms[mark as usize];
        ((end_ms - self.window_ms).max(0), lag_ms.max(0))
    }

    /// By how much an item's work is longer than its takt.
    pub fn excess_ms(&self, mark: Mark) -> i64 {
        self.works_ms[mark as usize] - self.takts_ms[mark as usize]
    }

    /// Of the word's first item. For a cycle, it is the lag that the rounds settle at.
    pub fn first_lag_ms(&self, row: &Row) -> i64 {
        let after =
            |marks: &[Mark], lag_ms| marks.iter().fold(lag_ms, |it, &mark| self.step(it, mark).1);
        if row.shape == Shape::Order {
            return after(&row.before, 0);
        }
        // A round adds the same to any lag, between a floor and a ceiling.
        let gain_ms: i64 = row.word.iter().map(|&it| self.excess_ms(it)).sum();
        after(&row.word, if gain_ms > 0 { self.window_ms } else { 0 })
    }

    /// Of each item of the word, and then of those in reach after it.
    pub fn overloads_ms(&self, row: &Row) -> impl Iterator<Item = i64> {
        let mut lag_ms = self.first_lag_ms(row);
        (0..row.end_of_reach(self.reach as isize)).map(move |place| {
            let overload_ms;
            (overload_ms, lag_ms) = self.step(lag_ms, row.at(place));
            overload_ms
        })
    }
}

/// Rounded up, so that a cost of 0 means no overload at all.
pub(super) fn seconds(time_ms: i64) -> u64 {
    (time_ms as u64).div_ceil(1_000)
}
