//! What a line keeps in memory only, from one step to a later one.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use levelfeed_model::Selector;
use levelfeed_solver::RuleScores;

use crate::calendar::Forecast;
use crate::{MadeRefs, Review, Span};

/// The scores of an order, and the next `seq` and the plan that they hold for. Scoring takes a pass
/// over all that is to come, and `status` is asked far more often than a line takes an item.
#[derive(Debug, Default)]
pub(super) struct LastScores(pub RefCell<Option<(ScoredAt, RuleScores)>>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct ScoredAt {
    pub next_seq: u64,
    pub planned_end: u64,
    pub mix: u64,
    pub plan: u64,
}

/// What was to come under other blocks. It is kept in memory only: without it, the line plans anew.
#[derive(Debug)]
pub(super) struct EarlierPlan {
    pub blocks: BTreeSet<Selector>,
    pub seam: u64,
    /// The config has changed since, so this plan may have the wrong items.
    pub is_outdated: bool,
    pub spans: Vec<Span>,
    pub was_search_due: bool,
}

/// How a line's plan stands to its book.
#[derive(Debug, Default)]
pub(super) struct Upkeep {
    /// `None` if a review is due.
    pub reviewed: Option<Reviewed>,
    pub waits_until_ms: Option<u64>,
    /// The line's next item when it last got a plan, or thought of a search.
    pub searched_at: u64,
    pub warnings: Vec<String>,
    pub inbox_problems: Vec<String>,
}

/// What held when the plan was last compared with the book.
#[derive(Debug)]
pub(super) struct Reviewed {
    pub seq: u64,
    pub steady: Duration,
    /// Only if a row has a time.
    pub forecast: Option<Forecast>,
    /// What that gave for the first items, if they have times of their own.
    pub starts_ms: Vec<u64>,
    pub horizon_items: u64,
    /// The first `not_before` that was still to come.
    pub next_start_ms: Option<u64>,
    /// The end of the items that can go out with no wait, and when the next after them can.
    pub ready_end: u64,
    pub wait_end_ms: Option<u64>,
    pub has_blocked_rows: bool,
}

/// What the store knows that bears on the next edit.
#[derive(Debug, Default)]
pub struct Recalled {
    /// The counted refs of the new list's order, unless the line has them.
    pub made: Option<MadeRefs>,
    pub review: Review,
    /// Firm items whose refs have been built under another order, with both.
    pub firm_repeats: BTreeMap<u64, (String, String)>,
}
