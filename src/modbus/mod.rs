//! Modbus TCP for PLCs: a block of registers for each station.
//!
//! A PLC's requests touch only the station's panel, in memory. A task for each station brings that
//! panel and the daemon into agreement, so a read never waits, and never takes an item.

mod exception;
mod frame;
mod map;
mod panel;
mod pulse;
mod server;
mod settings;
mod taker;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use tokio::net::TcpListener;
use tokio::sync::watch;

pub(crate) use map::WordOrder;
pub(crate) use settings::Settings;

use crate::gateway::{self, Daemon};
use panel::Panel;
use pulse::Pulse;
use server::Registers;

const CONNECTIONS: usize = 1_024;
const OUTAGE_RETRY: Duration = Duration::from_millis(200);

struct Station {
    settings: Settings,
    panel: watch::Sender<Panel>,
    pulse: watch::Receiver<Pulse>,
}

/// Serves until the future is dropped. The daemon need not be up.
pub(crate) async fn serve(
    listener: TcpListener,
    daemon: Daemon,
    settings: Vec<Settings>,
    word_order: WordOrder,
) -> ! {
    let (mut pulses, mut stations) = (BTreeMap::new(), Vec::new());
    for settings in settings {
        let pulse = pulses.entry(settings.line.clone()).or_insert_with(|| {
            let (sender, receiver) = watch::channel(Pulse::default());
            tokio::spawn(pulse::keep(daemon.clone(), settings.line.clone(), sender));
            receiver
        });
        let (panel, pulse) = (watch::Sender::default(), pulse.clone());
        let station = Arc::new(Station { settings, panel, pulse });
        tokio::spawn(taker::run(daemon.clone(), station.clone()));
        stations.push(station);
    }
    let links = stations.len() + pulses.len();
    let seats = gateway::seats_within_file_limit(CONNECTIONS + links, 1).saturating_sub(links);
    let registers = Arc::new(Registers { stations, word_order });
    gateway::accept(listener, seats.max(1), |stream, peer, seat| {
        server::converse(stream, peer.ip().to_canonical(), seat, registers.clone())
    })
    .await
}
