//! Rules count against what really went out.

use std::fs;

use serde_json::{Value, json};

use crate::common::*;

const ROOF: &str = "rule = [{ name = 'roof', limit = 'sunroof', at_most = 1, per = 3 }]";

/// `X` has a sunroof, and `o` has none.
fn roofs(with: u64, without: u64, more: &str) -> String {
    line(&format!("X = {{ count = {with}, attributes.sunroof = true }}, o = {without}"), more)
}

fn cars() -> String {
    include_str!("../../config/cars.toml").replace("takt = \"58s\"", "effort = 1")
}

fn await_search(plant: &Plant) {
    wait_until("the search", || plant.status()["planning"] == false);
}

fn ask(plant: &Plant, op: &str, count: u64) -> Value {
    plant.connect().ok(json!({"op": op, "count": count}))
}

fn field(reply: &Value, key: &str) -> Vec<Value> {
    items(reply).iter().map(|item| item[key].clone()).collect()
}

fn broken_seqs(reply: &Value) -> Vec<u64> {
    let broken = items(reply).iter().filter(|item| item["breaks"] == json!(["roof"]));
    broken.map(|item| item["seq"].as_u64().unwrap()).collect()
}

#[test]
fn a_new_line_gives_what_plan_prints() {
    for config in [cars(), cars().replace("order =", "# order =")] {
        let plant = Plant::running(&config);
        await_search(&plant);
        let (plan, status) = (plant.json(&["plan", "levelfeed.toml"]), plant.status());
        assert_eq!(json!(field(&ask(&plant, "peek", 36), "product")), plan["sequence"]);
        assert_eq!(status["rules"], plan["rules"]);
    }
}

#[test]
fn a_new_rule_sees_items_that_left_the_history_before_a_crash() {
    let config = |line: String| format!("history = '1s'\n{line}");
    let mut plant = Plant::running(&config(roofs(1, 0, "")));
    plant.take(5);
    wait_until("the history to expire", || plant.status()["oldest_seq"] == 6);
    plant.crash_and_restart();
    plant.edit(&config(roofs(1, 1, &format!("order = 'new'\n{ROOF}"))));
    let coming = ask(&plant, "peek", 2);
    assert_eq!((products(&coming), broken_seqs(&coming)), ("oX".into(), vec![7]));
}

#[test]
fn each_order_goes_on_from_the_last_item_of_the_one_before() {
    let order = |id: u64, without| roofs(2, without, &format!("order = '{id}'\n{ROOF}"));
    let mut plant = Plant::running(&order(1, 2));
    assert_eq!(plant.take(4), "XooX");
    for id in 2..4 {
        plant.edit(&order(id, 4));
        plant.crash_and_restart();
        assert_eq!(plant.take(6), "ooXooX");
    }
}

#[test]
fn what_follows_an_insert_makes_room_for_it() {
    let plant = Plant::running(&roofs(1, 3, ROOF));
    for taken in 1..=8 {
        plant.take(taken);
        plant.cli(&["insert", "--product", "X"]);
        assert_eq!(plant.take(3), "Xoo");
    }
    let history = ask(&plant, "history", 1_000);
    let mut planned = items(&history).iter().filter(|item| item["inserted"] != true);
    assert!(planned.all(|item| item["mix"] == 1 && item["breaks"].is_null()), "{history}");
}

#[test]
fn the_history_names_the_rules_that_an_item_broke_whatever_they_are_now() {
    let mut plant = Plant::running(&roofs(3, 0, &format!("order = 'x'\n{ROOF}")));
    assert_eq!(broken_seqs(&ask(&plant, "peek", 3)), [2, 3]);
    assert_eq!(field(&ask(&plant, "next", 3), "breaks"), [const { Value::Null }; 3]);
    plant.cli(&["insert", "--product", "o"]);
    plant.cli(&["insert", "--product", "X"]);
    assert_eq!(
        plant.cli(&["peek"]),
        "4\to\tfirm, inserted\n5\tX\tsunroof, firm, breaks roof, inserted\n"
    );
    plant.take(2);

    plant.edit(&line("X = 1", "rule = [{ batch = 'product' }]"));
    plant.crash_and_restart();
    assert_eq!(broken_seqs(&ask(&plant, "history", 5)), [2, 3, 5]);
    assert_has(&plant.cli(&["history", "--csv"]), ",item,2,X,,,1,x,,sunroof,roof,");
}

#[test]
fn the_costs_of_an_order_are_those_of_the_items_to_come() {
    let mut plant = Plant::running(&cars());
    await_search(&plant);
    plant.take(11);
    for _ in 0..2 {
        plant.cli(&["insert", "--product", "coupe-black"]);
    }
    await_search(&plant);
    fs::write(plant.path("before"), plant.cli(&["history", "--csv"])).unwrap();
    fs::write(plant.path("coming"), plant.cli(&["peek", "--count", "100"])).unwrap();
    let args = ["analyze", "--config", "levelfeed.toml", "--file", "coming", "--after", "before"];
    let (analyzed, told) = (plant.json(&args)["rules"].take(), plant.status()["rules"].take());
    let spread = 3;
    assert_eq!(told.as_array().unwrap()[..spread], analyzed.as_array().unwrap()[..spread]);
    assert!(told[0]["cost"].as_u64() > Some(0));

    plant.crash_and_restart();
    assert_eq!(plant.status()["rules"], told);
    plant.take(100);
    let costs = plant.status()["rules"].take();
    assert!(costs.as_array().unwrap().iter().all(|rule| rule["cost"] == 0), "{costs}");
}

