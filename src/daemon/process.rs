//! What lasts as long as the process does, whatever its role.

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use levelfeed_config::Loaded;
use tokio::runtime::{Builder, Handle, Runtime};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::{mpsc, watch};

use super::accept::Acceptor;
use super::configs::Configs;
use super::priority;
use super::role::Role;
use super::watch::{ConfigRead, Watcher};

pub(super) struct Process {
    pub role: watch::Sender<Role>,
    pub acceptor: Acceptor,
    is_told_to_stop: watch::Receiver<bool>,
}

impl Process {
    /// Must be called within the main runtime. Also returns the config as `loaded`, and those to come.
    pub fn start(
        config_path: PathBuf,
        loaded: Loaded,
        clients: u32,
    ) -> io::Result<(Self, ConfigRead, Configs)> {
        let (first, sources) = ConfigRead::of(loaded);
        let (sender, configs) = mpsc::channel(1);
        let watcher = Watcher::start(config_path, sources, sender)?;
        let is_told_to_stop = handle_signals(watcher.clone())?;
        let role = watch::Sender::new(Role::Standby(Default::default()));
        let acceptor = Acceptor::new(clients, role.subscribe(), watcher, followers_thread()?);
        Ok((Self { role, acceptor, is_told_to_stop }, first, Configs::new(configs)))
    }

    /// Waits for SIGTERM or SIGINT.
    pub async fn told_to_stop(&self) {
        let _ = self.is_told_to_stop.clone().wait_for(|&is_told| is_told).await;
    }
}

fn handle_signals(watcher: Watcher) -> io::Result<watch::Receiver<bool>> {
    let (stop, is_told_to_stop) = watch::channel(false);
    let mut hangup = signal(SignalKind::hangup())?;
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    tokio::spawn(async move {
        loop {
            let is_hangup = tokio::select! {
                _ = hangup.recv() => true,
                _ = terminate.recv() => false,
                _ = interrupt.recv() => false,
            };
            if is_hangup {
                watcher.reload();
            } else {
                stop.send_replace(true);
            }
        }
    });
    Ok(is_told_to_stop)
}

/// Its threads for calls of the store never end, and one starts now. So such a call finds a thread,
/// even once the lines have used up the limit on them.
pub(super) fn main_runtime() -> io::Result<Runtime> {
    let mut builder = Builder::new_current_thread();
    builder.enable_all().thread_name("store").thread_keep_alive(Duration::MAX);
    let runtime = builder.build()?;
    runtime.block_on(runtime.spawn_blocking(|| ()))?;
    Ok(runtime)
}

/// Followers get a thread of their own, so a thousand of them do not hold a taker up.
fn followers_thread() -> io::Result<Handle> {
    let runtime = Builder::new_current_thread().enable_all().build()?;
    let handle = runtime.handle().clone();
    std::thread::Builder::new().name("followers".into()).spawn(move || {
        priority::give_way_to_takers();
        runtime.block_on(std::future::pending::<()>());
    })?;
    Ok(handle)
}
