//! Plans and spans as rows.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Weak};

use super::format::PlanJson;
use super::{LineId, Result, Store, StoreError, checksum, from_json, to_json};
use crate::dispatch::{Insert, Plan, Source, Span};

/// The plans that are in use somewhere, so that each is in memory once.
#[derive(Default)]
pub(super) struct Cache(RefCell<HashMap<(LineId, u64), Weak<Plan>>>);

impl Cache {
    fn remember(&self, line: LineId, plan: &Arc<Plan>) {
        let mut plans = self.0.borrow_mut();
        if plans.len() == plans.capacity() {
            plans.retain(|_, plan| plan.strong_count() > 0);
        }
        plans.insert((line, plan.id), Arc::downgrade(plan));
    }
}

impl Store {
    pub(super) fn put_plan(&self, line: LineId, plan: &Arc<Plan>) -> Result<()> {
        let (json, word) = PlanJson::of(plan);
        let json = to_json(&json);
        let sum = checksum::of(&[line, plan.id], &[json.as_bytes(), &word]);
        let sql = "INSERT INTO plans VALUES (?, ?, ?, ?, ?, NULL)";
        self.write(sql, (line, plan.id, sum, json, word))?;
        self.plans.remember(line, plan);
        Ok(())
    }

    pub(super) fn plan(&self, line: LineId, id: u64) -> Result<Arc<Plan>> {
        if let Some(plan) = self.plans.0.borrow().get(&(line, id)).and_then(Weak::upgrade) {
            return Ok(plan);
        }
        let sql = "SELECT plan, word, checksum FROM plans WHERE line = ? AND id = ?";
        let mut found = self.rows(sql, (line, id), |row| {
            let (json, word): (String, Vec<u8>) = (row.get(0)?, row.get(1)?);
            checksum::verify("plans", row, checksum::of(&[line, id], &[json.as_bytes(), &word]))?;
            let plan = from_json::<PlanJson>(&json)?.into_plan(id, &word);
            let misfit = || StoreError::Damaged(format!("the items of plan {id} do not fit it"));
            plan.map(Arc::new).ok_or_else(misfit)
        })?;
        let plan =
            found.pop().ok_or_else(|| StoreError::Damaged(format!("plan {id} is missing")))?;
        self.plans.remember(line, &plan);
        Ok(plan)
    }

    pub(super) fn drop_plan_if_unused(&self, line: LineId, id: u64) -> Result<()> {
        let sql = "DELETE FROM plans WHERE line = ?1 AND id = ?2
                   AND NOT EXISTS (SELECT 1 FROM spans WHERE line = ?1 AND plan = ?2)";
        self.write(sql, (line, id)).map(drop)
    }

    pub(super) fn replace_spans(&self, line: LineId, seam: u64, spans: &[Span]) -> Result<()> {
        let replaced = self.spans(line, seam..Span::ENDLESS, usize::MAX)?;
        self.write("DELETE FROM spans WHERE line = ? AND first_seq >= ?", (line, seam))?;
        let kept = replaced.first().and_then(|span| span.within(0..seam));
        for span in kept.iter().chain(spans) {
            self.put_span(line, span)?;
        }
        let mut plans = replaced.iter().filter_map(Span::plan);
        plans.try_for_each(|plan| self.drop_plan_if_unused(line, plan.id))
    }

    /// Up to `limit` whole spans that overlap `seqs`.
    pub(super) fn spans(&self, line: LineId, seqs: Range<u64>, limit: usize) -> Result<Vec<Span>> {
        let mut spans = self.spans_from(line, seqs.clone(), limit)?;
        spans.retain(|span| span.seqs.end > seqs.start);
        Ok(spans)
    }

    /// Like [`Self::spans`], but starts with the last span before `seqs` if none covers its start.
    pub(super) fn spans_from(
        &self,
        line: LineId,
        seqs: Range<u64>,
        limit: usize,
    ) -> Result<Vec<Span>> {
        let sql = "SELECT * FROM spans WHERE line = ?1 AND first_seq < ?3 AND first_seq >=
                       coalesce((SELECT max(first_seq) FROM spans WHERE line = ?1 AND first_seq <= ?2), 0)
                   ORDER BY first_seq LIMIT ?4";
        let limit = i64::try_from(limit).unwrap_or(i64::MAX);
        self.rows(sql, (line, seqs.start, seqs.end, limit), |row| self.read_span(line, row))
    }

    /// The insert that was made under `key`, as long as it is in the history.
    pub fn insert_by_key(&self, line: LineId, key: &str) -> Result<Option<Span>> {
        let sql = "SELECT * FROM spans WHERE line = ? AND key = ?";
        let read = || self.rows(sql, (line, key), |row| self.read_span(line, row));
        Ok(self.read_history(read)?.pop())
    }

    fn put_span(&self, line: LineId, span: &Span) -> Result<()> {
        let (plan, position, insert) = match &span.source {
            Source::Plan { plan, position } => (Some(plan.id), Some(position), None),
            Source::Insert(insert) => (None, None, Some(insert)),
        };
        let values = rusqlite::params![
            line,
            span.seqs.start,
            span.seqs.end,
            plan,
            position,
            insert.map(|insert| &insert.product),
            insert.and_then(|insert| insert.lane),
            insert.and_then(|insert| insert.reason.as_ref()),
            insert.and_then(|insert| insert.key.as_ref()),
            span_checksum(line, span),
        ];
        let sql = "REPLACE INTO spans VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, NULL)";
        self.write(sql, values).map(drop)
    }

    pub(super) fn read_span(&self, line: LineId, row: &rusqlite::Row) -> Result<Span> {
        let source = match row.get("plan")? {
            Some(id) => Source::Plan { plan: self.plan(line, id)?, position: row.get("position")? },
            None => Source::Insert(Arc::new(Insert {
                product: row.get("product")?,
                lane: row.get("lane")?,
                reason: row.get("reason")?,
                key: row.get("key")?,
            })),
        };
        let span = Span { seqs: row.get("first_seq")?..row.get("end_seq")?, source };
        checksum::verify("spans", row, span_checksum(line, &span))?;
        Ok(span)
    }
}

fn span_checksum(line: LineId, Span { seqs, source }: &Span) -> u32 {
    match source {
        Source::Plan { plan, position } => {
            checksum::of(&[line, seqs.start, seqs.end, plan.id, *position], &[])
        }
        Source::Insert(insert) => checksum::of(
            &[line, seqs.start, seqs.end, insert.lane.unwrap_or(0)],
            &[insert.product.as_bytes()],
        ),
    }
}
