//! A takeover undoes nothing with the older files of its own machine.

use std::fs;

use serde_json::{Value, json};

use crate::common::*;
use crate::daemon::book_imports::{config, export, numbered};
use crate::postgres::cluster::Cluster;
use crate::postgres::pair::*;

fn await_mix(plant: &Plant, mix: Value) {
    await_status(plant, "the mix", |status| {
        status["lines"]["assembly"]["mix"] == mix && status["config"]["warnings"] == json!([])
    });
}

/// Writes a file whose time is surely after now, though a file's clock ticks coarsely.
fn write_later(plant: &Plant, name: &str, text: &str) {
    let now = std::time::SystemTime::now() + std::time::Duration::from_millis(1);
    wait_until("the clock", || {
        fs::write(plant.path("draft"), text).unwrap();
        fs::metadata(plant.path("draft")).unwrap().modified().unwrap() > now
    });
    fs::rename(plant.path("draft"), plant.path(name)).unwrap();
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_older_config_waits_for_a_save_or_a_reload() {
    let cluster = Cluster::running();
    let old = line("A = 1", "");
    let [mut first, mut second] = pair(&cluster, &old);
    first.edit(&(line("B = 1", "") + "[line.new]\nproducts = { C = 1 }"));
    first.kill();
    await_warning(&second, "levelfeed.toml than the one in force");
    // Nor does a restart, or a change of its mode, make it new.
    second.program("chmod").args(["600", "levelfeed.toml"]).status().unwrap();
    second.crash_and_restart();
    await_warning(&second, "than the one in force");
    assert_eq!(second.status()["mix"], json!({"B": 1}));
    write_later(&second, "levelfeed.toml", &old);
    await_mix(&second, json!({"A": 1}));

    first.start();
    second.stop();
    await_warning(&first, "than the one in force");
    first.cli(&["reload"]);
    await_mix(&first, json!({"B": 1}));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_config_that_is_newer_or_says_the_same_is_applied_with_no_warning() {
    let cluster = Cluster::running();
    let [mut first, mut second] = pair(&cluster, &line("A = 1", ""));
    first.edit(&format!("socket = 'own'\n{}", line("\"A\"=1", "# Only a comment.")));
    first.stop();
    await_mix(&second, json!({"A": 1}));
    first.start();
    write_later(&first, "levelfeed.toml", &line("B = 1", ""));
    second.stop();
    await_mix(&first, json!({"B": 1}));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_new_plan_file_does_not_bring_an_old_one_back_with_it() {
    let cluster = Cluster::running();
    let config = "[line.assembly]\nproducts_file = 'a.csv'\n[line.other]\nproducts_file = 'b.csv'";
    let mut plants = [config; 2].map(|config| cluster.plant(config));
    let plan = |product| format!("product,count\n{product},1\n");
    for plant in &plants {
        ["a.csv", "b.csv"].iter().for_each(|name| write_later(plant, name, &plan("A")));
    }
    start_both(&mut plants);
    let [first, second] = &mut plants;
    write_later(first, "a.csv", &plan("B"));
    first.cli(&["reload"]);
    write_later(second, "b.csv", &plan("C"));
    first.kill();
    await_warning(second, "a.csv than the one in force");
    assert_eq!(second.status()["mix"], json!({"B": 1}));
    write_later(second, "a.csv", &plan("B"));
    await_status(second, "both files", |status| status["lines"]["other"]["mix"] == json!({"C": 1}));
}

fn pair_with_books(cluster: &Cluster, more: &str) -> [Plant; 2] {
    let mut plants = [(); 2].map(|()| cluster.plant(&config(more)));
    plants.iter().for_each(|plant| fs::create_dir(plant.path("inbox")).unwrap());
    start_both(&mut plants);
    plants
}

fn await_open(plant: &Plant, rows: u64) {
    await_status(plant, "the rows", |status| status["lines"]["assembly"]["book"]["open"] == rows);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_older_export_waits_and_a_newer_one_does_not() {
    let cluster = Cluster::running();
    let [mut first, second] = pair_with_books(&cluster, "exports = 'complete'");
    write_later(&second, "inbox/open.csv", &export(&numbered(1..=4)));
    write_later(&first, "inbox/open.csv", &export(&numbered(1..=6)));
    await_open(&first, 6);
    first.kill();
    await_warning(&second, "open.csv was on this machine before the export that is in force");
    assert_eq!(second.status()["book"]["open"], 6);

    second.program("chmod").args(["600", "inbox/open.csv"]).status().unwrap();
    write_later(&second, "inbox/today.csv", &export(&numbered(1..=7)));
    await_open(&second, 7);
    await_warning(&second, "open.csv was on this machine before");
    second.cli(&["reload"]);
    // It is now read as any other would be.
    await_warning(&second, "open.csv is not imported, as it is older than today.csv");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn exports_that_came_together_are_all_read_though_the_daemon_died_after_the_first() {
    let cluster = Cluster::running();
    let [mut first, second] = pair_with_books(&cluster, "");
    write_later(&second, "inbox/1.csv", &export(&numbered(1..=2)));
    write_later(&second, "inbox/2.csv", &export(&numbered(3..=5)));
    write_later(&first, "inbox/1.csv", &export(&numbered(1..=2)));
    await_open(&first, 2);
    first.kill();
    await_open(&second, 5);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_older_order_does_not_come_back_with_a_missing_plan_file_or_after_a_restore() {
    let cluster = Cluster::running();
    let config = |order| {
        format!(
            "[line.assembly]\norder = '{order}'\nproducts_file = 'a.csv'\n[line.other]\nproducts = {{ A = 1 }}"
        )
    };
    let mut plants = ["monday"; 2].map(|order| cluster.plant(&config(order)));
    write_later(&plants[0], "a.csv", "product,count\nA,5\n");
    start_both(&mut plants);
    let [first, second] = &mut plants;
    first.edit(&config("tuesday"));
    first.stop();
    await_warning(second, "levelfeed.toml than the one in force");
    fs::copy(first.path("a.csv"), second.path("a.csv")).unwrap();
    second.stop();

    // Even a backup from SQLite, which has no record of its files.
    first.cli(&["backup", "copy.db"]);
    let backup = rusqlite::Connection::open(first.path("copy.db")).unwrap();
    assert_eq!(backup.execute("DELETE FROM meta WHERE key LIKE 'config_in_force%'", []), Ok(2));
    first.cli(&["restore", "copy.db", "--nothing-taken-since"]);
    second.start();
    await_warning(second, "levelfeed.toml than the one in force");
    assert_eq!(second.status()["order"]["id"], "tuesday");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn exports_are_read_under_a_rejected_config_but_not_from_a_folder_that_is_no_longer_the_books() {
    let cluster = Cluster::running();
    let [mut first, second] = pair_with_books(&cluster, "");
    second.save(&config("typo"));
    await_status(&second, "the typo", |status| status["config"]["error"].is_string());
    first.kill();
    await_role(&second, "active");
    write_later(&second, "inbox/1.csv", &export(&numbered(1..=2)));
    await_open(&second, 2);

    first.start();
    second.edit(&config("").replace("'inbox'", "'elsewhere.csv'"));
    drop(second);
    await_warning(&first, "levelfeed.toml than the one in force");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_old_plan_file_that_turns_up_late_is_held_and_a_rejected_one_outdates_none() {
    let cluster = Cluster::running();
    let mut plants = ["[line.assembly]\nproducts_file = 'a.csv'"; 2].map(|it| cluster.plant(it));
    let plan = |product| format!("product,count\n{product},1\n");
    write_later(&plants[1], "away.csv", &plan("A"));
    write_later(&plants[0], "a.csv", &plan("B"));
    start_both(&mut plants);
    let [first, second] = &mut plants;
    first.stop();
    await_role(second, "active");
    fs::rename(second.path("away.csv"), second.path("a.csv")).unwrap();
    await_warning(second, "a.csv than the one in force");

    write_later(first, "a.csv", &plan("C"));
    first.start();
    write_later(second, "a.csv", "");
    second.failure(&["reload"]);
    second.stop();
    await_mix(first, json!({"C": 1}));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_older_version_of_an_export_is_held_though_it_follows_the_one_in_force() {
    let cluster = Cluster::running();
    let [mut first, second] = pair_with_books(&cluster, "");
    write_later(&second, "inbox/rush.csv", &export("9,A"));
    write_later(&second, "inbox/week.csv", &export("1,A"));
    write_later(&first, "inbox/week.csv", &export("1,B"));
    await_open(&first, 1);
    write_later(&first, "inbox/rush.csv", &export("9,A"));
    await_open(&first, 2);
    first.kill();
    await_warning(&second, "week.csv was on this machine before");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_edit_of_the_book_makes_no_export_outdated() {
    let cluster = Cluster::running();
    let [plant, _] = pair_with_books(&cluster, "");
    write_later(&plant, "inbox/1.csv", &export("1,A,03/04/2127"));
    await_warning(&plant, "dates");
    write_later(&plant, "inbox/2.csv", &export("2,A"));
    await_open(&plant, 1);
    plant.save(&config("dates = 'dmy'"));
    await_open(&plant, 2);
}
