//! Prices a move by the slots that its items come to.

use crate::rules::placement::{Place, SlotTerm};
use crate::rules::search::lineup::Lineup;
use crate::rules::search::moves::{Move, Piece};

const WORK_PER_CELL: u64 = 4;

pub(super) struct Slots<'a> {
    term: &'a SlotTerm,
    /// For each item. Those of the margins are free.
    places: Vec<Place>,
    first_cell: usize,
}

impl<'a> Slots<'a> {
    pub fn new(term: &'a SlotTerm, lineup: &Lineup) -> Self {
        let of_variant = |variant: &u32| term.placement.places[*variant as usize];
        let mut places: Vec<_> = lineup.word().iter().map(of_variant).collect();
        places.resize(lineup.cells().len(), Place::FREE);
        Self { term, places, first_cell: lineup.word_cells().start }
    }

    pub fn price<const PIECES: usize>(
        &self,
        change: &Move<PIECES>,
        lineup: &Lineup,
        work: &mut u64,
    ) -> i64 {
        *work += WORK_PER_CELL * (4 + change.moved_cells() as u64);
        let steps = change.steps().map(|(from, to)| {
            self.at(from, to, lineup) as i64 - self.at(from, from, lineup) as i64
        });
        steps.sum::<i64>() + self.price_cuts(change, lineup)
    }

    /// For a lineup that costs nothing now. It stops at the first item that would.
    pub fn would_cost<const PIECES: usize>(
        &self,
        change: &Move<PIECES>,
        lineup: &Lineup,
        work: &mut u64,
    ) -> bool {
        let mut steps = change.steps().inspect(|_| *work += WORK_PER_CELL);
        self.price_cuts(change, lineup) > 0 || steps.any(|(from, to)| self.at(from, to, lineup) > 0)
    }

    pub fn is_broken_at(&self, cell: usize, lineup: &Lineup) -> bool {
        self.at(cell, cell, lineup) > 0
    }

    /// What the item that is in the cell `from` costs in the cell `to`.
    #[inline]
    fn at(&self, from: usize, to: usize, lineup: &Lineup) -> u64 {
        self.term.at(self.place(from, lineup), (to - self.first_cell) as u32)
    }

    #[inline]
    fn place(&self, cell: usize, lineup: &Lineup) -> &Place {
        &self.places[lineup.cells()[cell] as usize]
    }

    /// For the groups that the move parts or joins.
    fn price_cuts<const PIECES: usize>(&self, change: &Move<PIECES>, lineup: &Lineup) -> i64 {
        let span = change.span();
        let joined = |first, second| {
            self.term.of_neighbours(self.place(first, lineup), self.place(second, lineup)) as i64
        };
        let saved = |pieces: [Piece; PIECES]| {
            let (mut saved, mut last) = (0, span.start - 1);
            for piece in pieces {
                let (front, back) = piece.facing(piece.start, piece.end - 1);
                saved += joined(last, front);
                last = back;
            }
            saved + joined(last, span.end)
        };
        saved(change.old_order()) - saved(change.new_order())
    }
}
