//! `levelfeed demo`.

use std::fs;
use std::path::Path;

use rustix::process::Signal;

use crate::api::http::Connection;
use crate::common::*;

/// The last word of the line that starts with `start`.
fn told<'a>(output: &'a str, start: &str) -> &'a str {
    output.lines().find(|line| line.starts_with(start)).unwrap().rsplit(' ').next().unwrap()
}

/// A connection to a page's gateway, with the token that its address has.
fn visit(address: &str) -> Connection {
    let (host, rest) = address.strip_prefix("http://").unwrap().split_once('/').unwrap();
    assert!(host.starts_with("127.0.0.1:"), "{address}");
    let (path, token) = rest.split_once("#token=").unwrap_or((rest, ""));
    let mut connection = Connection::open(host, token).unwrap();
    assert_has(&connection.get(&format!("/{path}")).body, "<!doctype html>");
    connection
}

#[test]
fn it_serves_three_pages_leaves_the_real_plant_alone_and_cleans_up() {
    side_by_side([Signal::INT, Signal::HUP], |signal| {
        let plant = Plant::running(&line("A = 1", ""));
        let mut demo = plant.background("demo", &["demo"]);
        let output = wait_for("the addresses", || {
            fs::read_to_string(plant.path("demo")).ok().filter(|it| it.contains("Ctrl-C"))
        });
        assert_has(&visit(told(&output, "Board")).get("/board.json").body, "filling");
        visit(told(&output, "Station")).ask("POST", "/v1/lines/packing/next", "").ok();
        let mut planner = visit(told(&output, "Planner"));
        wait_until("the stations", || !items(&planner.get("history").ok()).is_empty());
        assert_eq!(planner.get("/v1/status").ok()["config"]["warnings"], serde_json::json!([]));
        let export = Path::new(told(&output, "Drop"));
        let preview =
            planner.ask("POST", "import?preview", &fs::read_to_string(export).unwrap()).ok();
        for kind in ["added", "changed", "cancelled", "built"] {
            assert!(preview[kind].as_u64() > Some(0), "{kind}");
        }

        demo.signal(signal);
        assert!(demo.exit().success());
        assert!(!export.parent().unwrap().exists());
        assert_eq!(plant.status()["next_seq"], 1);
    });
}
