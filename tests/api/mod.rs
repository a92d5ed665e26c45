//! `levelfeed api` and `levelfeed token`, against a real daemon. The ignored tests need the tools
//! of `.ci/gateways`.

mod books;
mod crashes;
#[cfg(feature = "board")]
mod demo;
mod events;
mod failover;
pub mod http;
mod limits;
mod requests;
mod roles;
mod steering;
mod taking;
mod tokens;
mod tools;

use serde_json::Value;

use crate::common::{Plant, Process, wait_for, wait_until};
use http::{Connection, Reply};

pub struct Api {
    process: Process,
    address: String,
}

/// Adds a token to the plant's file `tokens`. `how` is its role, and perhaps more arguments.
pub fn token(plant: &Plant, name: &str, how: &str) -> String {
    let args = ["token", "add", name, "--tokens", "tokens", "--role"].into_iter();
    plant.cli(&args.chain(how.split(' ')).collect::<Vec<_>>()).trim_end().into()
}

fn log(plant: &Plant) -> String {
    std::fs::read_to_string(plant.path("api.errors")).unwrap()
}

/// Returns once a `next` of this name is with the daemon.
fn await_taker(plant: &Plant, name: &str) {
    wait_until("the station to ask", || plant.status()["consumers"][name].is_object());
}

impl Api {
    pub fn start(plant: &Plant) -> Self {
        Self::start_with(plant, &[])
    }

    fn start_with(plant: &Plant, more: &[&str]) -> Self {
        let args = [&["api", "--tokens", "tokens", "--listen", "127.0.0.1:0"], more].concat();
        Self::of(plant, plant.background("api", &args))
    }

    /// `process` logs to the plant's `api.errors`.
    fn of(plant: &Plant, mut process: Process) -> Self {
        let address = wait_for("the gateway's address", || {
            assert_eq!(process.0.try_wait().unwrap(), None, "{}", log(plant));
            Some(log(plant).split_once("://")?.1.split_once('/')?.0.to_owned())
        });
        Self { process, address }
    }

    /// An empty `token` sends none.
    fn connect(&self, token: &str) -> Connection {
        Connection::open(&self.address, token).expect("the gateway listens")
    }

    #[track_caller]
    pub fn get(&self, token: &str, path: &str) -> Reply {
        self.connect(token).get(path)
    }

    #[track_caller]
    fn post(&self, token: &str, path: &str, body: Value) -> Reply {
        self.connect(token).post(path, body)
    }
}
