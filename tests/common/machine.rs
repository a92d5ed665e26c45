//! One machine of a failover pair, as its gateways see it. Its socket leads to a real daemon, which
//! stands for the shared database, or else answers as a standby.

use std::io::{BufRead, BufReader, Write};
use std::net::Shutdown;
use std::ops::Deref;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex};
use std::thread;

use serde_json::{Value, json};

use super::Plant;

pub const STORE_ADDRESS: &str = "postgres://db.example/levelfeed";
pub const STORE_ERROR: &str = "db.example refuses the connection";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Active,
    /// While `plant-a` is active.
    Standby,
    /// A standby that cannot use the database.
    NoDatabase,
    /// It answers nothing, and closes nothing.
    Frozen,
}

/// It is also a [`Plant`] with no daemon, in which to start gateways.
pub struct Machine {
    folder: Plant,
    shared: Arc<Shared>,
}

struct Shared {
    daemon: PathBuf,
    state: Mutex<State>,
    switched: Condvar,
}

struct State {
    /// `None` once the machine is dropped.
    mode: Option<Mode>,
    /// The connections that have a request under way, or have had one since the last switch.
    relays: Vec<Arc<Relay>>,
    standby_answers: usize,
}

/// A client, and its connection to the real daemon.
struct Relay {
    client: UnixStream,
    daemon: UnixStream,
    progress: Mutex<Progress>,
}

#[derive(Default)]
struct Progress {
    unanswered: usize,
    is_stream: bool,
    is_cut: bool,
}

impl Machine {
    pub fn new(plant: &Plant, mode: Mode) -> Self {
        let folder = Plant::new("");
        let listener = UnixListener::bind(folder.socket()).unwrap();
        let state = Mutex::new(State { mode: Some(mode), relays: Vec::new(), standby_answers: 0 });
        let shared = Arc::new(Shared { daemon: plant.socket(), state, switched: Condvar::new() });
        let machine = Self { folder, shared: shared.clone() };
        thread::spawn(move || {
            let is_wanted = |_: &_| shared.state.lock().unwrap().mode.is_some();
            for client in listener.incoming().flatten().take_while(is_wanted) {
                let shared = shared.clone();
                thread::spawn(move || shared.serve(&client));
            }
        });
        machine
    }

    /// Requests under way end with a closed connection. Idle connections stay open.
    pub fn switch(&self, mode: Mode) {
        let mut state = self.shared.state.lock().unwrap();
        state.mode = Some(mode);
        for relay in &state.relays {
            let mut progress = relay.progress.lock().unwrap();
            progress.is_cut = true;
            let _ = relay.daemon.shutdown(Shutdown::Both);
            if mode != Mode::Frozen && (progress.is_stream || progress.unanswered > 0) {
                let _ = relay.client.shutdown(Shutdown::Both);
            }
        }
        state.relays.retain(|_| mode == Mode::Frozen);
        self.shared.switched.notify_all();
    }

    /// Returns once it has answered this many more requests as a standby.
    #[track_caller]
    pub fn await_standby_answers(&self, count: usize) {
        let answers = || self.shared.state.lock().unwrap().standby_answers;
        let enough = answers() + count;
        super::wait_until("the gateway to ask the standby", || answers() >= enough);
    }
}

impl Deref for Machine {
    type Target = Plant;

    fn deref(&self) -> &Plant {
        &self.folder
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        self.switch(Mode::Standby);
        self.shared.state.lock().unwrap().mode = None;
        // This wakes the listener.
        let _ = UnixStream::connect(self.socket());
    }
}

impl Shared {
    fn serve(&self, mut client: &UnixStream) {
        let mut relay: Option<Arc<Relay>> = None;
        for line in BufReader::new(client).lines().map_while(Result::ok) {
            let request: Value = serde_json::from_str(&line).unwrap();
            let is_frozen = |state: &mut State| state.mode == Some(Mode::Frozen);
            let mut state =
                self.switched.wait_while(self.state.lock().unwrap(), is_frozen).unwrap();
            let Some(mode) = state.mode else { break };
            if mode != Mode::Active {
                state.standby_answers += 1;
                let _ = client.write_all(format!("{}\n", as_standby(mode, &request)).as_bytes());
                continue;
            }
            relay.take_if(|relay| relay.progress.lock().unwrap().is_cut);
            let relay = relay.get_or_insert_with(|| {
                let relay = Relay::open(client, &self.daemon);
                state.relays.push(relay.clone());
                relay
            });
            let mut progress = relay.progress.lock().unwrap();
            progress.unanswered += 1;
            progress.is_stream |= request["op"] == "stream" || request["op"] == "follow";
            let _ = (&relay.daemon).write_all(format!("{line}\n").as_bytes());
        }
        if let Some(relay) = relay {
            let _ = relay.daemon.shutdown(Shutdown::Both);
            self.state.lock().unwrap().relays.retain(|other| !Arc::ptr_eq(other, &relay));
        }
    }
}

impl Relay {
    fn open(client: &UnixStream, daemon: &Path) -> Arc<Self> {
        let (client, daemon) = (client.try_clone().unwrap(), UnixStream::connect(daemon).unwrap());
        let relay = Arc::new(Self { client, daemon, progress: Mutex::default() });
        let reader = relay.clone();
        thread::spawn(move || reader.pass_replies_on());
        relay
    }

    fn pass_replies_on(&self) {
        for line in BufReader::new(&self.daemon).lines().map_while(Result::ok) {
            let Ok(mut reply) = serde_json::from_str::<Value>(&line) else { break };
            let mut progress = self.progress.lock().unwrap();
            if progress.is_cut {
                return;
            }
            progress.unanswered = progress.unanswered.saturating_sub(reply.get("ok").iter().len());
            drop(progress);
            if reply.get("lines").is_some() {
                reply["store"] =
                    json!({"address": STORE_ADDRESS, "active_host": null, "error": null});
            }
            let _ = (&self.client).write_all(format!("{reply}\n").as_bytes());
        }
        if !self.progress.lock().unwrap().is_cut {
            let _ = self.client.shutdown(Shutdown::Both);
        }
    }
}

fn as_standby(mode: Mode, request: &Value) -> Value {
    if request["op"] != "status" {
        let error =
            json!({"code": "storage", "cause": "standby", "message": "this is the standby"});
        return json!({"ok": false, "error": error});
    }
    let active_host = (mode == Mode::Standby).then_some("plant-a");
    let error = (mode == Mode::NoDatabase).then_some(STORE_ERROR);
    json!({
        "ok": true,
        "version": env!("CARGO_PKG_VERSION"),
        "role": "standby",
        "store": {"address": STORE_ADDRESS, "active_host": active_host, "error": error},
        "config": {"path": "levelfeed.toml", "error": null, "warnings": []},
        "lines": {},
    })
}
