//! Planning an order book.
//!
//! All its open items are put in one order, which keeps to what must hold. Only the first of them,
//! the *horizon*, are then searched, within bounds that keep it so.

mod backlog;
mod batches;
mod bounds;
mod dispatch;
mod entries;
mod fillers;
mod horizon;
mod order;
mod overtaking;
mod plan;
mod planned;
mod pull;
mod queue;
#[cfg(test)]
mod tests;
mod units;

pub(crate) use plan::{quick, search};
pub use planned::Planned;
pub use queue::{BEGUN, HORIZON_ITEMS, Queue, Row};
