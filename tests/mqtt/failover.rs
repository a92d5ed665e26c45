//! Two machines' bridges, with the same options, on one broker.

use rustix::process::Signal;
use serde_json::json;

use crate::common::machine::{Machine, Mode};
use crate::common::{Plant, Process, line, wait_until};
use crate::mqtt::mosquitto::Mosquitto;
use crate::mqtt::{await_ack, await_log, bridge, bridge_log};

const ITEMS: &str = "levelfeed/assembly/items";
const STATUS: &str = "levelfeed/status";

fn plant_and_broker() -> (Plant, Mosquitto) {
    let plant = Plant::running(&line("A = 1", ""));
    let broker = Mosquitto::open(&plant);
    (plant, broker)
}

fn side(plant: &Plant, broker: &Mosquitto, mode: Mode) -> (Machine, Process) {
    let machine = Machine::new(plant, mode);
    let running = bridge(&machine, &broker.url(), &["--from-now"]);
    await_log(&machine, if mode == Mode::Active { "publishing from" } else { "is the standby" });
    (machine, running)
}

#[test]
#[ignore = "needs Mosquitto"]
fn items_go_on_through_takeovers_and_the_status_follows() {
    let (plant, broker) = plant_and_broker();
    let subscriber = broker.subscribe();
    let sides = [Mode::Active, Mode::Standby].map(|mode| side(&plant, &broker, mode));
    await_ack(&plant, 0);
    for (outage, round) in [Mode::Standby, Mode::Frozen, Mode::NoDatabase].into_iter().zip(0..) {
        let (old, new) = (&sides[round % 2].0, &sides[1 - round % 2].0);
        broker.await_status("/state", "online");
        plant.take(1_000);
        old.switch(outage);
        plant.take(1_000);
        broker.await_status("/state", "daemon_unreachable");
        new.switch(Mode::Active);
        await_ack(&plant, 2_000 * (round as u64 + 1));
    }
    subscriber.expect(ITEMS, 1..=6_000);
    broker.await_status("/state", "online");
    let lines = json!({"assembly": {"state": "running", "error": null}});
    assert_eq!(broker.retained(STATUS)["lines"], lines);
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_standby_says_nothing_as_it_starts_stops_or_dies() {
    let (plant, broker) = plant_and_broker();
    let subscriber = broker.subscribe();
    let (former, running) = side(&plant, &broker, Mode::Active);
    broker.await_status("/state", "online");
    former.switch(Mode::Standby);
    broker.await_status("/state", "daemon_unreachable");
    let _active = side(&plant, &broker, Mode::Active);
    broker.await_status("/state", "online");
    drop(running);
    for (mode, signal) in [(Mode::Standby, Signal::TERM), (Mode::NoDatabase, Signal::KILL)] {
        let (machine, mut running) = side(&plant, &broker, mode);
        machine.await_standby_answers(1);
        running.signal(signal);
        running.exit();
        assert!(!bridge_log(&machine).contains("connected to"));
    }
    plant.take(1);
    subscriber.expect(ITEMS, [1]);
    let counts = ["starting", "daemon_unreachable", "stopped", "offline"];
    assert_eq!(counts.map(|state| subscriber.count(STATUS, state)), [0, 1, 0, 0]);
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_late_word_or_will_of_the_old_machine_is_overwritten() {
    let (plant, broker) = plant_and_broker();
    let subscriber = broker.subscribe();
    let (active, mut running) = side(&plant, &broker, Mode::Active);
    for state in ["daemon_unreachable", "offline"] {
        let (old, old_bridge) = side(&plant, &broker, Mode::Active);
        await_log(&old, "connected to");
        old.switch(Mode::Frozen);
        if state == "offline" {
            old_bridge.signal(Signal::KILL);
        }
        wait_until(state, || subscriber.count(STATUS, state) == 1);
        broker.await_status("/state", "online");
    }
    // Repeats are at QoS 0, so that they fill no queue.
    assert!(subscriber.count(&format!("{STATUS}\t0"), "online") >= 2);
    plant.take(3);
    subscriber.expect(ITEMS, 1..=3);
    assert_eq!(bridge_log(&active).matches("connected to").count(), 1);

    running.signal(Signal::TERM);
    assert!(running.exit().success());
    assert_eq!(broker.retained(STATUS), json!({"state": "stopped"}));
}

#[test]
#[ignore = "needs Mosquitto"]
fn online_expires_if_the_broker_has_lost_the_will() {
    let (plant, mut broker) = plant_and_broker();
    let active = side(&plant, &broker, Mode::Active);
    broker.await_status("/state", "online");
    // This has the broker save the status too.
    drop(broker.subscribe());
    broker.process = None;
    drop(active);
    broker.start();
    assert_eq!(broker.retained(STATUS)["state"], "online");
    wait_until("the status to expire", || broker.retained(STATUS).is_null());
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_bridge_that_steps_down_while_the_broker_is_away_still_takes_back_online() {
    let (plant, mut broker) = plant_and_broker();
    let (machine, _running) = side(&plant, &broker, Mode::Active);
    broker.await_status("/state", "online");
    broker.process = None;
    machine.switch(Mode::NoDatabase);
    await_log(&machine, "cannot use the database");
    broker.start();
    broker.await_status("/state", "daemon_unreachable");
}
