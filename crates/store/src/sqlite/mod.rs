//! The store as one SQLite database, in a folder that one process has locked.

mod backup;
mod books;
mod check;
mod conditions;
mod connections;
mod copy;
mod database;
mod disk;
mod files;
mod folder;
mod health;
mod history;
mod holds;
mod in_progress;
mod lists;
mod load;
mod mark;
mod mend;
mod migrate;
mod open;
mod passes;
mod plan_cache;
mod plans;
mod refs;
mod restore;
mod salvage;
mod shortfalls;
mod store;
mod sweep;
mod write;

pub use backup::{NextSeqs, backup};
pub use folder::Folder;
pub use restore::RestoreDraft;
pub use store::SqliteStore;
