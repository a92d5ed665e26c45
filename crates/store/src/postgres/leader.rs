//! The row that says which daemon may write.

use super::connection::Postgres;
use super::lease::{self, THIS_DATABASE};
use super::server::Sessions;
use crate::Result;
use crate::sql::{Connection, Value, values};

pub(super) struct Leader {
    pub state_id: String,
    pub epoch: u64,
    /// That of the active daemon, if there is one.
    pub active_host: Option<String>,
    pub loss: Option<String>,
}

pub(super) fn read(db: &Postgres, sessions: &Sessions) -> Result<Leader> {
    let sql = format!(
        "SELECT state_id, epoch, CASE WHEN lease_pid = {} THEN host END, loss FROM leader",
        lease::holder(sessions)
    );
    db.row(&sql, &[], |row| {
        let (state_id, epoch) = (row.get(0)?, row.get(1)?);
        Ok(Leader { state_id, epoch, active_host: row.get(2)?, loss: row.get(3)? })
    })
}

/// Deposes every other daemon, if the process `lease_pid` still holds the lock. From then on,
/// `db` can commit only for as long as no other has done the same.
///
/// Once this has returned, all that can be read is on the synchronous replica too. Before, a commit
/// whose wait for that was cut short could be seen.
pub(super) fn take_over(db: &mut Postgres, sessions: &Sessions, lease_pid: u64) -> Result<()> {
    let is_holder = format!("{} = {lease_pid}", lease::holder(sessions));
    db.begin();
    db.run("SET LOCAL lock_timeout = '2s'")?;
    // A daemon that froze in a transaction still has the row locked.
    db.run(&format!(
        "SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)
         WHERE relation = 'leader'::regclass AND database = {THIS_DATABASE}
             AND mode IN ('RowShareLock', 'RowExclusiveLock')
             AND pid != pg_backend_pid() AND usename = session_user AND {is_holder}"
    ))?;
    let host = rustix::system::uname().nodename().to_string_lossy().into_owned();
    let raise = format!("epoch = epoch + 1, host = ?, lease_pid = NULL WHERE {is_holder}");
    update(db, &raise, values![host])?;
    update(db, "lease_pid = ?", values![lease_pid])
}

/// Commits a change to the row. Later transactions commit only while it stays as that leaves it.
fn update(db: &mut Postgres, change: &str, values: &[Value]) -> Result<()> {
    let sql = format!(
        "WITH new AS (UPDATE leader SET {change} RETURNING epoch, xmin::text AS version)
         SELECT max(format('SELECT check_epoch(%s, %L)', epoch, version)) FROM new"
    );
    db.begin();
    let guard = db.value::<Option<String>>(&sql, values)?.ok_or_else(lease::lost)?;
    db.commit()?;
    db.guard = guard;
    Ok(())
}

/// Stops every daemon, those that know of no loss too.
pub(super) fn report_loss(db: &Postgres, loss: &str) -> Result<()> {
    db.write("UPDATE leader SET epoch = epoch + 1, loss = ?", values![loss])?;
    db.commit()
}

pub(super) fn clear_loss(db: &dyn Connection) -> Result<()> {
    db.write("UPDATE leader SET loss = NULL", &[])
}
