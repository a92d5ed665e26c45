//! `levelfeed modbus`, against a real daemon. The ignored tests need the tools of `.ci/gateways`.

mod clients;
mod crashes;
mod failover;
mod framing;
pub mod plc;
mod stations;
mod taking;

use std::fs;

use crate::common::{Plant, Process, wait_for};
use plc::Plc;

pub struct Gateway {
    process: Process,
    address: String,
}

impl Gateway {
    pub fn start(plant: &Plant, args: &str) -> Self {
        let args: Vec<_> =
            ["modbus", "--listen", "127.0.0.1:0"].into_iter().chain(args.split(' ')).collect();
        let process = plant.background("modbus", &args);
        let address = wait_for("the gateway's address", || {
            Some(log(plant).split_once("Modbus TCP at ")?.1.split_once('\n')?.0.to_owned())
        });
        Self { process, address }
    }

    /// For the station in that place.
    pub fn plc(&self, station: u16) -> Plc {
        Plc::connect(&self.address, station).expect("the gateway listens")
    }
}

fn log(plant: &Plant) -> String {
    fs::read_to_string(plant.path("modbus.errors")).unwrap()
}
