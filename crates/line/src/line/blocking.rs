//! Blocking and unblocking. A block changes the demand that planning is asked about, from the first
//! item that is not firm.

use std::collections::BTreeMap;

use levelfeed_model::{Attributes, Mix, Selector};

use super::Line;
use crate::ledger::Ledger;
use crate::{Block, Change, Delivery, EventKind, Moment, Refusal, Settings, near_miss};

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
        let wanted = || self.wanted(&self.settings, &self.ledger_at(self.firm_end()));
        !self.blocks.without_effect(wanted).contains(&block.selector)
    }

    /// The items owed of each product, where any are: those blocked of an order, or the debts of a
    /// repeating mix. `ledger` stands before the next item.
    pub fn owed(&self, ledger: &Ledger) -> BTreeMap<String, u64> {
        if self.settings.order.is_some() {
            return self.left_out().clone();
        }
        let mix = &self.settings.mix;
        let debts = mix.active().zip(ledger.debts(mix));
        let debts = debts.map(|((name, _), debt)| (name.clone(), debt.round() as u64));
        debts.filter(|&(_, debt)| debt > 0).collect()
    }

    pub fn block(
        &mut self,
        selector: Selector,
        reason: Option<String>,
        now: Moment,
    ) -> Result<BlockOutcome, Refusal> {
        self.check_selector(&selector)?;
        self.keep_plan();
        let (seam, before) = (self.firm_end(), self.left_out_from(self.firm_end()));
        let detail = match &reason {
            Some(reason) => format!("{selector} from seq {seam}: {reason}"),
            None => format!("{selector} from seq {seam}"),
        };
        let block = Block { selector: selector.clone(), reason, since_ms: now.wall_ms };
        let warning = (!self.is_in_mix(&selector)).then(|| {
            let meant = near_miss::find(&selector, &self.settings.mix);
            let advice = meant.map(|meant| format!("; did you mean {:?}?", meant.to_string()));
            matches_nothing(&selector) + &advice.unwrap_or_default()
        });
        if self.blocks.add(block, &mut self.journal)? {
            self.note(EventKind::Block, detail, now);
            warning.iter().for_each(|it| self.journal.store(Change::Warning(it.clone())));
        }
        let firm = self.firm_matches(&selector);
        if self.left_out_from(seam) != before {
            self.plan_for_blocks(now);
        }
        Ok(BlockOutcome { firm, warning })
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
        if has_forgotten || self.left_out_from(seam) != before {
            self.plan_for_blocks(now);
        }
        was_blocked
    }

    /// Whether blocks keep back items that the settings ask for.
    pub(super) fn has_blocked_items(&self) -> bool {
        !self.left_out().is_empty()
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
        if self.blocks().is_empty() {
            return wanted;
        }
        let demand = self.blocks.allowed(&wanted);
        if settings.order.is_some() { demand } else { demand.filling_its_lanes() }
    }

    pub(super) fn block_warnings(&self) -> impl Iterator<Item = String> {
        let unmatched = self.blocks.unmatched(&self.settings.mix);
        unmatched.iter().map(matches_nothing).chain(self.unpaid_debt_warning())
    }

    /// A product's name alone is the likeliest slip, and would block nothing.
    fn check_selector(&self, selector: &Selector) -> Result<(), Refusal> {
        let products = &self.settings.mix.products;
        match (selector.name.as_str(), &selector.value) {
            (Attributes::PRODUCT, Some(product)) => self.check_product(product),
            (name, None) if products.contains_key(name) && !self.is_in_mix(selector) => {
                Err(Refusal::BareProduct(name.into()))
            }
            _ => Ok(()),
        }
    }

    fn is_in_mix(&self, selector: &Selector) -> bool {
        match &self.settings.mix.list {
            Some(list) => list.has_match(selector),
            None => self
                .settings
                .mix
                .variant_counts()
                .iter()
                .any(|entry| selector.matches(&entry.variant)),
        }
    }

    fn firm_matches(&self, selector: &Selector) -> Vec<Delivery> {
        let promised = self.released().items() + (self.firm_end() - self.next_seq());
        let mut matches = Vec::new();
        for Delivery { span, redelivered, .. } in self.offer(promised, None) {
            let items =
                span.items().filter(|item| selector.matches_item(&item.variant(), item.reference));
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

    fn plan_for_blocks(&mut self, now: Moment) {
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
