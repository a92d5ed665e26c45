//! State that a release stored opens, whole, in every later one. A fixture is never made again.

use std::fs;
use std::path::{Path, PathBuf};

use rusqlite::Connection;
use serde_json::{Value, json};

use crate::common::*;

/// All but the first were left by `kill -9`, with a log that was never checkpointed. `format-2-day`
/// has rules, refs, blocks, scrap and a calendar. `format-2-parts` has every kind of value in the table
/// `bodies`, and a release that was half done. `format-3` has stations, changeovers and a book, and
/// the same state as a dump of PostgreSQL.
pub const FIXTURES: [&str; 6] =
    ["format-1", "format-1-log", "format-2", "format-2-day", "format-2-parts", "format-3"];

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

pub fn plant_with(name: &str) -> Plant {
    let plant = Plant::new(&fs::read_to_string(fixture(name).join("levelfeed.toml")).unwrap());
    if let Ok(list) = fs::read(fixture(name).join("engines.csv")) {
        fs::write(plant.path("engines.csv"), list).unwrap();
    }
    fs::create_dir(plant.path("state")).unwrap();
    for file in ["levelfeed.db", "levelfeed.db-wal", "levelfeed.mark"] {
        if let Ok(bytes) = fs::read(fixture(name).join(file)) {
            fs::write(plant.path("state").join(file), bytes).unwrap();
        }
    }
    plant
}

pub fn play_transcript(plant: &Plant, name: &str) {
    let transcript = fs::read_to_string(fixture(name).join("transcript.txt")).unwrap();
    let lines: Vec<_> = transcript.lines().map(|line| &line[2..]).collect();
    assert!(lines.len() > 10);
    let mut wire = plant.connect();
    for [request, reply] in lines.as_chunks().0 {
        let expected = serde_json::from_str(reply).unwrap();
        assert_includes(&wire.try_ask(request).unwrap(), &expected, request);
    }
}

/// Reads a copy, so that the state's own log stays as it is.
fn database_of(plant: &Plant) -> Connection {
    let copy = tempfile::TempDir::new_in(plant.path("")).unwrap().keep();
    for file in ["levelfeed.db", "levelfeed.db-wal"] {
        if let Ok(bytes) = fs::read(plant.path("state").join(file)) {
            fs::write(copy.join(file), bytes).unwrap();
        }
    }
    Connection::open(copy.join("levelfeed.db")).unwrap()
}

fn format_of(plant: &Plant) -> i64 {
    database_of(plant).pragma_query_value(None, "user_version", |row| row.get(0)).unwrap()
}

#[test]
fn every_format_opens_whole_and_again_after_a_crash() {
    for name in FIXTURES {
        let mut plant = plant_with(name);
        plant.start();
        plant.crash_and_restart();
        play_transcript(&plant, name);
    }
}

#[test]
fn a_migrated_line_remembers_its_orders_and_carries_on_through_an_edit() {
    let mut plant = plant_with("format-1-log");
    plant.start();
    let config = fs::read_to_string(plant.config()).unwrap();
    let config = config.replace("2026-12-15", "2026-12-14").replace("V12 = 2", "\"007\" = 2");
    plant.edit(&config.replace("van = 6", "van = 7"));
    let mut wire = plant.connect();
    let made = wire.ok("status")["lines"]["engines"]["order"]["made"].take();
    assert_eq!(made.as_object().unwrap().values().flat_map(Value::as_u64).sum::<u64>(), 4);
    wire.ok(json!({"op": "next", "line": "assembly", "count": 300}));
    let deviations = plant.status()["deviation"].take();
    assert!(deviations.as_object().unwrap().values().all(|it| it.as_f64().unwrap().abs() <= 2.0));
}

#[test]
fn a_scrap_among_the_released_items_of_format_1_keeps_the_rest() {
    let mut plant = plant_with("format-1");
    // As that format stored a release of both takers.
    let database = Connection::open(plant.path("state/levelfeed.db")).unwrap();
    database.execute_batch("DELETE FROM holds; DELETE FROM consumers").unwrap();
    for [slot, first, end] in [[0_u64, 7, 8], [1, 3, 6], [2, 6, 7]] {
        let checksum = crc32fast::hash(&[1, slot, first, end].map(u64::to_le_bytes).concat());
        let sql = "INSERT INTO holds VALUES (1, '', ?, ?, ?, 0, ?)";
        database.execute(sql, (slot, first, end, checksum)).unwrap();
    }
    drop(database);
    plant.start();
    plant.connect().ok(json!({"op": "scrap", "line": "assembly", "seq": 4, "remake": false}));
    plant.crash_and_restart();
    let reply = plant.connect().ok(json!({"op": "next", "line": "assembly", "count": 5}));
    assert_eq!(seqs(&reply), [7, 3, 5, 6, 8]);
}

