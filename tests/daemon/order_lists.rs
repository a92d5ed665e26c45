//! Lines whose items are the rows of a list.

use std::fs;

use rusqlite::Connection;
use serde_json::{Value, json};

use crate::common::*;

pub fn config(order: &str, more: &str) -> String {
    format!(
        "[line.assembly]\norder = '{order}'\nproducts_file = 'orders.csv'\n\
         columns = {{ ref = 'Order', attributes = ['Colour'] }}\n{more}"
    )
}

/// `rows` are parted by spaces, and read `ref,product,count,colour`.
pub fn write(plant: &Plant, rows: &str) {
    let text = format!("Order,Model,Qty,Colour\n{}\n", rows.replace(' ', "\n"));
    fs::write(plant.path("draft.csv"), text).unwrap();
    fs::rename(plant.path("draft.csv"), plant.path("orders.csv")).unwrap();
}

pub fn export(plant: &Plant, rows: &str) {
    write(plant, rows);
    plant.cli(&["reload"]);
}

pub fn plant_with(rows: &str, config: &str) -> Plant {
    let mut plant = Plant::new(config);
    write(&plant, rows);
    plant.start();
    plant
}

/// One item for each of these refs, of three products in turn.
fn numbered(refs: std::ops::Range<u64>) -> String {
    refs.map(|it| format!("{it},P{},1", it % 3)).collect::<Vec<_>>().join(" ")
}

fn refs(reply: &Value) -> String {
    items(reply)
        .iter()
        .map(|item| item["ref"].as_str().unwrap_or("-"))
        .collect::<Vec<_>>()
        .join(" ")
}

pub fn take(plant: &Plant, count: u64) -> String {
    refs(&plant.connect().ok(json!({"op": "next", "count": count})))
}

pub fn warnings(plant: &Plant) -> Vec<String> {
    serde_json::from_value(plant.connect().ok("status")["config"]["warnings"].take()).unwrap()
}

fn database(plant: &Plant) -> Connection {
    Connection::open(plant.path("state/levelfeed.db")).unwrap()
}

#[test]
fn every_way_to_see_an_item_gives_its_ref_and_its_own_attributes() {
    let plant = plant_with("007,A,1,red =x,A,2,blue 9,A,1", &config("monday", ""));
    let expected = json!([["007", "red"], ["=x", "blue"], ["=x", "blue"]]);
    for op in ["peek", "next", "history"] {
        let reply = plant.connect().ok(json!({"op": op, "count": 3}));
        let seen = items(&reply).iter().map(|it| json!([it["ref"], it["attributes"]["Colour"]]));
        assert_eq!(Value::from_iter(seen), expected, "{op}");
    }
    assert_eq!(plant.json(&["follow", "--from", "1", "-n", "1"])["ref"], "007");
    assert_eq!(plant.json(&["stream", "-n", "1"])["ref"], "9");
    assert_has(&plant.cli(&["history", "--csv"]), ",monday,,Colour=blue,,,,'=x\n");
    assert_has(&plant.connect().refused("next"), "complete: ");
}

#[test]
fn finished_rows_may_leave_the_file_and_no_other_is_lost_or_doubled() {
    let mut plant = plant_with("1,A,1 2,A,1 3,A,1 4,A,1 5,A,1", &config("monday", "frozen = 1"));
    assert_eq!(take(&plant, 2), "1 2");
    // The file now has as many as are made or firm.
    export(&plant, "5,A,1 4,A,1 3,A,1");
    let order = &plant.status()["order"];
    let figures = ["planned", "made", "remaining"].map(|field| order[field]["A"].clone());
    assert_eq!((figures, &order["rows"]), ([5, 2, 3].map(Value::from), &json!(3)));
    plant.crash_and_restart();
    assert_eq!(take(&plant, 9), "3 5 4");
    export(&plant, "");
    assert_eq!(plant.status()["state"], "complete");
    export(&plant, "1,A,1 6,B,1 4,A,2");
    assert_eq!(take(&plant, 9), "6 4");
    assert_eq!(warnings(&plant), [""; 0]);
}

