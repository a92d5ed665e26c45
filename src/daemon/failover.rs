//! A daemon on PostgreSQL. It is a standby until it wins the lock, and again whenever its store fails.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use levelfeed_model::name::printable;
use levelfeed_store::StoreError;
use levelfeed_store::postgres::{self, Address, Attempt, PostgresStore};
use tokio::task::spawn_blocking;
use tokio::time::{sleep, timeout};
use tracing::{error, info, warn};

use super::configs::Configs;
use super::engine::Engine;
use super::error::DaemonError;
use super::manager::Manager;
use super::process::{Process, main_runtime};
use super::role::{Role, Standby};
use super::start::Start;
use super::watch::ConfigRead;
use super::{active, heartbeat, systemd};

const BETWEEN_ATTEMPTS: Duration = Duration::from_millis(100);
/// Far longer, so that a daemon which cannot serve leaves the lock to one that can.
const AFTER_A_FAILURE: Duration = Duration::from_secs(1);
/// Clients are let in once the first attempt is over, or after this long.
const FIRST_ATTEMPT: Duration = Duration::from_secs(8);

struct Failover<'a> {
    process: &'a Process,
    configs: Configs,
    address: String,
    /// As the clients were last told of it.
    told: Standby,
    /// Until the first attempt is over, an error that needs a person ends the daemon.
    is_starting: bool,
}

pub(super) fn run(
    start: Start,
    address: Address,
    announce: impl FnOnce(&Path, &[String]),
) -> Result<(), DaemonError> {
    let runtime = main_runtime()?;
    let served = runtime.block_on(async {
        let listener = start.listen(start.loaded.places.socket.clone())?;
        start.log(format_args!("the state in {address}"));
        let (process, first, mut configs) =
            Process::start(start.config_path.clone(), start.loaded, start.clients)?;
        configs.latest = Some(first);
        let mut failover = Failover::new(&process, configs, &address, &start.config_path);
        let mut roles = process.role.subscribe();
        let serve_clients = async {
            let _ = timeout(FIRST_ATTEMPT, roles.changed()).await;
            announce(listener.path(), &roles.borrow().line_names());
            tokio::select! {
                biased;
                _ = heartbeat::run(roles) => unreachable!("it asks nothing of a shared store"),
                never = process.acceptor.run(listener) => never,
            }
        };
        let ended = tokio::select! {
            ended = failover.run(postgres::Standby::new(address, &start.state_dir)) => ended,
            never = serve_clients => never,
        };
        process.role.send_replace(Role::Stopping);
        if ended.is_ok() {
            systemd::stopping();
        }
        process.acceptor.drain().await;
        ended
    });
    runtime.shutdown_background();
    served
}

impl<'a> Failover<'a> {
    fn new(process: &'a Process, configs: Configs, address: &Address, config: &Path) -> Self {
        let (address, mut told) = (address.to_string(), Standby::default());
        told.store.address.clone_from(&address);
        told.config.path = config.display().to_string();
        process.role.send_replace(Role::Standby(Arc::new(told.clone())));
        Self { process, configs, address, told, is_starting: true }
    }

    async fn run(&mut self, mut standby: postgres::Standby) -> Result<(), DaemonError> {
        let mut pause = Duration::ZERO;
        loop {
            let attempt = async move {
                sleep(pause).await;
                let attempt = spawn_blocking(move || (standby.try_to_take_over(), standby));
                attempt.await.expect("an attempt neither panics nor is cancelled")
            };
            let Some((attempt, returned)) = self.while_standing_by(attempt).await else {
                return Ok(());
            };
            (standby, pause) = (returned, AFTER_A_FAILURE);
            match attempt {
                Ok(Attempt::Waiting { active_host, warnings }) => {
                    // Until one serves, the daemon that has the lock is likely to meet the same trouble.
                    let error = self.told.store.error.clone().filter(|_| active_host.is_none());
                    self.tell(active_host, error, warnings);
                    pause = BETWEEN_ATTEMPTS;
                }
                Ok(Attempt::Won(store)) => self.take_over(store.into()).await?,
                Err(error) => self.cannot_serve(error)?,
            }
            self.is_starting = false;
        }
    }

