//! Stations, followers and an ERP that turn to whichever machine answers, and a check of all that
//! they were told against the history.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use crate::common::*;

/// A client that hears nothing for this long tries the other machine.
const CLIENT_PATIENCE: Duration = Duration::from_millis(700);
/// How long a station works on an item.
const WORK: Duration = Duration::from_millis(10);
const ROWS_PER_EXPORT: u64 = 30;

/// `assembly` builds an order book at two stations. `mix` repeats counts, which the test edits.
pub fn config(count: u64) -> String {
    format!(
        "[line.assembly]\nbook = 'inbox'\ncolumns = {{ ref = 'Order' }}\nfrozen = 3\neffort = 1\n\
         station = [{{ name = 'body' }}, {{ name = 'final', buffer = 4 }}]\n\
         [line.mix]\nproducts = {{ A = {count}, B = 3 }}\nfrozen = 5\n"
    )
}

/// What the clients have been told.
struct Witness {
    sockets: [PathBuf; 2],
    /// The product and ref of each taken or firm item, by line and `seq`.
    items: Mutex<BTreeMap<(&'static str, u64), Value>>,
    imported_rows: AtomicU64,
    is_over: AtomicBool,
}

pub struct Workload {
    witness: Arc<Witness>,
    clients: Vec<(&'static str, JoinHandle<Vec<u64>>)>,
}

/// A connection that moves to the other machine after any failure.
struct Client<'a> {
    witness: &'a Witness,
    side: usize,
    wire: Option<Wire>,
}

impl Client<'_> {
    /// `None` after an outage.
    fn exchange(&mut self, talk: impl FnOnce(&mut Wire) -> Option<Value>) -> Option<Value> {
        if self.wire.is_none() {
            self.wire = Wire::open(&self.witness.sockets[self.side]);
            self.wire
                .iter()
                .for_each(|it| it.0.get_ref().set_read_timeout(Some(CLIENT_PATIENCE)).unwrap());
        }
        let reply = self.wire.as_mut().and_then(talk).filter(|it| it["error"]["code"] != "storage");
        if reply.is_none() {
            (self.wire, self.side) = (None, 1 - self.side);
            thread::sleep(WORK);
        }
        reply
    }

    fn ask(&mut self, request: &Value) -> Option<Value> {
        self.exchange(|wire| wire.try_ask(request))
    }
}

impl Witness {
    fn client(&self) -> Client<'_> {
        Client { witness: self, side: 0, wire: None }
    }

    fn saw(&self, line: &'static str, item: &Value) -> u64 {
        let (seq, meaning) = (item["seq"].as_u64().unwrap(), json!([item["product"], item["ref"]]));
        let known =
            self.items.lock().unwrap().entry((line, seq)).or_insert(meaning.clone()).clone();
        assert_eq!(known, meaning, "seq {seq} of {line} has changed");
        seq
    }

    /// Returns what it has built. An item that it has confirmed must never come again.
    fn station(&self, line: &'static str, name: &str) -> Vec<u64> {
        let (mut client, mut built) = (self.client(), Vec::new());
        loop {
            let next = json!({"op": "next", "line": line, "consumer": name, "ack": built.last()});
            let Some(reply) = client.ask(&next) else { continue };
            match reply["error"]["code"].as_str() {
                None => built.push(self.saw(line, &items(&reply)[0])),
                Some("paused") => return built,
                Some(_) => assert_has(&refusal(&reply), "idle: "),
            }
            thread::sleep(WORK);
        }
    }

    /// Returns the `seq`s that it has got. It resumes after its last `seq` or position.
    fn follower(&self, line: &'static str, stage: &str) -> Vec<u64> {
        let (mut client, mut seqs) = (self.client(), Vec::new());
        let station = (stage == "done").then_some("final");
        while !self.is_over.load(SeqCst) {
            let from = seqs.len() + 1;
            let follow = json!({"op": "follow", "line": line, "stage": stage, "station": station, "from": from});
            let Some(reply) = client.ask(&follow) else { continue };
            assert_eq!(reply["ok"], true, "{reply}");
            while let Some(item) = client.exchange(Wire::try_read) {
                seqs.push(self.saw(line, &item));
            }
        }
        seqs
    }

    /// Each export repeats half of the last, whose rows may be built by then.
    fn erp(&self) -> Vec<u64> {
        let mut client = self.client();
        while !self.is_over.load(SeqCst) {
            thread::sleep(10 * WORK);
            let Some(status) = client.ask(&json!({"op": "status"})) else { continue };
            let Some(open) = status["lines"]["assembly"]["book"]["open"].as_u64() else {
                client = Client { side: 1 - client.side, ..self.client() };
                continue;
            };
            let known = self.imported_rows.load(SeqCst);
            let refs = known.saturating_sub(ROWS_PER_EXPORT / 2) + 1..=known + ROWS_PER_EXPORT;
            let rows: String =
                refs.map(|it| format!("R{it},{}\n", ["A", "B", "C"][it as usize % 3])).collect();
            let upload = json!({"op": "upload", "data": BASE64_STANDARD.encode(format!("Order,Model\n{rows}"))});
            if open < ROWS_PER_EXPORT
                && client.ask(&upload).is_some()
                && let Some(reply) = client.ask(&json!({"op": "import", "line": "assembly"}))
            {
                assert_eq!(reply["ok"], true, "{reply}");
                self.imported_rows.store(known + ROWS_PER_EXPORT, SeqCst);
            }
        }
        Vec::new()
    }
}

