//! Keeping a line to its calendar. The wall clock says whether the line is open, and only the
//! steady clock spaces its items.

use std::time::Duration;

use super::Line;
use crate::calendar::ShiftInstance;
use crate::{Change, Closure, EventKind, Moment};

impl Line {
    /// The takt in force, or the one that a closed line will open with.
    pub fn takt(&self) -> Option<Duration> {
        self.hours.next_open().unwrap_or(self.hours.phase()).takt
    }

    /// Whether a takt holds the line back whenever it is open.
    pub fn is_paced(&self) -> bool {
        self.hours.timetable(&self.settings).is_paced()
    }

    /// Whether a pause is by hand. That outranks the calendar.
    pub fn is_paused_by_hand(&self) -> bool {
        self.paused
    }

    /// Why the calendar keeps the line closed, if it does.
    pub fn closure(&self) -> Option<Closure> {
        let calendar = self.settings.calendar.as_ref().filter(|_| !self.hours.phase().is_open)?;
        let until_ms = self.hours.next_open().map(|open| open.span.start);
        Some(Closure { calendar: calendar.clone(), until_ms })
    }

    /// The shift that runs or has a break, and how many items have been taken in it.
    pub fn shift(&self) -> Option<(&ShiftInstance, u64)> {
        let (instance, begun) = (&self.hours.phase().instance, &self.hours.workday().shift);
        Some((instance.as_deref()?, self.next_seq().saturating_sub(begun.as_ref()?.first_seq)))
    }

    /// When `resume --for` runs out, unless it has.
    pub fn overtime_end(&self, now: Moment) -> Option<u64> {
        let overtime = &self.hours.workday().overtime;
        overtime.contains(&now.wall_ms).then_some(overtime.end)
    }

    /// When the calendar next has something to say, in steady time.
    pub(super) fn calendar_deadline(&self, now: Moment) -> Option<Duration> {
        if self.settings.calendar.is_none() || self.removed {
            return None;
        }
        let is_due = self.hours.is_update_due(now);
        let wait_ms = if is_due { 0 } else { self.hours.phase().span.end - now.wall_ms };
        Some(now.steady.saturating_add(Duration::from_millis(wait_ms)))
    }

    /// How many items go out up to the last one of the order in force, and with it. An order of
    /// which some is blocked has no last item yet.
    pub(crate) fn items_to_finish(&self) -> Option<u64> {
        let order = self.settings.order.as_ref().filter(|_| !self.has_blocked_items())?;
        let coming = self.timeline().within(self.next_seq()..self.track.planned_end());
        // An insert at the end may be a remake, which the order is not finished without.
        let own = coming.filter(|span| span.plan().is_none() || span.order() == Some(order));
        Some(self.released().items() + own.last()?.seqs.end - self.next_seq())
    }

    /// Ends a pause by hand, and keeps the line open for `length` whatever its calendar says.
    pub fn resume_for(&mut self, length: Duration, now: Moment) {
        self.follow_calendar(now);
        if self.settings.calendar.is_none() {
            return self.set_paused(false, now);
        }
        self.paused = false;
        self.end_restore_check();
        self.hours.set_overtime(length, now);
        self.journal.store_run_state();
        self.note(EventKind::Resume, format!("for {}", humantime::format_duration(length)), now);
        self.takes.retry_all();
    }

    /// Brings the line into the phase of its calendar that `now` is in.
    pub fn follow_calendar(&mut self, now: Moment) {
        if self.removed || !self.hours.is_update_due(now) {
            return;
        }
        let (before, had_future) = (self.hours.workday().clone(), self.hours.next_open().is_some());
        let last = self.settings.own_times().any().then(|| self.last_started(now));
        if let Some((kind, detail)) = self.hours.update(&self.settings, self.next_seq(), last, now)
        {
            self.note(kind, detail, now);
        }
        if *self.hours.workday() != before {
            self.journal.store_run_state();
        }
        if let Some(warning) = self.calendar_warning().filter(|_| had_future || !before.is_closed) {
            self.journal.store(Change::Warning(warning));
        }
        self.place_next_beat(now);
        self.takes.retry_all();
    }

    pub(super) fn calendar_warning(&self) -> Option<String> {
        let calendar = self.closure().filter(|closure| closure.until_ms.is_none())?.calendar;
        let (name, zone) = (&calendar.name, calendar.zone.name());
        Some(match calendar.zone.has_rules() {
            true => format!("calendar {name:?} never opens again: no shift is to come"),
            false => format!(
                "calendar {name:?} stays closed, as this system has no data for the zone {zone}; \
                 install the package tzdata, and start the daemon again"
            ),
        })
    }

    /// The first item after a standstill is due as the line opens. With none between two shifts,
    /// the last item of the first has that shift's takt. After a step of the wall clock neither is
    /// known, and a whole takt must pass.
    fn place_next_beat(&mut self, now: Moment) {
        self.beat.let_last_take(None);
        if self.settings.own_times().any() {
            return self.place_own_beat(now);
        }
        let Some(last_ms) = self.beat.last_wall_ms(now) else { return };
        let Some(takt) = self.takt().filter(|_| self.settings.calendar.is_some()) else { return };
        let timetable = self.hours.timetable(&self.settings);
        let last_takt = timetable.phase_at(last_ms).takt.unwrap_or(takt);
        // An opening further back makes no difference: the beat is overdue either way.
        let recent_ms = now.wall_ms.saturating_sub(last_takt.max(takt).as_millis() as u64 + 1);
        match timetable.last_opening(last_ms.max(recent_ms), now.wall_ms) {
            Some(opening_ms) => self.beat.restart_at(opening_ms, now),
            None => self.beat.let_last_take(Some(last_takt)),
        }
    }
}
