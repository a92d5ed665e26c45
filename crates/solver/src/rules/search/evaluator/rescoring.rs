//! The price of a move for any cost: the changed items are scored again.

use std::ops::Range;

use super::neighbours::Marks;
use crate::rules::measure::{Measure, Term};
use crate::rules::row::{Row, Shape};
use crate::rules::search::lineup::Lineup;
use crate::rules::search::moves::Move;

pub(super) const WORK_PER_CELL: u64 = 8;

pub(super) struct Rescoring<'a> {
    measure: &'a dyn Measure,
    pub marks: Marks,
}

impl<'a> Rescoring<'a> {
    pub fn new(term: &'a Term, lineup: &Lineup) -> Self {
        Self { measure: &*term.measure, marks: Marks::new(&term.marks, lineup) }
    }

    pub fn price<const PIECES: usize>(&self, change: &Move<PIECES>, work: &mut u64) -> i64 {
        let span = change.span();
        let items = span.len() * self.measure.items_per_mark();
        *work += WORK_PER_CELL * (items + 4 * self.measure.reach() + 16) as u64;
        let mut row = self.row(span.clone());
        let old = self.measure.cost(&row);
        for (from, to) in change.steps() {
            row.word[to - span.start] = self.marks.by_cell()[from];
        }
        self.measure.cost(&row) as i64 - old as i64
    }

    pub fn is_broken_at(&self, cell: usize) -> bool {
        self.measure.cost(&self.row(cell..cell + 1)) > 0
    }

    fn row(&self, cells: Range<usize>) -> Row {
        let (marks, reach) = (self.marks.by_cell(), self.measure.reach());
        Row {
            before: marks[cells.start - reach..cells.start].into(),
            onward: marks[cells.end..cells.end + reach].into(),
            word: marks[cells].into(),
            shape: Shape::Order,
        }
    }
}
