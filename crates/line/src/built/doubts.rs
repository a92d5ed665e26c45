//! What someone must check before a restored line runs.

use std::collections::BTreeSet;

use levelfeed_model::name;

use super::{Backup, BuiltItem, seqs_in_words};
use crate::entries::BuiltRow;

impl Backup<'_> {
    /// What a restore with no record of the skipped items takes them for.
    pub fn doubt_without_a_record(&self) -> String {
        let spans: Vec<_> = self.line.timeline().within(self.skipped.clone()).collect();
        let refs: Vec<_> = spans.iter().flat_map(|span| span.refs()).collect();
        let assumed = match name::some(refs.iter().map(|(_, it)| format!("{it:?}"))) {
            Some(named) => {
                format!("The backup's plan had {named} there, and that is taken to be true")
            }
            None => "No further row counts as built".into(),
        };
        format!(
            "{} went out after the backup, with no record of the refs. {assumed}. Check that \
             against the stations' records. If other rows were built, stop the daemon and restore \
             again with `--built FILE`",
            seqs_in_words(&self.skipped)
        )
    }

    pub(super) fn doubt_of_missing(&self, told: u64) -> Option<String> {
        let missing = self.unknown.end - self.unknown.start - told;
        (missing > 0).then(|| {
            format!(
                "the record lacks {missing} of the items that went out as {}. If any of those was \
                 a row's, that row will be built again: stop the daemon, add its ref to the \
                 record, and restore again",
                seqs_in_words(&self.unknown)
            )
        })
    }

    /// Under two ids, the same ref may be two rows, or one whose count was split between them.
    pub(super) fn doubt_of_order<'i>(
        &self,
        items: impl Iterator<Item = &'i BuiltItem>,
    ) -> Option<String> {
        let (old, new) = self.old.as_ref().zip(self.new.as_ref())?;
        let is_one_item = |reference: &str| {
            let (before, now) = old.rows.get(reference).zip(new.rows.get(reference))?;
            let is_alike = old.list.variant_of(before) == new.list.variant_of(now);
            Some(is_alike && before.count.max(now.count) == 1)
        };
        let unplaced = items.filter(|it| old.order != new.order && !it.is_from_history);
        let refs = unplaced.filter_map(|item| item.reference.as_deref());
        let refs: BTreeSet<_> = refs.filter(|it| is_one_item(it) == Some(false)).collect();
        let named = name::some(refs.iter().map(|it| format!("{it:?}")))?;
        Some(format!(
            "orders {:?} and {1:?} both list {named}, and what was built of those counts for \
             {1:?}. If some was built before that order began, raise those rows' counts",
            old.order, new.order
        ))
    }

    pub(super) fn doubt_of_scrap(&self, lost: Vec<u64>) -> Option<String> {
        let fate = |seq: &u64| match seq {
            _ if self.unknown.contains(seq) => format!("seq {seq}, whose row is planned again"),
            _ if self.skipped.contains(seq) => {
                format!("seq {seq}, whose row needs a count one higher")
            }
            _ => format!("seq {seq}, which must be scrapped again"),
        };
        let named = name::some(lost.iter().map(fate))?;
        Some(format!("the record has scrapped items and not their remakes: {named}"))
    }

    /// In a plain list, a ref that was scanned twice looks like a remake, and hides one that is missing.
    pub(super) fn doubt_of_repeats(rows: &[BuiltRow]) -> Option<String> {
        let repeats: Vec<_> =
            rows.iter().filter(|row| row.order.is_none() && !row.is_of_book).collect();
        let named = name::some(repeats.iter().map(|row| format!("{:?}", row.reference)))?;
        Some(format!(
            "these refs have had all their items, so they count as remakes: {named}. If one was not \
         remade, the record lacks another ref in its place: stop the daemon, correct the record, \
         and restore again"
        ))
    }

    pub(super) fn doubt_of_unlisted(refs: &BTreeSet<&str>) -> Option<String> {
        let named = name::some(refs.iter().map(|it| format!("{it:?}")))?;
        Some(format!(
            "neither the backup's list nor the config's has {named}, so check their spelling"
        ))
    }
}
