//! Reading the past. A query brings a bounded amount into memory.

use std::collections::BTreeMap;
use std::ops::Range;

use levelfeed_line::{Scrap, Span, Timeline};
use levelfeed_model::limits;

use super::queries::{Queries, verify};
use super::value::{Row, values};
use crate::{LineId, Result, StoreError, StoredEvent, Taken, checksum};

/// Each span may bring a plan of 2 MB into memory.
const SPANS_PER_READ: usize = 8;
const GRANTS_PER_READ: usize = 500;
const SCRAPS_PER_READ: usize = 500;
const EVENTS_PER_READ: u64 = 2_000;

/// Which items, when, and to whom.
pub(crate) struct Grant {
    pub seqs: Range<u64>,
    pub time_ms: u64,
    pub consumer: Option<String>,
    pub is_late: bool,
}

impl Queries<'_> {
    pub fn replay(&self, line: LineId, seqs: Range<u64>) -> Result<Timeline> {
        let read = |limit| self.spans(line, seqs.clone(), limit);
        let spans = self.read_page(line, seqs.start, SPANS_PER_READ, read)?;
        let mut spans: Vec<_> = spans.iter().filter_map(|span| span.within(seqs.clone())).collect();
        spans.truncate(unbroken(seqs.start, spans.iter()));
        if spans.is_empty() {
            return Err(self.hole(line, "spans", seqs)?);
        }
        Ok(Timeline::new(spans))
    }

    pub fn taken(&self, line: LineId, seqs: Range<u64>) -> Result<Vec<Taken>> {
        let timeline = self.replay(line, seqs.clone())?;
        let end = timeline.spans().last().map_or(seqs.start, |span| span.seqs.end);
        let (end, scraps) = self.first_scraps(line, seqs.start..end)?;
        let mut scraps = scraps.into_iter().peekable();
        let read = |limit| self.grants(line, seqs.start..end, limit);
        let mut taken = Vec::new();
        for grant in self.read_page(line, seqs.start, GRANTS_PER_READ, read)? {
            let Grant { seqs: granted, time_ms, consumer, is_late } = grant;
            for span in timeline.within(granted.start..granted.end.min(end)) {
                let own = std::iter::from_fn(|| scraps.next_if(|it| it.seq < span.seqs.end));
                let scraps = own.collect();
                let (consumer, last_takers) = (consumer.clone(), BTreeMap::new());
                taken.push(Taken { span, time_ms, consumer, is_late, scraps, last_takers });
            }
        }
        taken.truncate(unbroken(seqs.start, taken.iter().map(|taken| &taken.span)));
        let Some(end) = taken.last().map(|last| last.span.seqs.end) else {
            return Err(self.hole(line, "grants", seqs)?);
        };
        let mut last_takers = match self.read_history(|| self.last_takers(line, seqs.start..end)) {
            // The items are whole without their events, and `status` reports the damage.
            Err(StoreError::Damaged(_)) => BTreeMap::new(),
            found => found?,
        };
        for taken in taken.iter_mut().rev() {
            taken.last_takers = last_takers.split_off(&taken.span.seqs.start);
        }
        Ok(taken)
    }

    fn last_takers(&self, line: LineId, seqs: Range<u64>) -> Result<BTreeMap<u64, Option<String>>> {
        // No redelivery has more items than one take, which bounds the part of the index to read.
        let sql =
            "SELECT first_seq, end_seq, consumer, checksum FROM events INDEXED BY redeliveries
                   WHERE line = ?1 AND end_seq > ?2 AND end_seq < ?4 AND first_seq < ?3
                   ORDER BY id";
        let mut takers = BTreeMap::new();
        self.rows(
            sql,
            values![line, seqs.start, seqs.end, seqs.end + limits::BATCH_ITEMS],
            |row| {
                let (given, consumer) = read_redelivery(line, row)?;
                let given = given.start.max(seqs.start)..given.end.min(seqs.end);
                takers.extend(given.map(|seq| (seq, consumer.clone())));
                Ok(())
            },
        )?;
        Ok(takers)
    }

    /// The end of a first stretch of `seqs`, and all the scrap in it. Near damage the stretch is
    /// one item, so that a reader gets all that comes before.
    fn first_scraps(&self, line: LineId, seqs: Range<u64>) -> Result<(u64, Vec<Scrap>)> {
        self.read_page(line, seqs.start, SCRAPS_PER_READ, |limit| {
            let end = if limit == 1 { seqs.start + 1 } else { seqs.end };
            let scraps = self.scraps(line, seqs.start..end, limit)?;
            let last_of_full_page = scraps.get(limit - 1);
            Ok((last_of_full_page.map_or(end, |last| last.seq + 1), scraps))
        })
    }

    pub fn time_taken(&self, line: LineId, seq: u64) -> Result<Option<u64>> {
        match self.read_history(|| self.grants(line, seq..seq + 1, 1)) {
            Err(StoreError::Damaged(_)) => Ok(None),
            grants => Ok(grants?.pop().map(|grant| grant.time_ms)),
        }
    }

    pub fn last_holder(&self, line: LineId, seq: u64) -> Result<Option<String>> {
        self.read_history(|| self.find_last_holder(line, seq))
    }

    fn find_last_holder(&self, line: LineId, seq: u64) -> Result<Option<String>> {
        let sql =
            "SELECT first_seq, end_seq, consumer, checksum FROM events INDEXED BY redeliveries
                   WHERE line = ?1 AND end_seq > ?2 AND first_seq <= ?2 ORDER BY id DESC LIMIT 1";
        match self.rows(sql, values![line, seq], |row| read_redelivery(line, row))?.pop() {
            Some((_, consumer)) => Ok(consumer),
            None => {
                let grant = self.grants(line, seq..seq + 1, 1)?.pop();
                Ok(grant.filter(|grant| grant.seqs.contains(&seq)).and_then(|grant| grant.consumer))
            }
        }
    }

    pub fn events(&self, line: LineId, seqs: Range<u64>) -> Result<(Vec<StoredEvent>, u64)> {
        self.read_history(|| self.find_events(line, seqs))
    }

    pub fn has_event(&self, line: LineId, key: &str) -> Result<bool> {
        let sql = "SELECT seq FROM events WHERE line = ? AND key = ? LIMIT 1";
        Ok(self.read_history(|| self.last_value::<u64>(sql, values![line, key]))?.is_some())
    }

    fn find_events(&self, line: LineId, seqs: Range<u64>) -> Result<(Vec<StoredEvent>, u64)> {
        let sql = "SELECT time_ms, seq, kind, detail, first_seq, end_seq - 1, actor FROM events
                   WHERE line = ? AND seq >= ? AND seq < ? ORDER BY seq DESC, id DESC LIMIT ?";
        let mut events =
            self.rows(sql, values![line, seqs.start, seqs.end, EVENTS_PER_READ], |row| {
                Ok(StoredEvent {
                    time_ms: row.get(0)?,
                    seq: row.get(1)?,
                    kind: row.get(2)?,
                    detail: row.get(3)?,
                    first_seq: row.get(4)?,
                    last_seq: row.get(5)?,
                    actor: row.get(6)?,
                })
            })?;
        events.reverse();
        let sql = "SELECT count(*) FROM events WHERE line = ? AND seq >= ? AND seq < ?";
        let all: u64 = self.last_value(sql, values![line, seqs.start, seqs.end])?.unwrap_or(0);
        let omitted = all.saturating_sub(events.len() as u64);
        Ok((events, omitted))
    }

    /// Up to `limit` rows. Near damage it is one, so that a reader gets all that comes before.
    fn read_page<T>(
        &self,
        line: LineId,
        from: u64,
        limit: usize,
        read: impl Fn(usize) -> Result<T>,
    ) -> Result<T> {
        let page = match self.read_history(|| read(limit)) {
            Err(StoreError::Damaged(_)) => read(1),
            page => page,
        };
        let Err(StoreError::Damaged(cause)) = page else { return page };
        let name = self.line_name(line)?;
        Err(StoreError::Damaged(format!("seq {from} of line {name:?} cannot be read: {cause}")))
    }

    /// Tells a reader that stands at a hole where it can go on.
    fn hole(&self, line: LineId, table: &str, seqs: Range<u64>) -> Result<StoreError> {
        let sql = format!("SELECT min(first_seq) FROM {table} WHERE line = ? AND first_seq > ?");
        let read = || self.last_value(&sql, values![line, seqs.start]);
        let end: Option<u64> = self.read_history(read)?.flatten();
        let (name, first, end) = (self.line_name(line)?, seqs.start, end.unwrap_or(seqs.end));
        Ok(StoreError::Damaged(format!(
            "seq {first} to {} of line {name:?} cannot be read; go on from seq {end}",
            end - 1
        )))
    }

    fn grants(&self, line: LineId, seqs: Range<u64>, limit: usize) -> Result<Vec<Grant>> {
        let sql = "SELECT first_seq, end_seq, time_ms, consumer, late, checksum FROM grants
                   WHERE line = ?1 AND first_seq < ?3 AND first_seq >=
                       (SELECT max(first_seq) FROM grants WHERE line = ?1 AND first_seq <= ?2)
                   ORDER BY first_seq LIMIT ?4";
        self.rows(sql, values![line, seqs.start, seqs.end, limit], |row| read_grant(line, row))
    }
}

/// From the columns `first_seq, end_seq, consumer, checksum`.
fn read_redelivery(line: LineId, row: &dyn Row) -> Result<(Range<u64>, Option<String>)> {
    let (seqs, consumer): (_, Option<String>) = (row.get(0)?..row.get(1)?, row.get(2)?);
    if row.get::<Option<u32>>("checksum")?.is_some() {
        verify("events", row, checksum::of_redelivery(line, &seqs, consumer.as_deref()))?;
    }
    Ok((seqs, consumer))
}

/// From the columns `first_seq, end_seq, time_ms, consumer, late, checksum`.
pub(crate) fn read_grant(line: LineId, row: &dyn Row) -> Result<Grant> {
    let seqs = row.get(0)?..row.get(1)?;
    verify("grants", row, checksum::of_grant(line, &seqs))?;
    Ok(Grant { seqs, time_ms: row.get(2)?, consumer: row.get(3)?, is_late: row.get(4)? })
}

/// How many of the spans follow on from `from`. A reader must never be led past a hole.
fn unbroken<'a>(from: u64, spans: impl Iterator<Item = &'a Span>) -> usize {
    let mut next = from;
    spans.take_while(|span| span.seqs.start == std::mem::replace(&mut next, span.seqs.end)).count()
}
