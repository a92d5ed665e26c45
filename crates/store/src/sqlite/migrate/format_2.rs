//! The rows that format 2 wrote otherwise.

use std::sync::Arc;

use levelfeed_line::Counter;
use levelfeed_model::Stage;

use crate::batch::ListRows;
use crate::format::{Format2ListJson, Interner, LineJson, from_json};
use crate::sql::{HoldRow, Queries, values, verify};
use crate::{LineId, Result, checksum};

/// A large value left its column empty, and was the parts of a body. It goes back into its column,
/// where its row's checksum covers it as before.
pub(super) fn join_parts(queries: &Queries) -> Result<()> {
    let sql = "SELECT id, line, name, plan FROM bodies WHERE line IS NOT NULL";
    let bodies: Vec<(u64, u64, String, u64)> =
        queries.rows(sql, &[], |row| Ok((row.get(0)?, row.get(1)?, row.get(2)?, row.get(3)?)))?;
    for (body, line, column, plan) in bodies {
        let sql = "SELECT bytes FROM parts WHERE body = ? ORDER BY place";
        let value =
            queries.rows(sql, values![body], |row| Ok(row.bytes("bytes")?.to_vec()))?.concat();
        let sql = match column.as_str() {
            "record" => "UPDATE lines SET record = CAST(?1 AS TEXT) WHERE id = ?2 AND ?3 = 0",
            "rows" => "UPDATE lists SET rows = CAST(?1 AS TEXT) WHERE line = ?2 AND ?3 = 0",
            "plan" => "UPDATE plans SET plan = CAST(?1 AS TEXT) WHERE line = ?2 AND id = ?3",
            "word" => "UPDATE plans SET word = ?1 WHERE line = ?2 AND id = ?3",
            "details" => "UPDATE plans SET details = ?1 WHERE line = ?2 AND id = ?3",
            // The name is damaged, and the row that it was for then fails its checksum.
            _ => continue,
        };
        queries.write(sql, values![value[..], line, plan])?;
    }
    Ok(())
}

/// A list was one value. One that is damaged is left out, which fails its own line and no other.
pub(super) fn split_lists(queries: &Queries) -> Result<()> {
    queries.rows("SELECT line, rows, checksum FROM old_lists", &[], |row| {
        let (line, json): (LineId, _) = (row.get(0)?, &*row.bytes("rows")?);
        let checked = verify("lists", row, checksum::of_json(line, "", json));
        let old = checked.and_then(|()| from_json::<Format2ListJson>(json)).ok();
        let list = old.and_then(|old| old.into_list(&mut Interner::default()));
        queries.put_list(line, list.map(|list| ListRows::new(Arc::new(list))).as_ref())
    })?;
    queries.write("DROP TABLE old_lists", &[])
}

/// A release moved its items a few at a time, so a stop could leave some under the name of a taker
/// that was forgotten already. They follow the released ones, but for those that are scrapped.
pub(super) fn finish_releases(queries: &Queries) -> Result<()> {
    let sql = "SELECT * FROM holds WHERE line = ?1 AND holder != ''
                   AND holder NOT IN (SELECT name FROM consumers WHERE line = ?1)
               ORDER BY holder, slot";
    for (line, _, record) in queries.line_rows::<LineJson>()? {
        let left_behind = queries.rows(sql, values![line], HoldRow::read)?;
        let mut slot = next_released_slot(queries, line)?;
        for hold in left_behind {
            let sql = "DELETE FROM holds WHERE line = ? AND holder = ? AND slot = ?";
            queries.write(sql, values![line, *hold.holder, hold.slot])?;
            // The release came after any restore, and acks are judged by that.
            let since_ms = hold.since_ms.max(record.restore.as_ref().map_or(0, |it| it.time_ms));
            let mut start = hold.seqs.start;
            for &end in record.held_scrap.range(hold.seqs.clone()).chain([&hold.seqs.end]) {
                if start < end {
                    let (holder, seqs) = ("".into(), start..end);
                    queries.put_hold_row(&HoldRow { line, holder, slot, seqs, since_ms })?;
                    slot += end - start;
                }
                start = end + 1;
            }
        }
    }
    Ok(())
}

fn next_released_slot(queries: &Queries, line: LineId) -> Result<u64> {
    let sql = "SELECT * FROM holds WHERE line = ? AND holder = '' ORDER BY slot DESC LIMIT 1";
    let last = queries.rows(sql, values![line], HoldRow::read)?.pop();
    Ok(last.map_or(0, |last| last.slot + (last.seqs.end - last.seqs.start)))
}

/// Gives each line's scrap its positions, by time.
pub(super) fn number_scraps(queries: &Queries) -> Result<()> {
    let sql = "SELECT line, seq FROM scraps ORDER BY line, time_ms, seq";
    let scraps: Vec<(u64, u64)> = queries.rows(sql, &[], |row| Ok((row.get(0)?, row.get(1)?)))?;
    for of_line in scraps.chunk_by(|(one, _), (other, _)| one == other) {
        for (position, (line, seq)) in (1u64..).zip(of_line) {
            let sql = "UPDATE scraps SET position = ? WHERE line = ? AND seq = ?";
            queries.write(sql, values![position, line, seq])?;
        }
        let items = of_line.len() as u64;
        let counter = Counter { next_position: items + 1, items };
        queries.put_counter(of_line[0].0, &Stage::Scrap, counter)?;
    }
    Ok(())
}
