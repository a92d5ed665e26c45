//! The store of the active daemon, from its takeover until its first failure.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::connection::Postgres;
use super::lease::{self, Candidate, Lease};
use super::server::Sessions;
use super::{leader, schema};
use crate::mark::Mark;
use crate::sql::{Backend, Queries, Readers, Shared};
use crate::{Batch, Result, StoreError};

/// For each answer. A commit that takes longer is given up, though never cancelled.
pub(super) const PATIENCE: Duration = Duration::from_secs(10);

pub struct PostgresStore {
    readers: Readers<Postgres>,
    /// `None` once the store is closed.
    writer: Mutex<Option<Writer>>,
    sessions: Sessions,
    shared: Arc<Shared>,
}

struct Writer {
    db: Postgres,
    mark: Option<Mark>,
    /// Dropped last.
    _lease: Lease,
}

impl PostgresStore {
    /// `winner` has the lock. The tables are made if need be.
    pub(super) fn take_over(winner: Candidate, cautions: Vec<String>) -> Result<Self> {
        let (sessions, lease_pid) = (winner.sessions.clone(), winner.pid);
        let shared = Arc::new(Shared::default());
        shared.health.findings().remedy = Some("`levelfeed backup` and `restore` leave it out");
        shared.health.set_cautions(cautions);
        let lease = winner.into_lease(shared.clone())?;
        let mut db = sessions.open(PATIENCE)?;
        if !schema::has_state(&db, &sessions.address.schema)? {
            schema::create(&db, &sessions.address.schema)?;
        }
        leader::take_over(&mut db, &sessions, lease_pid)?;
        let of_readers = sessions.clone();
        let readers = Readers::new(move || {
            let db = of_readers.open(PATIENCE)?;
            lease::check_holder(&db, &of_readers, lease_pid).map(|()| db)
        });
        let writer = Mutex::new(Some(Writer { db, mark: None, _lease: lease }));
        Ok(Self { readers, writer, sessions, shared })
    }

    /// For before it serves.
    pub(super) fn with_writer<T>(
        &mut self,
        work: impl FnOnce(&mut Postgres, &Sessions) -> Result<T>,
    ) -> Result<T> {
        work(&mut self.lock_writer().as_mut().ok_or(StoreError::Closed)?.db, &self.sessions)
    }

    pub(super) fn begin_serving(&mut self, mark: Result<Mark>) -> Result<()> {
        let mark = mark.inspect_err(|error| self.warn_of_mark(error)).ok();
        self.lock_writer().as_mut().ok_or(StoreError::Closed)?.mark = mark;
        self.read(|queries| queries.recall_losses())
    }

    /// Waits until the store has failed, which it may do while no one uses it.
    pub async fn failure(&self) -> StoreError {
        self.sessions.failure.happens().await
    }

    /// The mark is an extra, so a full disk here does not stop the lines.
    fn warn_of_mark(&self, error: &StoreError) {
        let warning = format!("{error}. So this machine cannot tell if the database loses items");
        tracing::warn!("{warning}");
        self.shared.health.findings().obstacle = Some(warning);
    }

    fn lock_writer(&self) -> MutexGuard<'_, Option<Writer>> {
        self.writer.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Backend for PostgresStore {
    fn shared(&self) -> &Shared {
        &self.shared
    }

    fn read<T>(&self, read: impl FnOnce(Queries) -> Result<T>) -> Result<T> {
        self.readers.read(|db| read(Queries { db, shared: &self.shared }))
    }

    /// A commit whose answer is lost may have happened. So none is tried again: the store closes, and
    /// whoever takes over loads what is there.
    fn commit(&self, batches: &[Batch], write: impl FnOnce(Queries) -> Result<()>) -> Result<()> {
        let mut guard = self.lock_writer();
        let Writer { db, mark, .. } = guard.as_mut().ok_or(StoreError::Closed)?;
        let committed = self.sessions.failure.check().and_then(|()| {
            db.begin();
            write(Queries { db, shared: &self.shared })?;
            db.commit()
        });
        if let Err(error) = &committed {
            self.readers.close();
            self.sessions.failure.note(error);
            *guard = None;
            return committed;
        }
        for Batch { name, taken, .. } in batches {
            if let Some((open, taken)) = mark.as_mut().zip(*taken)
                && let Err(error) = open.set(name, taken)
            {
                self.warn_of_mark(&error);
                *mark = None;
            }
        }
        Ok(())
    }

    fn disconnect(&self) -> Result<()> {
        *self.lock_writer() = None;
        self.readers.close();
        Ok(())
    }
}
