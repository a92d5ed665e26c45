//! Rules, and what a plan costs under them.

use std::sync::Arc;
use std::time::Duration;

use levelfeed_model::{Changeover, ChangeoverTable, Rule, RuleKind, Selector, Verdict, Workload};
use levelfeed_solver::RuleScores;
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
    Changeover { attribute: String, digest: u32, table: TableJson },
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

/// Its times are in milliseconds: a row from each value, and a last one from the start.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct TablePartsJson {
    values: Vec<String>,
    times_ms: SeriesJson<Option<u32>>,
    default: Option<Duration>,
}

/// Parts that fit each other.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "TablePartsJson", into = "TablePartsJson")]
struct TableJson(Arc<ChangeoverTable>);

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
            RuleKind::Changeover(Changeover { attribute, digest, table }) => {
                KindJson::Changeover { attribute, digest, table: TableJson(table) }
            }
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
            KindJson::Changeover { attribute, digest, table: TableJson(table) } => {
                RuleKind::Changeover(Changeover { attribute, digest, table })
            }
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

impl From<TableJson> for TablePartsJson {
    fn from(TableJson(table): TableJson) -> Self {
        let (values, times_ms, default) = table.parts();
        Self { values: values.into(), times_ms: SeriesJson::of(times_ms.iter().copied()), default }
    }
}

impl TryFrom<TablePartsJson> for TableJson {
    type Error = &'static str;

    fn try_from(
        TablePartsJson { values, times_ms, default }: TablePartsJson,
    ) -> Result<Self, Self::Error> {
        let table =
            times_ms.into_entries().and_then(|it| ChangeoverTable::from_parts(values, it, default));
        table.map(|table| Self(Arc::new(table))).ok_or("the times do not fit the table")
    }
}
