//! Rules, what a plan costs under them, and where it breaks them.

use std::collections::BTreeSet;
use std::time::Duration;

use levelfeed_model::{Rule, RuleKind, Selector, Verdict, Workload};
use levelfeed_solver::RuleScores;
use levelfeed_solver::rules::{Breaks, RuleSet};
use serde::{Deserialize, Serialize};

use super::series::SeriesJson;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct RuleJson {
    name: String,
    priority: u32,
    kind: KindJson,
}

/// A selector is written as in a config.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum KindJson {
    Limit { selector: String, at_least: Option<usize>, at_most: Option<usize>, per: usize },
    Batch { attribute: String, min_run: Option<usize>, max_run: Option<usize> },
    Only { selector: String, after: String },
    Avoid { selector: String, after: String },
    Spread { attribute: String },
    OnTime,
    Workload { attribute: String, window: Duration, takt: Duration },
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct RuleScoresJson {
    verdicts: Vec<VerdictJson>,
    optimal: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct VerdictJson {
    cost: u64,
    lower_bound: u64,
    overrun: u64,
    why: Option<String>,
}

/// For each position, a number whose bit `n` says that the plan's rule `n` is broken there.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct BreaksJson {
    opening: SeriesJson<u64>,
    repeated: SeriesJson<u64>,
}

impl From<&Rule> for RuleJson {
    fn from(rule: &Rule) -> Self {
        let kind = match rule.kind.clone() {
            RuleKind::Limit { selector, at_least, at_most, per } => {
                KindJson::Limit { selector: selector.to_string(), at_least, at_most, per }
            }
            RuleKind::Batch { attribute, min_run, max_run } => {
                KindJson::Batch { attribute, min_run, max_run }
            }
            RuleKind::Avoid { selector, after } => {
                KindJson::Avoid { selector: selector.to_string(), after: after.to_string() }
            }
            RuleKind::Spread { attribute } => KindJson::Spread { attribute },
            RuleKind::OnTime => KindJson::OnTime,
            RuleKind::Only { selector, after } => {
                KindJson::Only { selector: selector.to_string(), after: after.to_string() }
            }
            RuleKind::Workload(Workload { attribute, window, takt }) => {
                KindJson::Workload { attribute, window, takt }
            }
        };
        Self { name: rule.name.clone(), priority: rule.priority, kind }
    }
}

impl From<RuleJson> for Rule {
    fn from(RuleJson { name, priority, kind }: RuleJson) -> Self {
        let kind = match kind {
            KindJson::Limit { selector, at_least, at_most, per } => {
                RuleKind::Limit { selector: Selector::parse(&selector), at_least, at_most, per }
            }
            KindJson::Batch { attribute, min_run, max_run } => {
                RuleKind::Batch { attribute, min_run, max_run }
            }
            KindJson::Avoid { selector, after } => RuleKind::Avoid {
                selector: Selector::parse(&selector),
                after: Selector::parse(&after),
            },
            KindJson::Spread { attribute } => RuleKind::Spread { attribute },
            KindJson::OnTime => RuleKind::OnTime,
            KindJson::Only { selector, after } => RuleKind::Only {
                selector: Selector::parse(&selector),
                after: Selector::parse(&after),
            },
            KindJson::Workload { attribute, window, takt } => {
                RuleKind::Workload(Workload { attribute, window, takt })
            }
        };
        Self { name, priority, kind }
    }
}

impl From<&RuleScores> for RuleScoresJson {
    fn from(RuleScores { verdicts, optimal }: &RuleScores) -> Self {
        let json = |Verdict { cost, lower_bound, overrun, why }| VerdictJson {
            cost,
            lower_bound,
            overrun,
            why,
        };
        Self { verdicts: verdicts.iter().cloned().map(json).collect(), optimal: *optimal }
    }
}

impl From<RuleScoresJson> for RuleScores {
    fn from(RuleScoresJson { verdicts, optimal }: RuleScoresJson) -> Self {
        let verdict = |VerdictJson { cost, lower_bound, overrun, why }| Verdict {
            cost,
            lower_bound,
            overrun,
            why,
        };
        Self { verdicts: verdicts.into_iter().map(verdict).collect(), optimal }
    }
}

impl BreaksJson {
    /// `None` if no rule is broken anywhere.
    pub fn of(Breaks { opening, repeated }: &Breaks) -> Option<Self> {
        let series = |sets: &[RuleSet]| {
            let values = Vec::from_iter(BTreeSet::from_iter(sets.iter().map(|set| set.0)));
            let places = sets.iter().map(|set| values.partition_point(|&it| it < set.0) as u32);
            SeriesJson::new(values.clone(), places)
        };
        let has_breaks = opening.iter().chain(repeated).any(|set| !set.is_empty());
        has_breaks.then(|| Self { opening: series(opening), repeated: series(repeated) })
    }

    pub fn into_breaks(self) -> Option<Breaks> {
        let sets = |series: SeriesJson<u64>| {
            let (values, places) = series.into_parts()?;
            Some(places.into_iter().map(|place| RuleSet(values[place as usize])).collect())
        };
        Some(Breaks { opening: sets(self.opening)?, repeated: sets(self.repeated)? })
    }
}
