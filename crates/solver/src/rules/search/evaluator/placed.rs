//! The price of a move under one of a book's costs, by the way that suits the book.

use super::lateness::Lateness;
use super::lot_slots::LotSlots;
use super::slots::Slots;
use crate::rules::placement::SlotTerm;
use crate::rules::search::lineup::Lineup;
use crate::rules::search::moves::Move;

pub(super) enum Placed<'a> {
    Items(Slots<'a>),
    Lots(LotSlots<'a>),
    Timed(Lateness<'a>),
}

impl<'a> Placed<'a> {
    pub fn new(term: &'a SlotTerm, lineup: &Lineup) -> Self {
        match term.timed() {
            Some(timed) => Self::Timed(Lateness::new(timed, lineup)),
            None if term.placement.lots.is_empty() => Self::Items(Slots::new(term, lineup)),
            None => Self::Lots(LotSlots::new(term, lineup)),
        }
    }

    pub fn price<const PIECES: usize>(
        &self,
        change: &Move<PIECES>,
        lineup: &Lineup,
        work: &mut u64,
    ) -> i64 {
        match self {
            Self::Items(slots) => slots.price(change, lineup, work),
            Self::Lots(slots) => slots.price(change, work),
            Self::Timed(lateness) => lateness.price(change, work),
        }
    }

    /// For a lineup that costs nothing now, where that is quicker to tell than the price.
    pub fn would_surely_cost<const PIECES: usize>(
        &self,
        change: &Move<PIECES>,
        lineup: &Lineup,
        work: &mut u64,
    ) -> bool {
        matches!(self, Self::Items(slots) if slots.would_cost(change, lineup, work))
    }

    pub fn is_broken_at(&self, cell: usize, lineup: &Lineup) -> bool {
        match self {
            Self::Items(slots) => slots.is_broken_at(cell, lineup),
            Self::Lots(slots) => slots.is_broken_at(cell),
            Self::Timed(lateness) => lateness.is_broken_at(cell),
        }
    }

    /// Follows a move that `lineup` has made, and returns the work that this took.
    pub fn refresh(&mut self, lineup: &Lineup) -> u64 {
        match self {
            Self::Items(_) => 0,
            Self::Lots(slots) => slots.refresh(lineup),
            Self::Timed(lateness) => lateness.refresh(lineup),
        }
    }
}
