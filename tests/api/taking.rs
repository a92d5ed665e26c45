//! `next`: its wait, and clients that leave.

use std::net::Shutdown;

use rustix::process::Signal;
use serde_json::json;

use crate::api::{Api, await_taker, token};
use crate::common::*;

/// The first item goes at once, and the second not within any test.
fn slow_line() -> String {
    line("A = 1", "takt = \"1h\"")
}

#[test]
fn a_wait_ends_with_no_items_and_its_ack_has_counted() {
    let plant = Plant::running(&slow_line());
    let east = token(&plant, "east", "station");
    let api = Api::start(&plant);
    let mut station = api.connect(&east);
    assert_eq!(seqs(&station.post("next", json!({"wait": 0})).ok()), [1]);
    let reply = station.post("next", json!({"ack": 1, "wait": 0.05, "id": 7})).ok();
    assert_eq!(reply, json!({"ok": true, "id": 7, "line": "assembly", "items": []}));
    assert_eq!(plant.status()["consumers"]["east"]["held"], 0);
    assert_eq!(seqs(&station.post("next?wait=0", json!({})).ok()), [0; 0]);
    assert_has(&station.post("next", json!({"ack": 5, "wait": 0})).refused(400), "bad_ack");

    plant.edit(&line("A = 1", ""));
    assert_eq!(plant.status()["next_seq"], 2, "a wait that had ended took an item");
}

#[test]
fn with_no_wait_at_all_an_item_that_is_due_is_still_taken() {
    let plant = Plant::running(&line("A = 1", ""));
    let east = token(&plant, "east", "station");
    let api = Api::start(&plant);
    for seq in 1..=200_u64 {
        let ack = seq.checked_sub(1).filter(|&last| last > 0);
        let reply = api.post(&east, "next", json!({"ack": ack, "wait": 0})).ok();
        assert_eq!(items(&reply), [json!({"seq": seq, "product": "A"})]);
    }
}

#[test]
fn a_waiting_station_gets_its_item_when_it_falls_due() {
    let plant = Plant::running(&slow_line());
    let east = token(&plant, "east", "station");
    let api = Api::start(&plant);
    plant.take(1);
    let mut station = api.connect(&east);
    station.send("POST", "next", "");
    await_taker(&plant, "east");
    plant.edit(&line("A = 1", ""));
    assert_eq!(seqs(&station.read().ok()), [2]);
}

#[test]
fn a_client_that_hangs_up_while_it_waits_takes_nothing() {
    // Input after the request must not hide the hang-up.
    for trailer in ["", "\r\n", "GET /station HTTP/1.1\r\n\r\n"] {
        let plant = Plant::running(&slow_line());
        let east = token(&plant, "east", "station");
        let api = Api::start(&plant);
        let mut station = api.connect(&east);
        station.post("next", json!({})).ok();
        station.write(station.request("POST", "next", r#"{"ack":1,"wait":3600}"#) + trailer);
        wait_until("the ack", || plant.status()["consumers"]["east"]["held"] == 0);
        // To the gateway this is a hang-up, and its reply tells when it has noticed.
        station.stream.get_ref().shutdown(Shutdown::Write).unwrap();
        assert_eq!(seqs(&station.read().ok()), [0; 0]);
        plant.edit(&line("A = 1", ""));
        assert_eq!(plant.status()["next_seq"], 2);
    }
}

#[test]
fn a_client_that_left_before_it_was_heard_takes_nothing_but_its_ack_counts() {
    let plant = Plant::running(&line("A = 1", ""));
    let east = token(&plant, "east", "station");
    let api = Api::start(&plant);
    api.post(&east, "next", json!({})).ok();
    api.process.signal(Signal::STOP);
    let mut station = api.connect(&east);
    station.send("POST", "next", r#"{"ack":1}"#);
    // A drop would not close the socket while another test is starting a process.
    station.stream.get_ref().shutdown(Shutdown::Write).unwrap();
    api.process.signal(Signal::CONT);
    wait_until("the ack", || plant.status()["consumers"]["east"]["held"] == 0);
    assert_eq!(plant.status()["next_seq"], 2);
}

#[test]
fn waits_and_hang_ups_that_race_with_the_beat_lose_nothing() {
    let plant = Plant::running(&line("A = 1", "takt = \"4ms\""));
    let east = token(&plant, "east", "station");
    let api = Api::start(&plant);
    let mut last = None;
    for round in 0..400 {
        let body = json!({"ack": last, "wait": f64::from(round % 9) * 0.0005});
        if round % 4 == 0 {
            api.connect(&east).send("POST", "next", &body.to_string());
        } else if let [seq] = seqs(&api.post(&east, "next", body).ok())[..] {
            assert_eq!(seq, last.unwrap_or(0) + 1);
            last = Some(seq);
        }
    }
    assert!(last > Some(10), "the line hardly ran");
}

#[test]
fn a_daemon_that_hangs_is_not_mistaken_for_a_beat_that_has_not_come() {
    let plant = Plant::running(&line("A = 1", ""));
    let east = token(&plant, "east", "station");
    let api = Api::start(&plant);
    let (mut station, mut looker) = (api.connect(&east), api.connect(&east));
    station.post("next", json!({})).ok();
    plant.signal(Signal::STOP);
    looker.send("GET", "peek", "");
    let reply = station.post("next", json!({"ack": 1, "wait": 0}));
    assert_has(&reply.refused(503), "the daemon does not answer");
    looker.read().refused(503);
    plant.signal(Signal::CONT);
    assert_eq!(seqs(&station.post("next", json!({"ack": 1})).ok()), [2]);
    assert_eq!(looker.get("history").ok()["next_from"], 3, "a late reply was taken for this one's");
}
