//! Merging an export into the book, whole or not at all.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use levelfeed_model::{Export, Stations};

use super::Replan;
use crate::book::{Book, BookRow, BookState, HeldFile, ImportCounts, KnownRefs, Merge, Merged};
use crate::line::Line;
use crate::{Change, EventKind, Moment, NewRefs, Refusal, Settings};

#[derive(Debug, Default)]
pub struct Import {
    /// Of the file, for the history.
    pub name: String,
    pub export: Export,
    /// Those that reading it gave.
    pub warnings: Vec<String>,
    pub new_refs: NewRefs,
    /// It may cancel most of the book.
    pub is_confirmed: bool,
    /// The book must be at this revision.
    pub revision: Option<u64>,
    pub watched: Option<WatchedFile>,
}

/// Digests of a watched file's content, and of the options that it is read with.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WatchedFile {
    pub content: u64,
    pub options: u32,
}

#[derive(Debug, Default)]
pub struct Imported {
    pub counts: ImportCounts,
    pub warnings: Vec<String>,
    /// Only in a preview: the import would have to be confirmed.
    pub needs_yes: bool,
}

impl Line {
    pub fn book_state(&self) -> &BookState {
        &self.book.state
    }

    /// Those of an export that the store must be asked about.
    pub fn refs_not_open<'a>(&self, export: &'a Export) -> Vec<&'a Arc<str>> {
        let refs = export.rows.iter().map(|row| &row.reference);
        refs.filter(|reference| self.book.get(reference).is_none()).collect()
    }

    /// Whether a watched file is to be imported, given the digest that is `stored` for its name. Other
    /// options read the last file again, and no older one, which would undo what has come since.
    pub fn is_news(&self, name: &str, file: WatchedFile, stored: Option<u64>) -> bool {
        let last = self.book.state.last_file.as_ref();
        stored != Some(file.content) || last.is_some_and(|it| it.0 == name && it.1 != file.options)
    }

    pub fn import(
        &mut self,
        import: &Import,
        known: KnownRefs,
        now: Moment,
    ) -> Result<Imported, Refusal> {
        self.check_revision(import.revision)?;
        let merged = self.merge(&self.book, &self.settings, import, known, now)?;
        if let Some(WatchedFile { content, .. }) = import.watched {
            self.journal.store(Change::BookFile { name: import.name.clone(), digest: content });
        }
        if let Some(why) = merged.doubt.filter(|_| !import.is_confirmed) {
            if import.watched.is_some() {
                self.book.state.held_file =
                    Some(HeldFile { name: import.name.clone(), why: why.clone() });
                self.book.state.last_file = None;
                self.journal.store_book();
                self.journal.store(Change::Warning(self.book_warnings().swap_remove(0)));
            }
            return Err(Refusal::Unconfirmed(why));
        }
        let ImportCounts { added, changed, cancelled, built } = merged.counts;
        let counts = format!(
            "{added} added, {changed} changed, {cancelled} cancelled, {built} already built"
        );
        self.note(EventKind::Import, format!("{:?}: {counts}", import.name), now);
        let warnings = warnings_of(import, merged.warnings);
        warnings.iter().for_each(|it| self.journal.store(Change::Warning(it.clone())));

        let state = &mut self.book.state;
        (state.held_file, state.warnings) = (None, warnings.clone());
        state.last_file = import.watched.map(|file| (import.name.clone(), file.options));
        state.count_import(&merged.rows);
        merged.rows.into_iter().for_each(|row| self.book.put(row, &mut self.journal));
        self.ledger.forget_long_gone(&self.settings, self.track.timeline(), &mut self.journal);
        self.plan_changed_book(now);
        Ok(Imported { counts: merged.counts, warnings, needs_yes: false })
    }

    /// Why some watched files are not imported.
    pub fn set_inbox_problems(&mut self, problems: Vec<String>) {
        self.upkeep.inbox_problems = problems;
    }

    pub fn check_revision(&self, revision: Option<u64>) -> Result<(), Refusal> {
        let found = self.book.state.revision;
        match revision {
            _ if !self.has_book() => Err(Refusal::NoBook),
            Some(named) if named != found => Err(Refusal::OldRevision { named, found }),
            _ => Ok(()),
        }
    }

    pub(super) fn merge(
        &self,
        book: &Book,
        settings: &Settings,
        import: &Import,
        mut known: KnownRefs,
        now: Moment,
    ) -> Result<Merged, Refusal> {
        let uncounted = self.uncounted_spans(self.next_seq());
        for (_, reference) in
            uncounted.iter().filter(|it| it.order().is_some()).flat_map(|it| it.refs())
        {
            *known.made_in_lists.entry(reference.into()).or_default() += 1;
        }
        let exports = settings.book.as_ref().ok_or(Refusal::NoBook)?.exports;
        let (firm, new_refs) = (&self.firm_by_ref(), &import.new_refs);
        let merge = Merge { book, known: &known, firm, exports, new_refs, now_ms: now.wall_ms };
        let merged = merge.of(&import.export)?;
        check_ways(&settings.stations, merged.rows.iter().filter(|row| row.is_open()))?;
        Ok(merged)
    }

    /// Accepts settings whose stations have a way for every open row.
    pub fn check_stations(&self, new: &Settings) -> Result<(), Refusal> {
        let is_news = new.stations != self.settings.stations || !self.has_book();
        check_ways(&new.stations, self.book.rows().filter(|_| new.book.is_some() && is_news))
    }

    /// A remake is no further item of its row.
    pub(in crate::line) fn firm_by_ref(&self) -> HashMap<Arc<str>, u64> {
        let mut firm = HashMap::new();
        for span in self.firm_spans().iter().filter(|span| span.plan().is_some()) {
            span.refs().for_each(|(_, reference)| *firm.entry(reference.into()).or_default() += 1);
        }
        firm
    }

    /// Ends an import, or a planner's change.
    pub(super) fn plan_changed_book(&mut self, now: Moment) {
        self.book.state.revision += 1;
        self.journal.store_book();
        self.book.apply_blocks(&self.blocks);
        self.earlier_plans.iter_mut().for_each(|plan| plan.is_outdated = true);
        self.plan_book(Replan::IfChanged, now);
    }
}

pub(super) fn warnings_of(import: &Import, of_merge: Vec<String>) -> Vec<String> {
    let named = of_merge.into_iter().map(|warning| format!("{}: {warning}", import.name));
    import.warnings.iter().cloned().chain(named).collect()
}

fn check_ways<'a>(
    stations: &Stations,
    rows: impl Iterator<Item = &'a BookRow>,
) -> Result<(), Refusal> {
    let Some(first) = stations.first() else { return Ok(()) };
    let mut tried = HashSet::new();
    for row in rows.filter(|row| tried.insert(Arc::as_ptr(&row.variant))) {
        let end =
            if first.accepts(&row.variant) { stations.dead_end_for(&row.variant) } else { Some(0) };
        if let Some(place) = end {
            let (reference, station) = (row.reference.to_string(), stations[place].name.clone());
            return Err(Refusal::NoWayOn { reference, station });
        }
    }
    Ok(())
}
