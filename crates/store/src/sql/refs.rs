//! The items that were made for the rows of order lists.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::sync::Arc;

use levelfeed_line::{MadeRefs, Span};

use super::queries::{Queries, verify};
use super::tables;
use super::value::{Row, ToValue, values};
use crate::{LineId, Result, StoreError, checksum};

/// The order of an inserted item, which counts for none. No real id is empty.
pub(crate) const NO_ORDER: &str = "";

/// A checked row of `refs`.
pub(crate) struct Made {
    pub reference: String,
    pub seq: u64,
    pub order: String,
}

impl Queries<'_> {
    pub fn put_refs(&self, line: LineId, span: &Span) -> Result<()> {
        span.refs()
            .try_for_each(|(seq, reference)| self.put_ref(line, reference, seq, span.order()))
    }

    pub fn put_ref(
        &self,
        line: LineId,
        reference: &str,
        seq: u64,
        order: Option<&str>,
    ) -> Result<()> {
        let order = order.unwrap_or(NO_ORDER);
        let sum = checksum::of_ref(line, reference, seq, order);
        self.insert(&tables::REFS, values![line, reference, seq, order, sum])
    }

    pub fn made_refs(&self, line: LineId, order: &str, items: u64) -> Result<MadeRefs> {
        let sql = "SELECT * FROM refs INDEXED BY refs_by_order WHERE line = ? AND order_id = ?";
        let rows = self.rows(sql, values![line, order], |row| read_made(line, row))?;
        if (rows.len() as u64) < items {
            let lost = items - rows.len() as u64;
            return Err(StoreError::Damaged(format!(
                "order {order:?} has lost {lost} of its made refs"
            )));
        }
        let mut items: HashMap<Arc<str>, u64> = HashMap::new();
        rows.into_iter().for_each(|made| *items.entry(made.reference.into()).or_default() += 1);
        Ok(MadeRefs { order: order.into(), items })
    }

    pub fn made_elsewhere(
        &self,
        line: LineId,
        order: &str,
        refs: &[&str],
    ) -> Result<BTreeMap<String, String>> {
        let sql = "SELECT * FROM refs WHERE line = ? AND ref = ? AND order_id NOT IN (?, '')
                   ORDER BY seq LIMIT 1";
        let lists = refs.iter().map(|it| vec![line.to_value(), it.to_value(), order.to_value()]);
        let (lists, mut found) = (Vec::from_iter(lists), BTreeMap::new());
        self.read_history(|| {
            self.db.query_each(sql, &lists, &mut |_, row| {
                let made = read_made(line, row)?;
                found.insert(made.reference, made.order);
                Ok(())
            })
        })?;
        Ok(found)
    }

    pub fn seqs_of_ref(
        &self,
        line: LineId,
        reference: &str,
        seqs: Range<u64>,
        most: u64,
    ) -> Result<Vec<u64>> {
        let sql = "SELECT * FROM refs WHERE line = ? AND ref = ? AND seq >= ? AND seq < ?
                   ORDER BY seq LIMIT ?";
        let values = values![line, reference, seqs.start, seqs.end, most];
        self.read_history(|| self.rows(sql, values, |row| Ok(read_made(line, row)?.seq)))
    }
}

pub(crate) fn read_made(line: LineId, row: &dyn Row) -> Result<Made> {
    let made =
        Made { reference: row.get("ref")?, seq: row.get("seq")?, order: row.get("order_id")? };
    verify("refs", row, checksum::of_ref(line, &made.reference, made.seq, &made.order))?;
    Ok(made)
}
