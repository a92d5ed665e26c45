//! What a line's rules see of it, and what they make of its coming items.

use std::ops::Range;
use std::time::Duration;

use levelfeed_model::{Attributes, Rule, RuleKind, Variant, Verdict};
use levelfeed_solver::rules::{self, RuleSet, Shape, Transitions};
use levelfeed_solver::{RuleScores, Stretch};

use super::Line;
use super::memos::ScoredAt;
use crate::{Change, Plan, Recent, Settings, Span, recent};

impl Line {
    /// How what is planned stands under each rule: the cycle, or the items of an order still to come.
    pub fn rule_scores(&self) -> Option<RuleScores> {
        if self.settings.mix.rules.is_empty() {
            return None;
        }
        if self.settings.repeats() {
            return Some(self.planned_scores());
        }
        let now = ScoredAt {
            next_seq: self.next_seq(),
            planned_end: self.track.planned_end(),
            mix: self.plans.newest_mix(),
            plan: self.plans.newest_id(),
        };
        let mut last = self.last_scores.0.borrow_mut();
        last.take_if(|(then, _)| *then != now);
        Some(last.get_or_insert_with(|| (now, self.order_scores())).1.clone())
    }

    /// The items before `seq`, as far back as the rules of `settings` can see.
    pub(super) fn recent_at(&self, seq: u64, settings: &Settings) -> Recent {
        let uncounted = self.ledger.counted_to()..seq;
        self.recent.followed_by(self.timeline(), uncounted, rules::memory(&settings.mix.rules))
    }

    /// What an inserted item has. A product that has left the config has what it had last.
    pub(super) fn attributes_of(&self, product: &str) -> Attributes {
        if self.has_book() {
            let shared = self.book.as_mix().products.remove(product);
            return shared.map(|it| it.attributes).unwrap_or_default();
        }
        let plans = self.timeline().spans().iter().rev().filter_map(Span::plan);
        let mut mixes = std::iter::once(&self.settings.mix).chain(plans.map(|plan| &plan.mix));
        let named = mixes.find_map(|mix| mix.products.get(product)).map(|it| &it.attributes);
        let made = || self.recent.items().items().rfind(|variant| variant.product == product);
        named.or_else(|| Some(&made()?.attributes)).cloned().unwrap_or_default()
    }

    /// The names of the rules that an item breaks by being inserted as `seq`.
    pub(super) fn broken_by_insert(&self, variant: &Variant, seq: u64) -> Vec<String> {
        let rules = &self.settings.mix.rules;
        if rules.is_empty() {
            return Vec::new();
        }
        let before = self.recent_at(seq, &self.settings);
        RuleSet::of_insert(rules, before.items(), variant).names(rules).map(String::from).collect()
    }

    pub(super) fn changeover_of_insert(&self, variant: &Variant, seq: u64) -> Option<Duration> {
        let before: Stretch = self.variant_before(seq).iter().collect();
        let item = Stretch::from_iter([variant]);
        Transitions::of(&self.settings.mix.rules, &before, &item, None).changeover_at(0)
    }

    /// Leaves out `spread`, as hardly any plan has only even gaps.
    pub(super) fn has_breaks(&self, seqs: Range<u64>) -> bool {
        let rules = self.settings.mix.rules.iter();
        let counted: Vec<_> = rules.filter(|rule| !is_spread(rule)).collect();
        self.timeline().within(seqs).any(|span| {
            let mut broken = span.seqs.clone().flat_map(|seq| span.breaks_at(seq));
            broken.any(|name| counted.iter().any(|rule| rule.name == name))
        })
    }

    /// One message for each rule that no arrangement of the plan in force can meet.
    pub(super) fn unmet_rules(&self) -> Vec<String> {
        let verdicts = self.plan().and_then(stored_scores).map(|scores| &scores.verdicts);
        let rules = self.settings.mix.rules.iter().zip(verdicts.into_iter().flatten());
        let message = |name, why| format!("rule {name:?} cannot be met: {why}");
        rules.filter_map(|(rule, it)| Some(message(&rule.name, it.why.as_ref()?))).collect()
    }

    pub(super) fn log_unmet_rules(&mut self, logged: &[String]) {
        for message in self.unmet_rules().into_iter().filter(|new| !logged.contains(new)) {
            self.journal.store(Change::Warning(message));
        }
    }

    /// With no plan there is nothing to make, which costs nothing.
    fn planned_scores(&self) -> RuleScores {
        self.plan().and_then(stored_scores).cloned().unwrap_or_else(|| RuleScores {
            verdicts: vec![Verdict::default(); self.settings.mix.rules.len()],
            optimal: self.plan().is_none(),
        })
    }

    fn order_scores(&self) -> RuleScores {
        let (rules, planned) = (&self.settings.mix.rules, self.planned_scores());
        let before = self.recent_at(self.next_seq(), &self.settings);
        let coming = recent::stretch(self.timeline(), self.next_seq()..self.track.planned_end());
        let mut verdicts = rules::verdicts(rules, before.items(), &coming, Shape::Order);
        let meets_bounds = verdicts.iter().all(|it| it.cost == it.lower_bound && it.overrun == 0);
        for ((rule, verdict), planned) in rules.iter().zip(&mut verdicts).zip(planned.verdicts) {
            // An even gap depends on the stretch, so the rest of an order is held to its plan's.
            if is_spread(rule) && !coming.word.is_empty() {
                *verdict = planned;
            }
        }
        // A search's proof says nothing of the items that it had to leave to the plan before.
        let mut open = self.timeline().within(self.firm_end()..Span::ENDLESS);
        let is_proven = planned.optimal
            && open.all(|span| span.plan().map(|plan| plan.id) == self.plan().map(|plan| plan.id));
        RuleScores { verdicts, optimal: is_proven || meets_bounds }
    }
}

fn is_spread(rule: &Rule) -> bool {
    matches!(rule.kind, RuleKind::Spread { .. })
}

fn stored_scores(plan: &Plan) -> Option<&RuleScores> {
    plan.schedule.quality.rules.as_ref()
}
