//! Which rows a restored line has built, by the operator's record of what went out since the backup.

mod doubts;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;
use std::sync::Arc;

use levelfeed_model::{ListedRow, OrderList, Variant};

use super::entries::BuiltRow;
use super::spelling::Spellings;
use super::{BookRow, Line, Settings};

/// An item as a file tells of it. A plain list of refs gives nothing but those.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct BuiltItem {
    pub seq: Option<u64>,
    pub reference: Option<String>,
    pub product: Option<String>,
    pub order: Option<String>,
    /// Then `order` is true even if it is `None`.
    pub is_from_history: bool,
    pub is_inserted: bool,
    pub remake_of: Option<u64>,
    /// It was scrapped, and is not known to need no remake.
    pub needs_remake: bool,
}

#[derive(Debug, Default)]
pub struct Built {
    pub rows: Vec<BuiltRow>,
    /// Skipped items that were firm in the backup, under the other order that they count for.
    pub carried: BTreeMap<String, Vec<u64>>,
    /// The rows of the book that they count for, as those then stand.
    pub book_rows: Vec<BookRow>,
    /// What someone must check before the line runs.
    pub doubts: Vec<String>,
}

/// The items that are taken or firm, by their order and their ref.
type Made = HashMap<(String, String), u64>;

/// An order and the rows of its list.
struct Listed<'a> {
    order: &'a str,
    list: &'a OrderList,
    rows: BTreeMap<&'a str, &'a ListedRow>,
}

/// What is known apart from the file.
pub struct Backup<'a> {
    line: &'a Line,
    skipped: Range<u64>,
    /// The skipped items that were not firm, and so may have been anything.
    unknown: Range<u64>,
    old: Option<Listed<'a>>,
    /// That of the config, which the next start puts in force.
    new: Option<Listed<'a>>,
    /// If the line has a book, or is to get one: its open rows, and some that are closed.
    book: Option<HashMap<Arc<str>, BookRow>>,
}

impl<'a> Backup<'a> {
    pub fn new(line: &'a Line, configured: Option<&'a Settings>, next_seq: u64) -> Self {
        let has_book = line.has_book() || configured.is_some_and(|it| it.book.is_some());
        Self {
            line,
            skipped: line.next_seq()..next_seq,
            unknown: line.firm_end().min(next_seq)..next_seq,
            old: Listed::of(line.settings()),
            new: configured.and_then(Listed::of),
            book: has_book
                .then(|| line.book_past_firm().map(|row| (row.reference.clone(), row)).collect()),
        }
    }

    /// Tells it of the rows that the file names, and that were built or cancelled at the backup.
    pub fn recall(&mut self, closed: HashMap<Arc<str>, BookRow>) {
        if let Some(book) = &mut self.book {
            book.extend(closed);
        }
    }

    /// `taken` has how many items of each ref the backup's history has. The error is why the file
    /// cannot be true.
    pub fn find_built(
        &self,
        items: &[BuiltItem],
        taken: HashMap<String, u64>,
    ) -> Result<Built, String> {
        let has_numbers = items.iter().any(|item| item.seq.is_some());
        let by_seq = match has_numbers {
            true => self.by_their_numbers(items)?,
            false => self.by_their_places(items, taken)?,
        };
        let since: Vec<_> = by_seq.range(self.unknown.clone()).collect();
        let refs: Vec<_> = since.iter().filter_map(|(_, it)| it.reference.as_deref()).collect();
        let unlisted: BTreeSet<_> = refs.iter().copied().filter(|it| !self.knows(it)).collect();
        self.check_spelling(&unlisted)?;

        let remade = items.iter().filter_map(|item| item.remake_of).chain(self.firm_remakes());
        let remade: BTreeSet<_> = remade.collect();
        let is_lost = |seq: u64, item: &BuiltItem| item.needs_remake && !remade.contains(&seq);
        let mut made = self.made_so_far();
        let carried = self.carry_firm_items(&by_seq, &mut made);
        let (mut rows, mut book_rows) = (Vec::new(), BTreeMap::new());
        for &(&seq, &item) in &since {
            let Some(reference) = item.reference.clone() else { continue };
            let order = if is_lost(seq, item) { None } else { self.order_of(item, &mut made) };
            let of_row = self.row_of(&reference).map(|(it, row)| &it.list.variant_of(row).product);
            let product = item.product.as_ref().or(of_row).cloned();
            let of_book =
                (!is_lost(seq, item)).then(|| self.count_for_book(item, &mut book_rows)).flatten();
            let is_of_book = of_book.is_some();
            let product = product.or(of_book.filter(|it| !it.is_empty()));
            rows.push(BuiltRow { seq, reference, product, order, is_of_book });
        }
        let lost = by_seq.iter().filter(|&(&seq, item)| is_lost(seq, item));
        // An item with no ref is likely another line's.
        let told = since.iter().filter(|(_, it)| it.reference.is_some() || it.is_inserted).count();
        let doubts = [
            self.doubt_of_missing(told as u64),
            (!has_numbers).then(|| Self::doubt_of_repeats(&rows)).flatten(),
            (!has_numbers || (self.new.is_none() && self.book.is_none()))
                .then(|| Self::doubt_of_unlisted(&unlisted))
                .flatten(),
            self.doubt_of_order(since.iter().map(|&(_, &item)| item)),
            self.doubt_of_scrap(lost.map(|(&seq, _)| seq).collect()),
        ];
        let book_rows = book_rows.into_values().collect();
        Ok(Built { rows, carried, book_rows, doubts: doubts.into_iter().flatten().collect() })
    }

