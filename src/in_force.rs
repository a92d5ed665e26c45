//! The record of which files are in force, by which a takeover tells that its own are older.

use std::collections::BTreeMap;
use std::path::Path;

use levelfeed_config::{BookSource, Config, SourceFile};
use levelfeed_store::{ConfigInForce, FileInForce, Result, Store};

/// A config, and the files that it was read from.
pub(crate) struct ConfigFiles {
    /// By their names in the record.
    digests: BTreeMap<String, u64>,
    books: BTreeMap<String, String>,
    has_all_lines: bool,
}

impl ConfigFiles {
    pub fn of(path: &Path, config: &Config, files: &[SourceFile]) -> Self {
        let book = |(line, source): (&String, _)| (line.clone(), describe_book(source, path));
        let is_good = |file: &&SourceFile| {
            file.path == path || config.bad_lines.values().all(|error| error.path != file.path)
        };
        Self {
            digests: files
                .iter()
                .filter(is_good)
                .map(|it| (name_of(&it.path, path), it.digest))
                .collect(),
            books: config.books.iter().map(book).collect(),
            has_all_lines: config.bad_lines.is_empty(),
        }
    }

    /// A file that is in force already keeps its time.
    pub fn record(self, store: &dyn Store, now_ms: u64) -> Result<()> {
        self.write(store, |same| same.unwrap_or(now_ms))
    }

    /// For a restored state, which does not know what was in force after its backup.
    #[cfg(feature = "postgres")]
    pub fn record_as_new(self, store: &dyn Store, now_ms: u64) -> Result<()> {
        self.write(store, |_| now_ms)
    }

    /// `since_ms` is given the time from which the same content is in force, if it is.
    fn write(self, store: &dyn Store, since_ms: impl Fn(Option<u64>) -> u64) -> Result<()> {
        let old = ConfigInForce::read(store)?.files;
        // A line whose plan file is missing or bad keeps the plan that it has.
        let mut files = if self.has_all_lines { BTreeMap::new() } else { old.clone() };
        for (name, digest) in self.digests {
            let same = old.get(&name).filter(|old| old.digest == digest).map(|old| old.since_ms);
            files.insert(name, FileInForce { digest, since_ms: since_ms(same) });
        }
        ConfigInForce { files, books: self.books }.write(store)
    }
}

/// Where a book's exports are, and how they are read.
pub(crate) fn describe_book(source: &BookSource, config: &Path) -> String {
    format!("{:08x} {}", source.digest(), name_of(&source.path, config))
}

/// The same on both machines, wherever each keeps its config.
pub(crate) fn name_of(file: &Path, config: &Path) -> String {
    if file == config {
        return String::new();
    }
    let in_folder = config.parent().and_then(|folder| file.strip_prefix(folder).ok());
    in_folder.unwrap_or(file).to_string_lossy().into()
}
