//! The servers, each with its data on the disk that holds `target/`, and one plain client.

use std::ffi::OsStr;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tempfile::TempDir;

pub const TWO_PRODUCTS: &str = "[line.a]\nproducts = { sedan = 18, wagon = 14 }\n";

pub struct Server {
    command: Command,
    child: Option<Child>,
    data: TempDir,
    /// Apart from the data, as a socket's path must be short.
    sockets: TempDir,
}

/// `LEVELFEED_BINARY` names another build to measure, by its full path.
pub fn binary() -> String {
    std::env::var("LEVELFEED_BINARY").unwrap_or(env!("CARGO_BIN_EXE_levelfeed").into())
}

pub fn data_folder() -> TempDir {
    TempDir::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap()
}

pub fn allow_many_files() {
    let Rlimit { maximum, .. } = getrlimit(Resource::Nofile);
    setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum }).unwrap();
}

impl Server {
    pub fn levelfeed(config: &str) -> Self {
        Self::levelfeed_with(config, &[])
    }

    pub fn levelfeed_with(config: &str, environment: &[(&str, &str)]) -> Self {
        let mut server = Self::new(binary(), |socket| {
            format!("run --config levelfeed.toml --state-dir state --socket {socket}")
        });
        server.command.envs(environment.iter().copied());
        server.save(config);
        server.start();
        server
    }

    pub fn redis() -> Self {
        let mut server = Self::new("redis-server", |socket| {
            // Rewriting the log in the background would only slow Redis down.
            format!(
                "--port 0 --unixsocket {socket} --appendonly yes --appendfsync always --auto-aof-rewrite-percentage 0"
            )
        });
        server.command.args(["--save", ""]);
        server.start();
        server
    }

    pub fn beanstalkd() -> Self {
        let mut server = Self::new("beanstalkd", |socket| format!("-l unix:{socket} -b . -f0"));
        server.start();
        server
    }

    /// `flag` is one of those in [`crate::limit`].
    pub fn limit(flag: &str) -> Self {
        let program = std::env::current_exe().unwrap();
        let mut server = Self::new(program, |socket| format!("{flag} {socket}"));
        server.start();
        server
    }

    fn new(program: impl AsRef<OsStr>, args: impl Fn(&str) -> String) -> Self {
        let (data, sockets, mut command) =
            (data_folder(), TempDir::new().unwrap(), Command::new(program));
        command.args(args(sockets.path().join("sock").to_str().unwrap()).split(' '));
        command.current_dir(&data).stdout(Stdio::null()).stderr(Stdio::null());
        Self { command, child: None, data, sockets }
    }

    pub fn start(&mut self) {
        let spawned = self.command.spawn();
        self.child = Some(
            spawned.unwrap_or_else(|error| panic!("{:?}: {error}", self.command.get_program())),
        );
        while UnixStream::connect(self.socket()).is_err() {
            assert_eq!(
                self.child.as_mut().unwrap().try_wait().unwrap(),
                None,
                "{:?}",
                self.command
            );
            std::thread::sleep(Duration::from_micros(200));
        }
    }

    pub fn kill(&mut self) {
        if let Some(mut child) = self.child.take() {
            child.kill().unwrap();
            child.wait().unwrap();
        }
    }

    pub fn save(&self, config: &str) {
        fs::write(self.data.path().join("draft"), config).unwrap();
        fs::rename(self.data.path().join("draft"), self.data.path().join("levelfeed.toml"))
            .unwrap();
    }

    pub fn back_up(&self) {
        let mut backup = Command::new(binary());
        backup.args(["backup", "--state-dir", "state", "backup.db"]).current_dir(&self.data);
        assert!(backup.output().unwrap().status.success());
        fs::remove_file(self.data.path().join("backup.db")).unwrap();
    }

    pub fn socket(&self) -> PathBuf {
        self.sockets.path().join("sock")
    }

    pub fn connect(&self) -> Wire {
        let stream = UnixStream::connect(self.socket()).unwrap();
        Wire { reader: BufReader::with_capacity(1 << 16, stream), line: String::new() }
    }

    pub fn await_searches(&self) {
        let mut wire = self.connect();
        while wire.ok("status\n").contains("\"planning\":true") {
            std::thread::sleep(Duration::from_millis(50));
        }
    }

    /// `VmRSS` is the resident memory now, and `VmHWM` its peak.
    pub fn megabytes(&self, field: &str) -> f64 {
        megabytes_of(self.child.as_ref().unwrap(), field)
    }

    pub fn forget_peak(&self) {
        fs::write(self.process().join("clear_refs"), "5").unwrap();
    }

    /// How often any thread has gone to sleep.
    pub fn wake_ups(&self) -> f64 {
        let threads = fs::read_dir(self.process().join("task")).unwrap();
        threads
            .map(|thread| {
                status_number(&thread.unwrap().path().join("status"), "voluntary_ctxt_switches")
            })
            .sum()
    }

    fn process(&self) -> PathBuf {
        format!("/proc/{}", self.child.as_ref().unwrap().id()).into()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.kill();
    }
}

pub fn megabytes_of(child: &Child, field: &str) -> f64 {
    status_number(format!("/proc/{}/status", child.id()).as_ref(), field) * 1024.0 / 1e6
}

fn status_number(file: &std::path::Path, field: &str) -> f64 {
    let status = fs::read_to_string(file).unwrap();
    let line = status.lines().find(|line| line.starts_with(field)).unwrap();
    line.split_whitespace().nth(1).unwrap().parse().unwrap()
}

/// Reads lines and checks how they start, and parses no more than that for any server.
pub struct Wire {
    pub reader: BufReader<UnixStream>,
    line: String,
}

impl Wire {
    pub fn send(&mut self, request: &str) {
        self.reader.get_mut().write_all(request.as_bytes()).unwrap();
    }

    /// Returns the rest of the line.
    pub fn expect(&mut self, start: &str) -> &str {
        self.line.clear();
        self.reader.read_line(&mut self.line).unwrap();
        self.line.strip_prefix(start).unwrap_or_else(|| panic!("{:?} is not {start:?}", self.line))
    }

    pub fn skip(&mut self, lines: usize) {
        (0..lines).for_each(|_| assert!(self.reader.skip_until(b'\n').unwrap() > 0));
    }

    /// The reply, be it a refusal.
    #[cfg(feature = "postgres")]
    pub fn ask(&mut self, request: &str) -> &str {
        self.send(request);
        self.expect("")
    }

    /// One request to levelfeed.
    pub fn ok(&mut self, request: &str) -> &str {
        self.send(request);
        self.expect("{\"ok\":true")
    }
}
