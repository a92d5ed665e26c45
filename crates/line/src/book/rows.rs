//! The open rows of a book. Those that are built or cancelled are only in the store.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use levelfeed_model::{Attributes, ListedRow, Mix, OrderList, Product, Selector, Variant, limits};

use super::row::BookRow;
use super::state::{BookState, StoredBook};
use crate::blocks::Blocks;
use crate::journal::Journal;
use crate::{Change, Refusal};

/// Each ref is there once, and every row has an item that is still to go out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Book {
    pub state: BookState,
    rows: BTreeMap<u64, OpenRow>,
    ids: HashMap<Arc<str>, u64>,
    /// The blocks that `is_blocked` goes by, and the rows that have not been tried against them.
    applied: BTreeSet<Selector>,
    untested: BTreeSet<u64>,
}

#[derive(Clone, Debug)]
pub(crate) struct OpenRow {
    pub row: BookRow,
    /// A block that is in force matches it.
    pub is_blocked: bool,
    /// It was altered, or has come back, since the last plan.
    pub is_changed: bool,
}

impl OpenRow {
    /// Whether only its time or its group could keep it from being built.
    pub fn is_free(&self) -> bool {
        !self.is_blocked && self.row.like.is_none() && self.row.cancelled.is_none()
    }
}

impl Book {
    pub fn new(stored: StoredBook, rows: Vec<BookRow>, blocks: &Blocks) -> Self {
        let mut book = Self { state: stored.state, ..Self::default() };
        rows.into_iter().for_each(|row| book.set(row));
        for (ids, passed) in stored.passed {
            book.rows.range_mut(ids).for_each(|(_, open)| open.row.passed = passed);
        }
        book.apply_blocks(blocks);
        book.note_planned();
        book
    }

