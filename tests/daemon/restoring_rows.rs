//! A restore of a line with an order list builds no row twice, and leaves none out.

use std::fs;

use serde_json::json;

use crate::common::*;
use crate::daemon::order_lists::{config, export, plant_with, take, warnings, write};

const ROWS: &str = "A1,A,1 A2,A,1 A3,A,1 A4,A,1";

/// `copy.db` has A1 as taken. Then A3 went out, as A2 was blocked.
fn past_a_backup() -> Plant {
    let plant = plant_with(ROWS, &config("monday", ""));
    take(&plant, 1);
    plant.cli(&["backup", "copy.db"]);
    plant.cli(&["block", "ref=A2"]);
    assert_eq!(take(&plant, 1), "A3");
    plant
}

fn restore_args<'a>(plant: &Plant, built: &str, more: &[&'a str]) -> Vec<&'a str> {
    fs::write(plant.path("built"), built).unwrap();
    [&["restore", "copy.db", "--built", "built"], more].concat()
}

/// Returns the command's warnings.
fn restore(plant: &mut Plant, built: &str, more: &[&str]) -> String {
    plant.kill();
    fs::remove_dir_all(plant.path("state")).unwrap();
    plant.store = new_test_store();
    let output = plant.output(&restore_args(plant, built, more));
    assert!(output.status.success(), "{built}: {}", text(&output.stderr));
    plant.start();
    text(&output.stderr)
}

#[test]
fn every_record_of_what_went_out_is_understood() {
    let mut plant = past_a_backup();
    let followed = plant.cli(&["follow", "--from", "1", "-n", "2", "--json"]);
    let with_topics = followed.lines().map(|item| format!("cell 1/assembly/items {item}\n"));
    let numbered = [
        plant.cli(&["follow", "--from", "2", "-n", "1"]),
        plant.cli(&["history"]),
        plant.cli(&["history", "--json"]),
        plant.cli(&["history", "--csv"]),
        with_topics.collect::<String>() + "cell 1/status {\"online\":true}\n" + &followed,
        followed,
    ];
    let plain = ["A3", "A1\r\nA3\r\n", "\u{feff}\"A3\"\n\n", "[\"A3\"]"];
    let plain = plain.map(|built| (built, &["--next-seq", "assembly=3"][..]));
    for (built, more) in numbered.iter().map(|built| (built.as_str(), &[][..])).chain(plain) {
        assert_eq!(restore(&mut plant, built, more), "", "{built}");
        plant.crash_and_restart();
        let status = plant.status();
        assert_eq!([&status["next_seq"], &status["order"]["made"]["A"]], [3, 2], "{built}");
        assert_eq!(take(&plant, 9), "A2 A4", "{built}");
    }
}

#[test]
fn with_no_record_the_line_waits_until_someone_has_checked() {
    let mut plant = past_a_backup();
    plant.stop();
    let told = text(&plant.output(&["restore", "copy.db", "--next-seq", "assembly=3"]).stderr);
    plant.start();
    export(&plant, &format!("{ROWS} A5,A,1"));
    plant.crash_and_restart();
    assert_has(&plant.connect().refused("next"), "paused");
    for warning in [&told, &warnings(&plant)[0]] {
        assert_has(warning, "seq 2 went out after the backup");
        assert_has(warning, "plan had \"A2\" there");
        assert_has(warning, "--built");
    }
    plant.cli(&["resume"]);
    assert_eq!(warnings(&plant), [""; 0]);
    assert!(items(&plant.json(&["history", "--ref", "A2"])).is_empty());
}

#[test]
fn a_record_that_lacks_items_or_has_strange_refs_pauses_the_line() {
    let mut plant = past_a_backup();
    for (built, next_seq, doubt) in [
        ("A3", "assembly=5", "lacks 2 of the items"),
        ("Z9", "assembly=3", "has \"Z9\""),
        ("A1", "assembly=3", "count as remakes: \"A1\""),
        ("2\tvan", "assembly=3", "lacks 1 of the items"),
    ] {
        assert_has(&restore(&mut plant, built, &["--next-seq", next_seq]), doubt);
        assert_eq!(plant.status()["state"], "paused");
    }
}

#[test]
fn a_record_that_cannot_be_true_is_refused() {
    let mut plant = past_a_backup();
    let peeked = plant.cli(&["peek", "--json"]);
    plant.stop();
    for (built, cause) in [
        ("A3\nA4", "leaves room for 1"),
        ("a3", "did you mean \"A3\"?"),
        ("3\tA\tref A3", "next seq is at least 4"),
        ("2\tA\tref A3\n2\tA\tref A2", "seq 2 twice"),
        ("2\tA\tref A3\nA4", "one kind"),
        ("{\"seq\":1,\"product\":\"A\"}\n{\"seq\":2,", "built:2: "),
        (&peeked, "peek"),
    ] {
        let args = restore_args(&plant, built, &["--next-seq", "assembly=3"]);
        assert_has(&plant.failure(&args).1, cause);
    }
    assert_has(&plant.failure(&restore_args(&plant, "A3", &[])).1, "--next-seq assembly=N");
}

