//! What makes a commit last: the sync of the log, the mark, checkpoints, and the check that the
//! files written to are still the ones that the next start will find.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use rusqlite::Connection;
use rusqlite::config::DbConfig;
use rustix::fs::{AtFlags, CWD, Statx, StatxFlags, statx};
use rustix::io::Errno;
use tracing::{info, warn};

use super::copy;
use super::folder::{self, Folder};
use crate::error::file_error;
use crate::files;
use crate::mark::{Counts, Mark};
use crate::{Batch, Result, StoreError};

/// A log that outgrows this is moved into the database. SQLite then cuts it back to this size and
/// writes over it, so most syncs have no change of size to record. Takers wait for the move.
const LOG_BYTES: u64 = 512 << 10;
/// How many commits a full log waits for that. The takers that have waited for one large commit are
/// thus answered first.
const COMMITS_BEFORE_CHECKPOINT: u32 = 3;
/// A log that cannot be moved is reported at this size, and whenever it has doubled.
const LONG_LOG_BYTES: u64 = 4 << 20;

pub(super) struct Disk {
    log: File,
    log_place: Place,
    database_place: Place,
    mark: Mark,
    counts: Counts,
    commits_with_full_log: u32,
    /// The size of the log when it was last reported, while a reader keeps it from being moved.
    reported_log_bytes: Option<u64>,
    folder: Folder,
}

/// A path, and the file that it led to at the start.
struct Place {
    path: PathBuf,
    identity: (u32, u32, u64),
}

impl Place {
    fn new(path: PathBuf) -> Result<Self> {
        let file = look_up(&path).map_err(|error| file_error("open", &path)(error.into()))?;
        Ok(Self { identity: identity(&file), path })
    }

    /// The file's size, unless the path now leads elsewhere.
    fn size(&self) -> Result<Option<u64>> {
        match look_up(&self.path) {
            Ok(file) => Ok((identity(&file) == self.identity).then_some(file.stx_size)),
            Err(Errno::NOENT | Errno::NOTDIR) => Ok(None),
            Err(error) => Err(file_error("find", &self.path)(error.into())),
        }
    }
}

/// Asks for no times. Once those have been read, Linux stamps the next write afresh, and the log's
/// inode would have to be updated at every commit.
fn look_up(path: &Path) -> rustix::io::Result<Statx> {
    statx(CWD, path, AtFlags::empty(), StatxFlags::INO | StatxFlags::SIZE)
}

fn identity(file: &Statx) -> (u32, u32, u64) {
    (file.stx_dev_major, file.stx_dev_minor, file.stx_ino)
}

impl Disk {
    pub fn open(folder: Folder, db: &Connection, counts: Counts) -> Result<Self> {
        // SQLite's own checkpoints keep quiet about a sync that fails.
        db.execute_batch(&format!(
            "PRAGMA wal_autocheckpoint = 0; PRAGMA journal_size_limit = {LOG_BYTES};"
        ))?;
        checkpoint(db, Readers::Skip)?;
        let log = File::open(folder.log()).map_err(file_error("open", folder.log()))?;
        Ok(Self {
            log,
            log_place: Place::new(folder.log())?,
            database_place: Place::new(folder.database())?,
            mark: folder.write_mark(&counts)?,
            counts,
            commits_with_full_log: 0,
            reported_log_bytes: None,
            folder,
        })
    }

    pub fn folder(&self) -> &Folder {
        &self.folder
    }

    pub fn warning(&self) -> Option<String> {
        self.reported_log_bytes.map(|bytes| self.long_log(bytes))
    }

    /// Syncs the log, and then marks what `batches` have given out.
    pub fn sync(&mut self, db: &Connection, batches: &[Batch]) -> Result<()> {
        self.sync_and_mark(batches).inspect_err(|_| leave_log_alone(db))?;
        let log_bytes = self.check_places(db)?;
        self.commits_with_full_log += u32::from(log_bytes > LOG_BYTES);
        if self.commits_with_full_log > COMMITS_BEFORE_CHECKPOINT {
            self.commits_with_full_log = 0;
            let is_moved = checkpoint(db, Readers::Skip)?;
            self.report_log(is_moved, log_bytes);
            if !self.folder.has_mark() {
                self.mark = self.folder.write_mark(&self.counts)?;
            }
        }
        Ok(())
    }

    pub fn close(&self, db: &Connection) -> Result<()> {
        self.check_places(db)?;
        checkpoint(db, Readers::Skip).map(drop)
    }

    fn sync_and_mark(&mut self, batches: &[Batch]) -> Result<()> {
        // This is the sync that `synchronous=FULL` would make, but as fdatasync: the bundled
        // SQLite only calls fsync, which also waits for the log's modification time.
        self.log.sync_data().map_err(|error| file_error("sync", &self.log_place.path)(error))?;
        for batch in batches {
            if let Some(taken) = batch.taken {
                self.mark.set(&batch.name, taken)?;
                self.counts.insert(batch.name.clone(), taken);
            }
        }
        Ok(())
    }

