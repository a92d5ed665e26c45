//! The mathematics of even cycles. Nothing here knows a clock, a file or a socket.

pub(crate) mod contrast;
mod course;
mod cycle;
mod entry;
pub(crate) mod esa;
mod evenness;
pub(crate) mod level;
pub(crate) mod mix;
pub(crate) mod moments;
pub(crate) mod planning;
pub(crate) mod random;
pub(crate) mod score;
mod solution;

pub(crate) use course::Course;
pub(crate) use cycle::{Cycle, Tally};
pub use esa::Esa;
pub(crate) use evenness::Evenness;
pub(crate) use mix::{Mix, Objective, Product};
pub(crate) use solution::{ContrastScore, Quality, Solution};

/// A product's place in a mix sorted by name. A cycle's items form a *word* of these.
pub(crate) type Symbol = u16;

/// An estimate of what a search takes, by which searches get their turns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cost {
    /// In swaps tried, or as long as one takes.
    pub work: u64,
    pub bytes: u64,
}
