//! A rule's row in the picture: one letter for each item.

use std::borrow::Cow;

use levelfeed_model::{Changeover, RuleKind, Variant};

use crate::cli::picture::BROKEN;

const NOTHING: char = '·';
const FULL: char = '█';
const SHADED: char = '░';

/// Each item comes with whether it breaks the rule.
pub(super) fn of<'a>(kind: &RuleKind, items: impl Iterator<Item = (&'a Variant, bool)>) -> String {
    let (mut batches, mut values) = (Batches::default(), Vec::new());
    let mark = |(item, is_broken): (&'a Variant, bool)| {
        let mark = match kind {
            RuleKind::Limit { selector, .. } => {
                if selector.matches(item) {
                    FULL
                } else {
                    NOTHING
                }
            }
            RuleKind::Avoid { selector, after } | RuleKind::Only { selector, after } => {
                match (selector.matches(item), after.matches(item)) {
                    (true, _) => FULL,
                    (false, true) => SHADED,
                    (false, false) => NOTHING,
                }
            }
            RuleKind::Workload(rule) if rule.work_of(item) > Some(rule.takt_of(item)) => FULL,
            RuleKind::Workload(_) | RuleKind::OnTime => NOTHING,
            RuleKind::Batch { attribute, .. }
            | RuleKind::Changeover(Changeover { attribute, .. }) => {
                batches.shade(item.value(attribute))
            }
            RuleKind::Spread { attribute } => {
                item.value(attribute).map_or(NOTHING, |value| letter(value, &mut values))
            }
        };
        if is_broken { BROKEN } else { mark }
    };
    items.map(mark).collect()
}

/// Shades runs by turns, so that each change of value shows.
#[derive(Default)]
struct Batches<'a> {
    value: Option<Cow<'a, str>>,
    is_full: bool,
}

impl<'a> Batches<'a> {
    fn shade(&mut self, value: Option<Cow<'a, str>>) -> char {
        if value.is_none() {
            return NOTHING;
        }
        if value != self.value {
            (self.value, self.is_full) = (value, !self.is_full);
        }
        if self.is_full { FULL } else { SHADED }
    }
}

/// Values get their letters as they first appear, and those past the alphabet share one.
fn letter<'a>(value: Cow<'a, str>, seen: &mut Vec<Cow<'a, str>>) -> char {
    if seen.len() < 26 && !seen.contains(&value) {
        seen.push(value.clone());
    }
    seen.iter()
        .zip('a'..='z')
        .find(|(known, _)| **known == value)
        .map_or(FULL, |(_, letter)| letter)
}
