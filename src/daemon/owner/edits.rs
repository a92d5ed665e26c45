//! What an edit needs from the store, if it brings an order list or ends one.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use levelfeed_line::{MadeRefs, Moment, Recalled, RefStates, Review, Settings};
use levelfeed_protocol::{ErrorCode, Fault};
use levelfeed_store::{Result, StoreError};
use tracing::error;

use super::Owner;
use super::faults::Failure;
use crate::daemon::job::Reply;

/// Stands for the order of a ref that the line's book has built.
const BOOK: &str = "the book";

impl Owner {
    /// Fails, and the line keeps its old settings, if a row could be built twice.
    pub(super) fn edit(&mut self, new: Settings, now: Moment) -> Result<Reply, Failure> {
        let refuse = |cause: String| {
            let message = format!("line {:?}: {cause}", self.name);
            Failure::Fault(Fault::new(ErrorCode::BadConfig, message))
        };
        self.line.check_open_rows(&new).map_err(|refusal| refuse(refusal.to_string()))?;
        if !new.needs_same_plan_as(self.line.settings()) {
            let recalled = self.recall(&new).map_err(|error| match error {
                StoreError::Damaged(cause) => refuse(format!(
                    "the state is damaged, and cannot tell which rows are made ({cause}); list \
                     the rows that are left under a new `order`"
                )),
                error => Failure::Store(error),
            })?;
            if let Some(cause) = recalled.review.refusal() {
                return Err(refuse(cause));
            }
            self.line.recall(recalled);
        }
        self.line.edit(new, now);
        Ok(Reply::Done)
    }

    /// What is known of the refs of the list in force, of `order`, and of the order before it.
    pub(super) fn ref_states(&self, order: Option<&str>) -> Result<(RefStates, Option<MadeRefs>)> {
        let read = |order| self.store.made_refs(self.id, order, self.line.counted_with_ref(order));
        let made = order.filter(|order| !self.line.recalls(order)).map(read).transpose()?;
        let mut states = self.line.ref_states(order, made.as_ref());
        let Some(order) = order else { return Ok((states, made)) };

        // The store finds a ref by its exact spelling only, so the last order's are all read.
        let mut elsewhere = self.line.uncounted_elsewhere(order);
        if let Some(before) = self.line.order_before(order) {
            let refs = for_a_warning(read(before).map(|made| made.items))?.into_keys();
            elsewhere.extend(refs.map(|reference| (reference.to_string(), before.into())));
        }
        note_made_elsewhere(&mut states, elsewhere);
        Ok((states, made))
    }

    /// Those of `refs` that were taken under an order other than `order`, each with such an order.
    pub(super) fn made_elsewhere(
        &self,
        order: &str,
        refs: &[&str],
    ) -> Result<BTreeMap<String, String>> {
        let mut found = for_a_warning(self.store.made_elsewhere(self.id, order, refs))?;
        let wanted: BTreeSet<_> = refs.iter().copied().collect();
        let uncounted = self.line.uncounted_elsewhere(order).into_iter();
        found.extend(uncounted.filter(|(reference, _)| wanted.contains(reference.as_str())));
        if self.line.book_state().imports > 0 {
            let refs: Vec<Arc<str>> = refs.iter().map(|&it| it.into()).collect();
            let known = for_a_warning(self.store.known_refs(self.id, &Vec::from_iter(&refs)))?;
            let row = |it: &Arc<str>| self.line.open_row(it).or(known.closed.get(it));
            for row in refs.iter().filter_map(row).filter(|row| row.made > 0) {
                found.entry(row.reference.to_string()).or_insert_with(|| BOOK.into());
            }
        }
        Ok(found)
    }

    fn recall(&self, new: &Settings) -> Result<Recalled> {
        let list = new.order.as_deref().zip(new.mix.list.as_deref());
        let (mut states, made) = self.ref_states(list.map(|(order, _)| order))?;
        if let Some((order, list)) = list {
            let refs: Vec<_> = list.rows().iter().map(|row| &*row.reference).collect();
            note_made_elsewhere(&mut states, self.made_elsewhere(order, &refs)?);
        }
        let review = Review::of(new, &states, self.line.settings().order.as_deref());
        Ok(Recalled { made, review, firm_repeats: self.firm_repeats()? })
    }

    fn firm_repeats(&self) -> Result<BTreeMap<u64, (String, String)>> {
        let mut repeats = BTreeMap::new();
        for (order, items) in self.line.firm_refs() {
            let refs: Vec<_> = items.iter().map(|(_, reference)| reference.as_str()).collect();
            let made = self.made_elsewhere(&order, &refs)?;
            for (seq, reference) in items {
                if let Some(other) = made.get(&reference) {
                    repeats.insert(seq, (reference, other.clone()));
                }
            }
        }
        Ok(repeats)
    }
}

fn note_made_elsewhere(states: &mut RefStates, orders: BTreeMap<String, String>) {
    for (reference, order) in orders {
        states.entry(reference).or_default().made_in = Some(order);
    }
}

/// Damage to what only a warning depends on refuses no list.
fn for_a_warning<T: Default>(read: Result<T>) -> Result<T> {
    match read {
        Err(StoreError::Damaged(cause)) => {
            error!("the history is damaged: {cause}");
            Ok(T::default())
        }
        read => read,
    }
}
