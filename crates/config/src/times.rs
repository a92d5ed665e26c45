//! From a time as people write it to an instant.

use std::time::Duration;

use levelfeed_line::calendar::Zone;
use levelfeed_model::duration::{self, DAY};
use levelfeed_sheet::When;

/// What a date with no time stands for.
#[derive(Clone, Copy, PartialEq)]
pub enum Bare {
    DayStart,
    DayEnd,
}

/// Takes a date and time, a time of day that is to come, or how long from now. The error goes on
/// from "the time is ...; ".
pub fn parse(text: &str, zone: &Zone, bare: Bare, now_ms: u64) -> Result<u64, String> {
    let on_day = |wall_ms: u64| {
        let when = When::parse(&format!("{} {text}", zone.local(wall_ms)?.date())).ok()?;
        resolve(when, zone, bare).filter(|&time_ms| time_ms > now_ms)
    };
    let days = [0, 1, 2].map(|days| now_ms + days * DAY.as_millis() as u64 / 2);
    if let Some(time_ms) = days.into_iter().find_map(on_day).filter(|_| text.contains(':')) {
        return Ok(time_ms);
    }
    let when = match When::parse(text) {
        Ok(when) => when,
        Err(rule) => {
            let wait = duration::parse(text, &(Duration::from_millis(1)..=DAY * 3_650));
            let wait =
                wait.map_err(|_| format!("{rule}; or write how long from now, such as 2h"))?;
            return Ok(now_ms + wait.duration.as_millis() as u64);
        }
    };
    resolve(when, zone, bare).ok_or_else(|| format!("the zone {} has no such time", zone.name()))
}

pub(super) fn resolve(when: When, zone: &Zone, bare: Bare) -> Option<u64> {
    match when {
        When::Instant(wall_ms) => Some(wall_ms.max(0) as u64),
        local => {
            let bare_seconds = if bare == Bare::DayEnd { DAY.as_secs() as u32 } else { 0 };
            zone.instant_of(local.clock(bare_seconds)?)
        }
    }
}
