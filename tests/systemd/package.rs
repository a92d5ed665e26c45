//! Installing, upgrading and removing the Debian package.

use std::fs;
use std::path::Path;

use crate::common::{assert_has, line};
use crate::systemd::machine::*;

fn state(unit: &str) -> String {
    sh(&format!("systemctl show --value --property ActiveState,UnitFileState {unit} | xargs"))
}

#[test]
#[ignore = "needs a systemd sandbox"]
fn installing_starts_the_daemon_and_nothing_with_a_network() {
    with_package(|| {
        assert_eq!(state("levelfeed.service"), "active enabled");
        assert_eq!(state("levelfeed.socket"), "active enabled");
        assert_eq!(state("levelfeed-api.service"), "inactive disabled");
        assert_eq!(state("levelfeed-board.service"), "inactive disabled");
        assert_eq!(state("levelfeed-modbus.service"), "inactive disabled");
        assert_eq!(state("levelfeed-mqtt.service"), "inactive disabled");
        assert_eq!(take(), 1);
        assert_has(&sh("levelfeed check"), CONFIG);
    });
}

#[test]
#[ignore = "needs a systemd sandbox"]
fn an_upgrade_keeps_the_config_the_socket_and_the_numbering() {
    with_package(|| {
        let config = line("wagon = 1", "");
        save(&config);
        assert_eq!(sh("levelfeed reload >/dev/null && levelfeed next"), "1\twagon");
        let socket = "systemctl show --property InvocationID levelfeed.socket";
        let (pid, first_socket) = (property("MainPID"), sh(socket));

        sh("dpkg-deb --raw-extract /opt/levelfeed.deb /tmp/next
            sed -i 's/^Version: .*/&.1/' /tmp/next/DEBIAN/control
            echo '# A newer sample.' >>/tmp/next/etc/levelfeed/levelfeed.toml
            dpkg-deb --build -Znone /tmp/next /tmp/next.deb
            dpkg --force-depends --force-confold --install /tmp/next.deb");
        assert_eq!(property("SubState"), "running");
        assert_ne!(property("MainPID"), pid);
        assert_eq!(sh(socket), first_socket);
        assert_eq!(fs::read_to_string(CONFIG).unwrap(), config);
        assert_eq!(sh("levelfeed next"), "2\twagon");
    });
}

#[test]
#[ignore = "needs a systemd sandbox"]
fn an_upgrade_leaves_a_disabled_service_off() {
    with_package(|| {
        sh("systemctl disable --now levelfeed.socket levelfeed.service");
        sh(INSTALL);
        assert_eq!(state("levelfeed.service"), "inactive disabled");
        assert_eq!(state("levelfeed.socket"), "inactive disabled");
    });
}

#[test]
#[ignore = "needs a systemd sandbox"]
fn removing_and_purging_keep_the_numbering() {
    with_package(|| {
        assert_eq!(take(), 1);
        for (action, keeps_config, seq) in [("remove", true, 2), ("purge", false, 3)] {
            sh(&format!("dpkg --{action} levelfeed"));
            assert_eq!(property("ActiveState"), "inactive");
            assert!(!succeeds("systemctl is-active levelfeed.socket"));
            assert_eq!(Path::new(CONFIG).exists(), keeps_config);
            assert_eq!(sh("find /etc/systemd -name 'levelfeed*'").is_empty(), !keeps_config);

            sh(INSTALL);
            assert_eq!(state("levelfeed.service"), "active enabled");
            assert_eq!(take(), seq);
        }
    });
}

#[test]
#[ignore = "needs a systemd sandbox"]
fn purging_removes_passwords_and_tokens_and_keeps_the_plants_own_files() {
    with_package(|| {
        sh(
            "cd /etc/levelfeed && touch api.env tokens board.env modbus.env mqtt.env mqtt-password store-password",
        );
        sh("touch /etc/levelfeed/monday.csv");
        sh("dpkg --remove levelfeed && test -e /etc/levelfeed/mqtt.env");
        sh("dpkg --purge levelfeed");
        assert_eq!(sh("ls -A /etc/levelfeed"), "monday.csv");

        sh(INSTALL);
        sh("cd /etc/levelfeed && mv monday.csv mqtt.env");
        sh("dpkg --purge levelfeed");
        assert!(!Path::new("/etc/levelfeed").exists());
    });
}
