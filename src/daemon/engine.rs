//! What the sessions, the lines and the manager share, for as long as the daemon is active.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use levelfeed_model::{limits, name};
use levelfeed_protocol::{ConfigStatus, ErrorCode, Fault};
use levelfeed_store::{Store, StoreError};
use tokio::sync::{Mutex, Semaphore, watch};

use super::error::DaemonError;
use super::handle::LineHandle;
use super::planner::Planner;
use super::watch::Inboxes;
use super::writer::Writer;

pub(super) type Lines = BTreeMap<String, Arc<LineHandle>>;

pub(super) struct Engine {
    pub store: Arc<dyn Store>,
    /// If other daemons share the store.
    pub address: Option<String>,
    pub writer: Writer,
    pub planner: Arc<Planner>,
    /// Only the manager changes these two.
    pub in_service: watch::Sender<Lines>,
    pub config: watch::Sender<ConfigState>,
    pub inboxes: Arc<Inboxes>,
    /// The bytes that connections may still upload, and the turn to read what one has.
    pub upload_room: Arc<Semaphore>,
    pub reading_uploads: Mutex<()>,
    confirming: Mutex<()>,
    is_stopping: watch::Sender<bool>,
    failure: OnceLock<Arc<StoreError>>,
}

#[derive(Default)]
pub(super) struct ConfigState {
    pub status: ConfigStatus,
    /// The newest `reload` whose config is in force, or rejected.
    pub reloads_done: u64,
}

impl Engine {
    pub fn new(store: Arc<dyn Store>, address: Option<String>, config_path: &Path) -> Self {
        let mut config = ConfigState::default();
        config.status.path = config_path.display().to_string();
        Self {
            address,
            writer: Writer::new(store.clone()),
            store,
            planner: Arc::new(Planner::new()),
            in_service: watch::Sender::default(),
            config: watch::Sender::new(config),
            inboxes: Arc::default(),
            upload_room: Arc::new(Semaphore::new(limits::UPLOADED_BYTES)),
            reading_uploads: Mutex::default(),
            confirming: Mutex::default(),
            is_stopping: watch::Sender::new(false),
            failure: OnceLock::new(),
        }
    }

    pub fn is_shared(&self) -> bool {
        self.address.is_some()
    }

    /// The line that a request names, or else the only one.
    pub fn line(&self, name: Option<&str>) -> Result<Arc<LineHandle>, Fault> {
        let lines = self.in_service.borrow();
        let known = || name::list(lines.keys());
        match (name, lines.values().next()) {
            (Some(name), _) => lines.get(name).cloned().ok_or_else(|| {
                let message = format!("no line {name:?}; the lines are: {}", known());
                Fault::new(ErrorCode::UnknownLine, message)
            }),
            (None, Some(only)) if lines.len() == 1 => Ok(only.clone()),
            (None, _) => {
                Err(Fault::bad_request(format!("say which `line`; the lines are: {}", known())))
            }
        }
    }

    pub fn lines(&self) -> Vec<Arc<LineHandle>> {
        self.in_service.borrow().values().cloned().collect()
    }

    /// With the warnings of the file, of the store and of every line.
    pub fn config_status(&self) -> ConfigStatus {
        let mut status = self.config.borrow().status.clone();
        status.warnings.extend(self.store.warnings());
        let of_lines = self.lines().into_iter().flat_map(|line| {
            let warnings = line.snapshot.borrow().warnings.clone();
            warnings.into_iter().map(move |warning| format!("line {:?}: {warning}", line.name))
        });
        status.warnings.extend(of_lines.take(limits::WARNINGS));
        status
    }

    pub fn stop(&self) {
        self.is_stopping.send_replace(true);
    }

    /// Stops the engine, as the store has failed.
    pub fn fail(&self, error: StoreError) {
        // A read fails if the files are gone. A write says so better, and saves what it can.
        let error = match (!self.is_shared()).then(|| self.store.append(&[])) {
            None | Some(Ok(()) | Err(StoreError::Closed)) => error,
            Some(Err(better)) => better,
        };
        // Whoever closed the store stops the engine, and knows why.
        if !matches!(error, StoreError::Closed) {
            self.failure.get_or_init(|| Arc::new(error));
            self.stop();
        }
    }

    pub fn is_stopping(&self) -> bool {
        *self.is_stopping.borrow()
    }

    pub async fn stopping(&self) {
        let _ = self.is_stopping.subscribe().wait_for(|&is_stopping| is_stopping).await;
    }

    pub fn failure(&self) -> Option<Arc<StoreError>> {
        self.failure.get().cloned()
    }

    /// What a client is told whose request the failure has met.
    pub fn fault(&self) -> Option<Fault> {
        let failure = self.failure()?;
        Some(match self.is_shared() {
            true => Fault::standby(format_args!(
                "this daemon has stepped down, and the request may or may not have taken effect: \
                 {failure}"
            )),
            false => Fault::new(ErrorCode::Storage, DaemonError::Store(failure)),
        })
    }

    /// Whether the store still counts on this daemon. If not, the engine is stopping.
    pub async fn confirm_store(self: &Arc<Self>) -> bool {
        // One at a time, so that a flood of such requests takes few turns from the lines.
        let _turn = self.confirming.lock().await;
        let engine = self.clone();
        self.with_store(move |store| store.append(&[]).map_err(|error| engine.fail(error)).is_ok())
            .await
    }

    /// Calls the store on a thread that serves no one else.
    pub async fn with_store<T: Send + 'static>(
        &self,
        call: impl FnOnce(&dyn Store) -> T + Send + 'static,
    ) -> T {
        let store = self.store.clone();
        let called = tokio::task::spawn_blocking(move || call(&*store));
        called.await.expect("a call of the store neither panics nor is cancelled")
    }
}
