//! Keeping a book and its plan true as items are taken, and as time passes.

use std::collections::HashSet;
use std::time::Duration;

use levelfeed_model::late_seconds;

use super::Replan;
use crate::book::{BookRow, passes};
use crate::line::Line;
use crate::line::memos::Reviewed;
use crate::{Delivery, Moment, Span};

/// The search goes on each time that the line has moved so far.
const ITEMS_BETWEEN_SEARCHES: u64 = 100;
/// A line with a short takt is off its forecast all the time.
const BETWEEN_REVIEWS: Duration = Duration::from_secs(1);

impl Line {
    /// Plans again if the horizon runs low, a row's time has come, or the line has fallen behind.
    pub(in crate::line) fn review_book(&mut self, now: Moment) {
        if !self.has_book() || self.removed {
            return;
        }
        if self.upkeep.reviewed.as_ref().is_none_or(|it| self.is_outdated(it, now)) {
            self.plan_book(Replan::IfChanged, now);
        }
        self.note_wait(now);
        let has_moved = self.next_seq() >= self.upkeep.searched_at + ITEMS_BETWEEN_SEARCHES;
        if has_moved && self.plans.search().is_none() {
            self.upkeep.searched_at = self.next_seq();
            if self.may_gain_by_search() {
                self.plans.want_further_search();
            }
        }
    }

    /// A take may ask for more items than the horizon has.
    pub(in crate::line) fn plan_for_take(&mut self, items: u64, now: Moment) {
        let end = self.next_seq() + self.settings.frozen + items;
        let ready_end = self.upkeep.reviewed.as_ref().map_or(0, |it| it.ready_end);
        if self.has_book() && self.track.planned_end() < end.min(ready_end) {
            self.plan_book(Replan::ForTake(items), now);
        }
    }

    /// When a row's `not_before` next comes, by the wall clock.
    pub(in crate::line) fn next_start_ms(&self) -> Option<u64> {
        self.upkeep.reviewed.as_ref().filter(|_| self.has_book() && !self.removed)?.next_start_ms
    }

    /// When the line goes on, if it stands for a `not_before`.
    pub fn waits_until_ms(&self) -> Option<u64> {
        self.upkeep.waits_until_ms.filter(|_| self.has_book())
    }

    /// Cuts `deliveries` off before the first item whose `not_before` has not come.
    pub(in crate::line) fn keep_startable(&self, deliveries: &mut Vec<Delivery>, now: Moment) {
        if self.book.is_empty() {
            return;
        }
        for (nth, delivery) in deliveries.iter().enumerate().filter(|(_, it)| !it.redelivered) {
            let is_early = |(_, row): &(u64, &BookRow)| row.terms.not_before_ms > Some(now.wall_ms);
            let Some((seq, _)) = self.rows_of(&delivery.span).find(is_early) else { continue };
            let head = delivery.span.within(0..seq).map(|span| Delivery::new(span, false));
            deliveries.truncate(nth);
            return deliveries.extend(head);
        }
    }

    /// Counts items that go out for their rows, and returns the `seq`s of those that are late. The
    /// book counts even while the settings have none, as its firm items still go out.
    pub(in crate::line) fn count_for_book(&mut self, span: &Span, now: Moment) -> Vec<u64> {
        if self.book.is_empty() {
            return Vec::new();
        }
        let (mut going, mut late) = (Vec::new(), Vec::new());
        for (seq, reference) in span.refs().filter(|_| span.plan().is_some()) {
            let Some(mut row) = self.book.get(reference).cloned() else { continue };
            row.made += 1;
            row.seen_ms = now.wall_ms;
            let late_by = |due_ms| late_seconds(due_ms, self.end_ms_of(&row.variant, now));
            row.late_seconds = row.due_ms().map_or(0, late_by);
            late.extend((row.late_seconds > 0).then_some(seq));
            self.book.set(row.clone());
            going.push(row);
        }
        let mut stored = HashSet::new();
        for last in going.iter().rev().filter(|row| stored.insert(row.id)) {
            self.book.put(last.clone(), &mut self.journal);
        }
        let passed = passes(&self.book, &Vec::from_iter(&going), now.wall_ms);
        self.book.add_passes(passed, &mut self.journal);
        if let Some(last) = going.pop() {
            let is_open =
                |group: &_| self.book.rows().any(|row| row.terms.together.as_ref() == Some(group));
            self.book.state.begun_group = last.terms.together.filter(is_open);
        }
        late
    }

    pub(super) fn note_wait(&mut self, now: Moment) {
        let until_ms = match self.timeline().within(self.next_seq()..self.next_seq() + 1).next() {
            _ if self.released().items() > 0 => None,
            Some(next) => self.too_early_until(&next, now),
            None => self.upkeep.reviewed.as_ref().and_then(|it| it.wait_end_ms),
        };
        if std::mem::replace(&mut self.upkeep.waits_until_ms, until_ms) != until_ms {
            self.takes.retry_all();
        }
    }

    /// The `not_before` of the `next` item, if its beat would come before that.
    fn too_early_until(&self, next: &Span, now: Moment) -> Option<u64> {
        let start_ms = self.rows_of(next).next()?.1.terms.not_before_ms?;
        let beat_ms = || self.next_start_by(&self.planner(now).forecast()?);
        (start_ms > now.wall_ms && start_ms > beat_ms().unwrap_or(0)).then_some(start_ms)
    }

    fn rows_of<'a>(&'a self, span: &'a Span) -> impl Iterator<Item = (u64, &'a BookRow)> {
        let refs = span.refs().filter(|_| span.plan().is_some());
        refs.filter_map(|(seq, reference)| Some((seq, self.book.get(reference)?)))
    }

    fn is_outdated(&self, reviewed: &Reviewed, now: Moment) -> bool {
        let (next_seq, planned_end) = (self.next_seq(), self.track.planned_end());
        let low_end = next_seq + self.settings.frozen + reviewed.horizon_items / 2;
        let is_low = planned_end < low_end.min(reviewed.ready_end);
        let has_come = reviewed.next_start_ms.is_some_and(|start_ms| start_ms <= now.wall_ms);
        // Another row may go in place of one that the line has reached too soon.
        let is_early = || {
            let mut open = self.timeline().within(self.firm_end()..next_seq + 1);
            next_seq > reviewed.seq && open.any(|next| self.too_early_until(&next, now).is_some())
        };
        is_low || has_come || is_early() || self.is_off_forecast(reviewed, now)
    }

    /// By a takt or more.
    fn is_off_forecast(&self, reviewed: &Reviewed, now: Moment) -> bool {
        let Some(then) =
            reviewed.forecast.as_ref().filter(|_| now.steady >= reviewed.steady + BETWEEN_REVIEWS)
        else {
            return false;
        };
        let place = self.next_seq() - reviewed.seq;
        let expected_ms = match then.last {
            None => then.time_of(place, Duration::MAX),
            Some(_) if self.next_seq() == self.track.planned_end() => return false,
            Some(_) => reviewed.starts_ms.get(place as usize).copied(),
        };
        let found_ms = self.planner(now).forecast().and_then(|it| self.next_start_by(&it));
        let off_ms = expected_ms.unwrap_or(0).abs_diff(found_ms.unwrap_or(0));
        self.next_takt().is_some_and(|takt| u128::from(off_ms) >= takt.as_millis())
    }
}
