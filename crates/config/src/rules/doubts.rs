//! Rules that can have no effect, which is seldom what was meant.
//!
//! Counts play no part: a product that has none today may have some tomorrow, or be inserted.

use std::collections::{BTreeMap, BTreeSet};

use levelfeed_model::{Attributes, Changeover, Mix, RuleKind, Selector, Variant, Workload, name};
use levelfeed_sheet::Columns;

/// Every kind of item that the mix names.
pub fn variants(mix: &Mix) -> Vec<Variant> {
    let unused = mix.products.iter().filter(|(_, product)| product.count == 0);
    let unused = unused.map(|(name, product)| Variant {
        product: name.clone(),
        attributes: product.attributes.clone(),
    });
    mix.variant_counts().into_iter().map(|entry| entry.variant).chain(unused).collect()
}

/// Goes on from "rule NAME ...".
pub(super) fn about(kind: &RuleKind, variants: &[Variant]) -> Option<String> {
    if let Some(why) = why_unmatched(kind, variants) {
        return Some(format!("matches no product: {why}"));
    }
    let unbreakable = why_unbreakable(kind, variants).map(|why| format!("cannot be broken: {why}"));
    unbreakable.or_else(|| about_lots(kind, variants))
}

fn about_lots(kind: &RuleKind, variants: &[Variant]) -> Option<String> {
    let &RuleKind::Batch { ref attribute, max_run: Some(most), .. } = kind else { return None };
    variants.iter().filter(|variant| variant.value(attribute).is_some()).find_map(|variant| {
        let lot = variant.attributes.run().lot.filter(|&lot| lot > most as u64)?;
        let product = &variant.product;
        Some(format!(
            "gives way to the lots of {product:?}: they have {lot} items, and max_run is {most}"
        ))
    })
}

/// A book's rows are still to come, so only the names of its attributes are known.
pub(super) fn about_columns(kind: &RuleKind, columns: &Columns) -> Option<String> {
    let is_known = |name: &&str| {
        *name == Attributes::PRODUCT || columns.attributes.iter().any(|it| it == name)
    };
    let unknown = kind.attributes().into_iter().find(|name| !is_known(name))?;
    Some(format!("matches no row: {unknown:?} is not among the `attributes` of `columns`"))
}

/// An item with no value is no change, so enough of those let a `batch` scatter at no cost. Unlike
/// the other doubts, this one goes by the counts.
pub(super) fn about_blanks(kind: &RuleKind, mix: &Mix) -> Option<String> {
    let (attribute, is_batch) = match kind {
        RuleKind::Batch { attribute, .. } => (attribute, true),
        RuleKind::Changeover(Changeover { attribute, .. }) => (attribute, false),
        _ => return None,
    };
    let mut counts = BTreeMap::new();
    for entry in mix.variant_counts() {
        *counts.entry(entry.variant.value(attribute).map(String::from)).or_insert(0) += entry.count;
    }
    let blanks = counts.remove(&None)?;
    if !is_batch {
        return Some(format!(
            "counts no changeover before or after the {blanks} items that have no {attribute:?}. \
             Give them a value too, such as \"none\""
        ));
    }
    let can_scatter = counts.len() > 1 && counts.values().any(|&count| count > 1);
    (can_scatter && blanks >= counts.len() as u64).then(|| {
        format!(
            "may leave the values scattered: {blanks} items have no {attribute:?}, and it costs \
             nothing to change after one of those. Give them a value too, such as \"none\""
        )
    })
}

fn why_unmatched(kind: &RuleKind, variants: &[Variant]) -> Option<String> {
    match kind {
        RuleKind::OnTime => None,
        RuleKind::Limit { selector, .. } => unmatched(selector, variants),
        RuleKind::Avoid { selector, after } | RuleKind::Only { selector, after } => {
            unmatched(selector, variants).or_else(|| unmatched(after, variants))
        }
        RuleKind::Batch { attribute, .. }
        | RuleKind::Spread { attribute }
        | RuleKind::Changeover(Changeover { attribute, .. })
        | RuleKind::Workload(Workload { attribute, .. }) => {
            values(attribute, variants).is_empty().then(|| unknown_attribute(attribute, variants))
        }
    }
}

fn why_unbreakable(kind: &RuleKind, variants: &[Variant]) -> Option<String> {
    match kind {
        RuleKind::Limit { at_least: None, at_most: Some(at_most), per, .. } if at_most >= per => {
            Some(format!("at_most = {at_most} is not below per = {per}"))
        }
        RuleKind::Batch { attribute, min_run: None, max_run: None }
            if values(attribute, variants).len() == 1 =>
        {
            Some(format!("{attribute:?} has only one value"))
        }
        RuleKind::Spread { attribute } if values(attribute, variants).len() == 1 => {
            let all_have_it = variants.iter().all(|variant| variant.value(attribute).is_some());
            all_have_it.then(|| format!("every product has the same {attribute:?}"))
        }
        RuleKind::Workload(rule) => {
            let fits = |it: &Variant| {
                rule.work_of(it).is_some_and(|work| work <= rule.takt_of(it).min(rule.window))
            };
            variants.iter().all(fits).then(|| "no product's work is longer than the takt".into())
        }
        _ => None,
    }
}

fn unmatched(selector: &Selector, variants: &[Variant]) -> Option<String> {
    if variants.iter().any(|variant| selector.matches(variant)) {
        return None;
    }
    let (attribute, values) = (&selector.name, values(&selector.name, variants));
    let Some(first) = values.first() else { return Some(unknown_attribute(attribute, variants)) };
    Some(match &selector.value {
        Some(wanted) => {
            format!("none has {selector}; {}", name::suggest_among(wanted, values.iter()))
        }
        None => {
            let example = format!("{attribute}={first}");
            format!("{attribute:?} is true for none; to pick a value, write it as {example:?}")
        }
    })
}

fn unknown_attribute(attribute: &str, variants: &[Variant]) -> String {
    if variants.iter().any(|variant| variant.product == attribute) {
        let selector = format!("{}={attribute}", Attributes::PRODUCT);
        return format!(
            "{attribute:?} is a product and no attribute; its selector is {selector:?}"
        );
    }
    let names = variants.iter().flat_map(|variant| variant.attributes.iter());
    let mut names: BTreeSet<_> = names.map(|(name, _)| name.clone()).collect();
    names.insert(Attributes::PRODUCT.into());
    format!(
        "none has the attribute {attribute:?}; {}",
        name::suggest_among(attribute, names.iter())
    )
}

pub(super) fn values(attribute: &str, variants: &[Variant]) -> BTreeSet<String> {
    variants.iter().filter_map(|variant| variant.value(attribute)).map(String::from).collect()
}
