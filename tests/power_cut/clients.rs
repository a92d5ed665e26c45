//! The traffic of a recorded run: takers of each kind, a row of stations, a follower, peeks, inserts and edits.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use crate::common::*;
use crate::power_cut::told::{BOOK, ROW, STATIONS, seq_of};

/// In each export.
pub const NEW_REFS: u64 = 5;

/// The count of `A` on the line `body` is the number of the edit.
pub fn config(base: &str, edit: u64) -> String {
    format!(
        "{base}\n[line.body]\nproducts = {{ A = {edit}, B = {}, C = 2 }}\nfrozen = {}\neffort = 1\n\
         [line.paint]\nproducts = {{ red = 3, blue = {} }}\nfrozen = 2\n\
         [line.{ROW}]\nproducts = {{ A = 1, B = 2 }}\nstations = {STATIONS:?}\n",
        1 + edit % 5,
        2 + edit % 7,
        1 + edit % 4,
    )
}

/// What goes on from one daemon to the next.
pub struct Clients {
    base_config: String,
    edits: u64,
    rounds: u64,
}

struct Station {
    wire: Wire,
    request: Value,
}

impl Clients {
    /// Saves the first config. Later ones count up from `edits`.
    pub fn new(plant: &Plant, base_config: &str, edits: u64) -> Self {
        plant.save(&config(base_config, edits));
        Self { base_config: base_config.into(), edits, rounds: edits * 1_000 }
    }

    /// Gives `None` if the daemon fails first.
    pub fn work(&mut self, plant: &Plant, rounds: u64) -> Option<()> {
        let connect = || Wire::open(&plant.socket());
        let mut stations = Vec::new();
        for (line, consumer, count) in [
            ("body", Some("east"), 1),
            ("body", Some("west"), 3),
            ("body", None, 1),
            ("paint", Some("booth"), 2),
        ] {
            let request = json!({"op": "next", "line": line, "consumer": consumer, "count": count});
            stations.push(Station { wire: connect()?, request });
        }
        let (mut office, mut follower, mut stream) = (connect()?, connect()?, connect()?);
        ask(&mut follower, json!({"op": "follow", "line": "body"}))?;
        ask(&mut stream, json!({"op": "stream", "line": "paint", "consumer": "north"}))?;
        // A restore leaves a line with stations paused.
        ask(&mut office, json!({"op": "resume", "line": ROW}))?;

        for _ in 0..rounds {
            self.rounds += 1;
            // All ask before any reads, so that some share a commit.
            stations.iter_mut().try_for_each(|station| station.wire.try_send(&station.request))?;
            self.do_office_work(plant, &mut office)?;
            stations.iter_mut().try_for_each(Station::receive)?;
            let item = read(&mut stream)?;
            let ack =
                json!({"op": "ack", "line": "paint", "consumer": "north", "seq": item["seq"]});
            ask(&mut office, ack)?;
            read(&mut follower)?;
            if self.rounds % 4 == 1 {
                pass_an_item(&mut office)?;
            }
        }
        Some(())
    }

    pub fn work_until_failure(&mut self, plant: &mut Plant) {
        assert_eq!(self.work(plant, 100), None);
        assert!(!plant.daemon.take().unwrap().exit().success());
    }

    fn do_office_work(&mut self, plant: &Plant, office: &mut Wire) -> Option<Value> {
        let request = match self.rounds % 12 {
            1 => {
                self.edits += 1;
                plant.save(&config(&self.base_config, self.edits));
                json!({"op": "reload", "id": self.edits})
            }
            3 => {
                let key = format!("dent-{}", self.rounds);
                json!({"op": "insert", "line": "body", "product": "C", "key": key})
            }
            round if round % 2 == 0 => json!({"op": "peek", "line": "body", "count": 12}),
            _ => json!({"op": "peek", "line": "paint"}),
        };
        ask(office, request)
    }
}

impl Station {
    fn receive(&mut self) -> Option<()> {
        let reply = read(&mut self.wire)?;
        if self.request["consumer"].is_string() {
            self.request["ack"] = items(&reply).last().map(seq_of).into();
        }
        Some(())
    }
}

/// Each export lists all the refs so far, and a station takes some. `None` if the daemon fails first.
pub fn feed_the_book(plant: &Plant, exports: std::ops::Range<u64>) -> Option<()> {
    let mut office = Wire::open(&plant.socket())?;
    let request = json!({"op": "next", "line": BOOK, "consumer": "south", "count": 3});
    let mut station = Station { wire: Wire::open(&plant.socket())?, request };
    for last in exports.map(|nth| nth * NEW_REFS) {
        let rows: String = (1..=last).map(|nth| format!("{nth},P{}\n", nth % 3)).collect();
        let data = BASE64_STANDARD.encode(format!("Order,Model\n{rows}"));
        ask(&mut office, json!({"op": "upload", "name": "export.csv", "data": data}))?;
        ask(&mut office, json!({"op": "import", "line": BOOK, "id": last}))?;
        station.wire.try_send(&station.request)?;
        station.receive()?;
    }
    Some(())
}

fn pass_an_item(wire: &mut Wire) -> Option<()> {
    STATIONS.into_iter().try_for_each(|name| {
        let seq = seqs(&ask(wire, json!({"op": "next", "line": ROW, "consumer": name}))?)[0];
        ask(wire, json!({"op": "ack", "line": ROW, "consumer": name, "seq": seq})).map(drop)
    })
}

fn ask(wire: &mut Wire, request: Value) -> Option<Value> {
    wire.try_send(request)?;
    read(wire)
}

fn read(wire: &mut Wire) -> Option<Value> {
    let message = wire.try_read()?;
    if message["ok"] == false {
        assert_has(&refusal(&message), "storage: ");
        return None;
    }
    Some(message)
}
