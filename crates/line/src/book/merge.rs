//! What an export changes in a book. It changes nothing itself, so a preview cannot differ from the
//! import.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use levelfeed_model::limits::{counted, grouped};
use levelfeed_model::{Export, ExportRow, Exports, RowState, name};

use super::row::{BookRow, Cancelled};
use super::rows::Book;
use crate::spelling::Spellings;
use crate::{NewRefs, Refusal};

/// Of each count.
const SHOWN_ROWS: usize = 200;
const DAY_MS: u64 = 86_400_000;
/// An export may cancel so many items unasked, however few are open.
const FEW_ITEMS: u64 = 10;
/// Its multiples are spread evenly over any number of them.
const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;

/// What the store knows of the refs that an export has, and that are not open.
#[derive(Debug, Default)]
pub struct KnownRefs {
    pub closed: HashMap<Arc<str>, BookRow>,
    /// Of those with no item built: how many items order lists have had of each,
    pub made_in_lists: HashMap<Arc<str>, u64>,
    /// and a built ref that each looks like.
    pub like_built: HashMap<Arc<str>, Arc<str>>,
}

/// In rows.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ImportCounts {
    pub added: u64,
    pub changed: u64,
    pub cancelled: u64,
    /// Those that the export lists, and that are built already.
    pub built: u64,
}

/// The first rows of each of those counts, as the import leaves them.
#[derive(Debug, Default)]
pub struct ImportedRows {
    pub added: Vec<BookRow>,
    /// Each after what it was before.
    pub changed: Vec<(BookRow, BookRow)>,
    pub cancelled: Vec<BookRow>,
    pub built: Vec<BookRow>,
}

pub(crate) struct Merge<'a> {
    pub book: &'a Book,
    pub known: &'a KnownRefs,
    /// How many firm items each ref has.
    pub firm: &'a HashMap<Arc<str>, u64>,
    pub exports: Exports,
    pub new_refs: &'a NewRefs,
    pub now_ms: u64,
}

#[derive(Debug, Default)]
pub(crate) struct Merged {
    /// Those that are to be stored.
    pub rows: Vec<BookRow>,
    pub counts: ImportCounts,
    pub shown: ImportedRows,
    pub warnings: Vec<String>,
    /// Why it needs a yes, if it does.
    pub doubt: Option<String>,
    /// How many open rows the export lacks, and leaves open.
    pub unlisted: u64,
}

/// The refs that warnings will name.
#[derive(Default)]
struct Notes {
    altered: Vec<String>,
    lowered: Vec<String>,
    still_cancelled: Vec<String>,
    too_late: Vec<String>,
    not_ready: Vec<String>,
    stalling: Vec<String>,
    elsewhere: Vec<String>,
    cancelled_items: u64,
}

