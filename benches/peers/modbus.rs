//! Modbus reads beside a TCP server that only replies, while 200 stations poll and finish items.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, sleep};
use std::time::Duration;

use crate::figures::{quantile, race, seconds};
use crate::servers::{Server, TWO_PRODUCTS, megabytes_of};

const STATIONS: u16 = 200;
const CYCLE: Duration = Duration::from_millis(50);
/// So each station finishes an item a second.
const CYCLES_PER_ITEM: u16 = 20;
const READS_PER_ROUND: usize = 2_000;
const REQUEST_BYTES: usize = 12;
/// Of a read of 74 registers.
const REPLY_BYTES: usize = 157;

struct Plc {
    stream: TcpStream,
    base: u16,
}

impl Plc {
    fn connect(address: &str, station: u16) -> Self {
        let stream = TcpStream::connect(address).unwrap();
        stream.set_nodelay(true).unwrap();
        Self { stream, base: 100 * station }
    }

    fn read(&mut self) -> [u8; REPLY_BYTES] {
        let ([high, low], mut reply) = (self.base.to_be_bytes(), [0; REPLY_BYTES]);
        self.stream.write_all(&[0, 1, 0, 0, 0, 6, 1, 3, high, low, 0, 74]).unwrap();
        self.stream.read_exact(&mut reply).unwrap();
        reply
    }

    /// Sets `Enable` too.
    fn write_done(&mut self, seq: &[u8]) {
        let [high, low] = (self.base + 80).to_be_bytes();
        let head = [0, 1, 0, 0, 0, 15, 1, 16, high, low, 0, 4, 8, 0, 1, 0, 0];
        self.stream.write_all(&[&head, seq].concat()).unwrap();
        self.stream.read_exact(&mut [0; 12]).unwrap();
    }

    fn run(mut self, station: u16, stop: &AtomicBool) {
        let mut done = [0; 4];
        for cycle in (0..CYCLES_PER_ITEM).cycle().take_while(|_| !stop.load(Ordering::Relaxed)) {
            let block = self.read();
            if cycle == station % CYCLES_PER_ITEM {
                done.copy_from_slice(&block[13..17]);
            }
            self.write_done(&done);
            sleep(CYCLE);
        }
    }

    /// A pause before each, so that the reads are spread over the stations' cycles.
    fn time_reads(&mut self, micros: &mut Vec<f64>) -> usize {
        for _ in 0..READS_PER_ROUND {
            sleep(Duration::from_micros(100));
            micros.push(seconds(|| self.read()).0 * 1e6);
        }
        READS_PER_ROUND
    }
}

/// Its address. It serves one connection.
fn bare_server() -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    thread::spawn(move || {
        let (mut stream, _) = listener.accept().unwrap();
        stream.set_nodelay(true).unwrap();
        while stream.read_exact(&mut [0; REQUEST_BYTES]).is_ok() {
            stream.write_all(&[0; REPLY_BYTES]).unwrap();
        }
    });
    address
}

pub fn stations() {
    let daemon = Server::levelfeed(TWO_PRODUCTS);
    let mut command = Command::new(crate::servers::binary());
    command.args("modbus --listen 127.0.0.1:0 --log-format text --log-level info".split(' '));
    command.arg("--socket").arg(daemon.socket()).stderr(Stdio::piped());
    let stations = (0..STATIONS).map(|station| format!("--station=plc-{station}"));
    let mut gateway = command.args(stations).spawn().unwrap();
    let mut log = BufReader::new(gateway.stderr.take().unwrap()).lines().map(Result::unwrap);
    let address = log.find_map(|row| Some(row.split_once("TCP at ")?.1.to_owned())).unwrap();

    let (stop, mut micros, mut bare_micros) = (AtomicBool::new(false), Vec::new(), Vec::new());
    thread::scope(|scope| {
        for station in 0..STATIONS {
            let (plc, stop) = (Plc::connect(&address, station), &stop);
            scope.spawn(move || plc.run(station, stop));
        }
        let (mut plc, mut bare) = (Plc::connect(&address, 0), Plc::connect(&bare_server(), 0));
        race(
            "Reads with a pause between, while 200 stations read and write 20 times a second",
            1,
            9,
            vec![
                ("Modbus", Box::new(|| plc.time_reads(&mut micros))),
                ("a bare server", Box::new(|| bare.time_reads(&mut bare_micros))),
            ],
        );
        stop.store(true, Ordering::Relaxed);
    });
    for (name, share) in [("p50", 0.5), ("p99", 0.99)] {
        let (ours, bare) = (quantile(&micros, share), quantile(&bare_micros, share));
        println!(
            "  {name} of a read: Modbus {ours:.0} us, bare {bare:.0} us, {:.2} x",
            ours / bare
        );
    }
    let status: serde_json::Value = {
        let rest = daemon.connect().ok("status\n").to_owned();
        serde_json::from_str(&format!("{{\"ok\":true{rest}")).unwrap()
    };
    println!("  items taken meanwhile: {}", status["lines"]["a"]["good"]);
    println!("  the gateway: {:.1} MB at the peak", megabytes_of(&gateway, "VmHWM"));
    gateway.kill().unwrap();
    gateway.wait().unwrap();
}
