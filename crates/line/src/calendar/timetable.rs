//! One line's time: when it is open, and at which takt.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use super::{Calendar, ShiftInstance};

pub(crate) const MILLISECOND_NS: u128 = 1_000_000;
/// The end of the year 9999, which is as far as RFC 3339 goes.
pub(super) const END_OF_TIME_MS: u64 = 253_402_300_800_000;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Timetable {
    /// Without one, the line is always open.
    pub calendar: Option<Arc<Calendar>>,
    /// The line's own, for a shift that has none.
    pub takt: Option<Duration>,
    /// The line is open then, whatever its calendar says.
    pub overtime: Range<u64>,
    pub own: OwnTimes,
}

/// What a line's items may have of their own. With either, its beats are not evenly spaced.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct OwnTimes {
    pub has_takts: bool,
    pub has_changeovers: bool,
}

/// A stretch of time in which nothing changes.
#[derive(Clone, Debug, PartialEq)]
pub struct Phase {
    pub span: Range<u64>,
    pub is_open: bool,
    /// On a closed line, the takt that overtime would have.
    pub takt: Option<Duration>,
    /// The shift, through its breaks too.
    pub instance: Option<Arc<ShiftInstance>>,
}

impl OwnTimes {
    pub fn any(self) -> bool {
        self.has_takts || self.has_changeovers
    }
}

impl Timetable {
    /// Whether a takt holds the line back whenever it is open.
    pub fn is_paced(&self) -> bool {
        let has_shift_takts = |it: &Arc<Calendar>| it.shifts.iter().all(|it| it.takt.is_some());
        self.takt.is_some()
            || self.own.has_takts
            || self.calendar.as_ref().is_some_and(has_shift_takts)
    }

    /// All time from `from_ms` on, with no holes. The first phase is cut to start there.
    pub fn phases(&self, from_ms: u64) -> impl Iterator<Item = Phase> + Send + use<> {
        let (line_takt, overtime) = (self.takt, self.overtime.clone());
        let shifts = self.calendar.iter().flat_map(|calendar| &calendar.shifts);
        let takt = line_takt.or(shifts.filter_map(|shift| shift.takt).max());
        let is_open = self.calendar.is_none();
        let between_shifts = move |span| Phase { span, is_open, takt, instance: None };

        let instances = self.calendar.as_ref().map(|calendar| calendar.instances(from_ms));
        let mut reached = from_ms;
        let instances_and_end = instances.into_iter().flatten().map(Some).chain([None]);
        let phases = instances_and_end.flat_map(move |instance| {
            let Some(instance) = instance else { return vec![between_shifts(reached..u64::MAX)] };
            let mut phases = vec![between_shifts(reached..instance.span.start)];
            reached = instance.span.end;
            phases.extend(phases_of(instance, line_takt));
            phases
        });
        let phases = phases.flat_map(move |phase| phase.opened_for(&overtime));
        phases.filter_map(move |phase| phase.within(from_ms..u64::MAX))
    }

    pub fn phase_at(&self, wall_ms: u64) -> Phase {
        self.phases(wall_ms.min(END_OF_TIME_MS)).next().expect("the last phase has no end")
    }

    /// The first open phase from `from_ms` on, unless the line never opens again.
    pub fn next_open(&self, from_ms: u64) -> Option<Phase> {
        self.phases(from_ms).find(|phase| phase.is_open)
    }

    /// The same with no overtime, as a target counts the time.
    pub fn regular(&self) -> Self {
        Self { overtime: 0..0, ..self.clone() }
    }

    /// The open phases within `span`, cut to it.
    pub fn open_within(&self, span: Range<u64>) -> impl Iterator<Item = Phase> + use<> {
        let Range { start, end } = span;
        let phases = self.phases(start).take_while(move |phase| phase.span.start < end);
        phases.filter(|phase| phase.is_open).filter_map(move |phase| phase.within(start..end))
    }

    /// When the last standstill ended, of those that did after `from_ms` and by `to_ms`.
    pub fn last_opening(&self, from_ms: u64, to_ms: u64) -> Option<u64> {
        let passed = self.phases(from_ms).take_while(|phase| phase.span.end <= to_ms);
        passed.filter(|phase| !phase.is_open).last().map(|phase| phase.span.end)
    }
}

/// Work and breaks in turn. Some may be empty.
fn phases_of(instance: ShiftInstance, line_takt: Option<Duration>) -> Vec<Phase> {
    let (takt, instance) = (instance.takt.or(line_takt), Arc::new(instance));
    let phase = |span, is_open| Phase { span, is_open, takt, instance: Some(instance.clone()) };
    let (mut phases, mut reached) = (Vec::new(), instance.span.start);
    for pause in &instance.breaks {
        phases.extend([phase(reached..pause.start, true), phase(pause.clone(), false)]);
        reached = pause.end;
    }
    phases.push(phase(reached..instance.span.end, true));
    phases
}

impl Phase {
    fn within(self, span: Range<u64>) -> Option<Self> {
        let span = self.span.start.max(span.start)..self.span.end.min(span.end);
        (!span.is_empty()).then_some(Self { span, ..self })
    }

    fn opened_for(self, overtime: &Range<u64>) -> impl Iterator<Item = Self> + use<> {
        let opened = Self { is_open: true, ..self.clone() }.within(overtime.clone());
        let parts = match opened.filter(|_| !self.is_open) {
            None => [Some(self), None, None],
            opened => {
                let before = self.clone().within(0..overtime.start);
                [before, opened, self.within(overtime.end..u64::MAX)]
            }
        };
        parts.into_iter().flatten()
    }
}
