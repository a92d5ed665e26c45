//! A daemon on SQLite. It is active from its start, and ends if its store fails.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use levelfeed_config::Loaded;
use levelfeed_store::sqlite::{Folder, SqliteStore};
use levelfeed_store::{Store, StoreError};

use super::engine::Engine;
use super::error::DaemonError;
use super::manager::Manager;
use super::process::{Process, main_runtime};
use super::role::Role;
use super::start::Start;
use super::{active, heartbeat, systemd};

pub(super) fn run(
    start: Start,
    announce: impl FnOnce(&Path, &[String]),
) -> Result<(), DaemonError> {
    let Start { loaded, state_dir, .. } = &start;
    let rejection = loaded.error().cloned();
    let is_new = !Folder::is_used(state_dir);
    if let Some(rejection) = rejection.clone().filter(|_| is_new) {
        return Err(DaemonError::Config(rejection));
    }

    let cannot_open = |source| DaemonError::Open { place: state_dir.display().to_string(), source };
    let store = Folder::lock(state_dir).and_then(SqliteStore::open).map_err(cannot_open)?;
    let engine = Arc::new(Engine::new(Arc::new(store), None, &start.config_path));
    let configured = configured_socket(loaded, &*engine.store).map_err(cannot_open)?;
    let runtime = main_runtime()?;
    let manager = Manager::start(&engine, loaded.places.clone()).map_err(cannot_open)?;
    if let Some(rejection) = rejection.filter(|_| engine.lines().is_empty()) {
        return Err(DaemonError::Config(rejection));
    }
    let served = runtime.block_on(async {
        let listener = start.listen(configured)?;
        let state = if is_new { "new state" } else { "the state" };
        start.log(format_args!("{state} in {:?}", start.state_dir));
        let (process, first, mut configs) =
            Process::start(start.config_path, start.loaded, start.clients)?;
        let serve_clients = async {
            active::wait_for_first_plans(&engine).await;
            process.role.send_replace(Role::Active(engine.clone()));
            announce(listener.path(), &process.role.borrow().line_names());
            tokio::select! {
                biased;
                failed = heartbeat::run(process.role.subscribe()) => failed,
                never = process.acceptor.run(listener) => never,
            }
        };
        active::serve(&process, &engine, manager, (first, &mut configs), serve_clients).await;
        systemd::stopping();
        process.role.send_replace(Role::Stopping);
        active::close(&engine).await;
        process.acceptor.drain().await;
        engine.failure().map_or(Ok(()), |failure| Err(DaemonError::Store(failure)))
    });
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
