//! What a report needs to know of a line's past, besides its items.

use std::collections::BTreeMap;

pub use levelfeed_model::Standstill;

use crate::calendar::Timetable;

/// It holds from the time that it is stored with, until the next of its kind.
#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    /// The line's first conditions have this time. So any later first one shows that some have expired.
    Start,
    Timetable(Timetable),
    /// Why the line gives no items even when its calendar is open.
    Standstill(Option<Standstill>),
    /// Each product's count.
    Mix(BTreeMap<String, u64>),
}

/// One of each kind, as a line remembers those that it stored last.
#[derive(Debug)]
pub(super) struct Conditions {
    pub timetable: Timetable,
    pub standstill: Option<Standstill>,
    pub mix: u64,
}
