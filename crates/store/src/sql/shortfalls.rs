//! Blocks and scrap as rows. A line stands on its blocks, while scrap is history.

use std::ops::Range;

use levelfeed_line::{Block, Scrap};
use levelfeed_model::Selector;

use super::queries::{Queries, verify};
use super::tables;
use super::value::{Row, values};
use crate::{LineId, Result, checksum};

impl Queries<'_> {
    pub fn put_block(&self, line: LineId, block: &Block) -> Result<()> {
        let Block { selector, reason, since_ms, until_ms, after } = block;
        self.replace(
            &tables::BLOCKS,
            values![
                line,
                selector.to_string(),
                reason,
                since_ms,
                checksum::of_block(line, block),
                until_ms,
                after,
            ],
        )
    }

    pub fn drop_block(&self, line: LineId, selector: &Selector) -> Result<()> {
        let sql = "DELETE FROM blocks WHERE line = ? AND selector = ?";
        self.write(sql, values![line, selector.to_string()])
    }

    pub fn blocks(&self, line: LineId) -> Result<Vec<Block>> {
        let sql = "SELECT selector, reason, since_ms, until_ms, after_items, checksum FROM blocks
                   WHERE line = ? ORDER BY selector";
        self.rows(sql, values![line], |row| {
            let selector = Selector::parse(&row.get::<String>(0)?);
            let block = Block {
                selector,
                reason: row.get(1)?,
                since_ms: row.get(2)?,
                until_ms: row.get(3)?,
                after: row.get(4)?,
            };
            verify("blocks", row, checksum::of_block(line, &block))?;
            Ok(block)
        })
    }

    pub fn put_scrap(&self, line: LineId, scrap: &Scrap) -> Result<()> {
        let Scrap { seq, time_ms, reason, remake_seq, position } = scrap;
        self.insert(
            &tables::SCRAPS,
            values![
                line,
                seq,
                time_ms,
                reason,
                remake_seq,
                checksum::of_scrap(line, scrap),
                position
            ],
        )
    }

    pub fn is_scrapped(&self, line: LineId, seq: u64) -> Result<bool> {
        Ok(!self.read_history(|| self.scraps(line, seq..seq + 1, 1))?.is_empty())
    }

    pub fn scraps_from(&self, line: LineId, position: u64, most: usize) -> Result<Vec<Scrap>> {
        let sql = "SELECT * FROM scraps INDEXED BY scraps_by_position
                   WHERE line = ? AND position >= ? ORDER BY position LIMIT ?";
        self.read_history(|| {
            self.rows(sql, values![line, position, most], |row| read_scrap(line, row))
        })
    }

    /// The first `limit` records among `seqs`.
    pub fn scraps(&self, line: LineId, seqs: Range<u64>, limit: usize) -> Result<Vec<Scrap>> {
        let sql =
            "SELECT * FROM scraps WHERE line = ? AND seq >= ? AND seq < ? ORDER BY seq LIMIT ?";
        self.rows(sql, values![line, seqs.start, seqs.end, limit], |row| read_scrap(line, row))
    }
}

pub(crate) fn read_scrap(line: LineId, row: &dyn Row) -> Result<Scrap> {
    let scrap = Scrap {
        seq: row.get("seq")?,
        time_ms: row.get("time_ms")?,
        reason: row.get("reason")?,
        remake_seq: row.get("remake_seq")?,
        position: row.get("position")?,
    };
    verify("scraps", row, checksum::of_scrap(line, &scrap))?;
    Ok(scrap)
}
