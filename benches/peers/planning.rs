//! How soon a large edit is in force, how soon many new lines serve, and what searches hold.

use std::thread::sleep;
use std::time::Duration;

use crate::figures::{seconds, spread};
use crate::servers::Server;

pub fn line(name: &str, counts: impl Iterator<Item = u64>, more: &str) -> String {
    let products = counts.enumerate().map(|(product, count)| format!("p{product} = {count}\n"));
    format!("[line.{name}]\n{more}\n[line.{name}.products]\n{}", products.collect::<String>())
}

pub fn quick_plans_and_searches() {
    large_edits();
    many_new_lines();
    many_long_cycles();
}

fn large_edits() {
    println!("\nFrom a save until `reload` has replied and `peek` shows the new plan");
    // A long tail: a few best sellers, and most products once or twice.
    let day = |first: u64| std::iter::once(first).chain((2..=300).map(|rank| 1 + 165 / rank));
    let sizes: [(&str, &dyn Fn(u64) -> String); 4] = [
        ("2 products", &|first| line("a", [first, 14].into_iter(), "")),
        ("300 products, 1,300 items", &|first| line("a", day(first + 100), "")),
        ("the same as an order", &|first| line("a", day(first + 100), "order = \"one\"")),
        ("50 products, 1,000,000 items", &|first| {
            line("a", (0..50).map(|product| 18_950 + product * product + first), "")
        }),
    ];
    for (name, config) in sizes {
        let server = Server::levelfeed(&config(200));
        let mut wire = server.connect();
        let edit = |round: u64| {
            wire.ok("next\n");
            sleep(Duration::from_millis(30));
            let (elapsed, ()) = seconds(|| {
                server.save(&config(201 + round % 7));
                wire.ok("reload\n");
                wire.ok("peek\n");
            });
            elapsed * 1e3
        };
        println!("  {name}: {} ms", spread(&(0..21).map(edit).collect::<Vec<_>>(), 1));
    }
}

fn many_new_lines() {
    println!("\nFrom a first start until every line has given an item");
    for lines in [100, 1_000] {
        let counts = |line: u64| (0..8).map(move |product| 3 + (line + 1) * (product + 7) % 41);
        let config: String = (0..lines).map(|it| line(&format!("l{it}"), counts(it), "")).collect();
        let (elapsed, server) = seconds(|| {
            let server = Server::levelfeed(&config);
            let mut wire = server.connect();
            for line in 0..lines {
                wire.ok(&format!("{{\"op\":\"next\",\"line\":\"l{line}\"}}\n"));
            }
            server
        });
        let peak = server.megabytes("VmHWM");
        println!("  {lines} lines of 8 products: {elapsed:.1} s, {peak:.0} MB at the peak");
    }
}

fn many_long_cycles() {
    println!("\nFrom a first start until every search has ended");
    for lines in [2, 16] {
        let counts = |line: u64| [410_001, 290_001, 170_001, 70_001, 59_996 - line].into_iter();
        let config: String = (0..lines).map(|it| line(&format!("l{it}"), counts(it), "")).collect();
        let (elapsed, server) = seconds(|| {
            let server = Server::levelfeed(&config);
            server.await_searches();
            server
        });
        let peak = server.megabytes("VmHWM");
        println!("  {lines} lines of 1,000,000 items: {elapsed:.1} s, {peak:.0} MB at the peak");
    }
}
