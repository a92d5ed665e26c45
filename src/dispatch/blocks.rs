//! What a line leaves out for lack of parts.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::journal::Journal;
use super::{Change, Refusal};
use crate::limits;
use crate::sequence::{ListedRow, Mix, OrderList, Selector, Variant};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Block {
    pub selector: Selector,
    pub reason: Option<String>,
    pub since_ms: u64,
}

/// How a plan departs from its mix, because of a block that holds or has held.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Detour {
    /// How much of each product's count is blocked.
    pub left_out: BTreeMap<String, u64>,
    /// For a plan that makes up debts: the part of each slot that is due to each of its products.
    pub make_up_rates: Option<Vec<f64>>,
}

/// Oldest first. No selector is there twice.
#[derive(Debug)]
pub(super) struct Blocks(Vec<Block>);

impl Blocks {
    pub fn new(mut blocks: Vec<Block>) -> Self {
        blocks.sort_by_key(|block| block.since_ms);
        Self(blocks)
    }

    pub fn list(&self) -> &[Block] {
        &self.0
    }

    /// The first block that matches an item.
    pub fn matching(&self, variant: &Variant, reference: Option<&str>) -> Option<&Block> {
        self.0.iter().find(|block| block.selector.matches_item(variant, reference))
    }

    /// How many items of each product of `wanted` are blocked, where any are.
    pub fn left_out(&self, wanted: &Mix) -> BTreeMap<String, u64> {
        if let Some(list) = &wanted.list {
            let blocked =
                list.recounted(|row| if self.holds_back(list, row) { row.count } else { 0 });
            return blocked
                .count_by_product()
                .into_iter()
                .map(|(it, count)| (it.into(), count))
                .collect();
        }
        let mut left_out = BTreeMap::new();
        for lot in
            wanted.lots().into_iter().filter(|lot| self.matching(&lot.variant, None).is_some())
        {
            *left_out.entry(lot.variant.product).or_default() += lot.count;
        }
        left_out
    }

    /// `wanted` with nothing that is blocked.
    pub fn allowed(&self, wanted: &Mix) -> Mix {
        let list = wanted.list.as_ref().map(|list| {
            Arc::new(list.recounted(|row| if self.holds_back(list, row) { 0 } else { row.count }))
        });
        Mix { list, ..wanted.less(&self.left_out(wanted)) }
    }

    fn holds_back(&self, list: &OrderList, row: &ListedRow) -> bool {
        self.matching(list.variant_of(row), Some(&row.reference)).is_some()
    }

    /// Returns whether anything changed. A repeat can only bring another reason.
    pub fn add(&mut self, new: Block, journal: &mut Journal) -> Result<bool, Refusal> {
        let is_full = self.0.len() >= limits::BLOCKS;
        let stored = match self.0.iter_mut().find(|old| old.selector == new.selector) {
            Some(old) if new.reason.is_none() || new.reason == old.reason => return Ok(false),
            Some(old) => {
                old.reason = new.reason;
                old.clone()
            }
            None if is_full => return Err(Refusal::TooManyBlocks),
            None => {
                self.0.push(new.clone());
                new
            }
        };
        journal.store(Change::Block(stored));
        Ok(true)
    }

    /// Returns whether there was such a block.
    pub fn remove(&mut self, selector: &Selector, journal: &mut Journal) -> bool {
        let removed = self.0.extract_if(.., |block| block.selector == *selector).count() > 0;
        if removed {
            journal.store(Change::Unblock(selector.clone()));
        }
        removed
    }
}
