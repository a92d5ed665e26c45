//! What a book stores apart from its rows.

use std::ops::Range;
use std::sync::Arc;

use levelfeed_model::Exports;

use super::row::BookRow;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct BookState {
    /// Rises with each import, and with each change by a planner.
    pub revision: u64,
    pub imports: u64,
    /// When the last import was made.
    pub imported_ms: Option<u64>,
    pub last_id: u64,
    /// The `together` of the last item that was taken, while rows with it are open.
    pub begun_group: Option<Arc<str>>,
    /// The watched file that the last import was of, with its name.
    pub last_file: Option<(String, WatchedFile)>,
    pub held_file: Option<HeldFile>,
    /// Those of the last import.
    pub warnings: Vec<String>,
}

/// A watched file that waits for `import --yes`.
#[derive(Clone, Debug, PartialEq)]
pub struct HeldFile {
    pub name: String,
    pub why: String,
    /// The config's, when it was held.
    pub exports: Exports,
}

/// Digests of a watched file's content, and of the options that it is read with.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WatchedFile {
    pub content: u64,
    pub options: u32,
    pub modified_ms: Option<u64>,
}

#[derive(Clone, Debug, Default)]
pub struct StoredBook {
    pub state: BookState,
    pub open_rows: u64,
    /// The ids of rows that have been overtaken, and how often. A take may raise that for many rows,
    /// and must not have to write each of them.
    pub passed: Vec<(Range<u64>, u64)>,
}

impl BookState {
    /// Whether the last file was written no earlier than `file`.
    pub fn has_file_as_new_as(&self, file: WatchedFile) -> bool {
        let last_ms = self.last_file.as_ref().and_then(|(_, last)| last.modified_ms);
        file.modified_ms.is_some() && file.modified_ms <= last_ms
    }

    /// For before the `rows` of an import are put in.
    pub(crate) fn count_import(&mut self, rows: &[BookRow]) {
        self.imports += 1;
        self.last_id = rows.iter().map(|row| row.id).fold(self.last_id, u64::max);
    }
}
