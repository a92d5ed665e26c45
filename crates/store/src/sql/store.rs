//! [`Store`], for any database that the queries run on.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use levelfeed_line::{
    BookRow, Condition, KnownRefs, MadeRefs, Needed, Pass, Scrap, Span, Stored, Timeline,
};

use super::queries::{Queries, Shared};
use crate::format::Interner;
use crate::{
    Batch, ClosedRows, Finished, LineEntry, LineId, Result, Store, StoreError, StoredEvent, Taken,
};

/// What differs between the databases.
pub(crate) trait Backend: Send + Sync {
    fn shared(&self) -> &Shared;

    /// On a connection that does not write.
    fn read<T>(&self, read: impl FnOnce(Queries) -> Result<T>) -> Result<T>;

    /// Runs `write` in a transaction, as [`Store::append`] says. `batches` are those that it writes.
    fn commit(&self, batches: &[Batch], write: impl FnOnce(Queries) -> Result<()>) -> Result<()>;

    fn disconnect(&self) -> Result<()>;
}

/// Gives `fallback` for damage, which is noted.
fn read_for_sweep<T>(
    backend: &impl Backend,
    fallback: T,
    read: impl FnOnce(Queries) -> Result<T>,
) -> Result<T> {
    match backend.read(|queries| queries.read_history(|| read(queries))) {
        Err(StoreError::Damaged(_)) => Ok(fallback),
        read => read,
    }
}

impl<B: Backend> Store for B {
    fn lines(&self) -> Result<Vec<LineEntry>> {
        self.read(|queries| queries.lines())
    }

    fn load(&self, lines: &[LineId]) -> Result<Vec<Stored>> {
        let mut interner = Interner::default();
        self.read(|it| lines.iter().map(|&line| it.load(line, &mut interner)).collect())
    }

    fn setting(&self, key: &str) -> Result<Option<String>> {
        self.read(|queries| queries.meta(key))
    }

    fn append(&self, batches: &[Batch]) -> Result<()> {
        self.commit(batches, |queries| batches.iter().try_for_each(|it| queries.write_batch(it)))
    }

    fn set_setting(&self, key: &str, value: &str) -> Result<()> {
        self.commit(&[], |queries| queries.set_meta(key, value))
    }

    fn close(&self) -> Result<()> {
        self.disconnect()
    }

    fn replay(&self, line: LineId, seqs: Range<u64>) -> Result<Timeline> {
        self.read(|queries| queries.replay(line, seqs))
    }

    fn taken(&self, line: LineId, seqs: Range<u64>) -> Result<Vec<Taken>> {
        self.read(|queries| queries.taken(line, seqs))
    }

    fn events(&self, line: LineId, seqs: Range<u64>) -> Result<(Vec<StoredEvent>, u64)> {
        self.read(|queries| queries.events(line, seqs))
    }

    fn time_taken(&self, line: LineId, seq: u64) -> Result<Option<u64>> {
        self.read(|queries| queries.time_taken(line, seq))
    }

    fn last_holder(&self, line: LineId, seq: u64) -> Result<Option<String>> {
        self.read(|queries| queries.last_holder(line, seq))
    }

    fn is_scrapped(&self, line: LineId, seq: u64) -> Result<bool> {
        self.read(|queries| queries.is_scrapped(line, seq))
    }

    fn has_confirmed(&self, line: LineId, seq: u64, station: &str) -> Result<bool> {
        self.read(|queries| queries.has_confirmed(line, seq, station))
    }

    fn passes_of_items(&self, line: LineId, seqs: Range<u64>) -> Result<(u64, Vec<Pass>)> {
        self.read(|queries| queries.passes_of_items(line, seqs))
    }

    fn passes_from(
        &self,
        line: LineId,
        station: Option<&str>,
        position: u64,
        most: usize,
    ) -> Result<Vec<Pass>> {
        self.read(|queries| queries.passes_from(line, station, position, most))
    }

    fn finished(&self, line: LineId, position: u64) -> Result<Finished> {
        self.read(|queries| queries.finished(line, position))
    }

    fn scraps_from(&self, line: LineId, position: u64, most: usize) -> Result<Vec<Scrap>> {
        self.read(|queries| queries.scraps_from(line, position, most))
    }

    fn conditions(&self, line: LineId, during_ms: Range<u64>) -> Result<Vec<(u64, Condition)>> {
        self.read(|queries| queries.read_history(|| queries.conditions(line, during_ms)))
    }

    fn has_event(&self, line: LineId, key: &str) -> Result<bool> {
        self.read(|queries| queries.has_event(line, key))
    }

    fn insert_by_key(&self, line: LineId, key: &str) -> Result<Option<Span>> {
        self.read(|queries| queries.insert_by_key(line, key))
    }

    fn made_refs(&self, line: LineId, order: &str, items: u64) -> Result<MadeRefs> {
        self.read(|queries| queries.read_history(|| queries.made_refs(line, order, items)))
    }

    fn made_elsewhere(
        &self,
        line: LineId,
        order: &str,
        refs: &[&str],
    ) -> Result<BTreeMap<String, String>> {
        self.read(|queries| queries.made_elsewhere(line, order, refs))
    }

    fn seqs_of_ref(
        &self,
        line: LineId,
        reference: &str,
        seqs: Range<u64>,
        most: u64,
    ) -> Result<Vec<u64>> {
        self.read(|queries| queries.seqs_of_ref(line, reference, seqs, most))
    }

    fn known_refs(&self, line: LineId, refs: &[&Arc<str>]) -> Result<KnownRefs> {
        self.read(|queries| queries.read_history(|| queries.known_refs(line, refs)))
    }

    fn closed_rows(&self, line: LineId, wanted: &ClosedRows) -> Result<Vec<BookRow>> {
        self.read(|queries| queries.read_history(|| queries.closed_rows(line, wanted)))
    }

    fn book_file(&self, line: LineId, name: &str) -> Result<Option<u64>> {
        self.read(|queries| queries.read_history(|| queries.book_file(line, name)))
    }

    fn has_book_file(&self, line: LineId, digest: u64) -> Result<bool> {
        self.read(|queries| queries.read_history(|| queries.has_book_file(line, digest)))
    }

    fn warnings(&self) -> Vec<String> {
        self.shared().health.warnings()
    }

    fn has_old_history(&self, line: LineId, kept_ms: Range<u64>) -> Result<bool> {
        read_for_sweep(self, false, |queries| queries.has_old_history(line, kept_ms.start))
    }

    fn end_of_old_items(&self, line: LineId, kept_ms: Range<u64>) -> Result<u64> {
        read_for_sweep(self, 1, |queries| queries.end_of_old_items(line, &kept_ms))
    }

    fn expire(&self, line: LineId, needed: &Needed, kept_ms: Range<u64>) -> Result<bool> {
        let old = read_for_sweep(self, Default::default(), |it| {
            it.find_old_rows(line, needed, &kept_ms)
        })?;
        let mut has_deleted = false;
        self.commit(&[], |queries| {
            has_deleted = queries.delete_unless_damaged(line, &old, kept_ms.end)?;
            queries.forget_losses(line, needed.first_kept)
        })?;
        Ok(has_deleted)
    }
}
