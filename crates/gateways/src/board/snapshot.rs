//! What the daemon said at one moment.

use std::collections::BTreeMap;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use axum::body::Bytes;
use levelfeed_protocol::Status;
use serde::{Serialize, Serializer};

use super::hues::Hues;
use super::metrics;
use super::slots::Slots;
use crate::common::standby;

/// An older snapshot counts as a lost daemon, whatever it is that holds up the poll.
pub(super) const SHELF_LIFE: Duration = Duration::from_secs(5);

#[derive(Serialize)]
pub(super) struct Plant {
    pub status: Status,
    /// A line that has no plan yet has no entry.
    pub slots: BTreeMap<String, Slots>,
    pub hues: BTreeMap<String, Hues>,
}

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum Reading {
    Plant(Plant),
    Standby(#[serde(serialize_with = "describe_standby")] Status),
    Lost(String),
}

fn describe_standby<S: Serializer>(status: &Status, out: S) -> Result<S::Ok, S::Error> {
    standby::describe(status.store.as_ref()).serialize(out)
}

/// Each form is written when it is first asked for, and then shared by all who ask.
pub(super) struct Snapshot {
    reading: Reading,
    made_at: Instant,
    json: OnceLock<Bytes>,
    metrics: OnceLock<Bytes>,
}

impl Snapshot {
    pub fn of(mut plant: Plant) -> Self {
        // The board has no password, and the page no use for the database's address.
        plant.status.store.iter_mut().for_each(|store| store.address.clear());
        Self::new(Reading::Plant(plant))
    }

    pub fn standby(status: Status) -> Self {
        Self::new(Reading::Standby(status))
    }

    pub fn lost(reason: String) -> Self {
        Self::new(Reading::Lost(reason))
    }

    fn new(reading: Reading) -> Self {
        Self { reading, made_at: Instant::now(), json: OnceLock::new(), metrics: OnceLock::new() }
    }

    pub fn is_stale(&self) -> bool {
        !matches!(self.reading, Reading::Lost(_)) && self.age() > SHELF_LIFE
    }

    pub fn is_live(&self) -> bool {
        matches!(self.reading, Reading::Plant(_))
    }

    pub fn age(&self) -> Duration {
        self.made_at.elapsed()
    }

    pub fn json(&self) -> Bytes {
        let write = || serde_json::to_vec(&self.reading).expect("a reading is plain data").into();
        self.json.get_or_init(write).clone()
    }

    pub fn metrics(&self) -> Bytes {
        let status = match &self.reading {
            Reading::Plant(plant) => Some(&plant.status),
            Reading::Standby(status) => Some(status),
            Reading::Lost(_) => None,
        };
        self.metrics.get_or_init(|| metrics::render(status).into()).clone()
    }
}
