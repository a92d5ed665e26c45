//! A real daemon in a folder of its own, and raw connections to it.

pub mod damage;
pub mod machine;
pub mod terminal;

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Output, Stdio};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use rusqlite::OptionalExtension;
use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_levelfeed");
/// Only a failing test waits this long.
pub const PATIENCE: Duration = Duration::from_secs(60);

static TEST_STORE: LazyLock<Option<String>> =
    LazyLock::new(|| std::env::var("LEVELFEED_TEST_STORE").ok());

pub fn new_test_store() -> Option<String> {
    TEST_STORE.as_deref().map(levelfeed_testing::new_schema)
}

/// A config with one line, `assembly`.
pub fn line(products: &str, more: &str) -> String {
    format!("[line.assembly]\nproducts = {{ {products} }}\n{more}\n")
}

#[track_caller]
pub fn wait_for<T>(what: &str, mut found: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = found() {
            return found;
        }
        assert!(start.elapsed() < PATIENCE, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(2));
    }
}

#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    wait_for(what, || holds().then_some(()));
}

/// For cases that mostly wait.
pub fn side_by_side<Case: Send>(cases: impl IntoIterator<Item = Case>, test: impl Fn(Case) + Sync) {
    let test = &test;
    std::thread::scope(|scope| {
        cases.into_iter().for_each(|it| drop(scope.spawn(move || test(it))))
    });
}

pub fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into()
}

/// A child that does not outlive its test.
pub struct Process(pub Child);

impl Process {
    pub fn spawn(command: &mut Command) -> Self {
        Self(command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}")))
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.0), signal).unwrap();
        // A process runs on for a moment after it is told to stop.
        if signal == Signal::STOP {
            let stat = format!("/proc/{}/stat", self.0.id());
            wait_until("the stop", || std::fs::read_to_string(&stat).unwrap().contains(") T "));
        }
    }

    pub fn exit(&mut self) -> ExitStatus {
        wait_for("a process to end", || self.0.try_wait().unwrap())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// A folder with `levelfeed.toml`, `sock`, `state/` and `log`, and perhaps a daemon on them.
pub struct Plant {
    pub daemon: Option<Process>,
    /// The URL of its database. By default it has one if `LEVELFEED_TEST_STORE` names a server.
    pub store: Option<String>,
    folder: TempDir,
}

impl Plant {
    pub fn new(config: &str) -> Self {
        let plant = Self { daemon: None, store: new_test_store(), folder: TempDir::new().unwrap() };
        plant.save(config);
        plant
    }

    pub fn running(config: &str) -> Self {
        let mut plant = Self::new(config);
        plant.start();
        plant
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn socket(&self) -> PathBuf {
        self.path("sock")
    }

    pub fn config(&self) -> PathBuf {
        self.path("levelfeed.toml")
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.path("log")).unwrap_or_default()
    }

    /// A command that can find nothing outside this folder.
    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.env_clear().env("PATH", std::env::var_os("PATH").unwrap()).stdin(Stdio::null());
        command.env("HOME", self.folder.path()).current_dir(self.folder.path());
        command.env("LEVELFEED_CONFIG", self.config()).env("LEVELFEED_SOCKET", self.socket());
        command.env("LEVELFEED_STATE_DIR", self.path("state"));
        command.envs(self.store.iter().map(|url| ("LEVELFEED_STORE", url)));
        command
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = self.program(BINARY);
        command.args(args);
        command
    }

    pub fn output(&self, args: &[&str]) -> Output {
        self.command(args).output().unwrap()
    }

    /// The output of a command that must succeed.
    #[track_caller]
    pub fn cli(&self, args: &[&str]) -> String {
        let output = self.output(args);
        assert!(output.status.success(), "{args:?}: {}", text(&output.stderr));
        text(&output.stdout)
    }

    #[track_caller]
    pub fn json(&self, args: &[&str]) -> Value {
        serde_json::from_str(&self.cli(&[args, &["--json"]].concat())).unwrap()
    }

    /// The exit status and message of a command that must fail.
    #[track_caller]
    pub fn failure(&self, args: &[&str]) -> (i32, String) {
        let errors = tempfile::NamedTempFile::new().unwrap();
        let status = Process::spawn(self.command(args).stderr(errors.reopen().unwrap())).exit();
        assert!(!status.success(), "{args:?} succeeded");
        (status.code().unwrap(), fs::read_to_string(errors).unwrap())
    }

    /// Starts a command whose output goes to the file `name`.
    pub fn background(&self, name: &str, args: &[&str]) -> Process {
        let errors = File::create(self.path(format!("{name}.errors"))).unwrap();
        Process::spawn(
            self.command(args).stdout(File::create(self.path(name)).unwrap()).stderr(errors),
        )
    }

    pub fn start(&mut self) {
        self.start_as(&mut self.command(&["run"]));
    }

    pub fn spawn(&mut self, command: &mut Command) {
        let log = File::options().append(true).create(true).open(self.path("log")).unwrap();
        self.daemon = Some(Process::spawn(command.stderr(log)));
    }

    pub fn start_as(&mut self, command: &mut Command) {
        self.spawn(command);
        wait_until("the daemon to serve", || {
            let ended = self.daemon.as_mut().unwrap().0.try_wait().unwrap();
            assert!(ended.is_none(), "the daemon ended: {}", self.log());
            let status = Wire::open(&self.socket()).and_then(|mut wire| wire.try_ask("status"));
            status.is_some_and(|status| status["role"] != "standby" || TEST_STORE.is_none())
        });
    }

    pub fn signal(&self, signal: Signal) {
        self.daemon.as_ref().unwrap().signal(signal);
    }

    pub fn pid(&self) -> u32 {
        self.daemon.as_ref().unwrap().0.id()
    }

    /// `kill -9`.
    pub fn kill(&mut self) {
        self.daemon = None;
    }

    pub fn crash_and_restart(&mut self) {
        self.kill();
        self.start();
    }

    pub fn stop(&mut self) {
        self.signal(Signal::TERM);
        assert!(self.daemon.take().unwrap().exit().success(), "{}", self.log());
    }

    /// Saves the config as editors do, by a rename.
    pub fn save(&self, config: &str) {
        fs::write(self.path("draft"), config).unwrap();
        fs::rename(self.path("draft"), self.config()).unwrap();
    }

    /// Saves the config, and returns once it is in force.
    #[track_caller]
    pub fn edit(&self, config: &str) {
        self.save(config);
        self.connect().ok("reload");
    }

    pub fn connect(&self) -> Wire {
        Wire::open(&self.socket()).expect("the daemon listens")
    }

    /// The status of the line `assembly`.
    pub fn status(&self) -> Value {
        self.connect().ok("status")["lines"]["assembly"].take()
    }

    /// Runs a statement on the state, in either store. Gives the number that it selects, if it does.
    /// The daemon may be running.
    pub fn sql(&self, sql: &str) -> Option<u64> {
        let Some((url, schema)) = self.store.as_ref().and_then(|it| it.split_once("schema="))
        else {
            let database = rusqlite::Connection::open(self.path("state/levelfeed.db")).unwrap();
            return database.query_row(sql, [], |row| row.get(0)).optional().unwrap();
        };
        let mut psql = self.program("psql");
        psql.env("PGOPTIONS", format!("-c search_path={schema}"));
        let output = psql.args(["-XAtq", url, "-c", sql]).output().unwrap();
        assert!(output.status.success(), "{}", text(&output.stderr));
        text(&output.stdout).trim().parse().ok()
    }

    pub fn count_rows(&self, table: &str) -> u64 {
        self.sql(&format!("SELECT count(*) FROM {table}")).unwrap()
    }

    /// Takes items from the only line, and joins their products.
    #[track_caller]
    pub fn take(&self, count: u64) -> String {
        products(&self.connect().ok(json!({"op": "next", "count": count})))
    }
}

