//! A checked copy of a database: for a backup, a restore, or a mend. History that is damaged is
//! left out and named. Damage to anything that a line stands on is an error.

use std::ops::Range;
use std::path::Path;

use rusqlite::Connection;
use rusqlite::backup::{Backup, StepResult};

use super::check::check;
use super::connection;
use super::database::Database;
use super::salvage::{self, BY_SEQ};
use crate::error::file_error;
use crate::format::Interner;
use crate::sql::{Loss, Row, read_condition, read_grant, read_made, read_pass, read_scrap, values};
use crate::{LineEntry, LineId, Result, StoreError};

pub(super) struct Checked {
    pub database: Database,
    pub losses: Vec<Loss>,
    pub lost_events: bool,
    pub lost_scraps: bool,
    pub lost_refs: bool,
    /// Passes or conditions.
    pub lost_report_records: bool,
}

impl Checked {
    /// For people: what the copy lacks.
    pub fn damage(&self) -> Vec<String> {
        let events = "the history is damaged: some of its events cannot be read";
        let scraps = "the history is damaged: some of its records of scrap cannot be read";
        let refs = "the history is damaged: some of the refs of earlier orders cannot be looked up";
        let times = "the history is damaged: some of its records for reports cannot be read";
        let tables = [
            self.lost_report_records.then_some(times),
            self.lost_events.then_some(events),
            self.lost_scraps.then_some(scraps),
            self.lost_refs.then_some(refs),
        ];
        let losses = self.losses.iter().map(Loss::to_string);
        losses.chain(tables.into_iter().flatten().map(String::from)).collect()
    }
}

/// Writes `source` over `target` page for page, and checks nothing.
pub(super) fn pages(source: &Connection, target: &mut Connection) -> Result<()> {
    match Backup::new(source, target)?.step(-1)? {
        StepResult::Done => Ok(()),
        _ => Err(StoreError::Busy),
    }
}

/// `target` is an empty file, which the caller syncs, or throws away after an error.
pub(super) fn checked(source: &Connection, target: &Path) -> Result<Checked> {
    // A relative name could pass for a URI.
    let db = Connection::open(std::path::absolute(target).map_err(file_error("open", target))?)?;
    db.execute_batch("PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF;")?;
    let snapshot = source.unchecked_transaction()?;
    check(&snapshot, false)?;
    let last_rows = last_rows(&snapshot)?;
    let broken_tables = salvage::copy_readable(&snapshot, &db)?;
    drop(snapshot);

    let database = Database::new(db, Default::default())?;
    database.migrate()?;
    let [lost_events, mut lost_scraps, mut lost_refs] = ["events", "scraps", "refs"]
        .map(|table| broken_tables.iter().any(|broken| broken == table));
    let mut lost_report_records =
        broken_tables.iter().any(|table| ["passes", "conditions"].contains(&&**table));
    for line in salvage::line_ids(&database.db)? {
        lost_report_records |= database.drop_damaged_report_records(line)?;
        database.drop_damaged_rows(line)?;
        database.queries().check_closed_rows(line)?;
        lost_scraps |= database.drop_damaged_scraps(line)?;
        lost_refs |= database.drop_damaged_refs(line)?;
    }
    // Without its last grant a line would give out used numbers, and without its last span others.
    if self::last_rows(&database.db)? != last_rows {
        return Err(StoreError::Damaged("a line's last grant or span fails its checksum".into()));
    }
    let losses = database.find_losses()?;
    database.queries().set_losses(&losses)?;
    database.commit()?;
    Ok(Checked { database, losses, lost_events, lost_scraps, lost_refs, lost_report_records })
}

fn last_rows(db: &Connection) -> Result<Vec<Option<Range<u64>>>> {
    let lines = salvage::line_ids(db)?.into_iter();
    lines.flat_map(|line| BY_SEQ.map(|table| salvage::last_row(db, table, line))).collect()
}

impl Database {
    fn drop_damaged_rows(&self, line: LineId) -> Result<()> {
        let sql = "SELECT first_seq, end_seq, time_ms, consumer, late, checksum FROM grants WHERE line = ?";
        for first in self.damaged_rows(sql, line, |row| read_grant(line, row))? {
            self.delete("DELETE FROM grants WHERE line = ? AND first_seq = ?", (line, first))?;
        }
        let sql = "SELECT * FROM spans WHERE line = ?";
        let spans = self.damaged_rows(sql, line, |row| self.queries().read_span(line, row))?;
        for first in &spans {
            self.delete("DELETE FROM spans WHERE line = ? AND first_seq = ?", (line, first))?;
        }
        // A plan goes with its last span. The newest may be in force without one.
        let sql = "SELECT id FROM plans WHERE line = ?1
                   AND id < (SELECT max(id) FROM plans WHERE line = ?1)";
        let plans = self.queries().rows(sql, values![line], |row| Ok(row.get::<u64>(0).ok()))?;
        let mut plans = plans.into_iter().flatten();
        plans.try_for_each(|plan| self.queries().drop_plan_if_unused(line, plan))
    }

