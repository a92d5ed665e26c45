//! What counts, and what does not, when a client leaves or stops reading.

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
