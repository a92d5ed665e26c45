//! How exports reach an order book: from its inbox, and by `import`.

use std::fs::{self, File};
use std::io::Write;

use serde_json::{Value, json};

use crate::common::*;
use crate::daemon::order_lists::take;

const HEADER: &str = "Order,Model,Due,ETA,Truck\n";

pub fn config(more: &str) -> String {
    format!(
        "[line.assembly]\nbook = 'inbox'\n\
         columns = {{ ref = 'Order', due = 'Due', not_before = 'ETA', together = 'Truck' }}\n{more}"
    )
}

/// `rows` are parted by spaces, and read `ref,product,due,not_before,together`.
pub fn export(rows: &str) -> String {
    format!("{HEADER}{}\n", rows.replace(' ', "\n"))
}

/// One item of the product `A` for each of these refs.
pub fn numbered(refs: std::ops::RangeInclusive<u64>) -> String {
    refs.map(|it| format!("{it},A")).collect::<Vec<_>>().join(" ")
}

pub fn plant_with(rows: &str, more: &str) -> Plant {
    let mut plant = Plant::new(&config(more));
    fs::create_dir(plant.path("inbox")).unwrap();
    fs::write(plant.path("inbox/0.csv"), export(rows)).unwrap();
    plant.start();
    plant.cli(&["reload"]);
    plant
}

pub fn import(plant: &Plant, rows: &str, flags: &[&str]) -> Value {
    fs::write(plant.path("export.csv"), export(rows)).unwrap();
    plant.json(&[&["import", "export.csv"], flags].concat())
}

pub fn row(plant: &Plant, reference: &str) -> Value {
    plant.connect().ok(json!({"op": "book", "ref": reference}))["rows"][0].take()
}

pub fn warnings(plant: &Plant) -> String {
    plant.connect().ok("status")["config"]["warnings"].to_string()
}

fn counts(reply: &Value) -> [u64; 4] {
    ["added", "changed", "cancelled", "built"].map(|key| reply[key].as_u64().unwrap())
}

fn await_open_rows(plant: &Plant, rows: u64) {
    wait_until("the import", || plant.status()["book"]["open"] == rows);
}

#[test]
fn files_are_imported_in_order_of_name_and_deleting_them_changes_nothing() {
    let mut plant = plant_with("1,A", "");
    assert_eq!(take(&plant, 1), "1");
    assert_eq!(plant.status()["state"], "idle");
    plant.stop();
    for (name, rows) in [("b.csv", "1,A 3,B"), ("a.csv", "2,A 3,A"), ("~$a.csv", "9,A")] {
        fs::write(plant.path("inbox").join(name), export(rows)).unwrap();
    }
    plant.start();
    plant.cli(&["reload"]);
    assert_eq!(row(&plant, "3")["product"], "B");

    fs::remove_dir_all(plant.path("inbox")).unwrap();
    plant.crash_and_restart();
    assert_eq!(plant.status()["book"]["open"], 2);
    fs::create_dir(plant.path("inbox")).unwrap();
    fs::write(plant.path("inbox/c.csv"), export("1,A 4,A")).unwrap();
    await_open_rows(&plant, 3);
}

#[test]
fn a_file_is_not_read_while_it_is_written() {
    let plant = plant_with("1,A", "exports = 'complete'");
    let mut file = File::create(plant.path("inbox/1.csv")).unwrap();
    file.write_all(export("2,A").as_bytes()).unwrap();
    wait_until("the warning", || warnings(&plant).contains("1.csv is still being written"));
    assert_eq!(row(&plant, "1")["state"], "open");
    file.write_all(b"1,A\n").unwrap();
    drop(file);
    await_open_rows(&plant, 2);
    assert_eq!(plant.status()["book"]["revision"], 2);
}

#[test]
fn a_bad_file_imports_nothing_and_holds_up_no_other() {
    let plant = plant_with("1,A", "");
    fs::write(plant.path("inbox/1.csv"), export("2,A 3,A,soon")).unwrap();
    fs::write(plant.path("inbox/2.csv"), export("4,A")).unwrap();
    assert_has(&plant.failure(&["reload"]).1, "1.csv");
    assert_has(&warnings(&plant), "soon");
    assert_eq!(take(&plant, 9), "1 4");
    fs::write(plant.path("inbox/1.csv"), export("2,A 3,A")).unwrap();
    plant.cli(&["reload"]);
    assert_eq!((take(&plant, 9), warnings(&plant)), ("2 3".into(), "[]".into()));
}

