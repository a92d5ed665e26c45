//! The runs that are recorded.

use std::fs;
use std::path::Path;

use serde_json::json;

use crate::common::*;
use crate::power_cut::clients::{Clients, feed_the_book};
use crate::power_cut::disk::{self, Files};
use crate::power_cut::random::Random;
use crate::power_cut::recording::{Point, Recorder, Recording, Role, Stage};
use crate::power_cut::told::{BOOK, Told};
use crate::power_cut::trace::Event;

pub const DATABASE: &str = "state/levelfeed.db";
pub const LOG: &str = "state/levelfeed.db-wal";

/// From an empty folder, through a stop, checkpoints, kills and a backup, to a restore.
pub fn a_life() -> Recording {
    let mut recorder = Recorder::new("a life", Files::new(), Told::default(), "");
    let mut clients = Clients::new(&recorder.plant, "", 1);
    recorder.daemon("the first start", None, |plant| {
        clients.work(plant, 6).unwrap();
        plant.stop();
    });
    recorder.daemon("checkpoints", None, |plant| {
        clients.work(plant, 250).unwrap();
        plant.kill();
    });
    let events = &recorder.recording.stages[1].events;
    let is_checkpoint = |event: &&Event| matches!(event, Event::Sync(path) if path == DATABASE);
    assert!(events.iter().filter(is_checkpoint).count() >= 2, "the run is too short");

    recorder.command("a backup", Role::Backup);
    recorder.daemon("a kill before a sync", Some("fdatasync:signal=KILL:when=25"), |plant| {
        clients.work_until_failure(plant);
    });

    // The operator leaves a margin, for what the stream may have taken at the kill.
    let lines = recorder.told().lines.into_iter();
    let next_seqs = lines.map(|(name, line)| (name, line.last_taken + 10)).collect();
    recorder.command("a restore", Role::Restore(next_seqs));
    recorder.daemon("a start after the restore", None, |plant| {
        clients.work(plant, 14).unwrap();
        plant.stop();
    });
    recorder.recording
}

/// A commit that the next start can read, but that no sync alone will put on the disk.
pub fn a_failed_sync() -> Recording {
    let mut recorder = Recorder::new("a failed sync", Files::new(), Told::default(), "");
    let mut clients = Clients::new(&recorder.plant, "", 1);
    for name in ["the first failure", "the second failure", "the third failure"] {
        recorder.daemon(name, Some("fdatasync:error=EIO:when=25"), |plant| {
            clients.work_until_failure(plant);
        });
    }
    recorder.daemon("the start that works", None, |plant| {
        clients.work(plant, 2).unwrap();
        plant.stop();
    });
    recorder.recording
}

/// The first start is killed at one sync after another, until it has left a database.
pub fn a_halting_first_start() -> Recording {
    let mut recorder = Recorder::new("a halting first start", Files::new(), Told::default(), "");
    let mut clients = Clients::new(&recorder.plant, "", 1);
    let mut nth = 0;
    while !recorder.plant.path(DATABASE).exists() {
        nth += 1;
        recorder.killed_start(nth);
    }
    recorder.daemon("the start that works", None, |plant| {
        clients.work(plant, 2).unwrap();
        plant.stop();
    });
    recorder.recording
}

/// The power fails again, on what a cut in a checkpoint left.
pub fn a_second_cut(life: &Recording) -> Recording {
    let is_database =
        |event: &Event| matches!(event, Event::Write { path, .. } if path == DATABASE);
    let events = life.stages[1].events.iter().rposition(is_database).unwrap();
    let mut player = life.play();
    player.go_to(Point { stage: 1, events });
    let files = player.cut(&mut Random::new(4));
    let mut recorder = Recorder::new("a second cut", files, player.told, "");
    let mut clients = Clients::new(&recorder.plant, "", 40);
    recorder.daemon("the recovery", None, |plant| {
        clients.work(plant, 6).unwrap();
        plant.stop();
    });
    recorder.recording
}

