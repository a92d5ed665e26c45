//! From a line of bytes to a checked request.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use jiff::civil::Date;
use levelfeed_model::name::{self, excerpt};
use levelfeed_model::{Grouping, Origin, RowState, Selector, Stage, duration, limits};
use serde::Deserialize;
use serde::de::{Deserializer, Error, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{BookOp, ErrorCode, Fault, ImportOp, Op, Request, parse_date};

const OPS: [&str; 28] = [
    "next", "stream", "ack", "release", "follow", "peek", "status", "reload", "pause", "resume",
    "insert", "block", "unblock", "scrap", "history", "refs", "report", "book", "upload", "import",
    "expedite", "pin", "unpin", "cancel", "reopen", "sequence", "locate", "health",
];

#[derive(Debug)]
pub struct Envelope {
    /// Echoed as it came, even in the reply to a bad request.
    pub id: Option<Box<RawValue>>,
    pub request: Result<Request, Fault>,
}

impl Envelope {
    pub fn is_ack(&self) -> bool {
        matches!(self.request, Ok(Request { op: Op::Ack { .. }, .. }))
    }

    pub fn parse(bytes: &[u8]) -> Self {
        let fields = match std::str::from_utf8(bytes) {
            Ok(text) => Fields::parse(text.trim_start_matches('\u{feff}').trim()),
            Err(error) => Err(Fault::bad_request(format!("the request is not UTF-8: {error}"))),
        };
        match fields {
            Ok(mut fields) => Self {
                id: fields.values.remove("id").map(RawValue::to_owned),
                request: fields.request(),
            },
            Err(fault) => Self { id: None, request: Err(fault) },
        }
    }
}

/// For a gateway that checks and sets some fields, before the rest are read as on the socket.
impl Envelope {
    /// The fields of a JSON object, none of them given twice.
    pub fn fields_of(json: &str) -> Result<BTreeMap<String, Box<RawValue>>, String> {
        let Fields { values, .. } = serde_json::from_str(json).map_err(|it| it.to_string())?;
        Ok(values.into_iter().map(|(field, value)| (field.into(), value.to_owned())).collect())
    }

    pub fn request_of(fields: &BTreeMap<String, Box<RawValue>>) -> Result<Request, Fault> {
        let values = fields.iter().map(|(field, value)| (field.into(), &**value)).collect();
        Fields { values, ..Fields::default() }.request()
    }
}

/// Each field is taken out as it is read. One left over is refused: a misspelt `consumer` that
/// went unnoticed would take items with no safety net.
#[derive(Default)]
struct Fields<'a> {
    word: Option<&'a str>,
    values: BTreeMap<Cow<'a, str>, &'a RawValue>,
    known: Vec<&'static str>,
}

