//! `/metrics`.

use std::fs::{self, File};

use serde_json::json;

use crate::board::Board;
use crate::common::{Plant, assert_has, line, text};

const EVERY_KIND: &str = r#"
[line.assembly]
products = { A = 2, B = 1 }
[line.'say "hi" \ 組立']
products = { 'a"} 1 \n' = 3, "<b>" = 2 }
order = "monday"
takt = "58s"
rule = [{ name = 'r"} 1 \\', batch = "product", max_run = 1 }, { limit = "product=<b>", at_most = 1, per = 9 }]
calendar = "always"
[calendar.always]
zone = "UTC"
shift = [{ days = "mon-sun", from = "0:00", to = "24:00" }]
[calendar.far]
zone = "UTC"
shift = [{ dates = [2100-01-01], from = "0:00", to = "8:00" }]
[line.book]
book = "orders.csv"
columns = { ref = "Order", due = "Due" }
[line.closed]
products = { A = 7 }
order = "tuesday"
calendar = "far"
[line.row]
products = { A = 1 }
station = [{ name = "feed" }, { name = 'a"b', buffer = 1 }, { name = "pack" }]
[line.welding]
objective = "contrast"
lanes = 2
products = { frame = { count = 4, load = 71.5 }, door = { count = 6, load = 33 } }
"#;

/// A plant that has a sample of every family.
fn busy_plant() -> Plant {
    let plant = Plant::running(EVERY_KIND);
    fs::write(plant.path("export.csv"), "Order,Qty,Due\n1,2,2020-01-01\n2,1,\n").unwrap();
    plant.cli(&["import", "export.csv", "--line", "book"]);
    let mut wire = plant.connect();
    plant.connect().ok(json!({"op": "follow", "line": "assembly", "consumer": "erp"}));
    wire.ok(json!({"op": "insert", "line": "assembly", "product": "B"}));
    wire.ok(json!({"op": "next", "line": "assembly", "count": 4, "consumer": "station"}));
    wire.ok(json!({"op": "block", "line": "closed", "match": "product=A"}));
    wire.ok(json!({"op": "scrap", "line": "assembly", "seq": 1, "remake": false}));
    for (name, ack) in [("feed", None), ("feed", Some(1)), ("a\"b", None), ("feed", Some(2))] {
        wire.ok(json!({"op": "next", "line": "row", "consumer": name, "ack": ack}));
    }
    wire.ok(json!({"op": "ack", "line": "row", "consumer": "feed", "seq": 3}));
    wire.ok(json!({"op": "peek", "line": "welding"}));
    wire.ok(json!({"op": "pause", "line": "welding"}));
    plant
}

