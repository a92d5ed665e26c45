//! Items and events on the wire.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::AttributeValue;

/// One thing to build.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Item {
    /// The line, on items that are pushed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub line: Option<String>,
    /// The item's number on its line. It starts at 1, and has no holes.
    pub seq: u64,
    /// What to build.
    pub product: String,
    /// The order number or serial of its row, on a line with an order list. On the wire it is `ref`.
    #[serde(default, rename = "ref", skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
    /// Its colour, options and the like, as they were when it was planned or inserted.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub attributes: BTreeMap<String, AttributeValue>,
    /// The lane, from 1, on a line with several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lane: Option<u64>,
    /// On a line with a `changeover` rule: the changeover before this item, which may be 0. On the wire
    /// it is `changeover_seconds`.
    #[serde(default, rename = "changeover_seconds", with = "super::seconds")]
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(test, schema(value_type = Option<f64>))]
    pub changeover: Option<Duration>,
    /// The item has been given out before, and was not confirmed.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub redelivered: bool,
    /// The item is a remake or a rush item, outside the mix.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub inserted: bool,
    /// Why it was inserted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The scrapped item that this one replaces.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub remake_of: Option<u64>,
    /// From `peek`: no edit can change this item.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub firm: Option<bool>,
    /// From `peek` and `history`: the names of the rules that are broken at this item.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub breaks: Vec<String>,
    /// From `peek`, on a line with a takt: when it falls due, in RFC 3339.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub planned_time: Option<String>,
    /// From `history`: when it was taken, in RFC 3339.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<String>,
    /// From `history`: the named station that took it first.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub consumer: Option<String>,
    /// From `history`, if the item was released and `redelivered`: the named station that had it last.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub last_consumer: Option<String>,
    /// From `history`: the number of its mix, a key of [`History::mixes`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mix: Option<u64>,
    /// From `history`: the order that it counts for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub order: Option<String>,
    /// From `history`, or when it is redelivered: the item was scrapped.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub scrapped: bool,
    /// From `history`: why it was.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scrap_reason: Option<String>,
    /// From `history`: the item that replaces it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub remade_as: Option<u64>,
    /// From `follow`, unless it is of taken items: `firm`, `done` or `scrap`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stage: Option<String>,
    /// At the stages `done` and `scrap`: the number by which `from` and `ack` count.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub position: Option<u64>,
    /// At the stage `done`: the station that has confirmed it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub station: Option<String>,
    /// When it was confirmed, in RFC 3339. In `history`, that is by the last station of its way.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub done_time: Option<String>,
    /// From `history`: the station that did so.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub done_by: Option<String>,
    /// From `history`, on a line with stations: each that has confirmed it, first to last.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub passes: Vec<Pass>,
}

/// One station's work on one item.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Pass {
    /// The station's name.
    pub station: String,
    /// When it got the item, in RFC 3339.
    pub start: String,
    /// When it confirmed it.
    pub done: String,
}

/// A stretch of a line's past.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct History {
    /// The line's name.
    pub line: String,
    /// The items taken, in order.
    pub items: Vec<Item>,
    /// What else happened meanwhile, in order.
    pub events: Vec<Event>,
    /// How many earlier events of this stretch did not fit in the reply.
    pub events_omitted: u64,
    /// The counts of each mix that the items name.
    #[cfg_attr(test, schema(value_type = BTreeMap<String, BTreeMap<String, u64>>))]
    pub mixes: BTreeMap<u64, BTreeMap<String, u64>>,
    /// The `from` that continues this reply.
    pub next_from: u64,
}

/// An edit, pause, insert or the like.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Event {
    /// When it happened, in RFC 3339.
    pub time: String,
    /// The line's next item at that time.
    pub seq: u64,
    /// `edit`, `remove`, `pause`, `resume`, `close`, `open`, `shift`, `insert`, `block`, `unblock`,
    /// `scrap`, `release`, `redeliver`, `restore`, `import`, `expedite`, `pin`, `unpin`, `cancel` or
    /// `reopen`.
    pub kind: String,
    /// For people to read.
    pub detail: String,
    /// Who asked for it, if the request said so. Over HTTP, that is the token's name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub actor: Option<String>,
    /// For `redeliver`: the first of the items that were taken again.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub first_seq: Option<u64>,
    /// The last of them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub last_seq: Option<u64>,
}
