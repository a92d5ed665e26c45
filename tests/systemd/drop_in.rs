//! The drop-in that lets the daemon reach PostgreSQL.

use crate::common::line;
use crate::systemd::machine::*;

/// Defines `server`, which runs one of PostgreSQL's programs.
const SERVER: &str = r#"
    programs=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)
    server() { setpriv --reuid=nobody --regid=nogroup --clear-groups "$programs/$1" "${@:2}"; }
    cd /tmp
"#;

#[test]
#[ignore = "needs a systemd sandbox and PostgreSQL"]
fn only_the_drop_in_opens_the_network_and_an_outage_restarts_nothing() {
    with_package(|| {
        sh(&format!(
            "{SERVER}
             echo s3cret >password
             install -o levelfeed -m 400 password /etc/levelfeed/store-password
             server initdb --no-sync -E UTF8 -U levelfeed -A scram-sha-256 --pwfile password data
             server pg_ctl start -D data -l log -o '-h 127.0.0.1 -k /tmp'"
        ));
        // As the guide moves a state in.
        assert_eq!(take(), 1);
        sh("systemctl stop levelfeed.socket levelfeed.service
            levelfeed backup /tmp/moved.db --state-dir /var/lib/levelfeed");
        let store = "store = 'postgres://levelfeed@127.0.0.1/postgres'\n\
                     store_password_file = 'store-password'\n";
        save(&(store.to_owned() + &line("A = 1", "")));
        sh("levelfeed restore /tmp/moved.db --nothing-taken-since --state-dir /var/lib/levelfeed
            systemctl start levelfeed");
        wait_for_property("StatusText", "Under systemd, install the drop-in");

        sh("install -D -m 644 /usr/share/levelfeed/postgres.conf \
                /etc/systemd/system/levelfeed.service.d/postgres.conf
            printf '[Service]\\nWatchdogSec=3s' >/etc/systemd/system/levelfeed.service.d/watchdog.conf
            systemctl daemon-reload
            systemctl restart levelfeed");
        assert_eq!(take(), 2);
        sh("levelfeed backup /tmp/copy.db");

        // A server that hangs: the daemon waits for it for longer than the watchdog would.
        let pid = property("MainPID");
        let processes = "$(head -n 1 /tmp/data/postmaster.pid)";
        sh(&format!("kill -STOP {processes} $(pgrep --parent {processes})"));
        wait_for_property("StatusText", "has not answered");
        assert_fails("levelfeed next", 74, "has not answered");
        sh(&format!("kill -CONT {processes} $(pgrep --parent {processes})"));
        wait_for_property("StatusText", "Lines: 1 running");
        assert_eq!((take(), property("MainPID")), (3, pid));
    });
}
