//! The rest of an order after a change. The plan to beat is the old one with just that change.

use std::collections::BTreeSet;
use std::sync::atomic::AtomicBool;

use super::search::{Homes, Kept, Searcher, Thoroughness, best_of_all};
use super::task::{quick_work, search_work};
use super::{Arranged, Progress, Task, fit};

/// The method of a plan that a search has settled, and that small changes have only repaired since.
pub const REPAIRED: &str = "repaired";
/// A change is small if it touches at most this part of the items.
pub const SMALL_CHANGE_PART: usize = 20;
/// A repair gets this part of the work of a search from nothing.
pub(crate) const REPAIR_PART: u64 = 10;

/// What was planned before a change.
#[derive(Debug, Default)]
pub struct OldPlan {
    /// Each item as its variant is now, or `None` if it is no longer wanted.
    pub word: Vec<Option<u32>>,
    /// The places of rows that are now another variant.
    pub altered: BTreeSet<usize>,
    /// A search under the same rules has made it, so a new one would gain little.
    pub is_settled: bool,
}

impl Task<'_> {
    /// The best rest of an order that takes a few milliseconds. It gives up little at a later
    /// priority for an earlier one, as it has no time to win that back.
    pub fn quickly_repaired(&self, old: &OldPlan) -> Arranged {
        let traced = fit::traced(&old.word, &self.counts()).filter(|_| !self.follows_esa);
        let Some(traced) = traced else { return self.quick(&old.word) };
        let is_kept = |was: Option<usize>| was.is_some_and(|was| !old.altered.contains(&was));
        let homes: Homes = traced
            .iter()
            .enumerate()
            .map(|(place, &(_, was))| is_kept(was).then_some(place))
            .collect();
        let items = old.word.len().max(homes.len());
        let changes = items - homes.iter().flatten().count();
        let is_small = old.is_settled && changes * SMALL_CHANGE_PART <= items;

        let mut kept = Kept::new(
            &self.problem,
            traced.into_iter().map(|(variant, _)| variant).collect(),
            homes,
        );
        let (stop, mut report) = (AtomicBool::new(false), |_: &Progress| {});
        let work = quick_work(self.len());
        let mut searcher = Searcher::new(work, &stop, &mut report);
        searcher.place_new_items(&self.problem, &mut kept, self.rule_targets(), work / 2);
        if is_small {
            searcher.repair(&self.problem, &mut kept, self.rule_targets());
            return self.arranged(kept.scored, REPAIRED, 0);
        }
        kept.forget_places();
        searcher.repair(&self.problem, &mut kept, self.rule_targets());
        let word: Vec<_> = kept.scored.word.iter().copied().map(Some).collect();
        let free = self.problem.scored(self.quick(&word).word);
        self.arranged(if kept.is_beaten_by(&free) { free } else { kept.scored }, "quick", 0)
    }

    /// The search that follows a small change.
    pub fn repaired(&self, word: Vec<u32>, stop: &AtomicBool) -> Arranged {
        self.repaired_with(word, REPAIR_PART, stop)
    }

    /// The same, with a `part` of the work of a search from nothing.
    pub(crate) fn repaired_with(&self, word: Vec<u32>, part: u64, stop: &AtomicBool) -> Arranged {
        let work = search_work(self.len(), self.mix.effort) / part;
        let mut report = |_: &Progress| {};
        let mut searcher = Searcher::new(work, stop, &mut report);
        let effort = Thoroughness::Effort(f64::from(self.mix.effort) / part as f64);
        let word = self.with_ordered_runs(word, effort, stop).0;
        let homes = (0..word.len()).map(Some).collect();
        let mut kept = Kept::new(&self.problem, word, homes);
        if let Some(best) = best_of_all(&self.problem, &kept.scored, work, &mut searcher) {
            return self.proven(best);
        }
        searcher.repair(&self.problem, &mut kept, self.rule_targets());
        self.arranged(kept.scored, REPAIRED, 0)
    }
}
