//! The rows of the items that are not confirmed yet.

use std::borrow::Cow;
use std::ops::Range;

use levelfeed_line::{Hold, Holder};

use super::queries::{Queries, verify};
use super::tables;
use super::value::{Row, values};
use crate::{LineId, Result, StoreError, checksum};

pub(crate) struct HoldRow<'a> {
    pub line: LineId,
    /// Empty for released items.
    pub holder: Cow<'a, str>,
    pub slot: u64,
    pub seqs: Range<u64>,
    pub since_ms: u64,
}

impl HoldRow<'_> {
    pub fn read(row: &dyn Row) -> Result<Self> {
        let hold = Self {
            line: row.get("line")?,
            holder: Cow::Owned(row.get("holder")?),
            slot: row.get("slot")?,
            seqs: row.get("first_seq")?..row.get("end_seq")?,
            since_ms: row.get("since_ms")?,
        };
        verify("holds", row, hold.checksum())?;
        Ok(hold)
    }

    fn checksum(&self) -> u32 {
        let Self { line, holder, slot, seqs, .. } = self;
        checksum::of(&[*line, *slot, seqs.start, seqs.end], &[holder.as_bytes()])
    }
}

impl Queries<'_> {
    /// Each holder's are in its order.
    pub fn holds(&self, line: LineId) -> Result<Vec<(Holder, Hold)>> {
        let mut last_span = None;
        self.rows(
            "SELECT * FROM holds WHERE line = ? ORDER BY holder, slot",
            values![line],
            |row| {
                let HoldRow { holder, slot, seqs, since_ms, .. } = HoldRow::read(row)?;
                let span = self.span_of(line, seqs, &mut last_span)?;
                let span =
                    span.ok_or_else(|| StoreError::Damaged("a held item has no plan".into()))?;
                let holder = (!holder.is_empty()).then(|| holder.into_owned());
                Ok((holder, Hold { slot, span, since_ms }))
            },
        )
    }

    pub fn put_hold(&self, line: LineId, holder: &Holder, hold: &Hold) -> Result<()> {
        let (holder, seqs) = (name_of(holder).into(), hold.span.seqs.clone());
        self.put_hold_row(&HoldRow { line, holder, slot: hold.slot, seqs, since_ms: hold.since_ms })
    }

    pub fn put_hold_row(&self, row: &HoldRow) -> Result<()> {
        let HoldRow { line, holder, slot, seqs, since_ms } = row;
        self.replace(
            &tables::HOLDS,
            values![line, **holder, slot, seqs.start, seqs.end, since_ms, row.checksum()],
        )
    }

    pub fn drop_hold(&self, line: LineId, holder: &Holder, slot: u64) -> Result<()> {
        self.db.delete(&tables::HOLDS, values![line, name_of(holder), slot])
    }
}

fn name_of(holder: &Holder) -> &str {
    holder.as_deref().unwrap_or_default()
}
