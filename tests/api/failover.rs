//! `/v1/health`, and the other routes on a machine that is not the active one.

use std::io::Read;

use rustix::process::Signal;
use serde_json::json;

use crate::api::{Api, await_taker, log, token};
use crate::common::machine::{Machine, Mode, STORE_ERROR};
use crate::common::*;

const HEALTH: &str = "/v1/health";
const UNHEALTHY: &str = "unavailable: this machine does not serve the lines";
const CLOSES: &str = "connection: close";

/// The status line of the reply to a request as a load balancer sends it.
fn probe(api: &Api, method: &str) -> String {
    let (mut connection, mut reply) = (api.connect(""), String::new());
    connection.write(format!("{method} {HEALTH} HTTP/1.0\r\n\r\n")).unwrap();
    connection.stream.read_to_string(&mut reply).unwrap();
    assert_has(&reply, "cache-control: no-store");
    assert_eq!(reply.ends_with("\r\n\r\n"), method == "HEAD", "{reply}");
    reply.lines().next().unwrap().into()
}

#[test]
fn health_is_good_only_while_the_daemon_is_active_and_tells_no_more() {
    let plant = Plant::running(&line("A = 1", ""));
    let machine = Machine::new(&plant, Mode::Active);
    token(&machine, "east", "station");
    let api = Api::start(&machine);
    for mode in [Mode::Standby, Mode::NoDatabase] {
        assert_eq!(api.get("", HEALTH).ok(), json!({"ok": true}));
        assert_eq!([probe(&api, "GET"), probe(&api, "HEAD")], ["HTTP/1.0 200 OK"; 2]);
        machine.switch(mode);
        let error =
            json!({"code": "unavailable", "message": "this machine does not serve the lines"});
        assert_eq!(api.get("", HEALTH).json(), json!({"ok": false, "error": error}));
        let probes = [probe(&api, "GET"), probe(&api, "HEAD")];
        assert_eq!(probes, ["HTTP/1.0 503 Service Unavailable"; 2]);
        machine.switch(Mode::Active);
    }
    api.get("lf0123456789", HEALTH).ok();
    assert!(!log(&machine).contains("not known"));
    api.post("", HEALTH, json!({})).refused(405);
}

#[test]
fn health_is_bad_while_the_daemon_is_absent_or_frozen() {
    let mut plant = Plant::new(&line("A = 1", ""));
    let east = token(&plant, "east", "station");
    let api = Api::start(&plant);
    assert_eq!(api.get("", HEALTH).refused(503), UNHEALTHY);
    assert_has(&api.get(&east, "peek").head, CLOSES);
    plant.start();
    api.get("", HEALTH).ok();
    plant.signal(Signal::STOP);
    side_by_side(0..40, |_| assert_eq!(api.get("", HEALTH).refused(503), UNHEALTHY));
    plant.signal(Signal::CONT);
    api.get("", HEALTH).ok();
    plant.crash_and_restart();
    api.get("", HEALTH).ok();
}

#[test]
fn every_token_is_told_the_role_and_a_standby_keeps_no_connection() {
    let plant = Plant::running(&line("A = 1", ""));
    let machine = Machine::new(&plant, Mode::Active);
    let kinds = ["viewer", "planner", "station", "station --line assembly"];
    let tokens = kinds.map(|kind| token(&machine, &kind.replace(' ', ""), kind));
    let api = Api::start(&machine);
    api.get("", HEALTH).ok();
    for token in &tokens {
        machine.switch(Mode::Active);
        let active = api.get(token, "/v1/status");
        assert_eq!(active.ok()["role"], "active");
        assert!(active.ok()["store"].is_object() && !active.head.contains(CLOSES));

        machine.switch(Mode::NoDatabase);
        let standby = api.get(token, "/v1/status?line=assembly");
        assert_eq!(standby.ok()["role"], "standby");
        assert_eq!(standby.ok()["store"]["error"], STORE_ERROR);
        assert_has(&standby.head, CLOSES);
        for path in ["peek", "events", "report.csv"] {
            let refused = api.get(token, path);
            assert_has(&refused.refused(503), "storage");
            assert_eq!(refused.json()["error"]["cause"], "standby");
            assert_has(&refused.head, CLOSES);
        }
    }
}

#[test]
fn a_station_and_a_stream_go_on_at_the_other_machine() {
    let plant = Plant::running(&line("A = 1", "takt = '1h'"));
    let [first, second] = [Mode::Active, Mode::Standby].map(|mode| Machine::new(&plant, mode));
    let [east, west] = ["east", "west"].map(|name| token(&first, name, "station"));
    std::fs::copy(first.path("tokens"), second.path("tokens")).unwrap();
    let (old, new) = (Api::start(&first), Api::start(&second));
    let follow = |api: &Api, more: &str| {
        let mut stream = api.connect(&east);
        stream.headers += &format!("Accept: text/event-stream\r\n{more}");
        let reply = stream.get("events");
        (stream, reply)
    };
    assert_eq!(seqs(&old.post(&east, "next", json!({})).ok()), [1]);
    let (mut stream, _) = follow(&old, "");
    let mut waiting = old.connect(&west);
    waiting.send("POST", "next", "").unwrap();
    await_taker(&plant, "west");

    first.switch(Mode::Standby);
    waiting.read().refused(503);
    assert_eq!(stream.event().unwrap().0, "event: error\nid: 1");
    let (_, early) = follow(&new, "Last-Event-ID: 1\r\n");
    assert_eq!(early.status, 200);
    assert_has(&early.body, "event: error\nid: 1\n");
    assert_has(&early.body, "\"cause\":\"standby\"");
    new.post(&east, "next", json!({"ack": 1})).refused(503);

    second.switch(Mode::Active);
    assert_eq!(seqs(&new.post(&east, "next", json!({})).ok()), [1]);
    plant.edit(&line("A = 1", ""));
    assert_eq!(seqs(&new.post(&east, "next", json!({"ack": 1})).ok()), [2]);
    assert_eq!(follow(&new, "Last-Event-ID: 1\r\n").0.event().unwrap().0, "id: 2");
}

#[test]
fn a_stream_from_a_frozen_daemon_ends() {
    let plant = Plant::running(&line("A = 1", ""));
    let wall = token(&plant, "wall", "viewer");
    let api = Api::start(&plant);
    let mut stream = api.connect(&wall);
    stream.get("events");
    plant.signal(Signal::STOP);
    assert_eq!(refusal(&stream.event().unwrap().1), "unavailable: the daemon does not answer");
    assert_eq!(stream.event(), None);
}