#[test]
fn the_scrap_of_format_2_has_positions_and_new_scrap_goes_on_from_them() {
    let mut plant = plant_with("format-2-day");
    plant.start();
    let mut wire = plant.connect();
    let history = wire.ok(json!({"op": "history", "line": "assembly", "from": 1}));
    let is_scrapped = |item: &&Value| item["scrapped"] == true;
    let (scrapped, good): (Vec<_>, Vec<_>) = items(&history).iter().partition(is_scrapped);
    assert!(scrapped.len() > 1);
    wire.ok(json!({"op": "scrap", "line": "assembly", "seq": good[0]["seq"]}));
    wire.ok(json!({"op": "follow", "line": "assembly", "stage": "scrap", "from": 1}));
    for position in 1..=scrapped.len() {
        let pushed = wire.read();
        assert_eq!(pushed["position"], position);
        assert!(scrapped.iter().any(|item| item["seq"] == pushed["seq"]));
    }
    assert_eq!(wire.read()["seq"], good[0]["seq"]);
}

#[test]
fn a_backup_of_format_1_is_restored_and_left_as_it_was() {
    let mut plant = plant_with("format-1");
    fs::rename(plant.path("state/levelfeed.db"), plant.path("old.db")).unwrap();
    plant.cli(&["restore", "old.db", "--nothing-taken-since"]);
    let original = fs::read(fixture("format-1").join("levelfeed.db")).unwrap();
    assert!(fs::read(plant.path("old.db")).unwrap() == original);
    plant.start();
    let reply = plant.connect().ok(json!({"op": "next", "line": "assembly", "consumer": "east"}));
    assert_eq!((seqs(&reply), products(&reply)), (vec![3, 4, 5], "sedanCoupésedan".into()));
}

#[test]
fn a_state_of_format_2_and_its_backup_become_format_3() {
    let mut plant = plant_with("format-2-day");
    assert_eq!(format_of(&plant), 2);
    let mut restored = plant_with("format-2-day");
    fs::rename(restored.path("state"), restored.path("old")).unwrap();
    restored.cli(&["restore", "old/levelfeed.db", "--nothing-taken-since"]);
    plant.start();
    assert_eq!([format_of(&plant), format_of(&restored)], [3, 3]);
    restored.start();
    let [plant, restored] = [plant, restored].map(|it| it.cli(&["peek", "--line", "engines"]));
    assert!(plant.contains("ref ") && plant.lines().count() == restored.lines().count());
}

#[test]
fn a_backup_of_format_2_with_large_values_and_half_a_release_is_restored_whole() {
    let mut plant = plant_with("format-2-parts");
    fs::rename(plant.path("state"), plant.path("old")).unwrap();
    plant.cli(&["restore", "old/levelfeed.db", "--nothing-taken-since"]);
    plant.start();
    let mut wire = plant.connect();
    let released = seqs(&wire.ok(json!({"op": "next", "line": "assembly", "count": 155})));
    let good = (4..=163).filter(|seq| ![10, 120, 154, 157, 163].contains(seq));
    assert_eq!(released, Vec::from_iter(good));

    let rows = (0..1_100).map(|row| format!("R{row:0120},V{}\n", 6 + 2 * (row % 2)));
    fs::write(plant.path("engines.csv"), "order,product\n".to_owned() + &String::from_iter(rows))
        .unwrap();
    assert_has(&wire.refused("reload"), "wide.csv");
    let engines = wire.ok("status")["lines"]["engines"].take();
    assert_eq!([&engines["cycle"]["mix"], &engines["order"]["rows"]], [1, 1_100]);
}

