//! `min_run`, `at_least`, `only` and `workload` on a running line.

use std::fs;

use serde_json::json;

use crate::common::*;

const WORKS: &str =
    "H = { count = 2, attributes.work = 0.0175 }, L = { count = 2, attributes.work = '2ms' }";
const WORKLOAD: &str = "takt = '10ms'\nrule = [{ workload = 'work', window = '20ms' }]";

fn await_search(plant: &Plant) {
    wait_until("the search", || plant.status()["planning"] == false);
}

#[test]
fn no_run_is_short_across_an_edit_and_a_crash() {
    let rules = "order = 'x'\neffort = 1\nrule = [{ limit = 'product=A', at_most = 1, per = 2 },
        { batch = 'product', min_run = 3, priority = 2 }]";
    let mut plant = Plant::running(&line("A = 12, B = 12", rules));
    await_search(&plant);
    let mut taken = plant.take(4);
    plant.edit(&line("A = 12, B = 14, C = 3", rules));
    taken += &plant.take(1);
    plant.crash_and_restart();
    taken += &plant.take(99);
    let runs = Vec::from_iter(taken.as_bytes().chunk_by(u8::eq).map(<[u8]>::len));
    assert!(taken.len() == 29 && runs.len() > 4 && runs.iter().all(|&run| run >= 3), "{taken}");
}

#[test]
fn what_must_follow_an_insert_does() {
    let rules = "rule = [{ only = 'product=B', after = 'product=C' }, { limit = 'product=B', at_least = 1, per = 4 }]";
    let mut plant = Plant::running(&line("A = 6, B = 3, C = 0", rules));
    for _ in 0..3 {
        await_search(&plant);
        let before = plant.take(4);
        plant.cli(&["insert", "--product", "C"]);
        plant.crash_and_restart();
        assert_eq!(plant.take(2), "CB", "{before}");
    }
    let status = plant.status();
    assert_eq!(
        (&status["rules"][0]["only"], &status["rules"][1]["at_least"]),
        (&json!("product=B"), &json!(1))
    );
}

#[test]
fn a_heavy_insert_is_followed_by_a_light_item() {
    let mut plant = Plant::running(&line(WORKS, &format!("order = 'x'\n{WORKLOAD}")));
    plant.cli(&["insert", "--product", "H"]);
    assert_eq!(plant.take(1), "H");
    plant.crash_and_restart();
    let coming = plant.connect().ok("peek");
    assert_eq!(products(&coming), "LHLH");
    assert_eq!(items(&coming)[1]["attributes"]["work"], "0.0175");
}

#[test]
fn an_export_with_work_that_is_no_time_imports_nothing() {
    let book =
        "[line.assembly]\nbook = 'none.csv'\ncolumns = { ref = 'Order', attributes = ['work'] }";
    let plant = Plant::running(&format!("{book}\n{WORKLOAD}"));
    fs::write(plant.path("export.csv"), "Order;work\n1;0,5\n2;lots\n").unwrap();
    assert_has(
        &plant.failure(&["import", "export.csv"]).1,
        r#"the row "2" has "lots" as its "work""#,
    );
    assert_eq!(plant.status()["book"]["open"], 0);
}
