//! How many items fall due in a shift whose takt may be edited while it runs.
//!
//! Where items have times of their own, those fall due that would have started if the line had kept to
//! every beat since the shift began.

use std::time::Duration;

use crate::calendar::{
    Forecast, ItemTime, MILLISECOND_NS, ShiftInstance, Started, Starts, Timetable,
};

/// The takt in force, and what fell due before it.
#[derive(Clone, Debug, PartialEq)]
pub struct ShiftPace {
    pub takt: Option<Duration>,
    /// Its first beat, or 0 if the shift began with it.
    pub from_ms: u64,
    pub due_before: u64,
    /// Only with own times: when the last item fell due. `due_before` then counts up to that one.
    pub last: Option<Started>,
}

impl ShiftPace {
    pub(super) fn new(
        takt: Option<Duration>,
        last: Option<Started>,
        shift: &ShiftInstance,
    ) -> Self {
        // The shift in which a line begins counts from its start.
        let start_ns = u128::from(shift.span.start) * MILLISECOND_NS;
        let last = last.map(|last| Started { wall_ns: last.wall_ns.min(start_ns), ..last });
        Self { takt, from_ms: 0, due_before: 0, last }
    }

    /// With own times: when the coming items fall due.
    pub(super) fn forecast(&self, timetable: Timetable, shift: &ShiftInstance) -> Option<Forecast> {
        let now_ms = self.from_ms.max(shift.span.start);
        Some(Forecast { timetable, now_ms, wait: Duration::ZERO, last: Some(self.last?) })
    }

    /// For an item that goes out. Returns whether that changes anything.
    pub(super) fn count(
        &mut self,
        timetable: Timetable,
        shift: &ShiftInstance,
        item: ItemTime,
    ) -> bool {
        let forecast = self.forecast(timetable, shift);
        let next = forecast.and_then(|forecast| Starts::new(&forecast).next(item, 0));
        let Some((started, ..)) = next.filter(|(it, ..)| it.wall_ms() < shift.span.end) else {
            return false;
        };
        (self.last, self.due_before) = (Some(started), self.due_before + 1);
        true
    }

    /// Counted from the start of the shift, where items have no times of their own.
    pub fn due_before(&self, instance: &ShiftInstance, end_ms: u64) -> Option<u64> {
        Some(self.due_before + instance.beats_within(self.from_ms..end_ms, self.takt?))
    }

    /// The next beat comes one new takt after the last. While there was no takt, what was `taken`
    /// counts as due.
    pub(super) fn changed_to(
        self,
        takt: Option<Duration>,
        last: Option<Started>,
        instance: &ShiftInstance,
        taken: u64,
        now_ms: u64,
    ) -> Self {
        match (self.last, last) {
            (None, None) if takt == self.takt => return self,
            (None, _) => {}
            (Some(_), Some(_)) => return Self { takt, ..self },
            (Some(_), None) => return Self { takt, from_ms: now_ms, last, ..self },
        }
        let due_before = self.due_before(instance, now_ms).unwrap_or(taken);
        if last.is_some() {
            return Self { takt, from_ms: now_ms, due_before, last };
        }
        let work = instance.work().find(|work| work.contains(&now_ms));
        let next_beat = work.zip(self.takt.zip(takt)).map(|(work, (old, new))| {
            let (first_ms, [old_ms, new_ms]) =
                (work.start.max(self.from_ms), [old, new].map(millis));
            let old_beat_ms = first_ms + now_ms.saturating_sub(first_ms).next_multiple_of(old_ms);
            let is_first = old_beat_ms == work.start;
            if is_first {
                now_ms
            } else {
                (old_beat_ms + new_ms).saturating_sub(old_ms).min(work.end)
            }
        });
        Self { takt, from_ms: next_beat.unwrap_or(0).max(now_ms), due_before, last }
    }
}

fn millis(takt: Duration) -> u64 {
    (takt.as_millis() as u64).max(1)
}
