//! A socket file, or its folder, that is made or goes missing.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use rustix::process::Signal;

use crate::common::*;

fn mode(path: &Path) -> u32 {
    fs::metadata(path).unwrap().permissions().mode() & 0o7777
}

/// Starts a daemon that makes only `product`, on `socket`.
fn serving(product: &str, socket: &Path) -> Plant {
    let mut plant = Plant::new(&line(&format!("{product} = 1"), ""));
    plant.spawn(plant.command(&["run"]).env("LEVELFEED_SOCKET", socket));
    wait_until("the daemon", || plant.log().contains("listening on"));
    plant
}

fn take(socket: &Path) -> String {
    products(&wait_for("the socket", || Wire::open(socket)).ok("next"))
}

#[test]
fn a_socket_that_is_deleted_or_moved_is_made_again() {
    let place = tempfile::tempdir().unwrap();
    let socket = place.path().join("run/sock");
    let mut plant = serving("A", &socket);
    let mut connected = Wire::open(&socket).unwrap();
    connected.ok("status");
    let losses: [&dyn Fn() -> std::io::Result<()>; 3] = [
        &|| fs::remove_file(&socket),
        &|| fs::rename(&socket, place.path().join("moved")),
        &|| fs::rename(place.path().join("run"), place.path().join("old")),
    ];
    for (lose, count) in losses.into_iter().zip(1..) {
        lose().unwrap();
        assert_eq!(take(&socket), "A");
        assert_eq!(mode(&socket), 0o660);
        assert_eq!(plant.log().matches("the socket file was gone").count(), count);
    }
    connected.ok("status");
    let second = ["run", "--state-dir", "other", "--socket", socket.to_str().unwrap()];
    assert_has(&plant.failure(&second).1, "another levelfeed is using it");
    plant.stop();
    assert!(!socket.exists());
}

#[test]
fn a_file_in_the_sockets_place_is_left_alone_until_it_goes() {
    let plant = Plant::running(&line("A = 1", ""));
    fs::write(plant.path("precious"), "precious").unwrap();
    fs::rename(plant.path("precious"), plant.socket()).unwrap();
    wait_until("the complaint", || plant.log().contains("not a socket"));
    assert_eq!(fs::read_to_string(plant.socket()).unwrap(), "precious");
    fs::remove_file(plant.socket()).unwrap();
    assert_eq!(take(&plant.socket()), "A");
}

#[test]
fn a_daemon_leaves_the_socket_of_its_successor_alone() {
    for notices in [false, true] {
        let place = tempfile::tempdir().unwrap();
        let socket = place.path().join("run/sock");
        let mut first = serving("A", &socket);
        first.signal(Signal::STOP);
        fs::remove_dir_all(place.path().join("run")).unwrap();
        let _second = serving("B", &socket);
        first.signal(Signal::CONT);
        if notices {
            wait_until("the complaint", || first.log().contains("no new client can connect"));
        }
        first.stop();
        assert_eq!(products(&Wire::open(&socket).unwrap().ok("next")), "B");
    }
}

#[test]
fn new_folders_have_mode_0755_under_any_umask_and_old_ones_keep_theirs() {
    for umask in ["0", "077"] {
        let mut plant = Plant::new(&line("A = 1", ""));
        fs::create_dir(plant.path("old")).unwrap();
        fs::set_permissions(plant.path("old"), fs::Permissions::from_mode(0o2770)).unwrap();
        let script = format!("umask {umask}; exec \"$0\" run --socket old/new/newer/sock");
        plant.spawn(plant.program("sh").args(["-c", &script, BINARY]));
        take(&plant.path("old/new/newer/sock"));
        let modes = ["old", "old/new", "old/new/newer"].map(|folder| mode(&plant.path(folder)));
        assert_eq!(modes, [0o2770, 0o2755, 0o2755]);
    }
}
