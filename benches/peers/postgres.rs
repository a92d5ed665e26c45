//! On the PostgreSQL database that `LEVELFEED_TEST_STORE` names: taking, and taking over.

use std::time::{Duration, Instant};

use base64::prelude::{BASE64_STANDARD, Engine};
use levelfeed_testing::new_schema;
use tokio::runtime::{Builder, Runtime};
use tokio_postgres::{Client, NoTls};

use crate::figures::{race, seconds, spread};
use crate::queues::{named_taker, together, unnamed_takers};
use crate::servers::{Server, TWO_PRODUCTS};

const REQUESTS: usize = 200;
const OPEN_ROWS: usize = 20_000;
/// At an item a minute, around the clock.
const ITEMS_A_DAY: usize = 1_440;

/// A client with the daemon's own driver, and nothing else to do.
struct Bare {
    runtime: Runtime,
    client: Client,
}

impl Bare {
    fn connect(url: &str) -> Self {
        let runtime = Builder::new_current_thread().enable_all().build().unwrap();
        let (client, driver) = runtime.block_on(tokio_postgres::connect(url, NoTls)).unwrap();
        runtime.spawn(driver);
        Self { runtime, client }
    }

    /// Each call commits one row.
    fn inserter(&self) -> impl FnMut() {
        let create = "DROP TABLE IF EXISTS bare; CREATE TABLE bare (seq bigint PRIMARY KEY)";
        self.runtime.block_on(self.client.batch_execute(create)).unwrap();
        let insert = self.runtime.block_on(self.client.prepare("INSERT INTO bare VALUES ($1)"));
        let (insert, mut seq) = (insert.unwrap(), 0i64);
        move || {
            seq += 1;
            self.runtime.block_on(self.client.execute(&insert, &[&seq])).unwrap();
        }
    }

    /// Of the whole server, so far.
    fn transactions(&self) -> i64 {
        self.runtime.block_on(self.client.query_one("SELECT txid_current()", &[])).unwrap().get(0)
    }
}

fn database() -> Option<String> {
    let url = std::env::var("LEVELFEED_TEST_STORE").ok();
    url.or_else(|| {
        println!("\nPostgreSQL is left out, as LEVELFEED_TEST_STORE names no database");
        None
    })
}

pub fn takers() {
    let Some(url) = database() else { return };
    let ours = Server::levelfeed_with(TWO_PRODUCTS, &[("LEVELFEED_STORE", &new_schema(&url))]);
    let bare = Bare::connect(&url);
    let mut insert = bare.inserter();
    let mut bare_round = || (0..REQUESTS).map(|_| insert()).count();
    for (takers, rounds) in [(1, 99), (32, 19)] {
        let mut unnamed = unnamed_takers(&ours, takers);
        let names = (0..takers).map(|name| 100 * takers + name);
        let mut named = Vec::from_iter(names.map(|name| named_taker(ours.connect(), name)));
        race(
            &format!("On PostgreSQL, takers: {takers}"),
            2,
            rounds,
            vec![
                ("unnamed", Box::new(|| together(&mut unnamed, REQUESTS))),
                ("named and acking", Box::new(|| together(&mut named, REQUESTS))),
                ("one bare client", Box::new(&mut bare_round)),
            ],
        );
        let before = bare.transactions();
        let takes = together(&mut named, REQUESTS) as f64;
        println!("  named takes to a commit: {:.1}", takes / (bare.transactions() - before) as f64);
    }
}

pub fn takeovers() {
    let Some(url) = database() else { return };
    println!("\nFrom kill -9 to the standby's first item, with {OPEN_ROWS} open rows");
    let mut pairs = [9, 90].map(|days| pair_with_history(&new_schema(&url), days * ITEMS_A_DAY));
    let mut millis = [Vec::new(), Vec::new()];
    for round in 0..51 {
        for ([active, standby], millis) in pairs.iter_mut().zip(&mut millis) {
            active.await_searches();
            // A standby asks for the lock every 100 ms from its start. Both pairs get the same phase.
            standby.kill();
            standby.start();
            let mut wire = standby.connect();
            wire.ok("status\n");
            std::thread::sleep(Duration::from_millis(2 * round));
            let (elapsed, ()) = seconds(|| {
                active.kill();
                while !wire.ask("next\n").starts_with("{\"ok\":true") {
                    std::thread::sleep(Duration::from_millis(1));
                }
            });
            millis.push(elapsed * 1e3);
            std::mem::swap(active, standby);
        }
    }
    let ratios = Vec::from_iter(millis[1].iter().zip(&millis[0]).map(|(long, short)| long / short));
    println!("  9 days of history: {} ms", spread(&millis[0], 0));
    println!("  90 days of history: {} ms, {} x", spread(&millis[1], 0), spread(&ratios, 2));
}

/// Each item of the history is a row of an export, which a station has taken and confirmed.
fn pair_with_history(url: &str, items: usize) -> [Server; 2] {
    let config = "[line.a]\nbook = 'orders.csv'\ncolumns = { ref = 'Order' }\neffort = 0";
    let start = || Server::levelfeed_with(config, &[("LEVELFEED_STORE", url)]);
    let (active, mut rows, mut import_seconds) = (start(), 0, 0.0);
    let mut import = |count: usize| {
        let row = |row| format!("R{row},M{}\n", row * row % 397);
        let export = "Order,Model\n".to_owned() + &String::from_iter((rows..rows + count).map(row));
        let mut wire = active.connect();
        for part in export.as_bytes().chunks(30_000) {
            wire.ok(&format!(
                "{{\"op\":\"upload\",\"data\":\"{}\"}}\n",
                BASE64_STANDARD.encode(part)
            ));
        }
        let start = Instant::now();
        wire.ok("import\n");
        (rows, import_seconds) = (rows + count, start.elapsed().as_secs_f64());
    };
    let mut takers = Vec::from_iter((0..32).map(|name| named_taker(active.connect(), name)));
    for _ in 0..items / ITEMS_A_DAY {
        import(ITEMS_A_DAY);
        together(&mut takers, ITEMS_A_DAY / 32);
    }
    import(OPEN_ROWS);
    println!("  after {items} items, importing the open rows took {import_seconds:.2} s");
    [active, start()]
}
