//! What a large job costs a taker on another line, at the job's size and at a tenth of it.

use std::fs;
use std::path::Path;
use std::thread::sleep;
use std::time::Duration;

use serde_json::json;

use crate::figures::{quantile, seconds};
use crate::files::orders;
use crate::planning::line;
use crate::queues::together;
use crate::servers::{Server, TWO_PRODUCTS, Wire, allow_many_files, data_folder};

const ROUNDS: usize = 5;
const TAKE: &str = "{\"op\":\"next\",\"line\":\"a\"}\n";

/// What is counted, how many, and the run at one size, with a folder for its files.
type Case = (&'static str, usize, fn(usize, &Path));

const CASES: &[Case] = &[
    ("lines of 2,000 products", 999, status_of_wide_lines),
    ("streams on one line", 4_000, streams),
    ("lines of 8 products", 999, many_edits),
    ("items in a cycle", 1_000_000, long_cycle),
    ("items in an order with rules", 100_000, ruled_order),
    ("rows in a list", 100_000, order_list),
    ("items in a cycle, with `frozen = 100000`", 1_000_000, frozen_edits),
    ("removed lines", 10_000, removed_lines),
    ("remembered orders of 2,000 products", 50, remembered_orders),
    ("scrapped items", 200_000, scrapped_items),
    ("held items, no two of them in a row", 100_000, scattered_holds),
    ("inserted items", 20_000, inserted_items),
    ("products of 64 attributes", 2_000, many_attributes),
    ("items of one ref", 100_000, one_ref),
    ("firm rows that outlive their list", 100_000, outlived_list),
    ("old orders with a list", 1_000, old_lists),
];

/// `LEVELFEED_STALLS=streams` picks the cases that have that word.
pub fn large_jobs() {
    allow_many_files();
    println!("\nThe longest take on a line of two products, while another has a large job");
    beside(&Server::levelfeed(TWO_PRODUCTS), "with no job", |_| sleep(Duration::from_millis(500)));
    let only = std::env::var("LEVELFEED_STALLS").unwrap_or_default();
    for (what, size, case) in CASES.iter().filter(|(what, ..)| what.contains(&only)) {
        for size in [size.div_ceil(10), *size] {
            println!("  {size} {what}");
            case(size, data_folder().path());
        }
    }
}

/// Runs `job` for some rounds, while a taker takes from line `a`.
fn beside(server: &Server, what: &str, mut job: impl FnMut(usize) + Send) {
    let (mut taker, mut stalls, mut times) = (server.connect(), Vec::new(), Vec::new());
    server.forget_peak();
    let resident = server.megabytes("VmRSS");
    for round in 0..ROUNDS {
        std::thread::scope(|scope| {
            let job = scope.spawn(|| seconds(|| job(round)).0 * 1e3);
            let mut longest: f64 = 0.0;
            while longest == 0.0 || !job.is_finished() {
                longest = longest.max(seconds(|| taker.ok(TAKE).len()).0 * 1e3);
                sleep(Duration::from_micros(500));
            }
            stalls.push(longest);
            times.push(job.join().unwrap());
        });
    }
    println!(
        "      {what}: {:.1} ms, and {:.1} in the worst round. The job takes {:.1} ms; {resident:.0} MB \
         before, and {:.0} at the peak",
        quantile(&stalls, 0.5),
        quantile(&stalls, 1.0),
        quantile(&times, 0.5),
        server.megabytes("VmHWM"),
    );
}

fn start(lines: &str) -> (Server, Wire) {
    let server = Server::levelfeed(&format!("{TWO_PRODUCTS}{lines}"));
    let mut wire = server.connect();
    wire.ok(TAKE);
    (server, wire)
}

fn edit(server: &Server, wire: &mut Wire, lines: &str) {
    server.save(&format!("{TWO_PRODUCTS}{lines}"));
    wire.ok("reload\n");
}

fn ask(wire: &mut Wire, mut request: serde_json::Value) {
    request["line"] = "b".into();
    wire.ok(&format!("{request}\n"));
}

fn wide_file(folder: &Path) -> String {
    let rows: String = (0..2_000).map(|product| format!("p{product},1\n")).collect();
    fs::write(folder.join("wide.csv"), format!("product,count\n{rows}")).unwrap();
    format!("effort = 0\nproducts_file = {:?}\n", folder.join("wide.csv"))
}

fn status_of_wide_lines(lines: usize, folder: &Path) {
    let file = wide_file(folder);
    let (server, mut wire) =
        start(&String::from_iter((0..lines).map(|it| format!("[line.l{it}]\n{file}"))));
    beside(&server, "status", |_| _ = wire.ok("status\n"));
}

fn streams(streams: usize, _: &Path) {
    let (server, mut wire) = start(&TWO_PRODUCTS.replace("line.a", "line.b"));
    let open = |(round, name)| {
        let mut stream = server.connect();
        ask(
            &mut stream,
            json!({"op": "stream", "consumer": format!("{round} {name}"), "count": 1}),
        );
        stream
    };
    let mut waiting: Vec<Wire> = Vec::new();
    beside(&server, "opened, resumed and released", |round| {
        ask(&mut wire, json!({"op": "pause"}));
        waiting = (0..streams).map(|name| open((round, name))).collect();
        ask(&mut wire, json!({"op": "resume"}));
        waiting.drain(..).for_each(|mut stream| _ = stream.expect("{\"line\""));
        for name in 0..streams {
            ask(&mut wire, json!({"op": "release", "consumer": format!("{round} {name}")}));
        }
    });
}

fn many_edits(lines: usize, _: &Path) {
    let config = |round: usize| {
        let counts =
            |line: usize| (0..8).map(move |it| (3 + (line + round) * (it + 7) % 41) as u64);
        String::from_iter((0..lines).map(|it| line(&format!("l{it}"), counts(it), "effort = 0")))
    };
    let (server, mut wire) = start(&config(0));
    (0..lines).for_each(|it| _ = wire.ok(&format!("{{\"op\":\"next\",\"line\":\"l{it}\"}}\n")));
    beside(&server, "a save that edits all", |round| edit(&server, &mut wire, &config(round + 1)));
}

fn cycle(items: usize, round: usize, more: &str) -> String {
    let counts = [41, 29, 17, 7, 5].map(|percent| (items * percent / 100 + 1) as u64);
    line("b", counts.into_iter().chain([1 + round as u64]), &format!("effort = 0\n{more}"))
}

fn long_cycle(items: usize, _: &Path) {
    let (server, mut wire) = start(&cycle(items, 0, ""));
    beside(&server, "100,000 items taken, and an edit", |round| {
        ask(&mut wire, json!({"op": "next", "count": 100_000}));
        edit(&server, &mut wire, &cycle(items, round + 1, ""));
    });
    let history = json!({"op": "history", "from": 1, "count": 100_000});
    beside(&server, "their history", |_| ask(&mut wire, history.clone()));
}

fn ruled_order(items: usize, _: &Path) {
    let rule = "order = 'x'\nrule = [{ limit = 'product=p1', at_most = 1, per = 3 }]";
    let (server, mut wire) = start(&cycle(items, 0, rule));
    beside(&server, "an insert, a block and a status", |_| {
        ask(&mut wire, json!({"op": "next"}));
        ask(&mut wire, json!({"op": "insert", "product": "p1"}));
        for op in ["block", "unblock"] {
            ask(&mut wire, json!({"op": op, "match": "product=p2"}));
        }
        ask(&mut wire, json!({"op": "status"}));
    });
}

fn order_list(rows: usize, folder: &Path) {
    let list = folder.join("list.csv");
    let exports: Vec<_> =
        (0..=ROUNDS).map(|round| orders(round * 100..rows + round * 100)).collect();
    fs::write(&list, &exports[0]).unwrap();
    let (server, mut wire) = start(&format!(
        "[line.b]\norder = 'x'\neffort = 0\nproducts_file = {list:?}\n\
         columns = {{ ref = 'Order', attributes = ['Colour', 'Roof'] }}"
    ));
    beside(&server, "a sixth taken at once, and a new export", |round| {
        ask(&mut wire, json!({"op": "next", "count": rows / 6}));
        fs::write(folder.join("draft"), &exports[round + 1]).unwrap();
        fs::rename(folder.join("draft"), &list).unwrap();
        wire.ok("reload\n");
    });
}

fn frozen_edits(items: usize, _: &Path) {
    const EDITS: usize = 120 / ROUNDS;
    let config = |round| cycle(items, round, "frozen = 100000");
    let (server, mut wire) = start(&config(0));
    beside(&server, "120 edits, with an item between them", |round| {
        for number in round * EDITS + 1..=(round + 1) * EDITS {
            ask(&mut wire, json!({"op": "next"}));
            edit(&server, &mut wire, &config(number));
        }
    });
}

fn removed_lines(lines: usize, _: &Path) {
    let (mut server, mut wire) = start("");
    let names: Vec<_> = (0..lines).map(|it| format!("line.l{it}")).collect();
    for names in names.chunks(500).chain([&[][..]]) {
        let config = names.iter().map(|name| TWO_PRODUCTS.replace("line.a", name));
        edit(&server, &mut wire, &config.collect::<String>());
    }
    let restart = |_| {
        server.kill();
        let started = seconds(|| {
            server.start();
            server.connect().ok(TAKE);
        });
        started.0 * 1e3
    };
    let starts: Vec<_> = (0..ROUNDS).map(restart).collect();
    println!("      a start takes {:.0} ms", quantile(&starts, 0.5));
    sweeps(&server, "");
}

/// Runs until every event has aged out and is deleted.
fn sweeps(server: &Server, lines: &str) {
    // So short a history is swept every second.
    server.save(&format!("history = '10s'\n{TWO_PRODUCTS}{lines}"));
    let all = server.stored_events();
    beside(server, "sweeps of their history", |round| {
        let left = all - all * (round + 1) / ROUNDS;
        while server.stored_events() > left {
            sleep(Duration::from_millis(200));
        }
    });
}

fn scrapped_items(items: usize, _: &Path) {
    const SCRAPPERS: usize = 32;
    let line = TWO_PRODUCTS.replace("line.a", "line.b");
    let (server, mut wire) = start(&line);
    (0..2).for_each(|_| ask(&mut wire, json!({"op": "next", "count": items / 2})));
    let scrapper = |first: usize| {
        let (mut wire, mut seqs) = (server.connect(), (first..).step_by(SCRAPPERS));
        move || ask(&mut wire, json!({"op": "scrap", "seq": seqs.next(), "remake": false}))
    };
    together(&mut Vec::from_iter((1..=SCRAPPERS).map(scrapper)), items / SCRAPPERS);
    beside(&server, "the last item's history", |_| {
        ask(&mut wire, json!({"op": "history", "count": 1}))
    });
    sweeps(&server, &line);
}

fn remembered_orders(orders: usize, folder: &Path) {
    let file = wide_file(folder);
    let config = |order| format!("[line.b]\norder = 'order {order}'\n{file}");
    let (server, mut wire) = start(&config(0));
    for order in 1..=orders {
        ask(&mut wire, json!({"op": "next", "count": 2_000}));
        edit(&server, &mut wire, &config(order));
    }
    beside(&server, "an insert", |_| ask(&mut wire, json!({"op": "insert", "product": "p1"})));
}

fn scattered_holds(items: usize, _: &Path) {
    const LANES: usize = 20;
    let (server, mut wire) = start(&format!(
        "[line.b]\nobjective = 'contrast'\nlanes = {LANES}\neffort = 0\n\
         products = {{ x = {{ count = 40, load = 7 }}, y = {{ count = 60, load = 3 }} }}"
    ));
    let count = items / LANES;
    let stream = |lane: usize| {
        let mut wire = server.connect();
        let (consumer, window) = (lane.to_string(), count);
        ask(
            &mut wire,
            json!({"op": "stream", "consumer": consumer, "lane": lane, "window": window, "count": count}),
        );
        move || wire.skip(count)
    };
    together(&mut Vec::from_iter((1..=LANES).map(stream)), 1);
    let release = |consumer: &str| json!({"op": "release", "consumer": consumer});
    (1..=LANES).for_each(|lane| ask(&mut wire, release(&lane.to_string())));
    let take = json!({"op": "next", "consumer": "all", "count": items});
    beside(&server, "released, peeked at, taken and fetched again", |_| {
        ask(&mut wire, release("all"));
        ask(&mut wire, json!({"op": "peek", "count": items}));
        (0..2).for_each(|_| ask(&mut wire, take.clone()));
    });
    // The taker holds one lane's items after another's.
    beside(&server, "a fifth acked, and the ack repeated", |round| {
        let seq = items - LANES + (round + 1) * LANES / ROUNDS;
        for seq in [seq, 1] {
            ask(&mut wire, json!({"op": "ack", "consumer": "all", "seq": seq}));
        }
    });
}

fn inserted_items(items: usize, _: &Path) {
    let line = TWO_PRODUCTS.replace("line.a", "line.b");
    let (server, mut wire) = start(&line);
    for _ in 0..items / 1_000 {
        (0..1_000).for_each(|_| ask(&mut wire, json!({"op": "insert", "product": "sedan"})));
        ask(&mut wire, json!({"op": "next", "count": 1_000}));
    }
    sweeps(&server, &line);
}

fn many_attributes(products: usize, folder: &Path) {
    let names = Vec::from_iter((0..64).map(|it| format!("attribute{it}")));
    let mut csv = format!("product,count,{}\n", names.join(","));
    for product in 0..products {
        let values = (0..names.len()).map(|it| format!(",value{}", (7 * product + it) % 50));
        csv += &format!("p{product},{}{}\n", 1 + product % 7, String::from_iter(values));
    }
    let file = folder.join("wide.csv");
    fs::write(&file, csv).unwrap();
    let (server, mut wire) = start("");
    beside(&server, "a new line, its first take, a pause and an edit", |round| {
        let line = format!("w{round}");
        // The first take comes before such a search ends.
        let config = format!(
            "[line.{line}]\neffort = 1000\nproducts_file = {file:?}\ncolumns.attributes = {names:?}\n"
        );
        edit(&server, &mut wire, &config);
        for op in ["next", "pause"] {
            wire.ok(&format!("{}\n", json!({"op": op, "line": line})));
        }
        edit(&server, &mut wire, &format!("{config}frozen = 5"));
    });
}

fn one_ref(items: usize, folder: &Path) {
    let list = folder.join("list.csv");
    fs::write(&list, format!("Order,product,count\nR1,sedan,{items}\n")).unwrap();
    let (server, mut wire) =
        start(&format!("[line.b]\norder = 'x'\nproducts_file = {list:?}\ncolumns.ref = 'Order'"));
    ask(&mut wire, json!({"op": "next", "count": items}));
    let history = json!({"op": "history", "ref": "R1", "count": items});
    beside(&server, "its history", |_| ask(&mut wire, history.clone()));
}

fn outlived_list(rows: usize, folder: &Path) {
    let list = folder.join("list.csv");
    fs::write(&list, orders(0..rows)).unwrap();
    let (server, mut wire) = start(&format!(
        "[line.b]\norder = 'x'\neffort = 0\nfrozen = {rows}\nproducts_file = {list:?}\n\
         columns.ref = 'Order'"
    ));
    ask(&mut wire, json!({"op": "next"}));
    edit(&server, &mut wire, &TWO_PRODUCTS.replace("line.a", "line.b"));
    beside(&server, "a fifth taken, and an insert", |_| {
        ask(&mut wire, json!({"op": "next", "count": rows / ROUNDS}));
        ask(&mut wire, json!({"op": "insert", "product": "sedan"}));
    });
}

fn old_lists(orders: usize, folder: &Path) {
    let list = folder.join("list.csv");
    fs::write(&list, "Order,product,count\nR1,sedan,1\n").unwrap();
    let config = |order| {
        format!("[line.b]\norder = 'x{order}'\nproducts_file = {list:?}\ncolumns.ref = 'Order'")
    };
    let (server, mut wire) = start(&config(0));
    for order in 1..=orders {
        ask(&mut wire, json!({"op": "next"}));
        edit(&server, &mut wire, &config(order));
    }
    sweeps(&server, &config(orders));
}
