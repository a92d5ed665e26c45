//! The rows of the items between stations, and of the stages' counters. A line stands on both.

use levelfeed_line::{Counter, InProgress, Way};
use levelfeed_model::Stage;

use super::queries::{Queries, verify};
use super::tables;
use super::value::values;
use crate::format::{WayJson, from_json, stage_of, stage_text, to_json};
use crate::{LineId, Result, StoreError, checksum};

impl Queries<'_> {
    pub fn put_in_progress(&self, line: LineId, item: &InProgress) -> Result<()> {
        let (Way { passed, next, missed, released_at }, seq) =
            (item.way.clone(), item.span.seqs.start);
        let way = to_json(&WayJson { passed, next, missed, released_at });
        let sum = checksum::of(&[line, seq, item.arrival], &[way.as_bytes()]);
        self.replace(&tables::IN_PROGRESS, values![line, seq, item.arrival, way, sum])
    }

    pub fn in_progress(&self, line: LineId) -> Result<Vec<InProgress>> {
        let mut last_span = None;
        self.rows("SELECT * FROM in_progress WHERE line = ? ORDER BY seq", values![line], |row| {
            let (seq, arrival, way) = (row.get("seq")?, row.get("arrival")?, &*row.bytes("way")?);
            verify("in_progress", row, checksum::of(&[line, seq, arrival], &[way]))?;
            let WayJson { passed, next, missed, released_at } = from_json(way)?;
            let span = self.span_of(line, seq..seq + 1, &mut last_span)?;
            let span =
                span.ok_or_else(|| StoreError::Damaged("an item on the line has no plan".into()))?;
            Ok(InProgress { span, arrival, way: Way { passed, next, missed, released_at } })
        })
    }

    pub fn put_counter(&self, line: LineId, stage: &Stage, counter: Counter) -> Result<()> {
        let (stage, Counter { next_position, items }) = (stage_text(stage), counter);
        let sum = checksum::of(&[line, next_position, items], &[stage.as_bytes()]);
        self.replace(&tables::COUNTERS, values![line, stage, next_position, items, sum])
    }

    pub fn counters(&self, line: LineId) -> Result<Vec<(Stage, Counter)>> {
        self.rows(
            "SELECT stage, next_position, items, checksum FROM counters WHERE line = ? ORDER BY stage", values![line],
            |row| {
                let (stage, next_position, items): (String, _, _) =
                    (row.get(0)?, row.get(1)?, row.get(2)?);
                verify(
                    "counters",
                    row,
                    checksum::of(&[line, next_position, items], &[stage.as_bytes()]),
                )?;
                Ok((stage_of(&stage)?, Counter { next_position, items }))
            },
        )
    }
}
