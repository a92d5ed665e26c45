//! `spread`: each value evenly spaced.

use levelfeed_model::Variant;

use crate::rules::measure::{Measure, Pricing, Term};
use crate::rules::row::{BLANK, Row, Shape, Values};

struct Spread;

/// A gap of one value between two items, or between an item and what stands around the word.
#[derive(Clone, Copy)]
struct Gap {
    /// The item of the word that ends it, if one does.
    end: Option<usize>,
    cost: u64,
}

/// What the gaps of one value are measured against.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rhythm {
    /// An even gap is this long, or one longer.
    pub even_gap: i64,
    /// Where the last item before the word stands. One that is overdue counts as just due, since no
    /// plan can undo that.
    pub last_before: Option<i64>,
    pub first_onward: Option<i64>,
    /// The word's length, if its last item is followed by its first.
    pub period: Option<i64>,
}

pub fn term(attribute: &str, variants: &[&Variant]) -> Term {
    Term::new(Spread, Values::of(attribute, variants).marks)
}

impl Measure for Spread {
    fn cost(&self, row: &Row) -> u64 {
        gaps(row).iter().map(|gap| gap.cost).sum()
    }

    /// The cost is counted from the bound.
    fn least_cost(&self, _: &Row) -> u64 {
        0
    }

    /// Each item that ends an uneven gap.
    fn broken_places(&self, row: &Row) -> Vec<usize> {
        gaps(row).iter().filter(|gap| gap.cost > 0).filter_map(|gap| gap.end).collect()
    }

    /// Its gaps are priced with no margin.
    fn reach(&self) -> usize {
        0
    }

    /// Such an item has no even gap to keep to.
    fn judges_inserts(&self) -> bool {
        false
    }

    fn pricing(&self) -> Pricing<'_> {
        Pricing::Gaps
    }
}

impl Rhythm {
    /// For each mark.
    pub fn of(row: &Row) -> Vec<Self> {
        let leads_in = !row.onward.is_empty();
        let measured = if leads_in { &row.onward } else { &row.word };
        let rhythm = |count: usize| Self {
            even_gap: (measured.len() / count.max(1)) as i64,
            period: (!leads_in).then_some(row.len() as i64),
            ..Self::default()
        };
        let mut rhythms: Vec<_> = row.counts(measured).into_iter().map(rhythm).collect();
        if row.shape == Shape::Order {
            for (place, &mark) in (-(row.before.len() as i64)..).zip(&row.before) {
                let rhythm = &mut rhythms[mark as usize];
                rhythm.last_before = Some(place.max(-rhythm.even_gap - 1));
            }
        }
        for (place, &mark) in (row.len() as i64..).zip(&row.onward) {
            rhythms[mark as usize].first_onward.get_or_insert(place);
        }
        rhythms
    }

    /// Over a cycle, these add up to the squared gaps above their lower bound.
    pub fn gap_cost(&self, gap: i64) -> i64 {
        (gap - self.even_gap) * (gap - self.even_gap - 1)
    }

    pub fn entry_cost(&self, first: i64) -> i64 {
        self.last_before.map_or(0, |before| self.gap_cost(first - before))
    }

    /// The gap that follows the value's last item in the word.
    pub fn exit_cost(&self, first: i64, last: i64) -> i64 {
        let next = self.period.map(|period| first + period).or(self.first_onward);
        next.map_or(0, |next| self.gap_cost(next - last))
    }
}

fn gaps(row: &Row) -> Vec<Gap> {
    let rhythms = Rhythm::of(row);
    let mut extents: Vec<Option<(i64, i64)>> = vec![None; rhythms.len()];
    let mut gaps = Vec::new();
    for (end, &mark) in row.word.iter().enumerate().filter(|&(_, &mark)| mark != BLANK) {
        let (rhythm, extent) = (&rhythms[mark as usize], &mut extents[mark as usize]);
        let place = end as i64;
        let (first, cost) = match *extent {
            Some((first, last)) => (first, rhythm.gap_cost(place - last)),
            None => (place, rhythm.entry_cost(place)),
        };
        *extent = Some((first, place));
        gaps.push(Gap { end: Some(end), cost: cost as u64 });
    }
    for (rhythm, extent) in rhythms.iter().zip(extents) {
        let Some((first, last)) = extent else { continue };
        let end = (row.shape == Shape::Cycle).then_some(first as usize);
        gaps.push(Gap { end, cost: rhythm.exit_cost(first, last) as u64 });
    }
    gaps
}
