//! One module for each kind of rule: its cost, its bound, its breaks, and how a move is priced.

pub(super) mod batch;
pub(super) mod changeover;
mod limit;
pub(super) mod spread;
mod succession;
mod workload;

use levelfeed_model::{RuleKind, Variant};

use super::measure::{RunLengths, Term};

/// The terms of a rule, with a mark for each of `variants`.
pub(super) fn terms(kind: &RuleKind, variants: &[&Variant]) -> Vec<Term> {
    match kind {
        RuleKind::Limit { selector, at_least, at_most, per } => {
            let most = at_most.map(|most| limit::at_most(selector, most, *per, variants));
            let least = at_least.map(|least| limit::at_least(selector, least, *per, variants));
            most.into_iter().chain(least).collect()
        }
        RuleKind::Batch { attribute, min_run, max_run } => {
            batch::terms(attribute, RunLengths { least: *min_run, most: *max_run }, variants)
        }
        RuleKind::Only { selector, after } => vec![succession::only(selector, after, variants)],
        RuleKind::Changeover(rule) => vec![changeover::term(rule, variants)],
        RuleKind::Workload(rule) => vec![workload::term(rule, variants)],
        RuleKind::Avoid { selector, after } => vec![succession::avoid(selector, after, variants)],
        RuleKind::Spread { attribute } => vec![spread::term(attribute, variants)],
        // Its cost goes by an item's slot, which a placement knows.
        RuleKind::OnTime => Vec::new(),
    }
}
