//! Changeovers and lots on a running line.

use std::fs;
use std::time::Duration;

use rand_pcg::Pcg64Mcg;
use rand_pcg::rand_core::{Rng, SeedableRng};
use serde_json::{Value, json};

use crate::common::*;
use crate::daemon::book_imports::{config as book_config, export, row, warnings};

const RULE: &str = "rule = [{ changeover = 'product', file = 'table.csv', unit = 's' }]";
const TABLE: &str = "from,A,B,C\nA,-,1,20\nB,30,-,2\nC,40,50,-\n";

fn plant_with_table(config: &str) -> Plant {
    let mut plant = Plant::new(config);
    fs::write(plant.path("table.csv"), TABLE).unwrap();
    plant.start();
    plant
}

/// Each item as its product and its changeover.
fn with_changeovers(reply: &Value) -> String {
    let shown = |item: &Value| {
        format!(
            "{}{}",
            item["product"].as_str().unwrap(),
            item["changeover_seconds"].as_f64().unwrap()
        )
    };
    items(reply).iter().map(shown).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_saved_table_changes_what_comes_and_not_what_went() {
    let mut plant = plant_with_table(&line("A = 1, B = 1, C = 2", &format!("order = 'x'\n{RULE}")));
    assert_eq!(plant.take(2), "AB");
    fs::write(plant.path("table.csv"), TABLE.replace(",1,", ",7,").replace(",2\n", ",9\n"))
        .unwrap();
    wait_until("the new table", || with_changeovers(&plant.connect().ok("peek")) == "C9 C0");
    wait_until("the log", || plant.log().contains("1s -> 7s, from"));

    fs::write(plant.path("table.csv"), "from,A,B,C\nA,-,soon,20\nB,30,-,2\n").unwrap();
    assert_has(&plant.failure(&["reload"]).1, r#"table.csv:2"#);
    plant.crash_and_restart();
    assert_eq!(plant.status()["changeover"], json!({"to": "C", "seconds": 9.0}));
    assert_eq!(plant.take(2), "CC");
    let history = plant.connect().ok(json!({"op": "history", "from": 1}));
    assert_eq!(with_changeovers(&history), "A0 B1 C9 C0");
}

#[test]
fn a_preview_takes_the_table_that_is_beside_the_draft() {
    let config = line("A = 1, B = 1, C = 1", &format!("order = 'x'\n{RULE}"));
    let plant = plant_with_table(&config);
    fs::write(plant.path("draft.toml"), config.replace("table.csv", "other.csv")).unwrap();
    fs::write(plant.path("other.csv"), TABLE.replace(',', ";")).unwrap();
    assert_has(&plant.cli(&["check", "draft.toml", "--diff"]), "unchanged");
    fs::write(plant.path("other.csv"), "from,A,B,C\nA,-,60,70\nB,3,-,80\nC,90,4,-\n").unwrap();
    assert_has(&plant.cli(&["check", "draft.toml", "--diff"]), "changed from seq 1");
    assert_eq!(plant.take(3), "ABC");
}

#[test]
fn a_lot_is_finished_after_an_edit_and_ended_by_a_block() {
    let config = |a, b| {
        line(
            &format!("A = {{ count = {a}, lot = 4 }}, B = {{ count = {b}, lot = 3 }}"),
            "order = 'x'",
        )
    };
    let mut plant = Plant::running(&config(12, 3));
    assert_eq!(plant.take(1), "A");
    plant.edit(&config(12, 30));
    plant.crash_and_restart();
    assert_eq!(plant.take(4), "AAAB");
    plant.cli(&["block", "product=B"]);
    assert_eq!(plant.take(1), "A");
    assert_has(&plant.log(), "lot");
    plant.cli(&["unblock", "product=B"]);
    let rest = plant.take(99);
    assert_eq!((&rest[..3], rest.matches('A').count(), rest.matches('B').count()), ("AAA", 7, 29));
}

#[test]
fn an_export_that_the_table_lacks_comes_in_once_the_table_has_it() {
    let mut plant = Plant::new(&book_config(RULE));
    fs::write(plant.path("table.csv"), TABLE).unwrap();
    fs::create_dir(plant.path("inbox")).unwrap();
    fs::write(plant.path("inbox/0.csv"), export("1,D 2,A")).unwrap();
    plant.start();
    wait_until("the refusal", || warnings(&plant).contains("has no time from"));
    assert_eq!(plant.status()["book"]["open"], 0);
    fs::write(plant.path("table.csv"), "from,A,D\nA,,5\nD,9,\n").unwrap();
    wait_until("the import", || plant.status()["book"]["open"] == 2);
    assert_eq!(with_changeovers(&plant.connect().ok("peek")), "A0 D5");
}

#[test]
fn lots_and_changeovers_hold_across_crashes() {
    let kills = std::env::var("LEVELFEED_KILLS").map_or(10, |kills| kills.parse().unwrap());
    let config = |b: u64| {
        let products =
            format!("A = {{ count = 8, lot = 4 }}, B = {{ count = {b}, lot = 3 }}, C = 1");
        line(&products, &format!("effort = 1\nfrozen = 2\n{RULE}"))
    };
    let (mut plant, mut random) = (plant_with_table(&config(3)), Pcg64Mcg::seed_from_u64(1));
    for kill in 1..=kills {
        plant.save(&config(3 + kill % 3 * 3));
        let _reload = plant.background("reload", &["reload"]);
        let _taker = plant.background("next", &["next", "--count", "5"]);
        // This picks the moment of the crash.
        std::thread::sleep(Duration::from_micros(random.next_u64() % 30_000));
        plant.crash_and_restart();
        plant.take(2);
    }
    let history = plant.connect().ok(json!({"op": "history", "from": 1, "count": 10_000}));
    let (built, lots) = (products(&history), |product| [4, 3, 1][usize::from(product - b'A')]);
    let runs = Vec::from_iter(built.as_bytes().chunk_by(u8::eq));
    assert!(runs[..runs.len() - 1].iter().all(|run| run.len() % lots(run[0]) == 0), "{built}");
    let table = [[0, 1, 20], [30, 0, 2], [40, 50, 0]];
    for (pair, item) in built.as_bytes().windows(2).zip(&items(&history)[1..]) {
        let [from, to] = [pair[0], pair[1]].map(|product| usize::from(product - b'A'));
        assert_eq!(item["changeover_seconds"], f64::from(table[from][to]), "{built}");
    }
}

fn plant_with_book(columns: &str, rule: &str, rows: &str) -> Plant {
    let mut plant = Plant::new(&format!(
        "[line.assembly]\nbook = 'book.csv'\ncolumns = {{ {columns} }}\n{rule}"
    ));
    fs::write(plant.path("table.csv"), TABLE).unwrap();
    fs::write(plant.path("book.csv"), rows.replace(' ', "\n")).unwrap();
    plant.start();
    plant.cli(&["reload"]);
    plant
}

fn refs(reply: &Value) -> String {
    items(reply).iter().map(|item| item["ref"].as_str().unwrap()).collect()
}

#[test]
fn rows_past_the_horizon_are_in_the_order_of_their_changeovers() {
    let rows = "ref,product,count 1,C,21000 2,B,21000 3,A,21000";
    let plant = plant_with_book("ref = 'ref'", &format!("effort = 0\n{RULE}"), rows);
    let first_seq = |reference| row(&plant, reference)["seq"].as_u64();
    assert_eq!((plant.take(1), first_seq("3")), ("A".into(), Some(2)));
    let plan = plant.cli(&["plan", "levelfeed.toml", "--list"]).replace('\n', "");
    assert!(plan == ["A", "B", "C"].map(|it| it.repeat(21_000)).concat());
}

#[test]
fn a_lot_is_of_items_that_need_no_changeover_between_them() {
    let rows = "ref,product,colour,lot 1,A,red,2 2,A,blue,2 3,A,red,2 4,A,blue,2";
    let rule = "rule = [{ changeover = 'colour', default = '5s', times.red.blue = '1s' }]";
    let plant = plant_with_book("ref = 'ref', lot = 'lot', attributes = ['colour']", rule, rows);
    assert_eq!(refs(&plant.connect().ok("peek")), "1324");
}

#[test]
fn rows_that_no_rule_tells_apart_do_not_take_turns() {
    let rows = "ref,product,count,label 1,A,3,z 2,B,1,x 3,A,3,y";
    let plant = plant_with_book("ref = 'ref', attributes = ['label']", RULE, rows);
    assert_eq!(refs(&plant.connect().ok("peek")), "1113332");
}
