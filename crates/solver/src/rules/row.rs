//! Items as one rule sees them: a small number each.

use std::borrow::Cow;
use std::collections::BTreeMap;

use levelfeed_model::Variant;
use levelfeed_model::limits::grouped;

use crate::Stretch;

/// What it stands for is up to the kind of rule.
pub(super) type Mark = u32;

/// An item that matches nothing and has no value, or no item at all.
pub(super) const BLANK: Mark = 0;
pub(super) const MATCHES: Mark = 1;

/// What stands around the items that are scored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// The items that went before, and nothing after.
    Order,
    /// The same items, again and again.
    Cycle,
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

/// The values of an attribute, numbered from 1 as they first appear.
pub(super) struct Values {
    /// For each mark.
    pub names: Vec<String>,
    /// For each variant.
    pub marks: Vec<Mark>,
}

impl Values {
    pub fn of(attribute: &str, variants: &[&Variant]) -> Self {
        let (mut numbers, mut names) = (BTreeMap::new(), vec![String::new()]);
        let mut number = |value| {
            *numbers.entry(value).or_insert_with_key(|value: &Cow<str>| {
                names.push(value.to_string());
                names.len() as Mark - 1
            })
        };
        let marks = variants.iter().map(|it| it.value(attribute).map_or(BLANK, &mut number));
        Self { marks: marks.collect(), names }
    }
}

impl Row {
    /// `marks` are for the variants of `items`, and then for those of `before`.
    pub fn new(marks: &[Mark], before: &Stretch, items: &Stretch, shape: Shape) -> Self {
        let (of_items, of_before) = marks.split_at(items.variants.len());
        Self {
            before: marked(&before.word, of_before),
            word: marked(&items.word, of_items),
            onward: Vec::new(),
            shape,
        }
    }

    pub fn cycle(word: Vec<Mark>) -> Self {
        Self { before: Vec::new(), word, onward: Vec::new(), shape: Shape::Cycle }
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

    /// How many items of the word have `mark`.
    pub fn count(&self, mark: Mark) -> usize {
        self.word.iter().filter(|&&it| it == mark).count()
    }

    /// Such as "3 of 10 items".
    pub fn share(&self, count: usize) -> String {
        format!("{} of {} items", grouped(count), grouped(self.word.len()))
    }

    /// Each item of the word with the one before it, and then its last with the one after.
    pub fn neighbours(&self) -> impl Iterator<Item = (Mark, Mark)> {
        (0..self.end_of_reach(1)).map(|place| (self.at(place - 1), self.at(place)))
    }

    /// How long each item's run is so far, exactly as long as that is `most` or less.
    pub fn run_lengths(&self, most: usize) -> impl Iterator<Item = usize> {
        let mut run = self.run_before(self.at(-1), most);
        (0..self.end_of_reach(most as isize)).map(move |place| {
            run = match self.at(place) {
                BLANK => 0,
                mark if mark == self.at(place - 1) => run + 1,
                _ => 1,
            };
            run
        })
    }

    /// Past the last place whose cost the word has a part in, for a rule that looks `back` so far.
    pub fn end_of_reach(&self, back: isize) -> isize {
        match self.shape {
            Shape::Order => self.len() + back,
            Shape::Cycle => self.len(),
        }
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
