//! The shared queries' view of a connection to SQLite.

use rusqlite::types::ValueRef;
use rusqlite::{CachedStatement, Connection as Sqlite};

use crate::sql::tables::Table;
use crate::sql::{Connection, OnConflict, Row, Value, signed, unsigned};
use crate::{Result, StoreError};

impl Connection for Sqlite {
    fn scan(
        &self,
        sql: &str,
        values: &[Value],
        visit: &mut dyn FnMut(&dyn Row) -> Result<bool>,
    ) -> Result<()> {
        let mut statement = bound(self, sql, values)?;
        let mut rows = statement.raw_query();
        while let Some(row) = rows.next()?
            && visit(row)?
        {}
        Ok(())
    }

    fn insert(&self, table: &'static Table, conflict: OnConflict, values: &[Value]) -> Result<()> {
        let verb = if conflict == OnConflict::Replace { "REPLACE" } else { "INSERT" };
        let row = format!("({}?)", "?,".repeat(table.width() - 1));
        let rows = vec![row; values.len() / table.width()].join(",");
        self.write(
            &format!("{verb} INTO {} ({}) VALUES {rows}", table.name, table.columns()),
            values,
        )
    }

    fn write(&self, sql: &str, values: &[Value]) -> Result<()> {
        begin(self)?;
        run(self, sql, values)
    }

    fn changed_rows(&self) -> Result<u64> {
        Ok(self.total_changes())
    }

    fn roll_back(&self) -> Result<()> {
        end_with(self, "ROLLBACK").map(drop)
    }
}

impl Row for rusqlite::Row<'_> {
    fn value(&self, place: usize) -> Result<Value<'_>> {
        Ok(match self.get_ref(place)? {
            ValueRef::Integer(number) => unsigned(number)?,
            ValueRef::Null => Value::Null,
            ValueRef::Blob(bytes) => Value::Bytes(bytes),
            ValueRef::Text(bytes) => {
                str::from_utf8(bytes).map_or(Value::Bytes(bytes), |text| Value::Text(text.into()))
            }
            ValueRef::Real(_) => return Err(StoreError::Damaged("a column has a fraction".into())),
        })
    }

    fn place_of(&self, column: &str) -> Option<usize> {
        self.as_ref().column_index(column).ok()
    }
}

/// Does nothing if a transaction is open.
pub(super) fn begin(db: &Sqlite) -> Result<()> {
    if db.is_autocommit() { run(db, "BEGIN IMMEDIATE", &[]) } else { Ok(()) }
}

/// Returns whether a transaction was open. It is not synced yet.
pub(super) fn commit(db: &Sqlite) -> Result<bool> {
    end_with(db, "COMMIT")
}

fn end_with(db: &Sqlite, sql: &str) -> Result<bool> {
    let is_open = !db.is_autocommit();
    if is_open {
        run(db, sql, &[])?;
    }
    Ok(is_open)
}

fn run(db: &Sqlite, sql: &str, values: &[Value]) -> Result<()> {
    bound(db, sql, values)?.raw_execute()?;
    Ok(())
}

fn bound<'a>(db: &'a Sqlite, sql: &str, values: &[Value]) -> Result<CachedStatement<'a>> {
    let mut statement = db.prepare_cached(sql)?;
    debug_assert_eq!(statement.parameter_count(), values.len(), "{sql}");
    for (slot, value) in (1..).zip(values) {
        match value {
            Value::Null => statement.raw_bind_parameter(slot, rusqlite::types::Null),
            Value::Number(number) => statement.raw_bind_parameter(slot, signed(*number)?),
            Value::Text(text) => statement.raw_bind_parameter(slot, text),
            Value::Bytes(bytes) => statement.raw_bind_parameter(slot, bytes),
        }?;
    }
    Ok(statement)
}
