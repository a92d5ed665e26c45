//! Prices a move by the slots that its lots come to.

use crate::rules::placement::SlotTerm;
use crate::rules::search::lineup::Lineup;
use crate::rules::search::moves::Move;

const WORK_PER_CELL: u64 = 12;

pub(super) struct LotSlots<'a> {
    term: &'a SlotTerm,
    /// For each lot of the word: its variant, and the slot that it starts in.
    cells: Vec<(u32, u32)>,
    first_cell: usize,
}

impl<'a> LotSlots<'a> {
    pub fn new(term: &'a SlotTerm, lineup: &Lineup) -> Self {
        let mut slots = Self { term, cells: Vec::new(), first_cell: lineup.word_cells().start };
        slots.refresh(lineup);
        slots
    }

    pub fn price<const PIECES: usize>(&self, change: &Move<PIECES>, work: &mut u64) -> i64 {
        let span = change.span();
        *work += WORK_PER_CELL * span.len() as u64;
        let variant = |cell: usize| self.cells[cell - self.first_cell].0;
        let slot = self.cells[span.start - self.first_cell].1;
        let new = self.term.cost_of_lots(slot, change.new_cells().map(variant));
        new as i64 - self.term.cost_of_lots(slot, span.map(variant)) as i64
    }

    pub fn is_broken_at(&self, cell: usize) -> bool {
        let (variant, slot) = self.cells[cell - self.first_cell];
        let is_short = self.term.placement.lots[variant as usize].is_short;
        is_short || self.term.cost_of_lots(slot, std::iter::once(variant)) > 0
    }

    /// Returns the work that this took.
    pub fn refresh(&mut self, lineup: &Lineup) -> u64 {
        let with_slot = |slot: &mut u32, variant: u32| {
            let items = self.term.placement.lots[variant as usize].items;
            Some((variant, std::mem::replace(slot, *slot + items)))
        };
        self.cells = lineup.word().into_iter().scan(0, with_slot).collect();
        WORK_PER_CELL * self.cells.len() as u64 / 4
    }
}
