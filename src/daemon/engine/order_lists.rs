//! What lines with order lists need from the store.

use std::collections::BTreeMap;

use tracing::error;

use super::Engine;
use crate::config::Config;
use crate::dispatch::{MadeElsewhere, MadeRefs, Settings};
use crate::store::{Result, StoreError};

/// For one line, what [`crate::dispatch::Line::recall`] takes.
pub(super) type Recalled = (Option<MadeRefs>, MadeElsewhere);

impl Engine {
    /// Looks up the refs of each new list in `config`, and changes nothing. The inner error is why
    /// the config is rejected, as a row could be built twice under it.
    pub(super) fn recall_all(
        &self,
        config: &Config,
    ) -> Result<Result<BTreeMap<String, Recalled>, String>> {
        let mut all = BTreeMap::new();
        for (name, new) in &config.lines {
            let recalled = match self.recall(name, new) {
                Ok(Some(recalled)) => recalled,
                Ok(None) => continue,
                Err(StoreError::Damaged(cause)) => {
                    return Ok(Err(format!(
                        "line {name:?}: the state is damaged, and cannot tell which rows are made \
                         ({cause}); list the rows that are left under a new `order`"
                    )));
                }
                Err(error) => return Err(error),
            };
            let line = self.lines.get(name).map(|tenant| &tenant.line);
            if let Some(cause) = line.and_then(|line| line.respelled_refs(new, recalled.0.as_ref()))
            {
                return Ok(Err(format!("line {name:?}: {cause}")));
            }
            all.insert(name.clone(), recalled);
        }
        Ok(Ok(all))
    }

    fn recall(&self, name: &str, new: &Settings) -> Result<Option<Recalled>> {
        let (Some(list), Some(order)) = (&new.mix.list, &new.order) else { return Ok(None) };
        let Some(tenant) = self.lines.get(name) else {
            let nothing = MadeRefs { order: order.clone(), items: Default::default() };
            return Ok(Some((Some(nothing), MadeElsewhere::default())));
        };
        let (id, line) = (tenant.id, &tenant.line);
        if new.needs_same_plan_as(line.settings()) {
            return Ok(None);
        }
        let made = (!line.recalls(order)).then(|| self.store.made_refs(id, line, order));
        let elsewhere = match self.store.made_elsewhere(id, order, list) {
            // Only a warning depends on it.
            Err(StoreError::Damaged(cause)) => {
                error!("the history is damaged: {cause}");
                MadeElsewhere::default()
            }
            found => found?,
        };
        Ok(Some((made.transpose()?, elsewhere)))
    }
}
