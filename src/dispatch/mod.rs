//! A line's state machine. It knows no clock, file or socket: time is an argument, and each step
//! leaves behind the [`Change`]s to store and the answers to send once they are stored.

mod beat;
mod change;
mod consumers;
mod holds;
mod journal;
mod ledger;
mod line;
mod orders;
mod plans;
mod recent;
mod record;
mod refusal;
mod settings;
mod take;
mod timeline;
mod track;

#[cfg(test)]
mod tests;

use std::time::Duration;

pub(crate) use change::{Change, Event, EventKind, Holder, Role};
pub(crate) use consumers::Consumer;
pub(crate) use holds::{Hold, Holds};
pub(crate) use ledger::Account;
pub(crate) use line::{Ack, Line, SearchJob, Searched, State};
pub(crate) use orders::Progress;
pub(crate) use plans::WantedSearch;
pub(crate) use recent::Recent;
pub(crate) use record::{LastGrant, Record, Restore, SearchState, Stored};
pub(crate) use refusal::Refusal;
pub(crate) use settings::Settings;
pub(crate) use take::{Answer, Delivery, Served, Stream, Take, Ticket};
pub(crate) use timeline::{Insert, Item, Plan, Source, Span, Timeline};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moment {
    /// From a clock that never jumps. It paces the takt.
    pub steady: Duration,
    /// Milliseconds since 1970. It stamps and ages the history.
    pub wall_ms: u64,
}
