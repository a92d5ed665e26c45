//! The time for which a daemon is active: on SQLite all its life, and else from a takeover on.

use std::sync::Arc;
use std::time::Duration;

use levelfeed_store::Result;
use tokio::time::timeout;

use super::configs::Configs;
use super::engine::Engine;
use super::job::Job;
use super::manager::Manager;
use super::process::Process;
use super::watch::ConfigRead;

/// Short searches are waited for, so that the first `status` of a small plant tells of its final plans.
const FIRST_SEARCHES: Duration = Duration::from_millis(500);

/// So that a station does not find a line idle whose first export is about to be read.
const FIRST_IMPORTS: Duration = Duration::from_secs(5);

/// Puts the `first` config in force, and then runs the manager with `beside` until the engine stops.
pub(super) async fn serve(
    process: &Process,
    engine: &Arc<Engine>,
    mut manager: Manager,
    (first, configs): (ConfigRead, &mut Configs),
    beside: impl Future<Output = Result<()>>,
) {
    let serving = async {
        manager.apply_first(first).await?;
        tokio::select! {
            biased;
            failed = beside => failed,
            failed = manager.run(configs) => failed,
        }
    };
    tokio::select! {
        Err(error) = serving => engine.fail(error),
        () = engine.stopping() => {}
        () = process.told_to_stop() => engine.stop(),
    }
    engine.stopping().await;
}

/// For a start. At a takeover the stations are waiting, so it serves at once.
pub(super) async fn wait_for_first_plans(engine: &Engine) {
    let _ = timeout(FIRST_IMPORTS, engine.inboxes.scan()).await;
    let _ = timeout(FIRST_SEARCHES, engine.planner.idle()).await;
}

/// A request that is not stored by now has no effect, and no reply.
pub(super) async fn close(engine: &Engine) {
    if let Err(error) = engine.with_store(|store| store.close()).await {
        engine.fail(error);
    }
    // A line's thread ends at its next commit, and with it the waits of its clients.
    engine.lines().iter().for_each(|line| drop(line.ask(Job::Tick)));
    engine.planner.stop();
    engine.inboxes.stop();
}
