//! The values that belong to no line.

use super::health::Loss;
use super::queries::Queries;
use super::tables::META;
use super::value::values;
use crate::format::{from_json, to_json};
use crate::{Result, StoreError, checksum};

const LOSSES_KEY: &str = "losses";

impl Queries<'_> {
    pub fn meta(&self, key: &str) -> Result<Option<String>> {
        let Some(value) = self.unchecked_meta(key)? else { return Ok(None) };
        // Release 0.1.0 stored no checksum.
        let (sum_key, sum) = meta_checksum(key, &value);
        if self.unchecked_meta(&sum_key)?.is_some_and(|stored| stored != sum) {
            return Err(StoreError::Damaged(format!("the setting {key} fails its checksum")));
        }
        Ok(Some(value))
    }

    pub fn set_meta(&self, key: &str, value: &str) -> Result<()> {
        let (sum_key, sum) = meta_checksum(key, value);
        for (key, value) in [(key, value), (&sum_key, &sum)] {
            if self.unchecked_meta(key)?.as_deref() != Some(value) {
                self.replace(&META, values![key, value])?;
            }
        }
        Ok(())
    }

    /// Has `status` tell of what the last checked copy found to be lost.
    pub fn recall_losses(&self) -> Result<()> {
        let losses: Vec<Loss> = self.meta(LOSSES_KEY)?.map_or(Ok(Vec::new()), from_json)?;
        losses.iter().for_each(|loss| tracing::warn!("{loss}"));
        self.shared.health.findings().losses = losses;
        Ok(())
    }

    pub fn set_losses(&self, losses: &[Loss]) -> Result<()> {
        self.set_meta(LOSSES_KEY, &to_json(&losses))
    }

    fn unchecked_meta(&self, key: &str) -> Result<Option<String>> {
        self.last_value("SELECT value FROM meta WHERE key = ?", values![key])
    }
}

/// The key and value of the row that guards a row of `meta`.
fn meta_checksum(key: &str, value: &str) -> (String, String) {
    let sum = checksum::of(&[], &[key.as_bytes(), value.as_bytes()]);
    (format!("{key}.checksum"), sum.to_string())
}
