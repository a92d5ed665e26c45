//! A line's rules: what they cost, the least that they can cost, and the search for that.

mod assess;
mod breaks;
#[cfg(test)]
mod cases;
mod fit;
mod kinds;
mod lead_in;
mod lots;
mod measure;
mod placement;
mod plain;
mod repair;
mod row;
mod search;
mod station;
mod task;
#[cfg(test)]
mod tests;
mod timing;
mod transitions;

use levelfeed_model::{Rule, limits};

pub(crate) use assess::crowding;
pub use assess::verdicts;
pub use breaks::{Breaks, RuleSet};
pub use lead_in::Approach;
pub use lots::Lots;
pub(crate) use placement::{Due, LotShape, Place, Placement, SPARE_SLOTS, Timed};
pub(crate) use repair::REPAIR_PART;
pub use repair::SMALL_CHANGE_PART;
pub use repair::{OldPlan, REPAIRED};
pub use row::Shape;
#[cfg(test)]
pub(crate) use search::advance;
pub use task::{Arranged, Task, search_cost};
pub use timing::{Machine, OpenTime, RowTimes, Timing};
pub use transitions::{ChangeoverTimes, Transitions};

/// How far a search has come.
#[derive(Clone, Debug, PartialEq)]
pub struct Progress {
    /// The part of its work that is done, from 0 to 1.
    pub done: f64,
    /// The best cost so far at each priority that has rules.
    pub costs: Vec<u64>,
}

/// How many of its last items a line remembers: enough for `rules`, and for any window that an edit
/// may bring.
pub fn memory(rules: &[Rule]) -> usize {
    let terms = rules.iter().flat_map(|rule| kinds::terms(&rule.kind, &[]));
    terms.map(|term| term.measure.reach()).fold(limits::WINDOW_ITEMS, usize::max)
}
