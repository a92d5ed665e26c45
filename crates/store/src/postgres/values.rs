//! Values as PostgreSQL takes and gives them.

use std::borrow::Cow;
use std::error::Error;

use bytes::BytesMut;
use tokio_postgres::types::{IsNull, ToSql, Type, to_sql_checked};

use crate::sql::{Row, Value, signed, unsigned};
use crate::{Result, StoreError};

/// PostgreSQL's text cannot hold U+0000, and a user's reason may. So that and this letter are each
/// stored as this and the next higher letter, which keeps the order of all texts.
const ESCAPE: char = '\u{1}';

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Parameter {
    Null,
    Number(i64),
    Text(String),
    Bytes(Vec<u8>),
    Array(Vec<Parameter>),
}

impl Parameter {
    pub fn all_of(values: &[Value]) -> Result<Vec<Self>> {
        values.iter().map(Self::of).collect()
    }

    fn of(value: &Value) -> Result<Self> {
        Ok(match value {
            Value::Null => Self::Null,
            Value::Number(number) => Self::Number(signed(*number)?),
            Value::Text(text) => Self::Text(escape(text)),
            Value::Bytes(bytes) => Self::Bytes(bytes.to_vec()),
        })
    }

    /// An array for each column.
    pub fn columns_of(rows: impl IntoIterator<Item = Vec<Self>>) -> Vec<Self> {
        let mut columns: Vec<Vec<Self>> = Vec::new();
        for row in rows {
            columns.resize_with(row.len(), Vec::new);
            columns.iter_mut().zip(row).for_each(|(column, value)| column.push(value));
        }
        columns.into_iter().map(Self::Array).collect()
    }
}

impl ToSql for Parameter {
    fn to_sql(
        &self,
        kind: &Type,
        out: &mut BytesMut,
    ) -> Result<IsNull, Box<dyn Error + Sync + Send>> {
        match self {
            Self::Null => Ok(IsNull::Yes),
            Self::Number(number) => number.to_sql_checked(kind, out),
            Self::Text(text) => text.to_sql_checked(kind, out),
            Self::Bytes(bytes) => bytes.to_sql_checked(kind, out),
            Self::Array(values) => values.to_sql_checked(kind, out),
        }
    }

    /// Each variant checks for itself.
    fn accepts(_: &Type) -> bool {
        true
    }

    to_sql_checked!();
}

impl Row for tokio_postgres::Row {
    fn value(&self, place: usize) -> Result<Value<'_>> {
        let misfit = |error: tokio_postgres::Error| StoreError::Damaged(error.to_string());
        let value = match self.columns().get(place).map(|column| column.type_()) {
            Some(&Type::INT8) => {
                self.try_get::<_, Option<i64>>(place).map_err(misfit)?.map(unsigned).transpose()?
            }
            Some(&Type::BOOL) => {
                let flag: Option<bool> = self.try_get(place).map_err(misfit)?;
                flag.map(|flag| Value::Number(flag.into()))
            }
            Some(&Type::BYTEA) => {
                self.try_get::<_, Option<_>>(place).map_err(misfit)?.map(Value::Bytes)
            }
            _ => {
                let text: Option<&str> = self.try_get(place).map_err(misfit)?;
                text.map(|text| Value::Text(unescape(text)))
            }
        };
        Ok(value.unwrap_or(Value::Null))
    }

    fn place_of(&self, name: &str) -> Option<usize> {
        self.columns().iter().position(|column| column.name() == name)
    }
}

fn escape(text: &str) -> String {
    text.replace(ESCAPE, "\u{1}\u{2}").replace('\0', "\u{1}\u{1}")
}

fn unescape(text: &str) -> Cow<'_, str> {
    if !text.contains(ESCAPE) {
        return text.into();
    }
    let (mut plain, mut letters) = (String::new(), text.chars());
    while let Some(letter) = letters.next() {
        let is_null = letter == ESCAPE && letters.next() == Some(ESCAPE);
        plain.push(if is_null { '\0' } else { letter });
    }
    plain.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_comes_back_and_keeps_its_order() {
        let letters = ["", "\0", "\u{1}", "\u{2}", "ö"];
        let mut texts = Vec::new();
        for first in letters {
            for second in letters {
                texts.extend(letters.map(|third| [first, second, third].concat()));
            }
        }
        texts.sort();
        let stored = Vec::from_iter(texts.iter().map(|text| escape(text)));
        assert!(stored.is_sorted() && !stored.concat().contains('\0'));
        assert_eq!(Vec::from_iter(stored.iter().map(|text| unescape(text))), texts);
    }
}