#[test]
fn a_rule_that_cannot_be_met_is_reported_and_the_line_runs() {
    let mut plant = Plant::running(&roofs(3, 2, ROOF));
    let message = "rule \"roof\" cannot be met: 3 of 5 items have sunroof; 1 per 3 allows 1";
    assert_eq!(plant.take(10).len(), 10);
    plant.cli(&["insert", "--product", "o"]);
    plant.edit(&roofs(3, 2, &format!("effort = 1\n{ROOF}")));
    assert_eq!(plant.log().matches(message).count(), 1, "{}", plant.log());

    await_search(&plant);
    plant.crash_and_restart();
    assert_has(&plant.cli(&["status"]), message);
    let status = plant.status();
    let figures =
        [&status["rules"][0]["cost"], &status["rules"][0]["lower_bound"], &status["rules_optimal"]];
    assert_eq!(figures, [&json!(4), &json!(4), &json!(true)]);
}

#[test]
fn runs_stay_short_and_no_product_starves_under_frequent_edits() {
    let config = |red: u64| {
        let products = format!("r = {red}, w = 6, b = 1");
        line(&products, "effort = 0\nrule = [{ batch = 'product', max_run = 4 }]")
    };
    let (plant, mut made) = (Plant::running(&config(9)), String::new());
    for edit in 0..80 {
        plant.edit(&config(8 + edit % 2));
        made += &plant.take(3);
    }
    assert!(!["rrrrr", "wwwww"].iter().any(|run| made.contains(run)), "{made}");
    // Level spacing would change product some 200 times, and the best cycle 75 to 90 times.
    assert!(made.as_bytes().chunk_by(|a, b| a == b).count() < 130, "{made}");
    // Of 240 items, 15 or 16 are due to the rarest product.
    assert!((13..=18).contains(&made.matches('b').count()), "{made}");
}

#[test]
fn edits_do_not_draw_batches_out() {
    let config = |edit: u64| {
        let (red, white, blue) = (10 + edit % 2, 10 + edit / 2 % 2, 3 + edit / 3 % 2);
        let products = format!("r = {red}, w = {white}, b = {blue}");
        line(&products, "effort = 0\nrule = [{ batch = 'product' }]")
    };
    let (plant, mut made) = (Plant::running(&config(0)), String::new());
    for edit in 1..60 {
        made += &plant.take(3 + edit % 5);
        plant.edit(&config(edit));
    }
    let runs: Vec<_> = made.as_bytes().chunk_by(|a, b| a == b).map(<[u8]>::len).collect();
    assert!(runs.iter().all(|&run| run <= 13), "{made}");
    // A round of about 24 items has three runs.
    assert!(runs.len() <= made.len() / 7, "{made}");
}

#[test]
fn an_insert_draws_no_batch_out_towards_a_max_run() {
    let plant =
        Plant::running(&line("r = 2, w = 2", "rule = [{ batch = 'product', max_run = 50 }]"));
    await_search(&plant);
    plant.take(3);
    plant.cli(&["insert", "--product", "r"]);
    await_search(&plant);
    let made = plant.take(100);
    assert!(made.as_bytes().chunk_by(|a, b| a == b).all(|run| run.len() <= 5), "{made}");
}

#[test]
fn a_cycle_with_no_slack_gets_an_extra_item_to_part_it_from_an_insert() {
    let rule = "rule = [{ name = 'roof', limit = 'sunroof', at_most = 2, per = 4 }]";
    for taken in 1..=2 {
        let plant = Plant::running(&roofs(3, 3, rule));
        await_search(&plant);
        plant.take(taken);
        plant.cli(&["insert", "--product", "X"]);
        let coming = ask(&plant, "peek", 40);
        assert_eq!(broken_seqs(&coming), [0; 0], "{}", products(&coming));
    }
}

#[test]
fn a_later_order_is_searched_from_its_first_item() {
    let config = cars().replace("frozen = 4", "");
    let plant = Plant::running(&config);
    plant.take(36);
    plant.edit(&config.replace("early", "late").replace("count = 12", "count = 70"));
    await_search(&plant);
    assert_has(&plant.log(), "plan serves from seq 37");
}

#[test]
fn a_line_remembers_as_far_back_as_any_rule_can_see() {
    let breaks_of_insert = |plant: &mut Plant| {
        plant.crash_and_restart();
        plant.cli(&["insert", "--product", "X"]);
        field(&ask(plant, "peek", 1), "breaks").remove(0)
    };
    let window = "rule = [{ name = 'wide', limit = 'sunroof', at_most = 1, per = 1000 }]";
    for (between, breaks) in [(998, json!(["wide"])), (999, Value::Null)] {
        let mut plant = Plant::running(&roofs(1, 0, ""));
        plant.take(3_000);
        plant.edit(&roofs(0, 1, ""));
        plant.take(between);
        plant.edit(&roofs(0, 1, window));
        assert_eq!(breaks_of_insert(&mut plant), breaks, "{between}");
    }
    let run = "rule = [{ name = 'long', batch = 'product', max_run = 1500 }]";
    for (taken, breaks) in [(1_499, Value::Null), (1_500, json!(["long"]))] {
        let mut plant = Plant::running(&roofs(1, 0, run));
        plant.take(taken);
        plant.edit(&roofs(0, 1, run));
        assert_eq!(breaks_of_insert(&mut plant), breaks, "{taken}");
    }
}
