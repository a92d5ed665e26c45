//! What others may do to the state folder of a running daemon, and what a take costs there.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use rusqlite::Connection;
use rustix::process::Signal;
use serde_json::json;

use crate::common::*;

fn running_after_five() -> Plant {
    let plant = Plant::running(&line("A = 2, B = 1", ""));
    plant.connect().ok(json!({"op": "next", "consumer": "east", "count": 5}));
    plant
}

fn shell(plant: &Plant, script: &str) {
    assert!(plant.program("sh").args(["-c", script, BINARY]).status().unwrap().success());
}

#[track_caller]
fn assert_stops(plant: &mut Plant, cause: &str) {
    assert_eq!(plant.daemon.take().unwrap().exit().code(), Some(74), "{}", plant.log());
    assert_has(&plant.log(), cause);
}

/// Sends a request unless the daemon has stopped by itself, as it may at a sweep.
fn assert_confirms_nothing(plant: &Plant, request: impl ToString) {
    if let Some(reply) = Wire::open(&plant.socket()).and_then(|mut wire| wire.try_ask(request)) {
        assert_has(&refusal(&reply), "storage: ");
    }
}

#[test]
fn a_lost_database_stops_the_daemon_and_no_restart_begins_at_1() {
    for loss in ["mv state gone && rm -r gone", "mv state elsewhere", "rm state/levelfeed.db"] {
        let mut plant = running_after_five();
        shell(&plant, loss);
        assert_confirms_nothing(&plant, "next");
        assert_stops(&mut plant, "rescued-1.db");
        assert_has(&plant.failure(&["run"]).1, "levelfeed.db is missing");
        plant.cli(&["restore", "state/rescued-1.db", "--nothing-taken-since"]);
        plant.start();
        let held = plant.connect().ok(json!({"op": "next", "consumer": "east"}));
        assert_eq!(seqs(&held), [1, 2, 3, 4, 5], "{loss}");
    }
}

#[test]
fn an_older_folder_put_in_place_of_the_running_one_is_not_served() {
    for swap in ["mv state gone && mv older state", "mv older/* state"] {
        let mut plant = running_after_five();
        shell(&plant, "cp -a state older");
        plant.take(5);
        // The daemon must not meet the swap half done.
        plant.signal(Signal::STOP);
        shell(&plant, swap);
        plant.signal(Signal::CONT);
        assert_confirms_nothing(&plant, "status");
        assert_stops(&mut plant, "rescued-1.db");
        assert_has(&plant.failure(&["backup", "copy.db"]).1, "but 10 were taken");
        assert_has(&plant.failure(&["run"]).1, "but 10 were taken");
        plant.cli(&["restore", "state/rescued-1.db", "--nothing-taken-since"]);
        plant.start();
        assert_eq!(seqs(&plant.connect().ok("next")), [11], "{swap}");
    }
}

#[test]
fn a_folder_with_only_a_rescued_copy_is_not_a_new_one() {
    let mut plant = running_after_five();
    shell(&plant, "rm state/levelfeed.db");
    assert_confirms_nothing(&plant, "next");
    assert_stops(&mut plant, "rescued-1.db");
    shell(&plant, "rm state/levelfeed.*");
    assert_has(&plant.failure(&["run"]).1, "levelfeed.db is missing");
}

#[test]
fn a_lost_log_stops_the_daemon_and_a_restart_carries_on() {
    for loss in ["rm state/levelfeed.db-wal", "touch empty && mv empty state/levelfeed.db-wal"] {
        let mut plant = running_after_five();
        shell(&plant, loss);
        let request = json!({"op": "next", "consumer": "east", "ack": 5});
        assert_confirms_nothing(&plant, &request);
        assert_stops(&mut plant, "levelfeed.db-wal was deleted, moved or replaced");
        plant.start();
        assert_eq!(seqs(&plant.connect().ok(request)), [6], "{loss}");
    }
}

