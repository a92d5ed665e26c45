//! A line's rules, as data. What they cost is for the solver to say.

use std::time::Duration;

use crate::{Changeover, Selector, Variant, duration, name};

/// The most work that an item may need at a station.
const MOST_WORK: Duration = Duration::from_secs(30 * 86_400);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    pub name: String,
    /// Lower comes first, and no gain at a later one pays for a loss.
    pub priority: u32,
    pub kind: RuleKind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RuleKind {
    /// So many matching items in any `per` in a row. One of the two is given, or both.
    Limit {
        selector: Selector,
        at_least: Option<usize>,
        at_most: Option<usize>,
        per: usize,
    },
    /// As few changes of value as possible. `min_run` and `max_run` come before every priority.
    Batch {
        attribute: String,
        min_run: Option<usize>,
        max_run: Option<usize>,
    },
    /// Only a matching item straight after one that matches `after`.
    Only {
        selector: Selector,
        after: Selector,
    },
    /// No matching item straight after one that matches `after`.
    Avoid {
        selector: Selector,
        after: Selector,
    },
    /// Each value as evenly as possible.
    Spread {
        attribute: String,
    },
    /// Each row of a book by its due time.
    OnTime,
    Workload(Workload),
    Changeover(Changeover),
}

/// As little work as possible that a station cannot finish.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Workload {
    /// It has each item's work at the station.
    pub attribute: String,
    /// How long an item is at the station.
    pub window: Duration,
    /// The line's, for an item that has none of its own.
    pub takt: Duration,
}

/// How a sequence stands under one rule.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Verdict {
    pub cost: u64,
    /// No arrangement of these items costs less, unless it is further from `min_run` and `max_run`.
    pub lower_bound: u64,
    /// The items past `max_run` in their run, and those that runs lack of `min_run`.
    pub overrun: u64,
    /// Why no arrangement can meet the rule, if none can.
    pub why: Option<String>,
}

impl RuleKind {
    /// The names of those that it looks at.
    pub fn attributes(&self) -> Vec<&str> {
        match self {
            Self::Limit { selector, .. } => vec![&selector.name],
            Self::Avoid { selector, after } | Self::Only { selector, after } => {
                vec![&selector.name, &after.name]
            }
            Self::Batch { attribute, .. }
            | Self::Spread { attribute }
            | Self::Changeover(Changeover { attribute, .. })
            | Self::Workload(Workload { attribute, .. }) => vec![attribute],
            Self::OnTime => Vec::new(),
        }
    }

    pub fn default_name(&self) -> String {
        match self {
            Self::Limit { selector, at_least, at_most, per } => match (at_least, at_most) {
                (Some(least), Some(most)) => format!("{selector} {least} to {most} per {per}"),
                (Some(least), None) => format!("{selector} at least {least} per {per}"),
                (None, most) => format!("{selector} {} per {per}", most.unwrap_or(*per)),
            },
            Self::Only { selector, after } => format!("only {selector} after {after}"),
            Self::Workload(Workload { attribute, .. }) => format!("workload {attribute}"),
            Self::Changeover(Changeover { attribute, .. }) => format!("changeover {attribute}"),
            Self::Batch { attribute, .. } => format!("batch {attribute}"),
            Self::Avoid { selector, after } => format!("no {selector} after {after}"),
            Self::Spread { attribute } => format!("spread {attribute}"),
            Self::OnTime => "on time".into(),
        }
    }
}

impl Rule {
    pub fn changeover(&self) -> Option<&Changeover> {
        match &self.kind {
            RuleKind::Changeover(changeover) => Some(changeover),
            _ => None,
        }
    }

    /// Accepts an item that the rule can judge. The error goes on from the item's name.
    pub fn check(&self, variant: &Variant) -> Result<(), String> {
        let RuleKind::Workload(workload) = &self.kind else { return Ok(()) };
        let (attribute, rule) = (&workload.attribute, &self.name);
        workload.work_of(variant).map(drop).ok_or_else(|| {
            let value = name::excerpt(&variant.value(attribute).unwrap_or_default());
            format!(
                "has {value} as its {attribute:?}, and rule {rule:?} needs a time there: \
                seconds, as in 75 or 61.5, or with units, as in 1m 15s"
            )
        })
    }
}

impl Workload {
    pub fn takt_of(&self, variant: &Variant) -> Duration {
        variant.attributes.run().takt.unwrap_or(self.takt)
    }

    /// An item with no value needs no work. `None` if its value is no time.
    pub fn work_of(&self, variant: &Variant) -> Option<Duration> {
        let value = variant.value(&self.attribute).filter(|text| text != "-");
        let Some(mut text) = value else { return Some(Duration::ZERO) };
        if let [hours, minutes, seconds] = text.split(':').collect::<Vec<_>>()[..] {
            text = format!("{hours}h {minutes}min {seconds}s").into();
        }
        // A comma before three digits may as well part the thousands.
        let decimal = text.split_once(',').filter(|(_, fraction)| fraction.len() != 3);
        let number =
            decimal.map_or(text.to_string(), |(whole, fraction)| format!("{whole}.{fraction}"));
        match number.parse::<f64>() {
            Ok(seconds) => {
                let is_sound = (0.0..=MOST_WORK.as_secs_f64()).contains(&seconds);
                is_sound.then(|| Duration::from_millis((seconds * 1e3).round() as u64))
            }
            Err(_) => Some(duration::parse(&text, &(Duration::ZERO..=MOST_WORK)).ok()?.duration),
        }
    }
}
