//! The reply to `status`.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::{
    AttributeValue, BlockStatus, BookStatus, CalendarStatus, Cause, RuleStatus, ShiftStatus,
    StationStatus,
};

/// The daemon and its lines.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Status {
    /// The daemon's version.
    pub version: String,
    /// Whether this daemon serves the lines.
    #[serde(default)]
    pub role: Role,
    /// The database, if the state is in PostgreSQL.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub store: Option<StoreStatus>,
    /// The config file.
    pub config: ConfigStatus,
    /// Each line, by name. A standby has none.
    pub lines: BTreeMap<String, LineStatus>,
}

/// Of the daemons on one store, at most one is active.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Role {
    /// It serves the lines.
    #[default]
    Active,
    /// It waits to take over, and refuses all but `status`.
    Standby,
    /// A role from a newer daemon.
    #[serde(other)]
    Other,
}

/// A PostgreSQL database that holds the state.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct StoreStatus {
    /// Its URL, without the password.
    pub address: String,
    /// For a standby: the machine that the active daemon runs on.
    pub active_host: Option<String>,
    /// For a standby: why it cannot use the database, and so could not take over.
    pub error: Option<String>,
}

/// The config file, and whether it is accepted.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct ConfigStatus {
    /// Where it is.
    pub path: String,
    /// Why the file on disk is rejected. The last good config serves meanwhile.
    pub error: Option<String>,
    /// What is accepted, but may not be what was meant. Each names its place.
    #[serde(default)]
    pub warnings: Vec<String>,
    /// How long taken items are kept. An older daemon does not say.
    #[serde(default)]
    pub history_seconds: Option<f64>,
}

/// Whether a line gives items.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LineState {
    /// It does.
    Running,
    /// Not until it is resumed, or its calendar opens it.
    Paused,
    /// Every count is 0, or all that is left is blocked.
    #[default]
    Idle,
    /// Its order is made.
    Complete,
    /// A state from a newer daemon.
    #[serde(other)]
    Other,
}

/// One line.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct LineStatus {
    /// Whether it gives items.
    pub state: LineState,
    /// The next item that has never been taken.
    pub next_seq: u64,
    /// Each product's count.
    pub mix: BTreeMap<String, u64>,
    /// Items taken since the line began, without inserts.
    pub made: BTreeMap<String, u64>,
    /// The variance of the gaps in the cycle in force, if there is one.
    pub variance: Option<f64>,
    /// The cycle in force is proven best for `mix`, under its rules and then in evenness.
    pub optimal: bool,
    /// Named stations and followers.
    pub consumers: BTreeMap<String, ConsumerStatus>,
    /// Inserted items taken since the line began.
    pub inserted: BTreeMap<String, u64>,
    /// Items made minus items due under repeating mixes, for each product in `mix`.
    pub deviation: BTreeMap<String, f64>,
    /// `mix` is in force, and a search may still improve the items that are not firm.
    pub planning: bool,
    /// The line has made nothing yet, so `next` and `peek` wait a few seconds for that search.
    #[serde(default)]
    pub awaits_search: bool,
    /// The first item of `mix`. Only an older daemon leaves it out, while it searches.
    pub mix_from_seq: Option<u64>,
    /// How many of the coming items are firm, from `next_seq` on.
    pub firm: u64,
    /// How many of those count for `order`.
    #[serde(default)]
    pub firm_in_order: u64,
    /// Items of released consumers that wait for a station.
    pub released: u64,
    /// The oldest item from which the history has no gap. A follower can start no earlier.
    pub oldest_seq: u64,
    /// The first and last item of each stretch of history from before a restore, oldest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub earlier_history: Vec<[u64; 2]>,
    /// The order, if the line has one.
    pub order: Option<OrderStatus>,
    /// Its order book, if it has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub book: Option<BookStatus>,
    /// The cycle in force, if there is one.
    pub cycle: Option<CycleStatus>,
    /// What the line leaves out, oldest first.
    #[serde(default)]
    pub blocks: Vec<BlockStatus>,
    /// Items that blocks have kept back and that are still to be made, of each product with any.
    #[serde(default)]
    pub owed: BTreeMap<String, u64>,
    /// While a repeating mix makes up what is owed: the first item of the plain mix after that.
    #[serde(default)]
    pub make_up_end_seq: Option<u64>,
    /// Items scrapped since the line began, of each product with any.
    #[serde(default)]
    pub scrapped: BTreeMap<String, u64>,
    /// Items taken since the line began and not scrapped, inserts included.
    #[serde(default)]
    pub good: u64,
    /// Why it stands still, where the state has several causes.
    #[serde(default)]
    pub cause: Option<Cause>,
    /// When its calendar opens it, in RFC 3339, if that is what it waits for.
    #[serde(default)]
    pub until: Option<String>,
    /// The line's calendar, if it has one.
    #[serde(default)]
    pub calendar: Option<CalendarStatus>,
    /// The shift that runs or has a break.
    #[serde(default)]
    pub shift: Option<ShiftStatus>,
    /// The takt in force, or the one that a closed line will open with.
    pub takt_seconds: Option<f64>,
    /// The time until the next item may go out; 0 if it may now.
    pub next_beat_seconds: Option<f64>,
    /// The size of the frozen zone.
    pub frozen: u64,
    /// `level` or `contrast`.
    pub objective: String,
    /// The number of lanes.
    pub lanes: u64,
    /// The power of the contrast score.
    pub power: Option<f64>,
    /// Each product's load, where it has one.
    pub loads: BTreeMap<String, f64>,
    /// Each product's own takt in seconds, where it has one.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub takts: BTreeMap<String, f64>,
    /// Each product's lot, where it has one.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub lots: BTreeMap<String, u64>,
    /// Where items have takts of their own: that of the next one, in seconds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub next_takt_seconds: Option<f64>,
    /// What the line must do before its next item.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub changeover: Option<ChangeoverStatus>,
    /// The search's budget.
    pub effort: u32,
    /// Each product's attributes, where it has any.
    #[serde(default)]
    pub attributes: BTreeMap<String, BTreeMap<String, AttributeValue>>,
    /// The line's rules, in the config's order.
    #[serde(default)]
    pub rules: Vec<RuleStatus>,
    /// With rules: whether it is proven that no sequence costs less.
    #[serde(default)]
    pub rules_optimal: Option<bool>,
    /// The position of the next item that any station confirms. An older daemon has 0.
    #[serde(default)]
    pub next_done_position: u64,
    /// The same for scrap.
    #[serde(default)]
    pub next_scrap_position: u64,
    /// The stations that each item passes, by name, if the config lists any.
    #[serde(default)]
    pub stations: BTreeMap<String, StationStatus>,
}