/// A restore by itself, over a database whose log holds taken items.
pub fn a_restore(life: &Recording) -> Recording {
    let is_restore = |stage: &Stage| matches!(stage.role, Role::Restore(_));
    let stage = life.stages.iter().position(is_restore).unwrap();
    let mut player = life.play();
    player.go_to(Point { stage, events: 0 });
    let mut files = player.cut(&mut Random::new(1));
    // The mark may lag by any amount, so the order of the renames must not lean on it.
    files.insert("state/levelfeed.mark".into(), Some(Vec::new()));
    let mut recorder = Recorder::new("a restore", files, player.told, "");
    recorder.command("the restore", life.stages[stage].role.clone());
    recorder.recording
}

/// Old history is swept, and the sweep meets damage, so the database is written afresh.
pub fn a_sweep_and_a_mend() -> Recording {
    let mut before = Recorder::new("", Files::new(), Told::default(), "");
    let mut clients = Clients::new(&before.plant, "", 1);
    before.daemon("", None, |plant| {
        clients.work(plant, 30).unwrap();
        plant.stop();
    });
    let db = rusqlite::Connection::open(before.plant.path(DATABASE)).unwrap();
    db.execute_batch("UPDATE grants SET checksum = checksum + 1 WHERE first_seq = 1").unwrap();
    drop(db);

    let files = disk::read(&before.plant.path(""));
    let mut recorder = Recorder::new("a sweep and a mend", files, before.told(), "");
    recorder.recording.is_forgetful = true;
    let mut clients = Clients::new(&recorder.plant, "history = \"1s\"", 10);
    recorder.daemon("a sweep that meets damage", None, |plant| {
        clients.work(plant, 2).unwrap();
        wait_until("the damage to be noted", || plant.path("state/levelfeed.mend").exists());
        plant.stop();
    });
    recorder.daemon("the mend, and the sweep", None, |plant| {
        clients.work(plant, 2).unwrap();
        let oldest = || plant.connect().ok("status")["lines"]["paint"]["oldest_seq"].take();
        wait_until("the history to go", || oldest() != 1);
        assert_has(&plant.log(), "written afresh");
        clients.work(plant, 2).unwrap();
        plant.stop();
    });
    recorder.recording
}

/// Exports that overlap, across a kill.
pub fn a_book() -> Recording {
    let config = format!("[line.{BOOK}]\nbook = 'none.csv'\ncolumns.ref = 'Order'\nfrozen = 2");
    let mut recorder = Recorder::new("a book", Files::new(), Told::default(), &config);
    Clients::new(&recorder.plant, &config, 1);
    for (name, exports) in [("the first exports", 1..8), ("the exports after a kill", 8..14)] {
        recorder.daemon(name, None, |plant| {
            feed_the_book(plant, exports).unwrap();
            plant.kill();
        });
    }
    recorder.recording
}

/// The first start on what release 0.1.0 stored.
pub fn an_upgrade() -> Recording {
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/format-1");
    let config = fs::read_to_string(fixture.join("levelfeed.toml")).unwrap();
    let database = fs::read(fixture.join("levelfeed.db")).unwrap();
    let files = Files::from([("state".into(), None), (DATABASE.into(), Some(database))]);
    let told = survey(&files, &config);
    let mut recorder = Recorder::new("an upgrade", files, told, &config);
    let mut clients = Clients::new(&recorder.plant, &config, 1);
    recorder.daemon("the first start", None, |plant| {
        clients.work(plant, 2).unwrap();
        plant.stop();
    });
    recorder.recording
}

/// What the clients of a stored state must have been told, as a start with no cut shows it.
fn survey(files: &Files, config: &str) -> Told {
    let mut plant = Plant::new(config);
    disk::lay_out(files, &plant.path(""));
    plant.start();
    let (mut wire, mut told) = (plant.connect(), Told::default());
    for (line, status) in wire.ok("status")["lines"].as_object().unwrap() {
        let mut requests = vec![
            json!({"op": "history", "line": line, "from": 1}),
            json!({"op": "peek", "line": line, "count": 20}),
        ];
        for (name, consumer) in status["consumers"].as_object().unwrap() {
            if consumer["held"] != 0 {
                requests.push(json!({"op": "next", "line": line, "consumer": name}));
            }
        }
        requests.iter().for_each(|request| told.note_reply(request, &wire.ok(request)));
    }
    told
}
