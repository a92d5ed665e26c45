//! Lots: items that go out in one unbroken run, and so are one entry of a word that is searched.

use std::collections::BTreeMap;
use std::iter::repeat_n;
use std::sync::Arc;

use levelfeed_model::{Symbol, VariantCount, limits};

use super::kinds::changeover;
use super::measure::{Measure, Pricing, Term};
use super::row::{BLANK, Mark, Row, Shape};

/// The kinds of lot that some items make. An item of a product with no `lot` is one by itself.
pub struct Lots {
    /// What the lots are made of. An *item* here is a place in this list.
    pub variants: Vec<VariantCount>,
    /// The items of each kind, and how many lots there are of it.
    kinds: Vec<(Vec<u32>, u64)>,
    /// For a product whose last lot is short. It is searched as if its last item filled it up, so
    /// that it is mostly of the same kind as the others.
    short: BTreeMap<Symbol, Short>,
}

struct Short {
    kind: u32,
    items: usize,
}

/// A cost of items, for a word of lots.
struct OfLots {
    measure: Arc<dyn Measure>,
    /// For each mark of a lot, those of its items.
    items: Vec<Vec<Mark>>,
    items_per_mark: usize,
}

impl Lots {
    /// Of all the `variants`, which are sorted, apart from the items that are `left_out`.
    pub fn new(variants: Vec<VariantCount>, left_out: &[u32]) -> Self {
        let mut counts: Vec<_> = variants.iter().map(|entry| entry.count).collect();
        left_out.iter().for_each(|&item| counts[item as usize] -= 1);
        let mut lots = Self { variants, kinds: Vec::new(), short: BTreeMap::new() };
        let items = Vec::from_iter((0..counts.len() as u32).filter(|&it| counts[it as usize] > 0));
        let products = items.iter().map(|&item| lots.product_of(item)).collect::<Vec<_>>();
        let mut items = &items[..];
        for same in products.chunk_by(|one, other| one == other) {
            let own = items.split_off(..same.len()).unwrap_or_default();
            let size = lots.size_of(own[0]);
            let own = own.iter().flat_map(|&item| repeat_n(item, counts[item as usize] as usize));
            for lot in own.collect::<Vec<_>>().chunks(size) {
                lots.add(lot, size);
            }
        }
        lots
    }

    /// For a book, which has made its lots itself.
    pub(crate) fn listed(variants: Vec<VariantCount>, kinds: Vec<(Vec<u32>, u64)>) -> Self {
        Self { variants, kinds, short: BTreeMap::new() }
    }

    fn add(&mut self, lot: &[u32], size: usize) {
        match self.kinds.last_mut() {
            Some((last, count)) if *last == *lot => *count += 1,
            Some((last, count)) if lot.len() < size && *last == filled_up(lot, size) => *count += 1,
            _ => self.kinds.push((filled_up(lot, size), 1)),
        }
        if lot.len() < size {
            let short = Short { kind: self.kinds.len() as u32 - 1, items: lot.len() };
            self.short.insert(self.product_of(lot[0]), short);
        }
    }

    /// Whether each item is an entry by itself, in the same place.
    pub fn are_single_items(&self) -> bool {
        let is_own = |(place, (items, _)): (u32, &(Vec<u32>, u64))| *items == [place];
        self.kinds.len() == self.variants.len() && (0..).zip(&self.kinds).all(is_own)
    }

    pub(super) fn has_short_lot(&self) -> bool {
        !self.short.is_empty()
    }

    /// Each kind as its first item, with the number of its lots.
    pub(super) fn entries(&self) -> Vec<VariantCount> {
        let entry = |(items, count): &(Vec<u32>, u64)| VariantCount {
            count: *count,
            ..self.variants[items[0] as usize].clone()
        };
        self.kinds.iter().map(entry).collect()
    }

    pub fn sizes(&self) -> impl Iterator<Item = usize> {
        self.kinds.iter().map(|(items, _)| items.len())
    }

    /// The items of each lot of a word. A short lot is the last of its product.
    pub fn items_of(&self, word: &[u32]) -> Vec<&[u32]> {
        let mut lots: Vec<_> = word.iter().map(|&kind| &self.kinds[kind as usize].0[..]).collect();
        for (&product, &Short { kind, items }) in &self.short {
            let last = lots.iter().rposition(|lot| self.product_of(lot[0]) == product);
            if let Some((last, own)) = last.zip(word.iter().rposition(|&it| it == kind)) {
                lots.swap(own, last);
                lots[last] = &lots[last][..items];
            }
        }
        lots
    }

