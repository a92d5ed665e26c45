//! What goes over the socket: requests, replies and error codes. It knows nothing of how a line works.
//!
//! `levelfeed::client` exports the reply types, so a method on one would be public for good. That is
//! why their helpers are plain functions.

mod attribute;
mod block;
mod book;
mod fault;
mod item;
mod parse;
mod refs;
mod report;
mod request;
mod rule;
mod seconds;
mod sequence;
mod station;
mod status;
mod time;
mod workday;

#[cfg(test)]
mod tests;

pub use attribute::{AttributeValue, attribute_values, value_of};
pub use block::{BlockStatus, Blocked, Scrapped};
pub use book::{
    BookPage, BookRow, BookStatus, ChangedRow, FileSummary, Imported, ImportedRows, Prospect,
    SkippedRow, Steered,
};
pub use fault::{Cause, ErrorCode, Fault};
pub use item::{Event, History, Item, Pass};
pub use parse::Envelope;
pub use refs::RefStatus;
pub use report::{Report, ReportFigures, ReportRow};
pub use request::{BookOp, ImportOp, Op, Request};
pub use rule::{RuleStatus, rule_of, rule_statuses};
pub use sequence::{ItemOnLine, Location, PlannedShift, Sequence, SequenceItem};
pub use station::{StationState, StationStatus};
pub use status::{
    ChangeoverStatus, ConfigStatus, ConsumerStatus, CycleStatus, LineState, LineStatus,
    OrderStatus, Role, Status, StoreStatus,
};
pub use time::{parse_date, parse_timestamp, timestamp};
pub use workday::{CalendarStatus, ShiftStatus};

/// The replies' schemas, for OpenAPI. A test derives them with utoipa and keeps this file true, so
/// that neither the binary nor the public types depend on it.
pub const SCHEMAS: &str = include_str!("schemas.json");
