//! One connection, set up for the queries.

use std::sync::Arc;

use rusqlite::Connection;
use rusqlite::config::DbConfig;

use super::connection;
use crate::Result;
use crate::sql::{Queries, Shared};

pub(crate) struct Database {
    pub db: Connection,
    pub shared: Arc<Shared>,
}

impl Database {
    pub fn new(db: Connection, shared: Arc<Shared>) -> Result<Self> {
        db.set_prepared_statement_cache_capacity(70);
        // Or SQLite would compile a statement with a `LIMIT ?` again at each use.
        db.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true)?;
        db.execute_batch("PRAGMA cache_size = -512; PRAGMA temp_store = MEMORY;")?;
        Ok(Self { db, shared })
    }

    pub fn queries(&self) -> Queries<'_> {
        Queries { db: &self.db, shared: &self.shared }
    }

    /// Returns whether a transaction was open. It is not synced yet.
    pub fn commit(&self) -> Result<bool> {
        connection::commit(&self.db)
    }
}