    pub fn stored(&self) -> StoredBook {
        let (mut passed, mut last): (Vec<(Range<u64>, u64)>, _) = (Vec::new(), 0);
        for &BookRow { id, passed: own, .. } in self.rows() {
            match passed.last_mut() {
                Some((ids, _)) if own > 0 && own == last => ids.end = id + 1,
                _ if own > 0 => passed.push((id..id + 1, own)),
                _ => {}
            }
            last = own;
        }
        StoredBook { state: self.state.clone(), open_rows: self.len() as u64, passed }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// In the order in which they came.
    pub fn open(&self) -> impl Iterator<Item = &OpenRow> {
        self.rows.values()
    }

    pub fn rows(&self) -> impl Iterator<Item = &BookRow> {
        self.open().map(|open| &open.row)
    }

    pub fn get(&self, reference: &str) -> Option<&BookRow> {
        Some(&self.rows[self.ids.get(reference)?].row)
    }

    pub fn matching<'a>(&'a self, selector: &'a Selector) -> impl Iterator<Item = &'a BookRow> {
        let is_by_ref = selector.name == Attributes::REF;
        let named = selector.value.as_ref().filter(|_| is_by_ref).and_then(|it| self.get(it));
        let tried = self.rows().take_while(move |_| !is_by_ref);
        named.into_iter().chain(tried.filter(|row| row.matches(selector)))
    }

    pub fn has_match(&self, selector: &Selector) -> bool {
        self.matching(selector).next().is_some()
    }

    /// Whether the book is within its limits once the `changed` rows are put in.
    pub fn check_room_for(&self, changed: &[BookRow]) -> Result<(), Refusal> {
        let replaced: HashSet<_> = changed.iter().map(|row| &row.reference).collect();
        let kept = self.rows().filter(|row| !replaced.contains(&row.reference));
        let open: Vec<_> = kept.chain(changed.iter().filter(|row| row.is_open())).collect();
        let items = open.iter().fold(0, |sum: u64, row| sum.saturating_add(row.items_left()));
        let products: HashSet<_> = open.iter().map(|row| &row.variant.product).collect();
        let limited = [
            ("rows", open.len() as u64, limits::BOOK_ROWS as u64),
            ("items", items, limits::BOOK_ITEMS),
            ("products", products.len() as u64, limits::PRODUCTS as u64),
        ];
        match limited.into_iter().find(|(_, found, limit)| found > limit) {
            Some((what, found, limit)) => Err(Refusal::BookTooLarge { what, found, limit }),
            None => Ok(()),
        }
    }

    /// Stores a row, new or not, and keeps it here if it is open.
    pub fn put(&mut self, row: BookRow, journal: &mut Journal) {
        journal.store(Change::BookRow(Box::new(row.clone())));
        journal.store_book();
        self.set(row);
    }

    /// Like [`Self::put`], and stores nothing.
    pub fn set(&mut self, row: BookRow) {
        let old = self.ids.remove(&row.reference).and_then(|id| self.rows.remove(&id));
        if !row.is_open() {
            return;
        }
        let is_changed = match &old {
            Some(old) => {
                let is_back = !old.is_free() && row.like.is_none() && row.cancelled.is_none();
                old.is_changed || old.row.variant != row.variant || (is_back && !old.is_blocked)
            }
            None => row.import < self.state.imports,
        };
        if old.as_ref().is_none_or(|old| old.row.variant != row.variant) {
            self.untested.insert(row.id);
        }
        let is_blocked = old.is_some_and(|old| old.is_blocked);
        self.ids.insert(row.reference.clone(), row.id);
        self.rows.insert(row.id, OpenRow { row, is_blocked, is_changed });
    }

    /// For after the blocks, or the rows, have changed.
    pub fn apply_blocks(&mut self, blocks: &Blocks) {
        let in_force: BTreeSet<_> = blocks.in_force().map(|it| it.selector.clone()).collect();
        let mut untested = std::mem::take(&mut self.untested);
        for selector in in_force.symmetric_difference(&self.applied) {
            untested.extend(self.matching(selector).map(|row| row.id));
        }
        let refs = blocks.refs();
        let others: Vec<_> = in_force.iter().filter(|it| it.name != Attributes::REF).collect();
        for id in untested {
            let Some(OpenRow { row, is_blocked, is_changed }) = self.rows.get_mut(&id) else {
                continue;
            };
            let is_now = refs.contains(&*row.reference) || others.iter().any(|it| row.matches(it));
            *is_changed |= std::mem::replace(is_blocked, is_now) && !is_now;
        }
        self.applied = in_force;
    }

    /// Makes the next plan find a row a place as it would for one that comes back.
    pub fn note_back(&mut self, id: u64) {
        self.rows.entry(id).and_modify(|open| open.is_changed = true);
    }

    pub fn note_planned(&mut self) {
        self.rows.values_mut().for_each(|open| open.is_changed = false);
    }

    pub fn add_passes(&mut self, passes: Vec<(u64, u64)>, journal: &mut Journal) {
        for (id, items) in passes {
            self.rows.entry(id).and_modify(|open| open.row.passed += items);
            journal.store_book();
        }
    }

    pub fn items_by_product(&self, is_counted: impl Fn(&OpenRow) -> bool) -> BTreeMap<String, u64> {
        let mut items: HashMap<&str, u64> = HashMap::new();
        for OpenRow { row, .. } in self.open().filter(|open| is_counted(open)) {
            *items.entry(&row.variant.product).or_default() += row.items_left();
        }
        items.into_iter().map(|(product, items)| (product.into(), items)).collect()
    }

    /// The open rows as an order list.
    pub fn as_mix(&self) -> Mix {
        let listed = |(row, variant): (&BookRow, u32)| ListedRow {
            reference: row.reference.clone(),
            variant,
            count: row.items_left(),
        };
        let variants = self.rows().map(|row| Variant::clone(&row.variant)).collect();
        let list = OrderList::new(variants, self.rows().zip(0..).map(listed).collect());
        let counts = list.count_by_product();
        let product = |(name, attributes): (&str, Attributes)| {
            (name.to_owned(), Product { count: counts[name], load: None, attributes })
        };
        let products = list.shared_attributes().into_iter().map(product).collect();
        Mix { products, list: Some(Arc::new(list)), ..Mix::default() }
    }
}
