//! Where a line stands in its calendar.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use super::{EventKind, Moment, Settings, ShiftPace};
use crate::calendar::{Calendar, ItemTime, Phase, ShiftInstance, Started, Timetable};

/// What a restart must not lose of a line's working day.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Workday {
    /// From `resume --for`.
    pub overtime: Range<u64>,
    /// The history's last word is that the calendar closed the line.
    pub is_closed: bool,
    pub shift: Option<BegunShift>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct BegunShift {
    pub name: String,
    pub span: Range<u64>,
    /// The line's next item as the shift began.
    pub first_seq: u64,
    /// `None` only until the first update, in a state of format 2.
    pub pace: Option<ShiftPace>,
}

/// The phase is the one that the timetable had at the last update, and the history has been told of
/// each change once.
#[derive(Debug)]
pub(super) struct Hours {
    workday: Workday,
    phase: Phase,
    /// This phase if it is open, or else the next that is.
    next_open: Option<Phase>,
    updated: Moment,
}

impl Hours {
    /// The first update is due at once.
    pub fn new(workday: Workday, settings: &Settings, now: Moment) -> Self {
        let is_open = !workday.is_closed;
        let phase = Phase { span: 0..0, is_open, takt: settings.takt, instance: None };
        Self { workday, phase, next_open: None, updated: now }
    }

    pub fn workday(&self) -> &Workday {
        &self.workday
    }

    pub fn phase(&self) -> &Phase {
        &self.phase
    }

    pub fn next_open(&self) -> Option<&Phase> {
        self.next_open.as_ref()
    }

    pub fn timetable(&self, settings: &Settings) -> Timetable {
        Timetable { overtime: self.workday.overtime.clone(), ..settings.timetable() }
    }

    /// The shift that runs or has a break, and its pace.
    pub fn pace(&self) -> Option<(&ShiftInstance, &ShiftPace)> {
        Some((self.phase.instance.as_deref()?, self.workday.shift.as_ref()?.pace.as_ref()?))
    }

    /// For an item that goes out. Returns whether the workday has changed.
    pub fn count_for_pace(&mut self, settings: &Settings, item: ItemTime) -> bool {
        let pace = self.workday.shift.as_mut().and_then(|shift| shift.pace.as_mut());
        let both = pace.zip(self.phase.instance.as_deref());
        both.is_some_and(|(pace, instance)| pace.count(settings.timetable(), instance, item))
    }

    pub fn is_update_due(&self, now: Moment) -> bool {
        !self.phase.span.contains(&now.wall_ms) || now.step_since(self.updated).is_some()
    }

    /// For when the timetable has changed.
    pub fn make_update_due(&mut self) {
        self.phase.span = 0..0;
    }

    /// Overtime that runs is made longer or shorter, so the line does not open a second time.
    pub fn set_overtime(&mut self, length: Duration, now: Moment) {
        let old = &self.workday.overtime;
        let start = if old.contains(&now.wall_ms) { old.start } else { now.wall_ms };
        self.workday.overtime = start..now.wall_ms + length.as_millis() as u64;
        self.make_update_due();
    }

    pub fn end_overtime(&mut self) {
        self.workday.overtime = 0..0;
        self.make_update_due();
    }

    /// Moves to the phase of `now`, and returns what the history is to say of that. Only a line whose
    /// items have times of their own tells of its `last` one.
    pub fn update(
        &mut self,
        settings: &Settings,
        next_seq: u64,
        last: Option<Started>,
        now: Moment,
    ) -> Option<(EventKind, String)> {
        // A clock that is put back must not prolong overtime, or bring it back.
        if let Some(step_ms) = now.step_since(self.updated).filter(|&step_ms| step_ms < 0) {
            let Range { start, end } = self.workday.overtime;
            self.workday.overtime =
                start.saturating_add_signed(step_ms)..end.saturating_add_signed(step_ms);
        }
        if settings.calendar.is_none() {
            (self.workday.overtime, self.workday.shift) = (0..0, None);
        }
        self.updated = now;
        let timetable = self.timetable(settings);
        self.phase = timetable.phase_at(now.wall_ms);
        self.next_open = timetable.next_open(now.wall_ms);

        let is_new_shift =
            self.phase.instance.clone().is_some_and(|it| self.enter(&it, next_seq, last, now));
        let was_closed = std::mem::replace(&mut self.workday.is_closed, !self.phase.is_open);
        let kind = match (was_closed, self.workday.is_closed) {
            (false, true) => EventKind::Close,
            (true, false) => EventKind::Open,
            (false, false) if is_new_shift => EventKind::Shift,
            _ => return None,
        };
        Some((kind, self.describe(settings.calendar.as_ref())))
    }

    /// Returns whether it is another shift than the last. One that is edited keeps its count.
    fn enter(
        &mut self,
        instance: &ShiftInstance,
        next_seq: u64,
        last: Option<Started>,
        now: Moment,
    ) -> bool {
        let (ShiftInstance { name, span, .. }, takt) = (instance, self.phase.takt);
        let same = self.workday.shift.take().filter(|old| {
            let overlaps = old.span.start < span.end && span.start < old.span.end;
            old.span.start == span.start || (overlaps && old.name == *name)
        });
        let first_seq = same.as_ref().map_or(next_seq, |shift| shift.first_seq);
        let pace = same.as_ref().and_then(|shift| shift.pace.clone());
        let pace = pace.unwrap_or_else(|| ShiftPace::new(takt, last, instance));
        let taken = next_seq.saturating_sub(first_seq);
        let pace = Some(pace.changed_to(takt, last, instance, taken, now.wall_ms));
        self.workday.shift =
            Some(BegunShift { name: name.clone(), span: span.clone(), first_seq, pace });
        same.is_none()
    }

    fn describe(&self, calendar: Option<&Arc<Calendar>>) -> String {
        let Some(Calendar { zone, .. }) = calendar.map(Arc::as_ref) else {
            return "the line has no calendar".into();
        };
        match (self.phase.is_open, &self.phase.instance, &self.next_open) {
            (true, Some(instance), _) => {
                format!("shift {:?}, which ends {}", instance.name, zone.show(instance.span.end))
            }
            (true, None, _) => format!("overtime, until {}", zone.show(self.phase.span.end)),
            (false, _, None) => "no shift is to come".into(),
            (false, Some(_), Some(open)) => {
                format!("a break, until {}", zone.show(open.span.start))
            }
            (false, None, Some(open)) => format!("until {}", zone.show(open.span.start)),
        }
    }
}