impl Workload {
    pub fn start(plants: &[Plant; 2]) -> Self {
        let witness = Arc::new(Witness {
            sockets: plants.each_ref().map(Plant::socket),
            items: Mutex::default(),
            imported_rows: AtomicU64::new(0),
            is_over: AtomicBool::new(false),
        });
        let spawn = |name, work: fn(&Witness) -> Vec<u64>| {
            let witness = witness.clone();
            (name, thread::spawn(move || work(&witness)))
        };
        let clients = vec![
            spawn("body", |it| it.station("assembly", "body")),
            spawn("final", |it| it.station("assembly", "final")),
            spawn("east", |it| it.station("mix", "east")),
            spawn("west", |it| it.station("mix", "west")),
            spawn("supplier", |it| it.follower("assembly", "firm")),
            spawn("shipping", |it| it.follower("assembly", "done")),
            spawn("call-off", |it| it.follower("mix", "firm")),
            spawn("erp", Witness::erp),
        ];
        Self { witness, clients }
    }

    /// Waits until both lines have given out more items, and notices a client that has failed.
    pub fn await_progress(&self) {
        let counts = || {
            let items = self.witness.items.lock().unwrap();
            ["assembly", "mix"].map(|line| {
                items.range((line, 0)..(line, u64::MAX)).next_back().map_or(0, |(key, _)| key.1)
            })
        };
        let start = counts();
        wait_until("more items", || {
            assert!(
                self.clients.iter().all(|(_, client)| !client.is_finished()),
                "a client has failed"
            );
            counts().iter().zip(start).all(|(&now, then)| now > then + 10)
        });
    }

    /// Stops the lines on the active machine, and checks. Returns how many items have gone out.
    pub fn finish(self, active: &Plant) -> usize {
        let (mut wire, witness) = (active.connect(), &self.witness);
        witness.is_over.store(true, SeqCst);
        for line in ["assembly", "mix"] {
            wire.ok(json!({"op": "pause", "line": line}));
        }
        let got: BTreeMap<_, _> =
            self.clients.into_iter().map(|(name, client)| (name, client.join().unwrap())).collect();
        let [book, mix] = ["assembly", "mix"].map(|line| {
            let history = items(&active.json(&["history", "--line", line, "--from", "1"])).to_vec();
            let seqs = Vec::from_iter(history.iter().map(|item| witness.saw(line, item)));
            assert_eq!(seqs, Vec::from_iter(1..=history.len() as u64));
            let firm = wire.ok(json!({"op": "peek", "line": line, "count": 5}));
            items(&firm).iter().for_each(|item| _ = witness.saw(line, item));
            history
        });

        let all = Vec::from_iter(1..=book.len() as u64);
        assert_eq!([&got["body"], &got["final"]], [&all; 2], "an item was lost or doubled");
        assert!(book.iter().all(|item| item["passes"].as_array().unwrap().len() == 2));
        let takers = mix
            .iter()
            .map(|item| (item["seq"].as_u64().unwrap(), item["done_by"].as_str().unwrap()));
        let mut built = Vec::from_iter(
            ["east", "west"].iter().flat_map(|&name| got[name].iter().map(move |&seq| (seq, name))),
        );
        built.sort_unstable();
        assert_eq!(built, Vec::from_iter(takers));
        for follower in ["supplier", "shipping", "call-off"] {
            assert!(
                got[follower].iter().copied().eq(1..=got[follower].len() as u64),
                "{follower} has a gap"
            );
            assert!(got[follower].len() * 2 > book.len(), "{follower} has stalled");
        }

        let mut refs = BTreeSet::new();
        let open = wire.ok(json!({"op": "peek", "line": "assembly", "count": 1_000}));
        for item in book.iter().chain(items(&open)) {
            assert!(refs.insert(item["ref"].as_str().unwrap()), "{item} is built twice");
        }
        let mut imported = (1..=witness.imported_rows.load(SeqCst)).map(|it| format!("R{it}"));
        assert_eq!(imported.find(|it| !refs.contains(it.as_str())), None, "a row is lost");
        book.len() + mix.len()
    }
}
