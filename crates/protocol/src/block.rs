//! Blocks, as `status` lists them, and the replies to `block` and `scrap`.

use serde::{Deserialize, Serialize};

use super::Item;

/// Something that a line leaves out.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct BlockStatus {
    /// What it matches, such as `product=van`.
    #[serde(rename = "match")]
    pub selector: String,
    /// Why.
    pub reason: Option<String>,
    /// Since when, in RFC 3339.
    pub since: String,
    /// It matches an item that is still to be made, and is not firm.
    #[serde(default)]
    pub holds_back: bool,
    /// When it ends by itself, in RFC 3339.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub until: Option<String>,
    /// How many more matching items it lets out before it is in force.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub after: Option<u64>,
}

/// The reply to `block`.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Blocked {
    /// The matching items that still go out, as they are promised.
    pub firm: Vec<Item>,
    /// What may not be what was meant.
    pub warnings: Vec<String>,
}

/// The reply to `scrap`.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Scrapped {
    /// The item was scrapped already, so nothing has changed.
    pub duplicate: bool,
    /// Its remake, if the first request asked for one.
    pub items: Vec<Item>,
    /// What may not be what was meant.
    pub warnings: Vec<String>,
}
