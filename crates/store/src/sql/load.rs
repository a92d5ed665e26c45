//! Recovery: each line as it stood at the last commit. The work does not grow with the history.

use std::collections::BTreeMap;
use std::sync::Arc;

use levelfeed_line::{LastGrant, Progress, Record, Role, RunState, Stored};
use serde::de::DeserializeOwned;

use super::queries::{Queries, verify};
use super::value::{Row, Value, values};
use crate::format::{
    Interner, LineJson, NumberingJson, OrderJson, RunStateJson, from_json, stage_of,
};
use crate::mark::Counts;
use crate::{LineEntry, LineId, Result, StoreError, checksum};

const LAST_GRANT: &str = "SELECT first_seq, end_seq, time_ms, checksum FROM grants WHERE line = ?
    ORDER BY first_seq DESC LIMIT 1";

impl Queries<'_> {
    pub fn lines(&self) -> Result<Vec<LineEntry>> {
        let entry =
            |(id, name, it): (_, _, NumberingJson)| LineEntry { id, name, is_removed: it.removed };
        Ok(self.line_rows()?.into_iter().map(entry).collect())
    }

    pub fn load(&self, line: LineId, interner: &mut Interner) -> Result<Stored> {
        let sql = "SELECT id, name, record, checksum FROM lines WHERE id = ?";
        let found = self.rows(sql, values![line], |row| self.read_line::<LineJson>(row))?.pop();
        let (_, _, json) = found.ok_or_else(no_line)?;
        self.load_rest(line, json.try_into()?, interner)
    }

    pub fn line_name(&self, line: LineId) -> Result<String> {
        self.last_value("SELECT name FROM lines WHERE id = ?", values![line])?.ok_or_else(no_line)
    }

    pub fn count_taken(&self) -> Result<Counts> {
        let lines = self.line_rows::<NumberingJson>()?;
        let ids = Vec::from_iter(lines.iter().map(|(line, ..)| vec![Value::Number(*line)]));
        let mut last_grants = BTreeMap::new();
        self.db.query_each(LAST_GRANT, &ids, &mut |place, row| {
            let line = lines[place].0;
            read_last_grant(line, row).map(|grant| _ = last_grants.insert(line, grant))
        })?;
        let taken = |(line, name, numbering): (_, _, NumberingJson)| {
            (name, LastGrant::next_seq(last_grants.remove(&line), numbering.oldest) - 1)
        };
        Ok(lines.into_iter().map(taken).collect())
    }

    /// Each line's checked record, in whichever format the database has.
    pub fn line_rows<T: DeserializeOwned>(&self) -> Result<Vec<(LineId, String, T)>> {
        self.rows("SELECT id, name, record, checksum FROM lines ORDER BY id", &[], |row| {
            self.read_line(row)
        })
    }

    fn read_line<T: DeserializeOwned>(&self, row: &dyn Row) -> Result<(LineId, String, T)> {
        let (line, name): (_, String) = (row.get(0)?, row.get(1)?);
        let json = &*row.bytes("record")?;
        verify("lines", row, checksum::of_json(line, &name, json))?;
        Ok((line, name, from_json(json)?))
    }

    fn run_state(&self, line: LineId) -> Result<RunState> {
        let sql = "SELECT state, checksum FROM run_states WHERE line = ?";
        let mut found = self.rows(sql, values![line], |row| {
            let json = &*row.bytes("state")?;
            verify("run_states", row, checksum::of_json(line, "", json))?;
            Ok(from_json::<RunStateJson>(json)?.into())
        })?;
        found.pop().ok_or_else(|| StoreError::Damaged("a line's run state is missing".into()))
    }

    fn orders(&self, line: LineId) -> Result<Vec<Progress>> {
        self.rows(
            "SELECT id, progress, checksum FROM orders WHERE line = ? ORDER BY id",
            values![line],
            |row| {
                let (id, json): (String, String) = (row.get(0)?, row.get(1)?);
                verify("orders", row, checksum::of_json(line, &id, json.as_bytes()))?;
                Ok(from_json::<OrderJson>(&json)?.into_progress(id))
            },
        )
    }

    fn load_rest(&self, line: LineId, record: Record, interner: &mut Interner) -> Result<Stored> {
        let (book, book_rows) = self.book(line)?;
        let mut stored = Stored {
            book,
            book_rows,
            run_state: self.run_state(line)?,
            plan: record.plan.map(|id| self.plan(line, id, interner)).transpose()?,
            spans: self.timeline_from(line, record.counted_to, record.firm_floor)?,
            orders: self.orders(line)?,
            blocks: self.blocks(line)?,
            last_grant: self
                .rows(LAST_GRANT, values![line], |row| read_last_grant(line, row))?
                .pop(),
            roles: self.roles(line)?,
            in_progress: self.in_progress(line)?,
            counters: self.counters(line)?,
            record,
            ..Stored::default()
        };
        let Record { settings, listing, .. } = &mut stored.record;
        interner.share(&mut settings.mix);
        if let (Some(order), Some(_)) = (&settings.order, listing) {
            settings.mix.list = Some(Arc::new(self.list(line, interner)?));
            let progress = stored.orders.iter().find(|progress| progress.id == *order);
            let items = progress.map_or(0, |progress| progress.made_with_ref);
            stored.made_refs = Some(self.made_refs(line, order, items)?);
        }
        for (holder, hold) in self.holds(line)? {
            stored.holds.entry(holder).or_default().push(hold);
        }
        // A released item uses a beat too, though it makes no grant.
        if let Some(LastGrant { end_seq, time_ms }) = &mut stored.last_grant {
            *time_ms = self.last_redelivery_ms(line, *end_seq)?.unwrap_or(0).max(*time_ms);
        }
        if !stored.is_whole() {
            return Err(StoreError::Damaged("a line's plans do not cover its items".into()));
        }
        Ok(stored)
    }

    /// Of those made while the line stood at `seq`. Damage here costs at most one short beat, so it
    /// does not stop the line.
    fn last_redelivery_ms(&self, line: LineId, seq: u64) -> Result<Option<u64>> {
        let sql = "SELECT time_ms FROM events INDEXED BY events_by_seq
                   WHERE line = ? AND seq = ? AND first_seq IS NOT NULL ORDER BY id DESC LIMIT 1";
        match self.read_history(|| self.last_value(sql, values![line, seq])) {
            Err(StoreError::Damaged(_)) => Ok(None),
            time_ms => time_ms,
        }
    }

    fn roles(&self, line: LineId) -> Result<Vec<(String, Role)>> {
        let sql = "SELECT name, acked, stage, checksum FROM consumers WHERE line = ? ORDER BY name";
        self.rows(sql, values![line], |row| {
            let (name, acked, stage): (String, _, Option<String>) =
                (row.get(0)?, row.get(1)?, row.get(2)?);
            verify("consumers", row, checksum::of_consumer(line, &name, acked, stage.as_deref()))?;
            let stage = stage.as_deref().map(stage_of).transpose()?.unwrap_or_default();
            Ok((name, acked.map_or(Role::Taker, |acked| Role::Follower { acked, stage })))
        })
    }
}

fn read_last_grant(line: LineId, row: &dyn Row) -> Result<LastGrant> {
    let seqs = row.get(0)?..row.get(1)?;
    verify("grants", row, checksum::of_grant(line, &seqs))?;
    Ok(LastGrant { end_seq: seqs.end, time_ms: row.get(2)? })
}

fn no_line() -> StoreError {
    StoreError::Damaged("a line is missing".into())
}
