//! A line's rules, as data. What they cost is for the solver to say.

use crate::Selector;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    pub name: String,
    /// Lower comes first, and no gain at a later one pays for a loss.
    pub priority: u32,
    pub kind: RuleKind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RuleKind {
    /// At most `at_most` matching items in any `per` in a row.
    Limit { selector: Selector, at_most: usize, per: usize },
    /// As few changes of value as possible. `max_run` comes before every priority.
    Batch { attribute: String, max_run: Option<usize> },
    /// No matching item straight after one that matches `after`.
    Avoid { selector: Selector, after: Selector },
    /// Each value as evenly as possible.
    Spread { attribute: String },
    /// Each row of a book by its due time.
    OnTime,
}

/// How a sequence stands under one rule.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Verdict {
    pub cost: u64,
    /// No arrangement of these items costs less, unless it is further from `max_run`.
    pub lower_bound: u64,
    /// The items past `max_run` in their run.
    pub overrun: u64,
    /// Why no arrangement can meet the rule, if none can.
    pub why: Option<String>,
}

impl RuleKind {
    pub fn default_name(&self) -> String {
        match self {
            Self::Limit { selector, at_most, per } => format!("{selector} {at_most} per {per}"),
            Self::Batch { attribute, .. } => format!("batch {attribute}"),
            Self::Avoid { selector, after } => format!("no {selector} after {after}"),
            Self::Spread { attribute } => format!("spread {attribute}"),
            Self::OnTime => "on time".into(),
        }
    }
}
