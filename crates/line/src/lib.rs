//! A line's state machine. It knows no clock, file or socket: time is an argument, and each step
//! leaves behind the [`Change`]s to store and the answers to send once they are stored.

mod beat;
mod blocks;
mod book;
mod buffers;
mod built;
pub mod calendar;
mod change;
mod condition;
mod consumers;
mod entries;
mod event;
mod flow;
mod holds;
mod hours;
mod journal;
mod ledger;
mod line;
mod list_warnings;
mod near_miss;
mod orders;
mod plan;
mod plans;
mod positions;
mod progress;
mod recent;
mod record;
mod refs;
mod refusal;
pub mod report;
mod review;
mod settings;
mod shift_pace;
mod spelling;
mod take;
pub mod throughput;
mod timeline;
mod track;
mod waiting;
mod warnings;
mod way;

#[cfg(test)]
mod tests;

use std::time::Duration;

pub use book::{
    BookRow, BookState, Cancelled, HeldFile, ImportCounts, ImportedRows, KnownRefs, Outlook,
    RowOutlook, StoredBook, WatchedFile,
};
pub use built::{Backup, Built, BuiltItem};
pub use change::Change;
pub use condition::{Condition, Standstill};
pub use consumers::Consumer;
pub use entries::{
    Account, Block, BuiltRow, Counter, Hold, Holder, InProgress, Listing, MadeRefs, Pass, Role, Way,
};
pub use event::{Event, EventKind};
pub use holds::Holds;
pub use hours::{BegunShift, Workday};
pub use line::{
    Ack, BlockOutcome, Import, Imported, Line, PlannedShift, Preview, Recalled, Scrap, SearchJob,
    Searched, Sequence, State, StationView, Steered, Whereabouts,
};
pub use list_warnings::{Dropped, FirmRepeats, ListWarnings};
pub use plan::{BlockAdjustment, Plan};
pub use plans::WantedSearch;
pub use progress::Progress;
pub use recent::Recent;
pub use record::{LastGrant, Needed, Record, Restore, RunState, Stored};
pub use refusal::{Closure, Refusal};
pub use review::{RefStates, Review};
pub use settings::{BookSettings, NewRefs, Settings};
pub use shift_pace::ShiftPace;
pub use spelling::plain_forms;
pub use take::{Answer, Delivery, Served, Stream, Take, Ticket};
pub use timeline::{Insert, Item, Source, Span, Timeline};

#[derive(Clone, Copy, Debug, Default)]
pub struct Moment {
    /// From a clock that never jumps. It paces the takt.
    pub steady: Duration,
    /// Milliseconds since 1970. It stamps and ages the history, and calendars go by it.
    pub wall_ms: u64,
}

impl Moment {
    /// How far the wall clock has jumped since `earlier`, in milliseconds, if it has. A suspend is
    /// such a jump. The two clocks are not read at one instant, so a little does not count.
    pub fn step_since(self, earlier: Self) -> Option<i64> {
        const LEAST_STEP_MS: i64 = 1_000;
        let lead_ms = |moment: Self| moment.wall_ms as i64 - moment.steady.as_millis() as i64;
        Some(lead_ms(self) - lead_ms(earlier)).filter(|step_ms| step_ms.abs() >= LEAST_STEP_MS)
    }
}
