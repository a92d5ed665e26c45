//! The lines' state on the disk. The daemon knows only the trait [`Store`], behind which stands
//! [`sqlite`] or PostgreSQL. This crate stores a line's data, and never steps a line.

mod batch;
mod checksum;
mod error;
mod files;
mod format;
mod in_force;
mod mark;
#[cfg(feature = "postgres")]
pub mod postgres;
mod records;
mod sql;
pub mod sqlite;
mod store;

pub use batch::Batch;
pub use error::{Result, StoreError};
pub use in_force::{ConfigInForce, FileInForce};
pub use records::{ClosedRows, Finished, LineEntry, LineId, StoredEvent, Taken};
pub use store::Store;
