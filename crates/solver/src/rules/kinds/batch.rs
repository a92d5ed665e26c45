//! `batch`: few changes of a value, and runs of a bounded length.

use levelfeed_model::Variant;
use levelfeed_model::limits::grouped;

use crate::rules::measure::{Measure, Pricing, Term};
use crate::rules::row::{BLANK, Mark, Row, Shape, Values};

struct Changes {
    max_run: Option<usize>,
}

struct LongRuns {
    attribute: String,
    values: Vec<String>,
    most: usize,
}

/// A value with more items than runs of `max_run` can hold.
struct Crowded {
    mark: Mark,
    count: usize,
    room: usize,
}

pub(super) fn terms(attribute: &str, max_run: Option<usize>, variants: &[&Variant]) -> Vec<Term> {
    let Values { names, marks } = Values::of(attribute, variants);
    let long_runs =
        max_run.map(|most| LongRuns { attribute: attribute.into(), values: names, most });
    let mut terms = vec![Term::new(Changes { max_run }, marks.clone())];
    terms.extend(long_runs.map(|measure| Term::new(measure, marks)));
    terms
}

pub fn is_change(first: Mark, second: Mark) -> bool {
    (first != second) & (first != BLANK) & (second != BLANK)
}

impl Measure for Changes {
    fn cost(&self, row: &Row) -> u64 {
        row.neighbours().filter(|&(first, second)| is_change(first, second)).count() as u64
    }

    fn least_cost(&self, row: &Row) -> u64 {
        least_changes(row, self.max_run) as u64
    }

    fn least_free_cost(&self, row: &Row) -> u64 {
        least_changes(row, None) as u64
    }

    /// A change has a cost, but is no fault.
    fn broken_places(&self, _: &Row) -> Vec<usize> {
        Vec::new()
    }

    fn reach(&self) -> usize {
        1
    }

    fn pricing(&self) -> Pricing<'_> {
        Pricing::Changes { max_run: self.max_run }
    }
}

impl Measure for LongRuns {
    fn cost(&self, row: &Row) -> u64 {
        row.run_lengths(self.most).filter(|&run| run > self.most).count() as u64
    }

    fn least_cost(&self, row: &Row) -> u64 {
        self.crowded_value(row).map_or(0, |crowded| (crowded.count - crowded.room) as u64)
    }

    fn broken_places(&self, row: &Row) -> Vec<usize> {
        let runs = (0..row.word.len()).zip(row.run_lengths(self.most));
        runs.filter(|&(_, run)| run > self.most).map(|(place, _)| place).collect()
    }

    fn why_unmet(&self, row: &Row) -> Option<String> {
        let Crowded { mark, count, room } = self.crowded_value(row)?;
        let (attribute, value) = (&self.attribute, &self.values[mark as usize]);
        let found = format!("{} have {attribute}={value}", row.share(count));
        Some(format!("{found}; runs of at most {} allow {}", grouped(self.most), grouped(room)))
    }

    fn reach(&self) -> usize {
        self.most
    }

    fn is_hard(&self) -> bool {
        true
    }

    fn crowding(&self, counts: &[u64]) -> f64 {
        let commonest = counts.iter().skip(1).copied().max().unwrap_or(0) as f64;
        commonest * (self.most + 1) as f64 / (counts.iter().sum::<u64>() as f64 * self.most as f64)
    }

    fn pricing(&self) -> Pricing<'_> {
        Pricing::LongRuns { most: self.most }
    }
}

impl LongRuns {
    /// Each run needs another item to end it, so one value at most can be short of room.
    fn crowded_value(&self, row: &Row) -> Option<Crowded> {
        (0..).zip(row.counts(&row.word)).skip(1).find_map(|(mark, count)| {
            let first_run = match row.shape {
                Shape::Order => self.most - row.run_before(mark, self.most),
                Shape::Cycle => 0,
            };
            let room = first_run + self.most * (row.word.len() - count);
            (count > room).then_some(Crowded { mark, count, room })
        })
    }
}

fn least_changes(row: &Row, max_run: Option<usize>) -> usize {
    /// The runs of one value that start in the word, and the other items needed to keep them apart.
    struct Runs {
        started: usize,
        partings: usize,
    }
    let (items, counts) = (row.word.len(), row.counts(&row.word));
    let most = max_run.unwrap_or(items + row.before.len());
    let runs_of = |(mark, &count): (Mark, &usize)| {
        let (unplaced, unparted) = match row.shape {
            Shape::Cycle => (count, 0),
            Shape::Order => match row.run_before(mark, most) {
                0 => (count, 1),
                run => (count.saturating_sub(most - run), 0),
            },
        };
        let started = unplaced.div_ceil(most).min(items - count + unparted);
        Runs { started, partings: started.saturating_sub(unparted) }
    };
    let runs: Vec<_> = (0..).zip(&counts).skip(1).map(runs_of).collect();
    let (started, blanks) = (runs.iter().map(|it| it.started).sum::<usize>(), counts[0]);
    let splits = runs.iter().map(|it| it.partings.saturating_sub(blanks + started - it.started));
    // A run that starts after a blank, or after nothing, is no change.
    let free_starts = blanks + usize::from(row.shape == Shape::Order && row.at(-1) == BLANK);
    (started + splits.max().unwrap_or(0)).saturating_sub(free_starts)
}
