//! Two machines on one database.

use serde_json::Value;

use crate::common::*;
use crate::postgres::cluster::Cluster;

/// The first is active, and the second its standby.
pub fn pair(cluster: &Cluster, config: &str) -> [Plant; 2] {
    let mut plants = [config; 2].map(|config| cluster.plant(config));
    start_both(&mut plants);
    plants
}

pub fn start_both([first, second]: &mut [Plant; 2]) {
    first.start();
    await_role(first, "active");
    second.start();
    await_status(second, "the standby", |status| status["store"]["active_host"].is_string());
}

#[track_caller]
pub fn await_status(plant: &Plant, what: &str, holds: impl Fn(&Value) -> bool) -> Value {
    wait_for(what, || Wire::open(&plant.socket())?.try_ask("status").filter(&holds))
}

#[track_caller]
pub fn await_role(plant: &Plant, role: &str) -> Value {
    await_status(plant, role, |status| status["role"] == role)
}

/// Waits until a daemon says this of its database.
#[track_caller]
pub fn await_error(plant: &Plant, part: &str) {
    await_status(plant, part, |status| {
        status["store"]["error"].as_str().is_some_and(|error| error.contains(part))
    });
}

#[track_caller]
pub fn await_warning(plant: &Plant, part: &str) {
    await_status(plant, part, |status| status["config"]["warnings"].to_string().contains(part));
}

#[track_caller]
pub fn assert_standby(reply: &Value) {
    assert_eq!(
        [&reply["error"]["code"], &reply["error"]["cause"]],
        ["storage", "standby"],
        "{reply}"
    );
}
