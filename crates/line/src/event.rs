//! What the history shows beside the items.

use std::ops::Range;

use levelfeed_model::Origin;

/// Something that the history shows beside the items.
#[derive(Clone, Debug)]
pub struct Event {
    pub time_ms: u64,
    /// The line's next item when it happened.
    pub seq: u64,
    pub kind: EventKind,
    pub detail: String,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub enum EventKind {
    Edit,
    Remove,
    Pause,
    Resume,
    /// The calendar closed the line, opened it, or went from one shift straight into the next.
    Close,
    Open,
    Shift,
    Insert,
    Block,
    Unblock,
    Scrap,
    Release,
    /// Released items went to another taker.
    Redeliver {
        seqs: Range<u64>,
        consumer: Option<String>,
    },
    Restore,
    Import,
    Expedite,
    Pin,
    Unpin,
    Cancel,
    Reopen,
}

impl EventKind {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Edit => "edit",
            Self::Remove => "remove",
            Self::Pause => "pause",
            Self::Resume => "resume",
            Self::Close => "close",
            Self::Open => "open",
            Self::Shift => "shift",
            Self::Insert => "insert",
            Self::Block => "block",
            Self::Unblock => "unblock",
            Self::Scrap => "scrap",
            Self::Release => "release",
            Self::Redeliver { .. } => "redeliver",
            Self::Restore => "restore",
            Self::Import => "import",
            Self::Expedite => "expedite",
            Self::Pin => "pin",
            Self::Unpin => "unpin",
            Self::Cancel => "cancel",
            Self::Reopen => "reopen",
        }
    }
}
