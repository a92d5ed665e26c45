//! How each item follows the one before it: after a changeover, or in the same lot.

use std::ops::Range;
use std::time::Duration;

use levelfeed_model::{Changeover, Rule, Variant};

use super::kinds::changeover::{START, Times};
use super::row::Mark;
use crate::{PerItem, Stretch};

/// It is stored with a plan, so that no later table can rewrite the past.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Transitions {
    /// Empty if the line has no `changeover` rule.
    pub changeovers_ms: PerItem<u32>,
    /// Whether the item goes on with the lot of the one before.
    pub in_lot: PerItem<bool>,
}

/// The changeovers between some variants. Those of several rules add up.
#[derive(Clone, Debug, Default)]
pub struct ChangeoverTimes(Vec<Times>);

impl Transitions {
    pub fn changeover_at(&self, position: u64) -> Option<Duration> {
        let time_ms = (!self.changeovers_ms.is_empty()).then(|| self.changeovers_ms.at(position));
        time_ms.map(|time_ms| Duration::from_millis(time_ms.into()))
    }

    /// How many items from `position` on finish a lot that has begun.
    pub fn rest_of_lot(&self, position: u64) -> u64 {
        (position..).take_while(|&position| self.in_lot.at(position)).count() as u64
    }

    pub fn excerpt(&self, positions: Range<u64>) -> Self {
        let changeovers_ms = self.changeovers_ms.excerpt(positions.clone());
        Self { changeovers_ms, in_lot: self.in_lot.excerpt(positions) }
    }

    /// With no lots. With a `lead_in`, so many of the `items` go out once, and the rest repeat.
    pub fn of(rules: &[Rule], before: &Stretch, items: &Stretch, lead_in: Option<usize>) -> Self {
        let last = before.items().next_back();
        let variants: Vec<_> = items.variants.iter().chain(last).collect();
        let times = ChangeoverTimes::new(rules, &variants);
        if times.is_empty() {
            return Self::default();
        }
        let along = |first: Option<u32>, word: &[u32]| -> Vec<u32> {
            let earlier = std::iter::once(first).chain(word.iter().copied().map(Some));
            earlier.zip(word).map(|(from, &to)| times.between_ms(from, to)).collect()
        };
        let opening = along(last.map(|_| items.variants.len() as u32), &items.word);
        let cycle = lead_in.map_or(&[][..], |lead_in| &items.word[lead_in..]);
        let changeovers_ms = PerItem { opening, repeated: along(cycle.last().copied(), cycle) };
        Self { changeovers_ms, ..Self::default() }
    }
}

impl ChangeoverTimes {
    pub fn new(rules: &[Rule], variants: &[&Variant]) -> Self {
        let times = |rule: &Changeover| Times::new(rule, variants);
        Self(rules.iter().filter_map(Rule::changeover).map(times).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// By their places among the variants. `None` is the start of a line that has made nothing.
    #[inline]
    pub fn between_ms(&self, from: Option<u32>, to: u32) -> u32 {
        let of_rule = |Times { marks, times_ms }: &Times| {
            times_ms.of(from.map_or(START, |from| marks[from as usize]), marks[to as usize])
        };
        self.0.iter().map(of_rule).fold(0, u32::saturating_add)
    }

    /// Variants with the same setup need no changeover between them.
    pub fn setup_of(&self, variant: u32) -> Vec<Mark> {
        self.0.iter().map(|times| times.marks[variant as usize]).collect()
    }
}
