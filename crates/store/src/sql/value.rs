//! What goes into a statement, and what comes out of a row.

use std::borrow::Cow;
use std::sync::Arc;

use crate::{Result, StoreError};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value<'a> {
    Null,
    Number(u64),
    Text(Cow<'a, str>),
    Bytes(&'a [u8]),
}

/// The parameters of a statement.
macro_rules! values {
    ($($value:expr),* $(,)?) => {
        &[$($crate::sql::ToValue::to_value(&$value)),*]
    };
}
pub(crate) use values;

pub(crate) trait ToValue {
    fn to_value(&self) -> Value<'_>;
}

pub(crate) trait FromValue: Sized {
    /// `None` if the value is of another type.
    fn from_value(value: Value) -> Option<Self>;
}

pub(crate) trait Row {
    fn value(&self, place: usize) -> Result<Value<'_>>;

    fn place_of(&self, column: &str) -> Option<usize>;
}

/// A column's name, or its place from 0.
pub(crate) trait Column: Copy + std::fmt::Display {
    fn place_in(self, row: &dyn Row) -> Option<usize>;
}

impl dyn Row + '_ {
    pub fn get<T: FromValue>(&self, column: impl Column) -> Result<T> {
        T::from_value(self.find(column)?).ok_or_else(|| misfit(column))
    }

    /// A column of text or bytes. Null counts as empty.
    pub fn bytes(&self, column: impl Column) -> Result<Cow<'_, [u8]>> {
        match self.find(column)? {
            Value::Null => Ok(Cow::Borrowed(&[])),
            Value::Bytes(bytes) => Ok(Cow::Borrowed(bytes)),
            Value::Text(Cow::Borrowed(text)) => Ok(Cow::Borrowed(text.as_bytes())),
            Value::Text(Cow::Owned(text)) => Ok(Cow::Owned(text.into_bytes())),
            Value::Number(_) => Err(misfit(column)),
        }
    }

    fn find(&self, column: impl Column) -> Result<Value<'_>> {
        self.value(column.place_in(self).ok_or_else(|| misfit(column))?)
    }
}

/// Both databases have only signed integers.
pub(crate) fn signed(number: u64) -> Result<i64> {
    number.try_into().map_err(|_| out_of_range(number))
}

pub(crate) fn unsigned(number: i64) -> Result<Value<'static>> {
    number.try_into().map(Value::Number).map_err(|_| out_of_range(number))
}

fn out_of_range(number: impl std::fmt::Display) -> StoreError {
    StoreError::Damaged(format!("the number {number} is out of range"))
}

fn misfit(column: impl Column) -> StoreError {
    StoreError::Damaged(format!("the column {column} is missing, or has the wrong type"))
}

impl Column for usize {
    fn place_in(self, _: &dyn Row) -> Option<usize> {
        Some(self)
    }
}

impl Column for &str {
    fn place_in(self, row: &dyn Row) -> Option<usize> {
        row.place_of(self)
    }
}

impl ToValue for u64 {
    fn to_value(&self) -> Value<'_> {
        Value::Number(*self)
    }
}

impl ToValue for u32 {
    fn to_value(&self) -> Value<'_> {
        Value::Number((*self).into())
    }
}

impl ToValue for usize {
    fn to_value(&self) -> Value<'_> {
        Value::Number(*self as u64)
    }
}

impl ToValue for bool {
    fn to_value(&self) -> Value<'_> {
        Value::Number((*self).into())
    }
}

impl ToValue for str {
    fn to_value(&self) -> Value<'_> {
        Value::Text(self.into())
    }
}

impl ToValue for String {
    fn to_value(&self) -> Value<'_> {
        self.as_str().to_value()
    }
}

impl ToValue for Arc<str> {
    fn to_value(&self) -> Value<'_> {
        (**self).to_value()
    }
}

impl ToValue for [u8] {
    fn to_value(&self) -> Value<'_> {
        Value::Bytes(self)
    }
}

impl<T: ToValue> ToValue for Option<T> {
    fn to_value(&self) -> Value<'_> {
        self.as_ref().map_or(Value::Null, T::to_value)
    }
}

impl<T: ToValue + ?Sized> ToValue for &T {
    fn to_value(&self) -> Value<'_> {
        T::to_value(self)
    }
}

impl FromValue for u64 {
    fn from_value(value: Value) -> Option<Self> {
        if let Value::Number(number) = value { Some(number) } else { None }
    }
}

impl FromValue for u32 {
    fn from_value(value: Value) -> Option<Self> {
        u64::from_value(value)?.try_into().ok()
    }
}

impl FromValue for bool {
    fn from_value(value: Value) -> Option<Self> {
        u64::from_value(value).map(|number| number != 0)
    }
}

impl FromValue for String {
    fn from_value(value: Value) -> Option<Self> {
        if let Value::Text(text) = value { Some(text.into()) } else { None }
    }
}

impl FromValue for Arc<str> {
    fn from_value(value: Value) -> Option<Self> {
        if let Value::Text(text) = value { Some(text.into()) } else { None }
    }
}

impl<T: FromValue> FromValue for Option<T> {
    fn from_value(value: Value) -> Option<Self> {
        if value == Value::Null { Some(None) } else { T::from_value(value).map(Some) }
    }
}
