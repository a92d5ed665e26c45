//! The costs that look at one item and the next.

use std::ops::Range;

use crate::rules::kinds::batch::is_change;
use crate::rules::measure::PairCosts;
use crate::rules::row::Mark;
use crate::rules::search::lineup::Lineup;
use crate::rules::search::moves::{Move, Piece};

/// One rule's mark in each cell.
pub(super) struct Marks {
    by_item: Vec<Mark>,
    by_cell: Vec<Mark>,
}

impl Marks {
    pub fn new(by_variant: &[Mark], lineup: &Lineup) -> Self {
        let by_item = lineup.by_item(|variant| by_variant[variant]);
        let by_cell = lineup.cells().iter().map(|&item| by_item[item as usize]).collect();
        Self { by_item, by_cell }
    }

    pub fn refresh(&mut self, cells: &[u32], changed: Range<usize>) {
        for (mark, &item) in self.by_cell[changed.clone()].iter_mut().zip(&cells[changed]) {
            *mark = self.by_item[item as usize];
        }
    }

    #[inline(always)]
    pub fn price_changes<const PIECES: usize>(&self, change: &Move<PIECES>) -> i64 {
        self.price_cuts(change, |first, second| is_change(first, second).into())
    }

    /// A pair has a direction, so a flipped piece has to be read through.
    pub fn price_pairs<const PIECES: usize>(
        &self,
        change: &Move<PIECES>,
        costs: &PairCosts,
    ) -> i64 {
        let cost = |first, second| i64::from(costs.of(first, second));
        let flipped = change.0.iter().filter(|piece| piece.is_flipped);
        let pairs = flipped.flat_map(|piece| self.by_cell[piece.cells()].windows(2));
        let turned = |pair: &[Mark]| cost(pair[1], pair[0]) - cost(pair[0], pair[1]);
        pairs.map(turned).sum::<i64>() + self.price_cuts(change, cost)
    }

    pub fn by_cell(&self) -> &[Mark] {
        &self.by_cell
    }

    pub fn is_broken_at(&self, cell: usize, is_fault: impl Fn(Mark, Mark) -> bool) -> bool {
        self.by_cell[cell - 1..=cell + 1].windows(2).any(|pair| is_fault(pair[0], pair[1]))
    }

    #[inline(always)]
    fn price_cuts<const PIECES: usize>(
        &self,
        change: &Move<PIECES>,
        cost: impl Fn(Mark, Mark) -> i64,
    ) -> i64 {
        let (span, marks) = (change.span(), &self.by_cell);
        let cost_of = |pieces: [Piece; PIECES]| {
            let (mut last, mut total) = (marks[span.start - 1], 0);
            for piece in pieces {
                let (front, back) = piece.facing(marks[piece.start], marks[piece.end - 1]);
                total += cost(last, front);
                last = back;
            }
            total + cost(last, marks[span.end])
        };
        cost_of(change.new_order()) - cost_of(change.old_order())
    }
}
