//! Attributes and rules, by their plain definition and against the items that really went out.

use std::collections::BTreeMap;
use std::time::Duration;

use levelfeed_line::{Settings, Span};
use levelfeed_model::{Attributes, Rule, RuleKind, Selector, Workload};

use super::state::{Fixed, Model};
use crate::daemon::simulation::checked::{Checked, require};

impl Model {
    /// Checks those items of `span` that are taken or firm, once the model has seen all before.
    pub fn check_rules(&mut self, span: &Span) -> Checked {
        let known_end = (self.taken + 1..).find(|seq| !self.fixed.contains_key(seq));
        for seq in span.seqs.start..span.seqs.end.min(known_end.unwrap_or_default()) {
            let told: Vec<_> = span.breaks_at(seq).into_iter().map(String::from).collect();
            match self.rules.breaks.insert(seq, told.clone()) {
                Some(before) => require!(
                    before == told,
                    "promise 1: seq {seq} broke {before:?}, and now {told:?}"
                ),
                None => self.check_item(seq, told)?,
            }
        }
        Ok(())
    }

    fn check_item(&self, seq: u64, mut told: Vec<String>) -> Checked {
        let item = &self.fixed[&seq];
        let settings = self.rules.of_inserts.get(&seq).or(self.seams.settings_at(seq));
        let settings = settings.ok_or("promise 4: an item has no mix")?;
        let expected = settings.mix.products.get(&item.product).map(|product| &product.attributes);
        require!(
            expected == Some(&item.attributes),
            "promise 4: seq {seq} is {item:?}, not {expected:?}"
        );

        let mut broken = Vec::new();
        for rule in &settings.mix.rules {
            let is_broken = match &rule.kind {
                RuleKind::Limit { selector, at_least, at_most, per } => {
                    let is_match = matches(selector, item);
                    let window = self.back_from(seq).take(*per);
                    let alike = window.filter(|it| matches(selector, it) == is_match).count();
                    let most = if is_match { *at_most } else { at_least.map(|least| per - least) };
                    most.is_some_and(|most| alike > most)
                }
                RuleKind::Only { selector, after } => {
                    !matches(selector, item)
                        && self.back_from(seq).nth(1).is_some_and(|it| matches(after, it))
                }
                // Only the plan knows that it ends with a short run, and what lag its rounds settle at.
                RuleKind::Batch { min_run: Some(_), .. } | RuleKind::Workload(_) => {
                    self.check_told(seq, rule, told.contains(&rule.name))?;
                    told.retain(|name| *name != rule.name);
                    false
                }
                RuleKind::Avoid { selector, after } => {
                    matches(selector, item)
                        && self.back_from(seq).nth(1).is_some_and(|it| matches(after, it))
                }
                RuleKind::Batch { attribute, max_run: Some(most), .. } => {
                    let is_past = value(&item.attributes, attribute)
                        .is_some_and(|value| self.run_to(seq, attribute, &value) > *most as u64);
                    let is_needless = is_past
                        && !item.is_insert
                        && self.could_hold(seq, settings, attribute, *most as u64);
                    require!(!is_needless, "promise 4: seq {seq} is past max_run, and need not be");
                    is_past
                }
                RuleKind::Batch { max_run: None, .. } | RuleKind::Changeover(_) => false,
                // Which gaps are even is for the plan to say.
                RuleKind::Spread { .. } | RuleKind::OnTime => {
                    told.retain(|name| *name != rule.name);
                    false
                }
            };
            broken.extend(is_broken.then(|| rule.name.clone()));
        }
        require!(told == broken, "promise 4: seq {seq} breaks {broken:?}, not {told:?}");
        Ok(())
    }

    /// A run that is cut short must be told of, and so must an overload. No item that needs less than
    /// the takt has one.
    fn check_told(&self, seq: u64, rule: &Rule, is_told: bool) -> Checked {
        let own = |attribute| value(&self.fixed[&seq].attributes, attribute);
        match &rule.kind {
            RuleKind::Batch { attribute, min_run: Some(least), .. } => {
                let last =
                    self.back_from(seq).nth(1).and_then(|it| value(&it.attributes, attribute));
                let ended = last.filter(|last| Some(last) != own(attribute).as_ref());
                let is_cut =
                    ended.is_some_and(|it| self.run_to(seq - 1, attribute, &it) < *least as u64);
                require!(is_told || !is_cut, "promise 4: seq {seq} cuts a run short, untold");
            }
            RuleKind::Workload(Workload { attribute, window, takt }) => {
                let work = |item: &Fixed| {
                    let seconds =
                        value(&item.attributes, attribute).map_or(0, |it| it.parse().unwrap());
                    Duration::from_secs(seconds)
                };
                let earlier = self.fixed.range(seq.saturating_sub(8)..seq).map(|(_, it)| work(it));
                let lag = earlier
                    .fold(Duration::ZERO, |lag, it| (lag + it).min(*window).saturating_sub(*takt));
                let own = work(&self.fixed[&seq]);
                let is_right = if is_told { own > *takt } else { lag + own <= *window };
                require!(is_right, "promise 4: the overload of seq {seq} is told as {is_told}");
            }
            _ => {}
        }
        Ok(())
    }

    /// Whether any sequence could have kept to `max_run`, when the item `seq` was planned.
    fn could_hold(&self, seq: u64, settings: &Settings, attribute: &str, most: u64) -> bool {
        let seam = self.rules.replanned_at.range(..=seq).next_back().copied().unwrap_or(1);
        let mut left = self.counts_at(seq, settings);
        for (&earlier, item) in self.fixed.range(..seam).filter(|(_, item)| !item.is_insert) {
            let order = self.seams.settings_at(earlier).and_then(|it| it.order.as_ref());
            if let Some(left) = left
                .get_mut(&item.product)
                .filter(|_| order.is_some() && order == settings.order.as_ref())
            {
                *left = left.saturating_sub(1);
            }
        }
        let mut by_value = BTreeMap::new();
        for (name, product) in &settings.mix.products {
            if let Some(value) = value(&product.attributes, attribute) {
                *by_value.entry(value).or_insert(0) += left[name];
            }
        }
        let total: u64 = left.values().sum();
        by_value.iter().all(|(value, &count)| {
            let first_run = match settings.order {
                Some(_) => most.saturating_sub(self.run_to(seam - 1, attribute, value)),
                None => 0,
            };
            count <= first_run + most * (total - count)
        })
    }

    fn back_from(&self, seq: u64) -> impl Iterator<Item = &Fixed> {
        self.fixed.range(..=seq).rev().map(|(_, item)| item)
    }

    /// How many items in a row have the value, up to and with `seq`.
    fn run_to(&self, seq: u64, attribute: &str, wanted: &str) -> u64 {
        let has_it =
            |item: &&Fixed| value(&item.attributes, attribute).is_some_and(|it| it == wanted);
        self.back_from(seq).take_while(has_it).count() as u64
    }
}

fn value(attributes: &Attributes, name: &str) -> Option<String> {
    attributes.get(name).map(|value| value.text().into())
}

fn matches(selector: &Selector, item: &Fixed) -> bool {
    value(&item.attributes, &selector.name).as_deref()
        == Some(selector.value.as_deref().unwrap_or("true"))
}
