//! The requests that the daemon knows.

use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use jiff::civil::Date;
use levelfeed_model::{Grouping, Origin, RowState, Selector, Stage, duration};
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Request {
    pub line: Option<String>,
    #[serde(flatten)]
    pub op: Op,
    /// Only an op that [steers](Op::steers) has one.
    #[serde(flatten)]
    pub origin: Origin,
}

/// What is asked. On the wire, a field that is null counts as left out.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "op", rename_all = "lowercase")]
pub enum Op {
    Next {
        count: u64,
        consumer: Option<String>,
        ack: Option<u64>,
        lane: Option<u64>,
    },
    Stream {
        consumer: Option<String>,
        window: u64,
        count: Option<u64>,
        lane: Option<u64>,
    },
    Ack {
        consumer: Option<String>,
        seq: u64,
    },
    Release {
        consumer: String,
        /// It is released only if this is the first item that it holds, with 0 for none.
        #[serde(skip_serializing_if = "Option::is_none")]
        holding: Option<u64>,
    },
    Follow {
        from: Option<u64>,
        product: Option<String>,
        consumer: Option<String>,
        lane: Option<u64>,
        #[serde(flatten, serialize_with = "write_stage")]
        stage: Stage,
        #[serde(rename = "match", serialize_with = "write_any_selector")]
        #[serde(skip_serializing_if = "Option::is_none")]
        selector: Option<Selector>,
    },
    Peek {
        count: u64,
    },
    Sequence {
        from: Option<u64>,
        count: u64,
    },
    Locate {
        #[serde(rename = "ref")]
        reference: String,
    },
    Status,
    Health,
    Reload,
    Pause,
    Resume {
        #[serde(rename = "for", serialize_with = "write_overtime")]
        overtime: Option<Duration>,
    },
    Insert {
        product: String,
        lane: Option<u64>,
        reason: Option<String>,
        key: Option<String>,
    },
    Block {
        #[serde(rename = "match", serialize_with = "write_selector")]
        selector: Selector,
        reason: Option<String>,
        /// A time, which only the line can read, as it has the zone.
        #[serde(skip_serializing_if = "Option::is_none")]
        until: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        after: Option<u64>,
    },
    Unblock {
        #[serde(rename = "match", serialize_with = "write_selector")]
        selector: Selector,
        forget: bool,
    },
    Scrap {
        seq: u64,
        reason: Option<String>,
        remake: bool,
    },
    History {
        from: Option<u64>,
        count: u64,
        #[serde(rename = "ref")]
        reference: Option<String>,
    },
    Refs {
        order: Option<String>,
        refs: Option<Vec<String>>,
    },
    Report {
        #[serde(serialize_with = "write_date")]
        from: Option<Date>,
        #[serde(serialize_with = "write_date")]
        to: Option<Date>,
        #[serde(serialize_with = "write_grouping")]
        by: Grouping,
    },
    /// A further part of a file, which the connection keeps for its next `import`.
    Upload {
        name: String,
        #[serde(serialize_with = "write_base64")]
        data: Vec<u8>,
    },
    Import(ImportOp),
    #[serde(untagged)]
    Book(BookOp),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct ImportOp {
    pub preview: bool,
    pub yes: bool,
    pub revision: Option<u64>,
    /// The digest of the settings by which its preview was read.
    pub settings: Option<u64>,
    /// How many items the reply is to have.
    pub count: Option<u64>,
    /// For a preview: the upload that is a config, whose settings are to be tried.
    pub config: Option<String>,
}

/// What only a line with a book is asked.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "op", rename_all = "lowercase")]
pub enum BookOp {
    #[serde(rename = "book")]
    List {
        #[serde(serialize_with = "write_state")]
        state: Option<RowState>,
        late: bool,
        #[serde(rename = "ref")]
        reference: Option<String>,
        from: u64,
        count: u64,
    },
    Expedite {
        #[serde(rename = "match", serialize_with = "write_selector")]
        selector: Selector,
        by: Option<String>,
    },
    Pin {
        #[serde(rename = "ref")]
        reference: String,
        seq: u64,
    },
    Unpin {
        #[serde(rename = "ref")]
        reference: String,
    },
    Cancel {
        #[serde(rename = "match", serialize_with = "write_selector")]
        selector: Selector,
        reason: Option<String>,
    },
    Reopen {
        #[serde(rename = "match", serialize_with = "write_selector")]
        selector: Selector,
    },
}

impl Op {
    /// The consumer and the `seq` of the ack that this request is, or that it carries.
    pub fn ack(&self) -> Option<(&str, u64)> {
        match self {
            Op::Ack { consumer, seq } | Op::Next { consumer, ack: Some(seq), .. } => {
                Some((consumer.as_deref()?, *seq))
            }
            _ => None,
        }
    }

