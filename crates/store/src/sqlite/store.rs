//! [`Store`], for SQLite: which connection does what.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use levelfeed_line::{
    BookRow, Condition, KnownRefs, MadeRefs, Needed, Pass, Scrap, Span, Stored, Timeline,
};
use rusqlite::Connection;

use super::connections::{Readers, WriteConnection};
use super::database::Database;
use super::disk::Disk;
use super::folder::Folder;
use super::{copy, open};
use crate::error::file_error;
use crate::format::Interner;
use crate::{
    Batch, ClosedRows, Finished, LineEntry, LineId, Result, Store, StoreError, StoredEvent, Taken,
};

pub struct SqliteStore {
    /// Dropped first, as only the last connection to close removes the log.
    readers: Readers,
    /// `None` once the store is closed.
    writer: Mutex<Option<WriteConnection>>,
}

impl SqliteStore {
    pub fn open(folder: Folder) -> Result<Self> {
        // A relative name could pass for a URI.
        let path =
            std::path::absolute(folder.database()).map_err(file_error("open", folder.path()))?;
        let (database, disk) = open::open(folder)?;
        Ok(Self::new(path, database, Some(disk)))
    }

    /// For tests: an empty state that has no files.
    pub fn in_memory() -> Result<Self> {
        static MADE: AtomicU64 = AtomicU64::new(0);
        let address = format!("file:/levelfeed-{}?vfs=memdb", MADE.fetch_add(1, Ordering::Relaxed));
        let db = Connection::open(&address)?;
        open::create(&db)?;
        Ok(Self::new(address.into(), Database::new(db, Arc::default())?, None))
    }

    /// For tests: what a start would find, with nothing cached.
    pub fn copy_in_memory(&self) -> Result<Self> {
        let copy = Self::in_memory()?;
        copy.write(|target| self.readers.read(|it| copy::pages(&it.db, &mut target.database.db)))?;
        Ok(copy)
    }

    pub(super) fn new(address: PathBuf, database: Database, disk: Option<Disk>) -> Self {
        let readers = Readers::new(address, database.shared.clone());
        Self { readers, writer: Mutex::new(Some(WriteConnection { database, disk })) }
    }

    fn write(&self, write: impl FnOnce(&mut WriteConnection) -> Result<()>) -> Result<()> {
        let mut writer = self.lock_writer();
        let written = write(writer.as_mut().ok_or(StoreError::Closed)?);
        if written.is_err() {
            self.readers.close();
            *writer = None;
        }
        written
    }

    fn lock_writer(&self) -> MutexGuard<'_, Option<WriteConnection>> {
        self.writer.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives `fallback` for damage, which is noted.
    fn read_for_sweep<T>(
        &self,
        fallback: T,
        read: impl FnOnce(&Database) -> Result<T>,
    ) -> Result<T> {
        match self.readers.read(|database| database.read_history(|| read(database))) {
            Err(StoreError::Damaged(_)) => Ok(fallback),
            read => read,
        }
    }
}

impl Store for SqliteStore {
    fn lines(&self) -> Result<Vec<LineEntry>> {
        self.readers.read(|database| database.lines())
    }

    fn load(&self, lines: &[LineId]) -> Result<Vec<Stored>> {
        let mut interner = Interner::default();
        self.readers.read(|it| lines.iter().map(|&line| it.load(line, &mut interner)).collect())
    }

    fn setting(&self, key: &str) -> Result<Option<String>> {
        self.readers.read(|database| database.meta(key))
    }

    fn append(&self, batches: &[Batch]) -> Result<()> {
        let write_all =
            |database: &Database| batches.iter().try_for_each(|it| database.write_batch(it));
        self.write(|writer| writer.commit(batches, write_all))
    }

    fn set_setting(&self, key: &str, value: &str) -> Result<()> {
        self.write(|writer| writer.commit(&[], |database| database.set_meta(key, value)))
    }

    fn close(&self) -> Result<()> {
        let writer = self.lock_writer().take();
        self.readers.close();
        match writer {
            // A drop would move the log into the database too, but not tell of a sync that fails.
            Some(WriteConnection { ref database, disk: Some(ref disk) }) => {
                disk.close(&database.db)
            }
            _ => Ok(()),
        }
    }

    fn replay(&self, line: LineId, seqs: Range<u64>) -> Result<Timeline> {
        self.readers.read(|database| database.replay(line, seqs))
    }

    fn taken(&self, line: LineId, seqs: Range<u64>) -> Result<Vec<Taken>> {
        self.readers.read(|database| database.taken(line, seqs))
    }

