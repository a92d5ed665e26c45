//! What is and is not promised under each kind of replication.

use serde_json::json;

use crate::common::*;
use crate::postgres::cluster::{Cluster, PORT, unused_host};
use crate::postgres::pair::*;

/// A primary and its replica, and two machines whose URL has both, the replica first.
pub fn replicated(config: &str) -> ([Cluster; 2], [Plant; 2]) {
    let (primary, replica) = (Cluster::running(), Cluster::empty(unused_host(), None));
    replica.follow(&primary);
    let plants = [config; 2].map(|config| {
        let mut plant = Plant::new(config);
        plant.store = Some(primary.url().replace('@', &format!("@{}:{PORT},", replica.host)));
        plant
    });
    ([primary, replica], plants)
}

const WAITING: &str = "FROM pg_stat_activity WHERE wait_event = 'SyncRep'";

#[test]
#[ignore = "needs PostgreSQL"]
fn a_daemon_on_a_replica_waits_for_its_promotion() {
    let ([primary, replica], _) = replicated("");
    let mut plant = replica.plant(&line("A = 1", ""));
    plant.start();
    await_error(&plant, "read-only, as a replica is. Promote it");
    primary.crash();
    replica.promote();
    await_role(&plant, "active");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn no_one_hears_of_an_item_that_the_synchronous_replica_lacks() {
    let ([primary, replica], [mut plant, _]) = replicated(&line("A = 1", ""));
    primary.set("synchronous_standby_names", "*");
    primary.set("client_min_messages", "error");
    plant.start();
    assert_eq!(await_role(&plant, "active")["config"]["warnings"], json!([]));
    let mut follower = plant.connect();
    follower.ok("follow");

    replica.crash();
    let mut wire = plant.connect();
    wire.send(json!({"op": "next", "consumer": "press"}));
    wait_until("the wait", || {
        primary.sql(&format!("SELECT count(pg_cancel_backend(pid)) {WAITING}")) == "1"
    });
    assert_standby(&wire.read());
    assert_has(&plant.log(), "wait for its synchronous replica was cancelled");
    assert_eq!(follower.try_read(), None);
    // It could read all of that commit now, but serves only after one of its own.
    await_error(&plant, "any synchronous replica that its commits wait for");
    replica.start();
    await_role(&plant, "active");
    assert_eq!(seqs(&wire.ok(json!({"op": "next", "consumer": "press"}))), [1]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_daemon_that_is_left_on_the_old_primary_answers_nothing() {
    let ([primary, replica], [mut first, _]) = replicated(&line("A = 1", ""));
    primary.set("synchronous_standby_names", "*");
    first.start();
    await_role(&first, "active");
    replica.promote();
    let mut second = replica.plant(&line("A = 1", ""));
    second.start();
    await_role(&second, "active");
    second.take(3);
    let reply = first.connect().try_ask("peek").unwrap();
    assert_standby(&reply);
    await_status(&first, "it to find the other", |it| it["store"]["active_host"].is_string());
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_asynchronous_replica_is_warned_of_and_what_its_promotion_loses_stops_both_daemons() {
    let ([primary, replica], [mut first, mut second]) = replicated(&line("A = 1", ""));
    first.start();
    await_warning(&first, "replicas are asynchronous");
    first.take(2);
    wait_until("the copy", || replica.sql("SELECT max(end_seq) FROM levelfeed.grants") == "3");
    replica.crash();
    first.take(3);
    first.kill();
    primary.crash();
    replica.start();
    replica.promote();
    // This machine has never seen those items, so it cannot know.
    second.start();
    await_role(&second, "active");

    let loss = "the database has lost items: it knows of 2 items of line \"assembly\", but 5 have gone out";
    first.spawn(&mut first.command(&["run"]));
    await_error(&first, loss);
    assert_standby(&second.connect().try_ask("next").unwrap());
    await_error(&second, loss);
    second.cli(&["backup", "lossy.db"]);
    second.cli(&["restore", "lossy.db", "--next-seq", "assembly=6"]);
    let taken = wait_for("the lines", || {
        let replies = [&first, &second].map(|plant| plant.connect().try_ask("next"));
        replies.into_iter().flatten().find(|reply| reply["ok"] == true)
    });
    assert_eq!(seqs(&taken), [6]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_standby_knows_how_far_the_lines_have_come() {
    let cluster = Cluster::running();
    let mut plants = [(); 2].map(|()| cluster.plant(&line("A = 1", "")));
    plants[0].start();
    plants[0].take(4);
    plants[1].start();
    plants[1].stop();
    plants[0].stop();
    cluster.sql("DELETE FROM levelfeed.grants");
    assert_has(&plants[1].failure(&["run"]).1, "but 4 have gone out. An asynchronous replica");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_dump_that_is_put_back_under_a_running_daemon_gives_no_number_again() {
    let cluster = Cluster::running();
    let mut plant = cluster.plant(&line("A = 1", ""));
    plant.start();
    plant.take(1);
    // A standby that shares the state folder must leave the active daemon's mark alone.
    let standby = plant.background("standby", &["run", "--socket", "other"]);
    wait_until("the standby", || plant.output(&["status", "--socket", "other"]).status.success());
    drop(standby);
    cluster.run("pg_dump", &["--clean", "-n", "levelfeed", "-f", "dump.sql", &cluster.url()]);
    plant.take(3);
    cluster.run("psql", &["-Xq1", "-f", "dump.sql", &cluster.url()]);
    assert_standby(&plant.connect().try_ask("next").unwrap());
    await_error(&plant, "knows of 1 items of line \"assembly\", but 4 have gone out");
}
