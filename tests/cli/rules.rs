//! `plan`, `analyze` and `check` under rules.

use std::fs::{self, File};

use serde_json::{Value, json};

use crate::common::*;

const ROOFS: &str = r#"
[line.assembly]
order = "monday"
rule = [{ name = "roof", limit = "sunroof", at_most = 1, per = 3 }]
[line.assembly.products]
X = { count = 3, attributes = { sunroof = true } }
o = 2
"GT, old é" = { count = 0, attributes = { sunroof = true } }
"#;

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

fn analyzed(plant: &Plant, more: &str) -> Value {
    plant.json(&words(&format!("analyze --config levelfeed.toml {more}")))
}

fn costs(report: &Value) -> Vec<u64> {
    report["rules"].as_array().unwrap().iter().map(|it| it["cost"].as_u64().unwrap()).collect()
}

#[test]
fn an_order_is_scored_from_end_to_end_and_a_mix_round_its_cycle() {
    let plant = Plant::new(ROOFS);
    let order = analyzed(&plant, "--letters XXooX");
    let rule = json!({
        "name": "roof", "priority": 1, "cost": 2, "lower_bound": 2, "overrun": 0,
        "why": "3 of 5 items have sunroof; 1 per 3 allows 2", "limit": "sunroof", "at_most": 1, "per": 3,
    });
    assert_eq!(order["rules"], json!([rule]));
    assert_eq!(order["breaks"], json!([[], ["roof"], [], [], []]));
    assert_eq!(order["warnings"], json!([]));

    plant.save(&ROOFS.replace("order = \"monday\"", ""));
    let cycle = analyzed(&plant, "--letters XXooX");
    assert_eq!(costs(&cycle), [4]);
    assert_eq!(cycle["breaks"], json!([["roof"], ["roof"], [], [], []]));
}

#[test]
fn earlier_items_count_however_their_file_was_saved() {
    let plant = Plant::new(ROOFS);
    let files =
        [("", 2), ("X\no\no\n", 2), ("o\nX", 4), ("\u{feff}o\r\n\r\n GT, old e\u{301} \r\n", 4)];
    for (text, cost) in files {
        fs::write(plant.path("before"), text).unwrap();
        assert_eq!(costs(&analyzed(&plant, "--letters XXooX --after before")), [cost], "{text:?}");
    }
    let mut piped =
        plant.command(&words("analyze --config levelfeed.toml --letters XXooX --after - --json"));
    let piped = piped.stdin(File::open(plant.path("before")).unwrap()).output().unwrap();
    assert_eq!(costs(&serde_json::from_slice(&piped.stdout).unwrap()), [4]);
}

