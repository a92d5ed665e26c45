//! The one kind of change that a search makes.

use std::ops::Range;

/// Some cells in a row. Never empty.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    pub start: usize,
    pub end: usize,
    /// It is put back with its last item first.
    pub is_flipped: bool,
}

/// Pieces that follow each other, to be put back in the opposite order. One flipped piece is a
/// reversal, two are a shift, and three swap the outer ones.
#[derive(Clone, Copy, Debug)]
pub(super) struct Move<const PIECES: usize>(pub [Piece; PIECES]);

impl Piece {
    pub fn len(&self) -> usize {
        self.end - self.start
    }

    pub fn cells(&self) -> Range<usize> {
        self.start..self.end
    }

    /// From what holds at its two ends now, what will hold at its front and its back.
    #[inline(always)]
    pub fn facing<T>(&self, at_start: T, at_end: T) -> (T, T) {
        if self.is_flipped { (at_end, at_start) } else { (at_start, at_end) }
    }
}

impl<const PIECES: usize> Move<PIECES> {
    pub fn span(&self) -> Range<usize> {
        self.0[0].start..self.0[PIECES - 1].end
    }

    #[inline(always)]
    pub fn old_order(&self) -> [Piece; PIECES] {
        self.0.map(|piece| Piece { is_flipped: false, ..piece })
    }

    #[inline(always)]
    pub fn new_order(&self) -> [Piece; PIECES] {
        std::array::from_fn(|index| self.0[PIECES - 1 - index])
    }

    /// The two ends of a swap that leaves every cell between them as it is.
    pub fn swapped_ends(&self) -> Option<[Piece; 2]> {
        match self.0[..] {
            [first, _, last] if first.len() == last.len() => Some([first, last]),
            _ => None,
        }
    }

    /// How many cells get another item.
    pub fn moved_cells(&self) -> usize {
        self.swapped_ends().map_or(self.span().len(), |[first, _]| 2 * first.len())
    }

    /// The cells of its span, in the order in which their items will stand.
    pub fn new_cells(&self) -> impl Iterator<Item = usize> + use<PIECES> {
        let from = |piece: Piece, nth| {
            if piece.is_flipped { piece.end - 1 - nth } else { piece.start + nth }
        };
        self.new_order().into_iter().flat_map(move |it| (0..it.len()).map(move |nth| from(it, nth)))
    }

    /// Each cell whose item moves, with the cell that it moves to.
    pub fn steps(&self) -> impl Iterator<Item = (usize, usize)> + use<PIECES> {
        let mut next = self.span().start;
        let placed = self.new_order().map(|piece| {
            next += piece.len();
            (piece, next - piece.len())
        });
        let moved = placed.into_iter().filter(|(it, start)| it.is_flipped || it.start != *start);
        moved.flat_map(|(piece, start)| {
            let from =
                move |nth| if piece.is_flipped { piece.end - 1 - nth } else { piece.start + nth };
            (0..piece.len()).map(move |nth| (from(nth), start + nth))
        })
    }

    pub fn apply<T>(&self, cells: &mut [T]) {
        if let Some([first, last]) = self.swapped_ends() {
            for piece in [first, last].iter().filter(|piece| piece.is_flipped) {
                cells[piece.cells()].reverse();
            }
            let (left, right) = cells.split_at_mut(last.start);
            return left[first.cells()].swap_with_slice(&mut right[..last.len()]);
        }
        // Reversing the span puts the pieces in their order, and flips them all.
        for piece in self.0.iter().filter(|piece| !piece.is_flipped) {
            cells[piece.cells()].reverse();
        }
        cells[self.span()].reverse();
    }
}
