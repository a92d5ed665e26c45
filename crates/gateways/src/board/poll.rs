//! The one poll of the daemon.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use levelfeed_client::{Client, Error};
use levelfeed_protocol::{Role, Status};
use tokio::sync::watch;

use super::hues::Hues;
use super::slots::Slots;
use super::snapshot::{Plant, Snapshot};
use crate::common::standby;

/// A daemon that is silent for this long counts as lost.
const PATIENCE: Duration = Duration::from_secs(2);
const MIN_REST: Duration = Duration::from_millis(250);
const MAX_REST: Duration = Duration::from_secs(1);

/// Runs until no one is left to read `latest`.
pub(super) fn run(
    connect: impl Fn() -> Result<Client, Error>,
    latest: &watch::Sender<Arc<Snapshot>>,
) {
    let (mut kept, mut was_reachable) = (None, None);
    let mut hues = BTreeMap::new();
    while !latest.is_closed() {
        let start = Instant::now();
        // A connection may fail for reasons of its own, so only a fresh one proves a loss.
        let polled = kept.take().and_then(|client| poll(client).ok());
        let polled = polled.map_or_else(|| connect().and_then(poll), Ok);
        if was_reachable.replace(polled.is_ok()) != Some(polled.is_ok()) {
            match &polled {
                Ok((client, ..)) => tracing::info!("reading the daemon at {:?}", client.socket()),
                Err(error) => tracing::warn!("{}", explain(error)),
            }
        }
        latest.send_replace(Arc::new(match polled {
            Ok((client, status, _)) if status.role != Role::Active => {
                kept = Some(client);
                Snapshot::standby(status)
            }
            Ok((client, status, slots)) => {
                kept = Some(client);
                update_hues(&mut hues, &status, &slots);
                Snapshot::of(Plant { status, slots, hues: hues.clone() })
            }
            Err(error) => Snapshot::lost(explain(&error)),
        }));
        // A large plant is asked less often, as the daemon has better things to do.
        thread::sleep((start.elapsed() * 4).clamp(MIN_REST, MAX_REST));
    }
}

fn poll(mut client: Client) -> Result<(Client, Status, BTreeMap<String, Slots>), Error> {
    client.set_timeout(Some(PATIENCE))?;
    let status = client.status()?;
    let mut slots = BTreeMap::new();
    // A `peek` would wait for a line's first search.
    for (name, line) in status.lines.iter().filter(|(_, line)| !line.awaits_search) {
        match Slots::read(&mut client, name, line) {
            Ok(read) => drop(slots.insert(name.clone(), read)),
            Err(error) if standby::is_refusal(&error) => return Err(error),
            // The line was removed just now, or its history is damaged. The others still show.
            Err(Error::Refused { .. }) => {}
            Err(error) => return Err(error),
        }
    }
    Ok((client, status, slots))
}

/// A product that has left the mix keeps its colour for as long as the page can show it.
fn update_hues(
    hues: &mut BTreeMap<String, Hues>,
    status: &Status,
    slots: &BTreeMap<String, Slots>,
) {
    hues.retain(|name, _| status.lines.contains_key(name));
    for (name, line) in &status.lines {
        let ordered = line.order.iter().flat_map(|order| order.remaining.keys());
        let near = slots.get(name).into_iter().flat_map(Slots::items).map(|item| &item.product);
        let products = line.mix.keys().chain(ordered).chain(near).map(String::as_str);
        hues.entry(name.clone()).or_default().update(&products.collect());
    }
}

fn explain(error: &Error) -> String {
    match error {
        Error::Disconnected(cause) if cause.kind() == ErrorKind::WouldBlock => {
            "the daemon does not answer".into()
        }
        error => error.to_string(),
    }
}