/// A JSON string, which is copied only if it has escapes.
#[derive(Deserialize)]
#[serde(transparent)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'a> Fields<'a> {
    fn parse(text: &'a str) -> Result<Self, Fault> {
        if text.bytes().all(|byte| byte.is_ascii_alphabetic()) {
            return Ok(Self { word: Some(text), ..Self::default() });
        }
        serde_json::from_str(text).map_err(|error| {
            let cause: String = error.to_string().chars().take(200).collect();
            Fault::bad_request(format!(
                "a request is a JSON object or one word, such as next: {cause}"
            ))
        })
    }

    fn request(mut self) -> Result<Request, Fault> {
        let op_name = match self.word {
            Some(word) => word.into(),
            None => required("op", self.text("op")?)?,
        };
        let (line, op) = (self.name("line")?, self.op(&op_name)?);
        let request = Request { origin: self.origin(&op)?, line, op };
        if let Some(unknown) = self.values.keys().next() {
            let (advice, unknown) = (name::suggest(unknown, &self.known), excerpt(unknown));
            return Err(Fault::bad_request(format!(
                "`{op_name}` has no field {unknown}; {advice}"
            )));
        }
        match request.op {
            Op::Next { consumer: None, ack: Some(_), .. } => {
                Err(Fault::bad_request("`ack` needs a `consumer`"))
            }
            _ => Ok(request),
        }
    }

    fn origin(&mut self, op: &Op) -> Result<Origin, Fault> {
        Ok(match op {
            // Its key is the item's own, and a repeat gets that item.
            Op::Insert { .. } => Origin { actor: self.name("actor")?, key: None },
            _ if op.steers() => Origin { actor: self.name("actor")?, key: self.name("key")? },
            _ => Origin::default(),
        })
    }

    fn op(&mut self, op: &str) -> Result<Op, Fault> {
        Ok(match op {
            "next" => Op::Next {
                count: self.number("count", 1, limits::BATCH_ITEMS)?.unwrap_or(1),
                consumer: self.name("consumer")?,
                ack: self.number("ack", 0, u64::MAX)?,
                lane: self.lane()?,
            },
            "stream" => Op::Stream {
                consumer: self.name("consumer")?,
                window: self.number("window", 1, limits::BATCH_ITEMS)?.unwrap_or(1),
                count: self.number("count", 1, limits::SEQ)?,
                lane: self.lane()?,
            },
            "ack" => Op::Ack { consumer: self.name("consumer")?, seq: self.acked()? },
            "release" => Op::Release {
                consumer: required("consumer", self.name("consumer")?)?,
                holding: self.number("holding", 0, limits::SEQ)?,
            },
            "follow" => Op::Follow {
                from: self.first_seq()?,
                product: self.name("product")?,
                consumer: self.name("consumer")?,
                lane: self.lane()?,
                stage: self.stage()?,
                selector: self.selector()?,
            },
            "peek" => {
                Op::Peek { count: self.number("count", 1, limits::BATCH_ITEMS)?.unwrap_or(10) }
            }
            "sequence" => Op::Sequence {
                from: self.first_seq()?,
                count: self.number("count", 0, limits::SEQUENCE_PAGE)?.unwrap_or(100),
            },
            "locate" => Op::Locate { reference: required("ref", self.name("ref")?)? },
            "status" => Op::Status,
            "health" => Op::Health,
            "reload" => Op::Reload,
            "pause" => Op::Pause,
            "resume" => Op::Resume { overtime: self.overtime()? },
            "insert" => Op::Insert {
                product: required("product", self.name("product")?)?,
                lane: self.lane()?,
                reason: self.reason()?,
                key: self.name("key")?,
            },
            "block" => Op::Block {
                selector: required("match", self.selector()?)?,
                reason: self.reason()?,
                until: self.name("until")?,
                after: self.number("after", 0, limits::COUNT)?,
            },
            "unblock" => Op::Unblock {
                selector: required("match", self.selector()?)?,
                forget: self.flag("forget")?.unwrap_or(false),
            },
            "scrap" => Op::Scrap {
                seq: required("seq", self.number("seq", 1, limits::SEQ)?)?,
                reason: self.reason()?,
                remake: self.flag("remake")?.unwrap_or(true),
            },
            "history" => Op::History {
                from: self.first_seq()?,
                count: self.number("count", 1, limits::BATCH_ITEMS)?.unwrap_or(1_000),
                reference: self.name("ref")?,
            },
            "refs" => Op::Refs { order: self.name("order")?, refs: self.texts("refs")? },
            "report" => {
                Op::Report { from: self.date("from")?, to: self.date("to")?, by: self.grouping()? }
            }
            "upload" => Op::Upload {
                name: self.file_name("name")?.unwrap_or("export".into()),
                data: self.data()?,
            },
            "import" => Op::Import(ImportOp {
                preview: self.flag("preview")?.unwrap_or(false),
                yes: self.flag("yes")?.unwrap_or(false),
                revision: self.number("revision", 0, u64::MAX)?,
                settings: self.number("settings", 0, u64::MAX)?,
                count: self.number("count", 0, limits::BOOK_PAGE)?,
                config: self.file_name("config")?,
            }),
            other => Op::Book(self.book_op(other)?),
        })
    }

    fn book_op(&mut self, op: &str) -> Result<BookOp, Fault> {
        Ok(match op {
            "book" => BookOp::List {
                state: self.row_state()?,
                late: self.flag("late")?.unwrap_or(false),
                reference: self.name("ref")?,
                from: self.first_seq()?.unwrap_or(1),
                count: self.number("count", 1, limits::BOOK_PAGE)?.unwrap_or(1_000),
            },
            "expedite" => BookOp::Expedite {
                selector: required("match", self.selector()?)?,
                by: self.name("by")?,
            },
            "pin" => BookOp::Pin {
                reference: required("ref", self.name("ref")?)?,
                seq: required("seq", self.number("seq", 1, limits::SEQ)?)?,
            },
            "unpin" => BookOp::Unpin { reference: required("ref", self.name("ref")?)? },
            "cancel" => BookOp::Cancel {
                selector: required("match", self.selector()?)?,
                reason: self.reason()?,
            },
            "reopen" => BookOp::Reopen { selector: required("match", self.selector()?)? },
            unknown => {
                let advice = name::suggest(unknown, &OPS);
                return Err(Fault::bad_request(format!(
                    "unknown op {}; {advice}",
                    excerpt(unknown)
                )));
            }
        })
    }

    /// A null counts as left out.
    fn take(&mut self, field: &'static str) -> Option<&'a str> {
        // `known` is only for advice on a field that is left over, and now none can be.
        if self.values.is_empty() {
            return None;
        }
        self.known.push(field);
        self.values.remove(field).map(RawValue::get).filter(|&json| json != "null")
    }

    fn text(&mut self, field: &'static str) -> Result<Option<Cow<'a, str>>, Fault> {
        let read = |json| match serde_json::from_str(json) {
            Ok(Text(text)) => Ok(text),
            Err(_) => Err(wrong(field, json, "a string")),
        };
        self.take(field).map(read).transpose()
    }

    fn texts(&mut self, field: &'static str) -> Result<Option<Vec<String>>, Fault> {
        let read =
            |json| serde_json::from_str(json).map_err(|_| wrong(field, json, "a list of strings"));
        self.take(field).map(read).transpose()
    }

    fn name(&mut self, field: &'static str) -> Result<Option<String>, Fault> {
        let check = |text: Cow<str>| {
            let too_long = text.len() > limits::NAME_BYTES;
            let code = if too_long { ErrorCode::TooLarge } else { ErrorCode::BadRequest };
            name::parse(&text).map_err(|why| Fault::new(code, format!("`{field}` {why}")))
        };
        self.text(field)?.map(check).transpose()
    }

    fn reason(&mut self) -> Result<Option<String>, Fault> {
        match self.text("reason")? {
            Some(reason) if reason.len() > limits::REASON_BYTES => {
                let message =
                    format!("`reason` is over the limit of {} bytes", limits::REASON_BYTES);
                Err(Fault::new(ErrorCode::TooLarge, message))
            }
            reason => Ok(reason.map(Cow::into_owned)),
        }
    }

    fn flag(&mut self, field: &'static str) -> Result<Option<bool>, Fault> {
        let read = |json: &str| json.parse().map_err(|_| wrong(field, json, "true or false"));
        self.take(field).map(read).transpose()
    }

    fn selector(&mut self) -> Result<Option<Selector>, Fault> {
        let Some(text) = self.text("match")? else { return Ok(None) };
        let Selector { name, value } = Selector::parse(&text);
        let check = |part, text: String| {
            name::parse(&text).map_err(|why| {
                let how = "write NAME=VALUE, such as product=van, or a NAME that is true";
                Fault::bad_request(format!("the {part} in `match` {why}; {how}"))
            })
        };
        let name = check("name", name)?;
        Ok(Some(Selector { name, value: value.map(|value| check("value", value)).transpose()? }))
    }

    /// A follower of a stage that has positions may call the number that.
    fn acked(&mut self) -> Result<u64, Fault> {
        let (seq, position) =
            (self.number("seq", 0, u64::MAX)?, self.number("position", 0, u64::MAX)?);
        if seq.is_some() && position.is_some() {
            return Err(Fault::bad_request("give `seq` or `position`, not both"));
        }
        required("seq", seq.or(position))
    }

    fn stage(&mut self) -> Result<Stage, Fault> {
        let name = self.text("stage")?.unwrap_or(Stage::Taken.name().into());
        Stage::new(&name, self.name("station")?).ok_or_else(|| {
            Fault::bad_request(match Stage::NAMES.contains(&&*name) {
                true => r#"`station` needs `"stage":"done"`"#.into(),
                false => {
                    format!("no stage {}; {}", excerpt(&name), name::suggest(&name, &Stage::NAMES))
                }
            })
        })
    }

    fn date(&mut self, field: &'static str) -> Result<Option<Date>, Fault> {
        let read = |text: Cow<str>| {
            parse_date(&text)
                .ok_or_else(|| wrong(field, &excerpt(&text), "a date, such as 2027-01-04"))
        };
        self.text(field)?.map(read).transpose()
    }

    fn row_state(&mut self) -> Result<Option<RowState>, Fault> {
        let read = |text: Cow<str>| {
            RowState::named(&text).ok_or_else(|| {
                wrong("state", &excerpt(&text), "open, firm, built, blocked or cancelled")
            })
        };
        self.text("state")?.map(read).transpose()
    }

    /// It is only shown, so any will do.
    fn file_name(&mut self, field: &'static str) -> Result<Option<String>, Fault> {
        const MOST_LETTERS: usize = 1_024;
        Ok(self
            .text(field)?
            .map(|text| name::printable(&text).chars().take(MOST_LETTERS).collect()))
    }

    fn data(&mut self) -> Result<Vec<u8>, Fault> {
        let decoded = BASE64_STANDARD.decode(&*required("data", self.text("data")?)?);
        decoded.map_err(|error| Fault::bad_request(format!("`data` is not base64: {error}")))
    }

    fn grouping(&mut self) -> Result<Grouping, Fault> {
        let Some(text) = self.text("by")? else { return Ok(Grouping::Shift) };
        Grouping::named(&text)
            .ok_or_else(|| wrong("by", &excerpt(&text), "shift, day, hour or product"))
    }

    fn overtime(&mut self) -> Result<Option<Duration>, Fault> {
        let Some(json) = self.take("for") else { return Ok(None) };
        let text: String = serde_json::from_str(json).unwrap_or_default();
        let wrong = |rule| Fault::bad_request(format!("`for` is {json:.40}; {rule}"));
        duration::parse_overtime(&text).map(Some).map_err(wrong)
    }

    fn lane(&mut self) -> Result<Option<u64>, Fault> {
        self.number("lane", 1, u64::MAX)
    }

    /// Nothing comes before item 1, so 0 means the same.
    fn first_seq(&mut self) -> Result<Option<u64>, Fault> {
        Ok(self.number("from", 0, limits::SEQ)?.map(|from| from.max(1)))
    }

    fn number(&mut self, field: &'static str, least: u64, most: u64) -> Result<Option<u64>, Fault> {
        let Some(json) = self.take(field) else { return Ok(None) };
        let is_whole = json.bytes().all(|byte| byte.is_ascii_digit());
        match json.parse() {
            Ok(number) if (least..=most).contains(&number) => Ok(Some(number)),
            number if is_whole && !number.as_ref().is_ok_and(|&number| number < least) => {
                let message = format!("`{field}` is {json:.40}; the limit is {most}");
                Err(Fault::new(ErrorCode::TooLarge, message))
            }
            _ => Err(wrong(field, json, &format!("a whole number, {least} or more"))),
        }
    }
}

fn wrong(field: &str, json: &str, kind: &str) -> Fault {
    Fault::bad_request(format!("`{field}` is {json:.40}; it must be {kind}"))
}

fn required<T>(field: &str, value: Option<T>) -> Result<T, Fault> {
    value.ok_or_else(|| Fault::bad_request(format!("the request needs `{field}`")))
}

impl<'a> Deserialize<'a> for Fields<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'a> Visitor<'a> for Fields<'a> {
    type Value = Self;

    fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> Result<Self, M::Error> {
        while let Some((Text(field), value)) = map.next_entry()? {
            if self.values.contains_key(&field) {
                return Err(M::Error::custom(format!("{} is given twice", excerpt(&field))));
            }
            self.values.insert(field, value);
        }
        Ok(self)
    }
}
