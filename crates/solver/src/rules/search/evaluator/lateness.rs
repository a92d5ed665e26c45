//! Prices a move by when its items end, where each end depends on the items before it.

use crate::rules::placement::Timed;
use crate::rules::search::lineup::Lineup;
use crate::rules::search::moves::Move;
use crate::rules::timing::Machine;

const WORK_PER_CELL: u64 = 14;

pub(super) struct Lateness<'a> {
    timed: &'a Timed,
    /// For each item of the word, and one more for the end.
    cells: Vec<Cell>,
    first_cell: usize,
    work_per_cell: u64,
}

#[derive(Clone, Copy, Default)]
struct Cell {
    variant: u32,
    /// Just before the item.
    machine: Machine,
    /// Of this item and all after it: their cost, and how much later they could be before one is late.
    cost: u64,
    slack_ms: i64,
}

impl<'a> Lateness<'a> {
    pub fn new(timed: &'a Timed, lineup: &Lineup) -> Self {
        let items: u32 = timed.parts.iter().flatten().map(|&(_, items)| items).sum();
        let work_per_cell = WORK_PER_CELL + 2 * u64::from(items) / timed.parts.len() as u64;
        let first_cell = lineup.word_cells().start;
        let mut lateness = Self { timed, cells: Vec::new(), first_cell, work_per_cell };
        lateness.refresh(lineup);
        lateness
    }

    pub fn price<const PIECES: usize>(&self, change: &Move<PIECES>, work: &mut u64) -> i64 {
        let (span, cell) = (change.span(), |cell: usize| &self.cells[cell - self.first_cell]);
        let (mut machine, mut cost) = (cell(span.start).machine, 0);
        for from in change.new_cells() {
            cost += self.timed.build(&mut machine, cell(from).variant).0;
        }
        *work += self.work_per_cell * span.len() as u64;

        let rest = &self.cells[span.end - self.first_cell..];
        for old in &rest[..rest.len() - 1] {
            let later_ms = machine.free_ms - old.machine.free_ms;
            let costs_the_same = later_ms == 0 || old.slack_ms >= later_ms.max(0);
            if machine.last == old.machine.last && costs_the_same {
                cost += old.cost;
                break;
            }
            cost += self.timed.build(&mut machine, old.variant).0;
            *work += self.work_per_cell;
        }
        cost as i64 - cell(span.start).cost as i64
    }

    pub fn is_broken_at(&self, cell: usize) -> bool {
        self.cells[cell - self.first_cell].cost > self.cells[cell - self.first_cell + 1].cost
    }

    /// Returns the work that this took.
    pub fn refresh(&mut self, lineup: &Lineup) -> u64 {
        let mut machine = self.timed.start;
        self.cells.clear();
        for variant in lineup.word() {
            let before = machine;
            let (cost, slack_ms) = self.timed.build(&mut machine, variant);
            self.cells.push(Cell { variant, machine: before, cost, slack_ms });
        }
        self.cells.push(Cell { machine, slack_ms: i64::MAX, ..Cell::default() });
        for cell in (1..self.cells.len()).rev() {
            let Cell { cost, slack_ms, .. } = self.cells[cell];
            let earlier = &mut self.cells[cell - 1];
            (earlier.cost, earlier.slack_ms) =
                (earlier.cost + cost, earlier.slack_ms.min(slack_ms));
        }
        self.work_per_cell * self.cells.len() as u64
    }
}
