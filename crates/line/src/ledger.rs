//! What each product has had, and what it is owed.

use std::collections::BTreeMap;

use levelfeed_model::{Mix, limits};
use levelfeed_solver::Tally;
use levelfeed_solver::planning::net_debts;

use super::entries::{Account, FRACTION_BITS};
use super::journal::Journal;
use super::orders::Orders;
use super::{BlockAdjustment, BuiltRow, Plan, Progress, Settings, Source, Span, Timeline};

/// What is left of a debt below this is the error of a float.
const LEAST_DEBT: f64 = 1e-6;
/// A product that has left the mix keeps its account until this many others have left after it.
const REMEMBERED_PRODUCTS: usize = limits::PRODUCTS;

/// The accounts as they stood just before one item, with every earlier item counted once. Taking an
/// item does not touch them: they follow from the timeline, and are brought up to date when needed.
#[derive(Clone, Debug)]
pub struct Ledger {
    counted_to: u64,
    accounts: BTreeMap<String, Account>,
    orders: Orders,
}

impl Ledger {
    pub(super) fn new(
        counted_to: u64,
        accounts: BTreeMap<String, Account>,
        orders: Vec<Progress>,
    ) -> Self {
        Self { counted_to, accounts, orders: Orders::new(orders) }
    }

    pub(super) fn counted_to(&self) -> u64 {
        self.counted_to
    }

    pub fn accounts(&self) -> &BTreeMap<String, Account> {
        &self.accounts
    }

    pub fn account(&self, product: &str) -> Account {
        self.accounts.get(product).copied().unwrap_or_default()
    }

    /// Whether no item of any mix is counted.
    pub(super) fn is_fresh(&self) -> bool {
        self.accounts.values().all(|account| account.made == 0)
    }

    /// How many items each active product of `mix` is behind the one that has lost least.
    pub(super) fn debts(&self, mix: &Mix) -> Vec<f64> {
        let debts: Vec<_> = mix.active().map(|(name, _)| self.account(name).debt).collect();
        net_debts(&mix.active_counts(), &debts)
    }

    /// Drops a product's debt, with what the items before `seam` would add to it.
    pub(super) fn forget_debt(&mut self, product: &str, seam: u64) {
        let account = self.accounts.entry(product.into()).or_default();
        (account.debt, account.debt_from_seq) = (0.0, seam);
    }

    pub(super) fn count_scrap(&mut self, product: &str) {
        self.accounts.entry(product.into()).or_default().scrapped += 1;
    }

    /// `None` for an order that has no item counted.
    pub fn progress(&self, order: &str) -> Option<&Progress> {
        self.orders.get(order)
    }

    /// The most recently used comes last.
    pub(super) fn orders(&self) -> impl DoubleEndedIterator<Item = &Progress> {
        self.orders.iter()
    }

    /// The part of each slot that falls due to each product, if `plan` goes on from here.
    pub(super) fn rates(&self, plan: &Plan) -> BTreeMap<String, f64> {
        if let Some(rates) = &plan.adjustment.make_up_rates {
            return plan.schedule.products.iter().cloned().zip(rates.iter().copied()).collect();
        }
        let mix = plan.worked_mix();
        let names = mix.products.keys().cloned();
        let Some(order) = &plan.order else {
            let total = mix.total() as f64;
            return names.zip(mix.products.values().map(|it| it.count as f64 / total)).collect();
        };
        let paces = self.progress(order).unwrap_or(&Progress::default()).paces(&mix);
        names.zip(paces.iter().map(|pace| pace.rate)).collect()
    }

    /// The accounts as they will stand just before `seq`.
    pub(super) fn advanced(&self, timeline: &Timeline, seq: u64) -> Self {
        let mut ledger = Self { counted_to: seq, ..self.clone() };
        for span in timeline.within(self.counted_to..seq) {
            match &span.source {
                Source::Plan { plan, position } => ledger.count_span(plan, *position, &span),
                Source::Insert(insert) => {
                    ledger.accounts.entry(insert.product.clone()).or_default().inserted += 1;
                    if let Some(order) = &span.carried_to {
                        ledger.orders.touch(order).add_rows(&insert.product, 1);
                    }
                }
            }
        }
        ledger
    }

    /// Counts the items before `seq` for good.
    pub(super) fn advance(&mut self, timeline: &Timeline, seq: u64, journal: &mut Journal) {
        let advanced = self.advanced(timeline, seq);
        advanced.orders.store_changes_since(&self.orders, journal);
        journal.store_record();
        *self = advanced;
    }

    /// For items that went out after a backup, and that no span names.
    pub(super) fn count_as_built(&mut self, rows: &[BuiltRow], journal: &mut Journal) {
        let stored = self.orders.clone();
        for BuiltRow { product, order, is_of_book, .. } in rows {
            // Even with no product to count, the line must remember the order to keep its refs.
            let progress = order.as_ref().map(|order| self.orders.touch(order));
            let Some(product) = product else { continue };
            let account = self.accounts.entry(product.clone()).or_default();
            match progress {
                Some(progress) => {
                    progress.add_rows(product, 1);
                    account.made += 1;
                }
                None if *is_of_book => account.made += 1,
                None => account.inserted += 1,
            }
        }
        self.orders.store_changes_since(&stored, journal);
    }

