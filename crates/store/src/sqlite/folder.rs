//! The state folder: its lock, its files' names and modes, and how a database is put in place.

use std::fs::{self, DirBuilder, File, OpenOptions, Permissions, TryLockError};
use std::io;
use std::os::unix::fs::{DirBuilderExt, FileExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use crate::error::file_error;
use crate::files::{FILE_MODE, create, remove, sync};
use crate::mark::{Counts, Mark, Marked};
use crate::{Result, StoreError};

const DATABASE: &str = "levelfeed.db";
const LOG: &str = "levelfeed.db-wal";
const DRAFT: &str = "levelfeed.new";
const MARK: &str = "levelfeed.mark";
const DAMAGE_NOTE: &str = "levelfeed.mend";
const RENEWAL_NOTE: &str = "levelfeed.renew";
pub(super) const RESCUED: &str = "rescued";
const FOLDER_MODE: u32 = 0o750;

/// A state folder that this process alone may use.
pub struct Folder {
    path: PathBuf,
    handle: File,
}

impl Folder {
    /// Whether a daemon has ever kept state here.
    pub fn is_used(path: &Path) -> bool {
        // An `rm -r` that is under way may take the mark, and miss the copy that is saved beside it.
        let rescued = format!("{RESCUED}-1.db");
        [DATABASE, LOG, MARK, &rescued].iter().any(|name| path.join(name).exists())
    }

    pub(super) fn database_in(path: &Path) -> PathBuf {
        path.join(DATABASE)
    }

    /// Creates the folder if need be. The lock holds even while its holder is stopped.
    pub fn lock(path: &Path) -> Result<Self> {
        let is_missing = |folder: &&Path| !folder.as_os_str().is_empty() && !folder.exists();
        let missing: Vec<_> = path.ancestors().take_while(is_missing).collect();
        let created = DirBuilder::new().recursive(true).mode(FOLDER_MODE).create(path);
        created.map_err(file_error("create", path))?;
        for folder in missing {
            // A folder named `a/..` was there all along.
            if folder.file_name().is_some() {
                set_folder_mode(folder)?;
            }
        }
        let handle = File::open(path).map_err(file_error("open", path))?;
        match handle.try_lock() {
            Ok(()) => Ok(Self { path: path.into(), handle }),
            Err(TryLockError::WouldBlock) => Err(StoreError::Locked),
            Err(TryLockError::Error(error)) => Err(file_error("lock", path)(error)),
        }
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// Whether the path still leads to the folder that was locked.
    pub(super) fn is_at_its_path(&self) -> bool {
        let identity = |folder: fs::Metadata| (folder.dev(), folder.ino());
        let locked = self.handle.metadata().map(identity);
        locked.is_ok_and(|locked| self.path.metadata().map(identity).is_ok_and(|at| at == locked))
    }

    /// `stem-1.db`, or the first such name that is free.
    pub(super) fn unused_name(&self, stem: &str) -> PathBuf {
        let mut names = (1u64..).map(|number| self.path.join(format!("{stem}-{number}.db")));
        names.find(|name| !name.exists()).expect("the names do not end")
    }

    pub(super) fn database(&self) -> PathBuf {
        Self::database_in(&self.path)
    }

    pub(super) fn log(&self) -> PathBuf {
        self.path.join(LOG)
    }

    /// An empty file to build a database in, so that it appears whole or not at all.
    pub(super) fn draft(&self) -> Result<PathBuf> {
        self.remove_draft()?;
        create(&self.draft_path(), FILE_MODE)?;
        Ok(self.draft_path())
    }

    pub(super) fn draft_path(&self) -> PathBuf {
        self.path.join(DRAFT)
    }

    pub(super) fn remove_draft(&self) -> Result<()> {
        let suffixes = ["", "-wal", "-shm", "-journal"];
        suffixes.iter().try_for_each(|suffix| remove(&self.path.join(format!("{DRAFT}{suffix}"))))
    }

    /// Has the next start put a copy in the place of the database, which must be whole without a log.
    pub(super) fn ask_for_renewal(&self) -> Result<()> {
        create(&self.path.join(RENEWAL_NOTE), FILE_MODE)?;
        self.sync()
    }

    /// For before the database is opened.
    pub(super) fn renew_if_asked(&self) -> Result<()> {
        let (note, database) = (self.path.join(RENEWAL_NOTE), self.database());
        if !note.exists() {
            return Ok(());
        }
        if database.exists() {
            let draft = self.draft()?;
            let copied = fs::copy(&database, &draft).map_err(file_error("copy", database));
            copied.inspect_err(|_| drop(self.remove_draft()))?;
            self.adopt_without_log(&draft)?;
        }
        remove(&note)?;
        self.sync()
    }

    /// For a draft that has all that the database and any log have.
    pub(super) fn adopt_without_log(&self, draft: &Path) -> Result<()> {
        self.hand_over(draft)?;
        remove(&self.log())?;
        remove(&self.path.join(format!("{DATABASE}-shm")))?;
        self.sync()?;
        self.adopt(draft)
    }

    /// Puts on the disk all that a start is about to read. A killed process leaves commits that are
    /// readable but not synced, and acting on one would break a promise at the next power cut.
    pub(super) fn secure_contents(&self) -> Result<()> {
        self.sync()?;
        let (database, log) = (self.database(), self.log());
        if database.exists() {
            let synced = File::open(&database).and_then(|file| file.sync_data());
            synced.map_err(file_error("sync", database))?;
        }
        if log.exists() {
            write_again(&log).map_err(file_error("sync", log))?;
        }
        Ok(())
    }

    /// The folder may be as new as the database, whoever made it.
    fn sync_ancestors(&self) -> Result<()> {
        let path = self.path.canonicalize().map_err(file_error("open", &self.path))?;
        let device = self.handle.metadata().map_err(file_error("open", &path))?.dev();
        for ancestor in path.ancestors().skip(1) {
            // One that is closed to us, read-only or on another file system is not of our making.
            let Ok(folder) = File::open(ancestor) else { break };
            if folder.metadata().is_ok_and(|folder| folder.dev() != device) {
                break;
            }
            match folder.sync_all() {
                Err(error) if error.kind() == io::ErrorKind::ReadOnlyFilesystem => break,
                synced => synced.map_err(file_error("sync", ancestor))?,
            }
        }
        Ok(())
    }

    /// Makes a finished draft the database, where there is no log.
    pub(super) fn adopt(&self, draft: &Path) -> Result<()> {
        sync(draft)?;
        self.sync_ancestors()?;
        fs::rename(draft, self.database()).map_err(file_error("move", draft))?;
        self.sync()
    }

    /// Makes a finished draft the database. Any that it replaces is kept, with its log.
    ///
    /// A power cut may keep any of the renames since the last sync. So each waits for the one
    /// before, and no start finds a database with another's log, or without its own.
    pub(super) fn replace_database(&self, draft: &Path, stamp: u64) -> Result<()> {
        // While there is no database, the mark keeps the folder from passing for a new one.
        if !self.has_mark() {
            self.write_mark(&Counts::new())?;
        }
        self.hand_over(&self.path.join(MARK))?;
        self.hand_over(draft)?;
        self.sync()?;
        for suffix in ["", "-wal", "-shm"] {
            let old = self.path.join(format!("{DATABASE}{suffix}"));
            if old.exists() {
                let kept = self.path.join(format!("replaced-{stamp}.db{suffix}"));
                fs::rename(&old, kept).map_err(file_error("move", &old))?;
                self.sync()?;
            }
        }
        // The note was about the database that has just left.
        self.clear_damage_note()?;
        self.adopt(draft)
    }

    /// Root may work for a service that runs as another user.
    pub(crate) fn hand_over(&self, file: &Path) -> Result<()> {
        if !rustix::process::geteuid().is_root() {
            return Ok(());
        }
        let owner = self.handle.metadata().map_err(file_error("open", &self.path))?;
        std::os::unix::fs::lchown(file, Some(owner.uid()), Some(owner.gid()))
            .map_err(file_error("hand over", file))
    }

    /// Asks the next start to mend the database. If this is lost, that start meets the damage too.
    pub(super) fn leave_damage_note(&self) {
        if !self.has_damage_note() {
            let _ = create(&self.path.join(DAMAGE_NOTE), FILE_MODE);
        }
    }

    pub(super) fn has_damage_note(&self) -> bool {
        self.path.join(DAMAGE_NOTE).exists()
    }

    pub(super) fn clear_damage_note(&self) -> Result<()> {
        remove(&self.path.join(DAMAGE_NOTE))
    }

    pub(super) fn sync(&self) -> Result<()> {
        self.handle.sync_all().map_err(file_error("sync", &self.path))
    }

    pub(super) fn marked_in(path: &Path) -> Result<Marked> {
        Marked::read(&path.join(MARK))
    }

    pub(super) fn has_mark(&self) -> bool {
        self.path.join(MARK).exists()
    }

    pub(super) fn write_mark(&self, counts: &Counts) -> Result<Mark> {
        let mark = Mark::create(&self.path.join(MARK), counts)?;
        self.sync()?;
        Ok(mark)
    }
}

/// Writes a file over with its own bytes, and syncs it. After a sync that failed, Linux counts the
/// pages as clean, so another sync alone would not write them.
fn write_again(path: &Path) -> io::Result<()> {
    let file = OpenOptions::new().read(true).write(true).open(path)?;
    let (mut buffer, mut offset) = (vec![0; 64 << 10], 0);
    loop {
        let count = file.read_at(&mut buffer, offset)?;
        if count == 0 {
            return file.sync_data();
        }
        file.write_all_at(&buffer[..count], offset)?;
        offset += count as u64;
    }
}

/// Undoes the umask. A set-group-ID bit that the folder inherited stays.
fn set_folder_mode(path: &Path) -> Result<()> {
    let inherited = fs::metadata(path).map_err(file_error("open", path))?.permissions().mode();
    let _ = fs::set_permissions(path, Permissions::from_mode(inherited & 0o2000 | FOLDER_MODE));
    Ok(())
}
