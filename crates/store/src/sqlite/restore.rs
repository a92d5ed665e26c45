//! Putting a backup in the place of the database.

use std::path::Path;

use rusqlite::OpenFlags;

use super::backup::NextSeqs;
use super::check::connect;
use super::copy;
use super::folder::Folder;
use super::store::SqliteStore;
use crate::error::file_error;
use crate::mark::{self, Counts, Marked, Shortfall};
use crate::{Result, Store, StoreError, files};

/// A checked copy of a backup, in a locked state folder. Unless it is put in place, it is removed.
pub struct RestoreDraft {
    pub store: SqliteStore,
    /// For people: what the copy lacks.
    pub damage: Vec<String>,
    marked: Marked,
    folder: Folder,
}

impl RestoreDraft {
    pub fn of(source: &Path, state_dir: &Path) -> Result<Self> {
        if !source.is_file() {
            return refused(format!("there is no backup at {}", source.display()));
        }
        let folder = Folder::lock(state_dir)?;
        let marked = Folder::marked_in(state_dir)?;
        let path = std::path::absolute(folder.draft()?).map_err(file_error("open", state_dir))?;
        let backup = connect(source, OpenFlags::SQLITE_OPEN_READ_ONLY);
        let copied = backup.and_then(|backup| copy::checked(&backup, &path));
        let copy = match copied.inspect_err(|_| drop(folder.remove_draft())) {
            Err(StoreError::Damaged(cause)) => {
                Err(StoreError::BadBackup { path: source.into(), cause })
            }
            copied => copied,
        }?;
        let damage = copy.damage();
        Ok(Self { store: SqliteStore::new(path, copy.database, None), damage, marked, folder })
    }

    /// Whether the state that is to be replaced has given out items of this line.
    pub fn folder_knows(&self, line: &str) -> bool {
        self.marked.knows(line)
    }

    /// Refuses if the folder shows that more items were taken than `next_seqs` account for.
    pub fn put_in_place(self, next_seqs: &NextSeqs, wall_ms: u64) -> Result<()> {
        let counts = next_seqs.iter().map(|(line, seq)| (line.clone(), seq - 1)).collect();
        check_against(&self.marked, &counts)?;
        let of_postgres = Marked::read_all(self.folder.path(), mark::OF_POSTGRES)?;
        for (path, marked) in &of_postgres {
            marked.shortfall(&counts).map_or(Ok(()), |it| Err(it.refusal(path.display())))?;
        }
        self.store.close()?;
        self.folder.replace_database(&self.folder.draft_path(), wall_ms)?;
        // The state is here again.
        of_postgres.iter().try_for_each(|(path, _)| files::remove(path))
    }
}

impl Drop for RestoreDraft {
    fn drop(&mut self) {
        let _ = self.folder.remove_draft();
    }
}

fn check_against(marked: &Marked, counts: &Counts) -> Result<()> {
    match marked.shortfall(counts) {
        Some(Shortfall { line: Some(line), counted, marked }) => refused(format!(
            "that accounts for {counted} items taken from line {line:?}, but levelfeed.mark in \
             this folder counts {marked}. Give --next-seq {line}=N, with N at least {}",
            marked.saturating_add(1)
        )),
        Some(Shortfall { line: None, counted, marked }) => refused(format!(
            "that accounts for {counted} taken items, but levelfeed.mark in this folder counts \
             {marked}. Raise --next-seq, and give it for each line added since the backup"
        )),
        None => Ok(()),
    }
}

fn refused<T>(message: String) -> Result<T> {
    Err(StoreError::Refused(message))
}