#[test]
fn a_row_that_changes_keeps_what_is_made_of_it() {
    let plant = plant_with("1,A,1,red 2,A,5,red 3,A,1,red", &config("monday", ""));
    assert_eq!(take(&plant, 3), "1 2 2");
    export(&plant, "1,B,1,red 2,A,3,red 3,B,1,blue");
    assert_eq!(
        plant.cli(&["next", "-n", "9"]),
        "4\tB\tref 3, Colour=blue\n5\tA\tref 2, Colour=red\n"
    );
    let [altered, lowered] = &warnings(&plant)[..] else { panic!("{:?}", warnings(&plant)) };
    assert_has(altered, "changed after it was made or firm: \"1\".");
    assert_has(lowered, "\"2\" to 3, with 2 made or firm");
    assert_has(&plant.cli(&["history"]), "rows: 0 new, 0 gone, 3 changed");
}

#[test]
fn a_made_ref_that_lost_its_zeros_is_not_built_again() {
    let mut plant = plant_with("0041,A,1 0042,A,1 0043,A,1", &config("monday", "frozen = 1"));
    assert_eq!(take(&plant, 1), "0041");
    plant.crash_and_restart();
    write(&plant, "41,A,1 42,A,1 43,A,1");
    assert_has(&plant.failure(&["reload"]).1, r#": "41" like "0041", "42" like "0042". Spell"#);
    write(&plant, "41.00,A,1");
    assert_has(&plant.failure(&["reload"]).1, r#""41.00" like "0041""#);
    plant.crash_and_restart();
    assert_eq!(take(&plant, 9), "0042 0043");

    export(&plant, "0041,A,1 41,A,1");
    export(&plant, "41,A,1");
    assert_eq!(take(&plant, 9), "41");
}

#[test]
fn a_made_ref_in_any_other_spelling_is_refused_until_the_config_calls_it_new() {
    let rows = "500123,A,1 wo-41,A,1 4711.10,A,1 9,A,1";
    let plant = plant_with(rows, &config("monday", ""));
    take(&plant, 3);
    for (new, old) in [("500.123", "500123"), ("WO-41", "wo-41"), ("4711.100", "4711.10")] {
        write(&plant, &format!("{new},A,1 9,A,1"));
        let refusal = plant.failure(&["reload"]).1;
        assert_has(&refusal, &format!("{new:?} like {old:?}"));
        assert_has(&refusal, &format!("`new_refs = [{new:?}]`"));
    }
    plant.edit(&config("monday", "new_refs = ['4711.100']"));
    assert_eq!(take(&plant, 1), "4711.100");
    write(&plant, "WO-41,A,1");
    plant.failure(&["reload"]);
    plant.edit(&config("monday", "new_refs = 'all'"));
    assert_eq!(take(&plant, 9), "WO-41");
}

#[test]
fn the_history_tells_who_had_an_item_last() {
    let plant = plant_with("R5,A,1 R6,A,1 R7,A,1", &config("monday", ""));
    plant.cli(&["next", "--consumer", "west", "-n", "3"]);
    plant.cli(&["release", "--consumer", "west"]);
    plant.cli(&["next", "--consumer", "east"]);
    plant.cli(&["next"]);
    let history = plant.json(&["history"]);
    let takers = items(&history)
        .iter()
        .map(|it| json!([it["consumer"], it["last_consumer"], it["redelivered"]]));
    let expected = json!([["west", "east", true], ["west", null, true], ["west", null, null]]);
    assert_eq!(Value::from_iter(takers), expected);
    let table = plant.cli(&["history", "--ref", "R5"]);
    assert!(table.contains("  east ") && table.contains("first taken by west"), "{table}");
    assert_has(&plant.cli(&["history", "--csv"]), ",east,1,monday,first taken by west,,,,,R5\n");
}

#[test]
fn a_bad_plan_file_holds_up_only_its_own_line() {
    let paint = |count| format!("[line.paint]\nproducts = {{ red = {count} }}\n");
    let mut plant = plant_with("01,A,1 02,A,1", &(config("monday", "") + &paint(1)));
    plant.cli(&["next", "--line", "assembly"]);
    let red = |plant: &Plant| plant.json(&["status"])["lines"]["paint"]["mix"]["red"].take();
    let faults =
        [(2, Some("1,A,x"), "row 2"), (3, Some("1,A,1"), "like"), (4, None, "cannot be read")];
    for (count, rows, cause) in faults {
        match rows {
            Some(rows) => write(&plant, rows),
            None => fs::remove_file(plant.path("orders.csv")).unwrap(),
        }
        plant.save(&(config("monday", "") + &paint(count)));
        let message = plant.failure(&["reload"]).1;
        for part in ["line \"assembly\": ", cause, "other lines"] {
            assert_has(&message, part);
        }
        assert_eq!(red(&plant), count);
    }
    plant.kill();
    plant.save(&(config("monday", "") + &paint(5)));
    plant.start();
    assert_eq!(red(&plant), 5);
    assert_has(&plant.cli(&["next", "--line", "assembly"]), "ref 02");
    assert_eq!(plant.failure(&["check"]).0, 78);
    export(&plant, "03,A,1");
}

#[test]
fn another_order_makes_a_ref_again_with_a_warning_and_the_first_goes_on_later() {
    let mut plant = plant_with("1,A,1 2,A,1 3,A,1 4,A,1", &config("monday", "frozen = 1"));
    assert_eq!(take(&plant, 1), "1");
    plant.cli(&["insert", "--product", "A"]);
    plant.edit(&config("tuesday", ""));
    plant.crash_and_restart();
    assert_has(&warnings(&plant)[0], "has made: \"1\" in \"monday\". They");
    assert_eq!(take(&plant, 3), "2 - 1");
    plant.edit(&config("monday", ""));
    assert_has(&warnings(&plant)[0], "1 of its 4 items count as made");
    export(&plant, "1,A,1 3,A,1 4,A,1");
    assert_eq!(take(&plant, 9), "3 4");
    assert_eq!(seqs(&plant.json(&["history", "--ref", "1"])), [1, 4]);
}

#[test]
fn items_that_an_order_made_before_it_had_refs_are_a_warning() {
    let plant = plant_with("1,A,1", &line("A = 3", "order = 'monday'"));
    plant.take(2);
    plant.edit(&config("monday", ""));
    assert_has(&warnings(&plant)[0], "made 2 of its items with no ref");
    assert_eq!(take(&plant, 9), "1");
}

#[test]
fn the_stored_list_serves_if_the_file_is_bad_at_a_start_and_a_backup_has_it() {
    let mut plant = plant_with("1,A,1 2,A,1 3,A,1", &config("monday", ""));
    take(&plant, 1);
    export(&plant, "1,A,1 3,A,1 2,A,1");
    plant.cli(&["backup", "copy.db"]);
    plant.stop();
    fs::remove_dir_all(plant.path("state")).unwrap();
    plant.cli(&["restore", "copy.db", "--nothing-taken-since"]);
    write(&plant, "1,A,1 1,A,1");
    plant.start();
    assert_has(
        &plant.failure(&["reload"]).1,
        "row 3: the ref \"1\" is listed twice, also in row 2",
    );
    assert_eq!(take(&plant, 1), "3");
    export(&plant, "1,A,1 3,A,1 2,A,1");
    assert_eq!(plant.status()["cycle"]["mix"], 2);
    assert_eq!(take(&plant, 9), "2");
}

#[test]
fn the_history_finds_a_ref_whether_or_not_it_is_booked() {
    let plant = plant_with("a,A,700 b,B,2", &config("monday", ""));
    let mut taken = [take(&plant, 500), take(&plant, 202)].join(" ");
    let of_b = (1..).zip(taken.split(' ')).filter(|&(_, it)| it == "b").map(|(seq, _)| seq);
    assert_eq!(seqs(&plant.json(&["history", "--ref", "b"])), Vec::from_iter(of_b));
    let mut request = json!({"op": "history", "ref": "a", "count": 300});
    taken.clear();
    while request["from"] != 703 {
        let page = plant.connect().ok(&request);
        taken += &refs(&page).replace(' ', "");
        request["from"] = page["next_from"].clone();
    }
    assert_eq!(taken, "a".repeat(700));
    assert_has(&text(&plant.output(&["history", "--ref", "c"]).stderr), "no item in the history");
}

#[test]
fn a_blocked_row_stays_owed_and_a_remake_keeps_its_ref() {
    let mut plant =
        plant_with("1,A,1,red 2,A,1,blue 3,A,1,red 4,A,1,red", &config("monday", "frozen = 1"));
    let firm = plant.connect().ok(json!({"op": "block", "match": "ref=1"}));
    assert_eq!(firm["firm"][0]["ref"], "1");
    plant.cli(&["block", "ref=3"]);
    plant.cli(&["block", "Colour=blue"]);
    assert_eq!(take(&plant, 9), "1 4");
    plant.cli(&["scrap", "--seq", "2"]);
    export(&plant, "3,A,1,red 2,A,1,blue 4,A,1,red");
    assert_eq!(take(&plant, 9), "4");
    plant.crash_and_restart();
    let status = plant.status();
    assert_eq!((&status["cause"], &status["owed"]), (&json!("blocked"), &json!({"A": 2})));
    for (selector, reference) in [("Colour=blue", "2"), ("ref=3", "3")] {
        plant.cli(&["unblock", selector]);
        assert_eq!(take(&plant, 9), reference);
    }
    assert_eq!(plant.status()["state"], "complete");
    assert_eq!(seqs(&plant.json(&["history", "--ref", "4"])), [2, 3]);
}

#[test]
fn status_tells_which_blocks_hold_rows_back() {
    let rows = "1,A,1,red 2,A,1,blue 3,A,1,grey 4,A,1,white";
    let mut plant = plant_with(rows, &config("monday", "frozen = 1"));
    let holding = |plant: &Plant| {
        let status = plant.status();
        let blocks = status["blocks"].as_array().unwrap().iter();
        let holding = blocks.filter(|block| block["holds_back"].as_bool().unwrap());
        let mut selectors: Vec<_> = holding.map(|it| it["match"].as_str().unwrap()).collect();
        selectors.sort();
        selectors.join(" ")
    };
    assert_eq!(take(&plant, 1), "1");
    // Row 1 is made, row 2 is firm, and no row is green.
    for selector in ["Colour=red", "ref=2", "Colour=green", "Colour=grey", "ref=4"] {
        plant.cli(&["block", selector]);
    }
    assert_eq!(holding(&plant), "Colour=grey ref=4");
    assert_eq!(take(&plant, 9), "2");
    plant.crash_and_restart();
    assert_eq!(holding(&plant), "Colour=grey ref=4");
    export(&plant, "3,A,1,green 4,A,0,white");
    assert_eq!(holding(&plant), "Colour=green");
}

#[test]
fn rules_see_each_rows_own_attributes_and_rows_that_are_alike_keep_their_order() {
    let rule = "rule = [{ limit = 'Colour=red', at_most = 1, per = 2 }]";
    let rows = "1,A,1,red 2,A,1,red 3,A,1,red 4,A,1,blue 5,A,1,blue";
    let mut plant = plant_with(rows, &config("monday", rule));
    assert_eq!(plant.json(&["plan", "levelfeed.toml"])["refs"], json!(["1", "4", "2", "5", "3"]));
    assert_eq!(take(&plant, 1), "1");
    export(&plant, "3,A,1,red 2,A,1,red 5,A,1,blue 4,A,1,blue");
    plant.crash_and_restart();
    assert_eq!(plant.status()["rules"][0]["cost"], 0);
    assert_eq!(take(&plant, 9), "5 3 4 2");
}

#[test]
fn a_preview_tells_of_other_rows_with_the_same_counts() {
    let plant = plant_with("1,A,1 2,A,1", &config("monday", ""));
    assert_has(&plant.cli(&["check", "--diff"]), "assembly: unchanged");
    fs::write(plant.path("next.csv"), "Order,Model,Colour\n1,A\n3,A").unwrap();
    fs::write(plant.path("next.toml"), config("monday", "").replace("orders.", "next.")).unwrap();
    assert_has(
        &plant.cli(&["check", "next.toml", "--diff"]),
        "changed from seq 1\n  the rows differ",
    );
}

#[test]
fn neither_the_record_nor_an_old_plan_grows_with_the_list() {
    let mut plant = plant_with(&numbered(0..2_000), &config("monday", "effort = 0"));
    take(&plant, 10);
    export(&plant, &numbered(10..2_010));
    plant.stop();
    let size = |sql| plant.sql(sql).unwrap();
    assert!(size("SELECT length(record) FROM lines") < 2_000);
    assert!(size("SELECT length(details) FROM plans ORDER BY id LIMIT 1") < 300);
}

#[test]
fn refs_go_once_their_order_is_forgotten_and_their_items_have_expired() {
    let config = |order: u64| format!("history = '1s'\n{}", config(&format!("day {order}"), ""));
    let plant = plant_with("1,A,1", &config(0));
    for order in 1..=52 {
        take(&plant, 1);
        plant.edit(&config(order));
    }
    wait_until("the sweep", || plant.count_rows("refs") == 50);
    plant.edit(&config(2));
    assert_eq!(plant.status()["state"], "complete");
}

#[test]
fn damaged_refs_never_let_a_row_be_built_twice() {
    let mut plant = plant_with("1,A,1 2,A,1", &config("monday", ""));
    take(&plant, 1);
    plant.edit(&config("tuesday", ""));
    take(&plant, 1);
    plant.edit(&config("tuesday", "effort = 3"));
    plant.stop();
    let damage = |plant: &Plant, order: &str| {
        let sql = "UPDATE refs SET ref = '7' WHERE order_id = ?";
        assert_eq!(database(plant).execute(sql, [order]), Ok(1));
    };
    damage(&plant, "monday");
    assert_has(
        &plant.failure(&["backup", "copy.db"]).1,
        "refs of earlier orders cannot be looked up",
    );

    plant.start();
    plant.save(&config("monday", ""));
    assert_has(&plant.failure(&["reload"]).1, "cannot tell which rows are made");
    assert_eq!(plant.status()["order"]["id"], "tuesday");
    plant.stop();
    damage(&plant, "tuesday");
    assert_eq!(plant.failure(&["run"]).0, 74);
}

#[test]
fn a_block_still_holds_when_the_other_values_have_left_the_list() {
    let plant = plant_with("1,A,1,1.6 2,A,1,1.0 3,A,1,1.0", &config("monday", ""));
    plant.cli(&["block", "Colour=1.0"]);
    assert_eq!(take(&plant, 9), "1");
    export(&plant, "2,A,1,1.0 3,A,1,1.0");
    assert_eq!(plant.status()["cause"], "blocked");
}

#[test]
fn a_batch_that_rows_with_no_value_let_scatter_is_a_warning() {
    let rule = config("monday", "rule = [{ batch = 'Colour' }]");
    let plant = plant_with("1,A,1,T1 2,A,1, 3,A,1,T2 4,A,1, 5,A,1,T1", &rule);
    assert_has(&warnings(&plant)[0], "scattered: 2 items have no \"Colour\"");
    export(&plant, "1,A,1,T1 2,A,1,none 3,A,1,T2 4,A,1,none 5,A,1,T1");
    assert_eq!(warnings(&plant), [""; 0]);
}
