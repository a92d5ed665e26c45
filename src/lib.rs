//! levelfeed feeds production lines the most even mix of products.
//!
//! The daemon and its tools are the `levelfeed` binary. This library has the two parts that other
//! programs need: [`client`], to talk to the daemon, and [`sequence::Esa`], the cycle of two
//! products.

#![warn(missing_docs)]

mod cli;
pub mod client;
mod daemon;
mod in_force;
mod restore;
mod store_choice;
mod wire;

/// The cycle of two products.
pub mod sequence {
    pub use levelfeed_solver::Esa;
}

#[doc(hidden)]
pub use cli::main;
