//! Repairs a plan after a change, and moves as little of it as that takes.

use super::problem::{Costs, Problem, Scored};
use super::restraint::{Homes, Restraint};
use super::walk::{Manner, Walk};
use super::{CALM_ROUNDS, Searcher, round_work, start};

/// What a repair may add to a later tier for a gain at an earlier one: this part of its cost, and
/// this much more. A quick plan and then a search may each add that.
const ALLOWED_LOSS_PART: u64 = 25;
const ALLOWED_LOSS: u64 = 2;
/// So many of the first items may be rearranged freely, if that mends a break among them.
const OPENINGS: [usize; 3] = [8, 16, 32];

/// The old plan with just the change, and what a repair has made of it so far.
pub struct Kept {
    pub scored: Scored,
    homes: Homes,
    ceilings: Costs,
}

impl Kept {
    pub fn new(problem: &Problem, word: Vec<u32>, homes: Homes) -> Self {
        let scored = problem.scored(word);
        let ceiling = |cost: &u64| cost + cost / ALLOWED_LOSS_PART + ALLOWED_LOSS;
        let mut ceilings: Costs =
            scored.costs[..problem.level_tier()].iter().map(ceiling).collect();
        ceilings[0] = scored.costs[0];
        Self { scored, homes, ceilings }
    }

    /// Whether `other` is better, at no more loss than a repair may have.
    pub fn is_beaten_by(&self, other: &Scored) -> bool {
        other.costs[..self.ceilings.len()] < self.scored.costs[..self.ceilings.len()]
            && !other.misses(&self.ceilings)
    }

    /// Lets every item go anywhere.
    pub fn forget_places(&mut self) {
        self.homes.fill(None);
    }

    /// Takes `word`, and gives its items the homes of those that are alike, in their order.
    fn rearrange(&mut self, scored: Scored) {
        let by_variant = |word: &[u32]| {
            let mut places: Vec<_> = (0..word.len()).collect();
            places.sort_by_key(|&place| word[place]);
            places
        };
        let homes = self.homes.clone();
        for (old, new) in by_variant(&self.scored.word).into_iter().zip(by_variant(&scored.word)) {
            self.homes[new] = homes[old];
        }
        self.scored = scored;
    }
}

impl Searcher<'_> {
    /// Moves each new item to its best place, for as long as `work` lasts.
    pub fn place_new_items(
        &mut self,
        problem: &Problem,
        kept: &mut Kept,
        bounds: &[u64],
        work: u64,
    ) {
        let new: Vec<_> = (0..kept.homes.len()).filter(|&it| kept.homes[it].is_none()).collect();
        if new.is_empty() || !kept.scored.misses(bounds) {
            return;
        }
        let mut walk = self.walk_from(problem, kept, bounds, Manner::Calm, kept.ceilings.clone());
        for place in new {
            if walk.work() < work {
                walk.relocate(place);
            }
        }
        self.end_walk(problem, walk, kept);
    }

    /// Uses up the work that is left, unless the tiers reach their `bounds` first.
    pub fn repair(&mut self, problem: &Problem, kept: &mut Kept, bounds: &[u64]) {
        let part = self.work_left() / 8;
        self.walk_tiers(problem, kept, bounds, Manner::Calm, false, part);
        self.rearrange_opening(problem, kept, 2 * part);
        self.walk_tiers(problem, kept, bounds, Manner::Calm, true, part);
        if kept.scored.costs[0] > bounds[0] {
            // The hard terms come before all else, steadiness included.
            let parted = problem.scored(start::within_max_runs(problem, kept.scored.word.clone()));
            kept.rearrange(start::within_min_runs(problem, parted));
        }
        self.walk_tiers(problem, kept, bounds, Manner::Free, true, self.work_left());
    }

    /// One walk for each tier that is above its bound, aimed at the items that break that tier.
    fn walk_tiers(
        &mut self,
        problem: &Problem,
        kept: &mut Kept,
        bounds: &[u64],
        manner: Manner,
        may_lose: bool,
        work: u64,
    ) {
        let end = self.spent + work;
        for tier in 0..bounds.len() {
            if kept.scored.costs[tier] <= bounds[tier] {
                continue;
            }
            let mut targets = vec![u64::MAX; bounds.len()];
            targets[tier] = bounds[tier];
            let ceilings = if may_lose { &kept.ceilings } else { &kept.scored.costs };
            let mut walk = self.walk_from(problem, kept, &targets, manner, ceilings.clone());
            let (work, round) = (
                self.work_before(end) / (bounds.len() - tier) as u64,
                round_work(&kept.scored.word),
            );
            let patience = if manner == Manner::Calm { CALM_ROUNDS * round } else { work };
            let mut last_gain = walk.work();
            while walk.work() < work.min(last_gain + patience)
                && !walk.has_arrived()
                && self.work_left() > 0
            {
                let before = walk.best_costs().clone();
                walk.round(0.0, round, &mut self.room);
                if *walk.best_costs() < before {
                    last_gain = walk.work();
                }
            }
            self.end_walk(problem, walk, kept);
        }
    }

    /// An inserted item mostly does its harm just after itself, where no single move may undo it.
    /// To save a change of a batch is not worth this.
    fn rearrange_opening(&mut self, problem: &Problem, kept: &mut Kept, work: u64) {
        for len in OPENINGS {
            let (opening, rest) = kept.scored.word.split_at(len.min(kept.scored.word.len()));
            let within = problem.leading_to(&rest[..rest.len().min(problem.reach())]);
            let start = within.scored(opening.to_vec());
            let breaks = |costs: &Costs, word: &[u32], problem: &Problem| -> Costs {
                (0..problem.level_tier()).map(|it| costs[it] - problem.changes(it, word)).collect()
            };
            if breaks(&start.costs, opening, &within).iter().all(|&cost| cost == 0) {
                continue;
            }
            let (targets, work) = (vec![0; start.costs.len()], work / OPENINGS.len() as u64);
            let found = self.meet_rules(&within, start, &targets, work);
            let found = problem.scored([&found.word, rest].concat());
            let [old, new] = [&kept.scored, &found].map(|it| breaks(&it.costs, &it.word, problem));
            if new < old && kept.is_beaten_by(&found) {
                kept.rearrange(found);
            }
        }
    }

    fn walk_from<'w>(
        &mut self,
        problem: &'w Problem,
        kept: &Kept,
        targets: &'w [u64],
        manner: Manner,
        ceilings: Costs,
    ) -> Walk<'w> {
        self.walks += 1;
        let walk = Walk::new(problem, &kept.scored.word, targets, manner, self.walks);
        walk.restrained(Restraint::new(ceilings, kept.homes.clone()))
    }

    fn end_walk(&mut self, problem: &Problem, walk: Walk, kept: &mut Kept) {
        self.spent += walk.work();
        self.priced_moves += walk.priced_moves();
        if walk.best_costs()[..] < kept.scored.costs[..problem.level_tier()] {
            let items = walk.into_best_items();
            let places = || items.iter().map(|&item| item as usize);
            kept.homes = places().map(|place| kept.homes[place]).collect();
            kept.scored = problem.scored(places().map(|place| kept.scored.word[place]).collect());
        }
    }
}
