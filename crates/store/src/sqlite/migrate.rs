//! Bringing an older format up to date, in one transaction.
//!
//! Spans, grants and events stay as they were written, and the new format reads them so.

mod format_1;
mod format_2;

use super::connection;
use super::database::Database;
use crate::Result;
use crate::format::FORMAT;

impl Database {
    /// Does nothing to a database that is up to date. Otherwise it leaves a transaction open.
    pub fn migrate(&self) -> Result<()> {
        let format: i64 = self.db.pragma_query_value(None, "user_version", |row| row.get(0))?;
        if format == FORMAT {
            return Ok(());
        }
        connection::begin(&self.db)?;
        let queries = &self.queries();
        if format <= 1 {
            self.db.execute_batch(include_str!("migrate/format-1-to-2.sql"))?;
        }
        if format <= 2 {
            format_2::join_parts(queries)?;
            self.db.execute_batch(include_str!("migrate/format-2-to-3.sql"))?;
            format_2::split_lists(queries)?;
        }
        // These use today's queries, so they come after every change of the tables.
        if format <= 1 {
            format_1::rewrite_rows(queries)?;
        }
        if format <= 2 {
            format_2::finish_releases(queries)?;
            format_2::number_scraps(queries)?;
        }
        Ok(self.db.pragma_update(None, "user_version", FORMAT)?)
    }
}
