//! Storing a line's conditions as they change, so that no later edit rewrites its past.

use super::{Line, State};
use crate::calendar::Timetable;
use crate::condition::Conditions;
use crate::{Change, Condition, Moment, Standstill};

impl Line {
    pub(super) fn conditions(&self) -> Conditions {
        let standstill = match self.state_if_open() {
            _ if self.removed => None,
            _ if self.paused => Some(Standstill::Operator),
            State::Running | State::Paused => None,
            State::Blocked => Some(Standstill::Blocked),
            State::Idle | State::NotBefore => Some(Standstill::Idle),
            State::Complete => Some(Standstill::Complete),
        };
        let timetable = match self.removed {
            true => Timetable::default(),
            false => self.hours.timetable(&self.settings),
        };
        Conditions { timetable, standstill, mix: self.plans.newest_mix() }
    }

    pub(super) fn store_conditions(&mut self, now: Moment) {
        // A line that is not in service yet has no record that they could belong to.
        if self.removed && self.conditions.is_none() {
            return;
        }
        let (old, new) = (self.conditions.take(), self.conditions());
        let mut store =
            |condition| self.journal.store(Change::Condition { time_ms: now.wall_ms, condition });
        if old.as_ref().is_none_or(|old| old.timetable != new.timetable) {
            store(Condition::Timetable(new.timetable.clone()));
        }
        if old.as_ref().is_none_or(|old| old.standstill != new.standstill) {
            store(Condition::Standstill(new.standstill));
        }
        if old.as_ref().is_none_or(|old| old.mix != new.mix) {
            store(Condition::Mix(self.settings.mix.counts_by_name()));
        }
        if old.is_none() {
            store(Condition::Start);
            self.journal.store_run_state();
        }
        self.conditions = Some(new);
    }
}