#[test]
fn a_complete_export_cancels_what_it_lacks_and_asks_before_it_cancels_most() {
    let mut plant = plant_with(&numbered(1..=30), "exports = 'complete'\nfrozen = 2");
    assert_eq!(take(&plant, 1), "1");
    let reply = import(&plant, &format!("1,A 4,B {}", numbered(6..=31)), &[]);
    assert_eq!(counts(&reply), [1, 1, 1, 1]);
    assert_eq!(["3", "5"].map(|it| row(&plant, it)["state"].take()), ["firm", "cancelled"]);

    fs::write(plant.path("inbox/1.csv"), export("6,A")).unwrap();
    wait_until("the warning", || warnings(&plant).contains("--yes"));
    plant.crash_and_restart();
    assert_has(&warnings(&plant), "it would cancel 26 of the 27 open items");
    assert_eq!(plant.json(&["import", "inbox/1.csv", "--preview"])["needs_yes"], true);
    assert_has(&plant.failure(&["import", "inbox/1.csv"]).1, "--yes");
    assert_eq!(counts(&plant.json(&["import", "inbox/1.csv", "--yes"])), [0, 0, 26, 0]);
    assert_eq!(take(&plant, 9), "2 3 6");
    assert!(!warnings(&plant).contains("--yes"));
}

#[test]
fn a_preview_changes_nothing_and_an_import_at_an_old_revision_is_refused() {
    let plant = plant_with("1,A 2,A", "takt = '1h'");
    let preview = import(&plant, "3,A,2020-01-01", &["--preview"]);
    assert_eq!(
        (&preview["before"]["late_rows"], &preview["late"][0]["ref"]),
        (&json!(0), &json!("3"))
    );
    assert_eq!(plant.status()["book"]["open"], 2);
    take(&plant, 1);
    assert_eq!(plant.status()["book"]["revision"], preview["revision"]);

    plant.cli(&["expedite", "ref=2"]);
    let revision = preview["revision"].to_string();
    assert_has(&plant.failure(&["import", "export.csv", "--revision", &revision]).1, "revision");
    let preview = import(&plant, "3,A,2020-01-01", &["--preview"]);
    let done = import(&plant, "3,A,2020-01-01", &["--revision", &preview["revision"].to_string()]);
    let refs = |reply: &Value| Vec::from_iter(items(reply).iter().map(|it| it["ref"].clone()));
    assert_eq!((refs(&done), counts(&done)), (refs(&preview), counts(&preview)));
}

