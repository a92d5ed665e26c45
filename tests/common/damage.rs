//! A running daemon whose old history has gone bad.

use super::{Plant, line};

/// 100 items are taken, in spans of ten. Those that start at `first_seqs` are altered.
pub fn plant_with_damage(first_seqs: &[u64]) -> Plant {
    let config = |product: u64| line(&format!("P{product} = 1"), "");
    let mut plant = Plant::running(&config(0));
    for product in 1..=10 {
        plant.take(10);
        plant.edit(&config(product));
    }
    plant.stop();
    let db = rusqlite::Connection::open(plant.path("state/levelfeed.db")).unwrap();
    for first_seq in first_seqs {
        let alter = "UPDATE spans SET position = position + 1 WHERE first_seq = ?";
        assert_eq!(db.execute(alter, [first_seq]).unwrap(), 1);
    }
    drop(db);
    plant.start();
    plant
}
