//! Plans and spans as rows.

use std::ops::Range;
use std::sync::Arc;

use levelfeed_line::{Insert, Plan, Source, Span};

use super::connection::OnConflict;
use super::queries::{Queries, verify};
use super::tables;
use super::value::{Row, values};
use crate::batch::PlanRow;
use crate::format::{AssignmentJson, Interner, PlanJson, SpanJson, from_json, to_json};
use crate::{LineId, Result, StoreError, checksum};

const NO_LIMIT: usize = isize::MAX as usize;
const SPANS_FROM: &str = "SELECT * FROM spans WHERE line = ?1 AND first_seq < ?3 AND first_seq >=
        coalesce((SELECT max(first_seq) FROM spans WHERE line = ?1 AND first_seq <= ?2), 0)
    ORDER BY first_seq LIMIT ?4";

impl Queries<'_> {
    pub fn put_plan(&self, line: LineId, row: &PlanRow) -> Result<()> {
        self.write_plan(OnConflict::Fail, line, row)?;
        self.shared.plans.remember(line, &row.plan);
        Ok(())
    }

    pub fn shorten_plan(&self, line: LineId, row: &PlanRow) -> Result<()> {
        self.write_plan(OnConflict::Replace, line, row)?;
        // Its items may all have left the history.
        self.drop_plan_if_unused(line, row.plan.id)
    }

    fn write_plan(&self, conflict: OnConflict, line: LineId, row: &PlanRow) -> Result<()> {
        let PlanRow { plan, json, word, details } = row;
        let columns = [json.as_bytes(), word, details.as_deref().unwrap_or_default().as_bytes()];
        let sum = checksum::of_plan(line, plan.id, columns);
        let details = details.as_ref().map(String::as_bytes);
        self.db.insert(
            &tables::PLANS,
            conflict,
            values![line, plan.id, sum, json, word[..], details],
        )
    }

    pub fn plan(&self, line: LineId, id: u64, interner: &mut Interner) -> Result<Arc<Plan>> {
        if let Some(plan) = self.shared.plans.get(line, id) {
            return Ok(plan);
        }
        let sql = "SELECT plan, word, details, checksum FROM plans WHERE line = ? AND id = ?";
        let mut found = self.rows(sql, values![line, id], |row| {
            let [json, word, details] = ["plan", "word", "details"].map(|it| row.bytes(it));
            let (json, word, details) = (&*json?, &*word?, &*details?);
            verify("plans", row, checksum::of_plan(line, id, [json, word, details]))?;
            let misfit = || StoreError::Damaged(format!("the items of plan {id} do not fit it"));
            let assignment = (!details.is_empty()).then(|| {
                from_json::<AssignmentJson>(details)?.into_assignment(interner).ok_or_else(misfit)
            });
            let assignment = assignment.transpose()?;
            let plan = from_json::<PlanJson>(json)?.into_plan(id, word, assignment, interner);
            plan.map(Arc::new).ok_or_else(misfit)
        })?;
        let plan =
            found.pop().ok_or_else(|| StoreError::Damaged(format!("plan {id} is missing")))?;
        self.shared.plans.remember(line, &plan);
        Ok(plan)
    }

    pub fn drop_plan_if_unused(&self, line: LineId, id: u64) -> Result<()> {
        let sql = "DELETE FROM plans WHERE line = ?1 AND id = ?2
                   AND NOT EXISTS (SELECT 1 FROM spans WHERE line = ?1 AND plan = ?2)";
        self.write(sql, values![line, id])
    }

    pub fn replace_spans(&self, line: LineId, seam: u64, spans: &[Span]) -> Result<()> {
        let replaced = self.spans(line, seam..Span::ENDLESS, NO_LIMIT)?;
        self.write("DELETE FROM spans WHERE line = ? AND first_seq >= ?", values![line, seam])?;
        let kept = replaced.first().and_then(|span| span.within(0..seam));
        for span in kept.iter().chain(spans) {
            self.put_span(line, span)?;
        }
        let mut plans = replaced.iter().filter_map(Span::plan);
        plans.try_for_each(|plan| self.drop_plan_if_unused(line, plan.id))
    }

    /// Up to `limit` whole spans that overlap `seqs`.
    pub fn spans(&self, line: LineId, seqs: Range<u64>, limit: usize) -> Result<Vec<Span>> {
        let values = values![line, seqs.start, seqs.end, limit];
        let mut spans = self.rows(SPANS_FROM, values, |row| self.read_span(line, row))?;
        spans.retain(|span| span.seqs.end > seqs.start);
        Ok(spans)
    }

    /// Of items that lie in one span. The `last` that was read serves again if it has them, as many
    /// lookups in a row would each cost a round trip.
    pub fn span_of(
        &self,
        line: LineId,
        seqs: Range<u64>,
        last: &mut Option<Span>,
    ) -> Result<Option<Span>> {
        if last.as_ref().is_none_or(|span| !span.seqs.contains(&seqs.start)) {
            *last = self.spans(line, seqs.clone(), 1)?.pop();
        }
        Ok(last.as_ref().and_then(|span| span.within(seqs)))
    }

    /// A line's timeline: its spans from `seq` on, or from the last one before.
    pub fn timeline_from(&self, line: LineId, seq: u64, firm_end: u64) -> Result<Vec<Span>> {
        let mut spans = Vec::new();
        self.rows(SPANS_FROM, values![line, seq, Span::ENDLESS, NO_LIMIT], |row| {
            self.read_span(line, row)?.append_to(&mut spans, firm_end);
            Ok(())
        })?;
        Ok(spans)
    }

    pub fn insert_by_key(&self, line: LineId, key: &str) -> Result<Option<Span>> {
        let sql = "SELECT * FROM spans WHERE line = ? AND key = ?";
        let read = || self.rows(sql, values![line, key], |row| self.read_span(line, row));
        Ok(self.read_history(read)?.pop())
    }

    fn put_span(&self, line: LineId, span: &Span) -> Result<()> {
        let (plan, position, insert) = match &span.source {
            Source::Plan { plan, position } => (Some(plan.id), Some(position), None),
            Source::Insert(insert) => (None, None, Some(insert)),
        };
        let details = SpanJson::of(span).map(|json| to_json(&json));
        let sum = match &span.source {
            Source::Plan { plan, position } => {
                checksum::of_planned(line, &span.seqs, plan.id, *position, details.as_deref())
            }
            Source::Insert(insert) => checksum::of_insert(
                line,
                &span.seqs,
                &insert.product,
                insert.lane,
                details.as_deref(),
            ),
        };
        // A key is unique, and only SQLite replaces a row for another index than the table's key.
        if let Some(key) = insert.and_then(|insert| insert.key.as_ref()) {
            self.write("DELETE FROM spans WHERE line = ? AND key = ?", values![line, key])?;
        }
        self.replace(
            &tables::SPANS,
            values![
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
            ],
        )
    }

    pub fn read_span(&self, line: LineId, row: &dyn Row) -> Result<Span> {
        let seqs = checked_seqs(line, row)?;
        let details: Option<String> = row.get("details")?;
        let details = details.map(|json| from_json::<SpanJson>(&json)).transpose()?;
        let mut details = details.unwrap_or_default();
        let carried_to = details.carried_to.take();
        let source = match row.get("plan")? {
            Some(id) => Source::Plan {
                plan: self.plan(line, id, &mut Interner::default())?,
                position: row.get("position")?,
            },
            None => Source::Insert(Arc::new(Insert {
                product: row.get("product")?,
                lane: row.get("lane")?,
                reason: row.get("reason")?,
                key: row.get("key")?,
                ..details.into_insert()
            })),
        };
        Ok(Span { seqs, source, carried_to })
    }
}

/// Checks a row of `spans` without loading its plan, which may be large, and gives its items.
pub(crate) fn checked_seqs(line: LineId, row: &dyn Row) -> Result<Range<u64>> {
    let seqs = row.get("first_seq")?..row.get("end_seq")?;
    let details: Option<String> = row.get("details")?;
    let expected = match row.get("plan")? {
        Some(plan) => {
            checksum::of_planned(line, &seqs, plan, row.get("position")?, details.as_deref())
        }
        None => {
            let product: String = row.get("product")?;
            checksum::of_insert(line, &seqs, &product, row.get("lane")?, details.as_deref())
        }
    };
    verify("spans", row, expected)?;
    Ok(seqs)
}
