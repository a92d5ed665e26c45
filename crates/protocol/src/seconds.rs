//! A length of time on the wire: a number of seconds, with no fraction if it is whole.

use std::time::Duration;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serializer};

pub(super) fn serialize<S: Serializer>(time: &Option<Duration>, out: S) -> Result<S::Ok, S::Error> {
    match time {
        None => out.serialize_none(),
        Some(time) if time.subsec_nanos() == 0 => out.serialize_u64(time.as_secs()),
        Some(time) => out.serialize_f64(time.as_millis() as f64 / 1e3),
    }
}

pub(super) fn deserialize<'de, D: Deserializer<'de>>(
    input: D,
) -> Result<Option<Duration>, D::Error> {
    let seconds = Option::<f64>::deserialize(input)?;
    seconds.map(Duration::try_from_secs_f64).transpose().map_err(D::Error::custom)
}
