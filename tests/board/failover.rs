//! The board of a machine that is not the active one.

use std::io::{Read, Write};

use serde_json::json;

use crate::board::Board;
use crate::common::machine::{Machine, Mode};
use crate::common::*;

#[test]
fn a_standby_is_up_but_not_active_and_has_no_lines_to_show() {
    let plant = Plant::running(&line("A = 1", ""));
    let machine = Machine::new(&plant, Mode::Standby);
    let board = Board::start(&machine);
    let metrics = board.metrics_with("levelfeed_active 0");
    assert_has(&metrics, "\nlevelfeed_up 1\n");
    assert_has(&metrics, "\nlevelfeed_store_error 0\n");
    assert!(!metrics.contains("line_state"), "{metrics}");
    let words = "this machine is the standby; the active one is plant-a";
    assert_eq!(board.reading(), json!({"standby": words}));

    machine.switch(Mode::Active);
    assert_has(
        &board.metrics_with("levelfeed_active 1"),
        "levelfeed_next_seq{line=\"assembly\"} 1",
    );
    assert!(!board.reading().to_string().contains("db.example"));

    machine.switch(Mode::NoDatabase);
    assert_has(&board.metrics_with("levelfeed_store_error 1"), "\nlevelfeed_active 0\n");
    let words = "this machine is the standby, and cannot use the database";
    assert_eq!(board.reading(), json!({"standby": words}));

    let (mut kept, mut response) = (board.connect(), String::new());
    kept.write_all(b"GET /board.json HTTP/1.1\r\nHost: localhost\r\n\r\n").unwrap();
    kept.read_to_string(&mut response).unwrap();
    assert_has(&response, "connection: close");
}

#[test]
fn a_daemon_on_sqlite_is_active() {
    let plant = Plant::running(&line("A = 1", ""));
    assert!(!Board::start(&plant).metrics_with("levelfeed_active 1").contains("store_error"));
}
