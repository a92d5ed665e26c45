//! `avoid` and `only`: what may not come straight after an item.

use levelfeed_model::limits::grouped;
use levelfeed_model::{Selector, Variant};

use crate::rules::measure::{Measure, PairCosts, Pricing, Term};
use crate::rules::row::{BLANK, Mark, Row, Shape};

/// A mark has a bit for each place that its item can have in a clash.
const SECOND: Mark = 1;
const FIRST: Mark = 2;
const BOTH: Mark = FIRST | SECOND;

struct Clashes {
    selector: Selector,
    after: Selector,
    /// The items that do not match `selector` are the ones that clash.
    is_only: bool,
    costs: PairCosts,
}

pub(super) fn avoid(selector: &Selector, after: &Selector, variants: &[&Variant]) -> Term {
    term(selector, after, false, variants)
}

pub(super) fn only(selector: &Selector, after: &Selector, variants: &[&Variant]) -> Term {
    term(selector, after, true, variants)
}

fn term(selector: &Selector, after: &Selector, is_only: bool, variants: &[&Variant]) -> Term {
    let mark = |variant: &&Variant| {
        let (is_first, is_second) = (after.matches(variant), selector.matches(variant) != is_only);
        Mark::from(is_first) * FIRST + Mark::from(is_second) * SECOND
    };
    let is_clash = |first: Mark, second: Mark| first & FIRST != 0 && second & SECOND != 0;
    let costs = PairCosts::new(BOTH as usize + 1, |first, second| is_clash(first, second).into());
    let clashes = Clashes { selector: selector.clone(), after: after.clone(), is_only, costs };
    Term::new(clashes, variants.iter().map(mark).collect())
}

impl Measure for Clashes {
    fn cost(&self, row: &Row) -> u64 {
        self.costs.total(row)
    }

    /// An item that can be both of a clash needs one that can be neither somewhere before it.
    fn least_cost(&self, row: &Row) -> u64 {
        let has = |bit: Mark| row.word.iter().any(|mark| mark & bit != 0);
        let has_free_start = row.shape == Shape::Order && row.at(-1) & FIRST == 0;
        let partings = row.count(BLANK) + usize::from(has_free_start);
        let must_meet = partings == 0 && has(SECOND) && (row.shape == Shape::Order || has(FIRST));
        row.count(BOTH).saturating_sub(partings).max(must_meet.into()) as u64
    }

    fn broken_places(&self, row: &Row) -> Vec<usize> {
        self.costs.costly_places(row)
    }

    fn why_unmet(&self, row: &Row) -> Option<String> {
        let Self { selector, after, .. } = self;
        let found = match row.count(BOTH) {
            0 if self.is_only => format!("no item has {selector} without {after}"),
            both if self.is_only => format!("{} have {after} and not {selector}", row.share(both)),
            0 => format!("every item has {selector} or {after}"),
            both if selector == after => format!("{} have {selector}", row.share(both)),
            both => format!("{} have both {selector} and {after}", row.share(both)),
        };
        Some(format!("{found}; {} can stand between them", grouped(row.count(BLANK))))
    }

    fn reach(&self) -> usize {
        1
    }

    /// No two of the items that can be both may be neighbours.
    fn crowding(&self, counts: &[u64]) -> f64 {
        2.0 * *counts.get(BOTH as usize).unwrap_or(&0) as f64 / counts.iter().sum::<u64>() as f64
    }

    fn pricing(&self) -> Pricing<'_> {
        Pricing::Pairs(&self.costs)
    }
}