#[test]
fn rows_count_for_the_order_that_the_config_has_by_now() {
    let mut plant = plant_with(ROWS, &config("monday", "frozen = 1"));
    take(&plant, 1);
    plant.cli(&["backup", "copy.db"]);
    export(&plant, "A2,A,1 B1,A,1 B2,A,1 A4,A,1 A3,A,1");
    plant.edit(&config("tuesday", "frozen = 1"));
    assert_eq!(take(&plant, 2), "A2 B1");
    plant.cli(&["scrap", "--seq", "3"]);
    assert_eq!(take(&plant, 3), "B2 B1 A4");
    let followed = plant.cli(&["follow", "--from", "2", "-n", "5"]);
    for built in [followed.as_str(), "A2\nB1\nB2\nB1\nA4"] {
        let doubts = restore(&mut plant, built, &["--next-seq", "assembly=7"]);
        assert_eq!(doubts.contains("count as remakes: \"B1\""), built != followed, "{doubts}");
        plant.cli(&["resume"]);
        assert_eq!(plant.status()["order"]["made"]["A"], 4);
        assert_has(&plant.json(&["status"])["config"]["warnings"].to_string(), "Keep the id");
        assert_eq!(take(&plant, 9), "A3");
    }
}

#[test]
fn a_scrapped_row_whose_remake_was_lost_is_built_again() {
    let mut plant = past_a_backup();
    plant.cli(&["scrap", "--seq", "2"]);
    let history = plant.cli(&["history", "--json"]);
    assert_has(&restore(&mut plant, &history, &[]), "seq 2, whose row is planned again");
    plant.cli(&["resume"]);
    assert_eq!(take(&plant, 9), "A2 A3 A4");
}

#[test]
fn each_line_gets_its_own_record() {
    let two = config("monday", "") + &config("monday", "").replace("assembly", "paint");
    let mut plant = plant_with(ROWS, &two);
    plant.cli(&["backup", "copy.db"]);
    plant.stop();
    let next_seqs = ["--next-seq", "assembly=2", "--next-seq", "paint=2"];
    assert_has(&plant.failure(&restore_args(&plant, "A3", &next_seqs)).1, "--built LINE=FILE");
    fs::write(plant.path("painted"), "A1").unwrap();
    let built = ["restore", "copy.db", "--built", "assembly=built", "--built", "paint=painted"];
    plant.cli(&[&built[..], &next_seqs].concat());
    plant.start();
    assert_has(&plant.cli(&["next", "--line", "assembly"]), "ref A1");
    assert_has(&plant.cli(&["next", "--line", "paint"]), "ref A2");
}

#[test]
fn the_history_of_the_backup_is_kept_before_the_gap() {
    let mut plant = past_a_backup();
    restore(&mut plant, "A3", &["--next-seq", "assembly=3"]);
    take(&plant, 1);
    // A gap is no damage, and a second restore adds another, however long.
    fs::remove_file(plant.path("copy.db")).unwrap();
    plant.cli(&["backup", "copy.db"]);
    restore(&mut plant, "", &["--next-seq", "assembly=1000000000000"]);
    plant.cli(&["resume"]);
    take(&plant, 1);

    assert_eq!(seqs(&plant.json(&["history"])), [1, 3, 1_000_000_000_000]);
    assert_eq!(seqs(&plant.json(&["history", "--ref", "A1"])), [1]);
    assert_has(&plant.cli(&["history", "--ref", "A3"]), "lacks seq 2; this ref counts as built");
    assert_eq!(plant.status()["earlier_history"], json!([[1, 1], [3, 3]]));
    assert_has(&plant.cli(&["scrap", "--seq", "1"]), "Its remake");
    for request in [json!({"op": "scrap", "seq": 2}), json!({"op": "follow", "from": 1})] {
        assert_has(&plant.connect().refused(request), "expired: ");
    }
    plant.edit(&format!("history = '1s'\n{}", config("monday", "")));
    wait_until("the sweep", || plant.status()["earlier_history"].is_null());
    plant.crash_and_restart();
    assert_eq!(take(&plant, 9), "A1");
}

#[test]
fn every_form_of_the_history_tells_of_scrap_that_needs_no_remake() {
    let mut plant = past_a_backup();
    plant.cli(&["scrap", "--seq", "2", "--no-remake", "--reason", "cancelled, seq 1"]);
    let forms = [&["history"][..], &["history", "--csv"], &["history", "--json"]];
    for built in forms.map(|form| plant.cli(form)) {
        assert_eq!(restore(&mut plant, &built, &[]), "", "{built}");
        assert_eq!(take(&plant, 9), "A2 A4");
    }
}

#[test]
fn a_record_is_not_read_beside_a_plan_file_that_is_bad() {
    let mut plant = past_a_backup();
    plant.kill();
    write(&plant, "A1,A,many");
    let refusal = plant.failure(&restore_args(&plant, "A3", &["--next-seq", "assembly=3"])).1;
    assert_has(&refusal, "--built needs the current plan files");
    assert_has(&refusal, "many");
}