    fn events(&self, line: LineId, seqs: Range<u64>) -> Result<(Vec<StoredEvent>, u64)> {
        self.readers.read(|database| database.events(line, seqs))
    }

    fn time_taken(&self, line: LineId, seq: u64) -> Result<Option<u64>> {
        self.readers.read(|database| database.time_taken(line, seq))
    }

    fn last_holder(&self, line: LineId, seq: u64) -> Result<Option<String>> {
        self.readers.read(|database| database.last_holder(line, seq))
    }

    fn is_scrapped(&self, line: LineId, seq: u64) -> Result<bool> {
        self.readers.read(|database| database.is_scrapped(line, seq))
    }

    fn has_confirmed(&self, line: LineId, seq: u64, station: &str) -> Result<bool> {
        self.readers.read(|database| database.has_confirmed(line, seq, station))
    }

    fn passes_of_items(&self, line: LineId, seqs: Range<u64>) -> Result<(u64, Vec<Pass>)> {
        self.readers.read(|database| database.passes_of_items(line, seqs))
    }

    fn passes_from(
        &self,
        line: LineId,
        station: Option<&str>,
        position: u64,
        most: usize,
    ) -> Result<Vec<Pass>> {
        self.readers.read(|database| database.passes_from(line, station, position, most))
    }

    fn finished(&self, line: LineId, position: u64) -> Result<Finished> {
        self.readers.read(|database| database.finished(line, position))
    }

    fn scraps_from(&self, line: LineId, position: u64, most: usize) -> Result<Vec<Scrap>> {
        self.readers.read(|database| database.scraps_from(line, position, most))
    }

    fn conditions(&self, line: LineId, during_ms: Range<u64>) -> Result<Vec<(u64, Condition)>> {
        self.readers.read(|database| database.read_history(|| database.conditions(line, during_ms)))
    }

    fn has_event(&self, line: LineId, key: &str) -> Result<bool> {
        self.readers.read(|database| database.has_event(line, key))
    }

    fn insert_by_key(&self, line: LineId, key: &str) -> Result<Option<Span>> {
        self.readers.read(|database| database.insert_by_key(line, key))
    }

    fn made_refs(&self, line: LineId, order: &str, items: u64) -> Result<MadeRefs> {
        self.readers
            .read(|database| database.read_history(|| database.made_refs(line, order, items)))
    }

    fn made_elsewhere(
        &self,
        line: LineId,
        order: &str,
        refs: &[&str],
    ) -> Result<BTreeMap<String, String>> {
        self.readers.read(|database| database.made_elsewhere(line, order, refs))
    }

    fn seqs_of_ref(
        &self,
        line: LineId,
        reference: &str,
        seqs: Range<u64>,
        most: u64,
    ) -> Result<Vec<u64>> {
        self.readers.read(|database| database.seqs_of_ref(line, reference, seqs, most))
    }

    fn known_refs(&self, line: LineId, refs: &[&Arc<str>]) -> Result<KnownRefs> {
        self.readers.read(|database| database.read_history(|| database.known_refs(line, refs)))
    }

    fn closed_rows(&self, line: LineId, wanted: &ClosedRows) -> Result<Vec<BookRow>> {
        self.readers.read(|database| database.read_history(|| database.closed_rows(line, wanted)))
    }

    fn book_file(&self, line: LineId, name: &str) -> Result<Option<u64>> {
        self.readers.read(|database| database.read_history(|| database.book_file(line, name)))
    }

    fn has_book_file(&self, line: LineId, digest: u64) -> Result<bool> {
        self.readers.read(|database| database.read_history(|| database.has_book_file(line, digest)))
    }

    fn warnings(&self) -> Vec<String> {
        self.readers.shared().health.warnings()
    }

    fn has_old_history(&self, line: LineId, kept_ms: Range<u64>) -> Result<bool> {
        self.read_for_sweep(false, |database| database.has_old_history(line, kept_ms.start))
    }

    fn end_of_old_items(&self, line: LineId, kept_ms: Range<u64>) -> Result<u64> {
        self.read_for_sweep(1, |database| database.end_of_old_items(line, &kept_ms))
    }

    fn expire(&self, line: LineId, needed: &Needed, kept_ms: Range<u64>) -> Result<bool> {
        let old =
            self.read_for_sweep(Default::default(), |it| it.find_old_rows(line, needed, &kept_ms))?;
        let mut has_deleted = false;
        self.write(|writer| {
            writer.commit(&[], |database| {
                has_deleted = database.delete_unless_damaged(line, &old, kept_ms.end)?;
                database.forget_losses(line, needed.first_kept)
            })
        })?;
        Ok(has_deleted)
    }
}
