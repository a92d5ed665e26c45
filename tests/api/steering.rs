//! What a planner's requests leave in the history, how a retry is known, and the report as a file.

use std::fs;

use serde_json::json;

use crate::api::{Api, token};
use crate::common::*;

const CONFIG: &str = r#"
[line.assembly]
book = "orders.csv"
columns = { ref = "ref" }
calendar = "plant"
[calendar.plant]
zone = "UTC"
shift = [{ name = "=all", days = ["mon-sun"], from = "00:00", to = "24:00" }]"#;

/// Route, query and body, in a working order, and the kind of its event.
const CHANGES: [(&str, &str, &str); 12] = [
    ("import?", "ref,product\n4,A\n", "import"),
    ("expedite?match=ref=3&", "", "expedite"),
    ("pin?ref=4&seq=2&", "", "pin"),
    ("unpin?ref=4&", "", "unpin"),
    ("cancel?match=ref=4&", "", "cancel"),
    ("reopen?match=ref=4&", "", "reopen"),
    ("block?match=ref=4&", "", "block"),
    ("unblock?match=ref=4&", "", "unblock"),
    ("release?consumer=east&", "", "release"),
    ("scrap?seq=1&", "", "scrap"),
    ("pause?", "", "pause"),
    ("resume?for=1h&", "", "resume"),
];

fn plant() -> Plant {
    let mut plant = Plant::new(CONFIG);
    fs::write(plant.path("orders.csv"), "ref,product\n1,A\n2,A\n3,A\n").unwrap();
    plant.start();
    plant.cli(&["next", "--consumer", "east"]);
    plant
}

#[test]
fn each_change_has_its_tokens_name_and_its_key_makes_it_act_once() {
    let mut plant = plant();
    let boss = token(&plant, "=boss", "planner");
    let api = Api::start(&plant);
    let send =
        |(route, body, kind)| api.connect(&boss).ask("POST", &format!("{route}key={kind}"), body);
    CHANGES.into_iter().for_each(|change| drop(send(change).ok()));
    let before = plant.json(&["history"]);
    let named = before["events"].as_array().unwrap().iter().filter(|it| it["actor"] == "=boss");
    let kinds = named.map(|event| event["kind"].as_str().unwrap()).filter(|&kind| kind != "insert");
    assert_eq!(Vec::from_iter(kinds), CHANGES.map(|(.., kind)| kind));

    plant.stop();
    plant.cli(&["backup", "copy"]);
    plant.cli(&["restore", "copy", "--next-seq", "assembly=2"]);
    plant.start();
    let before = plant.json(&["history"]);
    for change in CHANGES {
        let reply = send(change);
        assert_eq!((reply.status, &reply.json()["error"]["cause"]), (409, &json!("repeated")));
    }
    assert_eq!(plant.json(&["history"]), before);
    assert_has(&plant.cli(&["history"]), "pause by =boss");
    assert_has(&plant.cli(&["history", "--csv"]), "pause,,,,'=boss,");
}

#[test]
fn a_token_cannot_act_under_another_name_and_a_later_event_has_none() {
    let plant = plant();
    let boss = token(&plant, "boss", "planner");
    let api = Api::start(&plant);
    assert_has(
        &api.post(&boss, "pause", json!({"actor": "other"})).refused(403),
        "always \"boss\"",
    );
    api.post(&boss, "pause", json!({"actor": "boss"})).ok();
    plant.cli(&["resume"]);
    let history = plant.cli(&["history"]);
    assert_has(&history, "pause by boss");
    assert!(history.trim_end().ends_with("resume"), "{history}");
}

#[test]
fn a_report_downloads_as_the_command_writes_it() {
    let plant = plant();
    plant.cli(&["next"]);
    let viewer = token(&plant, "wall", "viewer");
    let api = Api::start(&plant);
    let taken = plant.json(&["history"])["items"][0]["time"].as_str().unwrap()[..10].to_owned();
    let row = &api.get(&viewer, &format!("report?to={taken}")).ok()["rows"][0];
    assert_eq!((&row["first_seq"], &row["last_seq"]), (&json!(1), &row["taken"]));

    let csv = api.get(&viewer, "report.csv?by=product");
    assert_has(&csv.head, "content-disposition: attachment");
    assert_eq!(csv.body, plant.cli(&["report", "--by", "product", "--csv"]));
    assert_has(&api.get(&viewer, "report.csv").body, ",'=all,");
    assert!(api.get(&viewer, "report.xlsx").body.starts_with("PK"));
    assert_has(&api.get(&viewer, "report.csv?by=week").refused(400), "`by`");
}
