//! A rule and its cost, as `status`, `plan` and `analyze` give them.

use std::time::Duration;

use levelfeed_model::{Changeover, Rule, RuleKind, Selector, Verdict, Workload};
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
    /// How many of them come past `max_run` in their run, and how many the runs lack of `min_run`.
    pub overrun: u64,
    /// Why no arrangement can meet the rule, if none can.
    pub why: Option<String>,
    /// The selector whose items are counted in each window.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// How many of them a window may hold.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub at_most: Option<usize>,
    /// How many of them a window should hold at least.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub at_least: Option<usize>,
    /// The length of that window.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub per: Option<usize>,
    /// The attribute that should seldom change.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub batch: Option<String>,
    /// The shortest run of one of its values.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min_run: Option<usize>,
    /// The longest run of one of its values.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_run: Option<usize>,
    /// The selector whose items should not follow those of `after`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub avoid: Option<String>,
    /// The selector whose items alone should follow those of `after`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub only: Option<String>,
    /// For `avoid` and `only`: the selector of the item before.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub after: Option<String>,
    /// The attribute whose values are spaced evenly.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub spread: Option<String>,
    /// The rule is that rows end by their due times.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub on_time: bool,
    /// The attribute that has each item's work at a station.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub workload: Option<String>,
    /// How long an item is at that station, in milliseconds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub window_ms: Option<u64>,
    /// The takt that the station works at, in milliseconds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub takt_ms: Option<u64>,
    /// The attribute whose changes take time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub changeover: Option<String>,
    /// It changes when a time in that rule's table does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub table_digest: Option<u32>,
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
        RuleKind::Limit { selector, at_least, at_most, per } => {
            let limit = Some(selector.to_string());
            RuleStatus { limit, at_least, at_most, per: Some(per), ..scored }
        }
        RuleKind::Batch { attribute, min_run, max_run } => {
            RuleStatus { batch: Some(attribute), min_run, max_run, ..scored }
        }
        RuleKind::Only { selector, after } => RuleStatus {
            only: Some(selector.to_string()),
            after: Some(after.to_string()),
            ..scored
        },
        RuleKind::Workload(Workload { attribute, window, takt }) => {
            let [window_ms, takt_ms] = [window, takt].map(|it| Some(it.as_millis() as u64));
            RuleStatus { workload: Some(attribute), window_ms, takt_ms, ..scored }
        }
        RuleKind::Avoid { selector, after } => RuleStatus {
            avoid: Some(selector.to_string()),
            after: Some(after.to_string()),
            ..scored
        },
        RuleKind::Spread { attribute } => RuleStatus { spread: Some(attribute), ..scored },
        RuleKind::Changeover(Changeover { attribute, digest, .. }) => {
            RuleStatus { changeover: Some(attribute), table_digest: Some(digest), ..scored }
        }
        RuleKind::OnTime => RuleStatus { on_time: true, ..scored },
    }
}

/// `None` for a kind of rule from a newer daemon.
pub fn rule_of(status: &RuleStatus) -> Option<Rule> {
    let kind = if let Some(limit) = &status.limit {
        RuleKind::Limit {
            selector: Selector::parse(limit),
            at_least: status.at_least,
            at_most: status.at_most,
            per: status.per?,
        }
    } else if let Some(attribute) = status.batch.clone() {
        RuleKind::Batch { attribute, min_run: status.min_run, max_run: status.max_run }
    } else if let Some(avoid) = &status.avoid {
        let after = Selector::parse(status.after.as_ref()?);
        RuleKind::Avoid { selector: Selector::parse(avoid), after }
    } else if let Some(only) = &status.only {
        let after = Selector::parse(status.after.as_ref()?);
        RuleKind::Only { selector: Selector::parse(only), after }
    } else if let Some(attribute) = status.workload.clone() {
        let [window, takt] = [status.window_ms?, status.takt_ms?].map(Duration::from_millis);
        RuleKind::Workload(Workload { attribute, window, takt })
    } else if let Some(attribute) = status.changeover.clone() {
        RuleKind::Changeover(Changeover::known_by(attribute, status.table_digest?))
    } else if status.on_time {
        RuleKind::OnTime
    } else {
        RuleKind::Spread { attribute: status.spread.clone()? }
    };
    Some(Rule { name: status.name.clone(), priority: status.priority, kind })
}
