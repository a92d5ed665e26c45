//! The commands, the examples, and the transcripts in the docs.

mod changeovers;
pub mod docs;
mod examples;
mod offline;
mod plan_files;
mod progress;
mod rules;
mod simulate;
mod summaries;
