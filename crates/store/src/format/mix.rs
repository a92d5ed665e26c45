//! A line's settings, and the mix in them.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use levelfeed_line::Settings;
use levelfeed_model::{Mix, Objective, Product, RuleKind};
use serde::{Deserialize, Serialize};

use super::book::BookSettingsJson;
use super::calendar::CalendarJson;
use super::item::AttributesJson;
use super::rules::RuleJson;
use super::station::StationJson;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SettingsJson {
    mix: MixJson,
    order: Option<String>,
    takt: Option<Duration>,
    frozen: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    calendar: Option<CalendarJson>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    stations: Vec<StationJson>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    book: Option<BookSettingsJson>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    own_takts: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct MixJson {
    products: BTreeMap<String, ProductJson>,
    objective: ObjectiveJson,
    effort: u32,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    rules: Vec<RuleJson>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ProductJson {
    count: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    load: Option<f64>,
    #[serde(default, skip_serializing_if = "AttributesJson::is_empty")]
    attributes: AttributesJson,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum ObjectiveJson {
    Level,
    Contrast { lanes: usize, power: f64 },
}

impl From<&Settings> for SettingsJson {
    fn from(settings: &Settings) -> Self {
        let Settings {
            mix,
            order,
            book,
            takt,
            has_own_takts,
            frozen,
            calendar,
            stations,
            work: _,
            new_refs: _,
        } = settings;
        Self {
            mix: mix.into(),
            order: order.clone(),
            book: book.map(Into::into),
            takt: *takt,
            own_takts: *has_own_takts,
            frozen: *frozen,
            calendar: calendar.as_deref().map(Into::into),
            stations: stations.iter().map(Into::into).collect(),
        }
    }
}

impl From<SettingsJson> for Settings {
    fn from(json: SettingsJson) -> Self {
        let SettingsJson { mix, order, book, takt, own_takts, frozen, calendar, stations } = json;
        let calendar = calendar.map(|json| Arc::new(json.into()));
        let stations = stations.into_iter().map(Into::into).collect();
        Self {
            mix: mix.into(),
            order,
            book: book.map(Into::into),
            takt,
            has_own_takts: own_takts,
            frozen,
            calendar,
            stations,
            ..Self::default()
        }
    }
}

impl MixJson {
    /// A line makes many plans, and each has its items' changeovers. So it needs no table.
    pub fn of_plan(mix: &Mix) -> Self {
        let mut mix = mix.clone();
        for rule in &mut mix.rules {
            if let RuleKind::Changeover(changeover) = &mut rule.kind {
                changeover.table = Arc::default();
            }
        }
        (&mix).into()
    }
}

impl From<&Mix> for MixJson {
    /// The list has a table of its own.
    fn from(Mix { products, objective, effort, rules, list: _ }: &Mix) -> Self {
        let product = |(name, Product { count, load, attributes }): (&String, &Product)| {
            (
                name.clone(),
                ProductJson { count: *count, load: *load, attributes: attributes.into() },
            )
        };
        let objective = match *objective {
            Objective::Level => ObjectiveJson::Level,
            Objective::Contrast { lanes, power } => ObjectiveJson::Contrast { lanes, power },
        };
        Self {
            products: products.iter().map(product).collect(),
            objective,
            effort: *effort,
            rules: rules.iter().map(Into::into).collect(),
        }
    }
}

impl From<MixJson> for Mix {
    fn from(MixJson { products, objective, effort, rules }: MixJson) -> Self {
        let product = |(name, ProductJson { count, load, attributes })| {
            (name, Product { count, load, attributes: attributes.into() })
        };
        let objective = match objective {
            ObjectiveJson::Level => Objective::Level,
            ObjectiveJson::Contrast { lanes, power } => Objective::Contrast { lanes, power },
        };
        Self {
            products: products.into_iter().map(product).collect(),
            objective,
            effort,
            rules: rules.into_iter().map(Into::into).collect(),
            list: None,
        }
    }
}
