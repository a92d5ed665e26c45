//! A rule's row in the picture: one letter for each item.

use std::borrow::Cow;

use levelfeed_model::{Changeover, RuleKind, Variant};

const BROKEN: char = 'X';
const NOTHING: char = '·';
const FULL: char = '█';
const SHADED: char = '░';
/// More than any terminal is wide.
const MOST_COLUMNS: usize = 2_000;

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
    items.take(MOST_COLUMNS).map(mark).collect()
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
    let place = seen.iter().position(|known| *known == value).unwrap_or_else(|| {
        seen.push(value);
        seen.len() - 1
    });
    ('a'..='z').nth(place).unwrap_or(FULL)
}
