//! What lines with order lists need from the store.

use tracing::error;

use super::Engine;
use crate::config::Config;
use crate::dispatch::{MadeElsewhere, MadeRefs};
use crate::store::{Result, StoreError};

/// For one line, what [`crate::dispatch::Line::recall`] takes.
pub(super) type Recalled = (Option<MadeRefs>, MadeElsewhere);

impl Engine {
    /// Looks up the refs of a line's list in `config`, if that is a new one. It changes nothing.
    pub(super) fn recall(&self, name: &str, config: &Config) -> Result<Option<Recalled>> {
        let new = &config.lines[name];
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
