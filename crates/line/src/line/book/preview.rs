//! What imports and other settings would make of a book: the same steps, on a copy.

use std::sync::Arc;

use levelfeed_solver::RuleScores;
use levelfeed_solver::planning;

use super::import::{Import, Imported, warnings_of};
use super::planner::Planner;
use crate::book::{self, Book, KnownRefs, Outlook};
use crate::line::Line;
use crate::{BlockAdjustment, Moment, Plan, Refusal, Settings, Source, Span, Timeline};

pub struct Preview<'a> {
    line: &'a Line,
    book: Book,
    settings: Settings,
    timeline: Timeline,
    now: Moment,
}

impl Line {
    /// `settings` would take the place of the line's own.
    pub fn preview(&self, settings: Option<Settings>, now: Moment) -> Preview<'_> {
        let settings = settings.unwrap_or_else(|| self.settings.clone());
        Preview {
            line: self,
            book: self.book.clone(),
            settings,
            timeline: self.timeline().clone(),
            now,
        }
    }
}

impl Preview<'_> {
    pub fn import(&mut self, import: &Import, known: KnownRefs) -> Result<Imported, Refusal> {
        let merged = self.line.merge(&self.book, &self.settings, import, known, self.now)?;
        let mut warnings = warnings_of(import, merged.warnings);
        let doubt = merged.doubt.filter(|_| !import.is_confirmed);
        warnings
            .extend(doubt.iter().map(|why| format!("{}: {why}, so it needs `--yes`", import.name)));
        self.book.state.count_import(&merged.rows);
        merged.rows.into_iter().for_each(|row| self.book.set(row));
        Ok(Imported {
            counts: merged.counts,
            rows: merged.shown,
            warnings,
            needs_yes: doubt.is_some(),
        })
    }

    /// Gives it the quick plan that the line would get.
    pub fn plan(&mut self) {
        self.book.apply_blocks(&self.line.blocks);
        let (planner, seam) = (self.planner(), self.line.firm_end());
        let has_same_rules = self.settings.needs_same_plan_as(&self.line.settings);
        let old = planner.old_plan(seam);
        let view = planner.view(seam, &if has_same_rules { old } else { old.unsettled() });
        if has_same_rules && view.is_as_planned(self.line.track.planned_end() - seam) {
            return;
        }
        let ready = view.ready_items() as u64;
        let draft = planning::quick(&planner.situation(view.queue, seam)).filter(|_| ready > 0);
        let span = draft.map(|draft| {
            let items = draft.schedule.items().unwrap_or(0).min(ready);
            let mix = self.settings.mix.clone();
            let plan = Plan::new(0, 0, mix, None, draft.schedule, BlockAdjustment::default());
            Span::new(seam..seam + items, Source::Plan { plan: Arc::new(plan), position: 0 })
        });
        self.timeline = Timeline::new(self.timeline.within(0..seam).chain(span).collect());
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn outlook(&self) -> Outlook<'_> {
        self.planner().outlook()
    }

    pub fn scores(&self, outlook: &Outlook) -> RuleScores {
        self.planner().with_lateness(self.planner().scores(), outlook)
    }

    /// The planned items, from the next on.
    pub fn coming(&self) -> Vec<Span> {
        self.timeline.within(self.line.next_seq()..Span::ENDLESS).collect()
    }

    /// What would have to give way.
    pub fn warnings(&self) -> Vec<String> {
        let zone = || self.settings.zone();
        let mut warnings = book::of_rows(&self.book, || self.outlook(), zone, self.now.wall_ms);
        warnings.extend(book::of_run_lengths(&self.book, &self.settings.mix.rules, &self.coming()));
        warnings
    }

    fn planner(&self) -> Planner<'_> {
        let Self { line, book, settings, timeline, now } = self;
        Planner { line, book, settings, timeline, now: *now }
    }
}
