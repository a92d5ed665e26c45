//! From a route, a token, a query and a body to the socket's request.

use std::collections::BTreeMap;
use std::time::Duration;

use levelfeed_model::name::{self, excerpt};
use levelfeed_protocol::{Envelope, Request};
use percent_encoding::percent_decode_str;
use serde_json::value::{RawValue, to_raw_value};

use super::limits;
use super::refusal::{Code, Refusal};
use super::routes::{Kind, Route};
use super::tokens::{Role, Token};

pub(super) struct Fields(BTreeMap<String, Box<RawValue>>);

impl Fields {
    /// A field may be in the query or in the body, but not in both.
    pub fn parse(route: &Route, query: &str, body: &[u8]) -> Result<Self, Refusal> {
        let text = std::str::from_utf8(body)
            .map_err(|error| Refusal::bad_request(format!("the body is not UTF-8: {error}")))?;
        let mut fields = match text.trim_start_matches('\u{feff}').trim() {
            "" => BTreeMap::new(),
            text if is_form(text) => {
                let advice = r#"the body is a form; send a JSON object such as {"ack":7}, or put the fields in the query"#;
                return Err(Refusal::bad_request(advice));
            }
            text => Envelope::fields_of(text).map_err(|error| {
                Refusal::bad_request(format!("the body must be a JSON object: {error:.200}"))
            })?,
        };
        for pair in query.split('&').filter(|pair| !pair.is_empty()) {
            let (field, value) = pair.split_once('=').unwrap_or((pair, ""));
            let (field, value) = (decode(field)?, decode(value)?);
            let value = to_json(&value, route.field(&field).map(|field| field.kind));
            if fields.insert(field.clone(), value).is_some() {
                return Err(Refusal::bad_request(format!("{} is given twice", excerpt(&field))));
            }
        }
        Ok(Self(fields))
    }

    pub fn take_id(&mut self) -> Option<Box<RawValue>> {
        self.0.remove("id")
    }

    /// This and `wait` are the gateway's own fields.
    pub fn take_file_name(&mut self) -> String {
        let name =
            self.take("name").and_then(|json| serde_json::from_str::<String>(json.get()).ok());
        name.map_or("export".into(), |name| name.chars().take(200).collect())
    }

    pub fn take_wait(&mut self) -> Result<Duration, Refusal> {
        let Some(json) = self.take("wait") else { return Ok(limits::DEFAULT_WAIT) };
        let wait = json.get().parse().ok().and_then(|it| Duration::try_from_secs_f64(it).ok());
        wait.filter(|wait| *wait <= limits::LONGEST_WAIT).ok_or_else(|| {
            let (json, most) = (json.get(), limits::LONGEST_WAIT.as_secs());
            Refusal::bad_request(format!("`wait` is {json:.40}; it must be 0 to {most} seconds"))
        })
    }

    /// `line` is the path's, which the token is known to be good for.
    pub fn into_request(
        mut self,
        route: &Route,
        line: Option<&str>,
        token: &Token,
    ) -> Result<Request, Refusal> {
        if self.contradicts("op", route.op) {
            return Err(Refusal::bad_request(format!("`op` can only be {:?} here", route.op)));
        }
        self.set("op", route.op);
        if let Some(own) = &token.line
            && self.contradicts("line", own)
        {
            return Err(wrong_line(own));
        }
        if let Some(line) = line.or(token.line.as_deref()) {
            if self.contradicts("line", line) {
                return Err(Refusal::bad_request(format!("`line` can only be {line:?} here")));
            }
            self.set("line", line);
        }
        self.choose_consumer(route, token)?;
        if self.contradicts("actor", &token.name) {
            let message = format!("this token's `actor` is always {:?}", token.name);
            return Err(Refusal::new(Code::Forbidden, message));
        }
        let mut request = Envelope::request_of(&self.0)?;
        request.origin.actor = request.op.steers().then(|| token.name.clone());
        Ok(request)
    }

    /// A follower's name is stored, and can then no longer take. So a token may use no name but its
    /// own, and only a station, which can ack, has any use for that.
    fn choose_consumer(&mut self, route: &Route, token: &Token) -> Result<(), Refusal> {
        let name = &token.name;
        let forbidden = |message| Err(Refusal::new(Code::Forbidden, message));
        match route.op {
            "follow" if token.role != Role::Station && self.take("consumer").is_some() => {
                forbidden(format!("a {} has no `consumer`; go on with Last-Event-ID", token.role))
            }
            "next" | "ack" | "follow" if self.contradicts("consumer", name) => {
                forbidden(format!("this token's `consumer` is always {name:?}"))
            }
            "next" | "ack" => {
                self.set("consumer", name);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// A null counts as left out.
    fn take(&mut self, field: &str) -> Option<Box<RawValue>> {
        self.0.remove(field).filter(|json| json.get() != "null")
    }

    fn contradicts(&self, field: &str, wanted: &str) -> bool {
        let Some(json) = self.0.get(field) else { return false };
        match serde_json::from_str::<Option<String>>(json.get()) {
            Ok(None) => false,
            Ok(Some(given)) => name::parse(&given).as_deref() != Ok(wanted),
            Err(_) => true,
        }
    }

    fn set(&mut self, field: &str, text: &str) {
        self.0.insert(field.into(), to_json(text, None));
    }
}

/// By its text, as `curl -d` calls any body a form.
fn is_form(body: &str) -> bool {
    let starts_with_name = body.starts_with(|letter: char| letter.is_ascii_alphabetic());
    (starts_with_name && body.contains('=')) || body.starts_with("--")
}

pub(super) fn wrong_line(own: &str) -> Refusal {
    Refusal::new(Code::Forbidden, format!("this token is only for line {own:?}"))
}

fn decode(text: &str) -> Result<String, Refusal> {
    let spaced = text.replace('+', " ");
    let decoded = percent_decode_str(&spaced).decode_utf8();
    Ok(decoded.map_err(|_| Refusal::bad_request("the query is not UTF-8"))?.into())
}

/// A query has only text, and `ref=4711` must stay text where `count=5` is a number.
fn to_json(text: &str, kind: Option<Kind>) -> Box<RawValue> {
    // `?preview` and `?preview=1` are how people write a flag in a query.
    let text = match (kind, text) {
        (Some(Kind::Flag), "" | "1") => "true",
        (Some(Kind::Flag), "0") => "false",
        _ => text,
    };
    let is_bare = matches!(kind, Some(Kind::Whole { .. } | Kind::Seconds | Kind::Flag));
    let bare = (is_bare && text != "null").then(|| RawValue::from_string(text.into()).ok());
    bare.flatten().unwrap_or_else(|| to_raw_value(text).expect("text is plain data"))
}
