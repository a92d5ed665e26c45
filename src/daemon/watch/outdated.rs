//! The exports that a takeover finds on its machine, and that must not undo the one in force.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use levelfeed_config::BookSource;
use levelfeed_line::BookState;

use super::file_version::FileVersion;

/// By name.
pub(super) struct Outdated(BTreeMap<String, FileVersion>);

impl Outdated {
    pub fn among(
        files: &[(String, PathBuf)],
        source: &BookSource,
        book: &BookState,
        has_had: impl Fn(&str) -> bool,
    ) -> Self {
        // If this machine has the export that is in force too, its own copy tells which files came after
        // that. The other daemon may have died halfway through several that came together. That does not
        // go for another version of a file that the book has had, which may be the older one.
        let own_copy = book.last_file.as_ref().and_then(|(name, last)| {
            let (_, path) = files.iter().find(|(own, _)| own == name)?;
            let own = source.watched(&BookSource::content_of(path).ok()?, None);
            FileVersion::of(path).filter(|_| own.content == last.content)
        });
        let imported_ms = book.imported_ms.unwrap_or(0);
        let is_outdated = |(name, version): &(String, FileVersion)| {
            let follows = own_copy.is_some_and(|own| own.written_ms() <= version.written_ms());
            // The export in force is read again if the config's columns change.
            own_copy != Some(*version)
                && version.written_ms() < imported_ms
                && (!follows || has_had(name))
        };
        let versions =
            files.iter().filter_map(|(name, path)| Some((name.clone(), FileVersion::of(path)?)));
        Self(versions.filter(is_outdated).collect())
    }

    /// Not once the file has been saved again.
    pub fn has(&self, name: &str, path: &Path) -> bool {
        self.0.get(name).is_some_and(|old| FileVersion::of(path).is_none_or(|now| now == *old))
    }
}
