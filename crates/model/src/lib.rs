//! The words that all other crates share: names, attributes, mixes, order lists, rules, stations
//! and limits, and how numbers and times are written. It is plain data, and does no I/O.

mod attributes;
mod changeover;
pub mod code;
pub mod duration;
mod export;
mod grouping;
pub mod limits;
pub mod mix;
pub mod name;
pub mod numbers;
mod order_list;
mod origin;
mod ref_state;
mod row_state;
mod rule;
mod stage;
mod standstill;
mod station;

pub use attributes::{Attributes, Run, Selector, Value, Variant};
pub use changeover::{Changeover, ChangeoverTable, Pair};
pub use export::{Export, ExportRow, Exports, Terms, Weight, late_seconds};
pub use grouping::Grouping;
pub use mix::{Mix, Objective, Product, Symbol, VariantCount};
pub use order_list::{ListedRow, OrderList, RowAssignment};
pub use origin::Origin;
pub use ref_state::RefState;
pub use row_state::RowState;
pub use rule::{Rule, RuleKind, Verdict, Workload};
pub use stage::Stage;
pub use standstill::Standstill;
pub use station::{Station, Stations, Work};