impl Merge<'_> {
    pub fn of(&self, export: &Export) -> Result<Merged, Refusal> {
        let (mut merged, mut notes, mut new) = (Merged::default(), Notes::default(), Vec::new());
        for listed in &export.rows {
            let reference = &listed.reference;
            match self.book.get(reference).or(self.known.closed.get(reference)) {
                Some(old) if old.import > 0 => self.update(old, listed, &mut merged, &mut notes),
                old => new.push(self.new_row(old, listed, new.len() as u64)),
            }
        }
        let listed: HashSet<&str> = export.rows.iter().map(|row| &*row.reference).collect();
        let missing: Vec<_> =
            self.book.rows().filter(|it| !listed.contains(&*it.reference)).collect();
        for &old in &missing {
            let items = old.items_past(self.firm_of(old));
            match self.exports {
                Exports::Complete if items > 0 => {
                    notes.cancelled_items += items;
                    let row = BookRow { cancelled: Some(Cancelled::ByExport), ..self.touched(old) };
                    count(&mut merged.counts.cancelled, &mut merged.shown.cancelled, || {
                        row.clone()
                    });
                    merged.rows.push(row);
                }
                Exports::Complete if old.cancelled.is_none() => notes.too_late.push(named(old)),
                Exports::Complete => {}
                Exports::Additions => merged.unlisted += 1,
            }
        }
        if self.exports == Exports::Additions {
            let left_out = export.left_out.iter().filter(|it| !listed.contains(it.as_str()));
            notes.elsewhere.extend(left_out.filter_map(|it| self.book.get(it)).map(named));
        }
        let is_back = |row: &&mut BookRow| row.is_open() && self.book.get(&row.reference).is_none();
        let arrivals = new.iter_mut().chain(merged.rows.iter_mut().filter(is_back));
        self.mark_look_alikes(arrivals.collect(), &missing);
        spread(&mut new);
        let Merged { counts, shown, .. } = &mut merged;
        for row in &new {
            if row.is_open() {
                count(&mut counts.added, &mut shown.added, || row.clone());
            } else if is_built(row) {
                count(&mut counts.built, &mut shown.built, || row.clone());
            }
        }
        merged.rows.extend(new);

        self.book.check_room_for(&merged.rows)?;
        merged.doubt = self.doubt(notes.cancelled_items);
        merged.warnings = notes.into_warnings();
        Ok(merged)
    }

    fn firm_of(&self, row: &BookRow) -> u64 {
        self.firm.get(&row.reference).copied().unwrap_or(0)
    }

    /// A copy that is about to be changed.
    fn touched(&self, old: &BookRow) -> BookRow {
        BookRow { promised: old.made + self.firm_of(old), seen_ms: self.now_ms, ..old.clone() }
    }

    fn update(&self, old: &BookRow, listed: &ExportRow, merged: &mut Merged, notes: &mut Notes) {
        let (mut new, firm) = (self.touched(old), self.firm_of(old));
        let is_dropped = listed.is_cancelled || listed.count == 0;
        if listed.count > 0 {
            new.count = listed.count;
        }
        match &old.cancelled {
            Some(Cancelled::ByPlanner { .. }) if !is_dropped => {
                notes.still_cancelled.push(named(old))
            }
            Some(Cancelled::ByPlanner { .. }) => {}
            _ if !is_dropped => new.cancelled = None,
            _ if new.count > new.promised => new.cancelled = Some(Cancelled::ByExport),
            _ => notes.too_late.push(named(old)),
        }
        if new.promised > 0 && old.variant != listed.variant {
            notes.altered.push(named(old));
        }
        if (1..old.count).contains(&new.promised) && (1..old.count).contains(&listed.count) {
            notes.lowered.push(format!("{} (now {})", named(old), listed.count));
        }
        // A row that has had all its items keeps what they were.
        if new.count > new.promised && old.variant != listed.variant {
            new.variant = listed.variant.clone();
        }
        if !is_built(&new) {
            new.terms = listed.terms.clone();
        }
        if firm > 0 && new.terms.not_before_ms > old.terms.not_before_ms.max(Some(self.now_ms)) {
            if new.count > new.promised {
                notes.stalling.push(named(old));
            } else {
                // As with a block, what is promised goes out. It would hold up all that follows it.
                new.terms.not_before_ms = old.terms.not_before_ms;
                notes.not_ready.push(named(old));
            }
        }

        let (had, has) = (old.items_past(firm), new.items_past(firm));
        let is_same = |a: &BookRow, b: &BookRow| {
            (&a.variant, a.count, &a.terms, &a.cancelled)
                == (&b.variant, b.count, &b.terms, &b.cancelled)
        };
        let Merged { counts, shown, .. } = merged;
        if had > 0 && new.cancelled.is_some() {
            notes.cancelled_items += had;
            count(&mut counts.cancelled, &mut shown.cancelled, || new.clone());
        } else if has > 0 && old.cancelled.is_some() {
            count(&mut counts.added, &mut shown.added, || new.clone());
        } else if !is_same(old, &new) && (old.is_open() || new.is_open()) {
            count(&mut counts.changed, &mut shown.changed, || (old.clone(), new.clone()));
        } else if is_built(&new) {
            count(&mut counts.built, &mut shown.built, || new.clone());
        }
        if !is_same(old, &new) || (!new.is_open() && old.seen_ms + DAY_MS < self.now_ms) {
            merged.rows.push(new);
        }
    }

    /// `told` is what a restore has stored of its ref.
    fn new_row(&self, told: Option<&BookRow>, listed: &ExportRow, nth: u64) -> BookRow {
        let ExportRow { reference, variant, count, terms, is_cancelled } = listed.clone();
        let in_lists = self.known.made_in_lists.get(&reference).copied().unwrap_or(0);
        let row = BookRow {
            id: self.book.state.last_id + 1 + nth,
            import: self.book.state.imports + 1,
            count,
            terms,
            made: told.map_or(in_lists, |told| told.made),
            cancelled: (is_cancelled || count == 0).then_some(Cancelled::ByExport),
            ..BookRow::unlisted(reference, variant)
        };
        self.touched(&row)
    }

    /// An open row that the export lacks may be there in another spelling too.
    fn mark_look_alikes(&self, new: Vec<&mut BookRow>, missing: &[&BookRow]) {
        if new.is_empty() {
            return;
        }
        let is_begun = |row: &&BookRow| row.made + self.firm_of(row) > 0;
        let staying = missing.iter().copied().filter(|_| self.exports == Exports::Additions);
        let others = self.book.rows().filter(is_begun).chain(staying);
        let spellings = Spellings::of(others.map(|row| &*row.reference));
        for row in
            new.into_iter().filter(|it| it.promised == 0 && !self.new_refs.has(&it.reference))
        {
            let built = self.known.like_built.get(&row.reference).cloned();
            row.like = built.or_else(|| spellings.like(&row.reference).map(Arc::from));
        }
    }

    fn doubt(&self, cancelled: u64) -> Option<String> {
        let open: u64 = self.book.rows().map(|row| row.items_past(self.firm_of(row))).sum();
        (cancelled > FEW_ITEMS && 2 * cancelled > open).then(|| {
            format!("it would cancel {} of the {}", grouped(cancelled), counted(open, "open item"))
        })
    }
}

