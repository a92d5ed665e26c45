//! `limit`: at most, or at least, so many matching items in any window.
//!
//! At least 1 match in 4 is at most 3 other items in 4, so for `at_least` the others get the mark.

use levelfeed_model::limits::grouped;
use levelfeed_model::{Selector, Variant};

use crate::rules::measure::{Measure, Pricing, Term};
use crate::rules::row::{MATCHES, Mark, Row, Shape};

struct Limit {
    selector: Selector,
    is_at_least: bool,
    at_most: usize,
    per: usize,
}

pub(super) fn at_most(
    selector: &Selector,
    at_most: usize,
    per: usize,
    variants: &[&Variant],
) -> Term {
    let marks = variants.iter().map(|variant| Mark::from(selector.matches(variant))).collect();
    Term::new(Limit { selector: selector.clone(), is_at_least: false, at_most, per }, marks)
}

pub(super) fn at_least(
    selector: &Selector,
    at_least: usize,
    per: usize,
    variants: &[&Variant],
) -> Term {
    let marks = variants.iter().map(|variant| Mark::from(!selector.matches(variant))).collect();
    let at_most = per.saturating_sub(at_least);
    Term::new(Limit { selector: selector.clone(), is_at_least: true, at_most, per }, marks)
}

impl Measure for Limit {
    fn cost(&self, row: &Row) -> u64 {
        self.window_counts(row).map(|count| count.saturating_sub(self.at_most) as u64).sum()
    }

    fn least_cost(&self, row: &Row) -> u64 {
        let (&Self { at_most, per, .. }, items, matches) =
            (self, row.word.len(), row.count(MATCHES));
        if row.shape == Shape::Cycle {
            return (matches * per).saturating_sub(items * at_most) as u64;
        }
        // The windows fall into `per` tilings of the word. Each tiling has to hold every match.
        let (mut excess, mut earlier) = (0, 0);
        for back in 0..per {
            if back > 0 {
                earlier += row.at(-(back as isize)) as usize;
            }
            let first_tile = items.min(per - back);
            let room = first_tile.min(at_most.saturating_sub(earlier))
                + self.allowed_matches(items - first_tile, Shape::Order);
            excess += earlier.saturating_sub(at_most) + matches.saturating_sub(room);
        }
        excess as u64
    }

    /// Each match that is one too many for the window that it ends.
    fn broken_places(&self, row: &Row) -> Vec<usize> {
        ((0..row.word.len()).zip(self.window_counts(row)))
            .filter(|&(place, count)| count > self.at_most && row.word[place] == MATCHES)
            .map(|(place, _)| place)
            .collect()
    }

    fn why_unmet(&self, row: &Row) -> Option<String> {
        let (Self { selector, at_most, per, .. }, items) = (self, row.word.len());
        let (marked, allowed) = (row.count(MATCHES), self.allowed_matches(items, row.shape));
        let (matches, asked, verb, figure) = match self.is_at_least {
            true => {
                (items - marked, format!("at least {}", per - at_most), "needs", items - allowed)
            }
            false => (marked, at_most.to_string(), "allows", allowed),
        };
        let found = format!("{} have {selector}", row.share(matches));
        Some(if marked > allowed {
            format!("{found}; {asked} per {per} {verb} {}", grouped(figure))
        } else if self.is_at_least {
            format!("{found}, and the items before had too few for {asked} per {per}")
        } else {
            format!("{found}, and the items before leave too little room at {asked} per {per}")
        })
    }

    fn reach(&self) -> usize {
        self.per - 1
    }

    fn crowding(&self, counts: &[u64]) -> f64 {
        let Some(&matches @ 1..) = counts.get(MATCHES as usize) else { return 0.0 };
        matches as f64 * self.per as f64 / (counts.iter().sum::<u64>() as f64 * self.at_most as f64)
    }

    fn pricing(&self) -> Pricing<'_> {
        Pricing::Windows { at_most: self.at_most, per: self.per }
    }
}

impl Limit {
    /// The matches in each window that holds an item of the word, from the one that ends on its first.
    fn window_counts(&self, row: &Row) -> impl Iterator<Item = usize> {
        let per = self.per as isize;
        let mut count: Mark = (-per..0).map(|place| row.at(place)).sum();
        (0..row.end_of_reach(per - 1)).map(move |last| {
            count = count + row.at(last) - row.at(last - per);
            count as usize
        })
    }

    /// How many of `items` may match, if nothing that matches went before.
    fn allowed_matches(&self, items: usize, shape: Shape) -> usize {
        let (at_most, per) = (self.at_most.min(self.per), self.per);
        match shape {
            Shape::Order => items / per * at_most + (items % per).min(at_most),
            Shape::Cycle => items * at_most / per,
        }
    }
}