#[test]
fn damage_to_the_parts_of_an_old_plan_does_not_stop_an_upgrade() {
    let mut plant = plant_with("format-2-parts");
    let database = Connection::open(plant.path("state/levelfeed.db")).unwrap();
    // This shows which pages hold the first plan.
    let sql = "UPDATE parts SET bytes = ? WHERE place = 0
               AND body = (SELECT id FROM bodies WHERE name = 'word' AND plan = 1)";
    assert_eq!(database.execute(sql, [[b'?'; 9_000]]), Ok(1));
    drop(database);
    let mut bytes = fs::read(plant.path("state/levelfeed.db")).unwrap();
    bytes.chunks_mut(1_024).find(|page| page[4..] == [b'?'; 1_020]).unwrap().fill(0xff);
    fs::write(plant.path("state/levelfeed.db"), bytes).unwrap();

    plant.start();
    assert_has(&plant.log(), "written afresh");
    let mut wire = plant.connect();
    let history = |from| json!({"op": "history", "line": "assembly", "from": from});
    assert_has(&wire.refused(history(1)), "the history is damaged");
    assert_eq!(seqs(&wire.ok(history(4))), Vec::from_iter(4..=163));
}

#[test]
fn a_backup_does_not_migrate_the_state_that_it_reads() {
    let plant = plant_with("format-1-log");
    assert_eq!(plant.json(&["backup", "copy.db"])["next_seq"]["assembly"], 15);
    assert_eq!(format_of(&plant), 1);
}

#[test]
fn a_state_that_is_refused_is_not_migrated() {
    let plant = plant_with("format-1-log");
    fs::write(plant.path("state/levelfeed.mark"), format!("{:020}\n", 500)).unwrap();
    assert_has(&plant.failure(&["run"]).1, "500 were taken");
    assert_eq!(format_of(&plant), 1);
}

#[test]
fn a_migrated_database_has_the_tables_of_a_new_one() {
    let mut migrated = plant_with("format-1");
    migrated.start();
    let [migrated, new] = [migrated, Plant::running(&line("A = 1", ""))].map(|plant| {
        let sql =
            "SELECT concat_ws(' ', s.name, c.cid, c.name, c.type, c.\"notnull\", c.pk, i.name)
                   FROM sqlite_schema s LEFT JOIN pragma_table_info(s.name) c
                   LEFT JOIN pragma_index_info(s.name) i ORDER BY 1";
        let database = database_of(&plant);
        let mut statement = database.prepare(sql).unwrap();
        statement.query_map([], |row| row.get(0)).unwrap().flatten().collect::<Vec<String>>()
    });
    assert!(new.len() > 50);
    assert_eq!(migrated, new);
}

#[test]
#[ignore = "needs strace"]
fn a_kill_at_any_write_of_a_migration_loses_nothing() {
    side_by_side(FIXTURES.into_iter().filter(|name| *name != "format-3"), |name| {
        // The migration is the first thing written to the log, and is over once the format is 3.
        let mut kills_before_the_commit = 0;
        // The largest has thousands of writes, so the steps grow.
        for write in std::iter::successors(Some(1), |write| Some(write + 1 + write / 40)) {
            let mut plant = plant_with(name);
            let log = plant.path("state/levelfeed.db-wal");
            let mut strace = plant.program("strace");
            strace.args([
                "-o",
                "trace",
                "-e",
                &format!("inject=pwrite64:signal=KILL:when={write}"),
            ]);
            strace.arg("-P").arg(log).arg("-P").arg(plant.path("state/levelfeed.db"));
            assert!(!Process::spawn(strace.args([BINARY, "run"])).exit().success());
            let is_migrated = format_of(&plant) == 3;
            plant.start();
            play_transcript(&plant, name);
            if is_migrated {
                break;
            }
            kills_before_the_commit += 1;
        }
        assert!(kills_before_the_commit > 10, "{kills_before_the_commit}");
    });
}

/// Later releases may add fields.
fn assert_includes(found: &Value, expected: &Value, request: &str) {
    match (found, expected) {
        (_, Value::Object(fields)) => {
            fields.iter().for_each(|(key, value)| assert_includes(&found[key], value, request))
        }
        (Value::Array(found), Value::Array(expected)) if found.len() == expected.len() => {
            found
                .iter()
                .zip(expected)
                .for_each(|(found, expected)| assert_includes(found, expected, request));
        }
        _ => assert_eq!(found, expected, "{request}"),
    }
}
