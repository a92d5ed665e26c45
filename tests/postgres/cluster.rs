//! A PostgreSQL server that lasts as long as its test.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicU32, Ordering};

use tempfile::TempDir;

use crate::common::{Plant, text, wait_until};

/// Each server has a loopback address of its own, so no test has to find a free port.
pub const PORT: u16 = 15_432;

pub struct Cluster {
    pub host: String,
    /// The network namespace that it runs in.
    namespace: Option<String>,
    folder: TempDir,
}

pub fn unused_host() -> String {
    static MADE: AtomicU32 = AtomicU32::new(2);
    let process = std::process::id();
    let [high, low] = [1 + process / 250 % 250, process % 250];
    format!("127.{high}.{low}.{}", MADE.fetch_add(1, Ordering::Relaxed))
}

/// Debian keeps the server's programs off the `PATH`.
fn program(name: &str) -> PathBuf {
    let versions = fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
    let programs = versions.map(|version| version.path().join("bin").join(name));
    programs.filter(|path| path.exists()).max().unwrap_or(name.into())
}

impl Cluster {
    /// With the database `plant`, which belongs to the user `levelfeed`.
    pub fn running() -> Self {
        Self::running_at(unused_host(), None)
    }

    pub fn running_at(host: String, namespace: Option<String>) -> Self {
        let cluster = Self::empty(host, namespace);
        cluster
            .run("initdb", &["--no-sync", "-A", "trust", "-U", "postgres", "-E", "UTF8", "data"]);
        fs::write(
            cluster.path("data/pg_hba.conf"),
            "local all all trust\nhost all all all trust\n\
                   host replication all all trust\nlocal replication all trust\n",
        )
        .unwrap();
        cluster.start();
        cluster.sql_in("postgres", "CREATE USER levelfeed");
        cluster.sql_in("postgres", "CREATE DATABASE plant OWNER levelfeed");
        cluster
    }

    pub fn empty(host: String, namespace: Option<String>) -> Self {
        let folder = TempDir::new().unwrap();
        fs::set_permissions(&folder, fs::Permissions::from_mode(0o777)).unwrap();
        Self { host, namespace, folder }
    }

    /// Throws its own data away, and returns once it streams from `primary`.
    pub fn follow(&self, primary: &Self) {
        self.crash();
        let _ = fs::remove_dir_all(self.path("data"));
        let from = format!("host={} port={PORT} user=postgres", primary.host);
        self.run("pg_basebackup", &["-d", &from, "-D", "data", "-R", "-c", "fast", "--no-sync"]);
        self.start();
        let streaming = "SELECT count(*) FROM pg_stat_replication WHERE state = 'streaming'";
        wait_until("the replica", || primary.sql(streaming) == "1");
    }

    pub fn url(&self) -> String {
        format!("postgres://levelfeed@{}:{PORT}/plant", self.host)
    }

    /// One that does not run yet.
    pub fn plant(&self, config: &str) -> Plant {
        let mut plant = Plant::new(config);
        plant.store = Some(self.url());
        plant
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn start(&self) {
        let (folder, host) = (self.folder.path().display(), &self.host);
        let options = format!("-p {PORT} -k {folder} -h {host} -c shared_buffers=32MB");
        self.run("pg_ctl", &["start", "-D", "data", "-l", "log", "-o", &options]);
    }

    /// As at a power cut, but that the system's cache survives. It may not be running.
    pub fn crash(&self) {
        let _ = self
            .command(program("pg_ctl"))
            .args(["stop", "-D", "data", "-m", "immediate"])
            .output();
    }

    pub fn promote(&self) {
        self.run("pg_ctl", &["promote", "-D", "data"]);
    }

    /// Returns once new sessions have it.
    pub fn set(&self, name: &str, value: &str) {
        self.sql(&format!("ALTER SYSTEM SET {name} = '{value}'"));
        self.sql("SELECT pg_reload_conf()");
        wait_until(name, || self.sql(&format!("SHOW {name}")) == value);
    }

    /// Ends the session that holds the lock, and no other.
    pub fn end_lease(&self) {
        self.sql("SELECT pg_terminate_backend(pid) FROM pg_locks WHERE locktype = 'advisory'");
    }

    #[track_caller]
    pub fn sql(&self, sql: &str) -> String {
        self.sql_in("plant", sql)
    }

    #[track_caller]
    fn sql_in(&self, database: &str, sql: &str) -> String {
        let server = format!("host={} port={PORT} user=postgres", self.folder.path().display());
        self.run("psql", &["-XAt", "-d", &format!("{server} dbname={database}"), "-c", sql])
    }

    #[track_caller]
    pub fn run(&self, name: &str, args: &[&str]) -> String {
        let output = self.command(program(name)).args(args).output().unwrap();
        let log = || fs::read_to_string(self.path("log")).unwrap_or_default();
        assert!(output.status.success(), "{name} {args:?}: {}{}", text(&output.stderr), log());
        text(&output.stdout).trim().into()
    }

    /// In its folder and namespace, and not as root, which a server refuses.
    pub fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut words = vec!["env"];
        words.extend(self.namespace.iter().flat_map(|name| ["ip", "netns", "exec", name]));
        if rustix::process::geteuid().is_root() {
            words.extend(["setpriv", "--reuid=postgres", "--regid=postgres", "--clear-groups"]);
        }
        let mut command = Command::new(words[0]);
        command.args(&words[1..]).arg(program.as_ref()).current_dir(&self.folder);
        command
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.crash();
    }
}
