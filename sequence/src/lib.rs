//! The mathematics of even cycles. Nothing here knows a clock, a file or a socket.
//!
//! It is a crate of its own so that it alone is built for speed, which is slow to do.

mod attributes;
pub mod contrast;
mod course;
mod cycle;
mod entry;
pub mod esa;
mod evenness;
pub mod level;
pub mod limits;
pub mod mix;
pub mod moments;
mod order_list;
pub mod planning;
pub mod random;
pub mod rules;
pub mod score;
mod solution;
mod stretch;

pub use attributes::{Attributes, Selector, Value, Variant};
pub use course::Course;
pub use cycle::{Cycle, Tally};
pub use esa::Esa;
pub use evenness::Evenness;
pub use mix::{Lot, Mix, Objective, Product};
pub use order_list::{Deal, ListedRow, OrderList};
pub use solution::{ContrastScore, Quality, RuleScores, Solution};
pub use stretch::Stretch;

/// A product's place in a mix sorted by name. A cycle's items form a *word* of these.
pub type Symbol = u16;

/// An estimate of what a search takes, by which searches get their turns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cost {
    /// In swaps tried, or as long as one takes.
    pub work: u64,
    pub bytes: u64,
}
