//! Items that have left the line and are not confirmed yet.

use std::collections::VecDeque;

use super::entries::Hold;
use super::journal::Journal;
use super::{Change, Holder, Span};

/// One holder's items, in the order it was given them.
#[derive(Debug, Default)]
pub struct Holds {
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

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Hold> {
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
        count = count.min(self.items.saturating_sub(skip));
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
        // A slot for each item leaves room to split a hold.
        let slot = self.queue.back().map_or(0, |last| last.slot + last.span.len());
        self.items += span.len();
        self.queue.push_back(Hold { slot, span, since_ms });
        self.store(self.queue.len() - 1, journal);
    }

    /// Takes out `seq`, if it has it. The rest keep their order.
    pub(super) fn remove(&mut self, seq: u64, journal: &mut Journal) {
        let Some(place) = self.queue.iter().position(|it| it.span.seqs.contains(&seq)) else {
            return;
        };
        self.items -= 1;
        let Hold { slot, span, since_ms } = self.queue[place].clone();
        match (span.within(0..seq), span.within(seq + 1..Span::ENDLESS)) {
            (None, None) => {
                self.queue.remove(place);
                journal.store(Change::Unhold { holder: self.holder.clone(), slot });
            }
            (Some(rest), None) | (None, Some(rest)) => self.replace_span(place, rest, journal),
            (Some(before), Some(after)) => {
                let slot = slot + before.len();
                self.replace_span(place, before, journal);
                self.queue.insert(place + 1, Hold { slot, span: after, since_ms });
                self.store(place + 1, journal);
            }
        }
    }

    /// Returns what it has dropped.
    pub(super) fn drop_first(&mut self, mut count: u64, journal: &mut Journal) -> Vec<Hold> {
        let mut dropped = Vec::new();
        self.items -= count;
        while count > 0 {
            let hold @ Hold { slot, span, .. } = &self.queue[0];
            dropped.extend(span.head(count).map(|span| Hold { span, ..*hold }));
            let (slot, rest) = (*slot, span.within(span.seqs.start + count..span.seqs.end));
            count = count.saturating_sub(span.len());
            match rest {
                Some(rest) => self.replace_span(0, rest, journal),
                None => {
                    self.queue.pop_front();
                    journal.store(Change::Unhold { holder: self.holder.clone(), slot });
                }
            }
        }
        dropped
    }

    fn replace_span(&mut self, place: usize, span: Span, journal: &mut Journal) {
        self.queue[place].span = span;
        self.store(place, journal);
    }

    fn store(&self, place: usize, journal: &mut Journal) {
        let (holder, hold) = (self.holder.clone(), self.queue[place].clone());
        journal.store(Change::Hold { holder, hold });
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;
    use std::sync::Arc;

    use levelfeed_solver::random::Random;

    use super::*;
    use crate::Source;

    #[test]
    fn the_rows_keep_the_order_of_the_items_however_they_are_split() {
        let span = |first| Span::new(first..first + 9, Source::Insert(Arc::default()));
        for seed in 0..50 {
            let (mut holds, mut rows, mut items) = (Holds::default(), BTreeMap::new(), Vec::new());
            let mut random = Random::new(seed);
            for step in (1..60).rev() {
                let mut journal = Journal::default();
                match random.below(6) {
                    1 if !items.is_empty() => {
                        let count = random.below(items.len().min(12));
                        holds.drop_first(items.drain(..count).len() as u64, &mut journal);
                    }
                    2.. if !items.is_empty() => {
                        holds.remove(items.remove(random.below(items.len())), &mut journal);
                    }
                    _ => {
                        holds.push(span(10 * step), 0, &mut journal);
                        items.extend(span(10 * step).seqs);
                    }
                }
                for change in journal.close(Default::default, Default::default, Default::default).0
                {
                    match change {
                        Change::Hold { hold, .. } => rows.insert(hold.slot, hold.span),
                        Change::Unhold { slot, .. } => rows.remove(&slot),
                        other => panic!("{other:?}"),
                    };
                }
                assert_eq!(Vec::from_iter(rows.values().flat_map(|it| it.seqs.clone())), items);
                assert_eq!(holds.items(), items.len() as u64);
            }
        }
    }

    #[test]
    fn a_split_stores_only_its_two_halves() {
        let (mut holds, source) = (Holds::default(), Source::Insert(Arc::default()));
        holds.push(Span::new(1..100, source), 0, &mut Journal::default());
        for seq in (1..50).rev().map(|half| 2 * half) {
            let mut journal = Journal::default();
            holds.remove(seq, &mut journal);
            assert_eq!(
                journal.close(Default::default, Default::default, Default::default).0.len(),
                2,
                "{seq}"
            );
        }
    }
}
