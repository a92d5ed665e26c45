//! The one connection that writes, and those that read beside it.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rusqlite::{Connection, OpenFlags};

use super::database::Database;
use super::disk::Disk;
use super::folder::Folder;
use super::{copy, open};
use crate::error::file_error;
use crate::sql::{Backend, Queries, Readers, Shared};
use crate::{Batch, Result, StoreError};

pub struct SqliteStore {
    /// Dropped first, as only the last connection to close removes the log.
    readers: Readers<Database>,
    /// `None` once the store is closed.
    writer: Mutex<Option<WriteConnection>>,
    shared: Arc<Shared>,
}

struct WriteConnection {
    database: Database,
    /// Dropped after `database`, so the folder stays locked until that is closed. A draft has none.
    disk: Option<Disk>,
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

    /// `address` is a path or a URI.
    pub(super) fn new(address: PathBuf, database: Database, disk: Option<Disk>) -> Self {
        let (shared, of_readers) = (database.shared.clone(), database.shared.clone());
        let readers =
            Readers::new(move || Database::new(open_to_read(&address)?, of_readers.clone()));
        Self { readers, writer: Mutex::new(Some(WriteConnection { database, disk })), shared }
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
}

impl Backend for SqliteStore {
    fn shared(&self) -> &Shared {
        &self.shared
    }

    fn read<T>(&self, read: impl FnOnce(Queries) -> Result<T>) -> Result<T> {
        self.readers.read(|database| read(database.queries()))
    }

    fn commit(&self, batches: &[Batch], write: impl FnOnce(Queries) -> Result<()>) -> Result<()> {
        self.write(|writer| writer.commit(batches, write))
    }

    fn disconnect(&self) -> Result<()> {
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
}

impl WriteConnection {
    fn commit(
        &mut self,
        batches: &[Batch],
        write: impl FnOnce(Queries) -> Result<()>,
    ) -> Result<()> {
        let Self { database, disk } = self;
        let health = &database.shared.health;
        let committed = write(database.queries()).and_then(|()| database.commit());
        let Some(disk) = disk else { return committed.map(drop) };
        // A write that meets damage stops the daemon. Unless the next start mends, it fails again.
        if matches!(committed, Err(StoreError::Damaged(_))) || health.findings().damage.is_some() {
            disk.folder().leave_damage_note();
        }
        if !committed? {
            return disk.check_places(&database.db).map(drop);
        }
        disk.sync(&database.db, batches)?;
        health.findings().cautions = Vec::from_iter(disk.warning());
        Ok(())
    }
}

/// Only SQLite may open the file: any other close of it would drop the writer's locks.
fn open_to_read(address: &Path) -> Result<Connection> {
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY
        | OpenFlags::SQLITE_OPEN_NO_MUTEX
        | OpenFlags::SQLITE_OPEN_URI;
    Ok(Connection::open_with_flags(address, flags)?)
}
