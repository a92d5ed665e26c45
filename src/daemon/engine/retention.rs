//! How long taken items are kept.

use std::time::Duration;

use tracing::{info, warn};

use super::Engine;
use crate::config::{self, history};
use crate::dispatch::Moment;
use crate::store::Result;

impl Engine {
    pub fn log_history(&self) {
        info!("history {}: taken items are kept that long", config::brief(self.history));
    }

    pub(super) fn set_history(&mut self, new: Duration, now: Moment) -> Result<()> {
        let old = std::mem::replace(&mut self.history, new);
        let new_ms = new.as_millis().to_string();
        // A new state has no earlier setting to change from.
        let is_change = self.store.meta("history_ms")?.is_some_and(|old_ms| old_ms != new_ms);
        if is_change && new < old {
            // Damage in the old history must not refuse an edit.
            warn!("{}", history::describe_change(old, new, self.count_expired(now).ok()));
        } else if is_change {
            info!("{}", history::describe_change(old, new, None));
        }
        self.store.set_meta("history_ms", &new_ms)
    }

    fn count_expired(&self, now: Moment) -> Result<u64> {
        let cutoff_ms = now.wall_ms.saturating_sub(self.history.as_millis() as u64);
        let mut expired = 0_u64;
        for tenant in self.lines.values() {
            let kept = tenant.line.oldest()..tenant.line.next_seq();
            let items = history::count_too_old(kept, |seq| {
                let taken_ms = self.store.time_taken(tenant.id, seq);
                taken_ms.map(|taken_ms| taken_ms.is_some_and(|taken_ms| taken_ms < cutoff_ms))
            })?;
            expired = expired.saturating_add(items);
        }
        Ok(expired)
    }
}
