//! Replies and pushes, written a chunk at a time: a reply of 100,000 items is never in memory.

use serde::Serialize;

use super::{Id, Session};
use crate::dispatch::Item;
use crate::protocol::{Extras, Fault, Stencilled, field, write_item};

/// Leaves room for the item that passes it, within a buffer of 64 KiB.
const CHUNK_BYTES: usize = 56 << 10;
const KEPT_BYTES: usize = 512;

#[derive(Default)]
pub(super) struct Output {
    bytes: Vec<u8>,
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

    pub fn open_items(&mut self, key: &str) {
        field(&mut self.bytes, ",", key);
        self.bytes.extend_from_slice(b":[");
        self.listed_any = false;
    }

    pub fn list_item(&mut self, item: Item, extras: Extras) {
        if std::mem::replace(&mut self.listed_any, true) {
            self.bytes.push(b',');
        }
        write_item(&mut self.bytes, item, extras);
    }

    /// Lists items until a chunk is full. Returns whether any are left.
    pub fn list_some(&mut self, items: &mut Stencilled) -> bool {
        self.bytes.reserve(CHUNK_BYTES.saturating_sub(self.bytes.len()));
        if std::mem::replace(&mut self.listed_any, true) {
            self.bytes.push(b',');
        }
        let has_more = items.write(&mut self.bytes, CHUNK_BYTES);
        // The comma after the last.
        self.bytes.pop();
        has_more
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

    pub fn push_item(&mut self, line: &str, item: Item, extras: Extras) {
        write_item(&mut self.bytes, item, Extras { line: Some(line), ..extras });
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

impl Session {
    /// Sends a chunk of something long, and lets other connections have a turn.
    pub(super) async fn spill(&mut self) {
        self.send().await;
        tokio::task::yield_now().await;
    }

    pub(super) async fn flush(&mut self) {
        self.send().await;
        self.output.bytes.shrink_to(KEPT_BYTES);
    }

    async fn send(&mut self) {
        let Self { output, socket, frames, subject, .. } = self;
        output.broken = output.broken
            || match socket.write(&output.bytes) {
                Ok([]) => false,
                // A client that acks each item as it reads it would block on its ack while we block
                // on the next item, unless we go on reading.
                Ok(rest) => tokio::select! {
                    written = socket.write_rest(rest) => written.is_err(),
                    never = frames.read_ahead(socket), if subject.is_some() => never,
                },
                Err(_) => true,
            };
        output.bytes.clear();
    }
}
