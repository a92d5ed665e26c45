//! One module for each kind of rule, with its cost, bound, breaks and the price of a move.

pub(super) mod batch;
mod limit;
pub(super) mod spread;
mod succession;

use levelfeed_model::{RuleKind, Variant};

use super::measure::Term;

/// The terms of a rule, with a mark for each of `variants`.
pub(super) fn terms(kind: &RuleKind, variants: &[&Variant]) -> Vec<Term> {
    match kind {
        RuleKind::Limit { selector, at_most, per } => {
            vec![limit::at_most(selector, *at_most, *per, variants)]
        }
        RuleKind::Batch { attribute, max_run } => batch::terms(attribute, *max_run, variants),
        RuleKind::Avoid { selector, after } => vec![succession::avoid(selector, after, variants)],
        RuleKind::Spread { attribute } => vec![spread::term(attribute, variants)],
        // Its cost goes by an item's slot, which a placement knows.
        RuleKind::OnTime => Vec::new(),
    }
}
