//! A database that is not fit to use, or only nearly.

use std::fs;

use crate::common::*;
use crate::postgres::cluster::{Cluster, PORT, unused_host};
use crate::postgres::pair::*;

#[track_caller]
fn assert_refused(plant: &Plant, advice: &str) {
    let (status, message) = plant.failure(&["run"]);
    assert_eq!(status, 74, "{message}");
    assert_has(&message, advice);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn no_line_runs_without_fsync() {
    let cluster = Cluster::running();
    let mut plant = cluster.plant(&line("A = 1", ""));
    cluster.set("fsync", "off");
    assert_refused(&plant, "ALTER SYSTEM SET fsync = on");
    cluster.set("fsync", "on");
    plant.start();
    cluster.set("fsync", "off");
    await_error(&plant, "`fsync = off`");
    cluster.set("fsync", "on");
    await_role(&plant, "active");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_commit_is_synced_whatever_the_server_does_for_others() {
    let cluster = Cluster::running();
    cluster.set("synchronous_commit", "off");
    cluster.set("statement_timeout", "5s");
    let mut plant = cluster.plant(&line("A = 1", ""));
    plant.start();
    await_warning(&plant, "ALTER ROLE ... SET synchronous_commit = on");
    cluster.sql(
        "ALTER TABLE levelfeed.grants ADD settings text
         DEFAULT current_setting('synchronous_commit') || ' ' || current_setting('statement_timeout')",
    );
    plant.crash_and_restart();
    await_role(&plant, "active");
    plant.take(1);
    assert_eq!(cluster.sql("SELECT settings FROM levelfeed.grants"), "on 0");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn missing_rights_are_named_and_a_schema_of_its_own_is_enough() {
    let cluster = Cluster::running();
    cluster.sql("CREATE USER clerk; CREATE USER guest");
    let mut plant = cluster.plant(&line("A = 1", ""));
    plant.store = Some(cluster.url().replace("levelfeed@", "clerk@"));
    assert_refused(&plant, "permission denied for database plant. Make the user the owner");
    cluster.sql("CREATE SCHEMA levelfeed");
    assert_refused(&plant, "permission denied for schema levelfeed. Make the user the owner");
    cluster.sql("ALTER SCHEMA levelfeed OWNER TO clerk");
    plant.start();
    assert_eq!(plant.take(1), "A");

    let mut standby = cluster.plant(&line("A = 1", ""));
    standby.store = Some(cluster.url().replace("levelfeed@", "guest@"));
    assert_refused(&standby, "permission denied for schema levelfeed");
    cluster.sql("GRANT USAGE ON SCHEMA levelfeed TO guest; GRANT SELECT ON ALL TABLES IN SCHEMA levelfeed TO guest");
    assert_refused(&standby, "the user lacks DELETE on the table");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_newer_format_a_missing_database_and_an_unfit_one_are_left_alone() {
    let cluster = Cluster::running();
    let [mut plant, mut standby] = pair(&cluster, &line("A = 1", ""));
    cluster.sql("UPDATE levelfeed.leader SET format = 4");
    await_error(&standby, "format 4, from a newer levelfeed");
    standby.stop();
    plant.stop();
    assert_refused(&plant, "Install the newer release again");
    plant.failure(&["backup", "copy.db"]);

    cluster
        .sql("CREATE DATABASE latin OWNER levelfeed ENCODING LATIN1 LOCALE 'C' TEMPLATE template0");
    cluster.sql("CREATE SCHEMA erp AUTHORIZATION levelfeed CREATE TABLE orders (id int)");
    for (rest, advice) in [
        ("/nowhere", "make it with `createdb`"),
        ("/latin", "the encoding LATIN1"),
        ("/plant?schema=erp", "needs a schema of its own"),
    ] {
        plant.store = Some(cluster.url().replace("/plant", rest));
        assert_refused(&plant, advice);
    }
    assert_eq!(cluster.sql("SELECT count(*) FROM pg_tables WHERE schemaname = 'erp'"), "1");
}

#[test]
#[ignore = "needs PostgreSQL and PgBouncer"]
fn a_pooler_must_be_in_session_mode() {
    let (cluster, host) = (Cluster::running(), unused_host());
    let server = format!("host={} port={PORT} dbname=plant user=levelfeed", cluster.host);
    let settings = format!(
        "[databases]\nby_transaction = {server} pool_mode=transaction\nby_session = {server}\n\
         [pgbouncer]\nlisten_addr = {host}\nlisten_port = {PORT}\nunix_socket_dir =\nauth_type = any\n"
    );
    fs::write(cluster.path("pooler.ini"), settings).unwrap();
    let _pooler = Process::spawn(cluster.command("pgbouncer").args(["--quiet", "pooler.ini"]));
    wait_until("the pooler", || std::net::TcpStream::connect((&*host, PORT)).is_ok());

    let mut plants = [(); 2].map(|()| Plant::new(&line("A = 1", "")));
    plants[0].store = Some(format!("postgres://levelfeed@{host}:{PORT}/by_transaction"));
    assert_refused(&plants[0], "set the pooler to session mode");
    for plant in &mut plants {
        plant.store = Some(format!("postgres://levelfeed@{host}:{PORT}/by_session"));
    }
    start_both(&mut plants);
    plants[0].take(1);
    plants[0].kill();
    assert_eq!(await_role(&plants[1], "active")["lines"]["assembly"]["next_seq"], 2);
}
