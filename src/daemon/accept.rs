//! Letting clients in, up to the limit.

use std::io::{self, Read, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::sync::Arc;
use std::time::Duration;

use levelfeed_model::limits;
use levelfeed_protocol::{ErrorCode, Fault};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tokio::runtime::Handle;
use tokio::sync::Semaphore;
use tracing::{info, warn};

use super::error::DaemonError;
use super::listener::Listener;
use super::role::Roles;
use super::session::{self, Client};
use super::watch::Watcher;

/// Descriptors that clients cannot use up: the store and the watcher need them.
const RESERVED_FILES: u64 = 32;
/// More of those. Each session with a database server has four, and must be able to connect anew.
const FILES_FOR_A_SERVER: u64 = 24;
/// Asked for beyond those, and left to the store and the watcher where the system grants them.
const SPARE_FILES: u64 = 32;
const BACK_OFF: Duration = Duration::from_millis(100);

pub(super) struct Acceptor {
    permits: Arc<Semaphore>,
    limit: u32,
    roles: Roles,
    watcher: Watcher,
    followers: Handle,
}

/// Returns how many clients can connect. It is to be called before any thread starts.
pub(super) fn make_room_for_clients(has_database_server: bool) -> u32 {
    let reserved = RESERVED_FILES + if has_database_server { FILES_FOR_A_SERVER } else { 0 };
    let wanted = limits::CONNECTIONS as u64 + reserved + SPARE_FILES;
    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    if current.is_some_and(|current| current < wanted) {
        let raised = Rlimit { current: Some(maximum.unwrap_or(wanted).min(wanted)), maximum };
        // If it fails, the limit below is just lower.
        let _ = setrlimit(Resource::Nofile, raised);
    }
    let files = getrlimit(Resource::Nofile).current.unwrap_or(wanted).min(wanted);
    // Once there are threads, Linux takes some 20 ms each time it enlarges the table of descriptors.
    let _ = rustix::io::fcntl_dupfd_cloexec(io::stderr(), files as i32 - 1);
    files.saturating_sub(reserved).clamp(2, limits::CONNECTIONS as u64) as u32
}

impl Acceptor {
    pub fn new(limit: u32, roles: Roles, watcher: Watcher, followers: Handle) -> Self {
        Self { permits: Arc::new(Semaphore::new(limit as usize)), limit, roles, watcher, followers }
    }

    /// Accepts clients for as long as it is polled.
    pub async fn run(&self, mut listener: Listener) -> ! {
        let mut failing = false;
        loop {
            match listener.accept().await.and_then(|stream| self.admit(stream)) {
                Ok(()) if std::mem::take(&mut failing) => info!("accepting connections again"),
                Ok(()) => {}
                Err(error) => {
                    if !std::mem::replace(&mut failing, true) {
                        warn!("cannot accept connections for now: {error}");
                    }
                    tokio::time::sleep(BACK_OFF).await;
                }
            }
        }
    }

    /// Gives replies that are already committed a moment to reach their clients.
    pub async fn drain(&self) {
        let _ = tokio::time::timeout(Duration::from_secs(1), self.permits.acquire_many(self.limit))
            .await;
    }

    fn admit(&self, stream: UnixStream) -> io::Result<()> {
        if let Ok(permit) = self.permits.clone().try_acquire_owned() {
            let (client, roles) = (Client::new(stream, permit)?, self.roles.clone());
            tokio::spawn(session::run(client, roles, self.watcher.clone(), self.followers.clone()));
        } else {
            let message = format!("there are {} connections, which is the limit", self.limit);
            refuse(stream, &Fault::new(ErrorCode::Busy, message));
        }
        Ok(())
    }
}

/// Tells the clients in systemd's queue why they are not served. That socket outlives the daemon,
/// so they would wait in silence for as long as it fails to start.
pub(super) fn turn_away(inherited: &UnixListener, error: &DaemonError) {
    let code = match error {
        DaemonError::Config(_) | DaemonError::BadStore(_) => ErrorCode::BadConfig,
        DaemonError::Open { .. } | DaemonError::Store(_) => ErrorCode::Storage,
        DaemonError::Listen { .. } | DaemonError::System(_) => return,
    };
    if inherited.set_nonblocking(true).is_err() {
        return;
    }
    let fault = Fault::new(code, error);
    for client in inherited.incoming().map_while(Result::ok).take(limits::CONNECTIONS) {
        refuse(client, &fault);
    }
}

/// Tells a client why it is not served, and hangs up. Never waits.
fn refuse(mut client: UnixStream, fault: &Fault) {
    if client.set_nonblocking(true).is_ok() {
        let _ = client.write(&session::refusal(fault));
        // Closing with input unread would reset the connection.
        let _ = client.read(&mut [0; 4096]);
    }
}
