//! The right to be active: an advisory lock, held by a session of its own.
//!
//! The server ends that session once it has been silent for [`LEASE`]. So a daemon that is frozen or
//! cut off loses the lock as a dead one does, and no two clocks are ever compared.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::connection::Postgres;
use super::errors::unavailable;
use super::server::{self, Sessions};
use crate::sql::Shared;
use crate::{Result, StoreError};

const LEASE: Duration = Duration::from_secs(5);
const RENEWAL: Duration = Duration::from_secs(1);
/// So that a daemon which is cut off steps down before another takes over.
const PATIENCE: Duration = Duration::from_secs(3);
/// The first half of the lock's key. The second comes from the schema's name.
const LOCK_CLASS: u32 = u32::from_be_bytes(*b"LvFd");

/// A session that asks for the lock.
pub(super) struct Candidate {
    pub db: Postgres,
    pub sessions: Sessions,
    /// Of its process on the server.
    pub pid: u64,
}

/// The lock is held until this is dropped, or the sessions fail.
pub(super) struct Lease {
    _release: mpsc::Sender<()>,
}

impl Candidate {
    pub fn connect(sessions: Sessions) -> Result<Self> {
        let db = sessions.open_first(PATIENCE)?;
        db.run(&format!("SET idle_session_timeout = {}", LEASE.as_millis()))?;
        let pid = db.value("SELECT pg_backend_pid()::bigint", &[])?;
        Ok(Self { db, sessions, pid })
    }

    pub fn try_lock(&self) -> Result<bool> {
        let key = lock_key(&self.sessions);
        self.db.value(&format!("SELECT pg_try_advisory_lock({LOCK_CLASS}, {key})"), &[])
    }

    /// Keeps the lock that it has won, on a thread of its own, so that no long write can lose it.
    pub fn into_lease(self, shared: Arc<Shared>) -> Result<Lease> {
        let (release, released) = mpsc::channel();
        let renew = move || {
            while released.recv_timeout(RENEWAL) == Err(RecvTimeoutError::Timeout) {
                match self.renew() {
                    Ok(cautions) => shared.health.set_cautions(cautions),
                    Err(error) => return self.sessions.failure.note(error),
                }
            }
        };
        std::thread::Builder::new().name("lease".into()).spawn(renew).map_err(unavailable)?;
        Ok(Lease { _release: release })
    }

    fn renew(&self) -> Result<Vec<String>> {
        check_holder(&self.db, &self.sessions, self.pid)?;
        server::survey(&self.db)
    }
}

/// An expression for the process that holds the lock.
pub(super) fn holder(sessions: &Sessions) -> String {
    format!(
        "(SELECT pid::bigint FROM pg_locks WHERE locktype = 'advisory' AND granted AND objsubid = 2
          AND classid = {LOCK_CLASS} AND objid = {} AND database = {THIS_DATABASE})",
        lock_key(sessions)
    )
}

pub(super) const THIS_DATABASE: &str =
    "(SELECT oid FROM pg_database WHERE datname = current_database())";

/// It also fails if a load balancer has led `db` to another server than the lock is on.
pub(super) fn check_holder(db: &Postgres, sessions: &Sessions, pid: u64) -> Result<()> {
    match db.value::<Option<u64>>(&format!("SELECT {}", holder(sessions)), &[])? == Some(pid) {
        true => Ok(()),
        false => Err(lost()),
    }
}

pub(super) fn lost() -> StoreError {
    unavailable("this daemon has lost its lock, or its connections lead to different servers")
}

fn lock_key(sessions: &Sessions) -> u32 {
    crc32fast::hash(sessions.address.schema.as_bytes()) >> 1
}
