//! What a line with an order list must know, counted by ref alone.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use levelfeed_line::Settings;
use levelfeed_model::{ListedRow, Mix, OrderList, Rule, RuleKind, Selector, Variant};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Row {
    pub reference: String,
    pub variant: Variant,
    pub count: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Seen {
    pub reference: String,
    pub variant: Variant,
    /// The order that it counts for.
    pub order: Option<String>,
    pub is_remake: bool,
}

/// The config and its plan file.
#[derive(Clone, Default)]
pub(super) struct Files {
    pub order: String,
    pub rows: Vec<Row>,
    pub frozen: u64,
    pub has_rules: bool,
}

/// A crash takes it back to the last commit.
#[derive(Clone, Default)]
pub(super) struct Expected {
    pub in_force: Files,
    pub blocks: BTreeSet<Selector>,
    pub taken: usize,
    /// The items that are taken or firm, from `seq` 1.
    pub fixed: Vec<Seen>,
    /// The places in `fixed` that restores have left out of the history.
    pub gaps: Vec<Range<usize>>,
    /// Nothing more becomes firm until an item that is not firm is taken.
    pub waits_for_take: bool,
    /// The open rows whose refs another order had built at the last edit.
    pub repeats: BTreeSet<String>,
}

impl Expected {
    pub fn edit(&mut self, files: Files) {
        let was_complete = self.taken == self.fixed.len() && self.left().is_empty();
        let old = std::mem::replace(&mut self.in_force, files);
        if old.settings().needs_same_plan_as(&self.in_force.settings()) {
            return;
        }
        let order = Some(self.in_force.order.clone());
        for place in self.taken..self.fixed.len() {
            let Seen { reference, is_remake, .. } = &self.fixed[place];
            let (made, wanted) =
                (self.made(reference), self.in_force.count(reference).unwrap_or(0));
            if made < wanted && (made == 0 || !is_remake) {
                self.fixed[place].order.clone_from(&order);
            }
        }
        let of_others =
            self.fixed[..self.taken].iter().filter(|it| it.order.is_some() && it.order != order);
        let is_open = |it: &String| self.in_force.count(it) > Some(self.made(it));
        self.repeats = of_others.map(|item| item.reference.clone()).filter(is_open).collect();
        let is_begun = old.order == self.in_force.order
            && !self.waits_for_take
            && !was_complete
            && self.fixed.iter().any(|item| item.order == order);
        self.waits_for_take = !self.repeats.is_empty() && !is_begun;
    }

    /// The line as `backup` had it, after all that has been taken since. Unless the record tells of
    /// orders, an item counts for the config's order, or else for the backup's, if that lists it.
    pub fn restored(&self, backup: &Self, tells_orders: bool) -> Self {
        let mut restored = Self { taken: self.taken, ..backup.clone() };
        restored.gaps.push(backup.taken..self.taken);
        restored.waits_for_take &= self.taken <= backup.fixed.len();
        restored.waits_for_take |=
            !self.in_force.settings().needs_same_plan_as(&backup.in_force.settings());
        restored.repeats.clear();
        let mut made = BTreeMap::new();
        for item in
            backup.fixed.iter().filter(|it| it.order.as_ref() == Some(&backup.in_force.order))
        {
            *made.entry((&backup.in_force.order, &item.reference)).or_insert(0) += 1;
        }
        for (place, item) in self.fixed.iter().enumerate().take(self.taken).skip(backup.taken) {
            let firm = backup.fixed.get(place);
            let files = [&self.in_force, &backup.in_force].into_iter();
            let mut files = files.take(if firm.is_some() { 1 } else { 2 });
            let listing = files.find(|files| files.count(&item.reference).is_some());
            let order = match (listing.map(|files| &files.order), firm) {
                _ if tells_orders => item.order.clone(),
                (Some(order), Some(firm)) if firm.order.as_ref() == Some(order) => None,
                (Some(order), _) => {
                    let made = made.entry((order, &item.reference)).or_insert(0);
                    let counts = !item.is_remake || *made == 0;
                    *made += u64::from(counts);
                    counts.then(|| order.clone())
                }
                (None, Some(_)) => None,
                (None, None) => (!item.is_remake).then(|| self.in_force.order.clone()),
            };
            match restored.fixed.get_mut(place) {
                Some(firm) => firm.order = order.or(firm.order.take()),
                None => restored.fixed.push(Seen { order, ..item.clone() }),
            }
        }
        restored
    }

    /// What is taken or firm of a ref, under the order in force.
    pub fn made(&self, reference: &str) -> u64 {
        let is_counted = |item: &&Seen| {
            item.reference == reference && item.order.as_ref() == Some(&self.in_force.order)
        };
        self.fixed.iter().filter(is_counted).count() as u64
    }

    /// The refs that each variant still has to give, in file order.
    pub fn left(&self) -> BTreeMap<Variant, Vec<String>> {
        let mut left = BTreeMap::<_, Vec<_>>::new();
        for Row { reference, variant, count } in &self.in_force.rows {
            let is_blocked = self.blocks.iter().any(|block| match block.name.as_str() {
                "ref" => block.value.as_ref() == Some(reference),
                _ => block.matches(variant),
            });
            let items = count.saturating_sub(self.made(reference)) as usize;
            if !is_blocked && items > 0 {
                left.entry(variant.clone()).or_default().extend(vec![reference.clone(); items]);
            }
        }
        left
    }
}

impl Files {
    fn count(&self, reference: &str) -> Option<u64> {
        self.rows.iter().find(|row| row.reference == reference).map(|row| row.count)
    }

    pub fn settings(&self) -> Settings {
        let variants = BTreeSet::from_iter(self.rows.iter().map(|row| row.variant.clone()));
        let variants: Arc<[Variant]> = variants.into_iter().collect();
        let row = |Row { reference, variant, count }: &Row| ListedRow {
            reference: reference.as_str().into(),
            variant: variants.binary_search(variant).unwrap() as u32,
            count: *count,
        };
        let list = OrderList::new(variants.clone(), self.rows.iter().map(row).collect());
        let mut mix = Mix::of(list.count_by_product());
        let kind = RuleKind::Limit {
            selector: Selector::parse("colour=0"),
            at_least: None,
            at_most: Some(1),
            per: 3,
        };
        mix.rules.extend(self.has_rules.then(|| Rule { name: "red".into(), priority: 1, kind }));
        mix.effort = u32::from(mix.total() < 12);
        mix.list = Some(Arc::new(list));
        Settings {
            mix,
            order: Some(self.order.clone()),
            frozen: self.frozen,
            ..Settings::default()
        }
    }
}
