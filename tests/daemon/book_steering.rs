//! The order in which a book goes out: times, groups, and a planner's hand.

use jiff::{SignedDuration, Timestamp};
use serde_json::json;

use crate::common::*;
use crate::daemon::book_imports::{import, numbered, plant_with, row, warnings};
use crate::daemon::order_lists::take;

fn in_minutes(minutes: i64) -> Timestamp {
    Timestamp::now() + SignedDuration::from_mins(minutes)
}

fn coming(plant: &Plant, count: u64) -> String {
    let reply = plant.connect().ok(json!({"op": "peek", "count": count}));
    Vec::from_iter(items(&reply).iter().map(|it| it["ref"].as_str().unwrap_or("-"))).join(" ")
}

#[test]
fn leftovers_are_overtaken_no_more_than_the_config_allows() {
    let rule = "rule = [{ limit = 'product=B', at_most = 1, per = 9 }]";
    let plant = plant_with("b1,B b2,B b3,B", &format!("overtake = 4\n{rule}"));
    import(&plant, &numbered(1..=40), &[]);
    wait_until("the search", || plant.status()["planning"] == false);
    let order = plant.take(43);
    assert_eq!(order.rfind('B'), Some(6), "{order}");
}

#[test]
fn expedite_and_pin_hold_across_an_insert_and_a_crash() {
    let mut plant = plant_with(&numbered(1..=8), "frozen = 2");
    assert_eq!(take(&plant, 1), "1");
    plant.cli(&["expedite", "ref=8"]);
    assert_has(&plant.failure(&["pin", "7", "--seq", "3"]).1, "firm");
    plant.cli(&["pin", "4", "--seq", "7"]);
    assert_eq!(coming(&plant, 9), "2 3 8 5 6 4 7");
    plant.cli(&["insert", "--product", "A"]);
    plant.crash_and_restart();
    assert_eq!(row(&plant, "4")["seq"], 8);
    assert_eq!(take(&plant, 9), "2 3 - 8 5 6 4 7");
}

#[test]
fn a_cancelled_row_comes_back_by_reopen_and_not_by_an_export() {
    let plant = plant_with("2,B 3,B", "frozen = 1");
    let reply = plant.json(&["cancel", "product=B", "--reason", "withdrawn"]);
    assert_eq!(reply["firm"][0]["ref"], "2");
    import(&plant, "2,B 3,B", &[]);
    assert_eq!(row(&plant, "3")["reason"], "withdrawn");
    assert_eq!(take(&plant, 9), "2");
    plant.cli(&["reopen", "ref=3"]);
    assert_eq!(take(&plant, 9), "3");
}

#[test]
fn a_line_waits_for_not_before_and_then_goes_on_by_itself() {
    let plant = plant_with(&format!("1,A,,{} 2,A", in_minutes(60)), "frozen = 5");
    assert_eq!(take(&plant, 9), "2");
    let status = plant.status();
    assert_eq!([&status["state"], &status["cause"]], ["idle", "not_before"]);

    let soon = Timestamp::now() + SignedDuration::from_millis(300);
    import(&plant, &format!("1,A,,{soon}"), &[]);
    let mut stream = plant.connect();
    stream.ok(json!({"op": "stream", "count": 1}));
    assert_eq!(stream.read()["ref"], "1");
    assert!(Timestamp::now() >= soon - SignedDuration::from_millis(1));
}

#[test]
fn a_group_stays_together_and_a_pin_in_its_way_says_why() {
    let plant = plant_with("1,A,,,T 2,A 3,B,,,T 4,A 5,A,,,T", "");
    plant.cli(&["pin", "1", "--seq", "1"]);
    plant.cli(&["pin", "2", "--seq", "2"]);
    assert_has(&warnings(&plant), r#"the pin of \"2\" at seq 2 gives way"#);
    let order = take(&plant, 9);
    assert!(["1 3 5 2 4", "1 5 3 2 4"].contains(&&*order), "{order}");
}

#[test]
fn lateness_is_foreseen_grows_while_the_line_stands_and_is_reported() {
    let rows = format!("1,A 2,A,{} 3,A,{}", in_minutes(150), in_minutes(30));
    let plant = plant_with(&rows, "takt = '1h'");
    assert_eq!(coming(&plant, 3), "3 2 1");
    let late_seconds = || plant.status()["book"]["late_seconds"].as_u64().unwrap();
    let first = late_seconds();
    assert!((1_800..1_900).contains(&first), "{first}");
    wait_until("more lateness", || late_seconds() > first);
    assert_eq!(plant.json(&["book", "--late"])["rows"].as_array().unwrap().len(), 1);
    assert_eq!(take(&plant, 1), "3");
    assert_eq!(plant.json(&["report", "--from", "2026-01-01", "--by", "day"])["total"]["late"], 1);
}

#[test]
fn a_book_longer_than_the_horizon_goes_out_whole() {
    let mut plant = plant_with(&numbered(1..=5_000), "frozen = 3");
    assert_eq!(coming(&plant, 4_000).split(' ').count(), 4_000);
    let mut taken = [take(&plant, 2_500), String::new()];
    plant.crash_and_restart();
    taken[1] = take(&plant, 9_000);
    assert_eq!(taken.join(" "), numbered(1..=5_000).replace(",A", ""));
}

#[test]
fn a_block_lets_some_items_out_first_and_ends_by_itself_on_any_line() {
    let book = plant_with("1,B 2,B 3,B 4,B", "");
    let mix = Plant::running(&line("B = 1", ""));
    side_by_side([book, mix], |mut plant| {
        plant.cli(&["block", "product=B", "--after", "2"]);
        assert_eq!(plant.take(1), "B");
        plant.crash_and_restart();
        assert_eq!(plant.take(9), "B");
        assert_eq!(plant.status()["cause"], "blocked");
        plant.cli(&["block", "product=B", "--until", "1s"]);
        wait_until("the block to end", || plant.status()["state"] == "running");
        assert_eq!(plant.take(2), "BB");
    });
}

#[test]
fn a_part_that_slips_holds_up_neither_a_firm_row_nor_a_group_that_has_begun() {
    let plant = plant_with("1,A,,,T 2,A,,,T 3,A,,,T 4,A", "frozen = 1");
    assert_eq!(take(&plant, 1), "1");
    let later = in_minutes(600);
    let told =
        import(&plant, &format!("2,A,,{later},T 5,A,,{later},T"), &[])["warnings"].to_string();
    assert_has(&told, r#"\"2\" have a later `not_before`, which comes too late"#);
    assert_eq!(take(&plant, 9), "2 3 4");
}

#[test]
fn the_last_parts_go_to_rows_that_can_use_them_and_to_the_expedited_first() {
    let rows = format!("1,A,,,T 2,A,,,T 3,A,,,T 4,A,,{} 5,A 6,A 7,A", in_minutes(600));
    let plant = plant_with(&rows, "");
    plant.cli(&["block", "product=A", "--after", "2"]);
    plant.cli(&["pin", "7", "--seq", "5"]);
    plant.cli(&["expedite", "ref=7"]);
    assert_eq!(take(&plant, 9), "7 5");
}
