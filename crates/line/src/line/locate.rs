//! What a line knows of one ref, apart from its plan and its history.

use levelfeed_model::Selector;

use super::Line;
use crate::{Holds, InProgress};

/// Where an item is that has been taken, and is not finished.
pub enum Whereabouts<'a> {
    HeldBy(&'a str),
    WaitsFor(&'a [String]),
    Released,
}

impl Line {
    /// Each such item of a ref, after its `seq`.
    pub fn on_line(&self, reference: &str) -> Vec<(u64, Whereabouts<'_>)> {
        let mut found = Vec::new();
        for (name, consumer) in self.consumers() {
            let seqs = consumer.holds().map(|holds| seqs_of(reference, holds)).unwrap_or_default();
            found.extend(seqs.into_iter().map(|seq| (seq, Whereabouts::HeldBy(name))));
        }
        let released = seqs_of(reference, self.released());
        found.extend(released.into_iter().map(|seq| (seq, Whereabouts::Released)));
        for (&seq, InProgress { span, way, .. }) in self.flow.items() {
            if self.flow.is_waiting(seq) && span.refs().any(|(_, own)| own == reference) {
                found.push((seq, Whereabouts::WaitsFor(&way.next)));
            }
        }
        found.sort_by_key(|&(seq, _)| seq);
        found
    }

    /// The refs of the order list in force.
    pub fn listed_refs(&self) -> impl Iterator<Item = &str> {
        self.settings.mix.list.iter().flat_map(|list| list.rows()).map(|row| &*row.reference)
    }

    /// The block in force that matches a row of the book or of the order list.
    pub fn block_of(&self, reference: &str) -> Option<&Selector> {
        let listed = || {
            let list = self.settings.mix.list.as_ref()?;
            Some(list.variant_of(list.rows().iter().find(|row| *row.reference == *reference)?))
        };
        let variant = listed().or_else(|| Some(&self.book.get(reference)?.variant))?;
        Some(&self.blocks.matching(variant, Some(reference))?.selector)
    }
}

fn seqs_of(reference: &str, holds: &Holds) -> Vec<u64> {
    let items = holds.iter().flat_map(|hold| hold.span.refs());
    items.filter(|&(_, own)| own == reference).map(|(seq, _)| seq).collect()
}
