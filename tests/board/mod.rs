//! `levelfeed board`, against a real daemon. The ignored tests need the tools of `.ci/gateways`.

mod failover;
mod hosts;
mod metrics;
mod serving;
mod slots;

use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::Command;

use serde_json::Value;

use crate::common::{BINARY, PATIENCE, Plant, Process, wait_for};

struct Board {
    process: Process,
    address: String,
}

impl Board {
    fn start(plant: &Plant) -> Self {
        Self::start_with(plant, &[])
    }

    fn start_with(plant: &Plant, more: &[&str]) -> Self {
        let args = [&["board", "--listen", "127.0.0.1:0"], more].concat();
        let process = plant.background("board", &args);
        let address = wait_for("the board's address", || {
            let log = std::fs::read_to_string(plant.path("board.errors")).ok()?;
            Some(log.split_once("http://")?.1.split_once('/')?.0.to_owned())
        });
        Self { process, address }
    }

    fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream
    }

    /// The head and the body of the response.
    fn request(&self, method: &str, path: &str) -> (String, String) {
        self.request_as(&self.address, method, path)
    }

    fn request_as(&self, host: &str, method: &str, path: &str) -> (String, String) {
        let (mut stream, mut response) = (self.connect(), String::new());
        let request =
            format!("{method} {path} HTTP/1.1\r\nHost: {host}\r\nConnection: close\r\n\r\n");
        stream.write_all(request.as_bytes()).unwrap();
        stream.read_to_string(&mut response).unwrap();
        let (head, body) = response.split_once("\r\n\r\n").unwrap();
        (head.into(), body.into())
    }

    fn reading(&self) -> Value {
        serde_json::from_str(&self.request("GET", "/board.json").1).unwrap()
    }

    /// The first metrics that hold this sample.
    #[track_caller]
    fn metrics_with(&self, sample: &str) -> String {
        wait_for(sample, || {
            Some(self.request("GET", "/metrics").1).filter(|all| all.lines().any(|it| it == sample))
        })
    }
}

#[test]
#[ignore = "needs Node, playwright-core and Chromium"]
fn the_page_works_in_a_browser() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/board/browser");
    let suites = [
        "--test",
        "page.test.mjs",
        "day.test.mjs",
        "stations.test.mjs",
        "book.test.mjs",
        "filling.test.mjs",
    ];
    let status =
        Command::new("node").args(suites).current_dir(folder).env("LEVELFEED", BINARY).status();
    assert!(status.expect("node is installed").success());
}