    fn by_their_numbers<'i>(
        &self,
        items: &'i [BuiltItem],
    ) -> Result<BTreeMap<u64, &'i BuiltItem>, String> {
        let mut by_seq = BTreeMap::<_, &BuiltItem>::new();
        for item in items {
            let seq = item.seq.ok_or("it has both numbered items and plain refs; give one kind")?;
            if seq >= self.skipped.end {
                return Err(format!("it has seq {seq}, so the next seq is at least {}", seq + 1));
            }
            let known = by_seq.entry(seq).or_insert(item);
            if known.reference != item.reference {
                let [one, other] = [*known, item].map(|it| ref_in_words(it.reference.as_deref()));
                return Err(format!("it has seq {seq} twice, with {one} and with {other}"));
            }
            // Only the history tells of orders and scrap.
            if item.is_from_history || item.needs_remake {
                *known = item;
            }
        }
        for span in self.line.timeline().within(self.skipped.start..self.unknown.start) {
            for firm in span.items() {
                let told = by_seq.get(&firm.seq).map(|item| item.reference.as_deref());
                if let Some(told) = told.filter(|told| *told != firm.reference) {
                    let (seq, [told, firm]) = (firm.seq, [told, firm.reference].map(ref_in_words));
                    return Err(format!(
                        "it has seq {seq} with {told}, but in the backup that is firm with {firm}"
                    ));
                }
            }
        }
        Ok(by_seq)
    }

    /// Plain refs fill the unknown places in their order. A list that is too long may begin before
    /// the backup.
    fn by_their_places<'i>(
        &self,
        items: &'i [BuiltItem],
        mut known: HashMap<String, u64>,
    ) -> Result<BTreeMap<u64, &'i BuiltItem>, String> {
        let skipped = self.skipped.end - self.skipped.start;
        if items.len() as u64 <= skipped {
            known.clear();
        }
        let firm = self.line.timeline().within(self.skipped.start..self.unknown.start);
        for span in firm {
            span.refs().for_each(|(_, it)| *known.entry(it.into()).or_default() += 1);
        }
        let mut new = Vec::new();
        for item in items {
            match item.reference.as_ref().and_then(|it| known.get_mut(it)) {
                Some(items) if *items > 0 => *items -= 1,
                _ => new.push(item),
            }
        }
        let room = self.unknown.end - self.unknown.start;
        if new.len() as u64 > room {
            let refs = new.iter().filter_map(|item| item.reference.as_deref());
            let unlisted = Self::doubt_of_unlisted(&refs.filter(|it| !self.knows(it)).collect());
            return Err(format!(
                "it has {} refs that the backup has neither as taken nor as firm, but a next seq of \
                 {} leaves room for {room}{}",
                new.len(),
                self.skipped.end,
                unlisted.map(|unlisted| format!("; {unlisted}")).unwrap_or_default()
            ));
        }
        Ok(self.unknown.clone().zip(new).collect())
    }

    /// The row would be built again under its own spelling.
    fn check_spelling(&self, unlisted: &BTreeSet<&str>) -> Result<(), String> {
        let of_book = || self.book.iter().flat_map(|book| book.keys().map(|it| &**it));
        let listed = || {
            self.old.iter().chain(&self.new).flat_map(|it| it.rows.keys().copied()).chain(of_book())
        };
        if unlisted.is_empty() {
            return Ok(());
        }
        let spellings = Spellings::of(listed());
        // In a line of text, a comma ends the ref.
        let cut: HashMap<_, _> =
            listed().filter_map(|it| Some((it.split_once(", ")?.0, it))).collect();
        let meant =
            |&it: &&str| Some((it.to_owned(), spellings.like(it).or(cut.get(it).copied())?));
        match unlisted.iter().find_map(meant) {
            Some((told, meant)) => Err(format!("no row is {told:?}; did you mean {meant:?}?")),
            None => Ok(()),
        }
    }

    /// The order that the file names. Else it is the config's, unless only the backup's list has
    /// the row.
    fn order_of(&self, item: &BuiltItem, made: &mut Made) -> Option<String> {
        if item.is_from_history {
            return item.order.clone();
        }
        let reference = item.reference.as_deref()?;
        let Some((listed, row)) = self.row_of(reference) else {
            let latest = self.new.as_ref().or(self.old.as_ref());
            return latest.filter(|_| !item.is_inserted).map(|listed| listed.order.into());
        };
        let made = made.entry((listed.order.into(), reference.into())).or_default();
        // A plain list has a remake as its ref once more.
        let is_remake = item.is_inserted || (item.seq.is_none() && *made >= row.count);
        if is_remake && *made > 0 {
            return None;
        }
        *made += 1;
        Some(listed.order.into())
    }

    /// What an edit since the backup may have done before those items were taken.
    fn carry_firm_items(
        &self,
        told: &BTreeMap<u64, &BuiltItem>,
        made: &mut Made,
    ) -> BTreeMap<String, Vec<u64>> {
        let mut carried = BTreeMap::<_, Vec<_>>::new();
        for span in self.line.timeline().within(self.skipped.start..self.unknown.start) {
            for (seq, reference) in span.refs() {
                let new = self.new.as_ref().filter(|new| new.rows.contains_key(reference));
                let order = match told.get(&seq) {
                    Some(item) if item.is_from_history => item.order.clone(),
                    _ if new.is_none_or(|new| span.order() == Some(new.order)) => None,
                    _ => {
                        let (reference, is_inserted) =
                            (Some(reference.into()), span.plan().is_none());
                        let item = BuiltItem {
                            seq: Some(seq),
                            reference,
                            is_inserted,
                            ..BuiltItem::default()
                        };
                        self.order_of(&item, made)
                    }
                };
                if let Some(order) = order.filter(|order| span.order() != Some(order)) {
                    carried.entry(order).or_default().push(seq);
                }
            }
        }
        carried
    }

    /// Adds an item to its row among `counted`, and gives its product, unless it is a remake. A ref
    /// that the book lacks gets a row, so that the export which has it builds it no more.
    fn count_for_book(
        &self,
        item: &BuiltItem,
        counted: &mut BTreeMap<Arc<str>, BookRow>,
    ) -> Option<String> {
        let (book, reference) = (self.book.as_ref()?, item.reference.as_deref()?);
        let mut row =
            counted.get(reference).or(book.get(reference)).cloned().unwrap_or_else(|| {
                let product = item.product.clone().unwrap_or_default();
                BookRow::unlisted(
                    reference.into(),
                    Arc::new(Variant { product, attributes: Default::default() }),
                )
            });
        // A plain list has a remake as its ref once more.
        let is_remake =
            item.is_inserted || (item.seq.is_none() && row.import > 0 && row.made >= row.count);
        if is_remake && row.made > 0 {
            return None;
        }
        row.made += 1;
        let product = row.variant.product.clone();
        counted.insert(row.reference.clone(), row);
        Some(product)
    }

    fn knows(&self, reference: &str) -> bool {
        self.row_of(reference).is_some()
            || self.book.as_ref().is_some_and(|it| it.contains_key(reference))
    }

    fn row_of(&self, reference: &str) -> Option<(&Listed<'a>, &'a ListedRow)> {
        self.new.iter().chain(&self.old).find_map(|it| Some((it, *it.rows.get(reference)?)))
    }

    fn made_so_far(&self) -> Made {
        let Some(Listed { order, .. }) = self.old else { return Made::new() };
        let states = self.line.ref_states(Some(order), None).into_iter();
        states.map(|(reference, state)| ((order.into(), reference), state.made)).collect()
    }

    fn firm_remakes(&self) -> Vec<u64> {
        let firm = self.line.timeline().within(self.skipped.start..self.line.firm_end());
        firm.filter_map(|span| span.items().next()?.insert?.remake_of).collect()
    }
}

impl<'a> Listed<'a> {
    fn of(settings: &'a Settings) -> Option<Self> {
        let (order, list) = (settings.order.as_deref()?, settings.mix.list.as_deref()?);
        Some(Self { order, list, rows: list.by_ref() })
    }
}

fn ref_in_words(reference: Option<&str>) -> String {
    reference.map_or("no ref".into(), |reference| format!("ref {reference:?}"))
}

pub(super) fn seqs_in_words(seqs: &Range<u64>) -> String {
    match seqs.end - seqs.start {
        1 => format!("seq {}", seqs.start),
        _ => format!("seq {} to {}", seqs.start, seqs.end - 1),
    }
}
