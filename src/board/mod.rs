//! A read-only web page, and metrics for Prometheus.
//!
//! One thread polls the daemon and leaves a snapshot. Every request is answered from the latest
//! one, so the load on the daemon does not depend on who is watching.

mod hosts;
mod metrics;
mod poll;
mod routes;
mod server;
mod snapshot;

use std::sync::Arc;
use std::{io, thread};

use tokio::net::TcpListener;
use tokio::sync::watch;

pub(crate) use hosts::Hosts;

use crate::client::{self, Client};
use snapshot::Snapshot;

/// Serves until the future is dropped. The daemon need not be up.
pub(crate) async fn serve(
    listener: TcpListener,
    hosts: Hosts,
    connect: impl Fn() -> Result<Client, client::Error> + Send + 'static,
) -> io::Result<()> {
    let (publish, mut latest) = watch::channel(Arc::new(Snapshot::lost("no answer yet".into())));
    thread::Builder::new().name("poll".into()).spawn(move || poll::run(connect, &publish))?;
    // A scrape that comes early waits, rather than report a daemon as down that was never asked.
    let _ = tokio::time::timeout(snapshot::SHELF_LIFE, latest.changed()).await;
    server::serve(listener, routes::router(latest, hosts)).await
}
