//! Frames that are split, pipelined or wrong.

use std::io::{ErrorKind, Write};

use crate::common::*;
use crate::plc::*;
use crate::{Gateway, log};

const CHECK_REPLY: [u8; 6] = [3, 4, 0x12, 0x34, 0x56, 0x78];

#[test]
fn split_and_pipelined_frames_are_answered_in_order() {
    let gateway = Gateway::start(&Plant::new(""), "--station press");
    let bytes: Vec<_> = (0..100).flat_map(|id| framed(id, &read_request(6, 2))).collect();
    for step in [1, 5, bytes.len()] {
        let mut plc = gateway.plc(0);
        for piece in bytes.chunks(step) {
            plc.stream.write_all(piece).unwrap();
        }
        for id in 0..100 {
            assert_eq!(plc.receive(id).unwrap(), CHECK_REPLY);
        }
    }
}

#[test]
fn a_wrong_request_gets_an_exception_and_changes_nothing() {
    let plant = Plant::new("");
    let gateway = Gateway::start(&plant, "--station press");
    let mut plc = gateway.plc(0);
    let cases = [
        (vec![6, 0, 83, 0, 1], 2),
        (vec![6, 0, 82, 0, 1], 2),
        (write_request(80, &[1, 0, 1]), 2),
        (write_request(79, &[1, 1]), 2),
        (write_request(82, &[1, 1, 1]), 2),
        (write_request(180, &[1]), 2),
        (write_request(80, &[2, 0, 0, 1]), 3),
        (read_request(99, 2), 2),
        (read_request(65535, 125), 2),
        (read_request(0, 126), 3),
        (vec![15, 0, 0, 7, 0, 1, 1], 1),
    ];
    for (request, code) in cases {
        assert_eq!(plc.exception(&request), code, "{request:?}");
    }
    assert_eq!(plc.words(80, 4).unwrap(), [0; 4]);
    assert_eq!(plc.ask(&[4, 0, 6, 0, 2]).unwrap()[1..], CHECK_REPLY[1..]);
    assert_eq!(log(&plant).matches("is refused").count(), 1);
    assert_has(&log(&plant), "both words of Done must come in one write");
}

#[test]
fn another_protocol_is_hung_up_on_and_a_stalled_client_holds_up_no_one() {
    let gateway = Gateway::start(&Plant::new(""), "--station press");
    let [mut stalled, mut stranger, mut plc] = [0; 3].map(|station| gateway.plc(station));
    stalled.stream.write_all(&[0, 1, 0]).unwrap();
    stranger.stream.write_all(b"GET / HTTP/1.1\r\n\r\n").unwrap();
    assert_eq!(stranger.receive(0).unwrap_err().kind(), ErrorKind::UnexpectedEof);
    assert_eq!(plc.ask(&read_request(6, 2)).unwrap(), CHECK_REPLY);
}
