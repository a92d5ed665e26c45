//! A rule and its cost, as `status`, `plan` and `analyze` give them.

use serde::{Deserialize, Serialize};

use crate::sequence::Selector;
use crate::sequence::rules::{Rule, RuleKind, Verdict};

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
}

impl RuleStatus {
    pub(crate) fn list(rules: &[Rule], verdicts: &[Verdict]) -> Vec<Self> {
        rules.iter().zip(verdicts).map(|(rule, verdict)| Self::new(rule, verdict)).collect()
    }

    fn new(rule: &Rule, verdict: &Verdict) -> Self {
        let Rule { name, priority, kind } = rule.clone();
        let Verdict { cost, lower_bound, overrun, why } = verdict.clone();
        let scored = Self { name, priority, cost, lower_bound, overrun, why, ..Self::default() };
        match kind {
            RuleKind::Limit { selector, at_most, per } => {
                let limit = Some(selector.to_string());
                Self { limit, at_most: Some(at_most), per: Some(per), ..scored }
            }
            RuleKind::Batch { attribute, max_run } => {
                Self { batch: Some(attribute), max_run, ..scored }
            }
            RuleKind::Avoid { selector, after } => {
                Self { avoid: Some(selector.to_string()), after: Some(after.to_string()), ..scored }
            }
            RuleKind::Spread { attribute } => Self { spread: Some(attribute), ..scored },
        }
    }

    /// `None` for a kind of rule from a newer daemon.
    pub(crate) fn to_rule(&self) -> Option<Rule> {
        let kind = if let Some(limit) = &self.limit {
            RuleKind::Limit {
                selector: Selector::parse(limit),
                at_most: self.at_most?,
                per: self.per?,
            }
        } else if let Some(attribute) = self.batch.clone() {
            RuleKind::Batch { attribute, max_run: self.max_run }
        } else if let Some(avoid) = &self.avoid {
            let after = Selector::parse(self.after.as_ref()?);
            RuleKind::Avoid { selector: Selector::parse(avoid), after }
        } else {
            RuleKind::Spread { attribute: self.spread.clone()? }
        };
        Some(Rule { name: self.name.clone(), priority: self.priority, kind })
    }
}