    /// Whether it is a planner's change, which the history tells of.
    pub fn steers(&self) -> bool {
        match self {
            Op::Book(op) => !matches!(op, BookOp::List { .. }),
            Op::Release { .. }
            | Op::Pause
            | Op::Resume { .. }
            | Op::Insert { .. }
            | Op::Block { .. }
            | Op::Unblock { .. }
            | Op::Scrap { .. }
            | Op::Import(_) => true,
            _ => false,
        }
    }

    /// A block that is in force at once, and until it is lifted.
    pub fn block(selector: Selector, reason: Option<String>) -> Self {
        Self::Block { selector, reason, until: None, after: None }
    }

    /// The requests that send a file. An empty one has one too.
    pub fn uploads<'a>(name: &'a str, content: &'a [u8]) -> impl Iterator<Item = Self> + 'a {
        const PART_BYTES: usize = 45 << 10;
        let parts = content.chunks(PART_BYTES).chain(content.is_empty().then_some(content));
        parts.map(|part| Self::Upload { name: name.into(), data: part.into() })
    }

    pub fn on(self, line: Option<&str>) -> Request {
        Request { line: line.map(String::from), op: self, origin: Origin::default() }
    }
}

impl Request {
    /// The request as it is sent, with its newline.
    pub fn to_line(&self, id: Option<&RawValue>) -> Vec<u8> {
        #[derive(Serialize)]
        struct WithId<'a> {
            #[serde(flatten)]
            request: &'a Request,
            #[serde(skip_serializing_if = "Option::is_none")]
            id: Option<&'a RawValue>,
        }
        let mut line =
            serde_json::to_vec(&WithId { request: self, id }).expect("a request is plain data");
        // An id is as its sender wrote it, which may be over several lines.
        line.retain(|&byte| byte != b'\n' && byte != b'\r');
        line.push(b'\n');
        line
    }
}

fn write_selector<S: Serializer>(selector: &Selector, out: S) -> Result<S::Ok, S::Error> {
    out.collect_str(selector)
}

fn write_any_selector<S: Serializer>(
    selector: &Option<Selector>,
    out: S,
) -> Result<S::Ok, S::Error> {
    selector.as_ref().map(Selector::to_string).serialize(out)
}

/// An older daemon would refuse the fields, so the usual stage has none.
fn write_stage<S: Serializer>(stage: &Stage, out: S) -> Result<S::Ok, S::Error> {
    let name = (*stage != Stage::Taken).then(|| ("stage", stage.name()));
    out.collect_map(name.into_iter().chain(stage.station().map(|station| ("station", station))))
}

fn write_date<S: Serializer>(date: &Option<Date>, out: S) -> Result<S::Ok, S::Error> {
    date.map(|date| date.to_string()).serialize(out)
}

fn write_grouping<S: Serializer>(by: &Grouping, out: S) -> Result<S::Ok, S::Error> {
    by.name().serialize(out)
}

fn write_overtime<S: Serializer>(length: &Option<Duration>, out: S) -> Result<S::Ok, S::Error> {
    length.map(duration::brief).serialize(out)
}

fn write_state<S: Serializer>(state: &Option<RowState>, out: S) -> Result<S::Ok, S::Error> {
    state.map(RowState::name).serialize(out)
}

fn write_base64<S: Serializer>(data: &[u8], out: S) -> Result<S::Ok, S::Error> {
    BASE64_STANDARD.encode(data).serialize(out)
}
