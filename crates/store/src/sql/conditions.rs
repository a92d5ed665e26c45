//! The rows of a line's past conditions. They are history.

use std::ops::Range;

use levelfeed_line::Condition;

use super::queries::{Queries, verify};
use super::tables;
use super::value::{Row, values};
use crate::format::{ConditionJson, from_json};
use crate::{LineId, Result, checksum};

impl Queries<'_> {
    pub fn put_condition(&self, line: LineId, kind: &str, time_ms: u64, json: &str) -> Result<()> {
        let sum = checksum::of(&[line, time_ms], &[json.as_bytes()]);
        self.insert(&tables::CONDITIONS, values![line, kind, time_ms, json, sum])
    }

    pub fn conditions(&self, line: LineId, during_ms: Range<u64>) -> Result<Vec<(u64, Condition)>> {
        let sql =
            "SELECT * FROM conditions WHERE line = ?1 AND kind = ?2 AND time_ms < ?4 AND time_ms >=
                       (SELECT coalesce(max(time_ms), 0) FROM conditions
                        WHERE line = ?1 AND kind = ?2 AND time_ms <= ?3)
                   ORDER BY id";
        let mut conditions = Vec::new();
        for kind in ConditionJson::KINDS {
            let values = values![line, kind, during_ms.start, during_ms.end];
            conditions.extend(self.rows(sql, values, |row| read_condition(line, row))?);
        }
        Ok(conditions)
    }

    /// For each kind that has any: the start of the last of some that had ended by `cutoff_ms`.
    pub fn old_conditions(
        &self,
        line: LineId,
        cutoff_ms: u64,
        most: usize,
    ) -> Result<Vec<(&'static str, u64)>> {
        let sql = "SELECT time_ms FROM conditions WHERE line = ?1 AND kind = ?2 AND time_ms <
                       (SELECT max(time_ms) FROM conditions WHERE line = ?1 AND kind = ?2 AND time_ms <= ?3)
                   ORDER BY time_ms LIMIT ?4";
        let mut old = Vec::new();
        for kind in ConditionJson::KINDS {
            let last = self.last_value(sql, values![line, kind, cutoff_ms, most])?;
            old.extend(last.map(|time_ms| (kind, time_ms)));
        }
        Ok(old)
    }
}

pub(crate) fn read_condition(line: LineId, row: &dyn Row) -> Result<(u64, Condition)> {
    let (time_ms, json) = (row.get("time_ms")?, &*row.bytes("condition")?);
    verify("conditions", row, checksum::of(&[line, time_ms], &[json]))?;
    Ok((time_ms, from_json::<ConditionJson>(json)?.into()))
}
