//! The one poll of the daemon.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use tokio::sync::watch;

use super::snapshot::{Plant, Slots, Snapshot};
use crate::client::{Client, Error, LineStatus};

const TAKEN_ITEMS: u64 = 8;
const COMING_ITEMS: u64 = 32;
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
    while !latest.is_closed() {
        let start = Instant::now();
        // A connection may fail for reasons of its own, so only a fresh one proves a loss.
        let polled = kept.take().and_then(|client| poll(client).ok());
        let polled = polled.map_or_else(|| connect().and_then(poll), Ok);
        if was_reachable.replace(polled.is_ok()) != Some(polled.is_ok()) {
            match &polled {
                Ok((client, _)) => tracing::info!("reading the daemon at {:?}", client.socket()),
                Err(error) => tracing::warn!("{}", explain(error)),
            }
        }
        latest.send_replace(Arc::new(match polled {
            Ok((client, plant)) => {
                kept = Some(client);
                Snapshot::of(plant)
            }
            Err(error) => Snapshot::lost(explain(&error)),
        }));
        // A large plant is asked less often, as the daemon has better things to do.
        thread::sleep((start.elapsed() * 4).clamp(MIN_REST, MAX_REST));
    }
}

fn poll(mut client: Client) -> Result<(Client, Plant), Error> {
    client.set_timeout(Some(PATIENCE))?;
    let status = client.status()?;
    let mut slots = BTreeMap::new();
    // A `peek` would wait for a line's first search.
    for (name, line) in status.lines.iter().filter(|(_, line)| !line.awaits_search) {
        match read_slots(&mut client, name, line) {
            Ok(read) => drop(slots.insert(name.clone(), read)),
            // The line was removed just now, or its history is damaged. The others still show.
            Err(Error::Refused { .. }) => {}
            Err(error) => return Err(error),
        }
    }
    Ok((client, Plant { status, slots }))
}

fn read_slots(client: &mut Client, name: &str, line: &LineStatus) -> Result<Slots, Error> {
    let mut coming = client.peek(Some(name), COMING_ITEMS)?;
    let history = client.history(Some(name), None, TAKEN_ITEMS)?;
    // An item that was taken between the two requests is in both.
    coming.retain(|item| !(line.next_seq..history.next_from).contains(&item.seq));
    Ok(Slots { taken: history.items, coming })
}

fn explain(error: &Error) -> String {
    match error {
        Error::Disconnected(cause) if cause.kind() == ErrorKind::WouldBlock => {
            "the daemon does not answer".into()
        }
        error => error.to_string(),
    }
}
