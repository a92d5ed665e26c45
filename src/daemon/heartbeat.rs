//! What is done once a second: looking at the wall clock, and reporting to systemd.

use std::collections::BTreeMap;
use std::time::Duration;

use levelfeed_model::duration;
use levelfeed_store::Result;
use tracing::warn;

use super::engine::Engine;
use super::job::Job;
use super::role::{Role, Roles};
use super::{clock, systemd};

const INTERVAL: Duration = Duration::from_secs(1);

/// Tells systemd that the daemon is ready, and ends only if a store of its own fails.
pub(super) async fn run(roles: Roles) -> Result<()> {
    let role = || roles.borrow().clone();
    let (mut status, mut clocks_in_step) = (summary(&role()), clock::now());
    systemd::ready(&status);
    let watchdog = systemd::watchdog_interval();
    loop {
        if watchdog.is_some() {
            // So that a disk which hangs starves the watchdog. A restart would not mend a server.
            if let Role::Active(engine) = role()
                && !engine.is_shared()
            {
                engine.with_store(|store| store.append(&[])).await?;
            }
            systemd::feed_watchdog();
        }
        tokio::time::sleep(watchdog.unwrap_or(INTERVAL).min(INTERVAL)).await;
        let now = clock::now();
        if let Some(step_ms) = now.step_since(clocks_in_step) {
            clocks_in_step = now;
            if let Role::Active(engine) = role() {
                follow_clock_step(&engine, step_ms);
            }
        }
        if std::mem::replace(&mut status, summary(&role())) != status {
            systemd::show_status(&status);
        }
    }
}

/// The lines sleep by the steady clock, which knows nothing of a step of the wall clock and stands
/// still in a suspend.
fn follow_clock_step(engine: &Engine, step_ms: i64) {
    let mut lines = engine.lines();
    lines.retain(|line| line.snapshot.borrow().follows_wall_clock);
    if !lines.is_empty() {
        let length = duration::brief(Duration::from_secs(step_ms.unsigned_abs().div_ceil(1_000)));
        let how = if step_ms < 0 { "back" } else { "on, or the machine slept," };
        warn!("the clock was put {how} about {length}; the calendars follow it");
    }
    lines.iter().for_each(|line| drop(line.ask(Job::Tick)));
}

/// One line for `systemctl status`.
fn summary(role: &Role) -> String {
    let engine = match role {
        Role::Active(engine) => engine,
        Role::Standby(standby) => return format!("Standby: {}", standby.describe()),
        Role::Stopping => return "Stopping".into(),
    };
    let mut states = BTreeMap::new();
    for line in engine.lines() {
        *states.entry(line.snapshot.borrow().state.to_string()).or_insert(0) += 1;
    }
    let states: Vec<_> = states.iter().map(|(state, lines)| format!("{lines} {state}")).collect();
    match &engine.config.borrow().status.error {
        None => format!("Lines: {}", states.join(", ")),
        Some(error) => format!("Lines: {}; config rejected: {error}", states.join(", ")),
    }
}