    /// Writes to a deleted file succeed, so only its path can tell. Returns the size of the log.
    pub fn check_places(&self, db: &Connection) -> Result<u64> {
        if self.database_place.size()?.is_none() {
            let rescue = match self.rescue(db) {
                Ok(copy) => format!(". The state is saved as {}: restore that", copy.display()),
                Err(error) => not_saved(error),
            };
            return Err(StoreError::Gone { path: self.database_place.path.clone(), rescue });
        }
        if let Some(bytes) = self.log_place.size()? {
            return Ok(bytes);
        }
        let rescue = match self.save_lost_log(db) {
            Ok(()) => ". What it held is now in the database, so a start carries on".into(),
            Err(error) => not_saved(error),
        };
        Err(StoreError::Gone { path: self.log_place.path.clone(), rescue })
    }

    /// Leaves a mark, so that an automatic restart neither begins again at seq 1 nor serves an older
    /// copy, and a copy of the database, which is still open.
    fn rescue(&self, db: &Connection) -> Result<PathBuf> {
        let path = self.folder.path();
        let made_again =
            if self.folder.is_at_its_path() { None } else { Some(Folder::lock(path)?) };
        let folder = made_again.as_ref().unwrap_or(&self.folder);
        // A mark that is there may have come with the copy, and be as old.
        let found = Folder::marked_in(path).unwrap_or_default();
        folder.write_mark(&found.raised_to(&self.counts))?;
        let copy = folder.unused_name(folder::RESCUED);
        files::create(&copy, files::FILE_MODE)?;
        vacuum_into(db, &copy).inspect_err(|_| drop(fs::remove_file(&copy)))?;
        files::sync(&copy)?;
        folder.sync()?;
        Ok(copy)
    }

    /// A program that has the database open has the lost log open too, and would write its pages over
    /// newer ones as it closes. So the lines must go on in a copy.
    fn save_lost_log(&self, db: &Connection) -> Result<()> {
        // This needs no room and little time.
        if let Ok(true) = checkpoint(db, Readers::Await) {
            return self.folder.ask_for_renewal();
        }
        let draft = self.folder.draft()?;
        copy_pages(db, &draft).inspect_err(|_| drop(self.folder.remove_draft()))?;
        self.folder.adopt_without_log(&draft)
    }

    fn report_log(&mut self, is_moved: bool, bytes: u64) {
        if is_moved {
            if self.reported_log_bytes.take().is_some() {
                info!("the long read of levelfeed.db has ended");
            }
        } else if bytes >= self.reported_log_bytes.map_or(LONG_LOG_BYTES, |last| 2 * last) {
            self.reported_log_bytes = Some(bytes);
            warn!("{}", self.long_log(bytes));
        }
    }

    fn long_log(&self, bytes: u64) -> String {
        format!(
            "{} has grown past {} MiB, and grows on while another program, such as the sqlite3 \
             shell, keeps a read of the database open. Query a copy made by `levelfeed backup` \
             instead",
            self.log_place.path.display(),
            bytes >> 20
        )
    }
}

/// The end of the message about a file that is gone.
fn not_saved(error: StoreError) -> String {
    format!(", and the state could not be saved: {error}")
}

/// `target` is an empty file.
fn vacuum_into(db: &Connection, target: &Path) -> Result<()> {
    // A relative name could pass for a URI.
    let target = std::path::absolute(target).map_err(file_error("create", target))?;
    db.execute("VACUUM INTO CAST(? AS TEXT)", [target.as_os_str().as_encoded_bytes()])?;
    Ok(())
}

/// Unlike a vacuum, it gets past a damaged page, and the lost log would still fit the copy.
fn copy_pages(db: &Connection, target: &Path) -> Result<()> {
    let target = std::path::absolute(target).map_err(file_error("create", target))?;
    copy::pages(db, &mut Connection::open(target)?)
}

/// What a checkpoint does about a reader that still needs the database's old pages.
enum Readers {
    Skip,
    /// For as long as SQLite waits for any lock.
    Await,
}

/// Moves the log into the database, and says whether readers let all of it go.
fn checkpoint(db: &Connection, readers: Readers) -> Result<bool> {
    let sql = match readers {
        Readers::Skip => "PRAGMA wal_checkpoint(PASSIVE)",
        Readers::Await => "PRAGMA wal_checkpoint(FULL)",
    };
    let read = |row: &rusqlite::Row| <(bool, i64, i64)>::try_from(row);
    match db.query_row(sql, [], read) {
        Ok((is_busy, frames, moved)) => Ok(!is_busy && moved == frames),
        Err(error) => {
            leave_log_alone(db);
            Err(StoreError::Checkpoint(error))
        }
    }
}

/// Closing the database would sync again and then delete the log. After a failure, that second sync
/// can report success for data that is gone.
fn leave_log_alone(db: &Connection) {
    let _ = db.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true);
}
