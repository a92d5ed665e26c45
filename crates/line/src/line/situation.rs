//! A line's past and its plans, in the terms that planning asks for.

use levelfeed_solver::Stretch;
use levelfeed_solver::planning::{Demand, Leg, Past, Rows, Situation};

use super::Line;
use crate::ledger::Ledger;
use crate::{Progress, Settings, Source, Span};

impl Line {
    /// Where the line will stand under `settings`, at the item that `ledger` stands before.
    pub(super) fn situation(&self, settings: &Settings, ledger: &Ledger) -> Situation {
        let (mix, seam) = (&*self.mix_at(settings, ledger), ledger.counted_to());
        let known = settings.order.as_ref().and_then(|order| ledger.progress(order));
        let not_begun = Progress::default();
        let progress = settings.order.as_ref().map(|_| known.unwrap_or(&not_begun));
        let past = |name: &String| {
            let account = ledger.account(name);
            Past {
                deviation: progress.map_or(account.deviation(), |order| order.deviation(name)),
                waited: account.last_seq.map(|_| account.waited),
            }
        };
        let age = |name: &String| ledger.account(name).last_seq.map(|seq| seam - seq);
        let allowed = self.allowed(settings, ledger);
        let demand = match progress {
            None => Demand::Repeating(allowed),
            Some(order) => Demand::Book(Rows {
                mix: allowed,
                queue: None,
                is_begun: known.is_some(),
                has_many_products: order.has_many_products(mix),
            }),
        };
        let recent = match mix.has_rules_or_lots() {
            true => self.recent_at(seam, settings).items().clone(),
            false => Stretch::default(),
        };
        let before = self.timeline().position_at(seam);
        let first_coming =
            self.timeline().within(seam..Span::ENDLESS).find_map(|span| span.plan().cloned());
        Situation {
            demand,
            is_fresh: ledger.is_fresh(),
            pasts: mix.products.keys().map(past).collect(),
            ages: mix.products.keys().map(age).collect(),
            recent,
            before: before.map(|(plan, position)| (plan.schedule.clone(), position)),
            coming: self.timeline().within(seam..Span::ENDLESS).filter_map(leg).collect(),
            coming_rates: first_coming.map(|plan| ledger.rates(&plan)).unwrap_or_default(),
            has_same_search: (self.plan().map(|plan| &plan.mix))
                .is_some_and(|old| old.rules == mix.rules && old.effort >= mix.effort),
        }
    }
}

pub(super) fn leg(span: Span) -> Option<Leg> {
    match &span.source {
        Source::Plan { plan, position } => {
            Some(Leg { schedule: plan.schedule.clone(), position: *position, len: span.len() })
        }
        Source::Insert(_) => None,
    }
}
