//! Which rules are broken at which items.

use levelfeed_model::{Rule, Variant};

use super::assess::rows;
use super::kinds;
use super::measure::Measure;
use super::row::{Row, Shape};
use crate::{PerItem, Stretch};

/// Bit `n` stands for the line's rule `n`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RuleSet(pub u64);

/// The rules broken at each position of a sequence.
pub type Breaks = PerItem<RuleSet>;

impl RuleSet {
    /// What an item outside the mix breaks.
    pub fn of_insert(rules: &[Rule], before: &Stretch, variant: &Variant) -> Self {
        broken(rules, before, &Stretch::from_iter([variant]), 1, |row, measure| {
            if !measure.judges_inserts() {
                row.before.clear();
            }
            // It is not known yet what follows, so its own run has not ended.
            row.onward.clone_from(&row.word);
        })[0]
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn contains(self, rule: usize) -> bool {
        self.0 >> rule & 1 == 1
    }

    pub fn names(self, rules: &[Rule]) -> impl Iterator<Item = &str> {
        let members = rules.iter().enumerate().filter(move |&(index, _)| self.contains(index));
        members.map(|(_, rule)| rule.name.as_str())
    }
}

impl Breaks {
    pub fn of_order(rules: &[Rule], before: &Stretch, items: &Stretch) -> Self {
        Self::once(broken(rules, before, items, items.word.len(), |_, _| {}))
    }

    /// The first `lead_in` of the `items` go out once, and the rest are the cycle.
    pub fn of_sequence(rules: &[Rule], before: &Stretch, items: &Stretch, lead_in: usize) -> Self {
        let period = items.word.len() - lead_in;
        // After so many periods, no rule sees what went before them.
        let terms = rules.iter().flat_map(|rule| kinds::terms(&rule.kind, &[]));
        let rounds = terms.map(|term| term.measure.reach().div_ceil(period)).fold(1, usize::max);
        let opening = broken(rules, before, items, lead_in + rounds * period, |row, _| {
            row.onward = row.word.split_off(lead_in);
            row.word.extend(row.onward.iter().cycle().take(rounds * period));
        });
        let repeated = broken(rules, &Stretch::default(), items, period, |row, _| {
            row.word.drain(..lead_in);
            row.shape = Shape::Cycle;
        });
        Self { opening, repeated }
    }
}

/// `adapt` turns each row of the `items` into the one that is judged, whose word has `len` items.
fn broken(
    rules: &[Rule],
    before: &Stretch,
    items: &Stretch,
    len: usize,
    adapt: impl Fn(&mut Row, &dyn Measure),
) -> Vec<RuleSet> {
    if rules.is_empty() || len == 0 {
        return Vec::new();
    }
    let mut sets = vec![RuleSet::default(); len];
    for (index, rule) in rules.iter().enumerate() {
        for (mut row, term) in rows(&rule.kind, before, items, Shape::Order) {
            adapt(&mut row, &*term.measure);
            for place in term.measure.broken_places(&row) {
                sets[place].0 |= 1 << index;
            }
        }
    }
    sets
}
