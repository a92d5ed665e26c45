//! One row of a book, as it is stored.

use std::ops::Range;
use std::sync::Arc;

use levelfeed_model::{Attributes, RowState, Selector, Terms, Variant};

#[derive(Clone, Debug, PartialEq)]
pub struct BookRow {
    /// Rises from import to import, and down each file.
    pub id: u64,
    /// The import that first had it, from 1. It is 0 if only a restore has told of its ref.
    pub import: u64,
    /// The part of that import over which its items are spread, so that any stretch is level.
    pub share: Range<f32>,
    pub reference: Arc<str>,
    pub variant: Arc<Variant>,
    pub count: u64,
    pub terms: Terms,
    /// Its items that are taken.
    pub made: u64,
    /// Those that were taken or firm when it was last changed. They go out whatever its count is.
    pub promised: u64,
    pub cancelled: Option<Cancelled>,
    /// The revision at which a planner expedited it.
    pub expedited: Option<u64>,
    /// A planner's due time, which no export replaces.
    pub due_by_ms: Option<u64>,
    pub pin: Option<u64>,
    /// A ref that this one may be another spelling of. It is blocked while it has one.
    pub like: Option<Arc<str>>,
    /// How many items of later imports have overtaken it.
    pub passed: u64,
    /// When it was last built, cancelled or listed, to within a day.
    pub seen_ms: u64,
    /// By how much the last of its taken items was late.
    pub late_seconds: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Cancelled {
    /// The next export that lists it brings it back.
    ByExport,
    ByPlanner {
        reason: Option<String>,
    },
}

impl BookRow {
    /// A row that asks for nothing yet.
    pub(crate) fn unlisted(reference: Arc<str>, variant: Arc<Variant>) -> Self {
        Self {
            id: 0,
            import: 0,
            share: 0.0..1.0,
            reference,
            variant,
            count: 0,
            terms: Terms::default(),
            made: 0,
            promised: 0,
            cancelled: None,
            expedited: None,
            due_by_ms: None,
            pin: None,
            like: None,
            passed: 0,
            seen_ms: 0,
            late_seconds: 0,
        }
    }

    /// Whether any of its items is still to go out.
    pub fn is_open(&self) -> bool {
        self.items_left() > 0
    }

    pub fn items_left(&self) -> u64 {
        let wanted = if self.cancelled.is_some() { 0 } else { self.count };
        wanted.max(self.promised).saturating_sub(self.made)
    }

    pub fn due_ms(&self) -> Option<u64> {
        self.due_by_ms.or(self.terms.due_ms)
    }

    /// For a row that is not open.
    pub fn closed_state(&self) -> RowState {
        let is_built = self.made > 0 && self.made >= self.count;
        if is_built { RowState::Built } else { RowState::Cancelled }
    }

    pub fn matches(&self, selector: &Selector) -> bool {
        selector.matches_item(&self.variant, Some(&self.reference))
    }

    /// Only its ref brings back a row that an export has cancelled, as a wider selector would also
    /// find those of months ago.
    pub fn is_reopened_by(&self, selector: &Selector) -> bool {
        let may_return = match self.cancelled {
            Some(Cancelled::ByPlanner { .. }) => true,
            Some(Cancelled::ByExport) => selector.name == Attributes::REF,
            None => false,
        };
        may_return && self.count > self.made && self.matches(selector)
    }

    pub(crate) fn is_urgent(&self) -> bool {
        self.terms.is_rush || self.expedited.is_some()
    }

    /// Those that are not among its `firm` ones.
    pub(crate) fn items_past(&self, firm: u64) -> u64 {
        if self.cancelled.is_some() { 0 } else { self.count.saturating_sub(self.made + firm) }
    }
}
