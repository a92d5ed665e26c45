//! A real broker on loopback, and a subscriber to it.

use std::fs::{self, File};
use std::net::TcpListener;
use std::path::PathBuf;
use std::process::Command;

use rustix::process::Signal;
use serde_json::Value;

use crate::common::{Plant, Process, text, wait_for, wait_until};

pub struct Mosquitto {
    pub process: Option<Process>,
    pub port: u16,
    /// A second listener, with no TLS and no password, for the subscriber.
    open_port: u16,
    folder: PathBuf,
}

impl Mosquitto {
    pub fn open(plant: &Plant) -> Self {
        Self::with(plant, "allow_anonymous true")
    }

    /// `settings` are for the listener that the bridge uses.
    pub fn with(plant: &Plant, settings: &str) -> Self {
        let free = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [port, open_port] = free.map(|listener| listener.local_addr().unwrap().port());
        // `user` matters only to root, who would else become someone who cannot read the folder.
        let config = format!(
            "user root\nper_listener_settings true\npersistence true\nmax_queued_messages 99999\n\
             listener {port} 127.0.0.1\n{settings}\n\
             listener {open_port} 127.0.0.1\nallow_anonymous true\n"
        );
        fs::write(plant.path("mosquitto.conf"), config).unwrap();
        let mut broker = Self { process: None, port, open_port, folder: plant.path("") };
        broker.start();
        broker
    }

    pub fn url(&self) -> String {
        format!("mqtt://127.0.0.1:{}", self.port)
    }

    /// Another test's child can hold our ports for a moment, between its fork and its exec. So an
    /// open port does not show that the broker is up, and a broker that cannot bind is tried again.
    pub fn start(&mut self) {
        let log = self.folder.join("mosquitto.log");
        let spawn = || {
            let mut command = Command::new("mosquitto");
            command.args(["-c", "mosquitto.conf"]).current_dir(&self.folder);
            Process::spawn(command.stderr(File::create(&log).unwrap()))
        };
        self.process = None;
        let mut broker = spawn();
        wait_until("the broker", || {
            if broker.0.try_wait().unwrap().is_some() {
                broker = spawn();
            }
            fs::read_to_string(&log).unwrap().contains(" running")
        });
        self.process = Some(broker);
    }

    pub fn signal(&self, signal: Signal) {
        self.process.as_ref().unwrap().signal(signal);
    }

    /// Returns once the session is on the broker's disk, where it outlasts `kill -9`.
    pub fn subscribe(&self) -> Subscriber {
        let session = ["-c", "-i", "subscriber", "-q", "1", "-t", "#", "-F", "%t\t%q\t%p"];
        assert!(self.client().args(session).arg("-E").status().unwrap().success());
        self.signal(Signal::USR1);
        wait_until("the session to be saved", || self.folder.join("mosquitto.db").exists());
        let file = self.folder.join("received");
        let output = File::create(&file).unwrap();
        Subscriber { _process: Process::spawn(self.client().args(session).stdout(output)), file }
    }

    /// What a subscriber that comes now is told at once, or null.
    pub fn retained(&self, topic: &str) -> Value {
        let once = ["-t", topic, "--retained-only", "-C", "1", "-W", "1"];
        serde_json::from_slice(&self.client().args(once).output().unwrap().stdout)
            .unwrap_or_default()
    }

    #[track_caller]
    pub fn await_status(&self, pointer: &str, value: &str) {
        wait_until(value, || {
            self.retained("levelfeed/status").pointer(pointer).is_some_and(|found| found == value)
        });
    }

    fn client(&self) -> Command {
        let mut command = Command::new("mosquitto_sub");
        command.args(["-h", "127.0.0.1", "-p", &self.open_port.to_string()]);
        command
    }
}

pub struct Subscriber {
    _process: Process,
    file: PathBuf,
}

impl Subscriber {
    /// How many messages on `topic` have held `part`.
    pub fn count(&self, topic: &str, part: &str) -> usize {
        let received = text(&fs::read(&self.file).unwrap());
        received.lines().filter(|row| row.starts_with(topic) && row.contains(part)).count()
    }

    /// The items on `topic`, once `last` is among them, without repeats.
    #[track_caller]
    pub fn items_through(&self, topic: &str, last: u64) -> Vec<Value> {
        let (lead, last) = (format!("{topic}\t1\t"), format!("\"seq\":{last},"));
        let payloads = wait_for(topic, || {
            let received = text(&fs::read(&self.file).unwrap());
            let whole = received.split_inclusive('\n').filter(|row| row.ends_with('\n'));
            let payloads: Vec<_> =
                whole.filter_map(|row| row.strip_prefix(&lead)).map(str::to_owned).collect();
            payloads.iter().any(|payload| payload.contains(&last)).then_some(payloads)
        });
        // This is the rule that the manual gives subscribers.
        let mut highest = 0;
        let items = payloads.iter().map(|payload| serde_json::from_str::<Value>(payload).unwrap());
        let is_new = |item: &Value| {
            let seq = item["seq"].as_u64().unwrap();
            let is_new = seq > highest;
            highest = highest.max(seq);
            is_new
        };
        items.filter(is_new).collect()
    }

    #[track_caller]
    pub fn expect(&self, topic: &str, seqs: impl IntoIterator<Item = u64>) {
        let seqs: Vec<_> = seqs.into_iter().collect();
        let items = self.items_through(topic, *seqs.last().unwrap());
        assert_eq!(
            items.iter().map(|item| item["seq"].as_u64().unwrap()).collect::<Vec<_>>(),
            seqs
        );
    }
}
