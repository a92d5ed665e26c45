//! A line's owner: it does one job at a time, and holds the replies back until the changes are
//! stored. It has no thread and no clock, so the simulator runs it as it is.

mod book;
mod describe;
mod edits;
mod faults;
mod history;
mod report;
mod requests;
mod sequence;
mod stages;
mod state;

#[cfg(test)]
mod tests;

pub(super) use faults::refused;
pub(super) use state::Owner;
