//! The words that take no search under rules.

use std::collections::BTreeSet;
use std::sync::atomic::AtomicBool;

use levelfeed_model::{Mix, RuleKind, VariantCount};

use super::{Shape, fit};
use crate::{Esa, Solution, Stretch, entry};

/// The most level word that `effort` finds with no rules, and the least excess that any can have.
pub(super) fn level_word(
    variant_counts: &[VariantCount],
    effort: u32,
    stop: &AtomicBool,
) -> (Vec<u32>, u64) {
    let mut free = Mix { effort, ..Mix::default() };
    let mut products = Vec::new();
    for VariantCount { variant, count, .. } in variant_counts {
        free.products.entry(variant.product.clone()).or_default().count += count;
        // The variants are sorted by product, so this one is the last so far.
        products.push(free.products.len() - 1);
    }
    let Solution { cycle, quality, .. } = Solution::find(&free, stop).expect("the mix has items");
    // A product's variants take turns, each by how far through its count it is.
    let mut turns = vec![Vec::new(); free.products.len()];
    let counts: Vec<_> = variant_counts.iter().map(|entry| entry.count).collect();
    for variant in fit::refitted(&[], &counts).into_iter().rev() {
        turns[products[variant as usize]].push(variant);
    }
    let symbols = cycle.symbols(0).take(free.total() as usize);
    let word = symbols.filter_map(|symbol| turns[usize::from(symbol)].pop()).collect();
    (word, if quality.optimal { quality.evenness.excess() as u64 } else { 0 })
}

/// If the one rule is a `spread` of two values: the items of `level`, placed as ESA places those.
pub(super) fn following_esa(
    mix: &Mix,
    variant_counts: &[VariantCount],
    level: &[u32],
    before: &Stretch,
    shape: Shape,
) -> Option<Vec<u32>> {
    let [rule] = &mix.rules[..] else { return None };
    let RuleKind::Spread { attribute } = &rule.kind else { return None };
    let value_of = |variant: u32| variant_counts[variant as usize].variant.value(attribute);
    let values: BTreeSet<_> = (0..variant_counts.len() as u32).map(value_of).collect();
    let values: [_; 2] = Vec::from_iter(values).try_into().ok()?;
    let (first, second): (Vec<_>, Vec<_>) =
        level.iter().partition(|&&variant| value_of(variant) == values[0]);
    let esa = Esa::new(first.len() as u64, second.len() as u64)?;
    let ages = values.map(|value| {
        let last = before.items().rev().position(|variant| variant.value(attribute) == value);
        last.map(|back| back as u64 + 1)
    });
    let goes_on = shape == Shape::Order && ages.iter().any(Option::is_some);
    let position = if goes_on { entry::by_spacing(&esa, &ages) } else { 0 };
    let mut items = [first.into_iter(), second.into_iter()];
    Some(esa.cursor(position).map_while(|value| items[value].next()).collect())
}
