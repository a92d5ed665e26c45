//! The mathematics of even cycles. Nothing here knows a clock, a file or a socket.

pub mod book;
mod check;
pub mod contrast;
mod cycle;
mod entry;
pub mod esa;
mod evenness;
mod lead_in_and_cycle;
pub mod level;
pub mod moments;
mod per_item;
pub mod planning;
pub mod random;
pub mod rules;
pub mod score;
mod solution;
mod stretch;
mod tardiness;
mod tour;

pub use check::{MixError, check_mix, check_whole_lots};
pub use cycle::{Cycle, Tally};
pub use esa::Esa;
pub use evenness::Evenness;
pub use lead_in_and_cycle::LeadInAndCycle;
pub use per_item::PerItem;
pub use solution::{ContrastScore, Quality, RuleScores, Solution};
pub use stretch::Stretch;

/// An estimate of what a search takes, by which searches get their turns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cost {
    /// In swaps tried, or as long as one takes.
    pub work: u64,
    pub bytes: u64,
}
