//! `levelfeed mqtt`, against a real daemon. The ignored tests need the tools of `.ci/gateways`.

mod certificates;
mod delivery;
mod failover;
mod limits;
pub mod mosquitto;
mod scripted;
mod security;
mod stages;
mod usage;

use std::fs;

use crate::common::{Plant, Process, wait_until};

pub fn bridge(plant: &Plant, url: &str, more: &[&str]) -> Process {
    plant.background("bridge", &[&["mqtt", "--broker", url], more].concat())
}

fn bridge_log(plant: &Plant) -> String {
    fs::read_to_string(plant.path("bridge.errors")).unwrap()
}

#[track_caller]
fn await_log(plant: &Plant, part: &str) {
    wait_until(part, || bridge_log(plant).contains(part));
}

/// How far the daemon has it that the bridge has come on `assembly`.
fn acked(plant: &Plant) -> Option<u64> {
    plant.status()["consumers"]["mqtt"]["acked"].as_u64()
}

#[track_caller]
fn await_ack(plant: &Plant, seq: u64) {
    wait_until("the bridge's ack", || acked(plant) == Some(seq));
}
