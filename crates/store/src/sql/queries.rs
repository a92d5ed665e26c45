//! A connection, as the queries use it. The other files here add them.

use super::connection::{Connection, OnConflict};
use super::health::Health;
use super::plan_cache::PlanCache;
use super::tables::Table;
use super::value::{FromValue, Row, Value};
use crate::{Result, StoreError};

#[derive(Clone, Copy)]
pub(crate) struct Queries<'a> {
    pub db: &'a dyn Connection,
    pub shared: &'a Shared,
}

/// What all connections to one database have in common.
#[derive(Default)]
pub(crate) struct Shared {
    pub plans: PlanCache,
    pub health: Health,
}

impl Queries<'_> {
    pub fn rows<T>(
        &self,
        sql: &str,
        values: &[Value],
        mut read: impl FnMut(&dyn Row) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut rows = Vec::new();
        self.db.query(sql, values, &mut |row| read(row).map(|it| rows.push(it)))?;
        Ok(rows)
    }

    /// The first column of the last row, if there is one.
    pub fn last_value<T: FromValue>(&self, sql: &str, values: &[Value]) -> Result<Option<T>> {
        Ok(self.rows(sql, values, |row| row.get(0))?.pop())
    }

    /// Runs a read that may meet damage, which the lines outlive and `status` tells of.
    pub fn read_history<T>(&self, read: impl FnOnce() -> Result<T>) -> Result<T> {
        read().inspect_err(|error| self.shared.health.note(error))
    }

    pub fn write(&self, sql: &str, values: &[Value]) -> Result<()> {
        self.db.write(sql, values)
    }

    pub fn insert(&self, table: &'static Table, values: &[Value]) -> Result<()> {
        self.db.insert(table, OnConflict::Fail, values)
    }

    pub fn replace(&self, table: &'static Table, values: &[Value]) -> Result<()> {
        self.db.insert(table, OnConflict::Replace, values)
    }
}

pub(crate) fn verify(table: &str, row: &dyn Row, expected: u32) -> Result<()> {
    match row.get::<u32>("checksum")? == expected {
        true => Ok(()),
        false => Err(StoreError::Damaged(format!("a row of the table {table} fails its checksum"))),
    }
}
