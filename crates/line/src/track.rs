//! A line's numbered items: those kept, those firm, and those only planned.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use super::journal::Journal;
use super::{Change, Moment, Record, Span, Timeline};

/// How long a line that has made nothing holds its items back for its first search.
const FIRST_SEARCH_PATIENCE: Duration = Duration::from_secs(5);

/// No item before [`Track::firm_end`] ever changes, and that end never goes down.
#[derive(Debug)]
pub(super) struct Track {
    timeline: Timeline,
    /// The history from before restores, and the first item after the last one's gap.
    earlier: Vec<Range<u64>>,
    oldest: u64,
    next_seq: u64,
    firm_floor: u64,
    frozen: u64,
    /// Nothing past the floor is firm until an item past it is taken.
    waits_for_take: bool,
    /// While set, the items past the floor are hidden, and so not firm. The steady time is when
    /// they may be shown at the latest.
    hidden_until: Option<Duration>,
}

impl Track {
    pub fn new(
        record: &Record,
        is_hidden: bool,
        next_seq: u64,
        spans: Vec<Span>,
        now: Moment,
    ) -> Self {
        Self {
            timeline: Timeline::new(spans),
            earlier: record.earlier.clone(),
            oldest: record.oldest,
            next_seq,
            firm_floor: record.firm_floor,
            frozen: record.settings.frozen,
            waits_for_take: record.waits_for_take,
            hidden_until: is_hidden.then_some(now.steady + FIRST_SEARCH_PATIENCE),
        }
    }

    pub fn timeline(&self) -> &Timeline {
        &self.timeline
    }

    pub fn earlier(&self) -> &[Range<u64>] {
        &self.earlier
    }

    pub fn oldest(&self) -> u64 {
        self.oldest
    }

    pub fn next_seq(&self) -> u64 {
        self.next_seq
    }

    pub fn firm_floor(&self) -> u64 {
        self.firm_floor
    }

    pub fn hidden_until(&self) -> Option<Duration> {
        self.hidden_until
    }

    pub fn planned_end(&self) -> u64 {
        self.timeline.spans().last().map_or(0, |span| span.seqs.end).max(self.next_seq)
    }

    /// The first `seq` that may still change.
    pub fn firm_end(&self) -> u64 {
        let is_open = self.hidden_until.is_some() || self.waits_for_take();
        let frozen = if is_open { 0 } else { self.frozen };
        (self.next_seq + frozen).min(self.planned_end()).max(self.firm_floor)
    }

    /// The next `count` items, as far as they may be shown.
    pub fn coming(&self, count: u64) -> impl Iterator<Item = Span> {
        let shown_end = if self.hidden_until.is_some() { self.firm_end() } else { Span::ENDLESS };
        self.timeline.within(self.next_seq..shown_end.min(self.next_seq + count))
    }

    pub fn take(&mut self, seqs: &Range<u64>) {
        assert_eq!(seqs.start, self.next_seq, "items go out in order");
        self.next_seq = seqs.end;
    }

    pub fn waits_for_take(&self) -> bool {
        self.waits_for_take && self.next_seq <= self.firm_floor
    }

    /// For right after [`Self::replace_from`], while no one has seen the new items.
    pub fn set_waits_for_take(&mut self, waits: bool) {
        self.waits_for_take = waits;
    }

    /// For right after a restore, which may have moved the line past its floor.
    pub fn wait_for_take(&mut self) {
        (self.firm_floor, self.waits_for_take) = (self.firm_floor.max(self.next_seq), true);
    }

    /// For a change from `seq` on, or from the first item after it that was never stored as firm.
    /// It returns what to give [`Self::set_waits_for_take`] once the change is made.
    pub fn end_firm_items_at(&mut self, seq: u64) -> bool {
        let waited = self.waits_for_take();
        self.firm_floor = self.firm_floor.max(seq).max(self.next_seq);
        self.waits_for_take = true;
        waited
    }

    pub fn set_frozen(&mut self, frozen: u64) {
        self.waits_for_take = self.waits_for_take();
        self.firm_floor = self.firm_end();
        self.frozen = frozen;
    }

