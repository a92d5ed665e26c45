//! The daemon: a session for each client, a thread for each line, and one writer.
//!
//! To follow a take, read `session/mod.rs`, `line_thread.rs` and `owner/requests.rs`.

mod accept;
mod claim;
pub(crate) mod clock;
mod engine;
mod error;
mod handle;
mod heartbeat;
mod job;
mod line_thread;
mod listener;
mod manager;
mod owner;
mod planner;
mod priority;
mod session;
mod systemd;
mod watch;
mod writer;

#[cfg(test)]
mod simulation;

use std::io;
use std::os::unix::net::UnixListener;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use levelfeed_config::{Loaded, choose_state_dir};
use levelfeed_files::paths;
use levelfeed_store::sqlite::{Folder, SqliteStore};
use levelfeed_store::{Store, StoreError};
use tokio::runtime::{Builder, Handle, Runtime};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::mpsc;
use tracing::info;

use accept::Acceptor;
use engine::Engine;
pub(crate) use error::DaemonError;
use job::Job;
use listener::Listener;
use manager::Manager;
use watch::{ConfigRead, Watcher};

/// Short searches are waited for, so that the first `status` of a small plant tells of its final plans.
const FIRST_SEARCHES: Duration = Duration::from_millis(500);

/// So that a station does not find a line idle whose first export is about to be read.
const FIRST_IMPORTS: Duration = Duration::from_secs(5);

/// What flags and the environment say. They win over the config.
pub(crate) struct Options {
    pub config: PathBuf,
    pub socket: Option<PathBuf>,
    pub state_dir: Option<PathBuf>,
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
    let rejection = loaded.error().cloned();
    let is_new = !Folder::is_used(&state_dir);
    if let Some(rejection) = rejection.clone().filter(|_| is_new) {
        return Err(DaemonError::Config(rejection));
    }

    let cannot_open = |source| DaemonError::Open { path: state_dir.clone(), source };
    let clients = accept::make_room_for_clients();
    let store = Folder::lock(&state_dir).and_then(SqliteStore::open).map_err(cannot_open)?;
    let engine = Arc::new(Engine::new(Arc::new(store)));
    engine.config.send_modify(|config| config.status.path = config_path.display().to_string());
    let configured = configured_socket(&loaded, &*engine.store).map_err(cannot_open)?;
    let runtime = main_runtime()?;
    let manager = Manager::start(&engine, loaded.places.clone()).map_err(cannot_open)?;
    if let Some(rejection) = rejection.filter(|_| engine.lines().is_empty()) {
        return Err(DaemonError::Config(rejection));
    }
    let listener = runtime.block_on(async { listen(inherited, options.socket.or(configured)) })?;
    let state = if is_new { "new state" } else { "the state" };
    info!(
        "levelfeed {} reads {config_path:?} and keeps {state} in {state_dir:?}",
        env!("CARGO_PKG_VERSION")
    );

    let served = runtime.block_on(serve(
        &engine,
        manager,
        (listener, clients),
        (config_path, loaded),
        announce,
    ));
    runtime.shutdown_background();
    served
}

/// A config that is too broken to name its socket leaves the daemon where its clients last saw it.
fn configured_socket(loaded: &Loaded, store: &dyn Store) -> Result<Option<PathBuf>, StoreError> {
    match (&loaded.config, &loaded.places.socket) {
        (Err(_), None) => {
            Ok(store.setting("socket")?.filter(|path| !path.is_empty()).map(PathBuf::from))
        }
        (_, socket) => {
            store.set_setting(
                "socket",
                socket.as_deref().and_then(Path::to_str).unwrap_or_default(),
            )?;
            Ok(socket.clone())
        }
    }
}

fn listen(
    inherited: Option<&UnixListener>,
    path: Option<PathBuf>,
) -> Result<Listener, DaemonError> {
    if let Some(inherited) = inherited {
        return Ok(Listener::adopt(inherited, path.as_deref())?);
    }
    let path = path.unwrap_or_else(paths::default_socket);
    Listener::bind(&path).map_err(|source| DaemonError::Listen { path, source })
}

async fn serve(
    engine: &Arc<Engine>,
    mut manager: Manager,
    (listener, clients): (Listener, u32),
    (config_path, Loaded { config, places, sources }): (PathBuf, Loaded),
    announce: impl FnOnce(&Path, &[String]),
) -> Result<(), DaemonError> {
    let (sender, configs) = mpsc::channel(1);
    let watcher = Watcher::start(config_path, sources, sender)?;
    handle_signals(engine.clone(), watcher.clone())?;
    let acceptor = Acceptor::new(clients, engine.clone(), watcher, followers_thread()?);
    let serving = async {
        manager.apply_first(ConfigRead { config, places, reloads: 0 }).await?;
        let _ = tokio::time::timeout(FIRST_IMPORTS, engine.inboxes.scan()).await;
        let _ = tokio::time::timeout(FIRST_SEARCHES, engine.planner.idle()).await;
        announce(listener.path(), &Vec::from_iter(engine.in_service.borrow().keys().cloned()));
        tokio::select! {
            biased;
            failed = heartbeat::run(engine) => failed,
            failed = manager.run(configs) => failed,
            never = acceptor.run(listener) => never,
        }
    };
    tokio::select! {
        Err(error) = serving => engine.fail(error),
        () = engine.stopping() => {}
    }
    engine.stopping().await;
    stop(engine, &acceptor).await
}

/// A request that is not stored by now has no effect, and no reply.
async fn stop(engine: &Engine, acceptor: &Acceptor) -> Result<(), DaemonError> {
    systemd::stopping();
    if let Err(error) = engine.with_store(|store| store.close()).await {
        engine.fail(error);
    }
    // A line's thread ends at its next commit, and with it the waits of its clients.
    engine.lines().iter().for_each(|line| drop(line.ask(Job::Tick)));
    acceptor.drain().await;
    engine.failure().map_or(Ok(()), Err).inspect(|()| info!("stopped"))
}

fn handle_signals(engine: Arc<Engine>, watcher: Watcher) -> io::Result<()> {
    let mut hangup = signal(SignalKind::hangup())?;
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    tokio::spawn(async move {
        loop {
            tokio::select! {
                _ = hangup.recv() => drop(watcher.reload()),
                _ = terminate.recv() => engine.stop(),
                _ = interrupt.recv() => engine.stop(),
            }
        }
    });
    Ok(())
}

/// Its threads for calls of the store never end, and one starts now. So such a call finds a thread,
/// even once the lines have used up the limit on them.
fn main_runtime() -> io::Result<Runtime> {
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
