//! A line's items and its book, in the types that go over the socket. `plan` prints them too.
//!
//! Most of those types are `#[non_exhaustive]`, so they are filled in field by field.

use std::cmp::Reverse;

use levelfeed_line::{Cancelled, Line, Outlook, RowOutlook, Span};
use levelfeed_model::{RowState, Rule};
use levelfeed_protocol::{
    BookRow, BookStatus, Item, Prospect, attribute_values, rule_statuses, timestamp,
};
use levelfeed_solver::RuleScores;

const LATEST_IN_STATUS: usize = 5;
const LATEST_IN_PROSPECT: usize = 100;

pub fn item(planned: levelfeed_line::Item) -> Item {
    let mut item = Item::default();
    item.seq = planned.seq;
    item.product = planned.product.into();
    item.reference = planned.reference.map(String::from);
    item.attributes = attribute_values(planned.attributes);
    item.lane = planned.lane;
    item.changeover = planned.changeover;
    if let Some(insert) = planned.insert {
        item.inserted = true;
        item.reason.clone_from(&insert.reason);
        item.remake_of = insert.remake_of;
    }
    item
}

/// `planned` is one of the items of `span`.
pub fn coming_item(
    span: &Span,
    planned: levelfeed_line::Item,
    firm_end: u64,
    start_ms: Option<u64>,
) -> Item {
    let mut item = item(planned);
    item.firm = Some(item.seq < firm_end);
    item.breaks = span.breaks_at(item.seq).into_iter().map(String::from).collect();
    item.planned_time = start_ms.map(timestamp);
    item
}

pub fn book_row(outlook: &RowOutlook) -> BookRow {
    let (own, mut row) = (outlook.row, BookRow::default());
    row.reference = own.reference.to_string();
    row.product.clone_from(&own.variant.product);
    row.count = own.count;
    row.made = own.made;
    row.state = outlook.state.name().into();
    row.due = own.due_ms().map(timestamp);
    row.planned_time = outlook.planned_ms.map(timestamp);
    row.late_seconds = outlook.late_seconds;
    row.seq = outlook.seq;
    row.import = own.import;
    row.weight = own.terms.weight.number();
    row.not_before = own.terms.not_before_ms.map(timestamp);
    row.together = own.terms.together.as_deref().map(String::from);
    row.expedited = own.terms.is_rush || own.expedited.is_some();
    row.due_by_planner = own.due_by_ms.is_some();
    row.pin = own.pin;
    row.cancelled = own.cancelled.is_some();
    row.reason = match &own.cancelled {
        Some(Cancelled::ByPlanner { reason }) => reason.clone(),
        Some(Cancelled::ByExport) => Some("an export cancelled it".into()),
        None => outlook.reason.clone(),
    };
    row.attributes = attribute_values(&own.variant.attributes);
    row
}

pub fn book_status(line: &Line, outlook: &Outlook) -> BookStatus {
    let (mut status, settings) = (BookStatus::default(), line.settings().book.unwrap_or_default());
    status.open = outlook.rows.len() as u64;
    status.open_items = outlook.rows.iter().map(|it| it.row.items_left()).sum();
    status.blocked = outlook.rows.iter().filter(|it| it.state == RowState::Blocked).count() as u64;
    status.late = outlook.late().count() as u64;
    status.latest = latest(outlook, LATEST_IN_STATUS);
    status.late_seconds = status.latest.first().map_or(0, |row| row.late_seconds);
    status.revision = line.book_state().revision;
    status.finish_time = outlook.finish_ms.map(timestamp);
    status.last_file = line.book_state().last_file.as_ref().map(|(name, _)| name.clone());
    status.zone = line.settings().zone().name().into();
    status.exports = settings.exports.name().into();
    status.overtake = settings.overtake;
    status
}

/// `planned` are the spans from the next item on, and `count` is how many items to show.
pub fn prospect(
    outlook: &Outlook,
    (rules, scores): (&[Rule], &RuleScores),
    planned: &[Span],
    firm_end: u64,
    count: u64,
) -> Prospect {
    let rest = outlook.unplanned(count.saturating_sub(planned.iter().map(Span::len).sum()));
    let items = planned.iter().chain(&rest).flat_map(|span| span.items().map(move |it| (span, it)));
    let shown = |(span, item): (&Span, levelfeed_line::Item)| {
        coming_item(span, item, firm_end, outlook.start_ms_of(item.seq))
    };
    Prospect {
        late: latest(outlook, LATEST_IN_PROSPECT),
        late_rows: outlook.late().count() as u64,
        open: outlook.rows.len() as u64,
        rules: rule_statuses(rules, &scores.verdicts),
        items: items.take(count as usize).map(shown).collect(),
    }
}

fn latest(outlook: &Outlook, most: usize) -> Vec<BookRow> {
    let mut late: Vec<_> = outlook.late().collect();
    late.sort_by_key(|row| Reverse(row.late_seconds));
    late.into_iter().take(most).map(book_row).collect()
}
