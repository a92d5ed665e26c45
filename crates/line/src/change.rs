//! What a step asks to have stored before its answers go out.

use std::ops::Range;
use std::sync::Arc;

use levelfeed_model::{OrderList, Selector, Stage};

use super::entries::{Holder, Role};
use super::event::Event;
use super::{
    Block, BookRow, BuiltRow, Condition, Counter, Hold, InProgress, Pass, Plan, Progress, Record,
    RunState, Scrap, Span, StoredBook,
};

#[derive(Clone, Debug)]
pub enum Change {
    Record(Box<Record>),
    RunState(Box<RunState>),
    Plan(Arc<Plan>),
    /// A plan is no longer in force, so only its spans need it.
    Retired {
        plan: u64,
    },
    /// Each export of a list makes a new plan. The old one stays for the history, which needs only
    /// its refs before the position `end`.
    Shortened {
        plan: Arc<Plan>,
        end: u64,
    },
    Order(Arc<Progress>),
    OrderForgotten {
        id: String,
    },
    /// The order list of the settings, which is too large for the record.
    List(Option<Arc<OrderList>>),
    /// Items with refs were counted.
    Refs(Span),
    /// So was one that a restore has skipped.
    Built(BuiltRow),
    Book(Box<StoredBook>),
    /// It replaces what was stored under its ref.
    BookRow(Box<BookRow>),
    /// A watched file was read with this content.
    BookFile {
        name: String,
        digest: u64,
    },
    /// The items from `seam` on are now these.
    Spans {
        seam: u64,
        spans: Vec<Span>,
    },
    /// Items were taken for the first time.
    Grant {
        seqs: Range<u64>,
        consumer: Option<String>,
        time_ms: u64,
        /// They end after their rows' due times.
        is_late: bool,
    },
    /// Without a role, the consumer is forgotten.
    Consumer {
        name: String,
        role: Option<Role>,
    },
    Hold {
        holder: Holder,
        hold: Hold,
    },
    Unhold {
        holder: Holder,
        slot: u64,
    },
    /// It replaces what was stored of that item.
    InProgress(Box<InProgress>),
    /// An item is in progress no more.
    LeftLine {
        seq: u64,
    },
    Pass(Pass),
    Counter {
        stage: Stage,
        counter: Counter,
    },
    Condition {
        time_ms: u64,
        condition: Condition,
    },
    Block(Block),
    Unblock(Selector),
    Scrap(Scrap),
    Event(Event),
    /// This and the next are for the log alone.
    Warning(String),
    /// A search's plan took over.
    Improved {
        from_seq: u64,
    },
}

impl Change {
    pub fn is_logged(&self) -> bool {
        matches!(self, Self::Event(_) | Self::Warning(_) | Self::Improved { .. })
    }
}
