//! What a line's owner can be asked to do, and what it answers.

use std::collections::VecDeque;
use std::ops::Range;

use levelfeed_line::calendar::Zone;
use levelfeed_line::report::Report;
use levelfeed_line::{
    BlockOutcome, BookState, Delivery, Import, Needed, Pass, Scrap, SearchJob, Searched, Settings,
    Span, Take, Ticket, Timeline, WatchedFile,
};
use levelfeed_model::{Grouping, Origin, Stage};
use levelfeed_protocol::{BookPage, Fault, Imported, Location, Op, RefStatus, Sequence, Steered};
use levelfeed_store::{StoredEvent, Taken};
use serde_json::value::RawValue;

pub(super) enum Job {
    // From a session.
    Request(Op),
    /// A planner's change that says where it comes from.
    From(Origin, Box<Job>),
    /// A stream's next items.
    Pull(Take),
    /// Ends the wait of a take or peek whose client is gone.
    Withdraw(Ticket),
    /// The line's part of a `status` reply.
    Describe,
    /// Spans that are too old for a follower to find in the line's `Snapshot`.
    Replay(Range<u64>),
    /// A page of a `history` reply.
    Taken(Range<u64>),
    /// A follower's next items, at a stage that has positions.
    Positioned {
        stage: Stage,
        from: u64,
    },
    /// Counts another page of the history into a report.
    ContinueReport(Box<ReportDraft>),

    /// What it would come to, under other `settings` if there are any. `count` is of the items to show.
    Preview {
        imports: Vec<Import>,
        settings: Option<Box<Settings>>,
        count: u64,
    },

    // From a session, or from the watcher of a book's files.
    Import {
        import: Box<Import>,
        count: u64,
    },
    /// Whether a watched file is still to be imported.
    IsNews {
        name: String,
        file: WatchedFile,
    },
    InboxProblems(Vec<String>),
    BookState,
    /// Whether the book has had a watched file of this name.
    HasFile(String),

    // From the manager.
    Edit(Box<Settings>),
    Remove,
    /// How many of the kept items were taken before this time.
    CountOlderThan {
        wall_ms: u64,
    },
    /// Lets the items before this one leave the history.
    ExpireBefore(u64),
    /// Does only what follows every job: the calendar moves on, and the takes that are due are served.
    Tick,

    // From the planner.
    PrepareSearch,
    Improve(Box<Searched>),
}

impl Job {
    pub fn with_origin(self, origin: Origin) -> Self {
        if origin == Origin::default() { self } else { Self::From(origin, Box::new(self)) }
    }
}

#[derive(Debug)]
pub(super) enum Reply {
    Done,
    Items(Vec<Delivery>),
    Coming {
        items: Vec<Delivery>,
        firm_end: u64,
        times: Vec<u64>,
    },
    Streaming,
    Following {
        from: u64,
    },
    Released {
        items: u64,
    },
    Inserted {
        span: Span,
        duplicate: bool,
    },
    Blocked(BlockOutcome),
    Unblocked {
        was_blocked: bool,
    },
    Scrapped {
        remake: Option<Span>,
        duplicate: bool,
        warning: Option<String>,
    },
    History(HistoryOutline),
    Refs(Vec<RefStatus>),
    Sequence(Box<Sequence>),
    Location(Box<Location>),
    Book(Box<BookPage>),
    Imported(Box<Imported>),
    Steered(Box<Steered>),
    IsNews(bool),
    BookState(Box<BookState>),
    HasFile(bool),
    /// The JSON of a line's status.
    Described(Box<RawValue>),
    Replay(Timeline),
    /// With the passes of those items.
    Taken(Vec<Taken>, Vec<Pass>),
    Positioned(Vec<Positioned>),
    /// A report that is not finished.
    ReportDraft(Box<ReportDraft>),
    Report(Box<levelfeed_protocol::Report>),
    Count(u64),
    Needed(Needed),
    Search(Option<Box<SearchJob>>),
}

/// What a `history` reply covers. The session then reads its items in pages.
#[derive(Debug)]
pub(super) struct HistoryOutline {
    pub stretches: Vec<Range<u64>>,
    pub next_from: u64,
    pub events: Vec<StoredEvent>,
    pub events_omitted: u64,
}

/// An item at a stage that has positions.
#[derive(Debug)]
pub(super) struct Positioned {
    pub position: u64,
    pub span: Span,
    pub record: StageRecord,
}

#[derive(Debug)]
pub(super) enum StageRecord {
    Done(Pass),
    Scrap(Scrap),
}

/// A report, and what is still to be counted into it. The line's other jobs run between its pages.
#[derive(Debug)]
pub(super) struct ReportDraft {
    pub report: Report,
    pub by: Grouping,
    pub zone: Zone,
    pub warnings: Vec<String>,
    pub seqs: VecDeque<Range<u64>>,
    /// The next position of the passes, and of the scrap.
    pub pass: Option<u64>,
    pub scrap: Option<u64>,
}

pub(super) type Outcome = Result<Reply, Fault>;
