//! What the gateways share: a link to the daemon, a bounded accept loop, and the HTTP server.

mod accept;
#[cfg(feature = "http")]
pub mod http;
mod link;
pub mod standby;

pub use accept::{Hold, Seat, accept, listen, seats_within_file_limit};
pub use link::{Daemon, Link};
