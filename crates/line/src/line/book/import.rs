//! Merging an export into the book, whole or not at all.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use levelfeed_model::{Export, limits};

use super::Replan;
use super::checks::{check_changeovers, check_takts, check_values, check_ways};
use crate::book::{
    Book, BookRow, BookState, HeldFile, ImportCounts, ImportedRows, KnownRefs, Merge, Merged,
    WatchedFile,
};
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

#[derive(Debug, Default)]
pub struct Imported {
    pub counts: ImportCounts,
    pub rows: ImportedRows,
    pub warnings: Vec<String>,
    /// Only in a preview: the import would have to be confirmed.
    pub needs_yes: bool,
}

impl Line {
    pub fn book_state(&self) -> &BookState {
        &self.book.state
    }

    pub fn open_row(&self, reference: &str) -> Option<&BookRow> {
        self.book.get(reference)
    }

    /// Those of an export that the store must be asked about.
    pub fn refs_not_open<'a>(&self, export: &'a Export) -> Vec<&'a Arc<str>> {
        let refs = export.rows.iter().map(|row| &row.reference);
        refs.filter(|reference| self.book.get(reference).is_none()).collect()
    }

    /// Whether a watched file is to be imported, given the digest that is `stored` for its name. Other
    /// options read the last file again, and no older one, which would undo what has come since.
    pub fn is_news(&self, name: &str, file: WatchedFile, stored: Option<u64>) -> bool {
        let BookState { last_file, held_file, .. } = &self.book.state;
        let exports = self.settings.book.unwrap_or_default().exports;
        stored != Some(file.content)
            || last_file.as_ref().is_some_and(|it| it.0 == name && it.1.options != file.options)
            || held_file.as_ref().is_some_and(|it| it.name == name && it.exports != exports)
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
                let (name, exports) =
                    (import.name.clone(), self.settings.book.unwrap_or_default().exports);
                self.book.state.held_file = Some(HeldFile { name, why: why.clone(), exports });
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
        let mut warnings = warnings_of(import, merged.warnings);
        let passed_over = self.book.state.held_file.take().filter(|it| it.name != import.name);
        warnings
            .extend(passed_over.map(|it| format!("{} was not imported, as {}", it.name, it.why)));
        warnings.iter().for_each(|it| self.journal.store(Change::Warning(it.clone())));

        let state = &mut self.book.state;
        state.warnings.clone_from(&warnings);
        state.last_file = import.watched.map(|file| (import.name.clone(), file));
        state.imported_ms = Some(now.wall_ms);
        state.count_import(&merged.rows);
        merged.rows.into_iter().for_each(|row| self.book.put(row, &mut self.journal));
        self.ledger.forget_long_gone(&self.settings, self.track.timeline(), &mut self.journal);
        self.plan_changed_book(now);
        Ok(Imported { counts: merged.counts, rows: merged.shown, warnings, needs_yes: false })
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
        let mut merged = merge.of(&import.export)?;
        doubt_beside_last_file(&book.state, import, &mut merged);
        let open = || merged.rows.iter().filter(|row| row.is_open());
        check_ways(&settings.stations, open())?;
        check_values(&settings.mix.rules, open())?;
        check_takts(settings, open())?;
        let listed: HashSet<_> = merged.rows.iter().map(|row| &row.reference).collect();
        let all_open = || book.rows().filter(|row| !listed.contains(&row.reference)).chain(open());
        let doubts = check_changeovers(&settings.mix.rules, all_open)?;
        merged.warnings.extend(doubts);
        Ok(merged)
    }

    /// Accepts settings whose stations have a way for every open row, and whose rules can judge it.
    pub fn check_open_rows(&self, new: &Settings) -> Result<(), Refusal> {
        if new.book.is_some() && (new.mix.rules != self.settings.mix.rules || !self.has_book()) {
            check_values(&new.mix.rules, self.book.rows())?;
            check_changeovers(&new.mix.rules, || self.book.rows())?;
        }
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

/// A watched file may be an old one, or one that is read again with other options.
fn doubt_beside_last_file(state: &BookState, import: &Import, merged: &mut Merged) {
    let (Some(file), Some((last_name, last))) = (import.watched, &state.last_file) else { return };
    let ImportCounts { added, changed, cancelled, .. } = merged.counts;
    if file.options != last.options && merged.unlisted > 0 {
        merged.warnings.push(format!(
            "it is read with new settings, which do not reach {} of earlier exports; import those again",
            limits::counted(merged.unlisted, "open row")
        ));
    }
    if file.content == last.content && added > 0 && added == import.export.rows.len() as u64 {
        merged.doubt = Some("it was imported before, and now every ref in it is new".into());
    } else if import.name < *last_name && state.has_file_as_new_as(file) {
        let older = format!("it is older than {last_name}");
        if cancelled > 0 {
            merged.doubt = Some(format!("{older}, and would cancel open rows"));
        } else if changed > 0 {
            merged.warnings.push(format!("{older}, and changes open rows; import that one again"));
        }
    }
}

pub(super) fn warnings_of(import: &Import, of_merge: Vec<String>) -> Vec<String> {
    let named = of_merge.into_iter().map(|warning| format!("{}: {warning}", import.name));
    import.warnings.iter().cloned().chain(named).collect()
}
