//! An order book as rows. A line stands on all of them: without a closed one, its ref would be built again.

use std::collections::HashMap;
use std::sync::Arc;

use levelfeed_line::{BookRow, KnownRefs, StoredBook, plain_forms};
use levelfeed_model::{RowState, Variant, limits};
use rusqlite::params;

use super::database::{Database, verify};
use super::refs::{NO_ORDER, read_made};
use crate::batch::PreparedBookRow;
use crate::format::{BookJson, BookRowJson, RowVariantJson, from_json};
use crate::{ClosedRows, LineId, Result, StoreError, checksum};

/// A ref's time is stored to within a day.
const REMEMBERED_MS: u64 = (limits::REMEMBERED_DAYS + 1) * 86_400_000;

/// Rows that are alike share their variant, which is parsed once.
type Variants = HashMap<String, Arc<Variant>>;

impl Database {
    pub(super) fn put_book(&self, line: LineId, json: &str) -> Result<()> {
        let sum = checksum::of_json(line, "", json.as_bytes());
        self.write("REPLACE INTO books VALUES (?, ?, ?)", (line, json, sum)).map(drop)
    }

    pub(super) fn put_book_row(&self, line: LineId, row: &PreparedBookRow) -> Result<()> {
        let PreparedBookRow { reference, state, seen_ms, plain_refs, variant, details } = row;
        let sum = checksum::of_book_row(line, [reference, state, variant, details]);
        let (plain, other) = (plain_refs.first(), plain_refs.get(1));
        let values = params![line, reference, state, seen_ms, plain, other, sum, variant, details];
        self.write("REPLACE INTO book_rows VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", values).map(drop)
    }

    pub(super) fn book(&self, line: LineId) -> Result<(StoredBook, Vec<BookRow>)> {
        let mut found = self.rows("SELECT * FROM books WHERE line = ?", [line], |row| {
            let json: String = row.get("book")?;
            verify("books", row, checksum::of_json(line, "", json.as_bytes()))?;
            Ok(StoredBook::from(from_json::<BookJson>(json)?))
        })?;
        let book = found.pop().unwrap_or_default();
        let sql = "SELECT * FROM book_rows WHERE line = ? AND state = 'open'";
        let mut variants = Variants::new();
        let rows = self.rows(sql, [line], |row| read_row(line, row, &mut variants))?;
        if rows.len() as u64 != book.open_rows {
            return Err(StoreError::Damaged("an order book has lost some of its open rows".into()));
        }
        Ok((book, rows))
    }

    pub fn known_refs(&self, line: LineId, refs: &[&Arc<str>]) -> Result<KnownRefs> {
        let by_ref = "SELECT * FROM book_rows WHERE line = ? AND ref = ? AND state != 'open'";
        let in_lists = "SELECT * FROM refs WHERE line = ? AND ref = ? AND order_id != ?";
        let by_form = "SELECT ref FROM book_rows WHERE line = ?1 AND plain_ref = ?2 AND ref != ?3
            UNION ALL
            SELECT ref FROM book_rows WHERE line = ?1 AND other_plain_ref = ?2 AND ref != ?3 LIMIT 1";
        let (mut known, mut variants) = (KnownRefs::default(), Variants::new());
        for &reference in refs {
            let closed =
                self.rows(by_ref, (line, reference), |row| read_row(line, row, &mut variants))?;
            if let Some(row) = closed.into_iter().next() {
                let has_begun = row.made > 0;
                known.closed.insert(reference.clone(), row);
                if has_begun {
                    continue;
                }
            }
            let made =
                self.rows(in_lists, (line, reference, NO_ORDER), |row| read_made(line, row))?;
            known
                .made_in_lists
                .extend((!made.is_empty()).then(|| (reference.clone(), made.len() as u64)));
            for form in plain_forms(reference) {
                let alike = self
                    .rows(by_form, (line, form, reference), |row| Ok(row.get::<_, Arc<str>>(0)?))?;
                known.like_built.extend(alike.into_iter().map(|built| (reference.clone(), built)));
            }
        }
        Ok(known)
    }

    pub fn closed_rows(&self, line: LineId, wanted: &ClosedRows) -> Result<Vec<BookRow>> {
        let sql = "SELECT * FROM book_rows INDEXED BY book_rows_by_state
            WHERE line = ? AND state = ? ORDER BY seen_ms DESC, rowid DESC";
        let mut statement = self.db.prepare_cached(sql)?;
        let (mut found, mut skipped, mut variants) = (Vec::new(), 0, Variants::new());
        for state in wanted.states {
            let mut rows = statement.query((line, state.name()))?;
            while found.len() < wanted.most
                && let Some(row) = rows.next()?
            {
                let row = read_row(line, row, &mut variants)?;
                match (wanted.is_wanted)(&row) {
                    true if skipped < wanted.skipped => skipped += 1,
                    true => found.push(row),
                    false => {}
                }
            }
        }
        Ok(found)
    }

    pub fn book_file(&self, line: LineId, name: &str) -> Result<Option<u64>> {
        let sql = "SELECT digest FROM book_files WHERE line = ? AND name = ?";
        Ok(self.rows(sql, (line, name), |row| Ok(row.get(0)?))?.pop())
    }

    pub fn has_book_file(&self, line: LineId, digest: u64) -> Result<bool> {
        let sql = "SELECT 1 FROM book_files WHERE line = ? AND digest = ? LIMIT 1";
        Ok(!self.rows(sql, (line, digest), |_| Ok(()))?.is_empty())
    }

    /// Deletes some of the rows that have been closed for too long, and says how many.
    pub(super) fn forget_book_rows(&self, line: LineId, now_ms: u64, most: usize) -> Result<usize> {
        let sql = "DELETE FROM book_rows WHERE rowid IN (SELECT rowid FROM book_rows
            WHERE line = ? AND state IN ('built', 'cancelled') AND seen_ms < ? LIMIT ?)";
        self.write(sql, (line, now_ms.saturating_sub(REMEMBERED_MS), most))
    }

    /// For a copy. A start reads only the open rows.
    pub(super) fn check_closed_rows(&self, line: LineId) -> Result<()> {
        let states = &[RowState::Built, RowState::Cancelled];
        self.closed_rows(line, &ClosedRows { states, skipped: 0, most: 1, is_wanted: &|_| false })
            .map(drop)
    }
}

fn read_row(line: LineId, row: &rusqlite::Row, variants: &mut Variants) -> Result<BookRow> {
    let [reference, state, variant, details] =
        ["ref", "state", "variant", "details"].map(|column| row.get::<_, String>(column));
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
