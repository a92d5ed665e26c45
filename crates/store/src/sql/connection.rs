//! All that the queries ask of a connection.

use super::tables::Table;
use super::value::{Row, Value};
use crate::Result;

/// What becomes of a row whose key is there already.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum OnConflict {
    Fail,
    Replace,
}

/// A write begins a transaction if none is open. It may be sent later, so its error may come from
/// any later call. A read sees all earlier writes, and its `visit` may make other reads.
pub(crate) trait Connection {
    /// Visits rows for as long as `visit` returns true. Few are in memory at a time.
    fn scan(
        &self,
        sql: &str,
        values: &[Value],
        visit: &mut dyn FnMut(&dyn Row) -> Result<bool>,
    ) -> Result<()>;

    /// Visits all rows, which may be in memory together.
    fn query(
        &self,
        sql: &str,
        values: &[Value],
        visit: &mut dyn FnMut(&dyn Row) -> Result<()>,
    ) -> Result<()> {
        self.scan(sql, values, &mut |row| visit(row).map(|()| true))
    }

    /// Runs a query once for each of many lists of values, without a round trip for each. `visit`
    /// gets the place of the list that a row was found for.
    fn query_each(
        &self,
        sql: &str,
        lists: &[Vec<Value>],
        visit: &mut dyn FnMut(usize, &dyn Row) -> Result<()>,
    ) -> Result<()> {
        let mut lists = lists.iter().enumerate();
        lists.try_for_each(|(place, values)| self.query(sql, values, &mut |row| visit(place, row)))
    }

    /// `values` has one or more whole rows.
    fn insert(&self, table: &'static Table, conflict: OnConflict, values: &[Value]) -> Result<()>;

    fn delete(&self, table: &'static Table, key: &[Value]) -> Result<()> {
        self.write(
            &format!("DELETE FROM {} WHERE {} = ?", table.name, table.key.join(" = ? AND ")),
            key,
        )
    }

    fn write(&self, sql: &str, values: &[Value]) -> Result<()>;

    /// It rises with each row that a `write` changes, and perhaps with others.
    fn changed_rows(&self) -> Result<u64>;

    fn roll_back(&self) -> Result<()>;
}
