//! `changeover`: the seconds that the line spends in changing from one value to another.

use std::collections::BTreeMap;

use levelfeed_model::{Changeover, Variant};

use crate::rules::measure::{Measure, PairCosts, Pricing, Term};
use crate::rules::row::{BLANK, Mark, Row, Shape, Values};
use crate::tour::Distances;

/// What stands before the first item of a line. The values have the marks after this one.
pub const START: Mark = 1;
/// With more values among the items, a bound would take seconds.
const BOUNDED_VALUES: usize = 1_024;

/// One rule's table, for some variants.
#[derive(Clone, Debug)]
pub(in crate::rules) struct Times {
    /// For each variant.
    pub marks: Vec<Mark>,
    pub times_ms: PairCosts,
}

struct Changeovers(PairCosts);

impl Times {
    pub fn new(Changeover { attribute, table, .. }: &Changeover, variants: &[&Variant]) -> Self {
        let Values { names, marks } = Values::of(attribute, variants);
        let places: Vec<_> = names.iter().map(|name| table.place_of(name)).collect();
        let place = |mark: Mark| places[(mark - START) as usize];
        let time_ms = |from: Mark, to: Mark| match (from, to) {
            (BLANK, _) | (_, BLANK | START) => 0,
            (START, _) => table.from_start(place(to)).as_millis() as u32,
            _ if from == to => 0,
            _ => table.between(place(from), place(to)).as_millis() as u32,
        };
        Self {
            marks: marks.into_iter().map(|it| if it == BLANK { it } else { it + START }).collect(),
            times_ms: PairCosts::new(names.len() + 1, time_ms),
        }
    }
}

/// A part of a second counts as a whole one.
pub(super) fn term(rule: &Changeover, variants: &[&Variant]) -> Term {
    let Times { marks, times_ms } = Times::new(rule, variants);
    let seconds =
        PairCosts::new(times_ms.marks(), |from, to| times_ms.of(from, to).div_ceil(1_000));
    Term::new(Changeovers(seconds), marks)
}

/// The same for lots, each with the marks of its first item and its last.
pub(in crate::rules) fn between_lots(costs: &PairCosts, lots: &[(Mark, Mark)]) -> Term {
    let mut ends = vec![(BLANK, BLANK), (START, START)];
    let mut numbers: BTreeMap<_, _> = ends.iter().copied().zip(0..).collect();
    let mark = |&lot| {
        *numbers.entry(lot).or_insert_with(|| {
            ends.push(lot);
            ends.len() as Mark - 1
        })
    };
    let marks = lots.iter().map(mark).collect();
    let cost = |from: Mark, to: Mark| costs.of(ends[from as usize].1, ends[to as usize].0);
    Term::new(Changeovers(PairCosts::new(ends.len(), cost)), marks)
}

impl Measure for Changeovers {
    fn cost(&self, row: &Row) -> u64 {
        let is_first = row.shape == Shape::Order && row.before.is_empty();
        self.0.total(row) + if is_first { self.0.of(START, row.word[0]).into() } else { 0 }
    }

    /// Each value must be changed to once. One with several items may also be a stop on the way
    /// between two others.
    fn least_cost(&self, row: &Row) -> u64 {
        let counts = (0..).zip(row.counts(&row.word));
        let mut stops: Vec<(Mark, usize)> = counts.filter(|&(_, count)| count > 0).collect();
        if stops.len() > BOUNDED_VALUES {
            return 0;
        }
        let start = (row.shape == Shape::Order).then_some(stops.len());
        stops.extend(start.map(|_| (row.before.last().copied().unwrap_or(START), 0)));
        let mut distances = Distances::new(stops.len(), |from, to| match Some(to) == start {
            true => 0,
            false => self.0.of(stops[from].0, stops[to].0).into(),
        });
        for stop in (0..stops.len()).filter(|&stop| stops[stop].1 > 1) {
            distances.allow_detours_by(stop);
        }
        distances.lower_bound() as u64
    }

    /// A changeover has a cost, but is no fault.
    fn broken_places(&self, _: &Row) -> Vec<usize> {
        Vec::new()
    }

    fn reach(&self) -> usize {
        1
    }

    fn mark_of_nothing(&self) -> Mark {
        START
    }

    fn pricing(&self) -> Pricing<'_> {
        Pricing::Changeovers(&self.0)
    }
}
