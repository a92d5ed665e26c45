//! What the long-running clients share: a runtime, and the signals that stop them.

use std::io;
use std::pin::Pin;

use tokio::signal::unix::{SignalKind, signal};

use super::Failure;

/// Ends at the first SIGTERM or SIGINT.
type Stop = Pin<Box<dyn Future<Output = ()>>>;

pub(super) fn run(service: impl AsyncFnOnce(Stop) -> io::Result<()>) -> Result<(), Failure> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let served = runtime.block_on(async { service(stop()?).await });
    // A name lookup that hangs must not hold up the exit.
    runtime.shutdown_background();
    served.map_err(|error| Failure::other(error).logged())
}

/// Checks the value of `--listen`.
#[cfg(feature = "gateway")]
pub(super) fn host_and_port(address: &str) -> Result<String, &'static str> {
    match address.rsplit_once(':') {
        Some((host, port)) if !host.is_empty() && port.parse::<u16>().is_ok() => Ok(address.into()),
        _ => Err("an address is a host and a port, such as 127.0.0.1:8377 or [::]:8377"),
    }
}

fn stop() -> io::Result<Stop> {
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    Ok(Box::pin(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
        tracing::info!("stopping");
    }))
}
