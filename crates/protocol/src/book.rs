//! An order book, as `status` and `book` tell of it, and the replies to `import` and to a planner's ops.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{AttributeValue, Item, RuleStatus};

/// A line's order book.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct BookStatus {
    /// The rows that have an item still to go out, the firm and the blocked ones included.
    pub open: u64,
    /// Those items.
    pub open_items: u64,
    /// How many of the open rows are blocked.
    pub blocked: u64,
    /// How many of the open rows will be late.
    pub late: u64,
    /// By how much the latest of them will.
    pub late_seconds: u64,
    /// The five that will be latest.
    pub latest: Vec<BookRow>,
    /// It rises with each import, and with each change by a planner.
    pub revision: u64,
    /// When the last item that is not blocked will end, on a line with a takt. In RFC 3339.
    pub finish_time: Option<String>,
    /// The watched file that the last import was of.
    pub last_file: Option<String>,
    /// The zone in which the line reads times.
    pub zone: String,
    /// The config's `exports`.
    pub exports: String,
    /// The config's `overtake`.
    pub overtake: u64,
}

/// One row of an order book. Its times are in RFC 3339.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct BookRow {
    /// What tells it from every other row.
    #[serde(rename = "ref")]
    pub reference: String,
    /// The product of its items.
    pub product: String,
    /// How many items it has in all.
    pub count: u64,
    /// How many of them are taken.
    pub made: u64,
    /// `open`, `firm`, `built`, `blocked` or `cancelled`.
    pub state: String,
    /// When its items should have ended.
    pub due: Option<String>,
    /// When its next item will start, on a line with a takt.
    pub planned_time: Option<String>,
    /// By how much its last item will end after `due`, or did. For a blocked row it is the least.
    pub late_seconds: u64,
    /// The `seq` that its next item has in the plan.
    pub seq: Option<u64>,
    /// The import that first had it, from 1.
    pub import: u64,
    /// What a second of lateness costs for each of its items.
    pub weight: f64,
    /// None of its items starts earlier.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub not_before: Option<String>,
    /// The group that it goes out with.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub together: Option<String>,
    /// Its export rushes it, or a planner has expedited it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub expedited: bool,
    /// A planner has given it its `due`, in place of the export's.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub due_by_planner: bool,
    /// The `seq` that it is pinned at.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pin: Option<u64>,
    /// All that is not taken or firm of it is cancelled. Its `state` says so only once those are gone.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub cancelled: bool,
    /// Why it is blocked or cancelled.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// Those of its items.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub attributes: BTreeMap<String, AttributeValue>,
}

/// The reply to `book`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
pub struct BookPage {
    /// Open rows in the order of their next items, then the blocked, the built and the cancelled.
    pub rows: Vec<BookRow>,
    /// The `from` of the next page, if there is one.
    pub next_from: Option<u64>,
    /// The book's revision.
    pub revision: u64,
    /// The zone in which the line reads times.
    pub zone: String,
}

/// What a book comes to under one plan.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
pub struct Prospect {
    /// The rows that will be late, the latest first. There are at most 100.
    pub late: Vec<BookRow>,
    /// How many rows will be late in all.
    pub late_rows: u64,
    /// How many rows are open.
    pub open: u64,
    /// What the planned items cost under each rule.
    pub rules: Vec<RuleStatus>,
    /// The first items to come.
    pub items: Vec<Item>,
}

/// The reply to `import`. Its counts are of rows.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
pub struct Imported {
    /// Those that are open now, and were new or cancelled.
    pub added: u64,
    /// Open ones that have another count, product, time or the like.
    pub changed: u64,
    /// Those that were open, and are cancelled now.
    pub cancelled: u64,
    /// Those that the file lists, and that are built already.
    pub built: u64,
    /// With the import.
    #[serde(flatten)]
    pub after: Prospect,
    /// Without it. Only a preview has this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub before: Option<Prospect>,
    /// The first rows of each of the four counts. Only a preview has this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rows: Option<ImportedRows>,
    /// What was understood of the file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file: Option<FileSummary>,
    /// Nothing was changed.
    pub preview: bool,
    /// The import would cancel so much that it needs `yes`.
    pub needs_yes: bool,
    /// What may not be what was meant.
    pub warnings: Vec<String>,
    /// The book's revision now.
    pub revision: u64,
    /// The zone in which the line reads times.
    pub zone: String,
}

/// Rows as an import leaves them. They are not planned, so they have no `seq` and no time.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
pub struct ImportedRows {
    pub added: Vec<BookRow>,
    pub changed: Vec<ChangedRow>,
    pub cancelled: Vec<BookRow>,
    pub built: Vec<BookRow>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
pub struct ChangedRow {
    pub before: BookRow,
    pub after: BookRow,
}

/// How an export was read.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
pub struct FileSummary {
    /// Its format and its layout, for people to read.
    pub form: String,
    /// A digest of the settings by which it was read.
    pub settings: u32,
    /// The headings that are used, by their keys in the config's `columns`.
    pub columns: BTreeMap<String, Vec<String>>,
    pub rows: usize,
    pub products: usize,
    pub items: u64,
    /// How many rows below the header were not read, and the first of them.
    pub skipped_rows: usize,
    pub skipped: Vec<SkippedRow>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
pub struct SkippedRow {
    pub row: usize,
    pub reason: String,
}

/// The reply to `expedite`, `pin`, `unpin`, `cancel` and `reopen`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
pub struct Steered {
    /// How many rows were changed.
    pub changed: u64,
    /// The matching items that go out as they are, as they are promised.
    pub firm: Vec<Item>,
    /// What gives way, or may not be what was meant.
    pub warnings: Vec<String>,
    /// The book's revision now.
    pub revision: u64,
}
