//! The replies to `sequence` and `locate`: what is to come, and where one ref is.

use serde::{Deserialize, Serialize};

use super::{BookRow, Item};

/// A page of the items that have not been taken yet, and an outline of them all.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
pub struct Sequence {
    /// The first of them all.
    pub next_seq: u64,
    /// The first that may still change.
    pub firm_end: u64,
    /// The first that is not planned under the rules yet, and so has no `breaks` and no changeover.
    pub ruled_end: u64,
    /// One past the last.
    pub end_seq: u64,
    /// The plan goes on after `end_seq`.
    pub has_more: bool,
    /// The zone of the line's clocks.
    pub zone: String,
    /// Those in which the items start, on a line with a takt.
    pub shifts: Vec<PlannedShift>,
    pub items: Vec<SequenceItem>,
    /// The rows of the book that those items are of.
    pub rows: Vec<BookRow>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
pub struct SequenceItem {
    #[serde(flatten)]
    pub item: Item,
    /// The rules that count it: it matches their selector, or its work takes longer than the takt.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub counts_for: Vec<String>,
    /// By how much it will end after the due time of its row, if it will.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub late_seconds: Option<u64>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
pub struct PlannedShift {
    /// Null for a day on a line with no calendar, and for overtime.
    pub name: Option<String>,
    /// The one under which a report has it.
    pub date: String,
    /// In RFC 3339, with the zone's offset.
    pub start: String,
    pub end: String,
    pub first_seq: u64,
    pub items: u64,
    /// How many late rows have their next item in it.
    pub late: u64,
}

/// Where the items of one ref are. `history` has those that are built.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
pub struct Location {
    /// Its row, if the line has a book that knows it.
    pub row: Option<BookRow>,
    /// The line's order list has it.
    pub listed: bool,
    /// The selector of a block that matches its row.
    pub blocked_by: Option<String>,
    /// Its first items that are not taken yet.
    pub coming: Vec<Item>,
    /// Its first items that are taken, and not finished.
    pub on_line: Vec<ItemOnLine>,
    /// The `from` at which `history` has the last of its items that were taken, if any was.
    pub history_from: Option<u64>,
    /// A few other refs that are open, and that have this one as a part, in any case.
    pub similar: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
pub struct ItemOnLine {
    pub seq: u64,
    /// The station that has it.
    pub held_by: Option<String>,
    /// Or else the stations of which one will take it. With neither, it was released to any station.
    pub waits_for: Vec<String>,
}
