//! All that the daemon asks of a database.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use levelfeed_line::{
    BookRow, Condition, KnownRefs, MadeRefs, Needed, Pass, Scrap, Span, Stored, Timeline,
};

use crate::{Batch, ClosedRows, Finished, LineEntry, LineId, Result, StoredEvent, Taken};

/// Every call blocks, and any thread may make one. A read sees all that has been appended, and does
/// not hold up a write.
///
/// [`StoreError::Damaged`](crate::StoreError::Damaged) from a read fails only that read. A write
/// that fails closes the store.
pub trait Store: Send + Sync {
    // Loading.

    fn lines(&self) -> Result<Vec<LineEntry>>;

    /// Each line as its last batch left it. The work does not grow with the history.
    fn load(&self, lines: &[LineId]) -> Result<Vec<Stored>>;

    /// A value that belongs to no line.
    fn setting(&self, key: &str) -> Result<Option<String>>;

    // Writing.

    /// Stores all the batches or none, and returns once a start would find them. With nothing to
    /// write, it still fails if this is no longer the state that a start would find.
    fn append(&self, batches: &[Batch]) -> Result<()>;

    fn set_setting(&self, key: &str, value: &str) -> Result<()>;

    /// Waits for a write that is under way. Every later call fails.
    fn close(&self) -> Result<()>;

    // Reading the history.

    /// The first few spans of `seqs`, which must be taken and still kept.
    fn replay(&self, line: LineId, seqs: Range<u64>) -> Result<Timeline>;

    /// The same, with who took the items, and when.
    fn taken(&self, line: LineId, seqs: Range<u64>) -> Result<Vec<Taken>>;

    /// The latest events from while the line's next item was in `seqs`, and how many came before.
    fn events(&self, line: LineId, seqs: Range<u64>) -> Result<(Vec<StoredEvent>, u64)>;

    /// Whether a request with this `key` has left an event, as long as that is in the history.
    fn has_event(&self, line: LineId, key: &str) -> Result<bool>;

    /// When `seq` was first taken, in milliseconds, unless that is lost.
    fn time_taken(&self, line: LineId, seq: u64) -> Result<Option<u64>>;

    /// The name of the taker that was given `seq` last.
    fn last_holder(&self, line: LineId, seq: u64) -> Result<Option<String>>;

    fn is_scrapped(&self, line: LineId, seq: u64) -> Result<bool>;

    /// Whether `station` has confirmed that item.
    fn has_confirmed(&self, line: LineId, seq: u64, station: &str) -> Result<bool>;

    /// The end of a first stretch of `seqs`, and all the passes of its items, by item.
    fn passes_of_items(&self, line: LineId, seqs: Range<u64>) -> Result<(u64, Vec<Pass>)>;

    /// The passes of good items from a position on: that of the station, or else of the line.
    fn passes_from(
        &self,
        line: LineId,
        station: Option<&str>,
        position: u64,
        most: usize,
    ) -> Result<Vec<Pass>>;

    /// Looks through some passes from a position of the line on.
    fn finished(&self, line: LineId, position: u64) -> Result<Finished>;

    fn scraps_from(&self, line: LineId, position: u64, most: usize) -> Result<Vec<Scrap>>;

    /// Those that held at some time of `during_ms`, each with its start. Each kind's are in order.
    fn conditions(&self, line: LineId, during_ms: Range<u64>) -> Result<Vec<(u64, Condition)>>;

    /// The insert that was made under `key`, as long as it is in the history.
    fn insert_by_key(&self, line: LineId, key: &str) -> Result<Option<Span>>;

    /// The refs of an order that has counted `items` of them. With fewer, rows would be built twice,
    /// so that is damage.
    fn made_refs(&self, line: LineId, order: &str, items: u64) -> Result<MadeRefs>;

    /// Those of `refs` that an order other than `order` has counted, each with such an order.
    fn made_elsewhere(
        &self,
        line: LineId,
        order: &str,
        refs: &[&str],
    ) -> Result<BTreeMap<String, String>>;

    /// The first counted items of a ref within `seqs`.
    fn seqs_of_ref(
        &self,
        line: LineId,
        reference: &str,
        seqs: Range<u64>,
        most: u64,
    ) -> Result<Vec<u64>>;

    /// What a book has had of `refs`, which are not open.
    fn known_refs(&self, line: LineId, refs: &[&Arc<str>]) -> Result<KnownRefs>;

    fn closed_rows(&self, line: LineId, wanted: &ClosedRows) -> Result<Vec<BookRow>>;

    /// The digest that a watched file had when it was last read.
    fn book_file(&self, line: LineId, name: &str) -> Result<Option<u64>>;

    /// Whether any watched file had this digest then.
    fn has_book_file(&self, line: LineId, digest: u64) -> Result<bool>;

    /// What `status` shows of damage and the like.
    fn warnings(&self) -> Vec<String>;

    // Expiring. `kept_ms` is the time that the history covers, and ends now. Damage fails none of
    // these: what it hides just stays.

    /// Whether a removed line is worth loading for a sweep.
    fn has_old_history(&self, line: LineId, kept_ms: Range<u64>) -> Result<bool>;

    /// One past the last of some items that are too old.
    fn end_of_old_items(&self, line: LineId, kept_ms: Range<u64>) -> Result<u64>;

    /// Deletes some of the old rows that are not `needed`, and returns whether there were any. The
    /// line may run meanwhile, but must not be edited: an order that returns needs its refs again.
    fn expire(&self, line: LineId, needed: &Needed, kept_ms: Range<u64>) -> Result<bool>;
}
