//! Why a line says no.

use std::fmt;
use std::sync::Arc;

use levelfeed_model::{Stage, limits};

use crate::calendar::Calendar;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("the line is paused; `resume` starts it again")]
    Paused,
    #[error("{0}; `resume --for 30m` runs it anyway")]
    Closed(Closure),
    #[error("the line is idle: every count in its mix is 0")]
    Idle,
    #[error("the line is idle: all that it has left to make is blocked; `unblock` lets it in")]
    Blocked,
    #[error("the line is idle: its book has no open row")]
    EmptyBook,
    #[error("the line is idle: its next item must not start before {shown}")]
    NotBefore { until_ms: u64, shown: String },
    #[error("the line has no `book`")]
    NoBook,
    #[error("the book is at revision {found}, and no longer at {named}; preview the import again")]
    OldRevision { named: u64, found: u64 },
    #[error("nothing is imported, as {0}. If that is right, import it with `--yes`")]
    Unconfirmed(String),
    #[error(
        "the book would have {} open {what}, and the limit is {}; nothing is changed",
        limits::grouped(found),
        limits::grouped(limit)
    )]
    BookTooLarge { what: &'static str, found: u64, limit: u64 },
    #[error(
        "the row {reference:?} has no way on from the station {station:?}, as no `match` fits it"
    )]
    NoWayOn { reference: String, station: String },
    #[error("the row {reference:?} {cause}")]
    BadValue { reference: String, cause: String },
    #[error("{0}")]
    NoChangeover(String),
    #[error("no open row matches {0:?}")]
    NoOpenRow(String),
    #[error("{0:?} is a ref and no attribute; write \"ref={0}\"")]
    BareRef(String),
    #[error("the row {0:?} is firm, and can no longer be moved")]
    FirmRow(String),
    #[error("seq {seq} is firm or taken; the first that can be pinned is {firm_end}")]
    FirmSeq { seq: u64, firm_end: u64 },
    #[error("{reference:?} is pinned at seq {seq}; `unpin` it first")]
    SeqPinned { seq: u64, reference: String },
    #[error("the line has {} pins, which is the limit", limits::grouped(limits::PINS))]
    TooManyPins,
    #[error("order {0:?} is complete; the line waits for more rows, or for a new order")]
    Complete(String),
    #[error("the line was removed from the config")]
    Removed,
    #[error("{consumer:?} cannot confirm seq {seq}: that item is not one of its own")]
    BadAck { consumer: String, seq: u64 },
    #[error(
        "{name:?} is a {is} on this line; a name is a station or a follower, never both. `release` frees it"
    )]
    WrongRole { name: String, is: &'static str },
    #[error("{name:?} follows the stage {stage}; give each stage a name of its own")]
    WrongStage { name: String, stage: Stage },
    #[error("{}; the stations are: {known}", not_a_station(name.as_deref()))]
    NoStation { name: Option<String>, known: String },
    #[error("only the first station has a `lane`")]
    LaneAtLaterStation,
    #[error(
        "the line has {} named consumers, which is the limit; `release` those that are gone",
        limits::grouped(limits::CONSUMERS)
    )]
    TooManyConsumers,
    #[error(
        "{} inserted items are waiting to be taken, which is the limit",
        limits::grouped(limits::WAITING_INSERTS)
    )]
    TooManyInserts,
    #[error("the line has {} blocks, which is the limit", limits::grouped(limits::BLOCKS))]
    TooManyBlocks,
    #[error("{0:?} is a product and no attribute; to block it, write \"product={0}\"")]
    BareProduct(String),
    #[error("seq {seq} cannot be scrapped, as it has not been taken; the next item is {next_seq}")]
    NotTaken { seq: u64, next_seq: u64 },
    #[error("the key was already used for seq {seq}, which is {product:?}; nothing was added")]
    KeyReused { seq: u64, product: String },
    #[error("no product {name:?}; the products are: {known}")]
    UnknownProduct { name: String, known: String },
    #[error("no lane {lane}; the line has {lanes}, numbered from 1")]
    UnknownLane { lane: u64, lanes: u64 },
    #[error(
        "the line has no takt, so a stream needs a `consumer` or a `count`; \
         otherwise it would drain the line into a socket buffer"
    )]
    Unpaced,
    #[error("a newer stream took over the name {0:?}")]
    Replaced(String),
    #[error("the consumer {0:?} was released")]
    Released(String),
    #[error("the client has left")]
    Withdrawn,
    #[error("seq {seq} has left the history; the oldest item kept is {oldest}")]
    Expired { seq: u64, oldest: u64 },
    #[error(
        "seq {seq} is from before a restore, which left a gap; the history goes on at {oldest}"
    )]
    BeforeRestore { seq: u64, oldest: u64 },
    #[error("position {position} has left the history, or a restore skipped it; go on from {next}")]
    PositionGone { position: u64, next: u64 },
    #[error(
        "a restore may have changed the firm items from seq {from} on; read them again from there"
    )]
    FirmItemsChanged { from: u64 },
}

fn not_a_station(name: Option<&str>) -> String {
    name.map_or("give a station's name as `consumer`".into(), |it| format!("{it:?} is no station"))
}

/// A standstill by the calendar.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Closure {
    pub calendar: Arc<Calendar>,
    /// When the line opens, if it ever does.
    pub until_ms: Option<u64>,
}

impl fmt::Display for Closure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "the line is paused by calendar {:?}", self.calendar.name)?;
        match self.until_ms {
            Some(until_ms) => write!(out, " until {}", self.calendar.zone.show(until_ms)),
            None => write!(out, ", which has no shift to come"),
        }
    }
}
