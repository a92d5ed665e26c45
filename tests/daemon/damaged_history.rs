//! Followers that meet damage in the old history.

use std::fs;

use levelfeed::client::{Client, Follow};
use serde_json::json;

use crate::common::damage::plant_with_damage;
use crate::common::*;

#[test]
fn follow_prints_all_before_the_damage_names_it_and_ends() {
    let plant = plant_with_damage(&[21]);
    let mut follow = plant.background("followed", &["follow", "--from", "1"]);
    assert_eq!(follow.exit().code(), Some(74));
    assert_eq!(fs::read_to_string(plant.path("followed")).unwrap().lines().count(), 20);
    let message = fs::read_to_string(plant.path("followed.errors")).unwrap();
    assert_has(&message, "the history is damaged: seq 21 ");
    assert_has(&message, "the damage ends before seq 31");
    assert!(!message.contains("reconnecting"), "{message}");
    assert_eq!(plant.cli(&["follow", "--from", "31", "--count", "1"]), "31\tP3\n");
}

#[test]
fn the_refusal_says_where_each_stretch_of_damage_ends() {
    let plant = plant_with_damage(&[1, 21, 31, 71]);
    for (from, next_from) in [(1, 11), (10, 11), (21, 41), (33, 41), (71, 81)] {
        let mut wire = plant.connect();
        wire.ok(json!({"op": "follow", "from": from}));
        let error = &wire.read()["error"];
        assert_eq!([&error["code"], &error["cause"]], ["storage", "damaged"]);
        assert_eq!(error["next_from"], next_from, "from {from}");
    }
}

#[test]
fn damage_is_no_outage() {
    let plant = plant_with_damage(&[1]);
    let mut client = Client::connect(plant.socket()).unwrap();
    assert!(!client.history(None, Some(1), 5).unwrap_err().is_outage());
    let mut feed = client.follow(Follow::new().from(1)).unwrap();
    assert!(!feed.next().unwrap().unwrap_err().is_outage());
    assert!(feed.next().is_none());
}
