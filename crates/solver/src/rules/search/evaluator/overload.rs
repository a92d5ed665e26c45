//! The overload of one station. A move changes the worker's lag only until the worker next waits or
//! is helped, so only a few items after each of its cuts are gone through.

use crate::rules::row::{Mark, Row};
use crate::rules::search::lineup::Lineup;
use crate::rules::search::moves::Move;
use crate::rules::station::{Station, seconds};

const WORK_PER_PRICE: u64 = 8;
const WORK_PER_CELL: u64 = 3;

pub(super) struct Overload<'a> {
    station: &'a Station,
    by_item: Vec<Mark>,
    /// As the lineup has them, to the end of those that count, and one more for the last lag.
    cells: Vec<Cell>,
    first: usize,
    total_ms: i64,
}

#[derive(Clone, Copy, Default)]
struct Cell {
    mark: Mark,
    lag_ms: i64,
    overload_ms: i64,
}

/// A worker who goes through the items of a move in their new order.
struct Trial {
    lag_ms: i64,
    added_ms: i64,
    steps: u64,
}

impl<'a> Overload<'a> {
    pub fn new(station: &'a Station, by_variant: &[Mark], row: &Row, lineup: &Lineup) -> Self {
        let (first, counted) =
            (lineup.word_cells().start, row.end_of_reach(station.reach as isize));
        let mut cells = vec![Cell::default(); first + counted as usize + 1];
        cells[first].lag_ms = station.first_lag_ms(row);
        let by_item = lineup.by_item(|variant| by_variant[variant]);
        let mut overload = Self { station, by_item, cells, first, total_ms: 0 };
        overload.follow(lineup, first, usize::MAX);
        overload
    }

    #[inline(always)]
    pub fn price<const PIECES: usize>(
        &self,
        change: &Move<PIECES>,
        lineup: &Lineup,
        work: &mut u64,
    ) -> i64 {
        let (span, end) = (change.span(), self.cells.len() - 1);
        let mut trial = Trial { lag_ms: self.cells[span.start].lag_ms, added_ms: 0, steps: 0 };
        for piece in change.new_order() {
            if piece.is_flipped {
                self.cells[piece.cells()].iter().rev().for_each(|cell| self.take(&mut trial, cell));
            } else {
                self.go_through(&mut trial, piece.start, piece.end);
            }
        }
        self.go_through(&mut trial, span.end, end);
        *work += WORK_PER_PRICE + WORK_PER_CELL * trial.steps;
        let total_ms = match lineup.is_cycle() && trial.lag_ms != self.cells[end].lag_ms {
            true => self.total_of_cycle_ms(change, work),
            false => self.total_ms + trial.added_ms,
        };
        seconds(total_ms) as i64 - seconds(self.total_ms) as i64
    }

    /// The item has an overload, or leaves a lag to one that has.
    pub fn is_broken_at(&self, cell: usize) -> bool {
        let next = self.cells[cell + 1];
        self.cells[cell].overload_ms > 0 || (next.overload_ms > 0 && next.lag_ms > 0)
    }

    /// Follows a move that `lineup` has made, and returns the work that this took.
    pub fn refresh<const PIECES: usize>(&mut self, change: &Move<PIECES>, lineup: &Lineup) -> u64 {
        let mut steps = 0;
        match change.swapped_ends() {
            Some(ends) => ends.iter().for_each(|it| steps += self.follow(lineup, it.start, it.end)),
            None => steps += self.follow(lineup, change.span().start, change.span().end),
        }
        let (first, end) = (self.first, self.cells.len() - 1);
        if lineup.is_cycle() && self.cells[end].lag_ms != self.cells[first].lag_ms {
            let word = self.cells[first..end].iter().map(|cell| cell.mark).collect();
            self.cells[first].lag_ms = self.station.first_lag_ms(&Row::cycle(word));
            steps += end - first + self.follow(lineup, first, first + 1);
        }
        2 * WORK_PER_CELL * steps as u64
    }

    /// Works the cells out again from `start` to `end`, and on until a lag is as it was. Returns how
    /// many that were.
    fn follow(&mut self, lineup: &Lineup, start: usize, end: usize) -> usize {
        for cell in start..self.cells.len() - 1 {
            let mark = self.by_item[lineup.cells()[cell] as usize];
            let (overload_ms, lag_ms) = self.station.step(self.cells[cell].lag_ms, mark);
            self.total_ms += overload_ms - self.cells[cell].overload_ms;
            (self.cells[cell].mark, self.cells[cell].overload_ms) = (mark, overload_ms);
            if std::mem::replace(&mut self.cells[cell + 1].lag_ms, lag_ms) == lag_ms
                && cell + 1 >= end
            {
                return cell + 1 - start;
            }
        }
        self.cells.len() - start
    }

    #[inline(always)]
    fn go_through(&self, trial: &mut Trial, start: usize, end: usize) {
        for cell in &self.cells[start..end] {
            if cell.lag_ms == trial.lag_ms {
                trial.lag_ms = self.cells[end].lag_ms;
                return;
            }
            self.take(trial, cell);
        }
    }

    #[inline(always)]
    fn take(&self, trial: &mut Trial, cell: &Cell) {
        let (overload_ms, lag_ms) = self.station.step(trial.lag_ms, cell.mark);
        trial.lag_ms = lag_ms;
        trial.added_ms += overload_ms - cell.overload_ms;
        trial.steps += 1;
    }

    /// For a move whose lag reaches round to the cycle's start.
    #[cold]
    fn total_of_cycle_ms<const PIECES: usize>(&self, change: &Move<PIECES>, work: &mut u64) -> i64 {
        let mut marks: Vec<_> =
            self.cells[..self.cells.len() - 1].iter().map(|it| it.mark).collect();
        change.apply(&mut marks);
        *work += 4 * WORK_PER_CELL * marks.len() as u64;
        self.station.overloads_ms(&Row::cycle(marks.split_off(self.first))).sum()
    }
}
