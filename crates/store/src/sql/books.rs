//! An order book as rows. A line stands on all of them: without a closed one, its ref would be built again.

use std::collections::HashMap;
use std::sync::Arc;

use levelfeed_line::{BookRow, KnownRefs, StoredBook, plain_forms};
use levelfeed_model::{RowState, Variant, limits};

use super::queries::{Queries, verify};
use super::refs::read_made;
use super::tables;
use super::value::{Row, ToValue, Value, values};
use crate::batch::PreparedBookRow;
use crate::format::{BookJson, BookRowJson, RowVariantJson, from_json};
use crate::{ClosedRows, LineId, Result, StoreError, checksum};

/// A ref's time is stored to within a day.
const REMEMBERED_MS: u64 = (limits::REMEMBERED_DAYS + 1) * 86_400_000;

/// Rows that are alike share their variant, which is parsed once.
type Variants = HashMap<String, Arc<Variant>>;

impl Queries<'_> {
    pub fn put_book(&self, line: LineId, json: &str) -> Result<()> {
        let sum = checksum::of_json(line, "", json.as_bytes());
        self.replace(&tables::BOOKS, values![line, json, sum])
    }

    pub fn put_book_row(&self, line: LineId, row: &PreparedBookRow) -> Result<()> {
        let PreparedBookRow { reference, state, seen_ms, plain_refs, variant, details } = row;
        let sum = checksum::of_book_row(line, [reference, state, variant, details]);
        let (plain, other) = (plain_refs.first(), plain_refs.get(1));
        let values = values![line, reference, state, seen_ms, plain, other, sum, variant, details];
        self.replace(&tables::BOOK_ROWS, values)
    }

    pub fn book(&self, line: LineId) -> Result<(StoredBook, Vec<BookRow>)> {
        let mut found = self.rows("SELECT * FROM books WHERE line = ?", values![line], |row| {
            let json: String = row.get("book")?;
            verify("books", row, checksum::of_json(line, "", json.as_bytes()))?;
            Ok(StoredBook::from(from_json::<BookJson>(json)?))
        })?;
        let book = found.pop().unwrap_or_default();
        let sql = "SELECT * FROM book_rows WHERE line = ? AND state = 'open'";
        let mut variants = Variants::new();
        let rows = self.rows(sql, values![line], |row| read_row(line, row, &mut variants))?;
        if rows.len() as u64 != book.open_rows {
            return Err(StoreError::Damaged("an order book has lost some of its open rows".into()));
        }
        Ok((book, rows))
    }

    pub fn known_refs(&self, line: LineId, refs: &[&Arc<str>]) -> Result<KnownRefs> {
        let (mut known, mut variants) = (KnownRefs::default(), Variants::new());
        let sql = "SELECT * FROM book_rows WHERE line = ? AND ref = ? AND state != 'open'";
        self.db.query_each(sql, &line_with_each(&line, refs), &mut |place, row| {
            known.closed.insert(refs[place].clone(), read_row(line, row, &mut variants)?);
            Ok(())
        })?;
        let mut unbuilt = refs.to_vec();
        unbuilt.retain(|&reference| known.closed.get(reference).is_none_or(|row| row.made == 0));
        unbuilt.sort_unstable();
        unbuilt.dedup();

        let sql = "SELECT * FROM refs WHERE line = ? AND ref = ? AND order_id != ''";
        self.db.query_each(sql, &line_with_each(&line, &unbuilt), &mut |place, row| {
            read_made(line, row)?;
            *known.made_in_lists.entry(unbuilt[place].clone()).or_default() += 1;
            Ok(())
        })?;
        known.like_built = self.like_built(line, &unbuilt)?;
        Ok(known)
    }

    /// Those of `refs` that are another spelling of a built one, each with that.
    fn like_built(&self, line: LineId, refs: &[&Arc<str>]) -> Result<HashMap<Arc<str>, Arc<str>>> {
        let sql = "SELECT ref FROM book_rows WHERE line = ?1 AND plain_ref = ?2 AND ref != ?3
            UNION ALL
            SELECT ref FROM book_rows WHERE line = ?1 AND other_plain_ref = ?2 AND ref != ?3 LIMIT 1";
        let mut forms = Vec::new();
        for &reference in refs {
            forms.extend(plain_forms(reference).into_iter().map(|form| (reference, form)));
        }
        let lists = forms
            .iter()
            .map(|(reference, form)| vec![line.to_value(), form.to_value(), reference.to_value()]);
        let mut alike = HashMap::new();
        self.db.query_each(sql, &Vec::from_iter(lists), &mut |place, row| {
            alike.insert(forms[place].0.clone(), row.get(0)?);
            Ok(())
        })?;
        Ok(alike)
    }

    pub fn closed_rows(&self, line: LineId, wanted: &ClosedRows) -> Result<Vec<BookRow>> {
        let sql = "SELECT * FROM book_rows INDEXED BY book_rows_by_state
            WHERE line = ? AND state = ? ORDER BY seen_ms DESC, rowid DESC";
        let (mut found, mut skipped, mut variants) = (Vec::new(), 0, Variants::new());
        for state in wanted.states {
            if found.len() == wanted.most {
                break;
            }
            self.db.scan(sql, values![line, state.name()], &mut |row| {
                let row = read_row(line, row, &mut variants)?;
                match (wanted.is_wanted)(&row) {
                    true if skipped < wanted.skipped => skipped += 1,
                    true => found.push(row),
                    false => {}
                }
                Ok(found.len() < wanted.most)
            })?;
        }
        Ok(found)
    }

    pub fn book_file(&self, line: LineId, name: &str) -> Result<Option<u64>> {
        let sql = "SELECT digest FROM book_files WHERE line = ? AND name = ?";
        self.last_value(sql, values![line, name])
    }

    pub fn has_book_file(&self, line: LineId, digest: u64) -> Result<bool> {
        let sql = "SELECT 1 FROM book_files WHERE line = ? AND digest = ? LIMIT 1";
        Ok(!self.rows(sql, values![line, digest], |_| Ok(()))?.is_empty())
    }

    /// Deletes some of the rows that have been closed for too long, and says how many.
    pub fn forget_book_rows(&self, line: LineId, now_ms: u64, most: usize) -> Result<()> {
        let sql = "SELECT ref FROM book_rows INDEXED BY book_rows_by_state
            WHERE line = ? AND state IN ('built', 'cancelled') AND seen_ms < ? LIMIT ?";
        let cutoff_ms = now_ms.saturating_sub(REMEMBERED_MS);
        let old = self.rows(sql, values![line, cutoff_ms, most], |row| row.get::<String>(0))?;
        let sql = "DELETE FROM book_rows WHERE line = ? AND ref = ?";
        old.iter().try_for_each(|reference| self.write(sql, values![line, reference]))
    }

    /// For a copy. A start reads only the open rows.
    pub fn check_closed_rows(&self, line: LineId) -> Result<()> {
        let states = &[RowState::Built, RowState::Cancelled];
        self.closed_rows(line, &ClosedRows { states, skipped: 0, most: 1, is_wanted: &|_| false })
            .map(drop)
    }
}

fn read_row(line: LineId, row: &dyn Row, variants: &mut Variants) -> Result<BookRow> {
    let [reference, state, variant, details] =
        ["ref", "state", "variant", "details"].map(|column| row.get::<String>(column));
    let (reference, state, variant, details) = (reference?, state?, variant?, details?);
    verify(
        "book_rows",
        row,
        checksum::of_book_row(line, [&reference, &state, &variant, &details]),
    )?;
    let shared = match variants.get(&variant) {
        Some(shared) => shared.clone(),
        None => {
            let shared = Arc::new(from_json::<RowVariantJson>(&variant)?.into_variant());
            variants.insert(variant, shared.clone());
            shared
        }
    };
    Ok(from_json::<BookRowJson>(details)?.into_row(reference.into(), shared, row.get("seen_ms")?))
}

fn line_with_each<'a>(line: &'a LineId, refs: &'a [&Arc<str>]) -> Vec<Vec<Value<'a>>> {
    refs.iter().map(|reference| vec![line.to_value(), reference.to_value()]).collect()
}
