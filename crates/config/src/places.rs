//! Where a config wants the daemon's socket and state.

use std::fmt;
use std::path::PathBuf;

use levelfeed_files::FileError;
use toml::de::DeTable;

use super::document::{Document, Value};

pub(super) const KEYS: [&str; 4] = ["socket", "state_dir", "store", "store_password_file"];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Places {
    pub socket: Option<PathBuf>,
    pub state_dir: Option<PathBuf>,
    pub store: Option<StoreUrl>,
    pub store_password_file: Option<PathBuf>,
}

/// It may hold a password, so it is never shown.
#[derive(Clone, PartialEq)]
pub struct StoreUrl(pub String);

impl Places {
    /// Those that are good, and the first mistake among the others.
    pub(super) fn read(document: &Document, root: &DeTable) -> (Self, Option<FileError>) {
        let paths = ["socket", "state_dir", "store_password_file"]
            .map(|key| root.get(key).map(|value| document.path(key, value)).transpose());
        let store = root.get("store").map(|value| store_url(document, value)).transpose();
        let mistake = paths.iter().find_map(|path| path.clone().err()).or(store.clone().err());
        let [socket, state_dir, store_password_file] = paths.map(Result::unwrap_or_default);
        // A store with a mistake must not pass for none, which means SQLite.
        let store = store.unwrap_or(Some(StoreUrl("no URL".into())));
        (Self { socket, state_dir, store, store_password_file }, mistake)
    }
}

fn store_url(document: &Document, value: &Value) -> Result<StoreUrl, FileError> {
    let is_url =
        |text: &&str| ["postgres://", "postgresql://"].iter().any(|it| text.starts_with(it));
    let url = value.get_ref().as_str().filter(is_url).map(|url| StoreUrl(url.into()));
    let rule =
        "store must be a URL such as \"postgres://USER@HOST/DATABASE\". For SQLite, leave it out";
    url.ok_or_else(|| document.error(value, rule))
}

impl fmt::Debug for StoreUrl {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("StoreUrl(..)")
    }
}
