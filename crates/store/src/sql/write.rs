//! A line's changes as rows.

use levelfeed_line::{Change, Event, EventKind, Role, RunState};
use levelfeed_model::{Origin, Stage};

use super::queries::Queries;
use super::tables;
use super::value::values;
use crate::batch::{Batch, Row};
use crate::format::{OrderJson, RunStateJson, stage_text, to_json};
use crate::{LineId, Result, checksum};

impl Queries<'_> {
    pub fn write_batch(&self, Batch { line, name, rows, .. }: &Batch) -> Result<()> {
        rows.iter().try_for_each(|row| match row {
            Row::Record(json) => self.put_line(*line, name, json),
            Row::Plan(plan) => self.put_plan(*line, plan),
            Row::ShortenedPlan(plan) => self.shorten_plan(*line, plan),
            Row::List(list) => self.put_list(*line, list.as_ref()),
            Row::Condition { kind, time_ms, json } => {
                self.put_condition(*line, kind, *time_ms, json)
            }
            Row::Book(json) => self.put_book(*line, json),
            Row::OfBook(row) => self.put_book_row(*line, row),
            Row::Plain(change) => self.write_change(*line, change),
        })
    }

    pub fn put_line(&self, line: LineId, name: &str, json: &str) -> Result<()> {
        let sum = checksum::of_json(line, name, json.as_bytes());
        self.replace(&tables::LINES, values![line, name, json, sum])
    }

    pub fn put_run_state(&self, line: LineId, run_state: &RunState) -> Result<()> {
        let json = to_json(&RunStateJson::from(run_state));
        let sum = checksum::of_json(line, "", json.as_bytes());
        self.replace(&tables::RUN_STATES, values![line, json, sum])
    }

    pub fn put_order(&self, line: LineId, id: &str, progress: &OrderJson) -> Result<()> {
        let json = to_json(progress);
        let sum = checksum::of_json(line, id, json.as_bytes());
        self.replace(&tables::ORDERS, values![line, id, json, sum])
    }

    fn write_change(&self, line: LineId, change: &Change) -> Result<()> {
        match change {
            Change::Record(_)
            | Change::Plan(_)
            | Change::Shortened { .. }
            | Change::List(_)
            | Change::Book(_)
            | Change::BookRow(_)
            | Change::Condition { .. } => {
                unreachable!("these are rows of their own")
            }
            Change::Warning(_) | Change::Improved { .. } => Ok(()),
            Change::RunState(run_state) => self.put_run_state(line, run_state),
            Change::Retired { plan } => self.drop_plan_if_unused(line, *plan),
            Change::Order(order) => self.put_order(line, &order.id, &OrderJson::of(order)),
            Change::OrderForgotten { id } => {
                self.write("DELETE FROM orders WHERE line = ? AND id = ?", values![line, id])
            }
            Change::Refs(span) => self.put_refs(line, span),
            Change::Built(row) => self.put_ref(line, &row.reference, row.seq, row.order.as_deref()),
            Change::Spans { seam, spans } => self.replace_spans(line, *seam, spans),
            Change::BookFile { name, digest } => {
                self.replace(&tables::BOOK_FILES, values![line, name, digest])
            }
            Change::Grant { seqs, consumer, time_ms, is_late } => {
                let sum = checksum::of_grant(line, seqs);
                let values = values![line, seqs.start, seqs.end, time_ms, consumer, sum, is_late];
                self.insert(&tables::GRANTS, values)
            }
            Change::Consumer { name, role: Some(role) } => {
                let (acked, stage) = match role {
                    Role::Taker => (None, None),
                    Role::Follower { acked, stage: Stage::Taken } => (Some(*acked), None),
                    Role::Follower { acked, stage } => (Some(*acked), Some(stage_text(stage))),
                };
                let sum = checksum::of_consumer(line, name, acked, stage.as_deref());
                self.replace(&tables::CONSUMERS, values![line, name, acked, sum, stage])
            }
            Change::Consumer { name, role: None } => {
                self.write("DELETE FROM consumers WHERE line = ? AND name = ?", values![line, name])
            }
            Change::Hold { holder, hold } => self.put_hold(line, holder, hold),
            Change::Unhold { holder, slot } => self.drop_hold(line, holder, *slot),
            Change::InProgress(item) => self.put_in_progress(line, item),
            Change::LeftLine { seq } => self.db.delete(&tables::IN_PROGRESS, values![line, seq]),
            Change::Pass(pass) => self.put_pass(line, pass),
            Change::Counter { stage, counter } => self.put_counter(line, stage, *counter),
            Change::Block(block) => self.put_block(line, block),
            Change::Unblock(selector) => self.drop_block(line, selector),
            Change::Scrap(scrap) => self.put_scrap(line, scrap),
            Change::Event(Event { time_ms, seq, kind, detail, origin: Origin { actor, key } }) => {
                let (first, end, consumer, sum) = match kind {
                    EventKind::Redeliver { seqs, consumer } => {
                        let sum = checksum::of_redelivery(line, seqs, consumer.as_deref());
                        (Some(seqs.start), Some(seqs.end), consumer.as_ref(), Some(sum))
                    }
                    _ => (None, None, None, None),
                };
                self.insert(
                    &tables::EVENTS,
                    values![
                        line,
                        seq,
                        time_ms,
                        kind.name(),
                        detail,
                        first,
                        end,
                        consumer,
                        sum,
                        actor,
                        key,
                    ],
                )
            }
        }
    }
}
