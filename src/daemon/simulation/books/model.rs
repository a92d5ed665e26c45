//! What a book must still build, by the plain meaning of each step.

use std::collections::{BTreeMap, BTreeSet};

use levelfeed_model::{Attributes, ExportRow, Selector, Variant};
use levelfeed_protocol::BookOp;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Seen {
    pub reference: String,
    pub variant: Variant,
    pub is_remake: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Row {
    pub listed: ExportRow,
    import: u64,
    is_cancelled_by_export: bool,
    is_cancelled_by_planner: bool,
    /// A planner has expedited or pinned it.
    pub is_steered: bool,
    /// The places in `fixed` of the items that have overtaken it.
    passed: Vec<usize>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Expected {
    pub rows: BTreeMap<String, Row>,
    /// The taken items, and then the firm ones.
    pub fixed: Vec<Seen>,
    pub taken: usize,
    pub blocks: BTreeSet<Selector>,
    /// Every export so far.
    pub exports: Vec<Vec<ExportRow>>,
}

impl Expected {
    pub fn import(&mut self, export: Vec<ExportRow>, is_complete: bool) {
        let import = self.exports.len() as u64;
        let missing =
            self.rows.keys().filter(|it| export.iter().all(|row| *row.reference != ***it));
        let dropped: Vec<_> =
            missing.filter(|it| is_complete && self.left(it) > 0).cloned().collect();
        dropped.iter().for_each(|it| self.rows.get_mut(it).unwrap().is_cancelled_by_export = true);
        for listed in &export {
            let (reference, made) = (listed.reference.to_string(), self.made(&listed.reference));
            let new = Row {
                listed: listed.clone(),
                import,
                is_cancelled_by_export: false,
                is_cancelled_by_planner: false,
                is_steered: false,
                passed: Vec::new(),
            };
            let row = self.rows.entry(reference).or_insert(new);
            row.listed = listed.clone();
            row.is_cancelled_by_export = listed.is_cancelled && made < listed.count;
        }
        self.exports.push(export);
    }

    pub fn steer(&mut self, op: &BookOp) {
        let of_ref = |reference| Selector::parse(&format!("ref={reference}"));
        let selector = match op {
            BookOp::Pin { reference, .. } => of_ref(reference),
            BookOp::Expedite { selector, .. }
            | BookOp::Cancel { selector, .. }
            | BookOp::Reopen { selector } => selector.clone(),
            _ => return,
        };
        let matching = self.rows.iter().filter(|(_, row)| row.matches(&selector));
        let matching: Vec<_> = matching.map(|(it, _)| (it.clone(), self.left(it) > 0)).collect();
        for (reference, is_open) in matching {
            let taken = self.fixed[..self.taken]
                .iter()
                .filter(|it| it.reference == reference && !it.is_remake)
                .count();
            let row = self.rows.get_mut(&reference).unwrap();
            match op {
                BookOp::Cancel { .. } => row.is_cancelled_by_planner |= is_open,
                BookOp::Reopen { .. } if row.listed.count <= taken as u64 => {}
                BookOp::Reopen { .. } => {
                    if row.is_cancelled_by_planner || selector.name == Attributes::REF {
                        (row.is_cancelled_by_planner, row.is_cancelled_by_export) = (false, false);
                    }
                }
                _ => row.is_steered = true,
            }
        }
    }

    /// Its items that are taken or firm.
    pub fn made(&self, reference: &str) -> u64 {
        self.fixed.iter().filter(|item| item.reference == reference && !item.is_remake).count()
            as u64
    }

    /// Those that it still asks for.
    pub fn left(&self, reference: &str) -> u64 {
        let row = &self.rows[reference];
        let is_cancelled = row.is_cancelled_by_export || row.is_cancelled_by_planner;
        if is_cancelled { 0 } else { row.listed.count.saturating_sub(self.made(reference)) }
    }

    pub fn is_blocked(&self, row: &Row) -> bool {
        self.blocks.iter().any(|selector| row.matches(selector))
    }

    /// A group with a blocked row waits, unless it has begun. So its other rows may or may not come.
    pub fn may_wait(&self, row: &Row) -> bool {
        let is_mate = |other: &Row| {
            row.listed.terms.together.is_some()
                && other.listed.terms.together == row.listed.terms.together
        };
        self.rows
            .iter()
            .any(|(it, other)| is_mate(other) && self.is_blocked(other) && self.left(it) > 0)
    }

    /// A firm item does not overtake a row that is cancelled or blocked before the item is taken.
    pub fn forget_needless_passes(&mut self) {
        let is_out = |(it, row): &(&String, &Row)| self.left(it) == 0 || self.is_blocked(row);
        let out: Vec<_> = self.rows.iter().filter(is_out).map(|(it, _)| it.clone()).collect();
        for reference in out {
            self.rows.get_mut(&reference).unwrap().passed.retain(|&place| place < self.taken);
        }
    }

    /// Notes an item that has become firm. No row may be overtaken more than `overtake` times.
    pub fn fix(&mut self, item: Seen, overtake: u64, now_ms: u64) {
        let own =
            self.rows.get(&item.reference).filter(|row| !item.is_remake && row.is_plain()).cloned();
        let waiting =
            self.rows.iter().filter(|(it, row)| self.left(it) > 0 && !self.is_blocked(row));
        let passed =
            waiting.filter(|(_, row)| own.as_ref().is_some_and(|own| own.overtakes(row, now_ms)));
        for reference in passed.map(|(it, _)| it.clone()).collect::<Vec<_>>() {
            let row = self.rows.get_mut(&reference).unwrap();
            row.passed.push(self.fixed.len());
            assert!(
                row.passed.len() as u64 <= overtake,
                "{reference} is overtaken too often, by {item:?}"
            );
        }
        self.fixed.push(item);
    }
}

impl Row {
    fn matches(&self, selector: &Selector) -> bool {
        selector.matches_item(&self.listed.variant, Some(&self.listed.reference))
    }

    /// A group or a lot may have old rows and new ones, and stays together.
    fn is_plain(&self) -> bool {
        let ExportRow { terms, variant, .. } = &self.listed;
        let is_alone = terms.together.is_none() && variant.attributes.run().lot.is_none();
        !self.is_steered && !terms.is_rush && is_alone
    }

    fn overtakes(&self, other: &Self, now_ms: u64) -> bool {
        let due_ms = |row: &Self| row.listed.terms.due_ms.unwrap_or(u64::MAX);
        let can_be_built =
            other.listed.terms.not_before_ms.is_none_or(|start_ms| start_ms <= now_ms);
        self.import > other.import
            && due_ms(self) >= due_ms(other)
            && can_be_built
            && other.is_plain()
    }
}
