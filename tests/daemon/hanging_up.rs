//! What counts, and what does not, when a client leaves or stops reading.

use std::io::{BufRead, BufReader};
use std::process::{ChildStdout, Stdio};

use serde_json::json;

use crate::common::*;

#[test]
fn the_ack_in_a_next_counts_though_its_client_leaves_while_it_is_queued() {
    let plant = Plant::running(&line("A = 1", ""));
    for round in 0..5 {
        let mut takers: Vec<_> =
            (0..200).map(|index| (plant.connect(), format!("{round}-{index}"))).collect();
        for (wire, name) in &mut takers {
            wire.send(json!({"op": "next", "consumer": name}));
        }
        let held: Vec<_> = takers.iter_mut().map(|(wire, _)| seqs(&wire.read())[0]).collect();
        plant.cli(&["pause"]);

        // The nonsense is refused without a place in the queue. So its reply tells that the `next`
        // behind it is just joining the queue, which the other takers keep long.
        plant.signal(rustix::process::Signal::STOP);
        for ((wire, name), seq) in takers.iter_mut().zip(held) {
            wire.send(format!("nonsense\n{}", json!({"op": "next", "consumer": name, "ack": seq})));
        }
        plant.signal(rustix::process::Signal::CONT);
        for (mut wire, _) in takers {
            assert_has(&refusal(&wire.read()), "bad_request: ");
        }

        wait_until("every ack", || {
            let status = plant.status();
            status["consumers"].as_object().unwrap().values().all(|taker| taker["held"] == 0)
        });
        plant.cli(&["resume"]);
    }
}

/// `clock` beats as fast as `assembly`, so its items measure how many beats have passed.
fn plant_with_clock() -> Plant {
    let assembly = line("A = 1", "takt = '2ms'");
    Plant::running(&(assembly.replace("assembly", "clock") + &assembly))
}

/// How many items `assembly` has given out, once the first has been followed by 200 beats.
fn taken_after_many_beats(plant: &Plant) -> u64 {
    wait_until("the first item", || plant.status()["next_seq"] != 1);
    let mut wire = plant.connect();
    for _ in 0..200 {
        wire.ok(json!({"op": "next", "line": "clock"}));
    }
    plant.status()["next_seq"].as_u64().unwrap() - 1
}

fn piped(plant: &Plant, args: &[&str]) -> (Process, BufReader<ChildStdout>) {
    let mut process = Process::spawn(plant.command(args).stdout(Stdio::piped()));
    let output = BufReader::new(process.0.stdout.take().unwrap());
    (process, output)
}

#[test]
fn an_unnamed_stream_stops_taking_while_it_is_not_read() {
    for count in [None, Some(1_000)] {
        let plant = plant_with_clock();
        let mut wire = plant.connect();
        wire.ok(json!({"op": "stream", "line": "assembly", "count": count}));
        let taken = taken_after_many_beats(&plant);
        // The first item may have been read along with the reply.
        let read = wire.0.buffer().iter().filter(|&&byte| byte == b'\n').count() as u64;
        assert!(taken <= read + 2, "{taken}");
        for seq in 1..=20 {
            assert_eq!(wire.read()["seq"], seq);
        }
    }
}

#[test]
fn a_stream_that_is_not_read_still_obeys_and_takes_nothing_as_it_leaves() {
    let plant = plant_with_clock();
    let mut wire = plant.connect();
    wire.ok(json!({"op": "stream", "line": "assembly"}));
    let taken = taken_after_many_beats(&plant);
    wire.send(json!({"op": "pause", "line": "assembly"}));
    wait_until("the pause", || plant.status()["state"] == "paused");
    drop(wire);
    plant.cli(&["resume", "--line", "assembly"]);
    assert_eq!(taken_after_many_beats(&plant), taken);
}

#[test]
fn an_unnamed_stream_does_not_drain_the_line_into_a_pipe() {
    let plant = plant_with_clock();
    let (_stream, output) = piped(&plant, &["stream", "--line", "assembly"]);
    let taken = taken_after_many_beats(&plant);
    // The command may have found two items in its first read of the socket.
    assert!(taken <= 4, "{taken}");
    for (row, seq) in output.lines().zip(1..=20) {
        assert_eq!(row.unwrap(), format!("{seq}\tA"));
    }
}

#[test]
fn a_command_ends_with_its_reader_though_the_line_is_quiet() {
    for args in [&["follow", "--from", "1"][..], &["stream"], &["stream", "--consumer", "east"]] {
        let plant = Plant::running(&line("A = 1", "takt = '1h'"));
        if args[0] == "follow" {
            plant.take(1);
        }
        let (mut process, output) = piped(&plant, args);
        assert_eq!(output.lines().next().unwrap().unwrap(), "1\tA");
        assert!(process.exit().success(), "{args:?}");
    }
}

#[test]
fn a_follower_ends_with_its_reader_though_the_daemon_is_down() {
    let mut plant = Plant::running(&line("A = 1", ""));
    plant.take(1);
    let mut command = plant.command(&["follow", "--from", "1"]);
    let mut follow = Process::spawn(command.stdout(Stdio::piped()).stderr(Stdio::piped()));
    let mut output = BufReader::new(follow.0.stdout.take().unwrap()).lines();
    let mut errors = BufReader::new(follow.0.stderr.take().unwrap()).lines();
    assert_eq!(output.next().unwrap().unwrap(), "1\tA");
    plant.kill();
    assert_has(&errors.next().unwrap().unwrap(), "reconnecting");
    drop(output);
    assert!(follow.exit().success());
}
