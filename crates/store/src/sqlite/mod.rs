//! The store as one SQLite database, in a folder that one process has locked.

mod backup;
mod check;
mod connection;
mod copy;
mod database;
mod disk;
mod folder;
mod mend;
mod migrate;
mod open;
mod restore;
mod salvage;
mod store;

pub use backup::{NextSeqs, backup};
#[cfg(feature = "postgres")]
pub(crate) use backup::{backup_rows, dump_rows};
#[cfg(test)]
pub(crate) use database::Database;
pub use folder::Folder;
pub use restore::RestoreDraft;
pub use store::SqliteStore;
