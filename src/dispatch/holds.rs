//! Items that have left the line and are not confirmed yet.

use std::collections::{BTreeSet, VecDeque};

use super::journal::Journal;
use super::{Change, Holder, Span};

#[derive(Clone, Debug)]
pub(crate) struct Hold {
    /// Orders a holder's holds in the store. Their `seq` does not, once items have been released.
    pub slot: u64,
    pub span: Span,
    pub since_ms: u64,
}

/// One holder's items, in the order it was given them.
#[derive(Debug, Default)]
pub(crate) struct Holds {
    holder: Holder,
    queue: VecDeque<Hold>,
    items: u64,
}

impl Holds {
    pub(super) fn new(holder: Holder, holds: Vec<Hold>) -> Self {
        let items = holds.iter().map(|hold| hold.span.len()).sum();
        Self { holder, queue: holds.into(), items }
    }

    pub fn items(&self) -> u64 {
        self.items
    }

    pub fn iter(&self) -> impl Iterator<Item = &Hold> {
        self.queue.iter()
    }

    /// How many items come before `seq`, if it is held.
    pub(super) fn place_of(&self, seq: u64) -> Option<u64> {
        let mut before = 0;
        for Hold { span, .. } in &self.queue {
            if span.seqs.contains(&seq) {
                return Some(before + seq - span.seqs.start);
            }
            before += span.len();
        }
        None
    }

    /// Up to `count` items, after the first `skip`.
    pub fn slice(&self, mut skip: u64, mut count: u64) -> Vec<Span> {
        let mut spans = Vec::new();
        for Hold { span, .. } in &self.queue {
            if count == 0 {
                break;
            }
            let start = span.seqs.start + skip;
            skip = skip.saturating_sub(span.len());
            if let Some(part) = span.within(start..start + count) {
                count -= part.len();
                spans.push(part);
            }
        }
        spans
    }

    pub(super) fn push(&mut self, span: Span, since_ms: u64, journal: &mut Journal) {
        let slot = self.queue.back().map_or(0, |last| last.slot + 1);
        self.items += span.len();
        let hold = Hold { slot, span, since_ms };
        journal.store(Change::Hold { holder: self.holder.clone(), hold: hold.clone() });
        self.queue.push_back(hold);
    }

    /// Takes out those of `seqs` that it has. The rest keep their order.
    pub(super) fn remove(&mut self, seqs: &BTreeSet<u64>, journal: &mut Journal) {
        if self.queue.iter().all(|hold| seqs.range(hold.span.seqs.clone()).next().is_none()) {
            return;
        }
        let all = self.queue.clone();
        self.drop_first(self.items, journal);
        for Hold { span, since_ms, .. } in all {
            let mut start = span.seqs.start;
            for &end in seqs.range(span.seqs.clone()).chain([&span.seqs.end]) {
                if let Some(part) = span.within(start..end) {
                    self.push(part, since_ms, journal);
                }
                start = end + 1;
            }
        }
    }

    pub(super) fn drop_first(&mut self, mut count: u64, journal: &mut Journal) {
        self.items -= count;
        while count > 0 {
            let first = self.queue.pop_front().expect("no more are dropped than are held");
            let (holder, Span { seqs, .. }) = (self.holder.clone(), &first.span);
            let rest = first.span.within(seqs.start + count..seqs.end);
            count = count.saturating_sub(first.span.len());
            match rest {
                Some(span) => {
                    let hold = Hold { span, ..first };
                    journal.store(Change::Hold { holder, hold: hold.clone() });
                    self.queue.push_front(hold);
                }
                None => journal.store(Change::Unhold { holder, slot: first.slot }),
            }
        }
    }
}
