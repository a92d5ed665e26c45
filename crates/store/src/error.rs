//! Why the state cannot be read or written.

use std::io;
use std::path::PathBuf;

use crate::format::FORMAT;

pub type Result<T, E = StoreError> = std::result::Result<T, E>;

const ADVICE: &str = "Starting afresh would give out used numbers again. Put a backup in place with \
                      `levelfeed restore`, or move the whole folder away to begin again at seq 1";

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error("another levelfeed is using this state folder")]
    Locked,
    #[error(
        "another program, such as the sqlite3 shell, holds a lock on levelfeed.db. Close it, and \
         query a copy made by `levelfeed backup` instead"
    )]
    Busy,
    #[error("{} was deleted, moved or replaced while in use{}", path.display(), rescue)]
    Gone { path: PathBuf, rescue: String },
    #[error("the state is damaged: {0}. {ADVICE}")]
    Damaged(String),
    #[error(
        "the state has format {0}, from a newer levelfeed; this one reads format {FORMAT}. \
         Install the newer release again"
    )]
    Newer(i64),
    #[error("{damage}. All else was written to {}, which `restore` accepts", path.display())]
    Partial { damage: String, path: PathBuf },
    #[error("the backup {} is damaged, or is no backup: {cause}", path.display())]
    BadBackup { path: PathBuf, cause: String },
    #[error("{0}")]
    Refused(String),
    /// A database server cannot be used now, but may be later.
    #[error("{0}")]
    Unavailable(String),
    /// A database server cannot be used until someone changes a setting.
    #[error("{0}")]
    Unfit(String),
    /// By `close`, or after a failure of which its caller was told.
    #[error("the state is closed")]
    Closed,
    #[error("cannot {action} {}: {source}", path.display())]
    File { action: &'static str, path: PathBuf, source: io::Error },
    #[error("cannot write and sync levelfeed.db in a checkpoint: {0}")]
    Checkpoint(rusqlite::Error),
    #[error("the state cannot be read or written: {0}")]
    Sqlite(rusqlite::Error),
}

impl From<rusqlite::Error> for StoreError {
    fn from(error: rusqlite::Error) -> Self {
        use rusqlite::ErrorCode::{DatabaseBusy, DatabaseCorrupt, NotADatabase, Unknown};
        match error.sqlite_error_code() {
            // The rest are rows, columns or tables that are missing or of the wrong type.
            Some(DatabaseCorrupt | NotADatabase | Unknown) | None => {
                Self::Damaged(error.to_string())
            }
            Some(DatabaseBusy) => Self::Busy,
            Some(_) => Self::Sqlite(error),
        }
    }
}

pub(crate) fn file_error(
    action: &'static str,
    path: impl Into<PathBuf>,
) -> impl FnOnce(io::Error) -> StoreError {
    move |source| StoreError::File { action, path: path.into(), source }
}
