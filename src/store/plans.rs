//! Plans and spans as rows.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Weak};

use super::format::{DealJson, InsertJson, PlanJson};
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
        self.write_plan("INSERT INTO plans VALUES (?, ?, ?, ?, ?, ?)", line, plan, Span::ENDLESS)?;
        self.plans.remember(line, plan);
        Ok(())
    }

    /// Has the refs of the positions before `end`.
    fn write_plan(&self, sql: &str, line: LineId, plan: &Plan, end: u64) -> Result<()> {
        let (json, word) = PlanJson::of(plan);
        let json = to_json(&json);
        let deal = plan.schedule.deal.as_ref().map(|deal| to_json(&DealJson::of(deal, end)));
        let details = deal.map(String::into_bytes);
        let sum = plan_checksum(line, plan.id, &json, &word, details.as_deref());
        self.write(sql, (line, plan.id, sum, json, word, details)).map(drop)
    }

    /// Each export of a list makes a new plan. The old one stays for the history, which needs only
    /// the refs that went out under it.
    fn trim_refs(&self, line: LineId, plan: &Plan) -> Result<()> {
        let sql =
            "SELECT max(position + end_seq - first_seq) FROM spans WHERE line = ?1 AND plan = ?2
                   AND EXISTS (SELECT 1 FROM plans WHERE line = ?1 AND id > ?2)";
        match self.db.query_row(sql, (line, plan.id), |row| row.get(0))? {
            Some(end) => {
                self.write_plan("REPLACE INTO plans VALUES (?, ?, ?, ?, ?, ?)", line, plan, end)
            }
            None => Ok(()),
        }
    }

    pub(super) fn plan(&self, line: LineId, id: u64) -> Result<Arc<Plan>> {
        if let Some(plan) = self.plans.0.borrow().get(&(line, id)).and_then(Weak::upgrade) {
            return Ok(plan);
        }
        let sql = "SELECT plan, word, details, checksum FROM plans WHERE line = ? AND id = ?";
        let mut found = self.rows(sql, (line, id), |row| {
            let (json, word): (String, Vec<u8>) = (row.get(0)?, row.get(1)?);
            let details: Option<Vec<u8>> = row.get(2)?;
            checksum::verify(
                "plans",
                row,
                plan_checksum(line, id, &json, &word, details.as_deref()),
            )?;
            let misfit = || StoreError::Damaged(format!("the items of plan {id} do not fit it"));
            let deal = details.map(|json| {
                from_json::<DealJson>(&String::from_utf8_lossy(&json))?
                    .into_deal()
                    .ok_or_else(misfit)
            });
            let plan = from_json::<PlanJson>(&json)?.into_plan(id, &word, deal.transpose()?);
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
        for plan in replaced.iter().filter_map(Span::plan) {
            self.drop_plan_if_unused(line, plan.id)?;
            let goes_on = spans.iter().filter_map(Span::plan).any(|it| it.id == plan.id);
            if plan.schedule.deal.is_some() && !goes_on {
                self.trim_refs(line, plan)?;
            }
        }
        Ok(())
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
        let details = insert.and_then(|insert| InsertJson::of(insert)).map(|json| to_json(&json));
        let sum = match &span.source {
            Source::Plan { plan, position } => {
                planned_checksum(line, &span.seqs, plan.id, *position)
            }
            Source::Insert(insert) => {
                insert_checksum(line, &span.seqs, &insert.product, insert.lane, details.as_deref())
            }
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
            sum,
            details,
        ];
        let sql = "REPLACE INTO spans VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
        self.write(sql, values).map(drop)
    }

    pub(super) fn read_span(&self, line: LineId, row: &rusqlite::Row) -> Result<Span> {
        let seqs = checked_seqs(line, row)?;
        let source = match row.get("plan")? {
            Some(id) => Source::Plan { plan: self.plan(line, id)?, position: row.get("position")? },
            None => {
                let details: Option<String> = row.get("details")?;
                let details = details.map(|json| from_json::<InsertJson>(&json)).transpose()?;
                Source::Insert(Arc::new(Insert {
                    product: row.get("product")?,
                    lane: row.get("lane")?,
                    reason: row.get("reason")?,
                    key: row.get("key")?,
                    ..details.unwrap_or_default().into_insert()
                }))
            }
        };
        Ok(Span { seqs, source })
    }
}

/// Checks a row of `spans` without loading its plan, which may be large, and gives its items.
pub(super) fn checked_seqs(line: LineId, row: &rusqlite::Row) -> Result<Range<u64>> {
    let seqs = row.get("first_seq")?..row.get("end_seq")?;
    let expected = match row.get("plan")? {
        Some(plan) => planned_checksum(line, &seqs, plan, row.get("position")?),
        None => {
            let (product, details): (String, Option<String>) =
                (row.get("product")?, row.get("details")?);
            insert_checksum(line, &seqs, &product, row.get("lane")?, details.as_deref())
        }
    };
    checksum::verify("spans", row, expected)?;
    Ok(seqs)
}

fn plan_checksum(line: LineId, id: u64, json: &str, word: &[u8], details: Option<&[u8]>) -> u32 {
    checksum::of(&[line, id], &[json.as_bytes(), word, details.unwrap_or_default()])
}

fn planned_checksum(line: LineId, seqs: &Range<u64>, plan: u64, position: u64) -> u32 {
    checksum::of(&[line, seqs.start, seqs.end, plan, position], &[])
}

fn insert_checksum(
    line: LineId,
    seqs: &Range<u64>,
    product: &str,
    lane: Option<u64>,
    details: Option<&str>,
) -> u32 {
    let texts = [product.as_bytes(), details.unwrap_or_default().as_bytes()];
    checksum::of(&[line, seqs.start, seqs.end, lane.unwrap_or(0)], &texts)
}
