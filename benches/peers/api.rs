//! Takes over HTTP beside takes over the socket, with 200 stations connected to each.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

use crate::figures::{quantile, race, seconds};
use crate::queues::{named_taker, together};
use crate::servers::{Server, TWO_PRODUCTS, megabytes_of};

const STATIONS: usize = 200;
const TAKES_PER_STATION: usize = 10;

type Taker = Box<dyn FnMut() + Send>;

struct Gateway {
    child: Child,
    address: String,
    tokens: Vec<String>,
    _folder: TempDir,
}

impl Gateway {
    fn start(daemon: &Server) -> Self {
        let folder = TempDir::new().unwrap();
        let levelfeed = |args: &str| {
            let mut command = Command::new(crate::servers::binary());
            command.args(args.split(' ')).args(["--tokens", "tokens"]).current_dir(&folder);
            command
        };
        let add = |station| {
            let added = levelfeed(&format!("token add http-{station} --role station")).output();
            String::from_utf8(added.unwrap().stdout).unwrap().trim().to_owned()
        };
        let tokens = (0..STATIONS).map(add).collect();
        let mut command = levelfeed("api --listen 127.0.0.1:0 --log-format text --log-level info");
        command.arg("--socket").arg(daemon.socket()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
        let address = log.find_map(|row| Some(row.split_once("://")?.1.split_once('/')?.0.into()));
        Self { child, address: address.expect("the gateway starts"), tokens, _folder: folder }
    }

    /// The loop of [`named_taker`], on a connection that is kept.
    fn station(&self, token: &str) -> Taker {
        let mut stream = BufReader::new(TcpStream::connect(&self.address).unwrap());
        stream.get_ref().set_nodelay(true).unwrap();
        let head = format!(
            "POST /v1/lines/a/next HTTP/1.1\r\nHost: {}\r\nAuthorization: Bearer {token}\r\n",
            self.address
        );
        let mut last = "null".to_owned();
        Box::new(move || {
            let body = format!("{{\"ack\":{last}}}");
            let request = format!("{head}Content-Length: {}\r\n\r\n{body}", body.len());
            stream.get_mut().write_all(request.as_bytes()).unwrap();
            let reply = read_body(&mut stream);
            last = reply.split_once("\"seq\":").expect(&reply).1.split(',').next().unwrap().into();
        })
    }
}

impl Drop for Gateway {
    fn drop(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }
}

fn read_body(stream: &mut BufReader<TcpStream>) -> String {
    let mut head = String::new();
    while !head.ends_with("\r\n\r\n") {
        assert!(stream.read_line(&mut head).unwrap() > 0, "the gateway hung up");
    }
    let length = head.split_once("content-length: ").unwrap().1.split('\r').next().unwrap();
    std::io::read_to_string(stream.take(length.parse().unwrap())).unwrap()
}

/// Each station in turn, so that a take's time is its own and not a queue's.
fn in_turn(takers: &mut [Taker], micros: &mut Vec<f64>) -> usize {
    for _ in 0..TAKES_PER_STATION {
        micros.extend(takers.iter_mut().map(|take| seconds(take).0 * 1e6));
    }
    takers.len() * TAKES_PER_STATION
}

pub fn stations() {
    let daemon = Server::levelfeed(TWO_PRODUCTS);
    let gateway = Gateway::start(&daemon);
    let mut http: Vec<_> = gateway.tokens.iter().map(|token| gateway.station(token)).collect();
    let mut socket: Vec<Taker> =
        (0..STATIONS).map(|name| Box::new(named_taker(daemon.connect(), name)) as _).collect();

    let (mut http_micros, mut socket_micros) = (Vec::new(), Vec::new());
    race(
        "200 stations, named and acking, one at a time",
        1,
        9,
        vec![
            ("HTTP", Box::new(|| in_turn(&mut http, &mut http_micros))),
            ("the socket", Box::new(|| in_turn(&mut socket, &mut socket_micros))),
        ],
    );
    for (name, share) in [("p50", 0.5), ("p99", 0.99)] {
        let (http, socket) = (quantile(&http_micros, share), quantile(&socket_micros, share));
        let ratio = http / socket;
        println!("  {name} of a take: HTTP {http:.0} us, socket {socket:.0} us, {ratio:.2} x");
    }
    race(
        "200 stations, all at once",
        1,
        9,
        vec![
            ("HTTP", Box::new(|| together(&mut http, 3 * TAKES_PER_STATION))),
            ("the socket", Box::new(|| together(&mut socket, 3 * TAKES_PER_STATION))),
        ],
    );
    println!("  the gateway: {:.1} MB at the peak", megabytes_of(&gateway.child, "VmHWM"));
}
