//! Which files the config in force was read from. Only a store that daemons share has this.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::format::{from_json, to_json};
use crate::{Result, Store};

const KEY: &str = "config_in_force";

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ConfigInForce {
    /// By their paths from the config's folder. The config's own is empty.
    pub files: BTreeMap<String, FileInForce>,
    /// For each line that has a book, where its exports are, and a digest of how they are read.
    pub books: BTreeMap<String, String>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FileInForce {
    pub digest: u64,
    pub since_ms: u64,
}

impl ConfigInForce {
    pub fn read(store: &dyn Store) -> Result<Self> {
        store.setting(KEY)?.map_or(Ok(Self::default()), from_json)
    }

    pub fn write(&self, store: &dyn Store) -> Result<()> {
        store.set_setting(KEY, &to_json(self))
    }
}
