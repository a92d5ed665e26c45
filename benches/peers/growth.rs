//! Ten times the followers, lines, history and cycle length.

use std::io::Read;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::figures::{Contender, quantile, race, seconds};
use crate::queues::{named_taker, together, unnamed_takers};
use crate::servers::{Server, TWO_PRODUCTS, Wire, allow_many_files};

pub fn followers() {
    allow_many_files();
    let sizes = [("1,000 followers", 1_000), ("100 followers", 100), ("no follower", 0)];
    let servers = sizes.map(|_| Server::levelfeed(TWO_PRODUCTS));
    let done = AtomicBool::new(false);
    std::thread::scope(|scope| {
        let mut contenders: Vec<Contender> = Vec::new();
        for ((name, size), server) in sizes.into_iter().zip(&servers) {
            let mut wires: Vec<_> = (0..size).map(|_| server.connect()).collect();
            wires.iter_mut().for_each(|wire| _ = wire.ok("follow\n"));
            let done = &done;
            scope.spawn(move || read_all(&mut wires[size / 10..], done));
            let mut takers = unnamed_takers(server, 1);
            contenders.push((name, Box::new(move || together(&mut takers, 2_000))));
        }
        race("One taker, beside followers of which a tenth never read", 2, 9, contenders);
        done.store(true, Ordering::Relaxed);
    });
    for ((name, _), server) in sizes.iter().zip(&servers) {
        println!("  {name}: {:.1} MB at the peak", server.megabytes("VmHWM"));
    }
}

fn read_all(wires: &mut [Wire], done: &AtomicBool) {
    wires.iter().for_each(|wire| wire.reader.get_ref().set_nonblocking(true).unwrap());
    let mut buffer = vec![0; 1 << 16];
    while !done.load(Ordering::Relaxed) {
        for wire in &mut *wires {
            while wire.reader.get_mut().read(&mut buffer).is_ok_and(|read| read == buffer.len()) {}
        }
        std::thread::sleep(Duration::from_millis(50));
    }
}

pub fn lines_history_and_cycle() {
    println!("\nTen times the job");
    compare("lines", 100, |lines| {
        let others =
            (1..lines).map(|line| TWO_PRODUCTS.replace("line.a", &format!("line.l{line}")));
        Server::levelfeed(&others.fold(TWO_PRODUCTS.to_owned(), |all, line| all + &line))
    });
    compare("takes in the history", 64_000, |takes| {
        let server = Server::levelfeed(TWO_PRODUCTS);
        // Unnamed takes would share rows.
        let takers = (0..32).map(|name| named_taker(server.connect(), name));
        together(&mut takers.collect::<Vec<_>>(), takes / 32);
        server
    });
    compare("items in the cycle", 100_000, |items| {
        let [a, b, c, d] = [41, 29, 17, 7].map(|percent| items * percent / 100 + 1);
        let rest = items - a - b - c - d;
        let server = Server::levelfeed(&format!(
            "[line.a]\nproducts = {{ a = {a}, b = {b}, c = {c}, d = {d}, e = {rest} }}"
        ));
        server.await_searches();
        server
    });
}

fn compare(what: &str, size: usize, prepare: impl Fn(usize) -> Server) {
    let [small, large] = [size, 10 * size].map(|size| {
        let (set_up, mut server) = seconds(|| {
            let server = prepare(size);
            server.connect().ok("{\"op\":\"status\",\"line\":\"a\"}\n");
            server
        });
        let peak = server.megabytes("VmHWM");
        let (takes, _) = seconds(|| together(&mut unnamed_takers(&server, 1), 2_000));
        let restart = |_| {
            server.kill();
            let started = seconds(|| {
                server.start();
                server.connect().ok("{\"op\":\"peek\",\"line\":\"a\"}\n");
            });
            started.0 * 1e3
        };
        let start_up = quantile(&(0..9).map(restart).collect::<Vec<_>>(), 0.5);
        [set_up * 1e3, peak, start_up, takes / 2_000.0 * 1e6]
    });
    println!("  {what}, {size} and {}:", 10 * size);
    for (index, name) in
        ["set-up, ms", "peak memory, MB", "restart, ms", "one take, us"].iter().enumerate()
    {
        let (small, large) = (small[index], large[index]);
        println!("      {name}: {small:.1} and {large:.1}, {:.2} x", large / small);
    }
}
