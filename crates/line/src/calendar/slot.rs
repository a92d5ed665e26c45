//! When each coming item starts and ends, where some must not start before a time.

use super::Forecast;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    pub start_ms: u64,
    pub end_ms: u64,
    /// The line stands before it, as the item's time has not come.
    pub is_after_wait: bool,
}

impl Slot {
    /// One for each of `not_before_ms`. With no forecast, an item takes no time.
    pub fn all(forecast: Option<&Forecast>, now_ms: u64, not_before_ms: &[u64]) -> Vec<Self> {
        let mut beats = forecast.map(|forecast| forecast.beats().fuse());
        let (mut slots, mut last_ms) = (Vec::with_capacity(not_before_ms.len()), now_ms);
        for &least_ms in not_before_ms {
            // A line whose calendar never opens again has no more beats.
            let mut beat = beats.as_mut().and_then(Iterator::next).unwrap_or(last_ms..last_ms);
            let is_after_wait = beat.start < least_ms;
            if is_after_wait {
                beats = forecast.map(|forecast| forecast.from(least_ms).beats().fuse());
                beat = beats.as_mut().and_then(Iterator::next).unwrap_or(least_ms..least_ms);
            }
            last_ms = beat.end;
            slots.push(Self { start_ms: beat.start, end_ms: beat.end, is_after_wait });
        }
        slots
    }
}
