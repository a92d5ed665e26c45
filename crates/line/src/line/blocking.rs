//! Blocking and unblocking. A block changes the demand that planning is asked about, from the first
//! item that is not firm.

use std::collections::BTreeMap;

use levelfeed_model::{Attributes, Mix, Selector};

use super::Line;
use crate::ledger::Ledger;
use crate::{
    Block, BookRow, Change, Delivery, EventKind, Moment, NewRefs, Refusal, Settings, near_miss,
};

/// What a block leaves as it was.
#[derive(Debug)]
pub struct BlockOutcome {
    /// The matching items that are promised, and so still go out.
    pub firm: Vec<Delivery>,
    pub warning: Option<String>,
}

impl Line {
    pub fn blocks(&self) -> &[Block] {
        self.blocks.list()
    }

    /// Whether `block` matches an item that is still wanted, past the firm ones.
    pub fn holds_back(&self, block: &Block) -> bool {
        if self.has_book() {
            let firm = self.firm_by_ref();
            let is_wanted =
                |row: &BookRow| row.items_past(*firm.get(&row.reference).unwrap_or(&0)) > 0;
            return self.book.matching(&block.selector).any(is_wanted);
        }
        let wanted = || self.wanted(&self.settings, &self.ledger_at(self.firm_end()));
        !self.blocks.without_effect(wanted).contains(&block.selector)
    }

    /// The items owed of each product, where any are: those blocked of an order, or the debts of a
    /// repeating mix. `ledger` stands before the next item.
    pub fn owed(&self, ledger: &Ledger) -> BTreeMap<String, u64> {
        if self.has_book() {
            return self.book.items_by_product(|open| open.is_blocked);
        } else if self.settings.order.is_some() {
            return self.left_out().clone();
        }
        let mix = &self.settings.mix;
        let debts = mix.active().zip(ledger.debts(mix));
        let debts = debts.map(|((name, _), debt)| (name.clone(), debt.round() as u64));
        debts.filter(|&(_, debt)| debt > 0).collect()
    }

    pub fn block(&mut self, mut block: Block, now: Moment) -> Result<BlockOutcome, Refusal> {
        let selector = block.selector.clone();
        self.check_selector(&selector)?;
        block.after = block.after.filter(|&items| items > 0);
        self.keep_plan();
        if block.after.is_some() {
            self.earlier_plans.clear();
        }
        let (seam, before) = (self.firm_end(), self.left_out_from(self.firm_end()));
        let detail = self.describe_block(&block);
        let warning = (!self.is_in_mix(&selector)).then(|| {
            let of_book = self.has_book().then(|| self.book.as_mix());
            let meant = near_miss::find(&selector, of_book.as_ref().unwrap_or(&self.settings.mix));
            let advice = meant.map(|meant| format!("; did you mean {:?}?", meant.to_string()));
            matches_nothing(&selector) + &advice.unwrap_or_default()
        });
        let is_new = self.blocks.add(block, &mut self.journal)?;
        if is_new {
            self.note(EventKind::Block, detail, now);
            warning.iter().for_each(|it| self.journal.store(Change::Warning(it.clone())));
        }
        let firm = self.firm_matches(&selector);
        if (is_new && self.has_book()) || self.left_out_from(seam) != before {
            self.plan_for_blocks(now);
        }
        Ok(BlockOutcome { firm, warning })
    }

    fn describe_block(&self, Block { selector, reason, until_ms, after, .. }: &Block) -> String {
        let start = match after {
            Some(items) => format!("after {items} more"),
            None => format!("from seq {}", self.firm_end()),
        };
        let until =
            until_ms.map(|until_ms| format!(", until {}", self.settings.zone().show(until_ms)));
        let why = reason.as_ref().map(|reason| format!(": {reason}"));
        format!("{selector} {start}{}{}", until.unwrap_or_default(), why.unwrap_or_default())
    }

    /// Returns whether there was such a block. `forget` drops the debts of the matching products
    /// even if there was none, so it also ends a make-up.
    pub fn unblock(&mut self, selector: &Selector, forget: bool, now: Moment) -> bool {
        let (seam, before) = (self.firm_end(), self.left_out_from(self.firm_end()));
        self.keep_plan();
        let was_blocked = self.blocks.remove(selector, &mut self.journal);
        let has_forgotten = forget && self.forget_debts(selector);
        if has_forgotten {
            self.earlier_plans.clear();
        }
        if was_blocked || has_forgotten {
            let debt = if has_forgotten { "; what was owed is forgotten" } else { "" };
            self.note(EventKind::Unblock, format!("{selector} from seq {seam}{debt}"), now);
        }
        if has_forgotten || (was_blocked && self.has_book()) || self.left_out_from(seam) != before {
            self.plan_for_blocks(now);
        }
        // Only its own ref lets in a row that may be one that is built.
        let named = selector.value.iter().filter(|_| selector.name == Attributes::REF);
        self.accept_refs(&NewRefs { all: false, named: named.cloned().collect() }, now)
            || was_blocked
    }

