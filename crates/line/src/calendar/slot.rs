//! When each coming item starts and ends, where some must not start before a time.

use super::{Forecast, ItemTime, Starts};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    pub start_ms: u64,
    pub end_ms: u64,
    /// The line stands before it, as the item's time has not come.
    pub is_after_wait: bool,
}

impl Slot {
    /// One for each item, which comes after its `not_before`. With no forecast, an item takes no time.
    pub fn all(
        forecast: Option<&Forecast>,
        now_ms: u64,
        items: impl Iterator<Item = (u64, ItemTime)>,
    ) -> Vec<Self> {
        let (mut starts, mut last_ms) = (forecast.map(Starts::new), now_ms);
        let slot = |(least_ms, item)| {
            let slot = match starts.as_mut().and_then(|starts| starts.next(item, least_ms)) {
                Some((started, end_ms, is_after_wait)) => {
                    Self { start_ms: started.wall_ms(), end_ms, is_after_wait }
                }
                // A line whose calendar never opens again has no more beats.
                None => {
                    let start_ms = last_ms.max(least_ms);
                    Self { start_ms, end_ms: start_ms, is_after_wait: last_ms < least_ms }
                }
            };
            last_ms = slot.end_ms;
            slot
        };
        items.map(slot).collect()
    }
}