#[test]
fn a_ref_that_a_spreadsheet_has_changed_is_blocked_and_a_built_one_outlives_the_history() {
    let mut plant = plant_with("0041,A 0042,A", "");
    assert_eq!(take(&plant, 2), "0041 0042");
    plant.edit(&format!("history = '1s'\n{}", config("")));
    plant.crash_and_restart();
    assert_eq!(counts(&import(&plant, "0041,A 42,A 43,A", &[])), [2, 0, 0, 1]);
    assert_has(&warnings(&plant), r#"\"42\" like \"0042\""#);
    assert_eq!(take(&plant, 9), "43");
    plant.cli(&["unblock", "ref=42"]);
    assert_eq!(take(&plant, 9), "42");
}

#[test]
fn an_order_list_becomes_a_book_with_no_ref_built_twice() {
    use crate::daemon::order_lists;
    let plant =
        order_lists::plant_with("1,A,1 2,A,1 3,A,1", &order_lists::config("erp", "frozen = 1"));
    assert_eq!(take(&plant, 1), "1");
    plant.edit("[line.assembly]\nbook = 'orders.csv'\ncolumns = { ref = 'Order' }\nfrozen = 1");
    assert_eq!(take(&plant, 9), "2 3");
}

#[test]
fn check_diff_shows_what_another_config_would_make_late_and_plan_needs_no_daemon() {
    let due = jiff::Timestamp::now() + jiff::SignedDuration::from_mins(90);
    let plant = plant_with(&format!("1,A 2,A,{due} 3,A,{due}"), "takt = '10m'");
    fs::write(plant.path("slow.toml"), config("takt = '1h'")).unwrap();
    assert_has(&plant.cli(&["check", "slow.toml", "--diff"]), "late");
    assert_eq!(plant.status()["book"]["late"], 0);

    let plan = plant.json(&["plan", "slow.toml", "--start", "2026-01-05T06:00:00Z"]);
    assert_eq!(plan["refs"].as_array().unwrap().len(), 3);
    assert_has(plan["times"][2].as_str().unwrap(), "2026-01-05T08:00:00");
}

#[test]
fn a_cancelled_ref_that_comes_back_is_blocked_if_it_was_built_in_another_spelling() {
    let plant = plant_with("0041,A", "exports = 'complete'");
    import(&plant, "41,A", &[]);
    assert_eq!(take(&plant, 9), "41");
    import(&plant, "0041,A 0042,A", &[]);
    assert_eq!(take(&plant, 9), "0042");
}

#[test]
fn a_book_that_becomes_an_order_list_warns_of_what_it_has_built() {
    let plant = plant_with("1,A 2,A", "");
    take(&plant, 1);
    plant
        .edit("[line.assembly]\norder = 'x'\nproducts_file = 'inbox/0.csv'\ncolumns.ref = 'Order'");
    assert_has(&warnings(&plant), r#"\"1\" in \"the book\""#);
}

#[test]
fn a_file_that_is_renamed_or_older_undoes_no_later_one() {
    let plant = plant_with("1,A 2,A", "exports = 'complete'");
    fs::write(plant.path("inbox/1.csv"), export("2,A,03/04/2099")).unwrap();
    plant.failure(&["reload"]);
    fs::write(plant.path("inbox/2.csv"), export("2,A 3,A")).unwrap();
    plant.failure(&["reload"]);
    fs::rename(plant.path("inbox/0.csv"), plant.path("inbox/done.csv")).unwrap();
    plant.edit(&config("exports = 'complete'\ndates = 'dmy'"));
    assert_has(&warnings(&plant), "1.csv was not imported, as it is older than 2.csv");
    assert_eq!(take(&plant, 9), "2 3");
}

#[test]
fn another_ref_column_does_not_build_the_last_file_again() {
    let plant = plant_with("1,A,,,V1 2,A,,,V2", "");
    take(&plant, 1);
    plant.edit("[line.assembly]\nbook = 'inbox'\ncolumns.ref = 'Truck'");
    assert_has(&warnings(&plant), "every ref in it is new");
    assert_eq!(take(&plant, 9), "2");
}

#[test]
fn a_file_that_waits_for_a_yes_is_tried_again_once_exports_are_additions() {
    let plant = plant_with(&numbered(1..=30), "exports = 'complete'");
    fs::write(plant.path("inbox/1.csv"), export("31,A")).unwrap();
    wait_until("the warning", || warnings(&plant).contains("--yes"));
    plant.edit(&config(""));
    assert_eq!((&plant.status()["book"]["open"], warnings(&plant)), (&json!(31), "[]".into()));
}

#[test]
fn an_open_row_that_where_now_leaves_out_is_warned_of() {
    let plant = plant_with("1,A 2,A 3,B", "where = { Model = 'A' }");
    let told = import(&plant, "1,A 2,B 3,B", &[])["warnings"].to_string();
    assert_has(&told, r#"the rows \"2\" are open here"#);
}

#[test]
fn built_refs_are_found_among_thousands_in_any_spelling() {
    let plant = plant_with(&numbered(1..=4_500), "effort = 0");
    wait_until("all rows", || {
        plant.connect().try_ask(json!({"op": "next", "count": 5_000})).unwrap()["ok"] == false
    });
    let imported = import(&plant, &(numbered(2..=4_600) + " 0001,A"), &[]);
    assert_eq!([&imported["built"], &imported["added"]], [4_499, 101]);
    assert_has(&imported["warnings"].to_string(), r#"\"0001\" like \"1\""#);
    let page = plant.connect().ok(json!({"op": "book", "state": "built", "from": 4_001}));
    assert_eq!(page["rows"].as_array().unwrap().len(), 500);
}

#[test]
fn a_built_ref_is_forgotten_once_it_is_old_enough_and_an_open_one_never() {
    let mut plant = plant_with(&numbered(1..=3), "");
    assert_eq!(take(&plant, 2), "1 2");
    plant.stop();
    plant.sql("UPDATE book_rows SET seen_ms = 1 WHERE ref != '2'");
    plant.start();
    wait_until("the sweep", || plant.count_rows("book_rows") == 2);
    let imported = import(&plant, &numbered(1..=3), &[]);
    assert_eq!([&imported["added"], &imported["built"]], [1, 1]);
}
