//! A line's rules: what they cost, the least that they can cost, and the search for that.

mod assess;
mod bound;
mod breaks;
#[cfg(test)]
mod cases;
mod cost;
mod fit;
mod lead_in;
mod placement;
mod plain;
mod repair;
mod row;
mod search;
mod task;
#[cfg(test)]
mod tests;

use levelfeed_model::{Rule, RuleKind, limits};

pub use assess::verdicts;
pub use breaks::{Breaks, RuleSet};
pub use lead_in::Approach;
pub(crate) use placement::{Due, Place, Placement, SPARE_SLOTS};
pub(crate) use repair::REPAIR_PART;
pub use repair::SMALL_CHANGE_PART;
pub use repair::{OldPlan, REPAIRED};
#[cfg(test)]
pub(crate) use search::advance;
pub use task::{Arranged, Task, search_cost};

/// What stands around the items that are scored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// The items that went before, and nothing after.
    Order,
    /// The same items, again and again.
    Cycle,
}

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
    let max_runs = rules.iter().filter_map(|rule| match rule.kind {
        RuleKind::Batch { max_run, .. } => max_run,
        _ => None,
    });
    max_runs.fold(limits::WINDOW_ITEMS, usize::max)
}
