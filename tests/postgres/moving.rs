//! Moving a state in and out, by `backup` and `restore`.

use std::fs;

use rusqlite::Connection;
use rusqlite::types::Value as Cell;
use serde_json::json;

use crate::common::*;
use crate::daemon::formats::{FIXTURES, fixture, plant_with, play_transcript};
use crate::postgres::cluster::Cluster;
use crate::postgres::pair::*;

/// Each table's definition and rows, but for the settings and the numbers that a database gives rows.
fn contents(plant: &Plant, file: &str) -> Vec<(String, Vec<Vec<Cell>>)> {
    let db = Connection::open(plant.path(file)).unwrap();
    let sql =
        "SELECT name FROM sqlite_schema WHERE type = 'table' AND name != 'meta' ORDER BY name";
    let mut tables = db.prepare(sql).unwrap();
    let table = |name: String| {
        let mut select = db.prepare(&format!("SELECT * FROM {name} ORDER BY 1, 2")).unwrap();
        let columns =
            usize::from(["events", "conditions"].contains(&&*name))..select.column_count();
        let rows =
            select.query_map([], |row| columns.clone().map(|place| row.get(place)).collect());
        (name.clone(), rows.unwrap().map(Result::unwrap).collect())
    };
    tables.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).map(table).collect()
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_state_of_every_format_goes_in_whole_and_comes_out_as_the_same_file() {
    let cluster = Cluster::running();
    for (number, name) in FIXTURES.into_iter().enumerate() {
        let mut plant = plant_with(name);
        plant.cli(&["backup", "in.db"]);
        // A restore leaves an event, so the file to compare with is one that SQLite has restored too.
        plant.cli(&["restore", "in.db", "--nothing-taken-since", "--state-dir", "other"]);
        plant.cli(&["backup", "expected.db", "--state-dir", "other"]);
        plant.store = Some(format!("{}?schema=s{number}", cluster.url()));
        plant.cli(&["restore", "in.db", "--nothing-taken-since"]);
        plant.cli(&["backup", "out.db"]);
        let [before, expected, out] =
            ["in.db", "expected.db", "out.db"].map(|it| contents(&plant, it));
        assert_eq!(out.len(), expected.len());
        for (((table, before), (_, expected)), (_, out)) in before.iter().zip(&expected).zip(&out) {
            assert_eq!(out.len(), expected.len(), "{name}: {table}");
            let kept = expected.iter().zip(out).filter(|(row, _)| before.contains(row));
            kept.for_each(|(expected, out)| assert_eq!(out, expected, "{name}: {table}"));
        }
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_schema_of_format_3_opens_whole() {
    let cluster = Cluster::running();
    fs::copy(fixture("format-3").join("postgres.sql"), cluster.path("dump.sql")).unwrap();
    cluster.run("psql", &["-Xq", "-v", "ON_ERROR_STOP=1", &cluster.url(), "-f", "dump.sql"]);
    let mut plant = plant_with("format-3");
    fs::remove_dir_all(plant.path("state")).unwrap();
    plant.store = Some(cluster.url());
    plant.start();
    play_transcript(&plant, "format-3");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_state_that_is_left_behind_is_never_run_on() {
    let cluster = Cluster::running();
    let mut plant = Plant::running(&line("A = 1", ""));
    plant.take(5);
    plant.cli(&["backup", "in.db"]);
    let too_early = ["restore", "in.db", "--nothing-taken-since", "--store", &cluster.url()];
    assert_has(&plant.failure(&too_early).1, "another levelfeed is using this state folder");
    plant.stop();
    plant.store = Some(cluster.url());
    assert_has(
        &plant.failure(&["run"]).1,
        "knows of 0 items of line \"assembly\", but 5 have gone out",
    );
    assert_has(&plant.failure(&["backup", "none.db"]).1, "there is no state in postgres://");
    plant.cli(&["restore", "in.db", "--nothing-taken-since"]);
    assert_has(&plant.failure(&["run", "--store", ""]).1, "have moved on to PostgreSQL");
    plant.start();
    assert_eq!(seqs(&plant.connect().ok("next")), [6]);
    plant.cli(&["backup", "out.db"]);
    assert_has(
        &plant.failure(&["restore", "in.db", "--nothing-taken-since"]).1,
        "a daemon is active",
    );
    plant.stop();

    plant.store = None;
    for command in [&["run"][..], &["backup", "stale.db"]] {
        assert_has(&plant.failure(command).1, "Give the config its `store` again");
    }
    assert_has(&plant.failure(&["restore", "in.db", "--nothing-taken-since"]).1, "6 have gone out");
    plant.cli(&["restore", "out.db", "--nothing-taken-since"]);
    plant.start();
    assert_eq!(seqs(&plant.connect().ok("next")), [7]);
    plant.stop();
    plant.store = Some(cluster.url());
    assert_has(
        &plant.failure(&["run"]).1,
        "knows of 6 items of line \"assembly\", but 7 have gone out",
    );
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_restore_gives_out_no_number_twice_and_keeps_what_it_replaces() {
    let cluster = Cluster::running();
    let mut plant = cluster.plant(&line("A = 1", ""));
    plant.start();
    let reason = "a\0b\u{1}'; DROP TABLE spans; --";
    plant.connect().ok(json!({"op": "insert", "product": "A", "reason": reason}));
    plant.take(2);
    plant.cli(&["backup", "old.db"]);
    plant.take(3);
    plant.stop();

    // A machine with no mark is told by the database.
    let mut other = cluster.plant(&line("B = 1", ""));
    let file = plant.path("old.db").display().to_string();
    let refusal = other.failure(&["restore", &file, "--next-seq", "assembly=5"]).1;
    assert_has(
        &refusal,
        "4 items of line \"assembly\", but 5 have gone out, as the database shows",
    );
    other.cli(&["restore", &file, "--next-seq", "assembly=9"]);
    let kept = fs::read_dir(other.path("state")).unwrap().next().unwrap().unwrap().path();
    let kept = plant
        .program(BINARY)
        .env_remove("LEVELFEED_STORE")
        .arg("restore")
        .arg(kept)
        .args(["--nothing-taken-since", "--state-dir", "kept"])
        .output()
        .unwrap();
    assert_has(&text(&kept.stdout), "assembly: next seq 6");

    other.start();
    assert_eq!(await_role(&other, "active")["lines"]["assembly"]["next_seq"], 9);
    assert_eq!(other.status()["mix"], json!({"B": 1}));
    let first = other.connect().ok(json!({"op": "history", "from": 1}));
    assert_eq!(items(&first)[0]["reason"], reason);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_row_that_was_changed_by_hand_is_noticed() {
    let cluster = Cluster::running();
    let mut plant = cluster.plant(&line("A = 1", ""));
    plant.start();
    for _ in 0..3 {
        plant.connect().ok(json!({"op": "next", "count": 2, "consumer": format!("{:?}", plant.status()["next_seq"])}));
    }
    cluster.sql("UPDATE levelfeed.grants SET end_seq = 2 WHERE first_seq = 1");
    plant.failure(&["history", "--from", "1"]);
    await_warning(&plant, "`levelfeed backup` and `restore` leave it out");
    assert_eq!(seqs(&plant.connect().ok("next")), [7]);
    assert_has(&plant.failure(&["backup", "copy.db"]).1, "copy.db.partial");
    plant.stop();
    cluster.sql("UPDATE levelfeed.grants SET end_seq = 9 WHERE first_seq = 7");
    assert_has(&plant.failure(&["run"]).1, "fails its checksum");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_slip_in_the_store_begins_no_line_afresh() {
    let cluster = Cluster::running();
    let mut plant = Plant::running(&line("A = 1", ""));
    plant.stop();
    plant.save(&format!("store = 'postgresql:plant'\n{}", line("A = 1", "")));
    assert_has(&plant.failure(&["run"]).1, "must be a URL");

    plant.save(&line("A = 1", ""));
    plant.store = Some(cluster.url() + "?schema=plant");
    plant.start();
    plant.take(3);
    plant.stop();
    plant.store = Some(cluster.url());
    assert_has(&plant.failure(&["run"]).1, "Check the database and the schema in the store's URL");
}