    /// Passes over those items.
    pub(super) fn skip_to(&mut self, seq: u64) {
        self.counted_to = seq;
    }

    /// Keeps the ledger bounded on a line whose orders and product names keep changing.
    pub(super) fn forget_long_gone(
        &mut self,
        Settings { mix, order, .. }: &Settings,
        timeline: &Timeline,
        journal: &mut Journal,
    ) {
        let stored = self.orders.clone();
        if let Some(id) = order.as_ref().filter(|id| self.progress(id).is_some()) {
            self.orders.touch(id);
        }
        self.orders.forget_oldest(|id| {
            let mut uncounted = timeline.within(self.counted_to..Span::ENDLESS);
            uncounted.any(|span| span.order() == Some(id))
        });
        self.orders.store_changes_since(&stored, journal);

        let gone = self.accounts.iter().filter(|(name, _)| !mix.products.contains_key(*name));
        let mut gone: Vec<_> =
            gone.map(|(name, account)| (account.last_seq, name.clone())).collect();
        gone.sort_unstable();
        for (_, name) in gone.iter().rev().skip(REMEMBERED_PRODUCTS) {
            self.accounts.remove(name);
        }
        journal.store_record();
    }

    fn count_span(&mut self, plan: &Plan, position: u64, span: &Span) {
        let (schedule, len) = (&plan.schedule, span.len());
        let tallies = plan.tally(position, len);
        let rates = self.rates(plan);
        for (name, rate) in &rates {
            if let Some(account) = self.accounts.get_mut(name) {
                account.waited += len as f64 * rate;
            }
        }
        for (name, tally) in schedule.products.iter().zip(&tallies) {
            let account = self.accounts.entry(name.clone()).or_default();
            account.made += tally.count;
            if let Some(last) = tally.last {
                account.last_seq = Some(span.seqs.start + last);
                account.waited = (len - last) as f64 * rates.get(name).unwrap_or(&0.0);
            }
        }
        if let Some(order) = &span.carried_to {
            let progress = self.orders.touch(order);
            let made = schedule.products.iter().zip(&tallies).filter(|(_, it)| it.count > 0);
            return made.for_each(|(name, tally)| progress.add_rows(name, tally.count));
        }
        match &plan.order {
            Some(id) => count_for_order(self.orders.touch(id), plan, &tallies, len),
            // A book has no shares to deviate from.
            None if !schedule.repeats => {}
            None if plan.adjustment == BlockAdjustment::default() => {
                self.count_deviations(plan, &tallies, len)
            }
            None => self.count_adjusted(plan, &tallies, &rates, span),
        }
    }

    /// What falls due at `rates` is counted as usual. The debts bear the rest of the mix's shares.
    fn count_adjusted(
        &mut self,
        plan: &Plan,
        tallies: &[Tally],
        rates: &BTreeMap<String, f64>,
        span: &Span,
    ) {
        let due = |name: &String| span.len() as f64 * rates.get(name).unwrap_or(&0.0);
        if plan.adjustment.make_up_rates.is_none() {
            self.count_deviations(plan, tallies, span.len());
        } else {
            for (name, tally) in plan.schedule.products.iter().zip(tallies) {
                let surplus = (tally.count as f64 - due(name)) * (1i128 << FRACTION_BITS) as f64;
                self.accounts.entry(name.clone()).or_default().fixed_deviation += surplus as i128;
            }
        }
        let is_counted = |name| self.account(name).debt_from_seq <= span.seqs.start;
        let counted: Vec<_> = plan.mix.active().filter(|&(name, _)| is_counted(name)).collect();
        let counts: Vec<_> = counted.iter().map(|(_, product)| product.count).collect();
        let debts: Vec<_> =
            counted.iter().map(|(name, _)| self.account(name).debt - due(name)).collect();
        for ((name, _), debt) in counted.into_iter().zip(net_debts(&counts, &debts)) {
            let debt = if debt < LEAST_DEBT { 0.0 } else { debt };
            self.accounts.entry(name.clone()).or_default().debt = debt;
        }
    }

    fn count_deviations(&mut self, plan: &Plan, tallies: &[Tally], len: u64) {
        let (products, shares) = (&plan.schedule.products, plan.shares());
        let period = i128::from(shares.iter().sum::<u64>());
        for ((name, tally), &count) in products.iter().zip(tallies).zip(shares) {
            let surplus = i128::from(tally.count) * period - i128::from(len) * i128::from(count);
            let account = self.accounts.entry(name.clone()).or_default();
            account.fixed_deviation += (surplus << FRACTION_BITS) / period;
        }
    }
}

fn count_for_order(progress: &mut Progress, plan: &Plan, tallies: &[Tally], len: u64) {
    let paces = plan.mix.products.keys().zip(progress.paces(&plan.worked_mix()));
    let sunk = paces.map(|(name, pace)| (name.clone(), pace.deviation - len as f64 * pace.rate));
    progress.deviations = sunk.collect();
    if plan.schedule.assignment.is_some() {
        progress.made_with_ref += len;
    }
    for (name, tally) in plan.schedule.products.iter().zip(tallies) {
        *progress.made.entry(name.clone()).or_default() += tally.count;
        *progress.deviations.entry(name.clone()).or_default() += tally.count as f64;
    }
}
