//! The gateways of both machines, through real takeovers.

use rustix::process::Signal;

use crate::api::Api;
use crate::common::*;
use crate::modbus::Gateway;
use crate::modbus::plc::READY;
use crate::mqtt::bridge;
use crate::mqtt::mosquitto::Mosquitto;
use crate::postgres::cluster::Cluster;
use crate::postgres::pair::*;

#[test]
#[ignore = "needs PostgreSQL and Mosquitto"]
fn a_plc_and_a_subscriber_carry_on_at_the_machine_that_is_healthy() {
    let cluster = Cluster::running();
    let mut plants = pair(&cluster, &line("A = 1", ""));
    let broker = Mosquitto::open(&plants[0]);
    let subscriber = broker.subscribe();
    let sides = plants.each_ref().map(|plant| {
        crate::api::token(plant, "tablet", "station");
        (
            Api::start(plant),
            Gateway::start(plant, "--station press"),
            bridge(plant, &broker.url(), &[]),
        )
    });
    let health = || sides.each_ref().map(|(api, ..)| api.get("", "/v1/health").status);
    // As a PLC does: it writes the last item that it has built in every scan.
    let mut built = Vec::new();
    let mut build_three_at = |side: usize| {
        wait_until("the address to move", || health() == [[200, 503], [503, 200]][side]);
        let (mut plc, goal) = (sides[side].1.plc(0), built.len() + 3);
        wait_until("three items", || {
            let done = built.last().copied().unwrap_or(0);
            plc.ask(&plc.cycle_request(true, done)).unwrap();
            let block = plc.read().unwrap();
            built.extend((block.state == READY && block.seq != done).then_some(block.seq));
            built.len() == goal
        });
    };
    build_three_at(0);
    plants[0].signal(Signal::STOP);
    build_three_at(1);
    plants[0].signal(Signal::CONT);
    plants[1].kill();
    build_three_at(0);
    plants[1].start();
    cluster.crash();
    wait_until("no machine to be healthy", || health() == [503, 503]);
    plants[0].stop();
    cluster.start();
    build_three_at(1);

    assert_eq!(built, Vec::from_iter(1..=12));
    subscriber.expect("levelfeed/assembly/items", 1..=12);
    broker.await_status("/state", "online");
}
