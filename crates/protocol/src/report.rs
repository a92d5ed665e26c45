//! The reply to `report`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// Plan against actual.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
pub struct Report {
    pub line: String,
    /// That of the dates and times.
    pub zone: String,
    /// `shift`, `day`, `hour` or `product`.
    pub by: String,
    pub rows: Vec<ReportRow>,
    pub total: ReportFigures,
    /// What the report cannot know.
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
pub struct ReportRow {
    /// For a shift, the date on which it starts.
    pub date: String,
    /// In RFC 3339, with the zone's offset.
    pub start: String,
    pub end: String,
    /// Null for the time between a date's shifts.
    pub shift: Option<String>,
    pub product: Option<String>,
    /// The first item that was taken in it, and the last.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub first_seq: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub last_seq: Option<u64>,
    #[serde(flatten)]
    pub figures: ReportFigures,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
pub struct ReportFigures {
    /// The items that the takt asks for in the working time. Null with no takt.
    pub target: Option<u64>,
    /// Those of them that are due by now.
    pub due: Option<u64>,
    pub taken: u64,
    /// Items that left the line's last station.
    pub done: u64,
    pub scrapped: u64,
    /// Items that were done after their due date.
    pub late: u64,
    /// The changeovers before the items that were taken.
    #[serde(default)]
    pub changeover_seconds: f64,
    /// How long the line stood still, by cause.
    pub stood_seconds: BTreeMap<String, f64>,
}
