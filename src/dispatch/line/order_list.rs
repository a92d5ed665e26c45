//! A line whose order is a list of rows, each with its ref.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use super::Line;
use crate::dispatch::ledger::Ledger;
use crate::dispatch::refs::Refs;
use crate::dispatch::{Change, Listing, MadeElsewhere, MadeRefs, Settings, Span};
use crate::sequence::{ListedRow, Mix, OrderList};

/// Booking stores a row for each item, so it is done in steps that no taker notices.
const ITEMS_PER_BOOKING: u64 = 100;
/// The refs that a warning names.
const NAMED_REFS: usize = 5;

impl Line {
    /// Whether the line has the refs that `order` has made. If not, an edit to that order's list
    /// must come after [`Self::recall`].
    pub fn recalls(&self, order: &str) -> bool {
        self.refs.knows(order)
    }

    /// Takes what the store knows of the list that the next edit brings.
    pub fn recall(&mut self, made: Option<MadeRefs>, mut elsewhere: MadeElsewhere) {
        if made.is_some() {
            self.refs = Refs::new(made);
        }
        // The store knows only the items that are booked, and the firm ones are as good as made.
        for span in self.timeline().within(self.ledger.booked_to()..self.firm_end()) {
            if let Some(other) = span.order().filter(|other| !self.refs.knows(other)) {
                elsewhere.orders.extend(span.refs().map(|(_, it)| (it.into(), other.into())));
            }
        }
        self.made_elsewhere = elsewhere;
    }

    /// Why `new` must not come into force, if a spreadsheet seems to have turned a made ref such as
    /// 0041 into 41. That row would be built again. `recalled` is as for [`Self::recall`].
    pub fn respelled_refs(&self, new: &Settings, recalled: Option<&MadeRefs>) -> Option<String> {
        let (list, order) = (new.mix.list.as_ref()?, new.order.as_ref()?);
        let unbooked: Vec<_> =
            self.timeline().within(self.ledger.booked_to()..self.firm_end()).collect();
        let own = unbooked.iter().filter(|span| span.order() == Some(order));
        let booked = recalled.or(self.refs.made())?.items.keys().map(|made| &**made);
        let made: HashSet<_> = booked.chain(own.flat_map(Span::refs).map(|(_, it)| it)).collect();

        let listed = list.by_ref();
        let gone = made.iter().filter(|made| !listed.contains_key(*made));
        let gone: HashMap<_, _> = gone.map(|made| (as_a_number(made), made)).collect();
        let old = self.settings.mix.list.as_ref().filter(|_| self.settings.order == new.order);
        let old = old.map(|old| old.by_ref()).unwrap_or_default();
        let wanted = list.rows().iter().filter(|row| row.count > 0).map(|row| &*row.reference);
        let added = wanted.filter(|it| !made.contains(it) && !old.contains_key(it));
        let named = name_some(added.filter_map(|added| {
            Some(format!("{added:?} like {:?}", gone.get(as_a_number(added))?))
        }))?;
        Some(format!(
            "the list has new refs that look like ones that are made or firm: {named}. Spell them \
             as before; if they are other rows, list the made ones too"
        ))
    }

    /// Whether an order would go on where it stopped.
    pub fn remembers(&self, order: &str) -> bool {
        self.settings.order.as_deref() == Some(order) || self.ledger.progress(order).is_some()
    }

    /// How many refs the store must have for an order.
    pub fn booked_with_ref(&self, order: &str) -> u64 {
        self.ledger.progress(order).map_or(0, |progress| progress.made_with_ref)
    }

    /// What the order in force comes to. With a list, that includes the rows that are made and gone.
    pub fn order_totals(&self) -> BTreeMap<String, u64> {
        match &self.listing {
            Some(listing) => listing.totals.clone(),
            None => self.settings.mix.counts_by_name(),
        }
    }

    /// The taken items of a ref that the store cannot find yet, as they are not booked.
    pub fn unbooked_seqs_of(&self, reference: &str) -> Vec<u64> {
        let spans: Vec<_> =
            self.timeline().within(self.ledger.booked_to()..self.next_seq()).collect();
        let refs = spans.iter().flat_map(Span::refs);
        refs.filter(|&(_, found)| found == reference).map(|(seq, _)| seq).collect()
    }

