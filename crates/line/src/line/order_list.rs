//! A line whose order is a list of rows, each with its ref.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use levelfeed_model::{ListedRow, Mix, OrderList, Product, name};
use levelfeed_solver::planning::Schedule;

use super::{Line, Recalled};
use crate::ledger::Ledger;
use crate::refs::Refs;
use crate::{Change, Listing, Settings, Span};

/// An update of the ledger stores a row for each item with a ref, so those must not pile up.
const MOST_UNCOUNTED_ITEMS: u64 = 100;

impl Line {
    /// How many refs the store must have for an order.
    pub fn counted_with_ref(&self, order: &str) -> u64 {
        self.ledger.progress(order).map_or(0, |progress| progress.made_with_ref)
    }

    /// What the order in force comes to. With a list, that includes the rows that are made and gone.
    pub fn order_totals(&self) -> BTreeMap<String, u64> {
        match &self.listing {
            Some(listing) => listing.totals.clone(),
            None => self.settings.mix.counts_by_name(),
        }
    }

    /// The taken items of a ref that the store cannot find yet, as they are not counted.
    pub fn uncounted_seqs_of(&self, reference: &str) -> Vec<u64> {
        let spans = self.uncounted_spans(self.next_seq());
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
    pub(super) fn settings_for_plan(&self, schedule: Option<&Schedule>) -> Settings {
        let mut settings = self.settings.clone();
        if let Some(Schedule { products, sequence, .. }) = schedule.filter(|_| self.has_book()) {
            let product = |count| Product { count, ..Product::default() };
            let counts = sequence.cycle.counts().into_iter().map(product);
            settings.mix.products = products.iter().cloned().zip(counts).collect();
        }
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
    pub(super) fn change_list(&mut self, new: &Settings, ledger: &Ledger, recalled: Recalled) {
        let Recalled { review, firm_repeats, .. } = recalled;
        let logged: Vec<_> = self.warnings_of_list().collect();
        if new.mix.list != self.settings.mix.list {
            self.journal.store(Change::List(new.mix.list.clone()));
        }
        if let (Some(list), Some(order)) = (&new.mix.list, &new.order) {
            let mut warnings = self.of_late_changes(list, order, ledger);
            warnings.extend(review.repeat_warning(order));
            warnings.extend(of_items_with_no_ref(order, ledger));
            let totals = self.totals_of_list(new, ledger);
            self.listing = Some(Listing { totals, blocked: BTreeMap::new(), warnings });
        } else {
            (self.listing, self.refs) = (None, Refs::default());
        }
        self.list_warnings.note_firm_repeats(&firm_repeats);
        let next_seq = self.next_seq();
        self.list_warnings.note_dropped(review.dropped, [&self.settings, new], next_seq);
        let new: Vec<_> = self.warnings_of_list().filter(|it| !logged.contains(it)).collect();
        new.into_iter().for_each(|warning| self.journal.store(Change::Warning(warning)));
    }

    pub(super) fn warnings_of_list(&self) -> impl Iterator<Item = String> {
        let own = self.listing.iter().flat_map(|listing| listing.warnings.iter().cloned());
        own.chain(self.list_warnings.all())
    }

    /// For each product, what the order has made and what its rows still ask for.
    pub(super) fn totals_of_list(
        &self,
        settings: &Settings,
        ledger: &Ledger,
    ) -> BTreeMap<String, u64> {
        let progress = settings.order.as_ref().and_then(|order| ledger.progress(order));
        let mut totals = progress.map(|it| it.made.clone()).unwrap_or_default();
        totals.retain(|_, made| *made > 0);
        totals.extend(self.mix_at(settings, ledger).counts_by_name());
        totals
    }

    /// It goes by the items and not by the settings, since firm rows outlive their list.
    pub(super) fn update_ledger_if_behind(&mut self) {
        let counted_to = self.ledger.counted_to();
        if self.next_seq() - counted_to >= MOST_UNCOUNTED_ITEMS
            && self
                .timeline()
                .within(counted_to..self.next_seq())
                .any(|it| it.plan().is_some() && it.has_refs())
        {
            self.update_ledger();
        }
    }

    fn rows_left(&self, list: &OrderList, order: &str, ledger: &Ledger) -> OrderList {
        let uncounted = self.uncounted_spans(ledger.counted_to());
        let made = self.refs.counter(order, &uncounted);
        list.recounted(|row| row.count.saturating_sub(made(&row.reference)))
    }

    /// Of rows that `list` changes after some of their items were made or firm.
    fn of_late_changes(&self, list: &OrderList, order: &str, ledger: &Ledger) -> Vec<String> {
        let is_same_order = self.settings.order.as_deref() == Some(order);
        // What an order that has not run has made was carried over from the list before.
        let is_comparable = is_same_order || self.ledger.progress(order).is_none();
        let old = self.settings.mix.list.as_deref().filter(|_| is_comparable);
        let old_rows = old.map(OrderList::by_ref).unwrap_or_default();
        let uncounted = self.uncounted_spans(ledger.counted_to());
        let made = self.refs.counter(order, &uncounted);
        let (mut altered, mut lowered) = (Vec::new(), Vec::new());
        for row @ ListedRow { reference, count, .. } in list.rows() {
            let made = made(reference);
            let Some((old, before)) = old.zip(old_rows.get(&**reference)) else { continue };
            if made > 0 && old.variant_of(before) != list.variant_of(row) {
                altered.push(format!("{reference:?}"));
            } else if is_same_order
                && (1..before.count).contains(&made)
                && (1..before.count).contains(count)
            {
                lowered.push(format!("{reference:?} to {count}, with {made} made or firm"));
            }
        }
        let altered = name::some(altered.into_iter()).map(|named| {
            format!(
                "the product or attributes of a row changed after it was made or firm: {named}. \
                 Those items stay as they were, and are not made again"
            )
        });
        let lowered = name::some(lowered.into_iter()).map(|named| {
            format!(
                "the count of a begun row was lowered: {named}. \
                 A count is the row's total, and not what is still open"
            )
        });
        altered.into_iter().chain(lowered).collect()
    }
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
