//! Items carry their attributes wherever they appear, and keep them.

use rusqlite::Connection;
use serde_json::{Value, json};

use crate::common::*;

fn painted(colour: &str, more: &str) -> String {
    let attributes = format!("colour = '{colour}', doors = 2, sunroof = true");
    line(&format!("A = {{ count = 1, attributes = {{ {attributes} }} }}, B = 1"), more)
}

fn of_a(colour: &str) -> Value {
    json!({"colour": colour, "doors": 2, "sunroof": true})
}

fn attributes(reply: &Value) -> Vec<Value> {
    items(reply).iter().map(|item| item["attributes"].clone()).collect()
}

#[test]
fn every_way_to_see_an_item_gives_its_attributes() {
    let plant = Plant::running(&painted("red", ""));
    let (mut wire, both) = (plant.connect(), [of_a("red"), Value::Null]);
    for op in ["peek", "next", "history"] {
        assert_eq!(attributes(&wire.ok(json!({"op": op, "count": 2}))), both, "{op}");
    }
    assert_eq!(attributes(&wire.ok(json!({"op": "insert", "product": "A"}))), [of_a("red")]);
    for command in [&["stream", "-n", "1"][..], &["follow", "--from", "1", "-n", "1"]] {
        assert_eq!(plant.json(command)["attributes"], of_a("red"), "{command:?}");
    }
    assert_eq!(plant.cli(&["next"]), "4\tA\tcolour=red, doors=2, sunroof\n");
    assert_has(&plant.cli(&["history", "--csv"]), ",item,1,A,,,1,,,colour=red; doors=2; sunroof,");
    assert_eq!(plant.status()["attributes"], json!({"A": of_a("red")}));
}

#[test]
fn a_firm_item_keeps_its_attributes_through_an_edit_and_a_crash() {
    let mut plant = Plant::running(&painted("red", "frozen = 2"));
    plant.cli(&["insert", "--product", "A"]);
    plant.edit(&painted("blue", "frozen = 2"));
    plant.crash_and_restart();
    let expected = [of_a("red"), Value::Null, of_a("red"), of_a("blue")];
    for op in ["next", "history"] {
        assert_eq!(attributes(&plant.connect().ok(json!({"op": op, "count": 4}))), expected);
    }
    assert_has(&plant.cli(&["history"]), r#"mix 2 from seq 4: colour of "A" "red" -> "blue""#);
}

#[test]
fn a_remake_of_a_product_that_left_the_config_is_like_the_last_one_made() {
    let mut plant = Plant::running(&painted("red", ""));
    plant.take(2);
    plant.edit(&line("B = 1", ""));
    plant.take(5);
    plant.edit(&line("B = 2", ""));
    plant.crash_and_restart();
    assert_eq!(attributes(&plant.json(&["insert", "--product", "A"])), [of_a("red")]);
}

#[test]
fn altered_attributes_of_an_insert_are_never_served() {
    let mut plant = Plant::running(&painted("red", ""));
    plant.cli(&["insert", "--product", "A"]);
    plant.stop();
    let database = Connection::open(plant.path("state/levelfeed.db")).unwrap();
    let sql = "UPDATE spans SET details = replace(details, 'red', 'rod') WHERE details NOT NULL";
    assert_eq!(database.execute(sql, []), Ok(1));
    drop(database);
    let (status, message) = plant.failure(&["run"]);
    assert_eq!(status, 74);
    assert_has(&message, "fails its checksum");
}

#[test]
fn a_preview_and_the_history_tell_of_changed_rules_and_attributes() {
    let rules = |most, more: &str| {
        format!("rule = [{{ name = 'paint', batch = 'colour', max_run = {most} }}, {more}]")
    };
    let others = "{ limit = 'sunroof', at_most = 1, per = 2 }, { spread = 'product' }, \
                  { avoid = 'product=B', after = 'doors=2', priority = 2 }";
    let plant = Plant::running(&painted("red", &rules(3, others)));
    let preview = |config: &str| {
        std::fs::write(plant.path("next.toml"), config).unwrap();
        plant.json(&["check", "next.toml", "--diff"])["diff"]["assembly"].take()
    };
    assert_eq!(preview(&painted("red", &rules(3, others)))["effect"], "unchanged");

    let changed = painted("blue", &rules(4, &others.replace("{ spread = 'product' },", "")));
    let changes = [
        r#"rule "spread product" removed"#,
        r#"rule "paint" (batch colour in runs of at most 3, priority 1) -> (batch colour in runs of at most 4, priority 1)"#,
        r#"colour of "A" "red" -> "blue""#,
    ];
    assert_eq!(preview(&changed), json!({"effect": "changed", "from_seq": 1, "changes": changes}));
    plant.edit(&changed);
    assert_has(&plant.cli(&["history"]), &changes.join(", "));
}
