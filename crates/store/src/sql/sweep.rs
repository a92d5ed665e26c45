//! Finding and deleting old history. Every line's takers wait for a deletion, so each is small.

use std::ops::Range;

use levelfeed_line::Needed;

use super::history::read_grant;
use super::plans::checked_seqs;
use super::queries::Queries;
use super::refs::{Made, NO_ORDER, read_made};
use super::value::{Row, values};
use crate::{LineId, Result, StoreError};

const GRANTS_AT_ONCE: u64 = 2_000;
/// Grants from a clock that was ahead are passed over, but no more than this many.
const GRANTS_PER_SCAN: u64 = 100_000;
/// Of each other kind of row.
const ROWS_AT_ONCE: usize = 500;
/// Each may take a plan with it.
const SPANS_AT_ONCE: usize = 24;

/// The rows that one deletion takes.
#[derive(Default)]
pub(crate) struct OldRows {
    /// The `first_seq` of the last grant that goes.
    grants_through: Option<u64>,
    scraps_through: Option<u64>,
    /// The position of the last pass that goes, and the first item whose passes stay.
    passes_through: Option<(u64, u64)>,
    /// The start of the last that goes, of each kind.
    conditions: Vec<(&'static str, u64)>,
    spans: Vec<OldSpan>,
    refs: Vec<Made>,
    /// Each with its `seq` and its id.
    events: Vec<(u64, u64)>,
}

struct OldSpan {
    first_seq: u64,
    /// Unless it is in force. That one may have lost its last span to an insert that came after it.
    plan: Option<u64>,
}

impl OldRows {
    fn is_empty(&self) -> bool {
        let Self {
            grants_through,
            scraps_through,
            passes_through,
            conditions,
            spans,
            refs,
            events,
        } = self;
        grants_through.or(*scraps_through).is_none()
            && passes_through.is_none()
            && conditions.is_empty()
            && spans.is_empty()
            && refs.is_empty()
            && events.is_empty()
    }
}

impl Queries<'_> {
    pub fn has_old_history(&self, line: LineId, cutoff_ms: u64) -> Result<bool> {
        // The last grant never goes, so an old one counts only if another follows.
        let sql = "SELECT time_ms < ?2 OR (SELECT count(*) = 2 AND min(time_ms) < ?2 FROM
                       (SELECT time_ms FROM grants WHERE line = ?1 ORDER BY first_seq LIMIT 2) AS first_two)
                   FROM events WHERE line = ?1 ORDER BY seq, id LIMIT 1";
        Ok(self.last_value(sql, values![line, cutoff_ms])?.unwrap_or(false))
    }

    pub fn end_of_old_items(&self, line: LineId, kept_ms: &Range<u64>) -> Result<u64> {
        let sql = "SELECT first_seq, end_seq, time_ms, consumer, late, checksum FROM grants
                   WHERE line = ? ORDER BY first_seq LIMIT ?";
        let (mut end_seq, mut grants) = (1, 0);
        self.db.scan(sql, values![line, GRANTS_PER_SCAN], &mut |row| {
            let grant = read_grant(line, row)?;
            if grant.time_ms < kept_ms.start {
                end_seq = end_seq.max(grant.seqs.end);
                grants += 1;
                return Ok(grants < GRANTS_AT_ONCE);
            }
            // A grant from the future had a wrong clock. It goes with the first old one after it.
            Ok(grant.time_ms > kept_ms.end)
        })?;
        Ok(end_seq)
    }

    pub fn find_old_rows(
        &self,
        line: LineId,
        needed: &Needed,
        kept_ms: &Range<u64>,
    ) -> Result<OldRows> {
        // The last grant stays until another follows it: the takt goes on from its time.
        let grants = "SELECT first_seq FROM grants WHERE line = ? AND first_seq < ? AND end_seq < ?
                      ORDER BY first_seq LIMIT ?";
        let scraps = "SELECT seq FROM scraps WHERE line = ? AND seq < ? ORDER BY seq LIMIT ?";
        let &Needed { first_kept, next_seq, .. } = needed;
        let mut old = OldRows {
            grants_through: self
                .last_value(grants, values![line, first_kept, next_seq, GRANTS_AT_ONCE])?,
            scraps_through: self.last_value(scraps, values![line, first_kept, ROWS_AT_ONCE])?,
            passes_through: self.last_old_pass(line, first_kept)?.map(|last| (last, first_kept)),
            conditions: self.old_conditions(line, kept_ms.start, ROWS_AT_ONCE)?,
            spans: self.old_spans(line, needed, kept_ms)?,
            refs: self.old_refs(line, needed)?,
            events: Vec::new(),
        };
        // Events go last, as they are how a removed line is found to have old history.
        if old.is_empty() {
            old.events = self.old_events(line, first_kept, kept_ms)?;
        }
        Ok(old)
    }

    /// Returns whether any row is deleted. Nothing else may be in the transaction yet.
    pub fn delete_unless_damaged(&self, line: LineId, old: &OldRows, now_ms: u64) -> Result<bool> {
        match self.read_history(|| self.delete(line, old, now_ms)) {
            Err(StoreError::Damaged(_)) => self.db.roll_back().map(|()| false),
            deleted => deleted,
        }
    }

    /// Stops reporting what has aged out.
    pub fn forget_losses(&self, line: LineId, first_kept: u64) -> Result<()> {
        let mut losses = self.shared.health.findings().losses.clone();
        if losses.iter().all(|loss| loss.seqs.end > first_kept) {
            return Ok(());
        }
        let name = self.line_name(line)?;
        losses.retain(|loss| loss.line != name || loss.seqs.end > first_kept);
        self.set_losses(&losses)?;
        self.shared.health.findings().losses = losses;
        Ok(())
    }

    /// Passes go from the first on, so that a follower meets no hole among those that stay.
    fn last_old_pass(&self, line: LineId, first_kept: u64) -> Result<Option<u64>> {
        let sql = "SELECT position, max(seq) FROM passes WHERE line = ? GROUP BY position
                   ORDER BY position LIMIT ?";
        let first: Vec<(u64, u64)> =
            self.rows(sql, values![line, ROWS_AT_ONCE], |row| Ok((row.get(0)?, row.get(1)?)))?;
        let old = first.into_iter().take_while(|&(_, seq)| seq < first_kept);
        Ok(old.last().map(|(position, _)| position))
    }

    fn old_spans(
        &self,
        line: LineId,
        needed: &Needed,
        kept_ms: &Range<u64>,
    ) -> Result<Vec<OldSpan>> {
        let sql = "SELECT * FROM spans WHERE line = ? AND first_seq < ? ORDER BY first_seq";
        let mut spans = Vec::new();
        self.db.scan(sql, values![line, needed.first_kept], &mut |row| {
            let seqs = checked_seqs(line, row)?;
            let has_key = row.get::<Option<String>>("key")?.is_some();
            if seqs.end <= needed.first_kept
                && needed.spans_with.range(seqs.clone()).next().is_none()
                && !(has_key && self.follows_a_kept_event(line, seqs.start, kept_ms)?)
            {
                let plan: Option<u64> = row.get("plan")?;
                spans.push(OldSpan {
                    first_seq: seqs.start,
                    plan: plan.filter(|_| plan != needed.plan),
                });
            }
            Ok(spans.len() < SPANS_AT_ONCE)
        })?;
        Ok(spans)
    }

    /// An insert that a restore has skipped has no grant to tell its age, and its key must not go early.
    fn follows_a_kept_event(&self, line: LineId, seq: u64, kept_ms: &Range<u64>) -> Result<bool> {
        let sql = "SELECT time_ms BETWEEN ?3 AND ?4 FROM events WHERE line = ?1 AND seq <= ?2
                   ORDER BY seq DESC, id DESC LIMIT 1";
        let values = values![line, seq, kept_ms.start, kept_ms.end];
        Ok(self.last_value(sql, values)?.unwrap_or(false))
    }

    /// Those of inserted items, and then those of each order that is forgotten.
    fn old_refs(&self, line: LineId, needed: &Needed) -> Result<Vec<Made>> {
        let next_order = "SELECT * FROM refs INDEXED BY refs_by_order
                          WHERE line = ? AND order_id > ? ORDER BY order_id, ref, seq LIMIT 1";
        let of_order = "SELECT * FROM refs INDEXED BY refs_by_order
                        WHERE line = ? AND order_id = ? AND seq < ? LIMIT ?";
        let read = |row: &dyn Row| read_made(line, row);
        let old_of = |order: &str, most| {
            self.rows(of_order, values![line, order, needed.first_kept, most], read)
        };
        let (mut refs, mut order) = (old_of(NO_ORDER, ROWS_AT_ONCE)?, NO_ORDER.to_owned());
        while refs.len() < ROWS_AT_ONCE
            && let Some(first) = self.rows(next_order, values![line, &order], read)?.pop()
        {
            order = first.order;
            // One row speaks for its order, so an order that is not due costs one lookup.
            if first.seq < needed.first_kept && !needed.orders.contains(&order) {
                refs.extend(old_of(&order, ROWS_AT_ONCE - refs.len())?);
            }
        }
        Ok(refs)
    }

    /// Those among a line's first few events. One from the future had a wrong clock, and
    /// goes with its item, or such events could hide all the rest.
    fn old_events(
        &self,
        line: LineId,
        first_kept: u64,
        kept_ms: &Range<u64>,
    ) -> Result<Vec<(u64, u64)>> {
        let sql = "SELECT seq, id FROM (SELECT id, seq, time_ms FROM events
                       WHERE line = ?1 AND seq <= ?2 ORDER BY seq, id LIMIT ?3) AS first_few
                   WHERE time_ms < ?4 OR (time_ms > ?5 AND seq < ?2)";
        let values = values![line, first_kept, ROWS_AT_ONCE, kept_ms.start, kept_ms.end];
        self.rows(sql, values, |row| Ok((row.get(0)?, row.get(1)?)))
    }

    fn delete(&self, line: LineId, old: &OldRows, now_ms: u64) -> Result<bool> {
        let changed_before = self.db.changed_rows()?;
        // An import may list one of these again at any time, so they are found as they are deleted.
        self.forget_book_rows(line, now_ms, ROWS_AT_ONCE)?;
        for OldSpan { first_seq, plan } in &old.spans {
            self.write(
                "DELETE FROM spans WHERE line = ? AND first_seq = ?",
                values![line, first_seq],
            )?;
            if let Some(plan) = plan {
                self.drop_plan_if_unused(line, *plan)?;
            }
        }
        if let Some(seq) = old.grants_through {
            self.write("DELETE FROM grants WHERE line = ? AND first_seq <= ?", values![line, seq])?;
        }
        if let Some(seq) = old.scraps_through {
            self.write("DELETE FROM scraps WHERE line = ? AND seq <= ?", values![line, seq])?;
        }
        if let Some((position, first_kept)) = old.passes_through {
            // The sum keeps it from the index by item, which would find all that are old each time.
            let sql = "DELETE FROM passes WHERE line = ? AND position <= ? AND seq + 0 < ?";
            self.write(sql, values![line, position, first_kept])?;
        }
        for (kind, time_ms) in &old.conditions {
            let sql = "DELETE FROM conditions WHERE line = ? AND kind = ? AND time_ms <= ?";
            self.write(sql, values![line, kind, time_ms])?;
        }
        for Made { reference, seq, .. } in &old.refs {
            let sql = "DELETE FROM refs WHERE line = ? AND ref = ? AND seq = ?";
            self.write(sql, values![line, reference, seq])?;
        }
        for (seq, id) in &old.events {
            let sql = "DELETE FROM events WHERE line = ? AND seq = ? AND id = ?";
            self.write(sql, values![line, seq, id])?;
        }
        Ok(self.db.changed_rows()? > changed_before)
    }
}
