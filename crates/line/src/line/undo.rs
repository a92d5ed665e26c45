//! Going back to the plan from before a block, when the block ends soon.

use std::collections::BTreeSet;

use levelfeed_model::Selector;
use levelfeed_solver::planning::{Draft, Schedule, Situation};

use super::Line;
use super::memos::EarlierPlan;
use super::situation::leg;
use crate::{Settings, Source, Span};

/// Each holds a whole plan.
const KEPT_PLANS: usize = 4;

impl Line {
    /// For before the blocks change. A plan that no one has seen is not worth keeping.
    pub(super) fn keep_plan(&mut self) {
        // What such a block lets out changes with every take.
        if self.blocks().iter().any(|block| block.after.is_some()) {
            return self.earlier_plans.clear();
        }
        let (seam, blocks) = (self.firm_end(), self.selectors());
        let is_current = |it: &EarlierPlan| it.seam == seam && !it.is_outdated;
        self.earlier_plans
            .retain(|it| it.blocks != blocks && (is_current(it) || !blocks.is_empty()));
        if self.earlier_plans.len() == KEPT_PLANS {
            // The first is the one from before all of these blocks.
            self.earlier_plans.remove(1);
        }
        let spans: Vec<_> = self.timeline().within(seam..Span::ENDLESS).collect();
        if !spans.is_empty() && self.track.hidden_until().is_none() {
            let was_search_due = self.plans.search().is_some();
            self.earlier_plans.push(EarlierPlan {
                blocks,
                seam,
                is_outdated: false,
                spans,
                was_search_due,
            });
        }
    }

    /// For after they have, and [`Self::keep_plan`]. Returns whether there was a plan for them,
    /// and nothing else has changed since.
    pub(super) fn put_plan_back(&mut self) -> bool {
        let (seam, blocks) = (self.firm_end(), self.selectors());
        let fits = |it: &EarlierPlan| it.blocks == blocks && it.seam == seam && !it.is_outdated;
        let Some(place) = self.earlier_plans.iter().position(fits) else {
            return false;
        };
        let EarlierPlan { spans, was_search_due, .. } = self.earlier_plans.remove(place);
        for (nth, span) in (1..).zip(&spans) {
            let Source::Plan { plan, position } = &span.source else { continue };
            let draft = Draft { schedule: Schedule::clone(&plan.schedule), position: *position };
            // An item that became firm now could not be replaced by the next span.
            let frozen = if nth == spans.len() { self.settings.frozen } else { 0 };
            self.lay_plan_over(span.seqs.clone(), Some(draft), plan.adjustment.clone(), frozen);
        }
        let left_out = self.left_out_from(spans[0].seqs.start);
        if let Some(listing) = &mut self.listing {
            listing.blocked = left_out;
        }
        if was_search_due {
            self.plans.want_search();
        }
        self.track.show_items(&mut self.journal);
        true
    }

    /// Under rules, the earlier plan is the better one to repair if fewer items have left it than
    /// now come back.
    pub(super) fn start_from_earlier_plan(&mut self, situation: &mut Situation) {
        let Some(earlier) = self.take_earlier_plan() else { return };
        if self.settings.order.is_none() || self.settings.mix.rules.is_empty() {
            return;
        }
        let planned: u64 = situation.coming.iter().map(|leg| leg.len).sum();
        let returning = situation.mix().total().saturating_sub(planned);
        if self.firm_end().saturating_sub(earlier.seam) < returning {
            situation.coming = earlier.spans.into_iter().filter_map(leg).collect();
        }
    }

    /// The one from when the blocks were last as they are now.
    pub(super) fn take_earlier_plan(&mut self) -> Option<EarlierPlan> {
        let blocks = self.selectors();
        let place = self.earlier_plans.iter().position(|it| it.blocks == blocks)?;
        Some(self.earlier_plans.remove(place))
    }

    /// For before `new` is put in force.
    pub(super) fn outdate_earlier_plans(&mut self, new: &Settings) {
        if new.order != self.settings.order
            || new.book.is_some() != self.has_book()
            || new.mix.rules != self.settings.mix.rules
        {
            self.earlier_plans.clear();
        }
        self.earlier_plans.iter_mut().for_each(|plan| plan.is_outdated = true);
    }

    fn selectors(&self) -> BTreeSet<Selector> {
        self.blocks().iter().map(|block| block.selector.clone()).collect()
    }
}
