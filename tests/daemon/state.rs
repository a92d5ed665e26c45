//! State that is damaged, lost or too new, and backups.

use std::fs;

use serde_json::json;

use crate::common::*;

fn stopped_after_items() -> Plant {
    let mut plant = Plant::running(&line("A = 2, B = 1", ""));
    plant.connect().ok(json!({"op": "next", "consumer": "east", "count": 5}));
    plant.stop();
    plant
}

#[track_caller]
fn refuses(plant: &Plant, cause: &str) {
    // Twice, so that the first refusal is seen not to clear the way.
    for _ in 0..2 {
        let (status, message) = plant.failure(&["run"]);
        assert_eq!(status, 74, "{message}");
        assert_has(&message, cause);
    }
}

#[test]
fn a_damaged_file_is_refused() {
    let damages: [fn(&mut Vec<u8>); 4] = [
        Vec::clear,
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| bytes[..100].fill(b'x'),
        |bytes| bytes[6_000..12_000].fill(0xAA),
    ];
    for damage in damages {
        let plant = stopped_after_items();
        let mut bytes = fs::read(plant.path("state/levelfeed.db")).unwrap();
        damage(&mut bytes);
        fs::write(plant.path("state/levelfeed.db"), bytes).unwrap();
        refuses(&plant, "levelfeed restore");
    }
}

#[test]
fn a_changed_row_or_a_newer_format_is_refused() {
    for (change, cause) in [
        ("UPDATE grants SET end_seq = 9", "checksum"),
        ("UPDATE spans SET position = 1", "checksum"),
        ("UPDATE holds SET first_seq = 2", "checksum"),
        ("UPDATE plans SET plan = replace(plan, 'A', 'Z')", "checksum"),
        ("DROP TABLE orders", "damaged"),
        ("DELETE FROM spans", "damaged"),
        ("DELETE FROM grants", "5 were taken"),
        ("DROP TABLE consumers", "damaged"),
        ("PRAGMA user_version = 4", "from a newer levelfeed"),
    ] {
        let plant = stopped_after_items();
        rusqlite::Connection::open(plant.path("state/levelfeed.db"))
            .unwrap()
            .execute_batch(change)
            .unwrap();
        refuses(&plant, cause);
    }
}

#[test]
fn a_missing_database_or_log_is_refused() {
    let plant = stopped_after_items();
    fs::remove_file(plant.path("state/levelfeed.db")).unwrap();
    refuses(&plant, "is missing");

    let mut plant = stopped_after_items();
    plant.start();
    plant.take(3);
    plant.kill();
    fs::remove_file(plant.path("state/levelfeed.db-wal")).unwrap();
    refuses(&plant, "knows of 5 taken items, but 8 were taken");
}

#[test]
fn a_backup_of_a_running_daemon_restores_without_reusing_numbers() {
    let mut plant = stopped_after_items();
    plant.start();
    assert_eq!(plant.json(&["backup", "copy.db"]), json!({"next_seq": {"assembly": 6}}));
    assert_has(&plant.failure(&["backup", "copy.db"]).1, "there already");
    assert_eq!(plant.take(3), "BAA");
    assert_has(
        &plant.failure(&["restore", "copy.db", "--nothing-taken-since"]).1,
        "another levelfeed",
    );
    plant.kill();
    fs::write(plant.path("state/levelfeed.db"), "ruined").unwrap();

    assert_has(&plant.failure(&["restore", "copy.db"]).1, "--next-seq assembly=N");
    assert_has(&plant.failure(&["restore", "copy.db", "--next-seq", "assembly=5"]).1, "past 5");
    assert_has(&plant.failure(&["restore", "copy.db", "--next-seq", "assembly=8"]).1, "counts 8");
    plant.cli(&["restore", "copy.db", "--next-seq", "assembly=9", "--next-seq", "newer=70"]);
    plant.start();
    let mut wire = plant.connect();
    assert_eq!(items(&wire.ok("next")), [json!({"seq": 9, "product": "B"})]);
    assert_eq!(products(&wire.ok(json!({"op": "next", "consumer": "east"}))), "AABAA");
    assert_has(&wire.refused(json!({"op": "follow", "from": 6})), "expired: ");
    plant.crash_and_restart();
    assert_eq!(seqs(&plant.connect().ok("history")), [9]);
    plant.edit("[line.newer]\nproducts = { X = 1 }");
    plant.crash_and_restart();
    assert_eq!(seqs(&plant.connect().ok("next")), [70]);
}

#[test]
fn an_item_taken_under_a_wrong_clock_does_not_stop_the_sweep() {
    let mut plant = stopped_after_items();
    plant.sql("UPDATE grants SET time_ms = 2 * time_ms");
    plant.save(&format!("history = \"1s\"\n{}", line("A = 2, B = 1", "")));
    plant.start();
    plant.take(1);
    wait_until("the history to go", || plant.status()["oldest_seq"] == 7);
}

#[test]
fn a_restart_does_not_shorten_the_beat_of_a_released_item() {
    let mut plant = stopped_after_items();
    plant.start();
    plant.cli(&["release", "--consumer", "east"]);
    plant.take(1);
    plant.stop();
    plant.sql("UPDATE grants SET time_ms = time_ms - 7200000");
    plant.save(&line("A = 2, B = 1", "takt = \"1h\""));
    plant.start();
    assert!(plant.status()["next_beat_seconds"].as_f64().unwrap() > 3_000.0);
}