#[test]
fn they_tell_of_lines_consumers_and_the_config() {
    let plant = busy_plant();
    let board = Board::start(&plant);
    let metrics = board.metrics_with("levelfeed_config_error 0");
    for sample in [
        r#"line_state{line="welding",state="paused"} 1"#,
        r#"line_state{line="welding",state="running"} 0"#,
        r#"line_standstill{line="welding",cause="operator"} 1"#,
        r#"line_standstill{line="closed",cause="calendar"} 1"#,
        r#"line_opens_timestamp_seconds{line="closed"} 4102444800"#,
        r#"shift_target_items{line="say \"hi\" \\ 組立"} 1490"#,
        r#"station_state{line="row",station="feed",state="blocked"} 1"#,
        r#"station_state{line="row",station="a\"b",state="working"} 1"#,
        r#"station_state{line="row",station="pack",state="starved"} 1"#,
        r#"station_waiting_items{line="row",station="a\"b"} 2"#,
        r#"station_buffer_items{line="row",station="a\"b"} 1"#,
        r#"station_held_items{line="row",station="a\"b"} 1"#,
        r#"station_seq{line="row",station="a\"b"} 1"#,
        r#"station_done_items_total{line="row",station="feed"} 3"#,
        r#"book_open_rows{line="book"} 2"#,
        r#"book_open_items{line="book"} 3"#,
        r#"book_late_rows{line="book"} 1"#,
        r#"blocks{line="closed"} 1"#,
        r#"owed_items{line="closed",product="A"} 7"#,
        r#"scrapped_items_total{line="assembly",product="B"} 1"#,
        r#"held_items{line="assembly",consumer="station"} 4"#,
        r#"follower_lag_items{line="assembly",consumer="erp"} 4"#,
        r#"deviation_items{line="assembly",product="A"} 0"#,
        r#"order_remaining_items{line="say \"hi\" \\ 組立",product="a\"} 1 \\n"} 3"#,
        r#"rule_cost_bound{line="say \"hi\" \\ 組立",rule="r\"} 1 \\\\"} 4"#,
        r#"rule_overrun_items{line="say \"hi\" \\ 組立",rule="r\"} 1 \\\\"} 0"#,
        r#"rule_cost{line="say \"hi\" \\ 組立",rule="product=<b> 1 per 9"} 7"#,
    ] {
        assert_has(&metrics, &format!("\nlevelfeed_{sample}\n"));
    }
    assert_has(&metrics, r#"levelfeed_held_age_seconds{line="assembly",consumer="station"} "#);
    assert_has(&metrics, "levelfeed_config_warnings 0\n");
    plant.save("[line.assembly.products]\nsedan = 2\nlanes = 2\n");
    board.metrics_with("levelfeed_config_warnings 1");
    plant.save("nonsense");
    board.metrics_with("levelfeed_config_error 1");
}

#[test]
fn the_item_counter_includes_inserts_and_never_goes_down() {
    let mut plant = Plant::running(&line("A = 1, B = 1", ""));
    let board = Board::start(&plant);
    let total = |product, count| {
        format!(r#"levelfeed_items_total{{line="assembly",product="{product}"}} {count}"#)
    };
    board.metrics_with(&total("B", 0));
    plant.connect().ok(json!({"op": "insert", "product": "B"}));
    plant.take(5);
    board.metrics_with(&total("B", 3));
    plant.edit(&line("A = 5", "order = 'new'"));
    plant.crash_and_restart();
    plant.take(1);
    assert_has(&board.metrics_with(&total("A", 3)), &total("B", 3));
}

#[test]
fn every_counter_is_there_before_it_first_counts() {
    let plant = Plant::running(&line("A = 1", ""));
    let board = Board::start(&plant);
    let sample = |family, product, count| {
        format!(r#"levelfeed_{family}_total{{line="assembly",product="{product}"}} {count}"#)
    };
    let families = ["items", "inserted_items", "scrapped_items"];
    for family in families {
        board.metrics_with(&sample(family, "A", 0));
    }
    plant.take(1);
    // A product can still be scrapped and remade after it has left the mix.
    plant.edit(&line("B = 1", ""));
    let before = board.metrics_with(&sample("items", "B", 0));
    for family in &families[1..] {
        assert_has(&before, &sample(family, "A", 0));
        assert_has(&before, &sample(family, "B", 0));
    }
    plant.connect().ok(json!({"op": "scrap", "seq": 1}));
    plant.take(1);
    let after = board.metrics_with(&sample("inserted_items", "A", 1));
    assert_has(&after, &sample("scrapped_items", "A", 1));
}

#[test]
#[ignore = "needs promtool"]
fn promtool_finds_no_fault() {
    let mut plant = busy_plant();
    let board = Board::start(&plant);
    let up = board.metrics_with("levelfeed_up 1");
    plant.kill();
    for metrics in [up, board.metrics_with("levelfeed_up 0")] {
        fs::write(plant.path("metrics"), metrics).unwrap();
        let mut promtool = plant.program("promtool");
        promtool.args(["check", "metrics"]).stdin(File::open(plant.path("metrics")).unwrap());
        let checked = promtool.output().expect("promtool is installed");
        assert!(checked.status.success(), "{}{}", text(&checked.stdout), text(&checked.stderr));
    }
}
