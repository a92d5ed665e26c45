//! A throw-away machine with a real systemd, and what an administrator does on it.
//!
//! `sandbox.sh` boots the machine, and `LEVELFEED_TEST_DEB` names the package. A test copies its own
//! binary into the machine, and runs again inside.

use std::path::Path;
use std::process::{Command, Output};
use std::{env, fs, thread};

use serde_json::Value;

use crate::common::{assert_has, text, wait_until};

pub const CONFIG: &str = "/etc/levelfeed/levelfeed.toml";
pub const INSTALL: &str = "dpkg --force-depends --install /opt/levelfeed.deb";
const SANDBOX: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/systemd/sandbox.sh");
const INSIDE: &str = "/opt/test";

/// Makes `/usr` writable, in memory, and leaves dpkg with no packages.
const PREPARE: &str = "
    mkdir -p /opt/{work,merged} /var/lib/dpkg
    touch /var/lib/dpkg/status
    # An overlay may refuse to make or rename these folders, so dpkg must find them there.
    for folder in bin sbin lib/{systemd/system,sysusers.d} share/man/man1 share/levelfeed \
        share/doc/levelfeed/{examples,docs/{guides,reference,internals}} \
        share/{bash-completion/completions,fish/vendor_completions.d,zsh/vendor-completions}
    do mkdir -p /opt/usr/$folder; touch /opt/usr/$folder/.keep; done
    # Container images tell packages to start no services.
    ln -s /usr/bin/true /opt/usr/sbin/policy-rc.d
    mount -t overlay -o lowerdir=/usr,upperdir=/opt/usr,workdir=/opt/work overlay /opt/merged
    # The sandbox hides the host's units under mounts, which an overlay would leave out.
    for hidden in $(findmnt --list --noheadings --output TARGET | grep ^/usr/)
    do mount --bind $hidden /opt/merged/${hidden#/usr/}; done
    mount --rbind /opt/merged /usr
";

/// Runs the calling test on a machine of its own, with the package newly installed.
pub fn with_package(test: impl FnOnce()) {
    let this = env::current_exe().unwrap();
    if this == Path::new(INSIDE) {
        sh(PREPARE);
        sh(INSTALL);
        let _journal = JournalOnFailure;
        return test();
    }
    let package = env::var_os("LEVELFEED_TEST_DEB").expect("LEVELFEED_TEST_DEB names the package");
    let tree = tempfile::tempdir().unwrap();
    fs::create_dir(tree.path().join("opt")).unwrap();
    fs::copy(this, tree.path().join("opt/test")).unwrap();
    fs::copy(package, tree.path().join("opt/levelfeed.deb")).unwrap();
    let mut sandbox = Command::new(SANDBOX);
    sandbox.arg(tree.path());
    sandbox.args([INSIDE, "--ignored", "--exact", thread::current().name().unwrap()]);
    let said = everything(&sandbox.output().unwrap());
    assert!(said.contains("test result: ok. 1 passed"), "{said}");
}

struct JournalOnFailure;

impl Drop for JournalOnFailure {
    fn drop(&mut self) {
        if thread::panicking() {
            println!("{}", everything(&run("journalctl --lines 30")));
        }
    }
}

fn everything(output: &Output) -> String {
    text(&output.stdout) + &text(&output.stderr)
}

fn run(script: &str) -> Output {
    Command::new("bash").args(["-e", "-o", "pipefail", "-c", script]).output().unwrap()
}

/// The output of a script that must succeed.
#[track_caller]
pub fn sh(script: &str) -> String {
    let output = run(script);
    assert!(output.status.success(), "{script}: {}", everything(&output));
    text(&output.stdout).trim().into()
}

pub fn succeeds(script: &str) -> bool {
    run(script).status.success()
}

#[track_caller]
pub fn assert_fails(script: &str, status: i32, message: &str) {
    let output = run(script);
    assert_eq!(output.status.code(), Some(status), "{script}: {}", everything(&output));
    assert_has(&everything(&output), message);
}

/// A property of `levelfeed.service`.
pub fn property(name: &str) -> String {
    sh(&format!("systemctl show --value --property {name} levelfeed.service"))
}

#[track_caller]
pub fn wait_for_property(name: &str, part: &str) {
    wait_until(&format!("{part:?} in {name}"), || property(name).contains(part));
}

/// Waits for an entry, among those that the arguments to `journalctl` select.
#[track_caller]
pub fn wait_for_log(selection: &str, part: &str) {
    let script = format!("journalctl --output cat {selection}");
    wait_until(&format!("{part:?} in the journal"), || text(&run(&script).stdout).contains(part));
}

/// Takes an item, and returns its `seq`.
#[track_caller]
pub fn take() -> u64 {
    let reply: Value = serde_json::from_str(&sh("levelfeed next --json")).unwrap();
    reply["items"][0]["seq"].as_u64().unwrap()
}

pub fn save(config: &str) {
    fs::write(CONFIG, config).unwrap();
}
