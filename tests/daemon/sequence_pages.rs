//! The op `sequence`.

use std::fs;

use serde_json::{Value, json};

use crate::common::*;
use crate::daemon::book_imports::{numbered, plant_with};

const TWO_SHIFTS: &str = r#"
calendar = "plant"
[calendar.plant]
zone = "Asia/Tokyo"
shift = [
  { name = "day", dates = ["2090-01-04"], from = "06:00", to = "14:00" },
  { name = "night", dates = ["2090-01-04"], from = "22:00", to = "06:00" },
]"#;

fn page(plant: &Plant, from: u64, count: u64) -> Value {
    // A peek waits for the first search.
    plant.connect().ok("peek");
    plant.connect().ok(json!({"op": "sequence", "from": from, "count": count}))
}

#[test]
fn pages_have_what_a_peek_has_also_past_the_part_that_is_searched() {
    let plant = plant_with(&numbered(1..=5_000), "frozen = 3");
    plant.take(10);
    let peeked = plant.connect().ok(json!({"op": "peek", "count": 5_000}));
    let pages = [0, 2_011, 4_011].map(|from| page(&plant, from, 2_000));
    assert_eq!(Vec::from_iter(pages.iter().flat_map(items)), Vec::from_iter(items(&peeked)));
    let last = &pages[2];
    let outline = ["next_seq", "firm_end", "end_seq", "has_more"].map(|field| last[field].clone());
    assert_eq!(outline, [json!(11), json!(14), json!(5_001), json!(false)]);
    let refs =
        |list: &Value| Vec::from_iter(list.as_array().unwrap().iter().map(|it| it["ref"].clone()));
    assert_eq!(refs(&last["rows"]), refs(&last["items"]));
    assert_eq!(seqs(&page(&plant, 9_000, 10)), [0; 0]);
}

#[test]
fn each_shift_has_its_items_and_its_late_rows_on_the_lines_clocks() {
    let book =
        "[line.assembly]\nbook = 'orders.csv'\ncolumns = { ref = 'ref', due = 'due' }\ntakt = '1h'";
    let mut plant = Plant::new(&format!("{book}{TWO_SHIFTS}"));
    let rows: String = (1..=11).map(|nth| format!("{nth},A,2090-01-04 12:00\n")).collect();
    fs::write(plant.path("orders.csv"), format!("ref,product,due\n{rows}")).unwrap();
    plant.start();
    let shift = |name, start, end, first_seq, items, late| json!({"name": name, "date": "2090-01-04", "start": start, "end": end, "first_seq": first_seq, "items": items, "late": late});
    assert_eq!(
        page(&plant, 1, 0)["shifts"],
        json!([
            shift("day", "2090-01-04T06:00:00+09:00", "2090-01-04T14:00:00+09:00", 1, 8, 2),
            shift("night", "2090-01-04T22:00:00+09:00", "2090-01-05T06:00:00+09:00", 9, 3, 3),
        ])
    );
}

#[test]
fn a_repeating_mix_is_shown_for_a_week_or_else_for_a_thousand_items() {
    let plant = Plant::running(&line("A = 2, B = 1", ""));
    let untimed = page(&plant, 1, 1);
    assert_eq!((&untimed["end_seq"], &untimed["has_more"]), (&json!(1_001), &json!(true)));
    assert_eq!(untimed["shifts"], json!([]));

    plant.edit(&line("A = 2, B = 1", "takt = '1h'"));
    let timed = page(&plant, 1, 1);
    let days = timed["shifts"].as_array().unwrap();
    assert_eq!(days.iter().map(|day| day["items"].as_u64().unwrap()).sum::<u64>(), 7 * 24);
    assert_eq!((&days[1]["name"], &timed["end_seq"]), (&Value::Null, &json!(7 * 24 + 1)));
}

#[test]
fn released_items_are_left_out_and_still_take_their_time() {
    let plant = Plant::running(&line("A = 1", ""));
    plant.cli(&["next", "--consumer", "east"]);
    plant.cli(&["release", "--consumer", "east"]);
    plant.edit(&line("A = 1", &format!("takt = '1h'{TWO_SHIFTS}")));
    let first = &page(&plant, 1, 1)["items"][0];
    assert_eq!(first["seq"], 2);
    assert_has(first["planned_time"].as_str().unwrap(), "2090-01-03T22:00:00");
}

#[test]
fn an_item_names_the_rules_that_count_it() {
    let products = "A = { count = 1, attributes = { roof = true, work = 90 } }, B = 1";
    let rules = "takt = '1m'\nrule = [{ name = 'roofs', limit = 'roof', at_most = 1, per = 2 }, \
                 { name = 'fitter', workload = 'work', window = '2m' }, { batch = 'roof' }]";
    let page = page(&Plant::running(&line(products, rules)), 1, 2);
    let counted =
        |product| &items(&page).iter().find(|it| it["product"] == product).unwrap()["counts_for"];
    assert_eq!((counted("A"), counted("B")), (&json!(["roofs", "fitter"]), &Value::Null));
}
