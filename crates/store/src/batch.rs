//! A line's changes, made ready for writing. That may take long, so it is done before the writer is
//! asked.

use std::sync::Arc;

use levelfeed_line::{BookRow, Cancelled, Change, Plan, Span, plain_forms};
use levelfeed_model::{OrderList, RowState};

use crate::LineId;
use crate::format::{
    AssignmentJson, BookJson, BookRowJson, ConditionJson, LineJson, PlanJson, RowVariantJson,
    VariantsJson, to_json,
};

/// The changes of one or more whole steps of one line. They are stored together, or not at all.
pub struct Batch {
    pub(crate) line: LineId,
    pub(crate) name: String,
    pub(crate) rows: Vec<Row>,
    /// How many items the line has given out, if these steps raised that.
    pub(crate) taken: Option<u64>,
}

pub(crate) enum Row {
    Record(String),
    Plan(PlanRow),
    /// It replaces that of a plan which is no longer in force.
    ShortenedPlan(PlanRow),
    List(Option<ListRows>),
    Book(String),
    OfBook(PreparedBookRow),
    Condition {
        kind: &'static str,
        time_ms: u64,
        json: String,
    },
    /// It needs no preparing.
    Plain(Change),
}

pub(crate) struct PlanRow {
    pub plan: Arc<Plan>,
    pub json: String,
    pub word: Vec<u8>,
    pub details: Option<String>,
}

pub(crate) struct ListRows {
    pub list: Arc<OrderList>,
    pub variants: String,
}

pub(crate) struct PreparedBookRow {
    pub reference: Arc<str>,
    pub state: &'static str,
    pub seen_ms: u64,
    pub plain_refs: Vec<String>,
    pub variant: String,
    pub details: String,
}

impl Batch {
    pub fn new(line: LineId, name: &str) -> Self {
        Self { line, name: name.into(), rows: Vec::new(), taken: None }
    }

    pub fn add(&mut self, change: Change) {
        if let Change::Grant { seqs, .. } = &change {
            self.taken = Some(seqs.end - 1);
        }
        if self.extend_last_grant(&change) {
            return;
        }
        self.rows.push(match change {
            Change::Record(record) => Row::Record(to_json(&LineJson::from(&*record))),
            Change::Plan(plan) => Row::Plan(PlanRow::new(plan, Span::ENDLESS)),
            Change::Shortened { plan, end } => Row::ShortenedPlan(PlanRow::new(plan, end)),
            Change::List(list) => Row::List(list.map(ListRows::new)),
            Change::Book(book) => Row::Book(to_json(&BookJson::from(*book))),
            Change::BookRow(row) => Row::OfBook(PreparedBookRow::new(&row)),
            Change::Condition { time_ms, condition } => {
                let json = ConditionJson::from(&condition);
                Row::Condition { kind: json.kind(), time_ms, json: to_json(&json) }
            }
            plain => Row::Plain(plain),
        });
    }

    /// Takes that follow one another share a row, if one row says the same as two.
    fn extend_last_grant(&mut self, change: &Change) -> bool {
        if let Change::Grant { seqs, consumer, time_ms, is_late: false } = change
            && let Some(Row::Plain(last)) = self.rows.last_mut()
            && let Change::Grant {
                seqs: last_seqs,
                consumer: last_consumer,
                time_ms: last_ms,
                is_late: false,
            } = last
            && (last_seqs.end, &*last_consumer, *last_ms) == (seqs.start, consumer, *time_ms)
        {
            last_seqs.end = seqs.end;
            return true;
        }
        false
    }
}

impl PlanRow {
    /// Has the refs of the positions before `end`.
    fn new(plan: Arc<Plan>, end: u64) -> Self {
        let (json, word) = PlanJson::of(&plan);
        let assignment = plan.schedule.assignment.as_ref();
        let details = assignment.map(|assignment| to_json(&AssignmentJson::of(assignment, end)));
        Self { json: to_json(&json), word, details, plan }
    }
}

impl PreparedBookRow {
    fn new(row: &BookRow) -> Self {
        let state = if row.is_open() { RowState::Open } else { row.closed_state() };
        let is_final = row.made > 0 || matches!(row.cancelled, Some(Cancelled::ByPlanner { .. }));
        let plain_refs = (is_final && !row.is_open()).then(|| plain_forms(&row.reference));
        Self {
            reference: row.reference.clone(),
            state: state.name(),
            seen_ms: row.seen_ms,
            plain_refs: plain_refs.unwrap_or_default(),
            variant: to_json(&RowVariantJson::of(&row.variant)),
            details: to_json(&BookRowJson::of(row)),
        }
    }
}

impl ListRows {
    pub fn new(list: Arc<OrderList>) -> Self {
        Self { variants: to_json(&VariantsJson::of(list.variants())), list }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn takes_share_a_row_only_if_it_says_the_same() {
        let mut batch = Batch::new(1, "a");
        for (seqs, time_ms, consumer) in [
            (1..2, 7, None),
            (2..5, 7, None),
            (5..6, 8, None),
            (6..7, 8, Some("press")),
            (9..10, 8, Some("press")),
        ] {
            batch.add(Change::Grant {
                seqs,
                time_ms,
                consumer: consumer.map(String::from),
                is_late: false,
            });
        }
        let granted = batch.rows.iter().map(|row| match row {
            Row::Plain(Change::Grant { seqs, .. }) => seqs.clone(),
            _ => panic!("no grant"),
        });
        assert_eq!(Vec::from_iter(granted), [1..5, 5..6, 6..7, 9..10]);
        assert_eq!(batch.taken, Some(9));
    }
}