    /// Returns whether there were any.
    fn drop_damaged_scraps(&self, line: LineId) -> Result<bool> {
        let sql = "SELECT *, seq AS first_seq FROM scraps WHERE line = ?";
        let damaged = self.damaged_rows(sql, line, |row| read_scrap(line, row))?;
        for seq in &damaged {
            self.delete("DELETE FROM scraps WHERE line = ? AND seq = ?", (line, seq))?;
        }
        Ok(!damaged.is_empty())
    }

    /// Returns whether there were any.
    fn drop_damaged_report_records(&self, line: LineId) -> Result<bool> {
        let sql = "SELECT *, position AS first_seq FROM passes WHERE line = ?";
        let passes = self.damaged_rows(sql, line, |row| read_pass(line, row))?;
        for position in &passes {
            self.delete("DELETE FROM passes WHERE line = ? AND position = ?", (line, position))?;
        }
        let sql = "SELECT *, id AS first_seq FROM conditions WHERE line = ?";
        let conditions = self.damaged_rows(sql, line, |row| read_condition(line, row))?;
        for id in &conditions {
            self.delete("DELETE FROM conditions WHERE id = ?", [id])?;
        }
        Ok(passes.len() + conditions.len() > 0)
    }

    /// Says whether any row failed its checksum.
    fn drop_damaged_refs(&self, line: LineId) -> Result<bool> {
        let mut statement = self.db.prepare_cached("SELECT * FROM refs WHERE line = ?")?;
        let (mut rows, mut damaged) = (statement.query([line])?, Vec::new());
        while let Some(row) = rows.next()? {
            if read_made(line, row).is_err() {
                damaged.push((
                    row.get_ref("ref")?.as_bytes().unwrap_or_default().to_vec(),
                    row.get::<_, i64>("seq")?,
                ));
            }
        }
        let sql = "DELETE FROM refs WHERE line = ? AND ref = CAST(? AS TEXT) AND seq = ?";
        for (reference, seq) in &damaged {
            self.delete(sql, (line, reference, seq))?;
        }
        Ok(!damaged.is_empty())
    }

    /// By a key that may be damaged, and so no value of ours.
    fn delete(&self, sql: &str, key: impl rusqlite::Params) -> Result<()> {
        connection::begin(&self.db)?;
        self.db.prepare_cached(sql)?.execute(key)?;
        Ok(())
    }

    /// The `first_seq` of each row that `read` finds damaged.
    fn damaged_rows<T>(
        &self,
        sql: &str,
        line: LineId,
        read: impl Fn(&dyn Row) -> Result<T>,
    ) -> Result<Vec<i64>> {
        let mut statement = self.db.prepare_cached(sql)?;
        let mut rows = statement.query([line])?;
        // A span's plan stays cached while the span before it lives.
        let (mut damaged, mut _previous) = (Vec::new(), None);
        while let Some(row) = rows.next()? {
            match read(row) {
                Ok(value) => _previous = Some(value),
                Err(StoreError::Damaged(_)) => damaged.push(row.get("first_seq")?),
                Err(error) => return Err(error),
            }
        }
        Ok(damaged)
    }

    fn find_losses(&self) -> Result<Vec<Loss>> {
        let mut losses = Vec::new();
        for LineEntry { id, name, .. } in self.queries().lines()? {
            let stored = self.queries().load(id, &mut Interner::default())?;
            let (next_seq, record) = (stored.next_seq(), stored.record);
            let planned_end = salvage::last_row(&self.db, "spans", id)?.map_or(0, |seqs| seqs.end);
            if !self.holes("spans", id, next_seq..planned_end)?.is_empty() {
                let cause = format!("the coming items of line {name:?} have a hole");
                return Err(StoreError::Damaged(cause));
            }
            let mut holes = Vec::new();
            for kept in record.earlier.into_iter().chain(std::iter::once(record.oldest..next_seq)) {
                holes.extend(self.holes("grants", id, kept.clone())?);
                holes.extend(self.holes("spans", id, kept)?);
            }
            losses.extend(Loss::of(name, holes));
        }
        Ok(losses)
    }

    /// The parts of `seqs` that no row of a table covers.
    fn holes(&self, table: &str, line: LineId, seqs: Range<u64>) -> Result<Vec<Range<u64>>> {
        let sql = format!("SELECT first_seq, end_seq FROM {table} WHERE line = ? ORDER BY 1");
        let mut statement = self.db.prepare_cached(&sql)?;
        let mut rows = statement.query([line])?;
        let (mut holes, mut next) = (Vec::new(), seqs.start);
        while let Some(row) = rows.next()? {
            let (first, end): (u64, u64) = row.try_into()?;
            if next < first.min(seqs.end) {
                holes.push(next..first.min(seqs.end));
            }
            next = next.max(end);
        }
        if next < seqs.end {
            holes.push(next..seqs.end);
        }
        Ok(holes)
    }
}
