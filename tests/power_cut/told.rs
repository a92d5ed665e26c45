//! What the clients had been told by some moment, gathered from the daemon's side of its sockets.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};

use serde_json::Value;

use crate::power_cut::trace::Event;

/// The line whose items pass all its stations.
pub const ROW: &str = "row";
/// The line with an order book.
pub const BOOK: &str = "book";
pub const STATIONS: [&str; 2] = ["first", "last"];

#[derive(Clone, Default)]
pub struct Told {
    pub lines: BTreeMap<String, Line>,
    /// The newest edit whose `reload` was answered. Its request's `id` is its number.
    pub edit: Option<u64>,
    connections: HashMap<String, Connection>,
}

#[derive(Clone, Default)]
pub struct Line {
    /// Of the items that were taken, or shown as firm.
    pub products: BTreeMap<u64, Value>,
    /// The items that reached a taker.
    pub given: BTreeSet<u64>,
    /// The last item that anyone knows to be taken.
    pub last_taken: u64,
    pub takers: BTreeMap<String, Taker>,
    /// Each insert's request, and the `seq` that it got.
    pub inserts: Vec<(Value, u64)>,
    /// The refs up to this one are in imports that were answered. A request's `id` is its last ref.
    pub imported: u64,
    /// A restore loses the history and the acks of the items before this one.
    pub restored_at: u64,
}

#[derive(Clone, Default)]
pub struct Taker {
    pub given: BTreeSet<u64>,
    /// The newest ack that the daemon has read, and the newest that it has answered.
    pub ack_heard: u64,
    pub ack_confirmed: u64,
}

#[derive(Clone, Default)]
struct Connection {
    unanswered: VecDeque<Value>,
    /// The `stream` or `follow` that pushed items belong to.
    feed: Value,
}

impl Told {
    pub fn apply(&mut self, event: &Event) {
        match event {
            Event::Heard { socket, request } => {
                if let Some(seq) = ack_in(request) {
                    let taker = self.line(request).taker(request);
                    taker.ack_heard = seq.max(taker.ack_heard);
                }
                let connection = self.connections.entry(socket.clone()).or_default();
                connection.unanswered.push_back(request.clone());
            }
            Event::Said { socket, message } => {
                let connection = self.connections.entry(socket.clone()).or_default();
                if message["ok"].is_null() {
                    let feed = connection.feed.clone();
                    return self.line(&feed).note_taken(&feed, message);
                }
                let request = connection.unanswered.pop_front().unwrap_or_default();
                if request["op"] == "stream" || request["op"] == "follow" {
                    connection.feed = request;
                } else if message["ok"] == true {
                    self.note_reply(&request, message);
                }
            }
            _ => {}
        }
    }

    pub fn note_reply(&mut self, request: &Value, reply: &Value) {
        if let Some(seq) = ack_in(request) {
            let taker = self.line(request).taker(request);
            taker.ack_confirmed = seq.max(taker.ack_confirmed);
        }
        for item in reply["items"].as_array().into_iter().flatten() {
            let line = self.line(request);
            match request["op"].as_str() {
                Some("next" | "history") => line.note_taken(request, item),
                Some("peek") if item["firm"] == true => line.note_product(item),
                Some("insert") => line.inserts.push((request.clone(), seq_of(item))),
                _ => {}
            }
        }
        if request["op"] == "reload" {
            self.edit = request["id"].as_u64();
        } else if request["op"] == "import" {
            self.line(request).imported = request["id"].as_u64().unwrap();
        }
    }

    /// Keeps only what holds whether or not a restore has happened.
    pub fn forget_what_a_restore_loses(&mut self, next_seqs: &BTreeMap<String, u64>) {
        self.edit = None;
        for (name, line) in &mut self.lines {
            line.products.retain(|&seq, _| seq <= line.last_taken);
            line.inserts.clear();
            line.restored_at = next_seqs[name];
        }
    }

    fn line(&mut self, request: &Value) -> &mut Line {
        self.lines.entry(request["line"].as_str().unwrap().into()).or_default()
    }
}

impl Line {
    fn taker(&mut self, request: &Value) -> &mut Taker {
        self.takers.entry(request["consumer"].as_str().unwrap().into()).or_default()
    }

    fn note_product(&mut self, item: &Value) {
        let known = self.products.entry(seq_of(item)).or_insert(item["product"].clone());
        assert_eq!(*known, item["product"], "{item} changed, even without a cut");
    }

    fn note_taken(&mut self, request: &Value, item: &Value) {
        let seq = seq_of(item);
        self.note_product(item);
        self.last_taken = seq.max(self.last_taken);
        if request["op"] == "follow" {
            return;
        }
        let is_new_to_all = self.given.insert(seq);
        let is_new_to_it = request["consumer"].is_string() && self.taker(request).given.insert(seq);
        let is_new = if request["line"] == ROW { is_new_to_it } else { is_new_to_all };
        assert!(is_new || item["redelivered"] == true, "{item} was doubled, even without a cut");
    }
}

pub fn seq_of(item: &Value) -> u64 {
    item["seq"].as_u64().unwrap()
}

fn ack_in(request: &Value) -> Option<u64> {
    request[if request["op"] == "ack" { "seq" } else { "ack" }].as_u64()
}
