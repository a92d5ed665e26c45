//! Large lines, and plants with many lines.

use std::fs;

use rusqlite::Connection;
use serde_json::{Value, json};

use crate::common::*;

fn large(first: u64) -> String {
    line(&format!("A = {first}, B = 40001, C = 20000"), "effort = 0")
}

fn history(plant: &Plant) -> String {
    products(&plant.connect().ok(json!({"op": "history", "from": 1, "count": 1_000})))
}

#[test]
fn a_large_plan_outlasts_a_crash_and_a_restore() {
    let mut plant = Plant::running(&large(9_000));
    let mut taken = plant.take(100);
    plant.edit(&large(30_000));
    taken += &plant.take(100);
    plant.crash_and_restart();
    assert_eq!(history(&plant), taken);
    plant.cli(&["backup", "copy.db"]);
    plant.stop();
    fs::remove_dir_all(plant.path("state")).unwrap();
    plant.cli(&["restore", "copy.db", "--nothing-taken-since"]);
    plant.start();
    assert_eq!(history(&plant), taken);
}

#[test]
fn a_plan_that_gave_no_item_is_deleted() {
    let plant = Plant::running(&large(9_000));
    plant.edit(&line("A = 1", ""));
    assert_eq!(plant.sql("SELECT sum(length(word)) FROM plans"), Some(0));
}

#[test]
fn a_plan_in_force_that_is_cut_short_refuses_the_start() {
    let mut plant = Plant::running(&large(9_000));
    plant.stop();
    let database = Connection::open(plant.path("state/levelfeed.db")).unwrap();
    database.execute("UPDATE plans SET word = substr(word, 1, 1000)", []).unwrap();
    drop(database);
    assert_has(&plant.failure(&["run"]).1, "fails its checksum");
}

#[test]
fn status_has_every_line_of_a_plant_that_takes_several_pages() {
    let lines = (1..=50).map(|it| format!("[line.l{it}]\nproducts = {{ A = {it} }}\n"));
    let plant = Plant::running(&(String::from_iter(lines) + &large(9_000)));
    let lines = plant.connect().ok("status")["lines"].take();
    assert_eq!(lines.as_object().unwrap().len(), 51);
    assert!((1..=50).all(|it| lines[format!("l{it}")]["mix"]["A"] == it));
    assert_eq!(lines["assembly"]["mix"]["B"], 40_001);
}

#[test]
fn a_long_reply_has_the_items_that_peek_showed() {
    let config =
        "[line.assembly.products]\n'A \"1\"' = 3\nB = { count = 2, attributes = { roof = true } }";
    let plant = Plant::running(config);
    let mut wire = plant.connect();
    wire.ok(json!({"op": "insert", "product": "B"}));
    let mut shown = items(&wire.ok(json!({"op": "peek", "count": 9_000}))).to_vec();
    for item in shown.iter_mut().filter_map(Value::as_object_mut) {
        item.remove("firm");
    }
    assert!(items(&wire.ok(json!({"op": "next", "count": 8_000}))) == &shown[..8_000]);
    let with_a_long_id = json!({"op": "next", "count": 1_000, "id": "x".repeat(60_000)});
    assert!(items(&wire.ok(with_a_long_id)) == &shown[8_000..]);
}

#[test]
fn the_history_of_a_removed_line_ages_out_after_a_restart_and_its_numbering_stays() {
    let other = "[line.other]\nproducts = { A = 1 }\n";
    let mut plant = Plant::running(&(line("A = 1", "") + "\n" + other));
    for _ in 0..3 {
        plant.connect().ok(json!({"op": "next", "line": "assembly"}));
    }
    plant.edit(other);
    plant.kill();
    plant.save(&format!("history = '1s'\n{other}"));
    plant.start();
    wait_until("only the last grant is left", || plant.count_rows("grants") == 1);
    plant.edit(&line("A = 1", ""));
    assert_eq!(seqs(&plant.connect().ok("next")), [4]);
}

#[test]
fn a_removed_line_that_is_damaged_cannot_return_and_stops_no_other() {
    let other = "[line.other]\nproducts = { A = 1 }\n";
    let both = line("B = 1", "") + "\n" + other;
    let mut plant = Plant::running(&both);
    plant.edit(other);
    plant.stop();
    let database = Connection::open(plant.path("state/levelfeed.db")).unwrap();
    database.execute("UPDATE plans SET checksum = 1 WHERE plan LIKE '%\"B\"%'", []).unwrap();
    drop(database);
    plant.start();
    plant.save(&both);
    assert_has(&plant.connect().refused("reload"), "cannot return");
    assert_eq!(plant.take(1), "A");
}

#[test]
fn a_removed_line_gives_up_its_thread_and_goes_on_when_it_returns() {
    let other = "history = '1s'\n[line.other]\nproducts = { A = 1 }\n";
    let both = other.to_owned() + &line("B = 1", "");
    let plant = Plant::running(&both);
    let line_threads = || {
        let threads = fs::read_dir(format!("/proc/{}/task", plant.pid())).unwrap().flatten();
        let names = threads.filter_map(|thread| fs::read(thread.path().join("comm")).ok());
        names.filter(|name| name == b"line\n").count()
    };
    let take = || seqs(&plant.connect().ok(json!({"op": "next", "line": "assembly"})));
    assert_eq!((take(), line_threads()), (vec![1], 2));
    plant.edit(other);
    wait_until("the thread to end", || line_threads() == 1);
    plant.edit(&both);
    assert_eq!(take(), [2]);
}
