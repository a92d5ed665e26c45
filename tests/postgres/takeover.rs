//! One takeover at a time, and what each kind of client sees of it.

use std::fs;

use base64::prelude::{BASE64_STANDARD, Engine};
use rustix::process::Signal;
use serde_json::json;

use crate::common::*;
use crate::daemon::book_imports::{config, export, numbered};
use crate::postgres::cluster::Cluster;
use crate::postgres::pair::*;

#[test]
#[ignore = "needs PostgreSQL"]
fn a_standby_refuses_all_but_status_and_then_goes_on_where_the_line_stood() {
    let cluster = Cluster::running();
    let [mut first, second] = pair(&cluster, &line("A = 2, B = 1", "frozen = 3"));
    let next = json!({"op": "next", "consumer": "press"});
    assert_eq!(seqs(&first.connect().ok(&next)), [1]);
    let firm = first.connect().ok(json!({"op": "peek", "count": 3}));

    let mut wire = second.connect();
    let status = wire.ok("status");
    assert_eq!([&status["role"], &status["lines"]], [&json!("standby"), &json!({})]);
    for op in ["next", "peek", "follow", "stream", "pause", "reload", "health", "history"] {
        assert_standby(&wire.try_ask(op).unwrap());
    }
    assert_has(&second.cli(&["status"]), "The active daemon is on ");
    assert_eq!(second.failure(&["health"]).0, 74);
    assert_has(&second.failure(&["check", "--diff"]).1, "run --diff on the active machine");

    first.kill();
    await_role(&second, "active");
    // The connection that it had as a standby serves on.
    let again = wire.ok(&next);
    assert_eq!((seqs(&again), &items(&again)[0]["redelivered"]), (vec![1], &json!(true)));
    assert_eq!(wire.ok(json!({"op": "peek", "count": 3})), firm);
    second.cli(&["health"]);
    first.start();
    await_role(&first, "standby");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_daemon_that_was_frozen_answers_nothing_from_its_memory() {
    let cluster = Cluster::running();
    let [first, mut second] = pair(&cluster, &line("A = 1", ""));
    let next = json!({"op": "next", "consumer": "press"});
    first.connect().ok(&next);
    let mut follower = first.connect();
    follower.ok(json!({"op": "follow", "from": 2}));
    let requests = [
        next,
        json!({"op": "peek"}),
        json!({"op": "health"}),
        json!({"op": "peek", "line": "new"}),
    ];
    let mut wires = requests.each_ref().map(|_| first.connect());
    wires.iter_mut().for_each(|wire| _ = wire.ok("health"));

    first.signal(Signal::STOP);
    await_role(&second, "active");
    second.connect().ok(json!({"op": "next", "consumer": "press", "ack": 1}));
    wires.iter_mut().zip(&requests).for_each(|(wire, request)| wire.send(request));
    first.signal(Signal::CONT);
    wires.iter_mut().for_each(|wire| assert_standby(&wire.read()));
    assert_eq!(follower.try_read(), None);

    second.stop();
    await_role(&first, "active");
    assert_eq!(seqs(&wires[1].ok("next")), [3]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_daemon_whose_epoch_has_passed_can_neither_write_nor_answer() {
    let cluster = Cluster::running();
    let mut plant = cluster.plant(&line("A = 1", ""));
    plant.start();
    for request in ["next", "peek", "status", "health"] {
        await_role(&plant, "active");
        // It keeps its lock, so nothing else can tell it.
        cluster.sql("UPDATE levelfeed.leader SET epoch = epoch + 1");
        let reply = plant.connect().try_ask(request).unwrap();
        assert!(reply["error"]["cause"] == "standby" || reply["role"] == "standby", "{reply}");
    }
    assert_eq!(await_role(&plant, "active")["lines"]["assembly"]["next_seq"], 1);
    assert_has(&plant.log(), "stepping down: another daemon has taken over");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_write_that_fails_halfway_leaves_nothing_behind() {
    let cluster = Cluster::running();
    let mut plant = cluster.plant(&line("A = 1", ""));
    plant.start();
    cluster.sql("ALTER TABLE levelfeed.holds ADD CHECK (holder != 'unlucky')");
    assert_standby(&plant.connect().try_ask(json!({"op": "next", "consumer": "unlucky"})).unwrap());
    let status = await_role(&plant, "active")["lines"]["assembly"].take();
    assert_eq!([&status["next_seq"], &status["consumers"]], [&json!(1), &json!({})]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_transaction_that_a_dead_daemon_left_open_holds_up_no_takeover() {
    let cluster = Cluster::running();
    let [mut first, second] = pair(&cluster, &line("A = 1", ""));
    let sql = "BEGIN; SELECT FROM levelfeed.leader FOR SHARE; SELECT pg_sleep(600)";
    let _open = Process::spawn(cluster.command("psql").args(["-Xq", &cluster.url(), "-c", sql]));
    let sleeping = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'";
    wait_until("the transaction", || cluster.sql(sleeping) == "1");
    first.kill();
    await_role(&second, "active");
    assert!(!second.log().contains("ERROR"), "{}", second.log());
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_upload_that_a_takeover_cuts_in_two_is_not_imported() {
    let cluster = Cluster::running();
    let mut plants = [(); 2].map(|()| cluster.plant(&config("")));
    plants.iter().for_each(|plant| fs::create_dir(plant.path("inbox")).unwrap());
    start_both(&mut plants);
    let part = json!({"op": "upload", "data": BASE64_STANDARD.encode(export(&numbered(1..=3)))});
    let mut wires = plants.each_ref().map(Plant::connect);
    wires[0].ok(&part);
    assert_standby(&wires[1].try_ask(&part).unwrap());

    // Each machine in turn becomes the active one, with its connection still open.
    cluster.end_lease();
    await_role(&plants[0], "standby");
    await_role(&plants[1], "active");
    for side in [1, 0] {
        await_role(&plants[side], "active");
        wires[side].refused(&part);
        wires[side].refused("import");
        assert_eq!(plants[side].status()["book"]["open"], 0);
        plants[side].stop();
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn two_plants_share_a_database_by_their_schemas() {
    let cluster = Cluster::running();
    let plants = ["one", "user"].map(|schema| {
        let mut plant = cluster.plant(&line("A = 1", ""));
        plant.store = Some(format!("{}?schema={schema}", cluster.url()));
        plant.start();
        plant
    });
    assert_eq!(plants.each_ref().map(|plant| seqs(&plant.connect().ok("next"))), [[1], [1]]);
    assert_eq!(cluster.sql("SELECT end_seq FROM one.grants"), "2");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_daemon_that_steps_down_again_and_again_keeps_no_threads_or_files() {
    let cluster = Cluster::running();
    let mut plant = cluster.plant(&config(""));
    fs::create_dir(plant.path("inbox")).unwrap();
    plant.start();
    let count = |what| fs::read_dir(format!("/proc/{}/{what}", plant.pid())).unwrap().count();
    let (threads, files) = (count("task"), count("fd"));
    for _ in 0..5 {
        cluster.sql("UPDATE levelfeed.leader SET epoch = epoch + 1");
        assert_standby(&plant.connect().try_ask("health").unwrap());
        await_role(&plant, "active");
    }
    // The pool of threads for the store, and its second reader, may have grown.
    wait_until("them to end", || count("task") <= threads + 3 && count("fd") <= files + 5);
}
