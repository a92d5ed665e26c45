//! The rows of what takers have confirmed. They are history.

use std::ops::Range;

use levelfeed_line::Pass;

use super::queries::{Queries, verify};
use super::tables;
use super::value::{Row, Value, values};
use crate::{Finished, LineId, Result, checksum};

/// More than one item can have.
const PASSES_PER_READ: usize = 2_000;
const POSITIONS_PER_SCAN: u64 = 20_000;

impl Queries<'_> {
    pub fn put_pass(&self, line: LineId, pass: &Pass) -> Result<()> {
        let Pass {
            seq,
            station,
            is_at_station,
            start_ms,
            done_ms,
            position,
            own_position,
            finished,
        } = pass;
        let sum = checksum::of_pass(line, pass);
        let values = values![
            line,
            position,
            seq,
            station,
            own_position,
            is_at_station,
            start_ms,
            done_ms,
            finished,
            sum,
        ];
        self.replace(&tables::PASSES, values)
    }

    pub fn has_confirmed(&self, line: LineId, seq: u64, station: &str) -> Result<bool> {
        // With the station in the query, PostgreSQL might read all of that station's passes.
        let sql = "SELECT * FROM passes INDEXED BY passes_by_seq WHERE line = ? AND seq = ?";
        Ok(self.passes(sql, line, values![line, seq])?.iter().any(|pass| pass.station == station))
    }

    pub fn passes_of_items(&self, line: LineId, seqs: Range<u64>) -> Result<(u64, Vec<Pass>)> {
        let sql = "SELECT * FROM passes INDEXED BY passes_by_seq
                   WHERE line = ? AND seq >= ? AND seq < ? ORDER BY seq, position, station LIMIT ?";
        let mut passes =
            self.passes(sql, line, values![line, seqs.start, seqs.end, PASSES_PER_READ])?;
        // The last item of a full page may have more.
        let cut = passes.get(PASSES_PER_READ - 1).map(|last| last.seq.max(seqs.start + 1));
        let end = cut.unwrap_or(seqs.end);
        passes.retain(|pass| pass.seq < end);
        Ok((end, passes))
    }

    pub fn passes_from(
        &self,
        line: LineId,
        station: Option<&str>,
        from: u64,
        most: usize,
    ) -> Result<Vec<Pass>> {
        let of_line =
            "SELECT * FROM passes WHERE line = ? AND position >= ? AND own_position IS NOT NULL
                       ORDER BY position LIMIT ?";
        let of_station = "SELECT * FROM passes INDEXED BY passes_by_station
                          WHERE line = ? AND station = ? AND own_position >= ? ORDER BY own_position LIMIT ?";
        match station {
            None => self.passes(of_line, line, values![line, from, most]),
            Some(station) => self.passes(of_station, line, values![line, station, from, most]),
        }
    }

    pub fn finished(&self, line: LineId, from: u64) -> Result<Finished> {
        let (end, sql) = (
            from + POSITIONS_PER_SCAN,
            "SELECT * FROM passes
                   WHERE line = ? AND position >= ? AND position < ? AND finished IS NOT NULL
                   ORDER BY position",
        );
        let passes = self.passes(sql, line, values![line, from, end])?;
        Ok(Finished { passes, next: self.passes_from(line, None, end, 1)?.pop() })
    }

    fn passes(&self, sql: &str, line: LineId, values: &[Value]) -> Result<Vec<Pass>> {
        self.read_history(|| self.rows(sql, values, |row| read_pass(line, row)))
    }
}

/// From all the columns, in their order.
pub(crate) fn read_pass(line: LineId, row: &dyn Row) -> Result<Pass> {
    let pass = Pass {
        position: row.get(1)?,
        seq: row.get(2)?,
        station: row.get(3)?,
        own_position: row.get(4)?,
        is_at_station: row.get(5)?,
        start_ms: row.get(6)?,
        done_ms: row.get(7)?,
        finished: row.get(8)?,
    };
    verify("passes", row, checksum::of_pass(line, &pass))?;
    Ok(pass)
}
