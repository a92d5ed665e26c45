//! Waiting for the lock, and taking over with it.

use std::path::Path;
use std::time::{Duration, Instant};

use super::address::Address;
use super::connection::Postgres;
use super::errors::unavailable;
use super::leader::{self, Leader};
use super::lease::Candidate;
use super::marks::{Gap, Marks};
use super::schema;
use super::server::{self, Sessions};
use super::store::PostgresStore;
use crate::mark::Counts;
use crate::sql::{Queries, Shared};
use crate::{Result, StoreError};

/// The marks need every line's record, which may be large.
const BETWEEN_MARKS: Duration = Duration::from_secs(10);
const BETWEEN_CHECKS: Duration = Duration::from_secs(1);

const ABOUT_A_LOSS: &str = "Find where each line stands, make a backup with `levelfeed backup`, and \
    put it back with `levelfeed restore --next-seq`";

pub struct Standby {
    address: Address,
    marks: Marks,
    /// The server to try first.
    next_server: usize,
    waiting: Option<Waiting>,
}

pub enum Attempt {
    Won(Box<PostgresStore>),
    Waiting { active_host: Option<String>, warnings: Vec<String> },
}

struct Waiting {
    candidate: Candidate,
    active_host: Option<String>,
    warnings: Vec<String>,
    next_check: Instant,
    next_mark: Instant,
}

impl Standby {
    /// `state_dir` is for this machine's mark.
    pub fn new(address: Address, state_dir: &Path) -> Self {
        Self { marks: Marks::new(state_dir), address, next_server: 0, waiting: None }
    }

    /// Asks for the lock once. It is to be called at least every second, or it has to connect anew.
    ///
    /// [`StoreError::Unavailable`] may pass by itself. Any other error needs a person.
    pub fn try_to_take_over(&mut self) -> Result<Attempt> {
        let mut errors = Vec::new();
        for _ in 0..self.address.servers.len() {
            let attempt = self.try_next_server();
            let server = &self.address.servers[self.next_server];
            match attempt {
                Ok(attempt) => return Ok(attempt),
                Err(error) if self.address.servers.len() == 1 => return Err(error),
                Err(error) => errors.push((server.to_string(), error)),
            }
            self.next_server = (self.next_server + 1) % self.address.servers.len();
        }
        // In one order, so that the same trouble gives the same message.
        errors.sort_by(|(one, _), (other, _)| one.cmp(other));
        let may_pass = errors.iter().any(|(_, it)| matches!(it, StoreError::Unavailable(_)));
        let each = errors.iter().map(|(server, error)| format!("{server}: {error}"));
        let message = Vec::from_iter(each).join("; ");
        Err(if may_pass { unavailable(message) } else { StoreError::Unfit(message) })
    }

    fn try_next_server(&mut self) -> Result<Attempt> {
        let mut waiting = self.waiting.take().map_or_else(|| self.connect(), Ok)?;
        if waiting.next_check <= Instant::now() {
            self.check(&mut waiting)?;
        }
        if waiting.candidate.try_lock()? {
            let mut store = PostgresStore::take_over(waiting.candidate, waiting.warnings)?;
            let (state_id, counts) = store.with_writer(|db, it| self.check_counts(db, it))?;
            store.begin_serving(self.marks.write(&state_id, "active", &counts))?;
            return Ok(Attempt::Won(Box::new(store)));
        }
        let Waiting { active_host, warnings, .. } = self.waiting.insert(waiting);
        Ok(Attempt::Waiting { active_host: active_host.clone(), warnings: warnings.clone() })
    }

    fn connect(&self) -> Result<Waiting> {
        let sessions = Sessions::new(&self.address, &self.address.servers[self.next_server]);
        let (candidate, now) = (Candidate::connect(sessions)?, Instant::now());
        let (active_host, warnings) = (None, Vec::new());
        Ok(Waiting { candidate, active_host, warnings, next_check: now, next_mark: now })
    }

    /// Whether this daemon could take over.
    fn check(&self, waiting: &mut Waiting) -> Result<()> {
        let Candidate { db, sessions, .. } = &waiting.candidate;
        waiting.next_check = Instant::now() + BETWEEN_CHECKS;
        waiting.warnings = server::survey(db)?;
        if !schema::has_state(db, &self.address.schema)? {
            let (seen, none) = (self.marks.read()?, Counts::new());
            return seen.gaps(&none).next().map_or(Ok(()), |gap| Err(of_another_state(&gap)));
        }
        let before = leader::read(db, sessions)?;
        waiting.active_host.clone_from(&before.active_host);
        if before.active_host.is_some() && Instant::now() < waiting.next_mark {
            return Ok(());
        }
        schema::check_rights(db, &self.address.schema)?;
        let (state_id, counts) = self.check_counts(db, sessions)?;
        // Between two daemons, a commit may be seen that no replica has and no client was told of.
        let after = leader::read(db, sessions)?;
        if before.active_host.is_some()
            && after.active_host.is_some()
            && before.epoch == after.epoch
        {
            waiting.next_mark = Instant::now() + BETWEEN_MARKS;
            // The daemon that serves warns if it cannot.
            let _ = self.marks.write(&state_id, "standby", &counts);
        }
        Ok(())
    }

    /// Returns the state's id and its counts, unless items are known to be missing from it.
    fn check_counts(&self, db: &Postgres, sessions: &Sessions) -> Result<(String, Counts)> {
        // First, so that a daemon which shares the folder cannot put its mark ahead.
        let seen = self.marks.read()?;
        let Leader { state_id, loss, .. } = leader::read(db, sessions)?;
        if let Some(loss) = loss {
            return Err(StoreError::Unfit(loss));
        }
        let counts = Queries { db, shared: &Shared::default() }.count_taken()?;
        let gaps = Vec::from_iter(seen.gaps(&counts));
        if let Some(Gap { figures, .. }) = gaps.iter().find(|it| it.is_of(&state_id)) {
            let loss = format!(
                "the database has lost items: it knows of {figures}. An asynchronous replica was \
                 promoted, or an old copy was put back. {ABOUT_A_LOSS}"
            );
            leader::report_loss(db, &loss)?;
            return Err(StoreError::Unfit(loss));
        }
        gaps.first().map_or(Ok((state_id, counts)), |gap| Err(of_another_state(gap)))
    }
}

/// The mark may be left from a trial, so it stops only this daemon.
fn of_another_state(Gap { path, figures }: &Gap) -> StoreError {
    StoreError::Unfit(format!(
        "the database knows of {figures} under the state that {} belongs to. Check the database and \
         the schema in the store's URL. To go on from that state, put a backup of it in with \
         `levelfeed restore`. If its items do not count here, give this daemon an empty state folder",
        path.display()
    ))
}
