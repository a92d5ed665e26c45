//! Attributes on the wire.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize, Serializer};

use crate::sequence::{Attributes, Value};

/// The value of an item's attribute. It is displayed as the text that a selector would match.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(utoipa::ToSchema))]
#[serde(untagged)]
#[non_exhaustive]
pub enum AttributeValue {
    /// Text.
    Text(String),
    /// A whole number.
    Whole(i64),
    /// True or false.
    Flag(bool),
}

/// Writes attributes as an object, without copying them.
pub(super) struct Borrowed<'a>(pub &'a Attributes);

struct BorrowedValue<'a>(&'a Value);

impl AttributeValue {
    pub(crate) fn map_of(attributes: &Attributes) -> BTreeMap<String, Self> {
        let public = |value: &Value| match value.clone() {
            Value::Text(text) => Self::Text(text),
            Value::Whole(number) => Self::Whole(number),
            Value::Flag(flag) => Self::Flag(flag),
        };
        attributes.iter().map(|(name, value)| (name.clone(), public(value))).collect()
    }

    pub(crate) fn to_value(&self) -> Value {
        match self.clone() {
            Self::Text(text) => Value::Text(text),
            Self::Whole(number) => Value::Whole(number),
            Self::Flag(flag) => Value::Flag(flag),
        }
    }
}

impl fmt::Display for AttributeValue {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&self.to_value().text())
    }
}

impl Serialize for Borrowed<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_map(self.0.iter().map(|(name, value)| (name, BorrowedValue(value))))
    }
}

impl Serialize for BorrowedValue<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Value::Text(text) => out.serialize_str(text),
            Value::Whole(number) => out.serialize_i64(*number),
            Value::Flag(flag) => out.serialize_bool(*flag),
        }
    }
}
