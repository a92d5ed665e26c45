//! What `check --diff` foretells is what the daemon then does.

use std::fs;

use serde_json::json;

use crate::common::*;

fn with_history(history: &str) -> String {
    format!("history = \"{history}\"\n{}", line("A = 1, B = 1", ""))
}

#[test]
fn a_shorter_history_tells_what_it_deletes_before_and_as_it_applies() {
    let plant = Plant::running(&with_history("90d"));
    assert_has(&plant.log(), "history 90d");
    assert_has(&plant.cli(&["check"]), "\nhistory 90d\n");
    assert_eq!(plant.json(&["check", "--diff"])["history_diff"], json!(null));
    for count in [1_000, 200, 30] {
        plant.take(count);
    }
    let preview = |history: &str| {
        fs::write(plant.path("new.toml"), with_history(history)).unwrap();
        plant.cli(&["check", "new.toml", "--diff"])
    };
    assert_has(&preview("1y"), "history 90d -> 365d 6h\nassembly: unchanged");
    assert_has(&preview("30d"), "90d -> 30d, which deletes 0 taken items\nassembly: unchanged");
    let loss = "history 90d -> 1s, which deletes 1,230 taken items";
    wait_until("the items to be a second old", || preview("1s").contains(loss));
    assert_has(&preview("1s"), &format!("{loss}\nassembly: changed\n  {loss}"));
    assert_eq!(
        plant.json(&["check", "new.toml", "--diff"])["history_diff"],
        json!({"old_seconds": 7_776_000.0, "deleted_items": 1_230})
    );

    plant.edit(&with_history("1s"));
    plant.edit(&with_history("1000ms"));
    assert_eq!(plant.log().matches(" -> ").count(), 1, "{}", plant.log());
    assert_has(&plant.log(), loss);
    assert_eq!(plant.connect().ok("status")["config"]["history_seconds"], 1.0);
    wait_until("the old items to go", || plant.status()["oldest_seq"] == 1_231);
}

#[test]
fn an_edit_starts_at_the_item_that_was_foretold() {
    let plant = Plant::running(&line("A = 1, B = 1", "frozen = 4"));
    let edits = [
        line("A = 2, B = 1", "frozen = 1"),
        line("A = 9, B = 8, C = 7", "frozen = 3"),
        line("A = 9, B = 8", "frozen = 3\norder = \"2026-12-21\""),
        line("A = 20, B = 1", "order = \"2026-12-21\""),
    ];
    for edit in edits {
        plant.take(2);
        plant.connect().ok(json!({"op": "insert", "product": "A"}));
        fs::write(plant.path("new.toml"), &edit).unwrap();
        let preview = plant.json(&["check", "new.toml", "--diff"]);
        plant.edit(&edit);
        assert_eq!(plant.status()["mix_from_seq"], preview["diff"]["assembly"]["from_seq"]);
    }
}
