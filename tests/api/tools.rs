//! Real clients: the manual's commands with curl, schemathesis, and the page in a browser.

use std::fs;
use std::net::TcpListener;
use std::process::Command;

use serde_json::Value;

use crate::api::{Api, token};
use crate::common::*;

const MANUAL: &str = include_str!("../../docs/guides/tablet.md");

/// The first block with this fence in that section of the manual.
fn block(section: &str, fence: &str) -> &'static str {
    let (_, section) = MANUAL.split_once(&format!("\n## {section}\n")).unwrap();
    let (_, rest) = section.split_once(&format!("```{fence}\n")).unwrap();
    rest.split_once("```").unwrap().0
}

#[track_caller]
fn sh(plant: &Plant, script: &str) -> String {
    let output = plant.shell(&format!("set -e\n{script}")).output().unwrap();
    assert!(output.status.success(), "{}{}", text(&output.stdout), text(&output.stderr));
    text(&output.stdout)
}

#[test]
#[ignore = "needs curl"]
fn the_quick_start_takes_an_item() {
    let plant = Plant::running(&line("sedan = 3, wagon = 2", ""));
    let free = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
    let commands = block("Take items from a program", "sh").replace("127.0.0.1:8378", &free);
    let script = format!("export LEVELFEED_API_LISTEN={free}\ntrap 'kill $!' EXIT\n{commands}");
    assert_eq!(sh(&plant, &script), block("Take items from a program", "json"));
}

#[test]
#[ignore = "needs curl and OpenSSL"]
fn with_the_manuals_certificate_it_serves_https_and_nothing_else() {
    let plant = Plant::running(&line("A = 1", "takt = \"1h\""));
    let east = token(&plant, "east", "station");
    let recipe =
        block("Reach it from the plant's network", "sh").split_once("\nlevelfeed api").unwrap().0;
    let recipe = recipe.replace("cell-1.example", "localhost");
    sh(&plant, &recipe);
    sh(&plant, "openssl verify -x509_strict -purpose sslserver -CAfile ca.crt api.pem");
    let tls = ["--tls-cert", "api.pem", "--tls-key", "api.key"];
    let api = Api::start_with(&plant, &tls);
    let (mut silent, mut plain) = (api.connect(""), api.connect(&east));
    plain.send("POST", "next", "");
    assert!(plain.try_read().is_none());

    let (_, port) = api.address.split_once(':').unwrap();
    let curl = format!(
        "curl -sS --cacert ca.crt --resolve localhost:{port}:127.0.0.1 --noproxy '*' \
         -H 'Authorization: Bearer {east}' https://localhost:{port}/v1/lines/assembly/next"
    );
    let reply: Value = serde_json::from_str(&sh(&plant, &format!("{curl} -d ''"))).unwrap();
    assert_eq!(items(&reply), [serde_json::json!({"seq": 1, "product": "A"})]);
    sh(&plant, &format!("! {curl} --max-time 2 -d '{{\"ack\":1,\"wait\":3600}}'"));
    assert!(silent.is_closed_in_the_end());
    plant.edit(&line("A = 1", ""));
    assert_eq!(plant.status()["next_seq"], 2, "a client that had hung up took an item");

    fs::rename(plant.path("api.key"), plant.path("old.key")).unwrap();
    sh(&plant, &recipe);
    for (key, fault) in [("old.key", "is not that of the first"), ("api.pem", "it has none")] {
        let args = ["api", "--tokens", "tokens", "--tls-cert", "api.pem", "--tls-key", key];
        assert_has(&plant.failure(&args).1, fault);
    }
}

#[test]
#[ignore = "needs schemathesis"]
fn the_gateway_is_true_to_its_openapi_document() {
    let rule = "[[line.assembly.rule]]\nlimit = \"roof\"\nat_most = 1\nper = 2";
    let calendar = "[calendar.plant]\nzone = \"UTC\"\n[[calendar.plant.shift]]\nname = \"all\"\n\
        days = [\"mon\", \"tue\", \"wed\", \"thu\", \"fri\", \"sat\", \"sun\"]\n\
        from = \"00:00\"\nto = \"24:00\"\ntakt = \"1ms\"";
    let products = "A = { count = 9000, attributes = { roof = true, doors = 4 } }, B = 1000";
    let more = format!("order = \"monday\"\neffort = 1\ncalendar = \"plant\"\n{rule}\n{calendar}");
    let plant = Plant::running(&line(products, &more));
    let tokens = ["station", "planner"].map(|role| token(&plant, role, role));
    let api = Api::start(&plant);
    let settings = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/api/schemathesis.toml");
    for token in tokens {
        let address = &api.address;
        let run =
            format!("run http://{address}/v1/openapi.json -H 'Authorization: Bearer {token}'");
        println!("{}", sh(&plant, &format!("schemathesis --config-file '{settings}' {run}")));
    }
    assert!(plant.status()["next_seq"].as_u64() > Some(1), "no request reached the line");
}

#[test]
#[ignore = "needs Node, playwright-core and Chromium"]
fn the_station_page_works_in_a_browser() {
    run_suites(&["station", "upsets", "day", "failover"]);
}

#[test]
#[ignore = "needs Node, playwright-core and Chromium"]
fn the_planners_page_works_in_chromium() {
    run_suites(&["planner-seeing", "planner-steering", "planner-import", "planner-week"]);
}

fn run_suites(names: &[&str]) {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/api/browser");
    let mut node = Command::new("node");
    node.arg("--test").args(names.iter().map(|name| format!("{name}.test.mjs")));
    assert!(
        node.current_dir(folder)
            .env("LEVELFEED", BINARY)
            .status()
            .expect("node is installed")
            .success()
    );
}
