//! What the gateways share: a link to the daemon, a bounded accept loop, and the HTTP server.
//!
//! A gateway is a process of its own and keeps no state of a line, so killing one loses nothing.

#![cfg_attr(not(feature = "api"), allow(dead_code, unused_imports, reason = "the others use less"))]

mod accept;
#[cfg(feature = "http")]
pub(crate) mod http;
mod link;

pub(crate) use accept::{Hold, Seat, accept, listen, seats_within_file_limit};
pub(crate) use link::{Daemon, Link};