fn count<T>(rows: &mut u64, shown: &mut Vec<T>, row: impl FnOnce() -> T) {
    *rows += 1;
    shown.extend((shown.len() < SHOWN_ROWS).then(row));
}

fn named(row: &BookRow) -> String {
    format!("{:?}", row.reference)
}

fn is_built(row: &BookRow) -> bool {
    !row.is_open() && row.closed_state() == RowState::Built
}

/// Spreads the items of each kind evenly over their import, in the order of the file.
fn spread(rows: &mut [BookRow]) {
    let mut kinds: BTreeMap<_, Vec<&mut BookRow>> = BTreeMap::new();
    for row in rows {
        kinds.entry((row.terms.due_ms, row.variant.clone())).or_default().push(row);
    }
    for (nth, alike) in (0..).zip(kinds.into_values()) {
        let items: f64 = alike.iter().map(|row| row.count as f64).sum();
        let mut before = (0.5 + f64::from(nth) * GOLDEN_RATIO).fract();
        for row in alike {
            let start = before / items.max(1.0);
            before += row.count as f64;
            row.share = start as f32..(before / items.max(1.0)) as f32;
        }
    }
}

impl Notes {
    fn into_warnings(self) -> Vec<String> {
        let notes = [
            (
                self.altered,
                "have another product or other attributes than when they were built or \
                became firm. Those items stay as they were, and are not built again",
            ),
            (
                self.lowered,
                "have a lower count, and some of their items are built or firm. A count \
                is the row's total, and not what is still open",
            ),
            (
                self.still_cancelled,
                "stay cancelled, as a planner cancelled them; `reopen` brings them back",
            ),
            (self.too_late, "are cancelled too late, as they are firm or built"),
            (
                self.not_ready,
                "have a later `not_before`, which comes too late, as they are firm. They go out as \
                planned. If the part is missing then, scrap them",
            ),
            (
                self.stalling,
                "have a later `not_before`, and some of their items are firm, so the line will wait \
                for them. To go on, import them with an earlier time",
            ),
            (
                self.elsewhere,
                "are open here, and `where` now leaves them out. If another line builds them, \
                cancel them here",
            ),
        ];
        let warning = |(refs, what): (Vec<String>, &str)| {
            Some(format!("the rows {} {what}", name::some(refs.into_iter())?))
        };
        notes.into_iter().filter_map(warning).collect()
    }
}
