//! Letting old history go. The store says what may go, the engine steps the line, and then the
//! store deletes what the line no longer needs. Damage in what is due does not stop the lines.

use std::ops::Range;

use super::history::read_grant;
use super::plans::checked_seqs;
use super::refs::{Made, REFS_PER_SWEEP};
use super::{LineId, Result, Store, StoreError};
use crate::dispatch::Line;

const GRANTS_PER_SWEEP: usize = 2_000;
const GRANTS_PER_SCAN: u64 = 100_000;

/// What has grown too old on one line.
pub(crate) struct Expiry {
    /// The items before this one may leave the history.
    pub end_seq: u64,
    grants: usize,
    before_ms: u64,
}

/// The rows that one sweep deletes.
struct Due {
    has_grants: bool,
    spans: Vec<OldSpan>,
    has_scraps: bool,
    refs: Vec<Made>,
    has_events: bool,
}

struct OldSpan {
    seqs: Range<u64>,
    plan: Option<u64>,
}

impl Store {
    /// Finds some of the items that were taken before `kept_ms`, which ends now.
    pub fn expiry(&self, id: LineId, kept_ms: Range<u64>) -> Result<Expiry> {
        match self.read_history(|| self.find_expired(id, &kept_ms)) {
            Err(StoreError::Damaged(_)) => {
                Ok(Expiry { end_seq: 1, grants: 0, before_ms: kept_ms.start })
            }
            found => found,
        }
    }

    /// Deletes the expired rows. The line must have let go of their items, and that be stored. One
    /// sweep does a bounded amount of work, so this returns whether it stopped short.
    pub fn discard(&mut self, id: LineId, line: &Line, expiry: &Expiry) -> Result<bool> {
        // This ends the steps' transaction, so a rollback takes back only the deletions.
        let due = self.read_history(|| self.find_due(id, line, expiry));
        let deleted = due.and_then(|due| {
            self.delete(id, line, expiry, &due)?;
            Ok(expiry.grants == GRANTS_PER_SWEEP || due.refs.len() >= REFS_PER_SWEEP)
        });
        let has_more = matches!(deleted, Ok(true));
        self.outlive_damage(deleted.map(drop))?;
        self.forget_losses(id, line.oldest())?;
        Ok(has_more)
    }

    /// The first line after `after` that has any history, and whether some of that is from before
    /// `cutoff_ms`. A removed line has an event for as long as it has anything else.
    pub fn next_with_history(
        &self,
        after: LineId,
        cutoff_ms: u64,
    ) -> Result<Option<(LineId, bool)>> {
        // The last grant never goes, so an old one counts only if another follows.
        let sql = "SELECT line, time_ms < ?2 OR (SELECT count(*) = 2 AND min(time_ms) < ?2 FROM
                       (SELECT time_ms FROM grants WHERE line = events.line ORDER BY first_seq LIMIT 2))
                   FROM events WHERE line > ?1 ORDER BY line, seq LIMIT 1";
        let read = || self.rows(sql, (after, cutoff_ms), |row| Ok(row.try_into()?));
        match self.read_history(read) {
            Err(StoreError::Damaged(_)) => Ok(None),
            found => Ok(found?.pop()),
        }
    }

    fn find_expired(&self, id: LineId, kept_ms: &Range<u64>) -> Result<Expiry> {
        let sql = "SELECT first_seq, end_seq, time_ms, consumer, checksum FROM grants
                   WHERE line = ? ORDER BY first_seq LIMIT ?";
        let mut statement = self.db.prepare_cached(sql)?;
        let mut rows = statement.query((id, GRANTS_PER_SCAN))?;
        let (mut end_seq, mut grants) = (1, 0);
        while grants < GRANTS_PER_SWEEP
            && let Some(row) = rows.next()?
        {
            let grant = read_grant(id, row)?;
            // A grant from the future had a wrong clock. It goes with the first old one after it.
            if grant.time_ms < kept_ms.start {
                end_seq = end_seq.max(grant.seqs.end);
                grants += 1;
            } else if grant.time_ms <= kept_ms.end {
                break;
            }
        }
        Ok(Expiry { end_seq, grants, before_ms: kept_ms.start })
    }

    fn find_due(&self, id: LineId, line: &Line, expiry: &Expiry) -> Result<Due> {
        let oldest = line.oldest();
        let sql = "SELECT 1 FROM events WHERE line = ? AND seq <= ? AND time_ms < ?";
        let has_events = self.db.prepare_cached(sql)?.exists((id, oldest, expiry.before_ms))?;
        let refs = self.expired_refs(id, line)?;
        if expiry.grants == 0 {
            return Ok(Due {
                has_grants: false,
                spans: Vec::new(),
                has_scraps: false,
                refs,
                has_events,
            });
        }
        let held = line.all_holds().flat_map(|holds| holds.iter()).map(|hold| &hold.span);
        let mut needed: Vec<u64> =
            held.chain(line.timeline().spans()).map(|span| span.seqs.start).collect();
        needed.sort_unstable();
        let sql = "SELECT * FROM spans WHERE line = ? AND first_seq < ?";
        let mut spans = self.rows(sql, (id, oldest), |row| read_old_span(id, row))?;
        spans.retain(|OldSpan { seqs, .. }| {
            let next_needed = needed.get(needed.partition_point(|&seq| seq < seqs.start));
            seqs.end <= oldest && next_needed.is_none_or(|seq| !seqs.contains(seq))
        });
        let sql = "SELECT 1 FROM grants WHERE line = ? AND first_seq < ? AND end_seq < ?";
        let has_grants =
            self.db.prepare_cached(sql)?.exists((id, expiry.end_seq, line.next_seq()))?;
        let sql = "SELECT 1 FROM scraps WHERE line = ? AND seq < ?";
        let has_scraps = self.db.prepare_cached(sql)?.exists((id, oldest))?;
        Ok(Due { has_grants, spans, has_scraps, refs, has_events })
    }

    fn delete(&self, id: LineId, line: &Line, expiry: &Expiry, due: &Due) -> Result<()> {
        if due.has_grants {
            // The last grant stays until another follows it: the takt goes on from its time.
            let sql = "DELETE FROM grants WHERE line = ? AND first_seq < ? AND end_seq < ?";
            self.write(sql, (id, expiry.end_seq, line.next_seq()))?;
        }
        for OldSpan { seqs, plan } in &due.spans {
            self.write("DELETE FROM spans WHERE line = ? AND first_seq = ?", (id, seqs.start))?;
            // The plan in force may have lost its last span to an insert that came after it.
            if let Some(plan) = plan.filter(|&plan| line.plan().is_none_or(|it| it.id != plan)) {
                self.drop_plan_if_unused(id, plan)?;
            }
        }
        if due.has_scraps {
            self.write("DELETE FROM scraps WHERE line = ? AND seq < ?", (id, line.oldest()))?;
        }
        for Made { reference, seq, .. } in &due.refs {
            self.delete_ref(id, reference, *seq)?;
        }
        if due.has_events {
            let sql = "DELETE FROM events WHERE line = ? AND seq <= ? AND time_ms < ?";
            self.write(sql, (id, line.oldest(), expiry.before_ms))?;
        }
        Ok(())
    }
}

fn read_old_span(line: LineId, row: &rusqlite::Row) -> Result<OldSpan> {
    Ok(OldSpan { seqs: checked_seqs(line, row)?, plan: row.get("plan")? })
}
