//! A warning reaches people and programs everywhere that a config is read.

use serde_json::json;

use crate::common::*;

const PLAIN: &str = "[line.assembly.products]\nsedan = 2\n";
const DOUBTFUL: &str = "[line.assembly.products]\nsedan = 2\nlanes = 2\n";
const WARNING: &str = "levelfeed.toml:3:1: line \"assembly\": `lanes` is read as a product here";

#[test]
fn check_and_plan_show_a_warning() {
    let plant = Plant::new(DOUBTFUL);
    let commands = [["check", "levelfeed.toml"], ["plan", "levelfeed.toml"]];
    for command in commands {
        assert_has(plant.json(&command)["warnings"][0].as_str().unwrap(), WARNING);
    }
    assert_has(&plant.cli(&commands[0]), &format!("warning: {WARNING}"));
    let listed = plant.output(&["plan", "levelfeed.toml", "--list"]);
    assert_has(&text(&listed.stderr), &format!("warning: {WARNING}"));
    assert_eq!(text(&listed.stdout).lines().count(), 4);

    plant.save(PLAIN);
    for command in commands.into_iter().chain([["plan", "A=1"]]) {
        assert_eq!(plant.json(&command)["warnings"], json!([]));
    }
}

#[test]
fn the_daemon_logs_a_warning_once_and_shows_it_for_as_long_as_it_holds() {
    let plant = Plant::running(DOUBTFUL);
    let warnings = || plant.connect().ok("status")["config"]["warnings"].take();
    plant.edit(&DOUBTFUL.replace("sedan = 2", "sedan = 3"));
    assert_has(warnings()[0].as_str().unwrap(), WARNING);
    assert_has(&plant.cli(&["status"]), WARNING);
    assert_eq!(plant.log().matches(WARNING).count(), 1, "{}", plant.log());

    plant.edit(PLAIN);
    assert_eq!(warnings(), json!([]));
    plant.edit(DOUBTFUL);
    assert_eq!(plant.log().matches(WARNING).count(), 2, "{}", plant.log());
}
