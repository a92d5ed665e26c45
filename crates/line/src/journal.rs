//! What a line's steps leave behind.

use super::{Answer, Change, Record, RunState, StoredBook};

/// Answers leave only together with the changes that they depend on.
#[derive(Debug, Default)]
pub(super) struct Journal {
    changes: Vec<Change>,
    answers: Vec<Answer>,
    is_record_stale: bool,
    is_run_state_stale: bool,
    is_book_stale: bool,
}

impl Journal {
    pub fn store(&mut self, change: Change) {
        // A taker that acks and takes gets the same slot again, and the new row replaces the old.
        if let Change::Hold { holder, hold } = &change
            && let Some(Change::Unhold { holder: freed_by, slot }) = self.changes.first()
            && (freed_by, *slot) == (holder, hold.slot)
        {
            self.changes.remove(0);
        }
        self.changes.push(change);
    }

    /// The record is large, so it is stored once however many steps change it. The run state goes
    /// with it.
    pub fn store_record(&mut self) {
        (self.is_record_stale, self.is_run_state_stale) = (true, true);
    }

    pub fn store_run_state(&mut self) {
        self.is_run_state_stale = true;
    }

    pub fn store_book(&mut self) {
        self.is_book_stale = true;
    }

    pub fn answer(&mut self, answer: Answer) {
        self.answers.push(answer);
    }

    pub fn close(
        mut self,
        record: impl FnOnce() -> Record,
        run_state: impl FnOnce() -> RunState,
        book: impl FnOnce() -> StoredBook,
    ) -> (Vec<Change>, Vec<Answer>) {
        if self.is_record_stale {
            self.changes.push(Change::Record(Box::new(record())));
        }
        if self.is_run_state_stale {
            self.changes.push(Change::RunState(Box::new(run_state())));
        }
        if self.is_book_stale {
            self.changes.push(Change::Book(Box::new(book())));
        }
        (self.changes, self.answers)
    }
}
