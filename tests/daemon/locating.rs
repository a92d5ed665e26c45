//! The op `locate`.

use std::fs;

use serde_json::{Value, json};

use crate::common::*;
use crate::daemon::book_imports::{numbered, plant_with};

fn locate(plant: &Plant, reference: &str) -> Value {
    plant.connect().ok(json!({"op": "locate", "ref": reference}))
}

#[test]
fn a_ref_is_found_at_each_step_of_its_way_and_so_is_its_remake() {
    let mut plant = plant_with(&numbered(1..=3), "stations = ['body', 'trim']");
    plant.cli(&["expedite", "ref=2"]);
    let found = locate(&plant, "2");
    assert_eq!((&found["row"]["state"], &found["coming"][0]["seq"]), (&json!("open"), &json!(1)));

    let on_line = |held_by: Value, waits_for: &[&str]| json!([{"seq": 1, "held_by": held_by, "waits_for": waits_for}]);
    plant.cli(&["next", "--consumer", "body"]);
    assert_eq!(locate(&plant, "2")["on_line"], on_line(json!("body"), &[]));
    plant.cli(&["release", "--consumer", "body"]);
    assert_eq!(locate(&plant, "2")["on_line"], on_line(Value::Null, &[]));
    plant.cli(&["next", "--consumer", "body"]);
    plant.connect().ok(json!({"op": "ack", "consumer": "body", "seq": 1}));
    plant.crash_and_restart();
    assert_eq!(locate(&plant, "2")["on_line"], on_line(Value::Null, &["trim"]));
    plant.cli(&["next", "--consumer", "trim"]);
    assert_eq!(locate(&plant, "2")["on_line"], on_line(json!("trim"), &[]));

    plant.cli(&["scrap", "--seq", "1"]);
    assert_eq!(locate(&plant, "2")["coming"][0]["remake_of"], 1);
    plant.cli(&["next", "--consumer", "body"]);
    assert_eq!(seqs(&plant.connect().ok(json!({"op": "history", "ref": "2"}))), [1, 2]);
}

#[test]
fn a_blocked_row_of_an_order_list_is_found_with_its_block_and_a_part_of_a_ref_finds_the_whole() {
    let list =
        "[line.assembly]\norder = 'monday'\nproducts_file = 'day.csv'\ncolumns = { ref = 'ref' }";
    let mut plant = Plant::new(list);
    fs::write(plant.path("day.csv"), "ref,product\nVIN-41,van\nVIN-42,sedan\nVIN-53,sedan\n")
        .unwrap();
    plant.start();
    plant.cli(&["block", "product=van"]);
    let found = locate(&plant, "VIN-41");
    assert_eq!((&found["listed"], &found["blocked_by"]), (&json!(true), &json!("product=van")));
    assert_eq!((&found["coming"], &found["row"]), (&json!([]), &Value::Null));
    let found = locate(&plant, "vin-4");
    assert_eq!(
        (&found["listed"], &found["similar"]),
        (&json!(false), &json!(["VIN-41", "VIN-42"]))
    );
}