    /// Takes in the configs that are saved meanwhile. `None` if the daemon is told to stop.
    async fn while_standing_by<T>(&mut self, work: impl Future<Output = T>) -> Option<T> {
        let mut work = std::pin::pin!(work);
        loop {
            tokio::select! {
                biased;
                () = self.process.told_to_stop() => return None,
                Some(_) = self.configs.next() => {}
                done = &mut work => return Some(done),
            }
        }
    }

    /// Returns once the daemon has stepped down again, or is told to stop.
    async fn take_over(&mut self, store: Arc<PostgresStore>) -> Result<(), DaemonError> {
        let (role, config_path) = (&self.process.role, Path::new(&self.told.config.path));
        let engine = Arc::new(Engine::new(store.clone(), Some(self.address.clone()), config_path));
        let (places, for_manager) = (self.latest_config().places.clone(), engine.clone());
        let manager = match engine.with_store(move |_| Manager::start(&for_manager, places)).await {
            Ok(manager) => manager,
            Err(error) => {
                active::close(&engine).await;
                return self.cannot_serve(error);
            }
        };
        let first = self.latest_config().clone();
        if let Some(rejection) = first.error().filter(|_| engine.lines().is_empty()) {
            active::close(&engine).await;
            if self.is_starting {
                return Err(DaemonError::Config(rejection.clone()));
            }
            return self.cannot_serve(StoreError::Refused(
                "it has no lines, and the config is rejected".into(),
            ));
        }
        let is_starting = std::mem::take(&mut self.is_starting);
        let serve_clients = async {
            if is_starting {
                active::wait_for_first_plans(&engine).await;
            }
            role.send_replace(Role::Active(engine.clone()));
            info!(role = "active", "this daemon is now the active one");
            Err(store.failure().await)
        };
        let configs = (first, &mut self.configs);
        active::serve(self.process, &engine, manager, configs, serve_clients).await;
        match engine.failure() {
            Some(failure) => {
                error!(role = "standby", "stepping down: {}", printable(&failure.to_string()));
                self.told.store.error = Some(printable(&failure.to_string()));
                self.told.store.active_host = None;
                role.send_replace(Role::Standby(Arc::new(self.told.clone())));
            }
            None => _ = role.send_replace(Role::Stopping),
        }
        active::close(&engine).await;
        Ok(())
    }

    fn cannot_serve(&mut self, mut error: StoreError) -> Result<(), DaemonError> {
        if let StoreError::Damaged(cause) = &error {
            let advice = "Put a backup in place with `levelfeed restore`";
            error = StoreError::Unfit(format!("the state is damaged: {cause}. {advice}"));
        }
        if self.is_starting && !matches!(error, StoreError::Unavailable(_)) {
            return Err(DaemonError::Open { place: self.address.clone(), source: error });
        }
        self.tell(None, Some(printable(&error.to_string())), Vec::new());
        Ok(())
    }

    /// Tells the clients how things stand, and logs what is new.
    fn tell(&mut self, active_host: Option<String>, error: Option<String>, warnings: Vec<String>) {
        let (mut new, config) = (self.told.clone(), self.latest_config());
        new.store.active_host = active_host.as_deref().map(printable);
        new.store.error = error;
        new.config.error = config.error().map(|error| printable(&error.to_string()));
        new.config.warnings = config.config.iter().flat_map(|it| it.warnings.clone()).collect();
        new.config.warnings.extend(warnings);
        let old = std::mem::replace(&mut self.told, new.clone());
        if new == old && !self.is_starting {
            return;
        }
        match new.store.error {
            _ if new.store == old.store => {}
            Some(_) => error!(role = "standby", "{}", new.describe()),
            None => info!(role = "standby", "{}", new.describe()),
        }
        if let Some(cause) =
            new.config.error.as_ref().filter(|_| new.config.error != old.config.error)
        {
            error!("config rejected: {cause}");
        }
        let is_new = |warning: &&String| !old.config.warnings.contains(warning);
        new.config.warnings.iter().filter(is_new).for_each(|warning| warn!("{warning}"));
        self.process.role.send_replace(Role::Standby(Arc::new(new)));
    }

    fn latest_config(&self) -> &ConfigRead {
        self.configs.latest.as_ref().expect("it is set at the start")
    }
}