    /// Whether blocks keep back items that the settings ask for.
    pub(super) fn has_blocked_items(&self) -> bool {
        match &self.upkeep.reviewed {
            Some(reviewed) if self.has_book() => reviewed.has_blocked_rows,
            _ => !self.left_out().is_empty(),
        }
    }

    /// What is blocked past the firm items. None of it is planned, so no take changes it.
    fn left_out(&self) -> &BTreeMap<String, u64> {
        match &self.listing {
            Some(listing) => &listing.blocked,
            None => self.blocks.held_back(|| self.left_out_from(self.firm_end())),
        }
    }

    /// How much of each product is blocked, of what is still wanted at `seq`.
    pub(super) fn left_out_from(&self, seq: u64) -> BTreeMap<String, u64> {
        if self.blocks().is_empty() {
            return BTreeMap::new();
        }
        self.blocks.left_out(&self.wanted(&self.settings, &self.ledger_at(seq)))
    }

    /// What to plan from the item that `ledger` stands before.
    pub(super) fn allowed(&self, settings: &Settings, ledger: &Ledger) -> Mix {
        let wanted = self.wanted(settings, ledger);
        match (self.blocks().is_empty(), settings.order.is_some()) {
            (true, true) => wanted,
            (true, false) => wanted.in_whole_lots(),
            (false, true) => self.blocks.allowed(&wanted),
            (false, false) => self.blocks.allowed(&wanted).filling_its_lanes().in_whole_lots(),
        }
    }

    pub(super) fn block_warnings(&self) -> impl Iterator<Item = String> {
        // A block on a book may well be for rows that are still to come.
        let unmatched =
            if self.has_book() { &[] } else { self.blocks.unmatched(&self.settings.mix) };
        unmatched.iter().map(matches_nothing).chain(self.unpaid_debt_warning())
    }

    /// A product's name alone is the likeliest slip, and would block nothing.
    fn check_selector(&self, selector: &Selector) -> Result<(), Refusal> {
        let is_product = |name: &str| {
            self.settings.mix.products.contains_key(name)
                || self.book.rows().any(|it| it.variant.product == name)
        };
        match (selector.name.as_str(), &selector.value) {
            (Attributes::PRODUCT, Some(product)) if !self.has_book() => self.check_product(product),
            (name, None) if self.book.get(name).is_some() && !self.is_in_mix(selector) => {
                Err(Refusal::BareRef(name.into()))
            }
            (name, None) if !self.is_in_mix(selector) && is_product(name) => {
                Err(Refusal::BareProduct(name.into()))
            }
            _ => Ok(()),
        }
    }

    fn is_in_mix(&self, selector: &Selector) -> bool {
        match &self.settings.mix.list {
            _ if self.has_book() => self.book.has_match(selector),
            Some(list) => list.has_match(selector),
            None => self
                .settings
                .mix
                .variant_counts()
                .iter()
                .any(|entry| selector.matches(&entry.variant)),
        }
    }

    pub(super) fn firm_matches(&self, selector: &Selector) -> Vec<Delivery> {
        let promised = self.released().items() + (self.firm_end() - self.next_seq());
        let mut matches = Vec::new();
        for Delivery { span, redelivered, .. } in self.offer(promised, None) {
            let items = span.items().filter(|item| item.matches(selector));
            let spans = items.filter_map(|item| span.within(item.seq..item.seq + 1));
            matches.extend(spans.map(|span| Delivery::new(span, redelivered)));
        }
        matches
    }

    /// Returns whether any matching product has a debt, now or once the firm items are out.
    fn forget_debts(&mut self, selector: &Selector) -> bool {
        self.update_ledger();
        let (seam, mut has_forgotten) = (self.firm_end(), false);
        let at_seam = self.ledger_at(seam);
        for entry in self
            .settings
            .mix
            .variant_counts()
            .iter()
            .filter(|entry| selector.matches(&entry.variant))
        {
            let product = &entry.variant.product;
            if [&self.ledger, &at_seam].iter().any(|ledger| ledger.account(product).debt > 0.0) {
                self.ledger.forget_debt(product, seam);
                has_forgotten = true;
            }
        }
        has_forgotten
    }

    pub(super) fn plan_for_blocks(&mut self, now: Moment) {
        if self.has_book() {
            self.book.state.revision += 1;
            self.journal.store_book();
            return self.plan_book_for_blocks(now);
        }
        self.update_ledger();
        let unmet = self.unmet_rules();
        if !self.put_plan_back() {
            let ledger = self.ledger_at(self.firm_end());
            let mut situation = self.situation(&self.settings, &ledger);
            self.start_from_earlier_plan(&mut situation);
            self.plan_for(&situation, &ledger, now);
        }
        self.log_unmet_rules(&unmet);
        self.takes.retry_all();
    }

    /// The counts to repeat, or what remains of an order.
    fn wanted(&self, settings: &Settings, ledger: &Ledger) -> Mix {
        let mix = self.mix_at(settings, ledger);
        match settings.order.as_ref().and_then(|order| ledger.progress(order)) {
            Some(progress) => progress.remaining(&mix),
            None => mix.into_owned(),
        }
    }
}

fn matches_nothing(selector: &Selector) -> String {
    format!("the block {:?} matches no item of the mix", selector.to_string())
}
