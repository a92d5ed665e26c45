//! Replies and pushes, written a chunk at a time: a reply of 100,000 items is never in memory.

use levelfeed_protocol::{Fault, Item};
use serde::Serialize;
use serde_json::value::RawValue;

/// Leaves room for the item that passes it, within a buffer of 64 KiB.
const CHUNK_BYTES: usize = 56 << 10;

/// A request's `id`, which its reply echoes.
pub(super) type Id<'a> = Option<&'a RawValue>;

#[derive(Default)]
pub(super) struct Output {
    pub bytes: Vec<u8>,
    listed_any: bool,
    /// A write failed, so the client is gone and the rest is thrown away.
    pub broken: bool,
}

pub(in crate::daemon) fn refusal(fault: &Fault) -> Vec<u8> {
    let mut output = Output::default();
    output.fault(None, fault);
    output.bytes
}

impl Output {
    pub fn open(&mut self, id: Id, line: Option<&str>) -> &mut Self {
        self.start(true, id);
        if let Some(line) = line {
            self.field("line", line);
        }
        self
    }

    pub fn fault(&mut self, id: Id, fault: &Fault) {
        self.start(false, id);
        self.field("error", fault).close();
    }

    pub fn field(&mut self, key: &str, value: impl Serialize) -> &mut Self {
        field(&mut self.bytes, ",", key);
        field(&mut self.bytes, ":", value);
        self
    }

    /// For a struct that has some.
    pub fn fields_of(&mut self, value: impl Serialize) -> &mut Self {
        let start = self.bytes.len();
        field(&mut self.bytes, "", value);
        // Its braces give way to the reply's.
        self.bytes[start] = b',';
        self.bytes.pop();
        self
    }

    pub fn open_items(&mut self, key: &str) {
        field(&mut self.bytes, ",", key);
        self.bytes.extend_from_slice(b":[");
        self.listed_any = false;
    }

    pub fn list_item(&mut self, item: impl Serialize) {
        let lead = if std::mem::replace(&mut self.listed_any, true) { "," } else { "" };
        field(&mut self.bytes, lead, item);
    }

    pub fn close_items(&mut self) -> &mut Self {
        self.bytes.push(b']');
        self
    }

    pub fn open_map(&mut self, key: &str) {
        field(&mut self.bytes, ",", key);
        self.bytes.extend_from_slice(b":{");
        self.listed_any = false;
    }

    pub fn map_entry(&mut self, key: &str, value: impl Serialize) {
        let lead = if std::mem::replace(&mut self.listed_any, true) { "," } else { "" };
        field(&mut self.bytes, lead, key);
        field(&mut self.bytes, ":", value);
    }

    pub fn close_map(&mut self) -> &mut Self {
        self.bytes.push(b'}');
        self
    }

    pub fn close(&mut self) {
        self.bytes.extend_from_slice(b"}\n");
    }

    pub fn push_item(&mut self, line: &str, mut item: Item) {
        item.line = Some(line.into());
        field(&mut self.bytes, "", item);
        self.bytes.push(b'\n');
    }

    pub fn is_full(&self) -> bool {
        self.bytes.len() >= CHUNK_BYTES
    }

    fn start(&mut self, ok: bool, id: Id) {
        field(&mut self.bytes, "{\"ok\":", ok);
        if let Some(id) = id {
            self.field("id", id);
        }
    }
}

/// `lead` is the punctuation that goes before the value.
fn field(out: &mut Vec<u8>, lead: &str, value: impl Serialize) {
    out.extend_from_slice(lead.as_bytes());
    serde_json::to_writer(out, &value).expect("plain data always serialises into memory");
}
