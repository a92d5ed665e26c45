//! The JSON in the state, as types of its own: the domain's types can change, and these cannot.
//!
//! An unknown field is refused, so that a release never acts on half of what a later one stored.

mod book;
mod calendar;
mod condition;
mod interner;
mod item;
mod json;
mod line;
mod list_warnings;
mod mix;
mod order_list;
mod per_item;
mod plan;
mod rules;
mod series;
mod stage;
mod station;
mod version;

pub(super) use book::{BookJson, BookRowJson, RowVariantJson};
pub(super) use condition::ConditionJson;
pub(super) use interner::Interner;
pub(super) use item::SpanJson;
pub(super) use json::{from_json, to_json};
pub(super) use line::{AccountJson, LineJson, NumberingJson, OrderJson, RunStateJson};
pub(super) use mix::SettingsJson;
pub(super) use order_list::{AssignmentJson, Format2ListJson, VariantsJson};
pub(super) use plan::PlanJson;
pub(super) use stage::{stage_of, stage_text};
pub(super) use station::WayJson;
pub(super) use version::FORMAT;
