//! A rule and its cost, as `status`, `plan` and `analyze` give them.

use levelfeed_model::{Rule, RuleKind, Selector, Verdict};
use serde::{Deserialize, Serialize};

/// One rule of a line, and how what is planned stands under it. The fields from `limit` on are the
/// rule's keys in the config.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct RuleStatus {
    /// The name by which items' `breaks` know it.
    pub name: String,
    /// Lower comes first.
    pub priority: u32,
    /// What the cycle costs, or the items of an order that are still to come.
    pub cost: u64,
    /// No arrangement of those items costs less.
    pub lower_bound: u64,
    /// How many of them come past `max_run` in their run.
    pub overrun: u64,
    /// Why no arrangement can meet the rule, if none can.
    pub why: Option<String>,
    /// The selector whose items are kept apart.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// How many of them a window may hold.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub at_most: Option<usize>,
    /// The length of that window.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub per: Option<usize>,
    /// The attribute that should seldom change.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub batch: Option<String>,
    /// The longest run of one of its values.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_run: Option<usize>,
    /// The selector whose items should not follow those of `after`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub avoid: Option<String>,
    /// The selector whose items those of `avoid` should not follow.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub after: Option<String>,
    /// The attribute whose values are spaced evenly.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub spread: Option<String>,
    /// The rule is that rows end by their due times.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub on_time: bool,
}

pub fn rule_statuses(rules: &[Rule], verdicts: &[Verdict]) -> Vec<RuleStatus> {
    rules.iter().zip(verdicts).map(|(rule, verdict)| rule_status(rule, verdict)).collect()
}

fn rule_status(rule: &Rule, verdict: &Verdict) -> RuleStatus {
    let Rule { name, priority, kind } = rule.clone();
    let Verdict { cost, lower_bound, overrun, why } = verdict.clone();
    let scored =
        RuleStatus { name, priority, cost, lower_bound, overrun, why, ..RuleStatus::default() };
    match kind {
        RuleKind::Limit { selector, at_most, per } => {
            let limit = Some(selector.to_string());
            RuleStatus { limit, at_most: Some(at_most), per: Some(per), ..scored }
        }
        RuleKind::Batch { attribute, max_run } => {
            RuleStatus { batch: Some(attribute), max_run, ..scored }
        }
        RuleKind::Avoid { selector, after } => RuleStatus {
            avoid: Some(selector.to_string()),
            after: Some(after.to_string()),
            ..scored
        },
        RuleKind::Spread { attribute } => RuleStatus { spread: Some(attribute), ..scored },
        RuleKind::OnTime => RuleStatus { on_time: true, ..scored },
    }
}

/// `None` for a kind of rule from a newer daemon.
pub fn rule_of(status: &RuleStatus) -> Option<Rule> {
    let kind = if let Some(limit) = &status.limit {
        RuleKind::Limit {
            selector: Selector::parse(limit),
            at_most: status.at_most?,
            per: status.per?,
        }
    } else if let Some(attribute) = status.batch.clone() {
        RuleKind::Batch { attribute, max_run: status.max_run }
    } else if let Some(avoid) = &status.avoid {
        let after = Selector::parse(status.after.as_ref()?);
        RuleKind::Avoid { selector: Selector::parse(avoid), after }
    } else if status.on_time {
        RuleKind::OnTime
    } else {
        RuleKind::Spread { attribute: status.spread.clone()? }
    };
    Some(Rule { name: status.name.clone(), priority: status.priority, kind })
}
