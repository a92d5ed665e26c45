//! The jobs of a line with an order book, and what they need from the store.

use std::sync::Arc;

use levelfeed_config::times::{self, Bare};
use levelfeed_line::{
    BookRow, Import, KnownRefs, Moment, Preview, RowOutlook, Settings, WatchedFile,
};
use levelfeed_model::name::excerpt;
use levelfeed_model::{Attributes, RowState, Selector, limits};
use levelfeed_protocol::{
    BookOp, BookPage, ChangedRow, Fault, Imported, ImportedRows, Prospect, Steered,
};
use levelfeed_store::{ClosedRows, StoreError};

use super::Owner;
use super::faults::Failure;
use crate::daemon::job::Reply;
use crate::wire;

impl Owner {
    pub(super) fn book_op(&mut self, op: BookOp, now: Moment) -> Result<Reply, Failure> {
        self.line.check_revision(None)?;
        let steered = match op {
            BookOp::List { state, late, reference, from, count } => {
                let filter = Filter { state, late, reference };
                return Ok(Reply::Book(Box::new(self.book_page(
                    &filter,
                    from as usize,
                    count as usize,
                    now,
                )?)));
            }
            BookOp::Expedite { selector, by } => {
                let by_ms = by.map(|by| self.time("by", &by, Bare::DayEnd, now)).transpose()?;
                self.line.expedite(&selector, by_ms, now)?
            }
            BookOp::Pin { reference, seq } => self.line.pin(&reference, seq, now)?,
            BookOp::Unpin { reference } => self.line.unpin(&reference, now)?,
            BookOp::Cancel { selector, reason } => self.line.cancel(&selector, reason, now)?,
            BookOp::Reopen { selector } => {
                self.line.reopen(&selector, self.cancelled(&selector)?, now)?
            }
        };
        Ok(Reply::Steered(Box::new(Steered {
            changed: steered.rows,
            firm: steered.firm.iter().flat_map(|it| it.span.items()).map(wire::item).collect(),
            warnings: steered.warnings,
            revision: self.line.book_state().revision,
        })))
    }

    /// The reply shows the first `count` items.
    pub(super) fn import(
        &mut self,
        import: &Import,
        count: u64,
        now: Moment,
    ) -> Result<Reply, Failure> {
        let known = self.known_refs(import)?;
        let logged = self.line.book_warnings();
        let mut imported = self.line.import(import, known, now)?;
        let own = self.line.book_warnings().into_iter();
        let new: Vec<_> =
            own.filter(|it| !logged.contains(it) && !imported.warnings.contains(it)).collect();
        imported.warnings.extend(new);
        let after = self.prospect(&self.line.preview(None, now), count);
        Ok(self.imported(vec![imported], after, None))
    }

    pub(super) fn preview(
        &self,
        imports: &[Import],
        settings: Option<Settings>,
        count: u64,
        now: Moment,
    ) -> Result<Reply, Failure> {
        match &settings {
            Some(settings) => self.line.check_open_rows(settings)?,
            None => self.line.check_revision(imports.iter().find_map(|import| import.revision))?,
        }
        let before = self.prospect(&self.line.preview(None, now), count);
        let (mut preview, mut outcomes) = (self.line.preview(settings, now), Vec::new());
        for import in imports {
            if import.watched.map_or(Ok(true), |file| self.is_news(&import.name, file))? {
                outcomes.push(preview.import(import, self.known_refs(import)?)?);
            }
        }
        preview.plan();
        outcomes
            .push(levelfeed_line::Imported { warnings: preview.warnings(), ..Default::default() });
        Ok(self.imported(outcomes, self.prospect(&preview, count), Some(before)))
    }

    pub(super) fn is_news(&self, name: &str, file: WatchedFile) -> Result<bool, StoreError> {
        let stored = self.store.book_file(self.id, name)?;
        let is_renamed = stored.is_none()
            && self.line.book_state().has_file_as_new_as(file)
            && self.store.has_book_file(self.id, file.content)?;
        Ok(!is_renamed && self.line.is_news(name, file, stored))
    }

    /// Reads a request's `field`, in the line's zone.
    pub(super) fn time(
        &self,
        field: &str,
        text: &str,
        bare: Bare,
        now: Moment,
    ) -> Result<u64, Failure> {
        times::parse(text, &self.line.settings().zone(), bare, now.wall_ms).map_err(|rule| {
            Failure::Fault(Fault::bad_request(format!("`{field}` is {}; {rule}", excerpt(text))))
        })
    }

    fn known_refs(&self, import: &Import) -> Result<KnownRefs, StoreError> {
        self.store.known_refs(self.id, &self.line.refs_not_open(&import.export))
    }

