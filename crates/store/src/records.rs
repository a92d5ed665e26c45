//! What is read back, besides a line itself.

use std::collections::BTreeMap;

use levelfeed_line::{BookRow, Pass, Scrap, Span};
use levelfeed_model::RowState;

/// A line's key in the store.
pub type LineId = u64;

/// A line that is in service, or has been.
#[derive(Debug)]
pub struct LineEntry {
    pub id: LineId,
    pub name: String,
    pub is_removed: bool,
}

/// Items that were taken together.
#[derive(Debug)]
pub struct Taken {
    pub span: Span,
    pub time_ms: u64,
    pub consumer: Option<String>,
    /// They ended after their rows' due times.
    pub is_late: bool,
    /// Those of them that were scrapped, in order.
    pub scraps: Vec<Scrap>,
    /// Those that were released and taken again, each with its last taker, if that had a name.
    pub last_takers: BTreeMap<u64, Option<String>>,
}

/// The passes that took an item off the line, from one page of all passes.
#[derive(Debug)]
pub struct Finished {
    pub passes: Vec<Pass>,
    /// The first pass after those that were looked at.
    pub next: Option<Pass>,
}

/// An event as it is read back. Its kind may be one that only an earlier release wrote.
#[derive(Debug)]
pub struct StoredEvent {
    pub time_ms: u64,
    pub seq: u64,
    pub kind: String,
    pub detail: String,
    pub actor: Option<String>,
    /// For a redelivery: which items.
    pub first_seq: Option<u64>,
    pub last_seq: Option<u64>,
}

/// Which of a book's built and cancelled rows to read. Those of each state come from the latest on.
pub struct ClosedRows<'a> {
    pub states: &'a [RowState],
    pub is_wanted: &'a dyn Fn(&BookRow) -> bool,
    /// How many wanted rows to pass over, and how many to read then.
    pub skipped: usize,
    pub most: usize,
}
