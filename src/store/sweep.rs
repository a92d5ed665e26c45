//! Letting old history go. The store says what may go, the engine steps the line, and then the
//! store deletes what the line no longer needs.

use std::ops::Range;

use super::history::read_grant;
use super::{LineId, Result, Store};
use crate::dispatch::{Line, Span};

const GRANTS_PER_SWEEP: usize = 2_000;
const GRANTS_PER_SCAN: u64 = 100_000;

/// What has grown too old on one line.
pub(crate) struct Expiry {
    /// The items before this one may leave the history.
    pub end_seq: u64,
    /// One sweep does a bounded amount of work, and this one stopped there.
    pub has_more: bool,
    before_ms: u64,
}

impl Store {
    /// Finds some of the items that were taken before `kept_ms`.
    pub fn expiry(&mut self, id: LineId, kept_ms: Range<u64>) -> Result<Expiry> {
        let sql = "SELECT first_seq, end_seq, time_ms, consumer, checksum FROM grants
                   WHERE line = ? ORDER BY first_seq LIMIT ?";
        let mut statement = self.db.prepare_cached(sql)?;
        let mut rows = statement.query((id, GRANTS_PER_SCAN))?;
        let (mut end_seq, mut expired) = (1, 0);
        while expired < GRANTS_PER_SWEEP
            && let Some(row) = rows.next()?
        {
            let grant = read_grant(id, row)?;
            if kept_ms.contains(&grant.time_ms) || grant.time_ms == kept_ms.end {
                break;
            }
            // A grant from the future had a wrong clock. It goes with the first old one after it.
            if grant.time_ms < kept_ms.start {
                end_seq = end_seq.max(grant.seqs.end);
                expired += 1;
            }
        }
        Ok(Expiry { end_seq, has_more: expired == GRANTS_PER_SWEEP, before_ms: kept_ms.start })
    }

    /// Deletes the expired rows. The line must have let go of their items, and that be stored.
    pub fn discard(&mut self, id: LineId, line: &Line, expiry: &Expiry) -> Result<()> {
        let oldest = line.record().oldest;
        if expiry.end_seq > 1 {
            // The last grant stays until another follows it: the takt goes on from its time.
            let sql = "DELETE FROM grants
                       WHERE line = ?1 AND first_seq < ?2 AND end_seq <= ?2 AND end_seq < ?3";
            self.write(sql, (id, oldest, line.next_seq()))?;
            self.discard_spans(id, oldest, line)?;
        }
        let sql = "DELETE FROM events WHERE line = ? AND seq <= ? AND time_ms < ?";
        self.write(sql, (id, oldest, expiry.before_ms)).map(drop)
    }

    fn discard_spans(&self, id: LineId, oldest: u64, line: &Line) -> Result<()> {
        let held = line.all_holds().flat_map(|holds| holds.iter()).map(|hold| &hold.span);
        let needed: Vec<&Span> = held.chain(line.timeline().spans()).collect();
        let mut needed_seqs: Vec<u64> = needed.iter().map(|span| span.seqs.start).collect();
        needed_seqs.sort_unstable();
        let sql = "SELECT first_seq, end_seq, plan FROM spans
                   WHERE line = ?1 AND first_seq < ?2 AND end_seq <= ?2";
        let old: Vec<(u64, u64, Option<u64>)> =
            self.rows(sql, (id, oldest), |row| Ok(row.try_into()?))?;
        for (first, end, plan) in old {
            let next_needed = needed_seqs.get(needed_seqs.partition_point(|&seq| seq < first));
            if next_needed.is_some_and(|&seq| seq < end) {
                continue;
            }
            self.write("DELETE FROM spans WHERE line = ? AND first_seq = ?", (id, first))?;
            // The plan in force may have lost its last span to an insert that came after it.
            if let Some(plan) = plan.filter(|&plan| Some(plan) != line.record().plan) {
                self.drop_plan_if_unused(id, plan)?;
            }
        }
        Ok(())
    }
}
