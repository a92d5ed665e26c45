//! An order book: the rows that a line has been given, and has not built yet.

mod lots;
mod merge;
mod outlook;
mod passing;
mod row;
mod rows;
mod state;
mod timing;
mod view;
mod wanted;
mod warnings;

pub use merge::{ImportCounts, ImportedRows, KnownRefs};
pub(crate) use merge::{Merge, Merged};
pub use outlook::{Outlook, RowOutlook};
pub(crate) use passing::passes;
pub use row::{BookRow, Cancelled};
pub(crate) use rows::Book;
pub use state::{BookState, HeldFile, StoredBook, WatchedFile};
pub(crate) use view::{Ahead, OldPlan, View};
pub(crate) use warnings::{of_rows, of_run_lengths};
