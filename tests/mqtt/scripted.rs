//! A broker that confirms only what the test tells it to.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};

use serde_json::{Value, json};

use crate::common::machine::{Machine, Mode};
use crate::common::{PATIENCE, Plant, Process, line, wait_for};
use crate::mqtt::{acked, await_ack, await_log, bridge, bridge_log};

type PacketId = [u8; 2];

struct Session(TcpStream);

impl Session {
    fn accept(listener: &TcpListener) -> Self {
        Self::accept_with(listener, &[])
    }

    /// `properties` go into the CONNACK.
    fn accept_with(listener: &TcpListener, properties: &[u8]) -> Self {
        listener.set_nonblocking(true).unwrap();
        let (stream, _) = wait_for("the bridge", || listener.accept().ok());
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        let mut session = Self(stream);
        assert_eq!(session.packet().0, 0x10, "CONNECT");
        let length = u8::try_from(properties.len()).unwrap();
        session.0.write_all(&[&[0x20, 3 + length, 0, 0, length], properties].concat()).unwrap();
        session
    }

    fn bytes(&mut self, count: usize) -> Vec<u8> {
        let mut bytes = vec![0; count];
        self.0.read_exact(&mut bytes).unwrap();
        bytes
    }

    /// The first byte, and what follows the length.
    fn packet(&mut self) -> (u8, Vec<u8>) {
        let (kind, mut length) = (self.bytes(1)[0], 0);
        for shift in [0, 7, 14, 21] {
            let byte = self.bytes(1)[0];
            length |= usize::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                break;
            }
        }
        (kind, self.bytes(length))
    }

    /// The next message's payload. Pings get no answer.
    fn message(&mut self) -> (Value, PacketId) {
        loop {
            let (0x32 | 0x33, body) = self.packet() else { continue };
            let rest = &body[2 + usize::from(u16::from_be_bytes([body[0], body[1]]))..];
            let payload = &rest[3 + usize::from(rest[2])..];
            return (serde_json::from_slice(payload).unwrap(), [rest[0], rest[1]]);
        }
    }

    /// The next item's `seq`. Statuses are confirmed on the way.
    fn item(&mut self) -> (u64, PacketId) {
        loop {
            let (payload, id) = self.message();
            match payload["seq"].as_u64() {
                Some(seq) => return (seq, id),
                None => self.confirm(id),
            }
        }
    }

    fn confirm(&mut self, [high, low]: PacketId) {
        self.0.write_all(&[0x40, 2, high, low]).unwrap();
    }
}

/// It publishes only the taken items, as a test confirms nothing while it waits for the daemon.
fn bridge_to(plant: &Plant, listener: &TcpListener) -> Process {
    bridge(plant, &format!("mqtt://{}", listener.local_addr().unwrap()), &["--stages", "taken"])
}

#[test]
fn the_daemon_hears_only_of_items_confirmed_with_no_hole() {
    let plant = Plant::running(&line("A = 1", ""));
    plant.take(3);
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let _running = bridge_to(&plant, &listener);

    let mut session = Session::accept(&listener);
    let sent = [(); 3].map(|()| session.item());
    assert_eq!(sent.map(|(seq, _)| seq), [1, 2, 3]);
    session.confirm(sent[2].1);
    drop(session);

    let mut session = Session::accept(&listener);
    let resent = [(); 3].map(|()| session.item());
    assert_eq!(resent.map(|(seq, _)| seq), [1, 2, 3]);
    assert_eq!(acked(&plant), Some(0));
    resent.into_iter().rev().for_each(|(_, id)| session.confirm(id));
    await_ack(&plant, 3);
}

#[test]
fn the_bridge_runs_no_further_ahead_than_its_window() {
    let plant = Plant::running(&line("A = 1", ""));
    plant.take(1_000);
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let _running = bridge_to(&plant, &listener);
    let mut session = Session::accept(&listener);
    for expected in 1..=1_000 {
        let (seq, id) = session.item();
        assert_eq!(seq, expected);
        let acked = acked(&plant).unwrap();
        assert!(acked < seq && seq <= acked + 128, "{seq} was sent with {acked} acked");
        session.confirm(id);
    }
    await_ack(&plant, 1_000);
}

#[test]
fn a_standby_stays_off_the_broker_and_keeps_no_old_items_for_later() {
    const DISCONNECT: u8 = 0xe0;
    let plant = Plant::running(&line("A = 1", ""));
    let machine = Machine::new(&plant, Mode::Standby);
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let _running = bridge_to(&machine, &listener);
    machine.await_standby_answers(2);
    assert!(listener.accept().is_err());

    plant.take(1);
    machine.switch(Mode::Active);
    let mut session = Session::accept(&listener);
    assert_eq!(session.item().0, 1);
    machine.switch(Mode::NoDatabase);
    await_log(&machine, "cannot use the database");
    drop(session);
    let mut session = Session::accept(&listener);
    let (status, id) = session.message();
    assert_eq!(status["state"], "daemon_unreachable");
    session.confirm(id);
    assert_eq!(session.packet().0, DISCONNECT);

    // The other machine publishes the item.
    plant.connect().ok(json!({"op": "ack", "consumer": "mqtt", "seq": 1}));
    plant.take(1);
    machine.await_standby_answers(3);
    machine.switch(Mode::Active);
    assert_eq!(Session::accept(&listener).item().0, 2, "{}", bridge_log(&machine));
}

#[test]
fn a_broker_that_wants_no_pings_is_not_flooded_with_them() {
    const SERVER_KEEP_ALIVE: u8 = 0x13;
    let plant = Plant::running(&line("A = 1", ""));
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let _running = bridge_to(&plant, &listener);
    let mut session = Session::accept_with(&listener, &[SERVER_KEEP_ALIVE, 0, 0]);
    await_ack(&plant, 0);
    for expected in 1..=5 {
        plant.take(1);
        let (seq, id) = session.item();
        assert_eq!(seq, expected);
        session.confirm(id);
        await_ack(&plant, seq);
    }
}

#[test]
fn a_broker_that_lets_us_in_with_qos_0_is_named_for_it() {
    const MAXIMUM_QOS: u8 = 0x24;
    let plant = Plant::running(&line("A = 1", ""));
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let _running = bridge_to(&plant, &listener);
    let _session = Session::accept_with(&listener, &[MAXIMUM_QOS, 0]);
    await_log(&plant, "`max_qos`");
}

#[test]
fn items_get_past_a_broker_that_hangs_up_on_every_status() {
    let plant = Plant::running(&line("A = 1", ""));
    plant.take(1);
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let _running = bridge_to(&plant, &listener);
    let (_session, item) = wait_for("an item before any status", || {
        let mut session = Session::accept(&listener);
        let (payload, _) = session.message();
        payload["seq"].is_u64().then_some((session, payload))
    });
    assert_eq!(item["seq"], 1);
}

#[test]
fn a_broker_with_only_the_older_protocol_is_named_as_that() {
    let plant = Plant::running(&line("A = 1", ""));
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let _running = bridge_to(&plant, &listener);
    let mut session = Session(listener.accept().unwrap().0);
    session.packet();
    // MQTT 3.1.1's CONNACK for an unacceptable protocol version.
    session.0.write_all(&[0x20, 2, 0, 1]).unwrap();
    drop(session);
    await_log(&plant, "needs MQTT 5");
}
