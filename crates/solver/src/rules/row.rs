//! Items as one rule sees them: a small number each.

use std::collections::BTreeMap;

use levelfeed_model::{RuleKind, Variant};

use super::Shape;
use crate::Stretch;

/// For `batch` and `spread`, the number of an item's value. For `limit` and `avoid`, the bits below.
pub(super) type Mark = u32;

/// An item that matches nothing and has no value.
pub(super) const BLANK: Mark = 0;
pub(super) const MATCHES: Mark = 1;
pub(super) const MATCHES_AFTER: Mark = 2;

/// A rule, less the names that only marking needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Measure {
    Limit { at_most: usize, per: usize },
    Batch { max_run: Option<usize> },
    Avoid,
    Spread,
}

/// The items to score, with what stands around them.
#[derive(Clone, Debug)]
pub(super) struct Row {
    pub before: Vec<Mark>,
    pub word: Vec<Mark>,
    /// If `word` leads in to a cycle, one period of that.
    pub onward: Vec<Mark>,
    pub shape: Shape,
}

impl Measure {
    pub fn of(kind: &RuleKind) -> Self {
        match *kind {
            RuleKind::Limit { at_most, per, .. } => Self::Limit { at_most, per },
            RuleKind::Batch { max_run, .. } => Self::Batch { max_run },
            RuleKind::Avoid { .. } => Self::Avoid,
            RuleKind::Spread { .. } => Self::Spread,
            // Its cost comes from a placement. No item has a mark for it, so this adds nothing.
            RuleKind::OnTime => Self::Avoid,
        }
    }
}

/// Values are numbered from 1, as they first appear.
pub(super) fn marks<'a>(kind: &RuleKind, variants: impl Iterator<Item = &'a Variant>) -> Vec<Mark> {
    let mut numbers = BTreeMap::new();
    let bit = |is_set, bit| if is_set { bit } else { BLANK };
    let mark = |variant: &'a Variant| match kind {
        RuleKind::Limit { selector, .. } => bit(selector.matches(variant), MATCHES),
        RuleKind::Avoid { selector, after } => {
            bit(selector.matches(variant), MATCHES) | bit(after.matches(variant), MATCHES_AFTER)
        }
        RuleKind::OnTime => BLANK,
        RuleKind::Batch { attribute, .. } | RuleKind::Spread { attribute } => {
            let unused = numbers.len() as Mark + 1;
            let value = variant.value(attribute);
            value.map_or(BLANK, |value| *numbers.entry(value).or_insert(unused))
        }
    };
    variants.map(mark).collect()
}

impl Row {
    pub fn new(kind: &RuleKind, before: &Stretch, items: &Stretch, shape: Shape) -> Self {
        let marks = marks(kind, items.variants.iter().chain(&before.variants));
        let (of_items, of_before) = marks.split_at(items.variants.len());
        Self {
            before: marked(&before.word, of_before),
            word: marked(&items.word, of_items),
            onward: Vec::new(),
            shape,
        }
    }

    pub fn len(&self) -> isize {
        self.word.len() as isize
    }

    /// The mark at any place, counted from the first item of the word.
    pub fn at(&self, place: isize) -> Mark {
        let len = self.len();
        if (0..len).contains(&place) {
            self.word[place as usize]
        } else if self.shape == Shape::Cycle {
            self.word[place.rem_euclid(len) as usize]
        } else if place < 0 {
            self.before.len().checked_add_signed(place).map_or(BLANK, |place| self.before[place])
        } else if self.onward.is_empty() {
            BLANK
        } else {
            self.onward[(place - len) as usize % self.onward.len()]
        }
    }

    /// One more than the highest mark.
    pub fn values(&self) -> usize {
        let marks = self.before.iter().chain(&self.word).chain(&self.onward);
        marks.max().map_or(1, |&highest| highest as usize + 1)
    }

    /// How often each mark occurs in `marks`.
    pub fn counts(&self, marks: &[Mark]) -> Vec<usize> {
        let mut counts = vec![0; self.values()];
        for &mark in marks {
            counts[mark as usize] += 1;
        }
        counts
    }

    /// In any order of the word, unless it is a cycle of one value.
    pub fn longest_possible_run(&self) -> usize {
        let (own, onward) = (self.counts(&self.word), self.counts(&self.onward));
        let run = |mark: usize| {
            let earlier = self.before.iter().rev().take_while(|&&it| it as usize == mark);
            earlier.count() + own[mark] + onward[mark]
        };
        (1..own.len()).map(run).max().unwrap_or(0)
    }

    /// How many items straight before the word have `mark`, up to `most`.
    pub fn run_before(&self, mark: Mark, most: usize) -> usize {
        (1..=most).take_while(|&back| self.at(-(back as isize)) == mark).count()
    }
}

pub(super) fn marked(word: &[u32], marks: &[Mark]) -> Vec<Mark> {
    word.iter().map(|&place| marks[place as usize]).collect()
}
