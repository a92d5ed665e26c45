//! A line that builds from an order book.
//!
//! The book says what is open, and the timeline has only the items of its horizon. [`import`] and
//! [`steering`] change the book, [`planning`] lays its horizon, and [`upkeep`] follows the takes and
//! the clock.

mod checks;
mod import;
mod planner;
mod planning;
mod preview;
mod steering;
mod upkeep;

pub use import::{Import, Imported};
pub(super) use planning::Replan;
pub use preview::Preview;
pub use steering::Steered;
