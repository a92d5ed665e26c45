//! Blocks that end at a time, or that begin only after some more items.

use super::Line;
use crate::{Block, Moment, Span};

impl Line {
    /// When the next block ends by itself, by the wall clock.
    pub(super) fn next_unblock_ms(&self) -> Option<u64> {
        self.blocks().iter().filter_map(|block| block.until_ms).min().filter(|_| !self.removed)
    }

    pub(super) fn end_due_blocks(&mut self, now: Moment) {
        let is_over =
            |block: &&Block| block.until_ms.is_some_and(|until_ms| until_ms <= now.wall_ms);
        while let Some(block) = self.blocks().iter().find(is_over).filter(|_| !self.removed) {
            self.unblock(&block.selector.clone(), false, now);
        }
    }

    /// Counts items that go out against the blocks that still let some.
    pub(super) fn count_for_blocks(&mut self, span: &Span) {
        if self.blocks.count(span, &mut self.journal) && self.has_book() {
            self.blocks.begin_used_up(&mut self.journal);
            self.book.apply_blocks(&self.blocks);
        }
    }

    /// Puts a block in force once the last item that it lets out is firm, or will be after a take of
    /// so many items. A book has no need of that, as its plan has only the items that may go out.
    pub(super) fn begin_due_blocks(&mut self, taking: u64, now: Moment) {
        while !self.has_book()
            && let Some((seam, block)) = self.next_block_to_begin(taking)
        {
            // The plan changes from the first item that no one has been told is firm.
            let waited = self.track.end_firm_items_at(seam.max(self.told_firm_end));
            self.earlier_plans.clear();
            let begun = Block { after: None, ..block };
            self.blocks.add(begun, &mut self.journal).expect("it is among the blocks");
            self.plan_for_blocks(now);
            self.track.set_waits_for_take(waited);
        }
    }

    fn next_block_to_begin(&self, taking: u64) -> Option<(u64, Block)> {
        let seam_of = |block: &Block| {
            let Some(last) = block.after?.checked_sub(1) else { return Some(0) };
            let end = self.firm_end().max(self.next_seq() + taking + self.settings.frozen);
            let released = self.released().iter().map(|hold| hold.span.clone());
            let spans: Vec<_> =
                released.chain(self.timeline().within(self.next_seq()..end)).collect();
            let mut matches =
                spans.iter().flat_map(Span::items).filter(|it| it.matches(&block.selector));
            Some(matches.nth(last as usize)?.seq + 1)
        };
        let due = self.blocks().iter().filter_map(|block| Some((seam_of(block)?, block)));
        due.min_by_key(|&(seam, _)| seam).map(|(seam, block)| (seam, block.clone()))
    }
}
