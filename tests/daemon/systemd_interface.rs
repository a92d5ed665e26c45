//! What the daemon tells systemd and takes from it, with the test in systemd's place.

use std::fs;
use std::os::fd::OwnedFd;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram, UnixListener};

use rustix::process::Signal;

use crate::common::*;

/// Starts the daemon with a socket for its notifications.
pub fn supervise(plant: &mut Plant, variables: &[(&str, &str)]) -> UnixDatagram {
    let notices = UnixDatagram::bind(plant.path("notify")).unwrap();
    notices.set_read_timeout(Some(PATIENCE)).unwrap();
    // Only the process that systemd started may feed the watchdog.
    let mut command = plant.program("sh");
    command.args(["-c", r#"WATCHDOG_PID=$$ exec "$0" run"#, BINARY]);
    plant.spawn(command.env("NOTIFY_SOCKET", plant.path("notify")).envs(variables.to_vec()));
    notices
}

/// The next notification that has `part`.
#[track_caller]
pub fn notice(notices: &UnixDatagram, part: &str) -> String {
    let mut buffer = [0; 4096];
    wait_for(part, || {
        let length = notices.recv(&mut buffer).expect(part);
        Some(text(&buffer[..length])).filter(|notice| notice.contains(part))
    })
}

/// Starts the daemon with `listener` as descriptor 3.
fn activate(plant: &mut Plant, listener: &UnixListener) {
    let mut command = plant.program("sh");
    command.args(["-c", r#"LISTEN_PID=$$ LISTEN_FDS=1 exec "$0" run 3<&0 </dev/null"#, BINARY]);
    plant.spawn(command.stdin(OwnedFd::from(listener.try_clone().unwrap())));
}

fn exit_code(plant: &mut Plant) -> Option<i32> {
    plant.daemon.take().unwrap().exit().code()
}

#[test]
fn it_serves_once_it_is_ready_and_says_when_it_stops() {
    let mut plant = Plant::new(&line("A = 1", ""));
    let notices = supervise(&mut plant, &[]);
    assert_has(&notice(&notices, "READY=1"), "STATUS=Lines: 1 running");
    assert_eq!(plant.take(1), "A");
    plant.stop();
    notice(&notices, "STOPPING=1");
}

#[test]
fn it_notifies_an_abstract_socket() {
    let mut plant = Plant::new(&line("A = 1", ""));
    // The folder's name is unique on this machine.
    let name = plant.path("notify").display().to_string();
    let notices = UnixDatagram::bind_addr(&SocketAddr::from_abstract_name(&name).unwrap()).unwrap();
    notices.set_read_timeout(Some(PATIENCE)).unwrap();
    plant.spawn(plant.command(&["run"]).env("NOTIFY_SOCKET", format!("@{name}")));
    assert_has(&notice(&notices, "READY=1"), "STATUS=Lines: 1 running");
}

#[test]
fn the_loss_of_an_inherited_socket_is_logged() {
    let mut plant = Plant::new(&line("A = 1", ""));
    let listener = UnixListener::bind(plant.socket()).unwrap();
    activate(&mut plant, &listener);
    plant.connect().ok("status");
    fs::remove_file(plant.socket()).unwrap();
    wait_until("the advice", || plant.log().contains("systemctl restart levelfeed.socket"));
}

#[test]
fn the_status_follows_the_lines_and_the_config() {
    let mut plant = Plant::new(&line("A = 1", ""));
    let notices = supervise(&mut plant, &[]);
    notice(&notices, "READY=1");
    plant.connect().ok("pause");
    notice(&notices, "STATUS=Lines: 1 paused");
    plant.save(&line("A = -3", ""));
    assert_has(&notice(&notices, "config rejected"), "-3");
}

#[test]
fn a_failed_start_gives_its_reason_and_is_never_ready() {
    let mut plant = Plant::new(&line("A = -3", ""));
    let notices = supervise(&mut plant, &[]);
    assert_eq!(exit_code(&mut plant), Some(78));
    assert_has(&notice(&notices, ""), "-3");
    notices.set_nonblocking(true).unwrap();
    assert!(notices.recv(&mut [0; 64]).is_err());
}

#[test]
fn an_idle_daemon_keeps_feeding_the_watchdog() {
    let mut plant = Plant::new(&line("A = 1", ""));
    let notices = supervise(&mut plant, &[("WATCHDOG_USEC", "30000")]);
    for _ in 0..20 {
        notice(&notices, "WATCHDOG=1");
    }
}

#[test]
fn clients_wait_in_an_inherited_socket_which_outlives_the_daemon() {
    let mut plant = Plant::new(&line("A = 1", ""));
    let listener = UnixListener::bind(plant.socket()).unwrap();
    for (seq, signal) in [(1, Signal::TERM), (2, Signal::KILL), (3, Signal::TERM)] {
        let mut early = plant.connect();
        early.send("next");
        activate(&mut plant, &listener);
        assert_eq!(seqs(&early.read()), [seq]);
        drop(early);
        plant.signal(signal);
        exit_code(&mut plant);
    }
    assert!(!plant.log().contains("nothing listens"), "{}", plant.log());
}

#[test]
fn a_waiting_client_is_told_of_a_bad_config() {
    let mut plant = Plant::new(&line("A = -3", ""));
    let listener = UnixListener::bind(plant.socket()).unwrap();
    let mut waiting = plant.connect();
    waiting.send("next");
    activate(&mut plant, &listener);
    let refusal = refusal(&waiting.read());
    assert!(refusal.starts_with("bad_config: ") && refusal.contains("-3"), "{refusal}");
    assert_eq!(exit_code(&mut plant), Some(78));
}

#[test]
fn every_waiting_client_is_told_of_damaged_state_even_a_silent_one() {
    let mut plant = Plant::running(&line("A = 1", ""));
    plant.stop();
    fs::write(plant.path("state/levelfeed.db"), "").unwrap();
    let listener = UnixListener::bind(plant.socket()).unwrap();
    let waiting = [plant.connect(), plant.connect()];
    activate(&mut plant, &listener);
    for mut client in waiting {
        let refusal = refusal(&client.read());
        assert!(refusal.starts_with("storage: ") && refusal.contains("damaged"), "{refusal}");
    }
    assert_eq!(exit_code(&mut plant), Some(74));
}

#[test]
fn an_inherited_socket_wins_over_a_named_one_with_a_warning() {
    let mut plant = Plant::new(&line("A = 1", ""));
    let listener = UnixListener::bind(plant.path("inherited")).unwrap();
    activate(&mut plant, &listener);
    Wire::open(&plant.path("inherited")).unwrap().ok("status");
    assert_has(&plant.log(), &format!("nothing listens on {:?}", plant.socket()));
    assert!(!plant.socket().exists());
}

#[test]
fn logs_are_json_on_request() {
    let mut plant = Plant::new(&line("A = 1", ""));
    plant.start_as(&mut plant.command(&["run", "--log-format", "json"]));
    plant.connect().ok("pause");
    plant.stop();
    let log = plant.log();
    let entries: Vec<serde_json::Value> =
        log.lines().map(|entry| serde_json::from_str(entry).expect(entry)).collect();
    assert!(entries.iter().any(|it| it["line"] == "assembly" && it["level"] == "INFO"), "{log}");
}
