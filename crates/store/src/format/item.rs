//! What items have besides their product: the column `spans.details`, and a line's recent items.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use levelfeed_line::{Insert, Recent, Source, Span};
use levelfeed_model::{Attributes, Run, Value, Variant};
use levelfeed_solver::Stretch;
use serde::{Deserialize, Serialize};

use super::series::SeriesJson;

/// An own takt, in nanoseconds, and a lot stand under these names, which no attribute can have.
const TAKT: &str = "=takt";
const LOT: &str = "=lot";

#[derive(Default, PartialEq, Serialize, Deserialize)]
pub(super) struct AttributesJson(BTreeMap<String, ValueJson>);

#[derive(PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum ValueJson {
    Text(String),
    Whole(i64),
    Flag(bool),
}

/// A span that has none of this stores no details. All but `carried_to` are an insert's.
#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct SpanJson {
    #[serde(rename = "ref", skip_serializing_if = "Option::is_none")]
    reference: Option<String>,
    #[serde(skip_serializing_if = "AttributesJson::is_empty")]
    attributes: AttributesJson,
    /// The names of the rules that it breaks.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    breaks: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    changeover: Option<Duration>,
    #[serde(skip_serializing_if = "Option::is_none")]
    remake_of: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub carried_to: Option<Arc<str>>,
}

/// The oldest item comes first.
#[derive(Serialize, Deserialize)]
pub(crate) struct RecentJson(SeriesJson<VariantJson>);

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub(super) enum VariantJson {
    Plain(String),
    WithAttributes(String, AttributesJson),
}

impl AttributesJson {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl From<&Attributes> for AttributesJson {
    fn from(attributes: &Attributes) -> Self {
        let json = |value: &Value| match value.clone() {
            Value::Text(text) => ValueJson::Text(text),
            Value::Whole(number) => ValueJson::Whole(number),
            Value::Flag(flag) => ValueJson::Flag(flag),
        };
        let Run { takt, lot } = attributes.run();
        let run = [(TAKT, takt.map(|takt| takt.as_nanos() as u64)), (LOT, lot)].into_iter();
        let run =
            run.filter_map(|(name, number)| Some((name.into(), ValueJson::Whole(number? as i64))));
        Self(
            attributes.iter().map(|(name, value)| (name.clone(), json(value))).chain(run).collect(),
        )
    }
}

impl From<AttributesJson> for Attributes {
    fn from(mut json: AttributesJson) -> Self {
        let value = |json| match json {
            ValueJson::Text(text) => Value::Text(text),
            ValueJson::Whole(number) => Value::Whole(number),
            ValueJson::Flag(flag) => Value::Flag(flag),
        };
        let [takt, lot] = [TAKT, LOT].map(|name| match json.0.remove(name) {
            Some(ValueJson::Whole(number)) => Some(number as u64),
            _ => None,
        });
        let named: Self = json.0.into_iter().map(|(name, json)| (name, value(json))).collect();
        named.with_run(Run { takt: takt.map(Duration::from_nanos), lot })
    }
}

impl From<&Variant> for VariantJson {
    fn from(Variant { product, attributes }: &Variant) -> Self {
        match *attributes == Attributes::default() {
            true => Self::Plain(product.clone()),
            false => Self::WithAttributes(product.clone(), attributes.into()),
        }
    }
}

impl From<VariantJson> for Variant {
    fn from(json: VariantJson) -> Self {
        match json {
            VariantJson::Plain(product) => Self { product, attributes: Attributes::default() },
            VariantJson::WithAttributes(product, json) => Self { product, attributes: json.into() },
        }
    }
}

impl SpanJson {
    pub fn of(span: &Span) -> Option<Self> {
        let carried_to = span.carried_to.clone();
        let json = match &span.source {
            Source::Plan { .. } => Self { carried_to, ..Self::default() },
            Source::Insert(insert) => Self {
                attributes: (&insert.attributes).into(),
                breaks: insert.breaks.clone(),
                changeover: insert.changeover,
                remake_of: insert.remake_of,
                reference: insert.reference.clone(),
                carried_to,
            },
        };
        (json != Self::default()).then_some(json)
    }

    /// An insert with these details, and nothing in the fields that have columns of their own.
    pub fn into_insert(self) -> Insert {
        Insert {
            attributes: self.attributes.into(),
            breaks: self.breaks,
            changeover: self.changeover,
            remake_of: self.remake_of,
            reference: self.reference,
            ..Insert::default()
        }
    }
}

impl RecentJson {
    pub fn of(recent: &Recent) -> Option<Self> {
        let Stretch { variants, word } = recent.items();
        let series =
            SeriesJson::new(variants.iter().map(Into::into).collect(), word.iter().copied());
        (!word.is_empty()).then_some(Self(series))
    }

    pub fn into_recent(self) -> Option<Recent> {
        let (variants, word) = self.0.into_parts()?;
        Some(Recent::new(Stretch {
            variants: variants.into_iter().map(Into::into).collect(),
            word,
        }))
    }
}
