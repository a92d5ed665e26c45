//! What planning must know of a book's times, where a slot has no fixed end.

use std::sync::Arc;
use std::time::Duration;

use levelfeed_model::duration::{CHANGEOVERS, TAKTS};
use levelfeed_solver::book::Queue;
use levelfeed_solver::rules::{Machine, OpenTime, RowTimes, Timing};

use super::wanted::Wanted;
use crate::calendar::{Forecast, Slot, Starts};

/// Some months of shifts and breaks. Later times are only roughly right.
const STRETCHES: usize = 1_000;

/// `wanted` are the rows of `queue`, and `ahead` the slots of the items before them.
pub(super) fn of(queue: &Queue, wanted: &[Wanted], forecast: &Forecast, ahead: &[Slot]) -> Timing {
    let Forecast { timetable, now_ms, .. } = forecast;
    let stretches = timetable.open_within(*now_ms..u64::MAX).take(STRETCHES);
    let open_time = OpenTime::new(*now_ms, stretches.map(|phase| phase.span));
    // A later shift may have another takt. The book is planned again as the line leaves its forecast.
    let line_takt = timetable.next_open(*now_ms).and_then(|phase| phase.takt);
    let times = |Wanted { open, not_before_ms, .. }: &Wanted| {
        let takt = open.row.variant.attributes.run().takt.filter(|_| timetable.own.has_takts);
        RowTimes {
            takt_ms: millis(takt.or(line_takt).unwrap_or(*TAKTS.start())),
            not_before_ms: open_time.until(*not_before_ms).max(0),
            due_ms: open.row.due_ms().map_or(RowTimes::NEVER_MS, |due_ms| open_time.until(due_ms)),
            due_wall_ms: open.row.due_ms().unwrap_or(u64::MAX),
            weight: open.row.terms.weight,
        }
    };
    let rows = wanted.iter().map(times).collect();

    let free_ms = ahead.last().map_or_else(|| Starts::new(forecast).free_ms(), |slot| slot.end_ms);
    // No changeover is longer than this, so a longer wait makes no difference.
    let long_ago_ms = now_ms.saturating_sub(5 * millis(*CHANGEOVERS.end()) as u64);
    let idle = timetable.open_within(free_ms.max(long_ago_ms)..*now_ms);
    let idle_ms: u64 = idle.map(|phase| phase.span.end - phase.span.start).sum();
    let start = Machine {
        free_ms: open_time.until(free_ms).max(0) - idle_ms as i64,
        last: queue.has_past.then_some(queue.rows.len() as u32),
    };
    Timing { open_time, changeovers: Arc::clone(&queue.changeovers), rows, start }
}

fn millis(time: Duration) -> i64 {
    time.as_millis() as i64
}