pub fn items(reply: &Value) -> &[Value] {
    reply["items"].as_array().unwrap_or_else(|| panic!("no items in {reply}"))
}

pub fn products(reply: &Value) -> String {
    items(reply).iter().map(|item| item["product"].as_str().unwrap()).collect()
}

pub fn seqs(reply: &Value) -> Vec<u64> {
    items(reply).iter().map(|item| item["seq"].as_u64().unwrap()).collect()
}

/// A connection that speaks the protocol with no help from the client library.
pub struct Wire(pub BufReader<UnixStream>);

/// A child that another test is starting holds a copy of the descriptor until its exec, so closing
/// ours alone would not hang up at once.
impl Drop for Wire {
    fn drop(&mut self) {
        let _ = self.0.get_ref().shutdown(std::net::Shutdown::Both);
    }
}

impl Wire {
    pub fn open(socket: &Path) -> Option<Self> {
        let stream = UnixStream::connect(socket).ok()?;
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.set_write_timeout(Some(PATIENCE)).unwrap();
        Some(Self(BufReader::new(stream)))
    }

    pub fn send(&mut self, request: impl ToString) {
        self.try_send(request).expect("the daemon reads");
    }

    pub fn try_send(&mut self, request: impl ToString) -> Option<()> {
        self.0.get_mut().write_all((request.to_string() + "\n").as_bytes()).ok()
    }

    /// `None` if the connection ends first.
    pub fn try_read(&mut self) -> Option<Value> {
        let mut line = String::new();
        self.0.read_line(&mut line).ok().filter(|_| line.ends_with('\n'))?;
        // A daemon may start before the server has seen the last one die. To a test of either store,
        // that is a daemon which is not there yet.
        let reply: Value = serde_json::from_str(&line).unwrap();
        (reply["error"]["cause"] != "standby" || TEST_STORE.is_none()).then_some(reply)
    }

    #[track_caller]
    pub fn read(&mut self) -> Value {
        self.try_read().expect("the daemon answers")
    }

    pub fn try_ask(&mut self, request: impl ToString) -> Option<Value> {
        self.try_send(request)?;
        self.try_read()
    }

    #[track_caller]
    pub fn ok(&mut self, request: impl ToString) -> Value {
        let reply = self.try_ask(request).expect("the daemon answers");
        assert_eq!(reply["ok"], true, "{reply}");
        reply
    }

    /// The code and message of a request that must be refused, as `code: message`.
    #[track_caller]
    pub fn refused(&mut self, request: impl ToString) -> String {
        refusal(&self.try_ask(request).expect("the daemon answers"))
    }
}

#[track_caller]
pub fn refusal(reply: &Value) -> String {
    assert_eq!(reply["ok"], false, "{reply}");
    let [code, message] = ["code", "message"].map(|key| reply["error"][key].as_str().unwrap());
    format!("{code}: {message}")
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "expected {part:?} in {text:?}");
}
