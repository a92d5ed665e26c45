//! A PLC that a floating address moves between two machines, whose gateways both keep running.

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::common::machine::{Machine, Mode};
use crate::common::*;
use crate::modbus::Gateway;
use crate::modbus::plc::*;

struct Side {
    gateway: Gateway,
    machine: Machine,
}

impl Side {
    fn new(plant: &Plant, mode: Mode) -> Self {
        let machine = Machine::new(plant, mode);
        Self { gateway: Gateway::start(&machine, "--station press,line=assembly"), machine }
    }

    fn plc(&self) -> Plc {
        self.gateway.plc(0)
    }

    fn step_down(&self, mode: Mode) {
        self.machine.switch(mode);
        self.plc().await_state(NO_DAEMON);
    }

    /// Returns the first thing that a PLC would act on.
    fn take_over(&self) -> Block {
        self.machine.switch(Mode::Active);
        self.plc().await_block("the daemon", |block| block.state != NO_DAEMON)
    }

    /// Writes as a PLC does in every scan, until it reads that `State` and `Seq`.
    #[track_caller]
    fn scan_until(&self, enable: bool, done: u32, expected: (u16, u32)) -> Block {
        let mut plc = self.plc();
        wait_for("the registers", || {
            plc.ask(&plc.cycle_request(enable, done)).unwrap();
            Some(plc.read().unwrap()).filter(|block| (block.state, block.seq) == expected)
        })
    }

    /// Lets the gateway do all that it is going to.
    fn settle(&self) -> Block {
        let mut plc = self.plc();
        let start = plc.read().unwrap().heartbeat;
        plc.await_block("two heartbeats", |block| block.heartbeat >= start + 2)
    }
}

/// The first side is active, and has given its PLC item 1.
fn pair() -> (Plant, Side, Side) {
    let plant = Plant::running(&line("A = 1", ""));
    let [first, second] = [Mode::Active, Mode::Standby].map(|mode| Side::new(&plant, mode));
    first.scan_until(true, 0, (READY, 1));
    (plant, first, second)
}

/// The item that `press` holds, and the line's next.
fn held_and_next(plant: &Plant) -> Value {
    let status = plant.status();
    json!([status["consumers"]["press"]["held_from_seq"], status["next_seq"]])
}

#[test]
fn an_item_goes_with_its_plc_and_an_old_enable_takes_none() {
    side_by_side([Mode::Standby, Mode::Frozen], |outage| {
        let (plant, first, second) = pair();
        first.step_down(outage);
        second.scan_until(true, 1, (NO_DAEMON, 0));
        second.take_over();
        assert_eq!(second.scan_until(true, 1, (READY, 2)).bits, 0);
        second.scan_until(false, 2, (NOT_ENABLED, 0));

        second.step_down(outage);
        let block = first.take_over();
        assert_eq!((block.state, block.seq), (NOT_ENABLED, 0));
        first.settle();
        assert_eq!(held_and_next(&plant), json!([null, 3]));
        first.scan_until(true, 2, (READY, 3));
    });
}

#[test]
fn an_old_done_confirms_nothing_even_if_it_was_written_to_a_standby() {
    let (plant, first, second) = pair();
    first.step_down(Mode::Standby);
    first.machine.await_standby_answers(4);
    // A mistake, which the PLC puts right at the other machine.
    first.scan_until(true, 2, (NO_DAEMON, 1));
    second.take_over();
    second.scan_until(true, 1, (READY, 2));

    second.step_down(Mode::Standby);
    first.take_over();
    assert_eq!(first.settle().seq, 2);
    assert_eq!(held_and_next(&plant), json!([2, 3]));
    assert_eq!(first.plc().words(80, 4).unwrap(), [0; 4]);
    first.scan_until(true, 2, (READY, 3));
}

#[test]
fn a_station_that_was_not_enabled_shows_no_old_item() {
    side_by_side([Mode::Standby, Mode::Frozen], |outage| {
        let (_plant, first, second) = pair();
        first.scan_until(false, 0, (NOT_ENABLED, 1));
        first.settle();
        first.step_down(outage);
        second.take_over();
        second.scan_until(true, 1, (READY, 2));

        second.step_down(Mode::Standby);
        assert_eq!(first.take_over().seq, 2);
    });
}

#[test]
fn a_gateway_that_was_frozen_with_its_machine_shows_no_old_item_as_ready() {
    let (_plant, first, second) = pair();
    let mut plc = first.plc();
    first.gateway.process.signal(Signal::STOP);
    first.machine.switch(Mode::Frozen);
    second.take_over();
    second.scan_until(true, 1, (READY, 2));
    // A takeover from a frozen daemon takes 5 seconds.
    let start = second.plc().read().unwrap().heartbeat;
    second.plc().await_block("five heartbeats", |block| block.heartbeat >= start + 5);
    first.gateway.process.signal(Signal::CONT);
    assert_eq!(plc.read().unwrap().state, NO_DAEMON);
}

#[test]
fn a_done_that_came_while_the_database_was_away_is_not_lost() {
    let (plant, first, _second) = pair();
    first.step_down(Mode::NoDatabase);
    first.plc().done(1);
    first.machine.await_standby_answers(4);
    first.take_over();
    assert_eq!(held_and_next(&plant), json!([null, 2]));
}
