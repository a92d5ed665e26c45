//! The commands, the examples, and the transcripts in the docs.

#[path = "../common/mod.rs"]
mod common;

mod docs;
mod examples;
mod offline;
mod plan_files;
mod progress;
mod rules;
