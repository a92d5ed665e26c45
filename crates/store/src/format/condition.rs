//! The column `conditions.condition`.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use levelfeed_line::calendar::{OwnTimes, Timetable};
use levelfeed_line::{Condition, Standstill};
use serde::{Deserialize, Serialize};

use super::calendar::CalendarJson;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum ConditionJson {
    Start,
    Timetable {
        calendar: Option<CalendarJson>,
        takt: Option<Duration>,
        overtime_ms: Range<u64>,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        own_takts: bool,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        changeovers: bool,
    },
    Standstill(Option<String>),
    Mix(BTreeMap<String, u64>),
}

impl ConditionJson {
    pub const KINDS: [&str; 4] = ["start", "timetable", "standstill", "mix"];

    pub fn kind(&self) -> &'static str {
        let [start, timetable, standstill, mix] = Self::KINDS;
        match self {
            Self::Start => start,
            Self::Timetable { .. } => timetable,
            Self::Standstill(_) => standstill,
            Self::Mix(_) => mix,
        }
    }
}

impl From<&Condition> for ConditionJson {
    fn from(condition: &Condition) -> Self {
        match condition {
            Condition::Start => Self::Start,
            Condition::Timetable(Timetable { calendar, takt, overtime, own }) => Self::Timetable {
                calendar: calendar.as_deref().map(Into::into),
                takt: *takt,
                overtime_ms: overtime.clone(),
                own_takts: own.has_takts,
                changeovers: own.has_changeovers,
            },
            Condition::Standstill(cause) => Self::Standstill(cause.map(|it| it.name().into())),
            Condition::Mix(counts) => Self::Mix(counts.clone()),
        }
    }
}

impl From<ConditionJson> for Condition {
    fn from(json: ConditionJson) -> Self {
        match json {
            ConditionJson::Start => Self::Start,
            ConditionJson::Timetable { calendar, takt, overtime_ms, own_takts, changeovers } => {
                let own = OwnTimes { has_takts: own_takts, has_changeovers: changeovers };
                let calendar = calendar.map(|json| Arc::new(json.into()));
                Self::Timetable(Timetable { calendar, takt, overtime: overtime_ms, own })
            }
            ConditionJson::Standstill(name) => {
                let is_named = |cause: &Standstill| Some(cause.name()) == name.as_deref();
                Self::Standstill(Standstill::ALL.into_iter().find(is_named))
            }
            ConditionJson::Mix(counts) => Self::Mix(counts),
        }
    }
}
