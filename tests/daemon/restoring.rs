//! A restore gives out no number twice, whatever is mistyped or left out.

use std::fs;

use serde_json::json;

use crate::common::*;

const TWO_LINES: &str =
    "[line.assembly]\nproducts = { A = 1 }\n[line.paint]\nproducts = { B = 1 }\n";

fn take(plant: &Plant, line: &str, count: u64) -> Vec<u64> {
    seqs(&plant.connect().ok(json!({"op": "next", "line": line, "count": count})))
}

/// `assembly` is at 41 in `copy.db`, and then goes on to 57.
fn stopped_after_a_backup() -> Plant {
    let mut plant = Plant::running(TWO_LINES);
    take(&plant, "assembly", 40);
    plant.cli(&["backup", "copy.db"]);
    take(&plant, "assembly", 16);
    plant.stop();
    plant
}

fn restore<'a>(next_seqs: &[&'a str], folder: &'a str) -> Vec<&'a str> {
    let command = ["restore", "copy.db", "--nothing-taken-since", "--state-dir", folder];
    command.into_iter().chain(next_seqs.iter().flat_map(|seq| ["--next-seq", seq])).collect()
}

#[test]
fn a_mistyped_line_is_refused_even_without_a_mark() {
    let plant = stopped_after_a_backup();
    for typo in ["asembly=57", "Assembly=57", "assy=57", "assembly-1=57"] {
        plant.failure(&restore(&[typo], "state"));
    }
    for typo in ["asembly=57", "ASSEMBLY=57", "assem=57", "assembly-1=57"] {
        assert_has(&plant.failure(&restore(&[typo], "new")).1, "did you mean \"assembly\"?");
    }
    assert_eq!(fs::read_dir(plant.path("new")).unwrap().count(), 0);
    assert_has(&plant.failure(&restore(&["assembly=57", "assembly=41"], "new")).1, "two numbers");
}

#[test]
fn a_new_line_with_a_like_name_can_be_restored() {
    let plant = stopped_after_a_backup();
    let output = plant.output(&restore(&["assembly=57", "assembly2=9"], "named"));
    assert!(output.status.success());
    assert_has(&text(&output.stderr), "line \"assembly2\" is not in the backup");
    plant.save(&format!("{TWO_LINES}[line.paint2]\nproducts = {{ C = 1 }}"));
    assert_has(&plant.cli(&restore(&["paint2=9"], "configured")), "paint2: next seq 9");
}

#[test]
fn one_line_cannot_make_up_for_another() {
    let mut plant = stopped_after_a_backup();
    let message = plant.failure(&restore(&["paint=57"], "state")).1;
    assert_has(&message, "--next-seq assembly=N, with N at least 57");

    plant.save(&format!("{TWO_LINES}[line.engines]\nproducts = {{ C = 1 }}"));
    plant.start();
    take(&plant, "engines", 3);
    plant.kill();
    let message = plant.failure(&restore(&["assembly=99"], "state")).1;
    assert_has(&message, "--next-seq engines=N, with N at least 4");

    plant.cli(&restore(&["assembly=57", "engines=4"], "state"));
    // The mark outlives a restore.
    plant.failure(&restore(&[], "state"));
    plant.start();
    assert_eq!([take(&plant, "assembly", 1), take(&plant, "engines", 1)], [[57], [4]]);
}

#[test]
fn the_mark_of_the_first_release_is_honoured() {
    let mut plant = stopped_after_a_backup();
    let mark = plant.path("state/levelfeed.mark");
    fs::write(&mark, "00000000000000000057\n").unwrap();
    assert_has(&plant.failure(&["run"]).1, "knows of 56 taken items, but 57 were taken");
    fs::write(&mark, "00000000000000000056\n").unwrap();
    assert_has(&plant.failure(&restore(&["assembly=56"], "state")).1, "counts 56");
    plant.start();
    plant.stop();
    assert_has(&plant.failure(&restore(&["paint=57"], "state")).1, "from line \"assembly\"");
}

#[test]
fn a_state_that_lost_its_log_is_not_backed_up_as_whole() {
    let mut plant = stopped_after_a_backup();
    plant.start();
    take(&plant, "paint", 2);
    plant.kill();
    fs::remove_file(plant.path("state/levelfeed.db-wal")).unwrap();
    assert_has(&plant.failure(&["backup", "stale.db"]).1, "2 were taken from line \"paint\"");
}

#[test]
fn a_damaged_backup_is_named_and_replaces_nothing() {
    let mut plant = stopped_after_a_backup();
    let whole = fs::read(plant.path("copy.db")).unwrap();
    for bytes in [&whole[..whole.len() / 2], &[b'x'; 2_000], &[]] {
        fs::write(plant.path("copy.db"), bytes).unwrap();
        let (status, message) = plant.failure(&restore(&["assembly=57"], "state"));
        assert_eq!(status, 74);
        assert_has(&message, "the backup copy.db is damaged");
    }
    plant.start();
    assert_eq!(plant.status()["oldest_seq"], 1);
}

#[test]
fn a_line_of_the_config_that_would_begin_at_1_is_named() {
    let plant = stopped_after_a_backup();
    plant.save(&format!("{TWO_LINES}[line.engines]\nproducts = {{ C = 1 }}"));
    let told = |more: &[&str]| {
        let command = ["restore", "copy.db", "--state-dir", "new"];
        let next_seqs = ["--next-seq", "assembly=57", "--next-seq", "paint=1"];
        let output = plant.output(&[&command, &next_seqs, more].concat());
        assert!(output.status.success());
        text(&output.stderr)
    };
    assert_has(&told(&[]), "line \"engines\" is in the config but not in the backup");
    assert_eq!(told(&["--next-seq", "engines=8"]), "");
    assert_eq!(told(&["--nothing-taken-since"]), "");
}

#[test]
fn damage_to_the_replaced_database_is_not_held_against_the_restored_one() {
    let mut plant = stopped_after_a_backup();
    fs::write(plant.path("state/levelfeed.mend"), "").unwrap();
    plant.cli(&restore(&["assembly=57"], "state"));
    plant.start();
    assert!(!plant.log().contains("damaged"), "{}", plant.log());
}
