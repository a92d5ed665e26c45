//! Items in classes, to draw one that is like another.

use std::collections::BTreeMap;
use std::ops::Range;

use super::lineup::Lineup;
use crate::rules::measure::Term;

pub(super) struct Likeness {
    /// The items of the word, class by class.
    sorted: Vec<u32>,
    /// For each item, where its class stands in that list.
    class_of: Vec<Range<u32>>,
}

impl Likeness {
    /// Two items are alike if none of the `terms` can tell them apart.
    pub fn new(terms: &[&Term], lineup: &Lineup) -> Self {
        let items = lineup.word_cells().len();
        let mut by_variant: BTreeMap<usize, Vec<u32>> = BTreeMap::new();
        for (item, variant) in (0..items as u32).zip(lineup.by_item(|variant| variant)) {
            by_variant.entry(variant).or_default().push(item);
        }
        let mut classes: BTreeMap<Vec<_>, Vec<u32>> = BTreeMap::new();
        for (variant, items) in by_variant {
            let marks = terms.iter().map(|term| term.marks[variant]).collect();
            classes.entry(marks).or_default().extend(items);
        }
        let mut likeness = Self { sorted: Vec::new(), class_of: vec![0..0; items] };
        for class in classes.into_values() {
            let start = likeness.sorted.len() as u32;
            for &item in &class {
                likeness.class_of[item as usize] = start..start + class.len() as u32;
            }
            likeness.sorted.extend(class);
        }
        likeness
    }

    pub fn are_alike(&self, item: u32, other: u32) -> bool {
        self.class_of[item as usize] == self.class_of[other as usize]
    }

    pub fn items(&self) -> &[u32] {
        &self.sorted
    }

    #[inline(always)]
    pub fn class_of(&self, item: u32) -> &[u32] {
        let class = &self.class_of[item as usize];
        &self.sorted[class.start as usize..class.end as usize]
    }
}
