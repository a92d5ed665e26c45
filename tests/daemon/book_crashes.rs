//! `kill -9` at random moments, while overlapping exports come and a station builds their rows.

use std::fs;
use std::path::Path;
use std::time::Duration;

use rand_pcg::Pcg64Mcg;
use rand_pcg::rand_core::{Rng, SeedableRng};
use serde_json::{Value, json};

use crate::common::*;
use crate::daemon::book_imports::{export, numbered, plant_with};

const NEW_ROWS: u64 = 40;

/// Gives the refs that it has built, once it has so many.
fn station(socket: &Path, rows: u64) -> Vec<u64> {
    let reconnect = || wait_for("the daemon", || Wire::open(socket));
    let (mut built, mut ack, mut wire) = (Vec::new(), None, reconnect());
    while (built.len() as u64) < rows {
        let request = json!({"op": "next", "consumer": "east", "ack": ack, "count": 3});
        let reply = wait_for("another row", || {
            match wire.try_ask(&request) {
                None => wire = reconnect(),
                Some(reply) if reply["ok"] == true => return Some(reply),
                Some(reply) => assert_has(&refusal(&reply), "idle"),
            }
            None
        });
        ack = seqs(&reply).pop();
        let number = |item: &Value| item["ref"].as_str().unwrap().parse::<u64>().unwrap();
        built.extend(items(&reply).iter().map(number));
    }
    built
}

#[test]
fn every_ref_is_built_once() {
    let kills = std::env::var("LEVELFEED_KILLS").map_or(15, |kills| kills.parse().unwrap());
    let rows = (kills + 1) * NEW_ROWS;
    let mut plant = plant_with(&numbered(1..=NEW_ROWS), "frozen = 4");
    let socket = plant.socket();
    let station = std::thread::spawn(move || station(&socket, rows));
    let mut random = Pcg64Mcg::seed_from_u64(1);
    for kill in 1..=kills {
        let listed = numbered(kill * NEW_ROWS - 20..=(kill + 1) * NEW_ROWS);
        fs::write(plant.path(format!("inbox/{kill:04}.csv")), export(&listed)).unwrap();
        let _import = plant.background("import", &["import", &format!("inbox/{kill:04}.csv")]);
        // This picks the moment of the crash.
        std::thread::sleep(Duration::from_micros(random.next_u64() % 100_000));
        plant.crash_and_restart();
    }
    let mut built = station.join().unwrap();
    built.sort_unstable();
    assert_eq!(built, Vec::from_iter(1..=rows));
    plant.cli(&["reload"]);
    assert_eq!(plant.status()["book"]["open"], 0);
}

#[test]
fn a_request_that_is_sent_again_after_a_crash_acts_once() {
    let kills = std::env::var("LEVELFEED_KILLS").map_or(15, |kills| kills.parse().unwrap());
    let mut plant = plant_with(&numbered(1..=NEW_ROWS), "");
    let mut random = Pcg64Mcg::seed_from_u64(1);
    for kill in 0..kills {
        let request =
            json!({"op": "expedite", "match": "ref=7", "key": format!("k{kill}"), "actor": "boss"});
        let mut wire = plant.connect();
        wire.send(&request);
        // This picks the moment of the crash.
        std::thread::sleep(Duration::from_micros(random.next_u64() % 6_000));
        plant.crash_and_restart();
        let reply = plant.connect().try_ask(&request).unwrap();
        assert!(reply["ok"] == true || reply["error"]["cause"] == "repeated", "{reply}");
    }
    let history = plant.json(&["history"]);
    let events = history["events"].as_array().unwrap().iter();
    assert_eq!(events.filter(|event| event["actor"] == "boss").count(), kills);
}
