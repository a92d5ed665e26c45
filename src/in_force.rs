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
        Self {
            digests: files.iter().map(|it| (name_of(&it.path, path), it.digest)).collect(),
            books: config.books.iter().map(book).collect(),
            has_all_lines: config.bad_lines.is_empty(),
        }
    }

    /// A file that is in force already keeps its time.
    pub fn record(self, store: &dyn Store, now_ms: u64) -> Result<()> {
        let old = ConfigInForce::read(store)?.files;
        // A line whose plan file is missing here keeps the plan that it has.
        let mut files = if self.has_all_lines { BTreeMap::new() } else { old.clone() };
        for (name, digest) in self.digests {
            let same = old.get(&name).copied().filter(|old| old.digest == digest);
            files.insert(name, same.unwrap_or(FileInForce { digest, since_ms: now_ms }));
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
