//! Making the tables, and checking those that are there.

use super::connection::Postgres;
use super::errors::ABOUT_RIGHTS;
use super::statements::SCHEMA;
use crate::format::FORMAT;
use crate::sql::values;
use crate::{Result, StoreError};

const TABLES_OF_SCHEMA: &str = "FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
    WHERE nspname::text = ? AND relkind = 'r'";

/// Whether the schema has a state. It fails if this daemon could not use that.
pub(super) fn has_state(db: &Postgres, schema: &str) -> Result<bool> {
    let sql = format!("SELECT EXISTS (SELECT {TABLES_OF_SCHEMA} AND relname = 'leader')");
    if !db.value::<bool>(&sql, values![schema])? {
        return Ok(false);
    }
    // With its schema, as one that is closed to this user is left out of the search path.
    match db.value::<u64>(&format!("SELECT format FROM \"{schema}\".leader"), &[])? as i64 {
        FORMAT => Ok(true),
        newer if newer > FORMAT => Err(StoreError::Newer(newer)),
        older => Err(StoreError::Damaged(format!("no release kept format {older} in PostgreSQL"))),
    }
}

/// So that a standby learns of it now, and not when it has to take over.
pub(super) fn check_rights(db: &Postgres, schema: &str) -> Result<()> {
    let sql = format!(
        "SELECT min(lacked || ' on the table ' || relname)
         FROM unnest(ARRAY['SELECT', 'INSERT', 'UPDATE', 'DELETE']) AS lacked,
             LATERAL (SELECT pg_class.oid, relname {TABLES_OF_SCHEMA}) AS own
         WHERE NOT has_table_privilege(oid, lacked)"
    );
    match db.value::<Option<String>>(&sql, values![schema])? {
        Some(right) => Err(StoreError::Unfit(format!("the user lacks {right}. {ABOUT_RIGHTS}"))),
        None => Ok(()),
    }
}

/// Leaves the transaction open.
pub(super) fn create(db: &Postgres, schema: &str) -> Result<()> {
    db.begin();
    // `IF NOT EXISTS` would need the right to make one, even if an administrator has done so.
    let sql = "SELECT EXISTS (SELECT FROM pg_namespace WHERE nspname::text = ?)";
    if !db.value::<bool>(sql, values![schema])? {
        db.run(&format!("CREATE SCHEMA \"{schema}\""))?;
    }
    // This fails with the true cause where the rest would say that no schema is selected.
    db.run(&format!("CREATE TABLE \"{schema}\".probe (); DROP TABLE \"{schema}\".probe"))?;
    db.run(SCHEMA)?;
    db.run(&format!("INSERT INTO leader (format) VALUES ({FORMAT})"))
}