    /// The mix as planning must see it at the item that `ledger` stands before. A list has only the
    /// rows that are left, and a product's count is those and all that the order has made of it.
    pub(super) fn mix_at<'a>(&self, settings: &'a Settings, ledger: &Ledger) -> Cow<'a, Mix> {
        let (Some(list), Some(order)) = (&settings.mix.list, &settings.order) else {
            return Cow::Borrowed(&settings.mix);
        };
        let (left, mut mix) = (self.rows_left(list, order, ledger), settings.mix.clone());
        let (counts, progress) = (left.count_by_product(), ledger.progress(order));
        for (name, product) in &mut mix.products {
            let made = progress.and_then(|progress| progress.made.get(name));
            product.count = made.unwrap_or(&0) + counts.get(name.as_str()).unwrap_or(&0);
        }
        Cow::Owned(Mix { list: Some(Arc::new(left)), ..mix })
    }

    /// The settings that a plan is stored with. It names its own items, so it needs no list.
    pub(super) fn settings_for_plan(&self) -> Settings {
        let mut settings = self.settings.clone();
        if let Some(Listing { totals, .. }) = &self.listing {
            settings.mix.list = None;
            for (name, product) in &mut settings.mix.products {
                product.count = totals[name];
            }
        }
        settings
    }

    /// How much of each product of a list is made already.
    pub(super) fn made_of_list(
        &self,
        new: &Settings,
        ledger: &Ledger,
    ) -> Option<BTreeMap<String, u64>> {
        let left = self.rows_left(new.mix.list.as_ref()?, new.order.as_ref()?, ledger);
        let left = left.count_by_product();
        let made = |(name, count): (String, u64)| {
            let made = count - left.get(name.as_str()).unwrap_or(&0);
            (name, made)
        };
        Some(new.mix.counts_by_name().into_iter().map(made).collect())
    }

    /// Takes up the list of `new`, if it has one, while the old settings are still in force.
    pub(super) fn change_list(&mut self, new: &Settings, ledger: &Ledger) {
        if new.mix.list != self.settings.mix.list {
            self.journal.store(Change::List(new.mix.list.clone()));
        }
        let (Some(list), Some(order)) = (&new.mix.list, &new.order) else {
            (self.listing, self.refs) = (None, Refs::default());
            return;
        };
        let mut totals = ledger.progress(order).map(|it| it.made.clone()).unwrap_or_default();
        totals.retain(|_, made| *made > 0);
        totals.extend(self.mix_at(new, ledger).counts_by_name());
        let elsewhere = std::mem::take(&mut self.made_elsewhere);
        let mut warnings = self.of_late_changes(list, order, ledger);
        warnings.extend(of_made_elsewhere(list, order, &elsewhere));
        warnings.extend(of_items_with_no_ref(order, ledger));
        let logged = self.listing.take().unwrap_or_default().warnings;
        for warning in warnings.iter().filter(|new| !logged.contains(new)) {
            self.journal.store(Change::Warning(warning.clone()));
        }
        self.listing = Some(Listing { totals, blocked: BTreeMap::new(), warnings });
    }

    /// It goes by the items and not by the settings, since firm rows outlive their list.
    pub fn is_booking_due(&self) -> bool {
        let booked_to = self.ledger.booked_to();
        booked_to < self.track.listed_end() && self.next_seq() - booked_to >= ITEMS_PER_BOOKING
    }

    pub fn book_if_due(&mut self) {
        if self.is_booking_due() {
            self.book_before(self.ledger.booked_to() + ITEMS_PER_BOOKING);
        }
    }

    fn unbooked_before(&self, ledger: &Ledger) -> Vec<Span> {
        self.timeline().within(self.ledger.booked_to()..ledger.booked_to()).collect()
    }

    fn rows_left(&self, list: &OrderList, order: &str, ledger: &Ledger) -> OrderList {
        let unbooked = self.unbooked_before(ledger);
        let made = self.refs.counter(order, &unbooked);
        list.recounted(|row| row.count.saturating_sub(made(&row.reference)))
    }

    /// Of rows that `list` changes after some of their items were made or firm.
    fn of_late_changes(&self, list: &OrderList, order: &str, ledger: &Ledger) -> Vec<String> {
        let is_same_order = self.settings.order.as_deref() == Some(order);
        let Some(old) = self.settings.mix.list.as_ref().filter(|_| is_same_order) else {
            return Vec::new();
        };
        let (old_rows, unbooked) = (old.by_ref(), self.unbooked_before(ledger));
        let made = self.refs.counter(order, &unbooked);
        let (mut altered, mut lowered) = (Vec::new(), Vec::new());
        for row @ ListedRow { reference, count, .. } in list.rows() {
            let made = made(reference);
            let Some(before) = old_rows.get(&**reference).filter(|_| made > 0) else { continue };
            if old.variant_of(before) != list.variant_of(row) {
                altered.push(format!("{reference:?}"));
            } else if made < before.count && (1..before.count).contains(count) {
                lowered.push(format!("{reference:?} to {count}, with {made} made or firm"));
            }
        }
        let altered = name_some(altered.into_iter()).map(|named| {
            format!(
                "the product or attributes of a row changed after it was made or firm: {named}. \
                 Those items stay as they were, and are not made again"
            )
        });
        let lowered = name_some(lowered.into_iter()).map(|named| {
            format!(
                "the count of a begun row was lowered: {named}. \
                 A count is the row's total, and not what is still open"
            )
        });
        altered.into_iter().chain(lowered).collect()
    }
}

/// A ref without what a spreadsheet adds to a number or drops from it.
fn as_a_number(reference: &str) -> &str {
    let figures = reference.trim_start_matches(['\'', '0']);
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    match figures.split_once(['.', ',']) {
        Some((whole, fraction)) if is_digits(whole) && is_digits(fraction) => {
            figures.trim_end_matches('0').trim_end_matches(['.', ','])
        }
        _ => figures,
    }
}

fn of_made_elsewhere(list: &OrderList, order: &str, made: &MadeElsewhere) -> Option<String> {
    let rows = list.rows().iter().filter(|row| row.count > 0);
    let again = rows.filter_map(|row| made.orders.get_key_value(&*row.reference));
    let named = name_some(again.map(|(reference, other)| format!("{reference:?} in {other:?}")))?;
    Some(format!(
        "order {order:?} lists refs that another order has made: {named}. \
         They are made again, unless their rows are deleted"
    ))
}

fn of_items_with_no_ref(order: &str, ledger: &Ledger) -> Option<String> {
    let progress = ledger.progress(order)?;
    let items = progress.made.values().sum::<u64>() - progress.made_with_ref;
    (items > 0).then(|| {
        format!(
            "order {order:?} made {items} of its items with no ref, and they count for no row; \
             delete the rows that they were"
        )
    })
}

fn name_some(mut names: impl Iterator<Item = String>) -> Option<String> {
    let named: Vec<_> = names.by_ref().take(NAMED_REFS).collect();
    match (named.is_empty(), names.count()) {
        (true, _) => None,
        (false, 0) => Some(named.join(", ")),
        (false, more) => Some(format!("{} and {more} more", named.join(", "))),
    }
}
