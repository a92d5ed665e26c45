//! Clients that vanish, flood, never read or talk nonsense.

use std::io::Write;
use std::net::Shutdown;
use std::time::Duration;

use rustix::process::{Pid, Resource, Rlimit, Signal, prlimit};
use serde_json::json;

use crate::common::*;

fn plant() -> Plant {
    Plant::running(&line("A = 1, B = 1", ""))
}

#[test]
fn a_client_that_half_closes_gets_every_answer() {
    let plant = Plant::running(&line("A = 1, B = 1", "takt = \"20ms\""));
    let mut wire = plant.connect();
    wire.0.get_mut().write_all(b"next\r\n\n{\"op\":\"next\",\"id\":7}\nnext").unwrap();
    wire.0.get_ref().shutdown(Shutdown::Write).unwrap();
    let replies: Vec<_> = std::iter::from_fn(|| wire.try_read()).collect();
    assert_eq!(replies.iter().flat_map(seqs).collect::<Vec<_>>(), [1, 2, 3]);
    assert_eq!(replies[1]["id"], 7);
}

#[test]
fn a_client_that_dies_waiting_takes_nothing() {
    let plant = Plant::running(&line("A = 1, B = 1", "takt = \"1h\""));
    plant.take(1);
    for (index, op) in ["next", "stream", "next"].into_iter().enumerate() {
        let (mut wire, name) = (plant.connect(), format!("station-{index}"));
        wire.send(json!({"op": op, "consumer": name}));
        wait_until("it to wait", || plant.status()["consumers"][&name].is_object());
        if index == 2 {
            wire.0.get_ref().shutdown(Shutdown::Write).unwrap();
            plant.status();
        }
    }
    plant.edit(&line("A = 1, B = 1", ""));
    assert_eq!(seqs(&plant.connect().ok("next")), [2]);
}

#[test]
fn a_client_that_left_before_it_was_served_takes_nothing_but_its_commands_count() {
    let plant = plant();
    plant.cli(&["next", "--consumer", "east"]);
    plant.signal(Signal::STOP);
    plant.connect().send("next\n{\"op\":\"next\",\"consumer\":\"east\",\"ack\":1}\npause");
    plant.signal(Signal::CONT);
    wait_until("the pause", || plant.status()["state"] == "paused");
    assert_eq!(plant.status()["next_seq"], 2);
    assert_eq!(plant.status()["consumers"]["east"]["held"], 0);
}

#[test]
fn nonsense_gets_an_error_and_the_connection_goes_on() {
    let plant = plant();
    let mut wire = plant.connect();
    let nested = "[".repeat(60_000);
    for nonsense in [&b"\xff\xfe"[..], b"{", b"null", b"\0", nested.as_bytes(), br#"{"op":7}"#] {
        wire.0.get_mut().write_all(&[nonsense, b"\n"].concat()).unwrap();
        assert_has(&refusal(&wire.read()), "bad_request: ");
    }
    wire.0.get_mut().write_all(&vec![b'x'; 5 << 20]).unwrap();
    assert_eq!(refusal(&wire.read()), "too_large: the request is over the limit of 64 KiB");
    assert_eq!(seqs(&wire.ok("next\nnext")), [1]);
}

#[test]
fn a_request_may_be_exactly_64_kib() {
    let plant = plant();
    let request = |bytes: usize| format!(r#"{{"op":"peek","id":"{}"}}"#, "x".repeat(bytes - 21));
    plant.connect().ok(request(65_536));
    assert_has(&plant.connect().refused(request(65_537)), "too_large: ");
    assert_eq!(items(&plant.connect().ok(json!({"op": "next", "count": 100_000}))).len(), 100_000);
}

#[test]
fn a_client_that_floods_and_never_reads_holds_up_only_itself() {
    let plant = plant();
    let mut flood = plant.connect();
    flood.0.get_ref().set_write_timeout(Some(Duration::from_millis(200))).unwrap();
    let requests = "{\"op\":\"peek\",\"count\":100000}\n".repeat(1_000);
    let is_pushed_back =
        (0..100).any(|_| flood.0.get_mut().write_all(requests.as_bytes()).is_err());
    assert!(is_pushed_back, "the daemon read 3 MB of requests that it could not answer");
    assert_eq!(plant.take(2), "AB");
}

#[test]
fn connections_past_the_limit_are_told_so() {
    let mut plant = Plant::new(&line("A = 1, B = 1", ""));
    plant.start_as(plant.program("sh").args(["-c", "ulimit -n 64; exec \"$0\" run", BINARY]));
    let seated = || {
        let mut wire = plant.connect();
        wire.try_ask("status").filter(|reply| reply["ok"] == true).map(|_| wire)
    };
    let mut wires: Vec<_> = (0..32).map(|_| wait_for("a seat", seated)).collect();
    assert_eq!(
        refusal(&plant.connect().read()),
        "busy: there are 32 connections, which is the limit"
    );
    assert_has(&plant.failure(&["status"]).1, "which is the limit");
    plant.save(&line("C = 1", ""));
    wires[0].ok("reload");
    drop(wires);
    wait_until("room", || plant.output(&["peek"]).status.success());
}

#[test]
fn running_out_of_descriptors_passes() {
    let plant = plant();
    let pid = Pid::from_raw(plant.pid().cast_signed());
    let maximum = rustix::process::getrlimit(Resource::Nofile).maximum;
    let usual = prlimit(pid, Resource::Nofile, Rlimit { current: Some(3), maximum }).unwrap();
    let mut waiting = plant.connect();
    waiting.send("next");
    wait_until("the warning", || plant.log().contains("cannot accept connections"));
    prlimit(pid, Resource::Nofile, usual).unwrap();
    assert_eq!(seqs(&waiting.read()), [1]);
    assert_eq!(plant.log().matches("cannot accept connections").count(), 1);
}

#[test]
fn consumers_and_waiting_inserts_have_limits() {
    let plant = plant();
    plant.cli(&["pause"]);
    // Many connections at once share their syncs.
    let in_bulk = |requests: usize, request: &dyn Fn(usize) -> serde_json::Value| {
        let mut wires: Vec<_> = (0..200).map(|_| plant.connect()).collect();
        for round in 0..requests / 200 {
            wires
                .iter_mut()
                .enumerate()
                .for_each(|(index, wire)| wire.send(request(200 * round + index)));
            wires.iter_mut().for_each(|wire| assert_ne!(wire.read()["error"]["code"], "too_large"));
        }
        plant.connect().refused(request(requests))
    };
    assert_has(
        &in_bulk(10_000, &|index| json!({"op": "next", "consumer": index.to_string()})),
        "10,000 named",
    );
    assert_has(&in_bulk(1_000, &|_| json!({"op": "insert", "product": "A"})), "1,000 inserted");
}

#[test]
fn a_config_over_1_mib_is_refused() {
    let plant = plant();
    plant.save(&line("A = 1", &"#".repeat(1 << 20)));
    assert_has(&plant.connect().refused("reload"), "limit of 1 MiB");
}
