//! What planning gives: items for a line to follow.

use std::ops::Range;
use std::sync::Arc;

use levelfeed_model::RowAssignment;

use crate::book::Planned;
use crate::rules::{Breaks, Transitions};
use crate::{Cycle, LeadInAndCycle, Quality, Solution};

/// Items for a line to follow.
#[derive(Clone, Debug)]
pub struct Schedule {
    /// The names behind the symbols.
    pub products: Vec<String>,
    pub sequence: LeadInAndCycle,
    /// Of the sequence's cycle.
    pub quality: Quality,
    pub lanes: u64,
    pub repeats: bool,
    /// The middle of the first product's deviation band, if there are just two.
    pub centre: f64,
    pub breaks: Breaks,
    pub transitions: Transitions,
    /// For an order list or a book.
    pub assignment: Option<RowAssignment>,
    /// Only for an order book: how many of its last items no search has settled.
    pub unsearched: Option<u64>,
}

impl Schedule {
    /// How many items it has, unless it repeats.
    pub fn items(&self) -> Option<u64> {
        (!self.repeats).then_some(self.quality.evenness.items)
    }

    /// A schedule of just the items at `positions`, of which there must be some.
    pub fn excerpt(&self, positions: Range<u64>) -> Self {
        let word = self.sequence.symbols(positions.start).take(positions.clone().count()).collect();
        Self {
            products: self.products.clone(),
            sequence: Cycle::table(word, self.products.len()).into(),
            quality: self.quality.clone(),
            breaks: self.breaks.excerpt(positions.clone()),
            transitions: self.transitions.excerpt(positions.clone()),
            assignment: self.assignment.as_ref().map(|assignment| assignment.excerpt(positions)),
            ..*self
        }
    }
}

/// `len` items of a schedule, from `position` on.
#[derive(Clone, Debug)]
pub struct Leg {
    pub schedule: Arc<Schedule>,
    pub position: u64,
    pub len: u64,
}

/// A schedule, and the position at which the line enters it.
#[derive(Clone, Debug)]
pub struct Draft {
    pub schedule: Schedule,
    pub position: u64,
}

impl From<Planned> for Draft {
    fn from(planned: Planned) -> Self {
        let Planned { products, cycle, quality, breaks, transitions, assignment, unsearched } =
            planned;
        let schedule = Schedule {
            products,
            sequence: cycle.into(),
            quality,
            lanes: 1,
            repeats: false,
            centre: 0.0,
            breaks,
            transitions,
            assignment: Some(assignment),
            unsearched: Some(unsearched),
        };
        Self { schedule, position: 0 }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Found {
    /// `None` if the plan in force was not beaten.
    pub draft: Option<Draft>,
    /// What another try, further ahead, need not search for again.
    pub known: Option<Arc<Solution>>,
}