#[test]
fn an_unknown_product_is_refused_with_its_place() {
    let plant = Plant::new(ROOFS);
    fs::write(plant.path("before"), "X\n\nGT, olde é\n").unwrap();
    let (status, message) = plant.failure(&words("plan levelfeed.toml --after before"));
    assert_eq!(status, 2);
    assert_has(
        &message,
        r#"before:3: the line has no product "GT, olde é"; did you mean "GT, old é"?"#,
    );
    let (_, message) = plant.failure(&words("analyze --config levelfeed.toml X o van"));
    assert_has(&message, r#"item 3: the line has no product "van""#);
}

#[test]
fn other_counts_than_the_lines_are_scored_with_a_warning() {
    let plant = Plant::new(ROOFS);
    fs::write(plant.path("today"), "GT, old é\no\no\nX\n").unwrap();
    let report = analyzed(&plant, "--file today");
    assert_eq!(costs(&report), [0]);
    assert_has(report["warnings"][0].as_str().unwrap(), r#""GT, old é" 1 for 0, "X" 1 for 3"#);
}

#[test]
fn a_sequence_is_optimal_only_if_its_rules_and_its_spacing_are() {
    let products =
        "A = { count = 2, attributes.colour = 1 }, B = { count = 2, attributes.colour = 2 }";
    let proofs = |rule: &str, sequence: &str| {
        let plant = Plant::new(&line(products, &format!("rule = [{{ {rule} = 'colour' }}]")));
        let report = analyzed(&plant, &format!("--letters {sequence}"));
        ["rules_optimal", "optimal"].map(|key| report[key].as_bool().unwrap())
    };
    assert_eq!(proofs("batch", "ABAB"), [false, false]);
    assert_eq!(proofs("batch", "AABB"), [true, false]);
    assert_eq!(proofs("spread", "ABAB"), [true, true]);
}

#[test]
fn the_picture_has_a_row_for_each_rule() {
    let rules = "order = 'x'\nrule = [
        { name = 'limit', limit = 'product=r', at_most = 1, per = 2 },
        { name = 'batch', batch = 'colour', max_run = 2 },
        { name = 'avoid', avoid = 'colour=white', after = 'colour=red' },
        { name = 'spread', spread = 'colour' },
    ]";
    let products = "r = { count = 4, attributes.colour = 'red' }, n = 1, w = { count = 3, attributes.colour = 'white' }";
    let plant = Plant::new(&line(products, rules));
    let shown = plant.cli(&words("analyze --config levelfeed.toml --letters rrrwwnrw"));
    for row in [
        "limit    2  █XX···█·\n",
        "batch    2  ██X░░·█░\n",
        "avoid    2  ░░░X█·░X\n",
        "spread  10  aXXbX·Xb\n",
    ] {
        assert_has(&shown, row);
    }
    assert_has(&shown, "rule \"batch\": items past max_run: 1\n");
}

#[test]
fn check_tells_which_rule_cannot_be_met() {
    let plant = Plant::new(ROOFS);
    let why = "3 of 5 items have sunroof; 1 per 3 allows 2";
    assert_has(
        &plant.cli(&["check"]),
        &format!("line \"assembly\": rule \"roof\" cannot be met: {why}\n"),
    );
    let unmet = plant.json(&["check"])["lines"]["assembly"]["unmet_rules"].take();
    assert_eq!(unmet, json!([{"name": "roof", "why": why}]));
    plant.save(&ROOFS.replace("o = 2", "o = 4"));
    assert_eq!(plant.json(&["check"])["lines"]["assembly"]["unmet_rules"], json!([]));
}

#[test]
fn options_that_cannot_heed_rules_are_refused_and_the_others_do() {
    let plant = Plant::new(ROOFS);
    for option in ["--exact", "--export-lp model.lp"] {
        let (status, message) = plant.failure(&words(&format!("plan levelfeed.toml {option}")));
        assert_eq!(status, 2);
        assert_has(&message, "this line has rules");
    }
    assert!(!plant.path("model.lp").exists());
    let (_, message) = plant.failure(&words("plan levelfeed.toml --objective contrast"));
    assert_has(&message, "contrast cannot heed them");

    let plan = plant.json(&words("plan levelfeed.toml --compare --explain"));
    let webster = &plan["compare"][2];
    assert_eq!((&webster["method"], costs(webster)), (&json!("webster"), vec![2]));
    let shares = plan["explain"]["products"].as_array().unwrap();
    assert_eq!(
        shares.iter().flat_map(|it| it["sum_sq_gaps"].as_u64()).sum::<u64>(),
        plan["sum_sq_gaps"]
    );
}

#[test]
fn earlier_items_get_a_warning_on_a_line_with_no_rules() {
    let plant = Plant::new(&line("A = 2, B = 1", ""));
    fs::write(plant.path("before"), "B\n").unwrap();
    let plan = plant.json(&words("plan levelfeed.toml --after before"));
    assert_eq!(plan["rules"], json!([]));
    assert_has(plan["warnings"][0].as_str().unwrap(), "no bearing");
}

#[test]
fn a_plan_goes_on_from_the_earlier_items_and_analyze_agrees() {
    let plant = Plant::new(&ROOFS.replace("o = 2", "o = 5"));
    fs::write(plant.path("before"), "GT, old é\no\n").unwrap();
    let plan = plant.json(&words("plan levelfeed.toml --after before"));
    assert_eq!(plan["sequence"], json!(["o", "X", "o", "o", "X", "o", "o", "X"]));
    assert_eq!([&plan["rules_optimal"], &plan["rules"][0]["cost"]], [&json!(true), &json!(0)]);

    plant.save(include_str!("../../config/cars.toml"));
    fs::write(plant.path("before"), "coupe-black\n").unwrap();
    let plan = plant.json(&words("plan levelfeed.toml --after before --effort 1"));
    assert_eq!(plan["warnings"], json!([]));
    fs::write(plant.path("plan.json"), plan.to_string()).unwrap();
    let report = analyzed(&plant, "--file plan.json --after before");
    for key in ["rules", "breaks", "sum_sq_gaps", "warnings"] {
        assert_eq!(report[key], plan[key], "{key}");
    }
}
