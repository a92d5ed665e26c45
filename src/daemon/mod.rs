//! The daemon: a session for each client, a thread for each line, and one writer.
//!
//! To follow a take, read `session/mod.rs`, `line_thread.rs` and `owner/requests.rs`.

mod accept;
mod active;
mod alone;
mod claim;
pub(crate) mod clock;
mod configs;
mod engine;
mod error;
#[cfg(feature = "postgres")]
mod failover;
mod handle;
mod heartbeat;
mod job;
mod line_thread;
mod listener;
mod manager;
mod owner;
mod planner;
mod priority;
mod process;
mod role;
mod session;
mod start;
mod systemd;
mod watch;
mod writer;

#[cfg(test)]
mod simulation;

use std::os::unix::net::UnixListener;
use std::path::{Path, PathBuf};

use levelfeed_config::choose_state_dir;

pub(crate) use error::DaemonError;
use start::Start;

use crate::store_choice::{StoreChoice, StoreOptions};

/// What flags and the environment say. They win over the config.
pub(crate) struct Options {
    pub config: PathBuf,
    pub socket: Option<PathBuf>,
    pub state_dir: Option<PathBuf>,
    pub store: StoreOptions,
}

/// Serves until SIGTERM or SIGINT. `announce` is told the socket's path once it does.
pub(crate) fn run(
    options: Options,
    announce: impl FnOnce(&Path, &[String]),
) -> Result<(), DaemonError> {
    let inherited = listener::inherited()?;
    start(options, inherited.as_ref(), announce).inspect_err(|error| {
        systemd::failed(error);
        if let Some(listener) = &inherited {
            accept::turn_away(listener, error);
        }
    })
}

fn start(
    options: Options,
    inherited: Option<&UnixListener>,
    announce: impl FnOnce(&Path, &[String]),
) -> Result<(), DaemonError> {
    let config_path = std::path::absolute(&options.config)?;
    let loaded = levelfeed_config::load_in_part(&config_path);
    let state_dir = options.state_dir.unwrap_or_else(|| choose_state_dir(&config_path, &loaded));
    let store = options.store.choose(&loaded.places).map_err(DaemonError::BadStore)?;
    let clients = accept::make_room_for_clients(!matches!(store, StoreChoice::Sqlite));
    let start =
        Start { config_path, loaded, state_dir, socket: options.socket, inherited, clients };
    match store {
        StoreChoice::Sqlite => alone::run(start, announce),
        #[cfg(feature = "postgres")]
        StoreChoice::Postgres(address) => failover::run(start, *address, announce),
    }
    .inspect(|()| tracing::info!("stopped"))
}
