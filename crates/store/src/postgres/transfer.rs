//! The way out and in. A backup is the same SQLite file, whichever database it is of.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::address::Address;
use super::connection::Postgres;
use super::lease::Candidate;
use super::marks::{Marks, Seen};
use super::server::{self, Sessions};
use super::store::{self, PostgresStore};
use super::{leader, schema};
use crate::error::file_error;
use crate::mark::{Counts, Marked};
use crate::sql::{Backend, Connection, OnConflict, Queries, Shared, tables};
use crate::sqlite::{self, Folder, NextSeqs, RestoreDraft};
use crate::{Result, StoreError};

/// One statement may sort or delete a whole table.
const PATIENCE: Duration = Duration::from_secs(3_600);
const FOR_WHOLE_TABLES: &str = "RESET enable_seqscan; SET idle_in_transaction_session_timeout = 0";
/// A daemon that cannot serve holds the lock for a moment at each attempt.
const LOCK_PATIENCE: Duration = Duration::from_secs(2);

/// As [`sqlite::backup`]. It takes no lock, so the daemon is not held up.
pub fn backup(address: &Address, target: &Path) -> Result<NextSeqs> {
    let mut db = on_the_primary(address, |sessions| {
        let db = sessions.open_first(store::PATIENCE)?;
        // A replica may be behind, but its copy is better than none if it is all that the URL names.
        if address.servers.len() > 1 {
            server::check_is_writable(&db)?;
        }
        Ok(db)
    })?;
    if !schema::has_state(&db, &address.schema)? {
        return Err(StoreError::Refused(format!("there is no state in {address}")));
    }
    db.link.patience = PATIENCE;
    write_backup(&db, target)
}

fn write_backup(db: &Postgres, target: &Path) -> Result<NextSeqs> {
    db.run(FOR_WHOLE_TABLES)?;
    db.begin();
    db.run("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")?;
    let written = sqlite::backup_rows(target, |file| copy_tables(db, file));
    db.roll_back().and(written)
}

/// A checked copy of a backup, and the lock on the database that it is for.
pub struct Restore {
    pub draft: RestoreDraft,
    store: PostgresStore,
    seen: Seen,
    /// Of the state that is to be replaced. It is empty if damage hides them.
    counts: Counts,
    state_dir: PathBuf,
    /// That folder, if it has a state in SQLite, which must not be used from now on.
    left_behind: Option<Folder>,
    /// Of the draft, so it is dropped after that.
    _folder: TempDir,
}

impl Restore {
    pub fn begin(source: &Path, address: &Address, state_dir: &Path) -> Result<Self> {
        let folder = TempDir::new().map_err(file_error("write to", std::env::temp_dir()))?;
        let draft = RestoreDraft::of(source, folder.path())?;
        let left_behind =
            Folder::is_used(state_dir).then(|| Folder::lock(state_dir)).transpose()?;
        let seen = Marks::new(state_dir).read()?;
        let candidate = on_the_primary(address, |sessions| {
            let candidate = Candidate::connect(sessions)?;
            server::survey(&candidate.db).map(|_| candidate)
        })?;
        wait_for_lock(&candidate)?;
        let mut store = PostgresStore::take_over(candidate, Vec::new())?;
        let counts = match store.with_writer(|db, _| count_taken(db)) {
            Err(StoreError::Damaged(_)) => Counts::new(),
            counts => counts?,
        };
        Ok(Self {
            draft,
            store,
            seen,
            counts,
            state_dir: state_dir.into(),
            left_behind,
            _folder: folder,
        })
    }

    /// Whether the state that is to be replaced has had this line.
    pub fn knows(&self, line: &str) -> bool {
        self.counts.contains_key(line) || self.seen.knows(line)
    }

    /// Replaces the state in one transaction, and keeps the old one as a file in the state folder.
    /// Refuses if more items are known to be taken than `next_seqs` account for.
    pub fn put_in_place(mut self, next_seqs: &NextSeqs, wall_ms: u64) -> Result<()> {
        let counts = next_seqs.iter().map(|(line, seq)| (line.clone(), seq - 1)).collect();
        self.check_against(&counts)?;
        let kept = self.state_dir.join(format!("replaced-{wall_ms}.db"));
        self.store.with_writer(|db, _| {
            db.link.patience = PATIENCE;
            db.run(FOR_WHOLE_TABLES)?;
            if db.value("SELECT EXISTS (SELECT FROM lines)", &[])? {
                let made = std::fs::create_dir_all(&self.state_dir);
                made.map_err(file_error("create", &self.state_dir))?;
                let draft = kept.with_extension("draft");
                sqlite::dump_rows(&draft, |file| copy_tables(db, file))?;
                std::fs::rename(&draft, &kept).map_err(file_error("create", &kept))?;
            }
            Ok(())
        })?;
        self.store.commit(&[], |queries| {
            for table in tables::ALL {
                queries.write(&format!("DELETE FROM {}", table.name), &[])?;
            }
            self.draft.store.read(|draft| copy_tables(draft.db, queries.db))?;
            let names = tables::ALL.map(|table| table.name).join(", ");
            queries.write(&format!("ANALYZE {names}"), &[])?;
            leader::clear_loss(queries.db)
        })?;
        let Some(folder) = &self.left_behind else { return Ok(()) };
        let state_id = self.store.with_writer(|db, sessions| leader::read(db, sessions))?.state_id;
        let mark = Marks::new(&self.state_dir).write(&state_id, "active", &counts)?;
        folder.hand_over(mark.path())
    }

    fn check_against(&self, counts: &Counts) -> Result<()> {
        match Marked::of(self.counts.clone()).shortfall(counts) {
            Some(shortfall) => Err(shortfall.refusal("the database")),
            None => self.seen.check(counts),
        }
    }
}

fn count_taken(db: &Postgres) -> Result<Counts> {
    Queries { db, shared: &Shared::default() }.count_taken()
}

fn wait_for_lock(candidate: &Candidate) -> Result<()> {
    let give_up = Instant::now() + LOCK_PATIENCE;
    while !candidate.try_lock()? {
        if Instant::now() >= give_up {
            let message = "a daemon is active on this database; stop it, and every standby";
            return Err(StoreError::Refused(message.into()));
        }
        std::thread::sleep(Duration::from_millis(50));
    }
    Ok(())
}

/// The first server on which `connect` succeeds.
fn on_the_primary<T>(address: &Address, connect: impl Fn(Sessions) -> Result<T>) -> Result<T> {
    let mut errors = Vec::new();
    for server in &address.servers {
        match connect(Sessions::new(address, server)) {
            Ok(connected) => return Ok(connected),
            Err(error) => errors.push(format!("{server}: {error}")),
        }
    }
    Err(StoreError::Unavailable(errors.join("; ")))
}

/// Rows that the database numbers get new numbers, in the same order.
fn copy_tables(source: &dyn Connection, target: &dyn Connection) -> Result<()> {
    for table in tables::ALL {
        let order = table.serial.map_or_else(|| table.key.join(", "), String::from);
        let sql = format!("SELECT {} FROM {} ORDER BY {order}", table.columns(), table.name);
        source.scan(&sql, &[], &mut |row| {
            let values = (0..table.width()).map(|place| row.value(place));
            target.insert(table, OnConflict::Fail, &values.collect::<Result<Vec<_>>>()?)?;
            Ok(true)
        })?;
    }
    Ok(())
}
