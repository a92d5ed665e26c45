//! What gives way where a book's terms cannot all hold, and why.

use levelfeed_model::limits::counted;
use levelfeed_model::{RowState, Rule, RuleKind, name};

use super::outlook::{Outlook, RowOutlook};
use super::row::BookRow;
use super::rows::Book;
use crate::calendar::Zone;
use crate::{NewRefs, Span};

/// `outlook` is asked for only if a row is pinned or urgent.
pub(crate) fn of_rows<'a>(
    book: &Book,
    outlook: impl FnOnce() -> Outlook<'a>,
    zone: impl Fn() -> Zone,
    now_ms: u64,
) -> Vec<String> {
    let mut warnings = Vec::from_iter(of_look_alikes(book));
    warnings.extend(of_parted_group(book, now_ms));
    let is_waiting =
        |row: &BookRow| row.terms.not_before_ms.is_some_and(|start_ms| start_ms > now_ms);
    let waits = |row: &BookRow| {
        format!("its `not_before` is {}", zone().show(row.terms.not_before_ms.unwrap_or(0)))
    };
    let expedited = book.rows().filter(|row| row.expedited.is_some() && is_waiting(row));
    let expedited: Vec<_> =
        expedited.map(|row| format!("{:?}: {}", row.reference, waits(row))).collect();
    warnings.extend(
        name::some(expedited.into_iter())
            .map(|rows| format!("an expedited row has to wait, {rows}")),
    );
    if book.rows().all(|row| row.pin.is_none()) {
        return warnings;
    }
    let outlook = outlook();
    let last_seq = outlook.rows.iter().filter_map(|it| it.seq).max().unwrap_or(0);
    let missed = |&RowOutlook { row, state, seq, firm, .. }: &RowOutlook| {
        let pin = row.pin.filter(|&pin| seq != Some(pin))?;
        // A row with several items is kept at its pin from the first that was not firm.
        if row.count > 1 && (row.made + firm > 0) && state != RowState::Blocked {
            return None;
        }
        let why = match seq {
            None => "it is blocked".into(),
            Some(seq) if seq > pin && is_waiting(row) => waits(row),
            Some(seq) if seq < pin && pin > last_seq => {
                "too few other items can be built before it".into()
            }
            Some(_) if row.terms.together.is_some() => "its group must stay together".into(),
            Some(_) => "a group, a lot, another pin or a `not_before` leaves no other way".into(),
        };
        let place = seq.map(|seq| format!(", and it is planned as seq {seq}")).unwrap_or_default();
        Some(format!("the pin of {:?} at seq {pin} gives way{place}: {why}", row.reference))
    };
    let missed: Vec<_> = outlook.rows.iter().filter_map(missed).collect();
    warnings.extend(missed.iter().take(5).cloned());
    warnings.extend(
        (missed.len() > 5)
            .then(|| format!("{} give way in all", counted(missed.len() as u64, "pin"))),
    );
    warnings
}

/// For each `min_run` or `max_run` that the planned items miss: where, and what makes them.
pub(crate) fn of_run_lengths(book: &Book, rules: &[Rule], planned: &[Span]) -> Vec<String> {
    let warning = |rule: &Rule| {
        let RuleKind::Batch { attribute, min_run, max_run } = &rule.kind else { return None };
        let mut items = planned.iter().flat_map(|span| span.items().map(move |item| (span, item)));
        let (_, item) =
            items.find(|(span, item)| span.breaks_at(item.seq).contains(&rule.name.as_str()))?;
        let row = book.get(item.reference?)?;
        let is_other = |it: &&BookRow| it.variant.value(attribute) != row.variant.value(attribute);
        let (limit, lacking) = match (min_run, max_run) {
            (None, most) => (format!("`max_run` of {}", (*most)?), "another"),
            (Some(least), None) => (format!("`min_run` of {least}"), "one"),
            (Some(least), Some(most)) => (format!("run of {least} to {most} items"), "some"),
        };
        let why = match &row.terms.together {
            Some(group) => format!("the rows of {group:?} go together"),
            None if row.pin.is_some() => format!("{:?} is pinned there", row.reference),
            None if row.is_urgent() => format!("{:?} is urgent", row.reference),
            // Then the rule itself says why it cannot be met.
            None if !book.rows().any(|it| is_other(&it)) => return None,
            None => format!(
                "too few items of {lacking} {attribute:?} are open, or blocks, pins, groups, `not_before` or `overtake` keep them away"
            ),
        };
        Some(format!("the {limit} in rule {:?} gives way at seq {}: {why}", rule.name, item.seq))
    };
    rules.iter().filter_map(warning).collect()
}

fn of_look_alikes(book: &Book) -> Option<String> {
    let pairs: Vec<_> =
        book.rows().filter_map(|row| Some((&row.reference, row.like.as_ref()?))).collect();
    let named = name::some(pairs.iter().map(|(new, old)| format!("{new:?} like {old:?}")))?;
    Some(format!(
        "new refs look like ones that the book has had, so they are blocked: {named}. If one is the \
        same order, cancel it. If it is a new one, run `unblock ref={}`, or set `{} = \"all\"`",
        pairs[0].0,
        NewRefs::KEY
    ))
}

fn of_parted_group(book: &Book, now_ms: u64) -> Option<String> {
    let group = book.state.begun_group.as_ref()?;
    let mut members = book.open().filter(|open| open.row.terms.together.as_ref() == Some(group));
    let held = members.find(|it| it.is_blocked || it.row.terms.not_before_ms > Some(now_ms))?;
    let why = if held.is_blocked { "is blocked" } else { "waits for its `not_before`" };
    Some(format!(
        "the group {group:?} has begun, and may be parted: {:?} {why}",
        held.row.reference
    ))
}