    /// The lots that `items` make, each as its kind if it is of one. `None` stands for an item
    /// that is no longer wanted.
    pub fn word_of(&self, items: Vec<Option<u32>>) -> Vec<Option<u32>> {
        if self.are_single_items() {
            return items;
        }
        let items: Vec<_> = items.into_iter().flatten().collect();
        let runs = items.chunk_by(|&one, &other| self.product_of(one) == self.product_of(other));
        let kind = |lot: &[u32]| {
            let lot = filled_up(lot, self.size_of(lot[0]));
            self.kinds.binary_search_by(|(items, _)| items.cmp(&lot)).ok().map(|kind| kind as u32)
        };
        runs.flat_map(|run| run.chunks(self.size_of(run[0]))).map(kind).collect()
    }

    /// `marks` are for the items, and then for some that are in no lot. Each lot has that of its first.
    pub(super) fn first_marks(&self, marks: &[Mark]) -> Vec<Mark> {
        self.marks_of(marks).map(|lot| lot[0]).collect()
    }

    pub(super) fn are_mixed_under(&self, term: &Term) -> bool {
        self.marks_of(&term.marks).any(|lot| lot.iter().any(|&mark| mark != lot[0]))
    }

    /// The same cost for a word of lots, but for a constant. A `spread` spaces the lots.
    pub(super) fn term(&self, term: &Term) -> Term {
        let lots: Vec<_> = self.marks_of(&term.marks).collect();
        let by_first_marks = || Term { marks: self.first_marks(&term.marks), ..term.clone() };
        match term.measure.pricing() {
            Pricing::Changeovers(costs) => {
                let ends: Vec<_> = lots.iter().map(|lot| (lot[0], lot[lot.len() - 1])).collect();
                changeover::between_lots(costs, &ends)
            }
            Pricing::Gaps => by_first_marks(),
            Pricing::Changes(_) | Pricing::Pairs(_) if !self.are_mixed_under(term) => {
                by_first_marks()
            }
            _ => {
                let marks = (1..=lots.len() as Mark).collect();
                let items = std::iter::once(vec![BLANK]).chain(lots).collect();
                let items_per_mark = self.sizes().sum::<usize>().div_ceil(self.kinds.len());
                Term::new(OfLots { measure: term.measure.clone(), items, items_per_mark }, marks)
            }
        }
    }

    fn marks_of(&self, marks: &[Mark]) -> impl Iterator<Item = Vec<Mark>> {
        let of_kind = |(items, _): &(Vec<u32>, u64)| super::row::marked(items, marks);
        self.kinds
            .iter()
            .map(of_kind)
            .chain(marks[self.variants.len()..].iter().map(|&it| vec![it]))
    }

    fn product_of(&self, item: u32) -> Symbol {
        self.variants[item as usize].product
    }

    fn size_of(&self, item: u32) -> usize {
        self.variants[item as usize].variant.attributes.run().lot.unwrap_or(1) as usize
    }
}

fn filled_up(lot: &[u32], size: usize) -> Vec<u32> {
    lot.iter().copied().chain(repeat_n(lot[lot.len() - 1], size - lot.len())).collect()
}

impl OfLots {
    fn row_of_items(&self, Row { before, word, onward, shape }: &Row) -> Row {
        let items = |&mark: &Mark| self.items[mark as usize].iter().copied();
        // The lots around the word may have far more items than the cost can see.
        let reach = self.measure.reach().max(limits::WINDOW_ITEMS);
        let before = if *shape == Shape::Order { &before[..] } else { &[] };
        let mut before: Vec<_> = before.iter().flat_map(items).rev().take(reach).collect();
        before.reverse();
        Row {
            before,
            word: word.iter().flat_map(items).collect(),
            onward: onward.iter().flat_map(items).take(self.measure.reach().max(1)).collect(),
            shape: *shape,
        }
    }
}

impl Measure for OfLots {
    fn cost(&self, row: &Row) -> u64 {
        self.measure.cost(&self.row_of_items(row))
    }

    fn least_cost(&self, row: &Row) -> u64 {
        self.measure.least_cost(&self.row_of_items(row))
    }

    /// Breaks are found once the lots are items again.
    fn broken_places(&self, _: &Row) -> Vec<usize> {
        Vec::new()
    }

    fn reach(&self) -> usize {
        self.measure.reach()
    }

    fn is_hard(&self) -> bool {
        self.measure.is_hard()
    }

    fn items_per_mark(&self) -> usize {
        self.items_per_mark
    }
}