    /// Makes `spans` the items from `seam` on. `frozen` comes with them, so that a higher one does
    /// not first make the old items firm.
    pub fn replace_from(
        &mut self,
        seam: u64,
        spans: Vec<Span>,
        frozen: u64,
        journal: &mut Journal,
    ) {
        self.set_frozen(frozen);
        assert!(seam >= self.firm_floor, "firm items never change");
        self.timeline.replace_from(seam, &spans, self.firm_floor);
        journal.store(Change::Spans { seam, spans });
        journal.store_record();
    }

    /// Puts a firm item at the end of the firm ones, and moves the rest back.
    pub fn insert(&mut self, inserted: Span, journal: &mut Journal) {
        let Range { start: seam, end } = inserted.seqs;
        let spans = std::iter::once(inserted).chain(self.moved_back(seam, 1)).collect();
        self.replace_from(seam, spans, self.frozen, journal);
        self.firm_floor = end;
    }

    /// Makes the firm items `seqs`, which are in order, count for `order`. They stay what they are.
    pub fn carry_over(&mut self, seqs: &[u64], order: &Arc<str>, journal: &mut Journal) {
        let Some(&seam) = seqs.first() else { return };
        let (mut spans, mut next) = (Vec::new(), seam);
        for run in seqs.chunk_by(|seq, following| seq + 1 == *following) {
            let run = run[0]..run[0] + run.len() as u64;
            spans.extend(self.timeline.within(next..run.start));
            next = run.end;
            let carried = |span| Span { carried_to: Some(order.clone()), ..span };
            spans.extend(self.timeline.within(run).map(carried));
        }
        spans.extend(self.timeline.within(next..Span::ENDLESS));
        self.timeline.replace_from(seam, &spans, self.firm_end());
        journal.store(Change::Spans { seam, spans });
    }

    /// Hides what was just put past the floor. A wait starts afresh only if it has run out with no
    /// client waiting.
    pub fn hide_new_items(&mut self, is_waiting: bool, now: Moment) {
        let promised = self.hidden_until.filter(|&until| is_waiting || now.steady < until);
        self.hidden_until = promised.or(Some(now.steady + FIRST_SEARCH_PATIENCE));
    }

    pub fn show_items(&mut self, journal: &mut Journal) {
        if self.hidden_until.take().is_some() {
            journal.store_run_state();
        }
    }

    /// Drops the spans of the items before `seq`, which must have been counted.
    pub fn forget_before(&mut self, seq: u64) {
        self.timeline.forget_before(seq);
    }

    pub fn expire_before(&mut self, seq: u64) {
        self.earlier.iter_mut().for_each(|kept| kept.start = kept.start.max(seq));
        self.earlier.retain(|kept| !kept.is_empty());
        self.oldest = self.oldest.max(seq);
    }

    /// Counts the items before `seq` as taken, and leaves a gap for them in the history.
    pub fn skip_to(&mut self, seq: u64) {
        if seq > self.next_seq {
            self.earlier.extend(Some(self.oldest..self.next_seq).filter(|kept| !kept.is_empty()));
            (self.next_seq, self.oldest) = (seq, seq);
        }
    }

    /// Like [`Self::skip_to`], but the coming items are still to come. No one may have seen them.
    pub fn move_back_to(&mut self, seq: u64, journal: &mut Journal) {
        let (seam, spans) = (self.next_seq, self.moved_back(self.next_seq, seq - self.next_seq));
        self.timeline.replace_from(seam, &spans, self.firm_floor);
        journal.store(Change::Spans { seam, spans });
        self.skip_to(seq);
        (self.firm_floor, self.waits_for_take) = (seq, false);
    }

    /// The spans from `seam` on, each later by `items`.
    fn moved_back(&self, seam: u64, items: u64) -> Vec<Span> {
        let moved = |span: Span| Span {
            seqs: span.seqs.start + items..(span.seqs.end + items).min(Span::ENDLESS),
            ..span
        };
        self.timeline.within(seam..Span::ENDLESS).map(moved).collect()
    }
}
