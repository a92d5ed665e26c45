//! What an edit needs from the store, if it brings an order list.

use std::sync::Arc;

use tracing::error;

use super::job::Visit;
use crate::dispatch::{MadeElsewhere, MadeRefs, Settings};
use crate::sequence::OrderList;
use crate::store::{Result, StoreError};

/// Each `String` here is why the config is rejected: a row could be built twice under it.
impl Visit<'_> {
    pub fn vet(&self, new: &Settings) -> Result<Option<String>> {
        Ok(self.made_refs(new)?.err())
    }

    pub fn edit(&mut self, new: Arc<Settings>) -> Result<Option<String>> {
        let made = match self.made_refs(&new)? {
            Ok(made) => made,
            Err(cause) => return Ok(Some(cause)),
        };
        if let Some((order, list)) = self.new_list(&new) {
            let elsewhere = match self.store()?.made_elsewhere(self.id, order, list) {
                // Only a warning depends on it.
                Err(StoreError::Damaged(cause)) => {
                    error!("the history is damaged: {cause}");
                    MadeElsewhere::default()
                }
                found => found?,
            };
            self.line.recall(made, elsewhere);
        }
        self.line.edit(Arc::unwrap_or_clone(new), self.now);
        Ok(None)
    }

    /// What the order of a new list has made, unless the line knows.
    fn made_refs(&self, new: &Settings) -> Result<Result<Option<MadeRefs>, String>> {
        let (Some((order, _)), name) = (self.new_list(new), self.name) else { return Ok(Ok(None)) };
        let read = || self.store()?.made_refs(self.id, self.line, order);
        let made = match (!self.line.recalls(order)).then(read).transpose() {
            Err(StoreError::Damaged(cause)) => {
                return Ok(Err(format!(
                    "line {name:?}: the state is damaged, and cannot tell which rows are made \
                     ({cause}); list the rows that are left under a new `order`"
                )));
            }
            made => made?,
        };
        Ok(match self.line.respelled_refs(new, made.as_ref()) {
            Some(cause) => Err(format!("line {name:?}: {cause}")),
            None => Ok(made),
        })
    }

    fn new_list<'a>(&self, new: &'a Settings) -> Option<(&'a str, &'a OrderList)> {
        let (order, list) = (new.order.as_deref()?, new.mix.list.as_deref()?);
        (!new.needs_same_plan_as(self.line.settings())).then_some((order, list))
    }
}
