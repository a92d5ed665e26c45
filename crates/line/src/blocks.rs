//! What a line leaves out for lack of parts.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use levelfeed_model::{Attributes, ListedRow, Mix, OrderList, Selector, Variant, limits};

use super::entries::Block;
use super::journal::Journal;
use super::{Change, Refusal, Span};

/// No selector is there twice.
#[derive(Debug, Default)]
pub(super) struct Blocks {
    /// Oldest first.
    list: Vec<Block>,
    /// These are asked for often, and finding them takes a pass over the mix.
    unmatched: OnceCell<Vec<Selector>>,
    without_effect: OnceCell<BTreeSet<Selector>>,
    held_back: OnceCell<BTreeMap<String, u64>>,
}

impl Blocks {
    pub fn new(mut blocks: Vec<Block>) -> Self {
        blocks.sort_by_key(|block| block.since_ms);
        Self { list: blocks, ..Self::default() }
    }

    pub fn list(&self) -> &[Block] {
        &self.list
    }

    pub fn in_force(&self) -> impl Iterator<Item = &Block> {
        self.list.iter().filter(|block| block.after.is_none())
    }

    /// The first block in force that matches an item.
    pub fn matching(&self, variant: &Variant, reference: Option<&str>) -> Option<&Block> {
        self.in_force().find(|block| block.selector.matches_item(variant, reference))
    }

    /// How many items of each product of `wanted` are blocked, where any are.
    pub fn left_out(&self, wanted: &Mix) -> BTreeMap<String, u64> {
        let Some(list) = &wanted.list else {
            let variant_counts = wanted.variant_counts().into_iter();
            let blocked =
                variant_counts.filter(|entry| self.matching(&entry.variant, None).is_some());
            return blocked.map(|entry| (entry.variant.product, entry.count)).collect();
        };
        let holds_back = self.row_test(list);
        let blocked = list.recounted(|row| if holds_back(row) { row.count } else { 0 });
        blocked.count_by_product().into_iter().map(|(name, count)| (name.into(), count)).collect()
    }

    /// `wanted` with nothing that is blocked.
    pub fn allowed(&self, wanted: &Mix) -> Mix {
        let list = wanted.list.as_ref().map(|list| {
            let holds_back = self.row_test(list);
            Arc::new(list.recounted(|row| if holds_back(row) { 0 } else { row.count }))
        });
        Mix { list, ..wanted.less(&self.left_out(wanted)) }
    }

    /// The selectors that match no item of `mix`, which must be the same until [`Self::note_edit`].
    pub fn unmatched(&self, mix: &Mix) -> &[Selector] {
        if self.list.is_empty() {
            return &[];
        }
        self.unmatched.get_or_init(|| self.find_unmatched(mix))
    }

    /// The selectors that match nothing of `wanted`, whose blocked items must be the same until
    /// [`Self::note_edit`].
    pub fn without_effect(&self, wanted: impl FnOnce() -> Mix) -> &BTreeSet<Selector> {
        self.without_effect.get_or_init(|| self.find_unmatched(&wanted()).into_iter().collect())
    }

    fn find_unmatched(&self, mix: &Mix) -> Vec<Selector> {
        let variant_counts = mix.variant_counts();
        let mut unseen_refs: BTreeSet<_> =
            self.list.iter().filter_map(|it| ref_of(&it.selector)).collect();
        for row in mix.list.iter().flat_map(|list| list.rows()) {
            unseen_refs.remove(&*row.reference);
        }
        let is_unmatched = |selector: &&Selector| match ref_of(selector) {
            Some(reference) => unseen_refs.contains(reference),
            None => !variant_counts.iter().any(|entry| selector.matches(&entry.variant)),
        };
        self.list.iter().map(|block| &block.selector).filter(is_unmatched).cloned().collect()
    }

    /// What `find` gives, which must be the same until [`Self::note_edit`].
    pub fn held_back(
        &self,
        find: impl FnOnce() -> BTreeMap<String, u64>,
    ) -> &BTreeMap<String, u64> {
        self.held_back.get_or_init(find)
    }

    pub fn note_edit(&mut self) {
        self.unmatched.take();
        self.without_effect.take();
        self.held_back.take();
    }

    /// Says whether a row of `list` is blocked, without trying each block on each row.
    fn row_test(&self, list: &OrderList) -> impl Fn(&ListedRow) -> bool {
        let variants = list.variants().iter();
        let by_variant: Vec<_> = variants.map(|it| self.matching(it, None).is_some()).collect();
        let refs = self.refs();
        move |row| by_variant[row.variant as usize] || refs.contains(&*row.reference)
    }

    /// Those that are blocked now.
    pub fn refs(&self) -> BTreeSet<&str> {
        self.in_force().filter_map(|block| ref_of(&block.selector)).collect()
    }

    /// Returns whether anything changed. A repeat keeps the old reason, unless it has one.
    pub fn add(&mut self, new: Block, journal: &mut Journal) -> Result<bool, Refusal> {
        let is_full = self.list.len() >= limits::BLOCKS;
        let stored = match self.list.iter_mut().find(|old| old.selector == new.selector) {
            Some(old) => {
                let reason = new.reason.or(old.reason.clone());
                let new = Block { reason, since_ms: old.since_ms, ..new };
                if std::mem::replace(old, new.clone()) == new {
                    return Ok(false);
                }
                new
            }
            None if is_full => return Err(Refusal::TooManyBlocks),
            None => {
                self.list.push(new.clone());
                new
            }
        };
        self.note_edit();
        journal.store(Change::Block(stored));
        Ok(true)
    }

    /// Takes the matching items of `span` off each `after`. Returns whether that used one up.
    pub fn count(&mut self, span: &Span, journal: &mut Journal) -> bool {
        let mut is_used_up = false;
        for block in &mut self.list {
            let Some(after) = block.after else { continue };
            let matches = span.items().filter(|item| item.matches(&block.selector)).count() as u64;
            if matches > 0 {
                block.after = Some(after.saturating_sub(matches));
                is_used_up |= matches >= after;
                journal.store(Change::Block(block.clone()));
            }
        }
        is_used_up
    }

    pub fn begin_used_up(&mut self, journal: &mut Journal) {
        for block in self.list.iter_mut().filter(|block| block.after == Some(0)) {
            block.after = None;
            journal.store(Change::Block(block.clone()));
        }
        self.note_edit();
    }

    /// Returns whether there was such a block.
    pub fn remove(&mut self, selector: &Selector, journal: &mut Journal) -> bool {
        let removed = self.list.extract_if(.., |block| block.selector == *selector).count() > 0;
        if removed {
            self.note_edit();
            journal.store(Change::Unblock(selector.clone()));
        }
        removed
    }
}

fn ref_of(selector: &Selector) -> Option<&str> {
    selector.value.as_deref().filter(|_| selector.name == Attributes::REF)
}
