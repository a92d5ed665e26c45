//! Reading the past. Every query here does a bounded amount of work.

use std::ops::Range;

use super::write::grant_checksum;
use super::{LineId, Result, Store, StoreError, checksum};
use crate::dispatch::{Span, Timeline};
use crate::protocol::{Event, timestamp};

/// Each span may bring a plan of 2 MB into memory.
const SPANS_PER_READ: usize = 8;
const GRANTS_PER_READ: u64 = 500;
const EVENTS_PER_READ: u64 = 2_000;

/// Which items, when, and to whom.
pub(super) struct Grant {
    pub seqs: Range<u64>,
    pub time_ms: u64,
    pub consumer: Option<String>,
}

/// Items that were taken together.
#[derive(Debug)]
pub(crate) struct Taken {
    pub span: Span,
    pub time_ms: u64,
    pub consumer: Option<String>,
}

impl Store {
    /// The first few spans of `seqs`, which must be taken and still kept.
    pub fn replay(&self, line: LineId, seqs: Range<u64>) -> Result<Timeline> {
        let spans = self.read_history(|| self.spans(line, seqs.clone(), SPANS_PER_READ))?;
        let spans: Vec<_> = spans.iter().filter_map(|span| span.within(seqs.clone())).collect();
        check_unbroken(seqs.start, spans.iter())?;
        Ok(Timeline::new(spans))
    }

    /// The first few grants of `seqs`, which must be taken and still kept.
    pub fn taken(&self, line: LineId, seqs: Range<u64>) -> Result<Vec<Taken>> {
        let timeline = self.replay(line, seqs.clone())?;
        let end = timeline.spans().last().map_or(seqs.start, |span| span.seqs.end);
        let mut taken = Vec::new();
        for Grant { seqs: granted, time_ms, consumer } in self.grants(line, seqs.start..end)? {
            let spans = timeline.within(granted);
            taken.extend(spans.map(|span| Taken { span, time_ms, consumer: consumer.clone() }));
        }
        check_unbroken(seqs.start, taken.iter().map(|taken| &taken.span))?;
        Ok(taken)
    }

    /// When `seq` was first taken, in milliseconds.
    pub fn time_taken(&self, line: LineId, seq: u64) -> Result<Option<u64>> {
        Ok(self.grants(line, seq..seq + 1)?.pop().map(|grant| grant.time_ms))
    }

    /// The name of the taker that was given `seq` last.
    pub fn last_holder(&self, line: LineId, seq: u64) -> Result<Option<String>> {
        self.read_history(|| self.find_last_holder(line, seq))
    }

    fn find_last_holder(&self, line: LineId, seq: u64) -> Result<Option<String>> {
        let sql = "SELECT consumer FROM events INDEXED BY redeliveries
                   WHERE line = ?1 AND end_seq > ?2 AND first_seq <= ?2 ORDER BY id DESC LIMIT 1";
        match self.rows(sql, (line, seq), |row| Ok(row.get(0)?))?.pop() {
            Some(consumer) => Ok(consumer),
            None => Ok(self.grants(line, seq..seq + 1)?.pop().and_then(|grant| grant.consumer)),
        }
    }

    /// The latest events from while the line's next item was in `seqs`, and how many came before.
    pub fn events(&self, line: LineId, seqs: Range<u64>) -> Result<(Vec<Event>, u64)> {
        self.read_history(|| self.find_events(line, seqs))
    }

    fn find_events(&self, line: LineId, seqs: Range<u64>) -> Result<(Vec<Event>, u64)> {
        let sql =
            "SELECT time_ms, seq, kind, detail FROM events WHERE line = ? AND seq >= ? AND seq < ?
                   ORDER BY seq DESC, id DESC LIMIT ?";
        let mut events = self.rows(sql, (line, seqs.start, seqs.end, EVENTS_PER_READ), |row| {
            let time = timestamp(row.get(0)?);
            Ok(Event { time, seq: row.get(1)?, kind: row.get(2)?, detail: row.get(3)? })
        })?;
        events.reverse();
        let sql = "SELECT count(*) FROM events WHERE line = ? AND seq >= ? AND seq < ?";
        let all: u64 = self.db.query_row(sql, (line, seqs.start, seqs.end), |row| row.get(0))?;
        let omitted = all.saturating_sub(events.len() as u64);
        Ok((events, omitted))
    }

    /// Runs a read that may meet damage, which the lines must outlive.
    pub(super) fn read_history<T>(&self, read: impl FnOnce() -> Result<T>) -> Result<T> {
        // SQLite fails a whole transaction in which even a read met a broken page.
        self.end_transaction()?;
        read()
    }

    fn grants(&self, line: LineId, seqs: Range<u64>) -> Result<Vec<Grant>> {
        let sql = "SELECT first_seq, end_seq, time_ms, consumer, checksum FROM grants
                   WHERE line = ?1 AND first_seq < ?3 AND first_seq >=
                       (SELECT max(first_seq) FROM grants WHERE line = ?1 AND first_seq <= ?2)
                   ORDER BY first_seq LIMIT ?4";
        let values = (line, seqs.start, seqs.end, GRANTS_PER_READ);
        self.read_history(|| self.rows(sql, values, |row| read_grant(line, row)))
    }
}

/// From the columns `first_seq, end_seq, time_ms, consumer, checksum`.
pub(super) fn read_grant(line: LineId, row: &rusqlite::Row) -> Result<Grant> {
    let seqs = row.get(0)?..row.get(1)?;
    checksum::verify("grants", row, grant_checksum(line, &seqs))?;
    Ok(Grant { seqs, time_ms: row.get(2)?, consumer: row.get(3)? })
}

/// A reader must never be led past a hole.
fn check_unbroken<'a>(from: u64, mut spans: impl Iterator<Item = &'a Span>) -> Result<()> {
    match spans.try_fold(from, |next, span| (span.seqs.start == next).then_some(span.seqs.end)) {
        Some(end) if end > from => Ok(()),
        _ => Err(StoreError::Damaged(format!("the history has a hole at or after seq {from}"))),
    }
}
