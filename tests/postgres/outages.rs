//! While the database is away.

use serde_json::json;

use crate::common::*;
use crate::daemon::systemd_interface::{notice, supervise};
use crate::postgres::cluster::Cluster;
use crate::postgres::pair::*;

#[test]
#[ignore = "needs PostgreSQL"]
fn the_lines_stop_with_the_cause_and_go_on_by_themselves_and_the_watchdog_is_fed() {
    let cluster = Cluster::running();
    let mut plant = cluster.plant(&line("A = 1", "takt = '1h'"));
    let notices = supervise(&mut plant, &[("WATCHDOG_USEC", "300000")]);
    assert_has(&notice(&notices, "READY=1"), "Lines: 1 running");
    let next = json!({"op": "next", "consumer": "press"});
    plant.connect().ok(&next);
    let mut waiting = plant.connect();
    waiting.send(json!({"op": "next", "consumer": "saw"}));
    wait_until("the wait", || plant.status()["consumers"]["saw"].is_object());

    cluster.crash();
    assert_standby(&waiting.read());
    notice(&notices, "Connection refused");
    assert_has(&waiting.refused(&next), "cannot use its database");
    for _ in 0..3 {
        notice(&notices, "WATCHDOG=1");
    }
    cluster.start();
    notice(&notices, "Lines: 1 running");
    assert_eq!(seqs(&waiting.ok(&next)), [1]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_daemon_may_start_before_its_database_and_stop_without_it() {
    let cluster = Cluster::running();
    cluster.crash();
    let mut plant = cluster.plant(&line("A = 1", ""));
    plant.start();
    assert_has(&plant.cli(&["status"]), "IT CANNOT USE THE DATABASE: ");
    plant.save(&line("B = 1", ""));
    cluster.start();
    await_status(&plant, "the saved config", |it| it["lines"]["assembly"]["mix"]["B"] == 1);
    cluster.crash();
    await_role(&plant, "standby");
    plant.stop();
}
