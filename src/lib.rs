//! levelfeed feeds production lines the most even mix of products.
//!
//! The daemon and its tools are the `levelfeed` binary. This library has the two parts that other
//! programs need: [`client`], to talk to the daemon, and [`sequence::Esa`], the cycle of two
//! products.

// Each module imports only from those above it.
mod limits;
mod name;

/// The cycle of two products.
pub mod sequence {
    pub use levelfeed_sequence::Esa;
    pub(crate) use levelfeed_sequence::*;
}

mod calendar;

mod dispatch;

mod config;

mod protocol;

mod store;

mod daemon;

pub mod client;

#[cfg(feature = "gateway")]
mod gateway;

#[cfg(feature = "api")]
mod api;
#[cfg(feature = "board")]
mod board;
#[cfg(feature = "modbus")]
mod modbus;
#[cfg(feature = "mqtt")]
mod mqtt;

mod cli;

#[cfg(test)]
#[path = "../tests/common/mutate.rs"]
mod mutate;
#[cfg(test)]
#[path = "../tests/common/workbook.rs"]
#[allow(dead_code, reason = "the other tests use the rest")]
mod workbook;

#[doc(hidden)]
pub use cli::main;
