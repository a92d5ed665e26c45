//! Passwords and TLS.

use std::fs;

use crate::common::*;
use crate::postgres::cluster::{Cluster, PORT};
use crate::postgres::pair::*;

const PASSWORD: &str = "s3cret @/:?#ö";

fn let_in(cluster: &Cluster, rule: &str) {
    fs::write(cluster.path("data/pg_hba.conf"), format!("local all all trust\n{rule}\n")).unwrap();
    cluster.crash();
    cluster.start();
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_password_comes_from_a_file_or_the_url_and_is_never_shown() {
    let cluster = Cluster::running();
    cluster.sql(&format!("ALTER USER levelfeed PASSWORD '{PASSWORD}'"));
    let_in(&cluster, "host all all all scram-sha-256");
    let with = |password: &str| cluster.url().replace('@', &format!(":{password}@"));
    let mut plant = cluster.plant(&line("A = 1", ""));
    let mut said = plant.failure(&["run"]).1;
    assert_has(&said, "--store-password-file");
    plant.store = Some(with("s3cret-but-wrong"));
    said += &plant.failure(&["run"]).1;
    assert_has(&said, "password authentication failed for user \"levelfeed\". Check the user");

    plant.store = Some(with(PASSWORD));
    plant.start_as(&mut plant.command(&["run", "--log-level", "trace"]));
    said += &[&["status"][..], &["status", "--json"], &["run", "--help"]]
        .map(|it| plant.cli(it))
        .concat();
    plant.stop();

    plant.store = None;
    let top = format!("store = '{}'\nstore_password_file = 'password'\n", cluster.url());
    plant.save(&(top + &line("A = 1", "")));
    assert_has(&plant.failure(&["run"]).1, "cannot read the password in");
    fs::write(plant.path("password"), format!("{PASSWORD}\r\n")).unwrap();
    plant.start();
    assert_eq!(plant.take(1), "A");
    plant.cli(&["backup", "copy.db"]);
    // A new password needs no restart.
    cluster.sql("ALTER USER levelfeed PASSWORD 'other'");
    cluster.end_lease();
    await_error(&plant, "password authentication failed");
    fs::write(plant.path("password"), "other").unwrap();
    await_role(&plant, "active");
    assert!(!(said + &plant.log()).contains("s3cret"));
}

#[test]
fn a_mistake_in_a_store_does_not_show_its_password() {
    for row in [
        "store = postgres://me:s3cret@db/plant",
        "store = \"postgres://me:s3cret@db/plant",
        "store = 'mysql://me:s3cret@db/plant'",
        "store = ['postgres://me:s3cret@db/plant']",
        "stor = 'postgres://me:s3cret@db/plant'",
        "store = 'postgres://me:s3cret@db:port/plant'",
        "store = 'postgres://me:s3cret@db/plant?sslmode=on'",
        "[line.other]\nstore = 'postgres://me:s3cret@db/plant'",
    ] {
        let (status, said) =
            Plant::new(&format!("{row}\n{}", line("A = 1", ""))).failure(&["check"]);
        assert!(status == 78 && !said.contains("s3cret"), "{row}: {said}");
    }
}

#[test]
#[ignore = "needs PostgreSQL and OpenSSL"]
fn tls_checks_as_much_as_its_mode_says() {
    let cluster = Cluster::running();
    let mut plant = cluster.plant(&line("A = 1", ""));
    plant.store = Some(cluster.url() + "?sslmode=require");
    assert_has(&plant.failure(&["run"]).1, "Set `ssl = on`");

    let signed = "-CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE";
    let of_server = format!("{signed} -addext subjectAltName=DNS:db.example");
    for (name, more) in
        [("ca", ""), ("stranger", ""), ("server", &of_server), ("levelfeed", signed)]
    {
        let request = format!(
            "req -x509 -days 2 -subj /CN={name} -newkey rsa:2048 -nodes -keyout {name}.key -out {name}.pem {more}"
        );
        cluster.run("openssl", &Vec::from_iter(request.split_whitespace()));
    }
    let file = |name| cluster.path(name).display().to_string();
    cluster.set("ssl_cert_file", &file("server.pem"));
    cluster.set("ssl_key_file", &file("server.key"));
    cluster.set("ssl_ca_file", &file("ca.pem"));
    cluster.set("ssl", "on");
    let_in(&cluster, "hostssl all all all trust");
    let (ca, stranger) = (file("ca.pem"), file("stranger.pem"));
    let check = |plant: &mut Plant, options: &str, refusal: Option<&str>| {
        plant.store = Some(format!("postgres://levelfeed@{}:{PORT}/plant?{options}", cluster.host));
        let Some(refusal) = refusal else {
            plant.start();
            await_role(plant, "active");
            return plant.stop();
        };
        assert_has(&plant.failure(&["run"]).1, refusal);
    };
    check(&mut plant, "", None);
    check(&mut plant, "sslmode=disable", Some("pg_hba.conf"));
    check(&mut plant, &format!("sslmode=verify-ca&sslrootcert={ca}"), None);
    check(&mut plant, &format!("sslmode=require&sslrootcert={stranger}"), Some("UnknownIssuer"));
    check(&mut plant, &format!("sslmode=verify-full&sslrootcert={ca}"), Some("not valid for name"));
    check(&mut plant, "sslrootcert=system", Some("authority"));

    let request = format!(
        "req -x509 -days 2 -subj /CN=server -key server.key -out server.pem {signed} -addext subjectAltName=IP:{}",
        cluster.host
    );
    cluster.run("openssl", &Vec::from_iter(request.split_whitespace()));
    let_in(&cluster, "hostssl all all all cert");
    let verified = format!("sslmode=verify-full&sslrootcert={ca}");
    check(&mut plant, &verified, Some("requires a valid client certificate"));
    let own = format!("sslcert={}&sslkey={}", file("levelfeed.pem"), file("levelfeed.key"));
    check(&mut plant, &format!("{verified}&{own}"), None);
}
