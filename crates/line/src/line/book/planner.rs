//! What would be planned for a book. It changes nothing, so a preview can ask it of a copy.

use levelfeed_model::RuleKind;
use levelfeed_solver::RuleScores;
use levelfeed_solver::book::Queue;
use levelfeed_solver::planning::Situation;
use levelfeed_solver::rules::{self, Shape};

use crate::book::{Ahead, Book, OldPlan, Outlook, View};
use crate::calendar::Forecast;
use crate::line::{Line, lots};
use crate::{Moment, Settings, Source, Span, Timeline, recent};

#[derive(Clone, Copy)]
pub(super) struct Planner<'a> {
    pub line: &'a Line,
    pub book: &'a Book,
    pub settings: &'a Settings,
    pub timeline: &'a Timeline,
    pub now: Moment,
}

impl<'a> Planner<'a> {
    /// What is planned from `seam` on.
    pub fn old_plan(&self, seam: u64) -> OldPlan {
        let spans: Vec<_> = self.timeline.within(seam..Span::ENDLESS).collect();
        let last = self.timeline.spans().iter().rfind(|span| span.plan().is_some());
        OldPlan::of(&spans, last.and_then(rest_of_plan))
    }

    pub fn view(&self, seam: u64, old: &OldPlan) -> View<'a> {
        let mut view =
            View::new(self.book, self.settings, &self.line.blocks, &self.ahead(seam), old);
        let firm_end = self.line.next_seq() + self.settings.frozen;
        view.queue.needed = firm_end.saturating_sub(seam) as usize;
        view
    }

    pub fn situation(&self, queue: Queue, seam: u64) -> Situation {
        let recent = self.line.recent_at(seam, self.settings).items().clone();
        let is_fresh = self.line.ledger_at(seam).is_fresh();
        Situation::of_book(queue, self.settings.mix.clone(), recent, is_fresh)
    }

    pub fn outlook(&self) -> Outlook<'a> {
        let end = self.planned_end();
        let (view, firm_end) = (self.view(end, &self.old_plan(end)), self.line.firm_end().min(end));
        Outlook::new(view, &self.ahead(end), firm_end, &self.line.blocks)
    }

    /// Of the planned items under each rule, apart from `on_time`, which goes by all the rows.
    pub fn scores(&self) -> RuleScores {
        let (rules, next_seq) = (&self.settings.mix.rules, self.line.next_seq());
        let before = self.line.recent_at(next_seq, self.settings);
        let coming = recent::stretch(self.timeline, next_seq..self.planned_end());
        let verdicts = rules::verdicts(rules, before.items(), &coming, Shape::Order);
        let optimal = verdicts.iter().all(|it| it.cost == it.lower_bound && it.overrun == 0);
        RuleScores { verdicts, optimal }
    }

    /// Puts in the verdict on `on_time`.
    pub fn with_lateness(&self, mut scores: RuleScores, outlook: &Outlook) -> RuleScores {
        let mut judged = self.settings.mix.rules.iter().zip(&mut scores.verdicts);
        if let Some((_, verdict)) = judged.find(|(rule, _)| rule.kind == RuleKind::OnTime) {
            verdict.clone_from(&outlook.on_time);
            scores.optimal &= verdict.cost == verdict.lower_bound;
        }
        scores
    }

    /// `None` unless every item has a takt.
    pub fn forecast(&self) -> Option<Forecast> {
        let forecast = self.line.forecast_under(self.settings, self.now);
        forecast.timetable.is_paced().then_some(forecast)
    }

    fn planned_end(&self) -> u64 {
        self.timeline.spans().last().map_or(0, |span| span.seqs.end).max(self.line.next_seq())
    }

    fn ahead(&self, seam: u64) -> Ahead<'a> {
        let last = self.timeline.within(self.line.next_seq().max(seam - 1)..seam).next();
        let last = last.and_then(|span| Some(span.items().next()?.variant()));
        Ahead {
            last: last.or_else(|| self.line.variant_before(self.line.next_seq())),
            rest_of_lot: lots::rest_of_lot(self.timeline, seam),
            released: self.line.released().iter().map(|hold| &hold.span).collect(),
            spans: self.timeline.within(self.line.next_seq()..seam).collect(),
            seam,
            forecast: self.forecast(),
            now_ms: self.now.wall_ms,
        }
    }
}

/// What a book's plan has past the end of `span`. The numbers of its items mean nothing.
pub(super) fn rest_of_plan(span: &Span) -> Option<Span> {
    let Source::Plan { plan, position } = &span.source else { return None };
    let items = plan.schedule.unsearched.and(plan.schedule.items())?;
    let position = position + span.len();
    let source = Source::Plan { plan: plan.clone(), position };
    (position < items).then(|| Span::new(0..items - position, source))
}