#[test]
fn a_log_that_is_put_back_before_the_start_does_no_harm() {
    for read in ["", "BEGIN; SELECT count(*) FROM grants"] {
        let mut plant = running_after_five();
        let other = Connection::open(plant.path("state/levelfeed.db")).unwrap();
        other.execute_batch(read).unwrap();
        plant.connect().ok("next");
        shell(&plant, "mv state/levelfeed.db-wal aside");
        assert_confirms_nothing(&plant, "status");
        assert_stops(&mut plant, "so a start carries on");
        shell(&plant, "mv aside state/levelfeed.db-wal");
        plant.start();
        assert_eq!(seqs(&plant.connect().ok("next")), [7]);
        plant.crash_and_restart();
        assert_eq!(seqs(&plant.connect().ok("next")), [8]);
    }
}

#[test]
fn a_program_that_has_the_lost_log_open_does_no_harm() {
    for end_of_read in ["COMMIT", ""] {
        let mut plant = running_after_five();
        let mut wire = plant.connect();
        (6..=100).for_each(|_| _ = wire.ok("next"));
        let other = Connection::open(plant.path("state/levelfeed.db")).unwrap();
        other.execute_batch(&format!("BEGIN; SELECT count(*) FROM grants; {end_of_read}")).unwrap();
        wire.ok(json!({"op": "ack", "consumer": "east", "seq": 3}));
        shell(&plant, "rm state/levelfeed.db-wal");
        assert_confirms_nothing(&plant, "status");
        assert_stops(&mut plant, "so a start carries on");
        plant.start();
        let mut wire = plant.connect();
        (101..=130).for_each(|seq| assert_eq!(seqs(&wire.ok("next")), [seq]));
        plant.kill();
        drop(other);
        plant.start();
        let mut wire = plant.connect();
        assert_eq!(seqs(&wire.ok(json!({"op": "next", "consumer": "east"}))), [4, 5]);
        assert_eq!(seqs(&wire.ok("next")), [131]);
    }
}

#[test]
fn an_idle_daemon_does_not_end_well_without_its_folder() {
    let mut plant = running_after_five();
    shell(&plant, "mv state elsewhere");
    plant.signal(Signal::TERM);
    assert_stops(&mut plant, "was deleted, moved or replaced");
}

#[test]
fn a_write_lock_of_another_program_is_named() {
    let mut plant = running_after_five();
    let shell = Connection::open(plant.path("state/levelfeed.db")).unwrap();
    shell.execute_batch("BEGIN IMMEDIATE").unwrap();
    assert_has(&plant.connect().refused("next"), "another program, such as the sqlite3 shell");
    assert_stops(&mut plant, "levelfeed backup");
}

/// Each call adds about 100 kB to the log.
fn fill_log(wire: &mut Wire) {
    for _ in 0..8 {
        wire.ok(json!({"op": "insert", "product": "A", "reason": "x".repeat(1_000)}));
        wire.ok("next");
    }
}

#[test]
fn a_long_read_of_another_program_is_named_while_it_lasts() {
    let plant = running_after_five();
    let log_bytes = || fs::metadata(plant.path("state/levelfeed.db-wal")).unwrap().len();
    let warnings = || plant.connect().ok("status")["config"]["warnings"].to_string();
    let shell = Connection::open(plant.path("state/levelfeed.db")).unwrap();
    shell.execute_batch("BEGIN; SELECT count(*) FROM grants;").unwrap();
    let mut wire = plant.connect();
    while log_bytes() < 5 << 20 {
        fill_log(&mut wire);
    }
    assert_has(&warnings(), "keeps a read of the database open");
    assert_eq!(plant.log().matches("keeps a read of the database open").count(), 1);
    drop(shell);
    fill_log(&mut wire);
    assert_eq!(warnings(), "[]");
    assert!(log_bytes() < 2 << 20);
}

