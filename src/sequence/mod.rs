//! The mathematics of even cycles. Nothing here knows a clock, a file or a socket.

mod attributes;
pub(crate) mod contrast;
mod course;
mod cycle;
mod entry;
pub(crate) mod esa;
mod evenness;
pub(crate) mod level;
pub(crate) mod mix;
pub(crate) mod moments;
mod order_list;
pub(crate) mod planning;
pub(crate) mod random;
pub(crate) mod rules;
pub(crate) mod score;
mod solution;
mod stretch;

pub(crate) use attributes::{Attributes, Selector, Value, Variant};
pub(crate) use course::Course;
pub(crate) use cycle::{Cycle, Tally};
pub use esa::Esa;
pub(crate) use evenness::Evenness;
pub(crate) use mix::{Lot, Mix, Objective, Product};
pub(crate) use order_list::{Deal, ListedRow, OrderList};
pub(crate) use solution::{ContrastScore, Quality, RuleScores, Solution};
pub(crate) use stretch::Stretch;

/// A product's place in a mix sorted by name. A cycle's items form a *word* of these.
pub(crate) type Symbol = u16;

/// An estimate of what a search takes, by which searches get their turns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cost {
    /// In swaps tried, or as long as one takes.
    pub work: u64,
    pub bytes: u64,
}