/// The progress of an order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct OrderStatus {
    /// Its id.
    pub id: String,
    /// The totals in the config. For an order list: what is made, and what its rows still ask for.
    pub planned: BTreeMap<String, u64>,
    /// For an order list: how many rows its file has.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rows: Option<u64>,
    /// For an order list: a number that changes with its rows.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rows_digest: Option<u32>,
    /// Items taken for this order, without inserts.
    pub made: BTreeMap<String, u64>,
    /// Items still to come, firm ones included.
    pub remaining: BTreeMap<String, u64>,
    /// When the last of them falls due, in RFC 3339, on a line with a takt.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub finish_time: Option<String>,
}

/// How good a cycle is.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct CycleStatus {
    /// The number by which the history names this mix.
    pub mix: u64,
    /// The algorithm that made it.
    pub method: String,
    /// Its length.
    pub items: u64,
    /// The score that levelling minimises.
    pub sum_sq_gaps: u128,
    /// No cycle scores less.
    pub lower_bound: u128,
    /// The variance of a cycle that met that bound.
    pub variance_bound: f64,
    /// The furthest that a product gets from its due, from the cycle's first item on.
    pub max_deviation: f64,
    /// The score that contrast maximises.
    pub contrast_score: Option<f64>,
    /// No arrangement scores more.
    pub contrast_bound: Option<f64>,
}

/// A named station or follower.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct ConsumerStatus {
    /// `taker` or `follower`.
    pub role: String,
    /// How many items it holds unconfirmed.
    pub held: u64,
    /// The first of them.
    pub held_from_seq: Option<u64>,
    /// How long it has held that one.
    pub held_seconds: Option<f64>,
    /// The last item that a follower confirmed.
    pub acked: Option<u64>,
    /// How many items have reached its stage after that one.
    pub lag: Option<u64>,
    /// The stage that it follows, unless that is the taken items.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stage: Option<String>,
    /// The station that it follows, if it follows one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub station: Option<String>,
}

impl fmt::Display for LineState {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(out)
    }
}

/// A changeover that comes before a line's next item. On a line with a takt, it ends with the next beat.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct ChangeoverStatus {
    /// The product of that item.
    pub to: String,
    /// How long all of the changeover takes.
    pub seconds: f64,
}