#[test]
fn modes_do_not_depend_on_the_umask() {
    for umask in ["0", "077"] {
        let mut plant = Plant::new(&line("A = 1", ""));
        let script = format!("umask {umask}; exec \"$0\" run");
        plant.start_as(plant.program("sh").args(["-c", &script, BINARY]));
        shell(&plant, &format!("umask {umask}; \"$0\" backup copy.db >/dev/null"));
        let restore = "\"$0\" restore copy.db --state-dir new/state --nothing-taken-since";
        shell(&plant, &format!("umask {umask}; {restore} >/dev/null"));
        let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
        assert_eq!(mode(plant.path("copy.db")), 0o600);
        assert_eq!(mode(plant.path("new")), 0o750);
        for folder in ["state", "new/state"] {
            assert_eq!(mode(plant.path(folder)), 0o750);
            for file in fs::read_dir(plant.path(folder)).unwrap() {
                let file = file.unwrap().path();
                assert_eq!(mode(file.clone()), 0o640, "{file:?}");
            }
        }
    }
}

/// With -D the daemon stays our child, so it ends with the test.
fn traced(plant: &Plant, options: &[&str]) -> Command {
    let mut command = plant.program("strace");
    command.args(["-D", "-f", "-y", "-o", "trace"]).args(options).args([BINARY, "run"]);
    command
}

/// A daemon whose syncs of the database all fail. A start with an empty log makes none.
fn with_a_database_that_cannot_be_synced() -> Plant {
    let mut plant = running_after_five();
    plant.stop();
    let database = plant.path("state/levelfeed.db");
    let path = database.to_str().unwrap();
    plant.start_as(&mut traced(
        &plant,
        &["-P", path, "-e", "fsync", "-e", "inject=fsync:error=EIO"],
    ));
    plant
}

#[test]
#[ignore = "needs strace"]
fn a_failed_sync_in_a_checkpoint_stops_the_daemon_and_is_not_retried() {
    let mut plant = with_a_database_that_cannot_be_synced();
    let (mut wire, mut last) = (plant.connect(), 5);
    let request = |last: u64| json!({"op": "next", "consumer": "east", "ack": last});
    while wire.try_ask(request(last)).unwrap()["ok"] == true {
        last += 1;
        assert!(last < 3_000, "no checkpoint failed");
    }
    assert_stops(&mut plant, "checkpoint");
    let trace = wait_for("the trace", || {
        fs::read_to_string(plant.path("trace")).ok().filter(|trace| trace.contains("exited"))
    });
    assert_eq!(trace.matches("INJECTED").count(), 1, "{trace}");
    plant.start();
    assert_eq!(seqs(&plant.connect().ok(request(last))), [last + 1]);
}

#[test]
#[ignore = "needs strace"]
fn a_failed_sync_at_the_stop_is_told() {
    let mut plant = with_a_database_that_cannot_be_synced();
    plant.take(1);
    plant.signal(Signal::TERM);
    assert_stops(&mut plant, "checkpoint");
    plant.start();
    assert_eq!(plant.status()["next_seq"], 7);
}

#[test]
#[ignore = "needs strace"]
fn a_take_makes_one_small_write_to_the_mark_however_many_lines() {
    let lines = (0..100).map(|line| format!("[line.l{line}]\nproducts = {{ A = 1 }}\n"));
    let mut plant = Plant::new(&lines.collect::<String>());
    let mark = plant.path("state/levelfeed.mark");
    plant.start_as(&mut traced(&plant, &["-P", mark.to_str().unwrap(), "-e", "write,pwrite64"]));
    let mut wire = plant.connect();
    for line in (0..100).chain(0..100) {
        wire.ok(json!({"op": "next", "line": format!("l{line}")}));
    }
    plant.stop();
    let trace = wait_for("the trace", || {
        fs::read_to_string(plant.path("trace")).ok().filter(|trace| trace.contains("exited"))
    });
    let writes = trace.lines().filter(|call| call.contains("write"));
    let sizes: Vec<u64> =
        writes.map(|call| call.rsplit(' ').next().unwrap().parse().unwrap()).collect();
    assert_eq!(sizes.len(), 200);
    assert!(sizes.iter().all(|&bytes| bytes <= 64), "{sizes:?}");
}