    pub(super) fn closed_row(&self, reference: &str) -> Result<Option<BookRow>, StoreError> {
        Ok(self.store.known_refs(self.id, &[&Arc::from(reference)])?.closed.remove(reference))
    }

    fn cancelled(&self, selector: &Selector) -> Result<Vec<BookRow>, StoreError> {
        match &selector.value {
            Some(reference) if selector.name == Attributes::REF => {
                Ok(Vec::from_iter(self.closed_row(reference)?))
            }
            _ => {
                let is_wanted = &|row: &BookRow| row.is_reopened_by(selector);
                // One more than fit, so that the line refuses them.
                let (states, most) = (&[RowState::Cancelled], limits::BOOK_ROWS + 1);
                self.store.closed_rows(self.id, &ClosedRows { states, is_wanted, skipped: 0, most })
            }
        }
    }

    fn book_page(
        &self,
        filter: &Filter,
        from: usize,
        count: usize,
        now: Moment,
    ) -> Result<BookPage, Failure> {
        let outlook = self.line.outlook(now);
        let open: Vec<_> = outlook.rows.iter().filter(|row| filter.passes(row)).collect();
        // One more than is asked for tells whether another page follows.
        let mut rows: Vec<_> =
            open.iter().skip(from - 1).take(count + 1).map(|row| wire::book_row(row)).collect();
        let (skipped, most) = ((from - 1).saturating_sub(open.len()), count + 1 - rows.len());
        let is_wanted = &|row: &BookRow| filter.passes(&RowOutlook::of_closed(row));
        let closed = match &filter.reference {
            Some(reference) => {
                self.closed_row(reference)?.into_iter().filter(is_wanted).skip(skipped).collect()
            }
            None => {
                let states = &filter.closed_states();
                self.store.closed_rows(self.id, &ClosedRows { states, is_wanted, skipped, most })?
            }
        };
        rows.extend(closed.iter().map(|row| wire::book_row(&RowOutlook::of_closed(row))));
        let next_from = (rows.len() > count).then_some((from + count) as u64);
        rows.truncate(count);
        let (revision, zone) =
            (self.line.book_state().revision, self.line.settings().zone().name().into());
        Ok(BookPage { rows, next_from, revision, zone })
    }

    fn prospect(&self, preview: &Preview, count: u64) -> Prospect {
        if preview.settings().book.is_none() {
            return Prospect::default();
        }
        let outlook = preview.outlook();
        let scored = (&preview.settings().mix.rules[..], &preview.scores(&outlook));
        wire::prospect(&outlook, scored, &preview.coming(), self.line.firm_end(), count)
    }

    fn imported(
        &self,
        outcomes: Vec<levelfeed_line::Imported>,
        after: Prospect,
        before: Option<Prospect>,
    ) -> Reply {
        let mut reply = Imported {
            after,
            preview: before.is_some(),
            rows: before.as_ref().map(|_| ImportedRows::default()),
            before,
            revision: self.line.book_state().revision,
            zone: self.line.settings().zone().name().into(),
            ..Imported::default()
        };
        for levelfeed_line::Imported { counts, rows, warnings, needs_yes } in outcomes {
            if let Some(shown) = &mut reply.rows {
                add_rows(shown, &rows);
            }
            reply.added += counts.added;
            reply.changed += counts.changed;
            reply.cancelled += counts.cancelled;
            reply.built += counts.built;
            reply.needs_yes |= needs_yes;
            reply.warnings.extend(warnings);
        }
        Reply::Imported(Box::new(reply))
    }
}

fn add_rows(shown: &mut ImportedRows, rows: &levelfeed_line::ImportedRows) {
    let open = |row| wire::book_row(&RowOutlook::of(row));
    let closed = |row| wire::book_row(&RowOutlook::of_closed(row));
    shown.added.extend(rows.added.iter().map(open));
    for (old, new) in &rows.changed {
        shown.changed.push(ChangedRow { before: open(old), after: open(new) });
    }
    shown.cancelled.extend(rows.cancelled.iter().map(closed));
    shown.built.extend(rows.built.iter().map(closed));
}

struct Filter {
    state: Option<RowState>,
    late: bool,
    reference: Option<String>,
}

impl Filter {
    fn passes(&self, row: &RowOutlook) -> bool {
        self.state.is_none_or(|state| state == row.state)
            && (!self.late || row.late_seconds > 0)
            && self.reference.as_deref().is_none_or(|reference| reference == &*row.row.reference)
    }

    /// `late` alone asks what will be late, and not what was.
    fn closed_states(&self) -> Vec<RowState> {
        let closed = [RowState::Built, RowState::Cancelled].into_iter();
        closed.filter(|&closed| self.state.map_or(!self.late, |state| state == closed)).collect()
    }
}
