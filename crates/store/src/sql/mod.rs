//! The queries that SQLite and PostgreSQL share, table by table.
//!
//! They are written as SQLite reads them, and use nothing that PostgreSQL lacks but `?` for a
//! parameter and `INDEXED BY`.

mod books;
mod conditions;
mod connection;
mod health;
mod history;
mod holds;
mod in_progress;
mod lists;
mod load;
mod meta;
mod passes;
mod plan_cache;
mod plans;
mod queries;
mod readers;
mod refs;
mod shortfalls;
mod store;
mod sweep;
pub(crate) mod tables;
mod value;
mod write;

pub(crate) use conditions::read_condition;
pub(crate) use connection::{Connection, OnConflict};
pub(crate) use health::Loss;
pub(crate) use history::read_grant;
pub(crate) use holds::HoldRow;
pub(crate) use passes::read_pass;
pub(crate) use queries::{Queries, Shared, verify};
pub(crate) use readers::Readers;
pub(crate) use refs::read_made;
pub(crate) use shortfalls::read_scrap;
pub(crate) use store::Backend;
#[cfg(feature = "postgres")]
pub(crate) use value::FromValue;
pub(crate) use value::{Row, ToValue, Value, signed, unsigned, values};
