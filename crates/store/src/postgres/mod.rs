//! The store as a schema in a PostgreSQL database, which several daemons share.
//!
//! The active daemon holds a lease, raises the epoch when it wins that, and checks the epoch
//! in every transaction. `docs/internals/crash-safety.md` says why that is enough.

mod address;
mod connection;
mod errors;
mod leader;
mod lease;
mod link;
mod marks;
mod row_changes;
mod schema;
mod server;
mod standby;
mod statements;
mod store;
mod tls;
mod transfer;
mod values;

pub use address::Address;
pub use standby::{Attempt, Standby};
pub use store::PostgresStore;
pub use transfer::{Restore, backup};
