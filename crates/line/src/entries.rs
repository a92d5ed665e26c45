//! The plain values that a line stores, in its record or beside it.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use levelfeed_model::{Selector, Stage};

use super::Span;

/// A deviation is rounded once per edit, to this many binary places. The finest step of a cycle is
/// 2^-41, so it takes hundreds of billions of edits for rounding to show.
pub(super) const FRACTION_BITS: u32 = 80;

/// The taker that holds some items, or `None` for released items that wait for one.
pub type Holder = Option<String>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Role {
    Taker,
    Follower { acked: u64, stage: Stage },
}

#[derive(Clone, Debug)]
pub struct Hold {
    /// Orders a holder's holds in the store. Their `seq` does not, once items have been released.
    pub slot: u64,
    pub span: Span,
    pub since_ms: u64,
}

/// An item between two stations, or held by one that it came to from another.
#[derive(Clone, Debug)]
pub struct InProgress {
    /// Of one item.
    pub span: Span,
    /// Orders the items that wait.
    pub arrival: u64,
    pub way: Way,
}

/// Stations go by name here, as an edit may change their places.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Way {
    pub passed: Vec<String>,
    /// Any one of these may take it.
    pub next: Vec<String>,
    /// An edit has moved these from ahead of the item to behind it. It goes to them last.
    pub missed: Vec<String>,
    /// It was released by one of these, and so may be begun.
    pub released_at: Vec<String>,
}

/// The record of a taker's work on one item.
#[derive(Clone, Debug, PartialEq)]
pub struct Pass {
    pub seq: u64,
    pub station: String,
    /// Whether the line had stations.
    pub is_at_station: bool,
    pub start_ms: u64,
    pub done_ms: u64,
    /// Its number among the passes of all the line's stations. A scrapped item has that of the next.
    pub position: u64,
    /// Its number among this station's passes, unless the item is scrapped.
    pub own_position: Option<u64>,
    /// The item's product, if it left the line with this.
    pub finished: Option<String>,
}

/// How far a stage that has positions has come.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Counter {
    pub next_position: u64,
    /// Less than the positions used, once a restore has skipped some.
    pub items: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    pub selector: Selector,
    pub reason: Option<String>,
    pub since_ms: u64,
    /// It ends by itself then.
    pub until_ms: Option<u64>,
    /// It is not in force yet, and lets so many more matching items be taken.
    pub after: Option<u64>,
}

impl Block {
    /// One that is in force at once, and until it is lifted.
    pub fn new(selector: Selector, since_ms: u64) -> Self {
        Self { selector, reason: None, since_ms, until_ms: None, after: None }
    }
}

/// The record of one scrapped item.
#[derive(Clone, Debug, PartialEq)]
pub struct Scrap {
    pub seq: u64,
    pub time_ms: u64,
    pub reason: Option<String>,
    pub remake_seq: Option<u64>,
    /// Its number among the line's scrap.
    pub position: u64,
}

impl Scrap {
    /// The key of the remake of `seq`, so that an item has one even if this record is damaged. No
    /// client's key has a control character.
    pub fn remake_key(seq: u64) -> String {
        format!("\u{1}remake of {seq}")
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Account {
    pub made: u64,
    pub inserted: u64,
    pub scrapped: u64,
    /// Items made minus items due under repeating mixes, in units of 2^-80. Nothing falls due
    /// while it is blocked, and more while it is made up.
    pub fixed_deviation: i128,
    /// The items that blocks have cost it in repeating mixes, less those made up.
    pub debt: f64,
    /// Items before this one add nothing to the debt, as it was forgotten up to there.
    pub debt_from_seq: u64,
    pub last_seq: Option<u64>,
    /// How much of an item has fallen due since the last one, in any mix or order.
    pub waited: f64,
}

impl Account {
    pub fn deviation(&self) -> f64 {
        self.fixed_deviation as f64 / (1i128 << FRACTION_BITS) as f64
    }
}

/// An item with a ref, which went out after those that the backup had as firm.
#[derive(Clone, Debug)]
pub struct BuiltRow {
    /// A place among the skipped items. It is the true one only if the file had numbers.
    pub seq: u64,
    pub reference: String,
    pub product: Option<String>,
    /// `None` if it counts for no row, as a remake does.
    pub order: Option<String>,
    /// It counts for its row of the book, which has no order.
    pub is_of_book: bool,
}

/// The counted items of each ref of one order.
#[derive(Debug)]
pub struct MadeRefs {
    pub order: String,
    pub items: HashMap<Arc<str>, u64>,
}

/// What a line's record says of its order list.
#[derive(Clone, Debug, Default)]
pub struct Listing {
    /// For each product, what the order has made and what its rows still ask for. No item that
    /// goes out changes this.
    pub totals: BTreeMap<String, u64>,
    /// How many of those items are held back by blocks.
    pub blocked: BTreeMap<String, u64>,
    pub warnings: Vec<String>,
}
