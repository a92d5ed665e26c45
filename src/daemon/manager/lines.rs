//! Which lines there are, and starting and ending their threads.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use levelfeed_config::{DEFAULT_HISTORY, Places};
use levelfeed_line::Stored;
use levelfeed_store::{LineId, Result, StoreError};

use crate::daemon::engine::{Engine, Lines};
use crate::daemon::handle::{Answer, LineHandle};
use crate::daemon::job::Outcome;
use crate::daemon::line_thread;
use crate::daemon::watch::{ConfigRead, FileVersion};

/// The setting by which a start knows the `history` of the last good config.
pub(super) const HISTORY_KEY: &str = "history_ms";

/// Only the manager starts a line's thread, and never while the line has one.
pub struct Manager {
    pub(super) engine: Arc<Engine>,
    /// The lines in service, and the removed ones that someone has needed since their last sweep.
    pub(super) running: Lines,
    /// Every line that is in the store.
    pub(super) stored: BTreeMap<String, LineId>,
    last_id: LineId,
    pub(super) history: Duration,
    /// As the last good config had them.
    pub(super) places: Places,
    /// From a takeover until this machine's config is in force: its files, as they were first read.
    pub(super) since_takeover: Option<BTreeMap<PathBuf, Option<FileVersion>>>,
    /// That config, while it is outdated.
    pub(super) held: Option<ConfigRead>,
}

impl Manager {
    /// Starts the lines that the store has in service.
    pub fn start(engine: &Arc<Engine>, places: Places) -> Result<Self> {
        let entries = engine.store.lines()?;
        let in_service: Vec<_> = entries.iter().filter(|entry| !entry.is_removed).collect();
        let loaded = engine.store.load(&Vec::from_iter(in_service.iter().map(|entry| entry.id)))?;
        let mut running = Lines::new();
        for (entry, stored) in in_service.into_iter().zip(loaded) {
            let started = line_thread::start(engine, entry.id, &entry.name, stored);
            let line =
                started.map_err(|error| StoreError::Refused(no_thread(&entry.name, &error)))?;
            running.insert(entry.name.clone(), line);
        }
        engine.in_service.send_replace(running.clone());
        let history_ms = engine.store.setting(HISTORY_KEY)?.and_then(|millis| millis.parse().ok());
        Ok(Self {
            engine: engine.clone(),
            running,
            last_id: entries.iter().map(|entry| entry.id).max().unwrap_or(0),
            stored: entries.into_iter().map(|entry| (entry.name, entry.id)).collect(),
            history: history_ms.map_or(DEFAULT_HISTORY, Duration::from_millis),
            places,
            since_takeover: None,
            held: None,
        })
    }

    /// Starts the line if need be, be it new or removed. The inner error is why it cannot run.
    pub(super) async fn line(&mut self, name: &str) -> Result<Result<Arc<LineHandle>, String>> {
        if let Some(line) = self.running.get(name) {
            return Ok(Ok(line.clone()));
        }
        let (id, stored) = match self.stored.get(name) {
            Some(&id) => match self.engine.with_store(move |store| store.load(&[id])).await {
                Err(StoreError::Damaged(damage)) => {
                    let cause = format!("the state is damaged, so it cannot return ({damage})");
                    return Ok(Err(format!("line {name:?}: {cause}")));
                }
                loaded => (id, loaded?.remove(0)),
            },
            None => {
                self.last_id += 1;
                (self.last_id, Stored::default())
            }
        };
        Ok(match line_thread::start(&self.engine, id, name, stored) {
            Ok(line) => Ok(self.running.entry(name.into()).or_insert(line).clone()),
            Err(error) => Err(no_thread(name, &error)),
        })
    }

    /// Ends the thread of a removed line, unless a session or a search still has its handle. Those
    /// wait for their answers, so a line that no one holds has nothing left to store.
    pub(super) fn unload_if_unused(&mut self, name: &str) {
        if self.running.get(name).is_some_and(|line| Arc::strong_count(line) == 1) {
            self.running.remove(name);
        }
    }
}

/// A line fails to answer only once the store is closed.
pub(super) async fn outcome(answer: Answer) -> Result<Outcome> {
    answer.await.or(Err(StoreError::Closed))
}

fn no_thread(line: &str, error: &std::io::Error) -> String {
    format!(
        "line {line:?}: cannot start its thread ({error}). Each line needs one, with 2 MiB of address \
         space: raise the limit that is in the way, such as TasksMax, `ulimit -u` or `ulimit -v`"
    )
}
