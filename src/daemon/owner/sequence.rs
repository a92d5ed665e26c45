//! The replies to `sequence` and `locate`.

use std::collections::HashSet;

use levelfeed_line::{Moment, Outlook, RowOutlook, Span, Whereabouts};
use levelfeed_model::{Rule, RuleKind, limits};
use levelfeed_protocol::{
    BookRow, Item, ItemOnLine, Location, PlannedShift, Sequence, SequenceItem,
};
use levelfeed_store::StoreError;

use super::Owner;
use crate::wire;

/// A row may have very many items.
const LOCATED_ITEMS: usize = 20;
const SIMILAR_REFS: usize = 10;

impl Owner {
    pub(super) fn sequence(&self, from: Option<u64>, count: u64, now: Moment) -> Sequence {
        let (all, firm_end) = (self.line.sequence(now), self.line.firm_end());
        let from = from.unwrap_or(0).max(all.seqs.start);
        let (spans, mut items) = (Vec::from_iter(all.within(from..from + count)), Vec::new());
        for span in &spans {
            items.extend(span.items().map(|item| SequenceItem {
                counts_for: rules_counting(&item, &self.line.settings().mix.rules),
                late_seconds: all.outlook.as_ref().and_then(|it| it.late_seconds_of(item.seq)),
                item: wire::coming_item(span, item, firm_end, all.start_ms(item.seq)),
            }));
        }
        let refs: HashSet<_> = spans.iter().flat_map(Span::refs).map(|(_, it)| it).collect();
        let rows = all.outlook.iter().flat_map(|outlook| &outlook.rows);
        Sequence {
            next_seq: all.seqs.start,
            firm_end,
            ruled_end: all.ruled_end,
            end_seq: all.seqs.end,
            has_more: all.has_more,
            zone: self.line.settings().zone().name().into(),
            shifts: self.shifts(&all),
            items,
            rows: rows.filter(|it| refs.contains(&*it.row.reference)).map(wire::book_row).collect(),
        }
    }

    pub(super) fn locate(&self, reference: &str, now: Moment) -> Result<Location, StoreError> {
        let (line, all) = (&self.line, self.line.sequence(now));
        let on_line = line.on_line(reference).into_iter().take(LOCATED_ITEMS);
        let open = all.outlook.iter().flat_map(|it| &it.rows).map(|it| &*it.row.reference);
        let part = reference.to_lowercase();
        let is_similar = |other: &&str| *other != reference && other.to_lowercase().contains(&part);
        let similar = open.chain(line.listed_refs()).filter(is_similar).take(SIMILAR_REFS);
        Ok(Location {
            row: self.row(reference, all.outlook.as_ref())?,
            listed: line.listed_refs().any(|listed| listed == reference),
            blocked_by: line.block_of(reference).map(ToString::to_string),
            coming: self.coming_items(reference, &all),
            on_line: on_line.map(item_on_line).collect(),
            history_from: self.history_from(reference)?,
            similar: similar.map(String::from).collect(),
        })
    }

    fn history_from(&self, reference: &str) -> Result<Option<u64>, StoreError> {
        let kept = self.line.first_kept()..self.line.next_seq();
        let mut seqs = self.store.seqs_of_ref(self.id, reference, kept, limits::BOOK_ITEMS)?;
        seqs.extend(self.line.uncounted_seqs_of(reference));
        Ok(seqs.get(seqs.len().saturating_sub(LOCATED_ITEMS)).copied())
    }

    fn shifts(&self, all: &levelfeed_line::Sequence) -> Vec<PlannedShift> {
        let zone = self.line.settings().zone();
        let late = all.outlook.iter().flat_map(Outlook::late);
        let late_seqs: Vec<_> = late.filter_map(|row| row.seq).collect();
        let late_before = |end: u64| late_seqs.partition_point(|&seq| seq < end) as u64;
        let on_wire = |levelfeed_line::PlannedShift { name, date, span_ms, seqs }| PlannedShift {
            name,
            date: date.to_string(),
            start: zone.timestamp(span_ms.start),
            end: zone.timestamp(span_ms.end),
            first_seq: seqs.start,
            items: seqs.end - seqs.start,
            late: late_before(seqs.end) - late_before(seqs.start),
        };
        self.line.shifts_of(all).into_iter().map(on_wire).collect()
    }

    fn row(
        &self,
        reference: &str,
        outlook: Option<&Outlook>,
    ) -> Result<Option<BookRow>, StoreError> {
        if self.line.settings().book.is_none() {
            return Ok(None);
        }
        let Some(open) = self.line.open_row(reference) else {
            let closed = self.closed_row(reference)?;
            return Ok(closed.map(|row| wire::book_row(&RowOutlook::of_closed(&row))));
        };
        let planned = outlook.and_then(|it| it.rows.iter().find(|it| it.row.id == open.id));
        Ok(Some(wire::book_row(planned.unwrap_or(&RowOutlook::of(open)))))
    }

    fn coming_items(&self, reference: &str, all: &levelfeed_line::Sequence) -> Vec<Item> {
        let (firm_end, mut found) = (self.line.firm_end(), Vec::new());
        for span in all.within(all.seqs.clone()).filter(Span::has_refs) {
            let own = span.items().filter(|item| item.reference == Some(reference));
            for item in own.take(LOCATED_ITEMS - found.len()) {
                found.push(wire::coming_item(&span, item, firm_end, all.start_ms(item.seq)));
            }
        }
        found
    }
}

fn rules_counting(item: &levelfeed_line::Item, rules: &[Rule]) -> Vec<String> {
    let variant = item.variant();
    let counts = |rule: &&Rule| match &rule.kind {
        RuleKind::Limit { selector, .. }
        | RuleKind::Avoid { selector, .. }
        | RuleKind::Only { selector, .. } => selector.matches(&variant),
        RuleKind::Workload(station) => station.work_of(&variant) > Some(station.takt_of(&variant)),
        RuleKind::Batch { .. }
        | RuleKind::Spread { .. }
        | RuleKind::Changeover(_)
        | RuleKind::OnTime => false,
    };
    rules.iter().filter(counts).map(|rule| rule.name.clone()).collect()
}

fn item_on_line((seq, whereabouts): (u64, Whereabouts)) -> ItemOnLine {
    let (held_by, waits_for) = match whereabouts {
        Whereabouts::HeldBy(name) => (Some(name.into()), Vec::new()),
        Whereabouts::WaitsFor(names) => (None, names.into()),
        Whereabouts::Released => (None, Vec::new()),
    };
    ItemOnLine { seq, held_by, waits_for }
}
