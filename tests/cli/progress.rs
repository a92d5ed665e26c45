//! A long search on a terminal.

use std::fs::{self, File};
use std::io::Read;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;
use std::time::Instant;

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::common::*;

const PRODUCTS: &str = "a = 302, b = 217, c = 143, d = 128, e = 88, f = 79";

fn read_until(terminal: &mut File, wanted: &str) {
    let (mut shown, start) = (Vec::new(), Instant::now());
    while !text(&shown).contains(wanted) {
        assert!(start.elapsed() < PATIENCE, "no {wanted:?} in {:?}", text(&shown));
        let mut byte = [0];
        let read = terminal.read_exact(&mut byte);
        read.unwrap_or_else(|_| panic!("no {wanted:?} in {:?}", text(&shown)));
        shown.extend(byte);
    }
}

/// Starts a search that would take days, and interrupts it once the terminal shows `progress`.
fn interrupted(config: &str, progress: &str) -> Value {
    let (plant, pty) = (Plant::new(config), nix::pty::openpty(None, None).unwrap());
    let mut command =
        plant.command(&["plan", "levelfeed.toml", "--effort", "4000000000", "--json"]);
    command.stdout(File::create(plant.path("out")).unwrap()).stderr(pty.slave);
    let (mut plan, mut terminal) = (Process::spawn(&mut command), File::from(pty.master));
    drop(command);
    read_until(&mut terminal, progress);
    plan.signal(Signal::INT);
    read_until(&mut terminal, "this is the best that it had found");
    assert!(plan.exit().success());
    let best: Value = serde_json::from_slice(&fs::read(plant.path("out")).unwrap()).unwrap();
    assert_eq!([&best["items"], &best["interrupted"]], [&json!(957), &json!(true)]);
    best
}

#[test]
fn a_level_search_shows_its_time_and_gives_its_best_so_far() {
    assert_eq!(interrupted(&line(PRODUCTS, ""), "s, searching; Ctrl-C stops")["optimal"], false);
}

#[test]
fn once_the_search_is_over_ctrl_c_ends_the_output() {
    let plant = Plant::new("");
    let args = ["plan", "a=100000000000", "b=100000000000", "c=100000000000", "--list"];
    let mut plan = Process::spawn(plant.command(&args).stdout(Stdio::piped()));
    plan.0.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    plan.signal(Signal::INT);
    assert_eq!(plan.exit().signal(), Some(Signal::INT.as_raw()));
}

#[test]
fn a_search_under_rules_shows_its_costs_and_gives_its_best_so_far() {
    let rules = "rule = [{ spread = 'product' }, { batch = 'product', max_run = 2, priority = 2 }]";
    let best = interrupted(&line(PRODUCTS, rules), "% done: costs ");
    assert_eq!([&best["rules_optimal"], &best["rules"][1]["overrun"]], [&json!(false), &json!(0)]);
}
