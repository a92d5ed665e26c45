//! Mixes, and edits to them.

use std::collections::BTreeSet;

use serde_json::json;

use crate::common::*;

#[test]
fn streams_the_papers_cycle() {
    let plant = Plant::running(&line("A = 18, B = 14", ""));
    assert_eq!(plant.take(64), "ABABABAABABABAAB".repeat(4));
    let status = plant.status();
    assert_eq!(status["made"], json!({"A": 36, "B": 28}));
    assert_eq!((&status["variance"], &status["optimal"]), (&json!(0.25), &json!(true)));
}

#[test]
fn saving_the_same_mix_again_changes_nothing() {
    let plant = Plant::running(&line("A = 1, B = 1", ""));
    let made: String = (0..12)
        .map(|round| {
            plant.edit(&line(
                ["A = 1, B = 1", "B = 1, A = 1"][round % 2],
                &format!("# {}", round / 4),
            ));
            plant.take(1)
        })
        .collect();
    assert_eq!(made, "AB".repeat(6));
}

#[test]
fn a_rare_product_survives_edits_and_restarts() {
    let mut plant = Plant::running(&line("A = 9, B = 1", ""));
    let mut made = String::new();
    for round in 0..100 {
        plant.edit(&line(&format!("A = {}, B = 1", 9 + round % 2), ""));
        made += &plant.take(3);
        if round % 10 == 0 {
            plant.crash_and_restart();
        }
    }
    assert!([28, 29].contains(&made.matches('B').count()), "{made}");
}

#[test]
fn a_count_of_zero_is_never_made() {
    assert_eq!(Plant::running(&line("A = 100, B = 100, C = 0", "")).take(400), "AB".repeat(200));
}

#[test]
fn an_idle_line_keeps_its_streams_until_a_count_returns() {
    let plant = Plant::running(&line("A = 0, B = 0", ""));
    assert_eq!(plant.status()["state"], "idle");
    assert_has(&plant.connect().refused("next"), "idle: ");
    let mut stream = plant.connect();
    stream.ok(json!({"op": "stream", "count": 1}));
    plant.save(&line("A = 0, B = 1", ""));
    assert_eq!(stream.read(), json!({"line": "assembly", "seq": 1, "product": "B"}));
}

#[test]
fn an_edit_made_while_the_daemon_is_down_applies() {
    let mut plant = Plant::running(&line("A = 1, B = 0", ""));
    assert_eq!(plant.take(3), "AAA");
    plant.stop();
    plant.save(&line("A = 1, B = 1", ""));
    plant.start();
    assert_eq!(plant.take(4).matches('B').count(), 2);
}

#[test]
fn counts_and_numbers_may_pass_32_bits() {
    let mut plant = Plant::running(&line("A = 2147483648, B = 1", ""));
    plant.cli(&["backup", "copy.db"]);
    plant.stop();
    // The second B is item 2 * (2^31 + 1).
    plant.cli(&["restore", "copy.db", "--next-seq", "assembly=4294967295"]);
    plant.start();
    let reply = plant.connect().ok(json!({"op": "next", "count": 5}));
    assert_eq!((products(&reply).as_str(), seqs(&reply)[3]), ("AAABA", 4_294_967_298));
    assert_eq!(plant.status()["made"], json!({"A": 4_294_967_297u64, "B": 2}));
    plant.edit(&line("A = 1000000000000, B = 999999999999", ""));
    assert_eq!(plant.take(1000).matches('A').count(), 500);
}

#[test]
fn each_of_300_single_products_comes_once_per_cycle() {
    let products: Vec<_> = (100..400).map(|index| format!("p{index} = 1")).collect();
    let plant = Plant::running(&line(&products.join(", "), ""));
    for _ in 0..2 {
        assert_eq!(plant.take(300).split('p').skip(1).collect::<BTreeSet<_>>().len(), 300);
    }
}

#[test]
fn a_search_holds_up_nothing_and_the_last_edit_wins() {
    let config = |products: &str, effort: u32| {
        line(products, &format!("effort = {effort}\n[line.other]\nproducts = {{ X = 1 }}"))
    };
    let plant = Plant::running(&config("A = 1", 1));
    plant.connect().ok(json!({"op": "next", "line": "assembly"}));
    // None of these searches would end by itself.
    for extra in 0..20 {
        plant.save(&config(
            &format!("A = {}, B = 217, C = 143, D = 128, E = 88", 302 + extra),
            u32::MAX,
        ));
        wait_until("the search", || plant.status()["mix"]["A"] == 302 + extra);
    }
    let mut wire = plant.connect();
    assert_eq!(plant.status()["planning"], true);
    let made = products(&wire.ok(json!({"op": "next", "line": "assembly", "count": 20})));
    assert!("ABCDE".chars().all(|product| made.contains(product)), "{made}");
    assert_eq!(products(&wire.ok(json!({"op": "next", "line": "other"}))), "X");
    plant.edit(&config("P = 1, Q = 1, R = 1", 1));
    let mut made =
        products(&wire.ok(json!({"op": "next", "line": "assembly", "count": 3}))).into_bytes();
    made.sort_unstable();
    assert_eq!(made, b"PQR");
}

#[test]
fn a_restart_does_not_plan_again() {
    let mut plant = Plant::running(&line("A = 9, B = 7, C = 5, D = 4", ""));
    wait_until("the search", || plant.status()["planning"] == false);
    plant.take(3);
    let coming = plant.connect().ok(json!({"op": "peek", "count": 50}));
    plant.crash_and_restart();
    assert_eq!(plant.connect().ok(json!({"op": "peek", "count": 50})), coming);
    assert_eq!(plant.log().matches("searching").count(), 1);
}

#[test]
fn a_line_that_is_put_back_carries_on() {
    let mut plant = Plant::running(&line("A = 1, B = 1", ""));
    plant.take(3);
    plant.edit("[line.other]\nproducts = { X = 1 }");
    let refusal = plant.connect().refused(json!({"op": "next", "line": "assembly"}));
    assert_eq!(refusal, "unknown_line: no line \"assembly\"; the lines are: other");
    plant.crash_and_restart();
    plant.edit(&line("A = 1, B = 1", ""));
    assert_eq!(items(&plant.connect().ok("next")), [json!({"seq": 4, "product": "B"})]);
}

#[test]
fn lanes_go_out_position_by_position() {
    let products = "F = { count = 4, load = 71.5 }, D = { count = 6, load = 33 }";
    let plant = Plant::running(&line(products, "objective = \"contrast\"\nlanes = 2"));
    let planned = plant.json(&["plan", "levelfeed.toml"]);
    let (mut second_lane, mut follower) = (plant.connect(), plant.connect());
    follower.ok(json!({"op": "follow", "lane": 2}));
    for position in 0..5 {
        second_lane.send(json!({"op": "next", "lane": 2}));
        let first = plant.connect().ok(json!({"op": "next", "lane": 1, "count": 9}));
        for (lane, reply) in [(1, first), (2, second_lane.read())] {
            let product = &planned["lanes"][lane - 1][position];
            assert_eq!(
                items(&reply),
                [json!({"seq": 2 * position + lane, "product": product, "lane": lane})]
            );
        }
        assert_eq!(follower.read()["seq"], 2 * position + 2);
    }
    assert_has(&second_lane.refused(json!({"op": "next", "lane": 3})), "no lane 3");
}
