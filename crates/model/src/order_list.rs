//! Order lists, in which each item is a particular order or serial number.
//!
//! Planning knows only products and variants. The rows are then assigned to the planned slots.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::sync::Arc;

use super::{Attributes, Run, Selector, Variant};

/// The rows in the order of their file. No ref is there twice.
#[derive(Debug, PartialEq, Eq)]
pub struct OrderList {
    digest: u32,
    variants: Arc<[Variant]>,
    rows: Vec<ListedRow>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ListedRow {
    pub reference: Arc<str>,
    /// A place in the list's variants.
    pub variant: u32,
    pub count: u64,
}

/// Whose item each slot of a schedule is.
#[derive(Clone, Debug)]
pub struct RowAssignment {
    /// The position of the first item.
    pub start: u64,
    pub variants: Arc<[Variant]>,
    /// Each ref, with its place in `variants`.
    pub items: Vec<(Arc<str>, u32)>,
}

impl OrderList {
    pub fn new(variants: Arc<[Variant]>, rows: Vec<ListedRow>) -> Self {
        Self { digest: digest(&variants, &rows), variants, rows }
    }

    /// Tells one list from another where the rows are too many to send.
    pub fn digest(&self) -> u32 {
        self.digest
    }

    pub fn variants(&self) -> &[Variant] {
        &self.variants
    }

    pub fn rows(&self) -> &[ListedRow] {
        &self.rows
    }

    pub fn variant_of(&self, row: &ListedRow) -> &Variant {
        &self.variants[row.variant as usize]
    }

    pub fn by_ref(&self) -> BTreeMap<&str, &ListedRow> {
        self.rows.iter().map(|row| (&*row.reference, row)).collect()
    }

    pub fn has_match(&self, selector: &Selector) -> bool {
        match selector.name == Attributes::REF {
            true => self.rows.iter().any(|row| selector.value.as_deref() == Some(&row.reference)),
            false => self.variants.iter().any(|variant| selector.matches(variant)),
        }
    }

    /// The same list with other counts, less the rows that then have none.
    pub fn recounted(&self, count: impl Fn(&ListedRow) -> u64) -> Self {
        let rows = self.rows.iter().map(|row| ListedRow { count: count(row), ..row.clone() });
        Self::new(self.variants.clone(), rows.filter(|row| row.count > 0).collect())
    }

    /// The items of each variant that has any, in the order of the variants.
    pub fn counts(&self) -> BTreeMap<&Variant, u64> {
        let mut by_place = vec![0; self.variants.len()];
        self.rows.iter().for_each(|row| by_place[row.variant as usize] += row.count);
        let mut counts = BTreeMap::new();
        for (variant, count) in self.variants.iter().zip(by_place).filter(|(_, count)| *count > 0) {
            *counts.entry(variant).or_default() += count;
        }
        counts
    }

    pub fn count_by_product(&self) -> BTreeMap<&str, u64> {
        let mut counts = BTreeMap::new();
        for row in &self.rows {
            *counts.entry(self.variant_of(row).product.as_str()).or_default() += row.count;
        }
        counts
    }

    /// What all the rows of each product have in common, with the takt and the lot of its first.
    pub fn shared_attributes(&self) -> BTreeMap<&str, Attributes> {
        let mut shared: BTreeMap<&str, Attributes> = BTreeMap::new();
        for Variant { product, attributes } in self.variants.iter() {
            let so_far = shared.entry(product).or_insert_with(|| attributes.clone());
            let kept = so_far.iter().filter(|&(name, value)| attributes.get(name) == Some(value));
            let kept: Attributes =
                kept.map(|(name, value)| (name.clone(), value.clone())).collect();
            *so_far = kept.with_run(so_far.run());
        }
        shared
    }

    /// Gives each slot the next row of its product. `None` if a product has too few.
    pub fn assign_to_products<'a>(
        &'a self,
        slots: impl Iterator<Item = &'a str>,
    ) -> Option<RowAssignment> {
        self.assign(slots, |variant| variant.product.as_str())
    }

    /// Gives each slot the next row of its variant. `None` if a variant has too few.
    pub fn assign_to_variants<'a>(
        &'a self,
        slots: impl Iterator<Item = &'a Variant>,
    ) -> Option<RowAssignment> {
        self.assign(slots, |variant| variant)
    }

    fn assign<'a, K: Ord>(
        &'a self,
        slots: impl Iterator<Item = K>,
        key: impl Fn(&'a Variant) -> K,
    ) -> Option<RowAssignment> {
        let mut queues: BTreeMap<K, VecDeque<&ListedRow>> = BTreeMap::new();
        for row in &self.rows {
            let queue = queues.entry(key(self.variant_of(row))).or_default();
            queue.extend(std::iter::repeat_n(row, row.count as usize));
        }
        let items = slots.map(|slot| {
            let row = queues.get_mut(&slot)?.pop_front()?;
            Some((row.reference.clone(), row.variant))
        });
        Some(RowAssignment {
            start: 0,
            variants: self.variants.clone(),
            items: items.collect::<Option<_>>()?,
        })
    }
}

/// `check` compares its own with that of a daemon that may be another build, so these bytes are
/// spelled out: those of `Hash` may change with the compiler. No name holds a control character.
fn digest(variants: &[Variant], rows: &[ListedRow]) -> u32 {
    let mut digest = crc32fast::Hasher::new();
    for Variant { product, attributes } in variants {
        digest.update(product.as_bytes());
        for (name, value) in attributes.iter() {
            digest.update(format!("\t{name}\t{}", value.text()).as_bytes());
        }
        let Run { takt, lot } = attributes.run();
        takt.iter().for_each(|takt| digest.update(format!("\r{}", takt.as_nanos()).as_bytes()));
        lot.iter().for_each(|lot| digest.update(format!("\0{lot}").as_bytes()));
        digest.update(b"\n");
    }
    for ListedRow { reference, variant, count } in rows {
        digest.update(reference.as_bytes());
        digest.update(b"\t");
        digest.update(&variant.to_le_bytes());
        digest.update(&count.to_le_bytes());
    }
    digest.finalize()
}

impl RowAssignment {
    pub fn at(&self, position: u64) -> (&Arc<str>, &Variant) {
        let (reference, variant) = &self.items[(position - self.start) as usize];
        (reference, &self.variants[*variant as usize])
    }

    /// The items at `positions`, counted from 0.
    pub fn excerpt(&self, positions: Range<u64>) -> Self {
        let places = (positions.start - self.start) as usize..(positions.end - self.start) as usize;
        Self { start: 0, variants: self.variants.clone(), items: self.items[places].to_vec() }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Arc<str>, &Variant)> {
        (self.start..).take(self.items.len()).map(|position| self.at(position))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Value;

    #[test]
    fn the_digest_is_of_bytes_that_no_compiler_changes() {
        let attributes = [("doors".to_owned(), Value::Whole(5))].into_iter().collect();
        let variants = [Variant { product: "van".into(), attributes }];
        let row = ListedRow { reference: "0041".into(), variant: 0, count: 2 };
        let bytes = b"van\tdoors\t5\n0041\t\0\0\0\0\x02\0\0\0\0\0\0\0";
        assert_eq!(OrderList::new(variants.into(), vec![row]).digest(), crc32fast::hash(bytes));
    }
}
