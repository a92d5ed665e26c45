//! Prices a move at one tier without making it, mostly in time that does not grow with its length.

mod gaps;
mod groups;
mod lateness;
mod lot_slots;
mod neighbours;
mod overload;
mod placed;
mod rescoring;
mod runs;
mod singles;
mod slots;
mod spacing;

use super::burst::Burst;
use super::lineup::Lineup;
use super::moves::Move;
use super::problem::{Problem, Tier};
use crate::rules::kinds::batch::is_change;
use crate::rules::measure::{PairCosts, Pricing};
use gaps::Gaps;
use groups::Groups;
use neighbours::Marks;
use overload::Overload;
use placed::Placed;
use rescoring::Rescoring;
pub(super) use runs::Runs;
use singles::Singles;
use spacing::Spacing;

/// Work is counted in about a nanosecond of a desktop core.
const PIECE_WORK: u64 = 3;
const SIFT_WORK: u64 = 2;
const GAP_WORK_PER_CELL: u64 = 6;

pub(super) struct MoveEvaluator<'a> {
    problem: &'a Problem,
    tier: &'a Tier,
    /// In a cycle, the two ends of a longer move can see each other round the back.
    longest_span: usize,
    singles: Vec<Singles>,
    groups: Vec<Groups>,
    batches: Vec<Marks>,
    pairs: Vec<(Marks, &'a PairCosts)>,
    max_runs: Vec<Runs>,
    gaps: Vec<Gaps>,
    overloads: Vec<Overload<'a>>,
    /// What a move may well gain at one of those stations.
    likely_gain: f64,
    others: Vec<Rescoring<'a>>,
    slots: Option<Placed<'a>>,
}

impl<'a> MoveEvaluator<'a> {
    pub fn new(problem: &'a Problem, tier: &'a Tier, lineup: &Lineup) -> Self {
        let mut evaluator = Self {
            problem,
            tier,
            longest_span: lineup.word_cells().len(),
            singles: Vec::new(),
            groups: Vec::new(),
            batches: Vec::new(),
            pairs: Vec::new(),
            max_runs: Vec::new(),
            gaps: Vec::new(),
            overloads: Vec::new(),
            likely_gain: tier.usual_overload().unwrap_or(0.0),
            others: Vec::new(),
            slots: tier.slots.as_ref().map(|term| Placed::new(term, lineup)),
        };
        let (mut ones, mut is_idle) = (Vec::new(), true);
        for term in &tier.terms {
            let (marks, row) =
                (|| Marks::new(&term.marks, lineup), || problem.row(term, &lineup.word()));
            match term.measure.pricing() {
                Pricing::Windows { at_most, per } => {
                    match Spacing::new(&term.marks, at_most, per) {
                        // It costs the same in any order.
                        Spacing { at_most: 0, .. } => {}
                        limit @ Spacing { at_most: 1, .. } => ones.push(limit),
                        limit => evaluator.groups.push(Groups::new(&limit, lineup)),
                    }
                }
                Pricing::LongRuns { most } if row().longest_possible_run() <= most => continue,
                Pricing::LongRuns { most } => {
                    evaluator.max_runs.push(Runs::new(&term.marks, most, lineup));
                }
                Pricing::Changes(_) => evaluator.batches.push(marks()),
                Pricing::Pairs(costs) | Pricing::Changeovers(costs) => {
                    evaluator.pairs.push((marks(), costs))
                }
                Pricing::Gaps => evaluator.gaps.push(Gaps::new(&term.marks, &row(), lineup)),
                Pricing::Overload(station) => {
                    evaluator.overloads.push(Overload::new(station, &term.marks, &row(), lineup));
                }
                Pricing::Rescoring => evaluator.others.push(Rescoring::new(term, lineup)),
            }
            is_idle = false;
        }
        let singles = ones.chunks(singles::LANES).map(|limits| Singles::new(limits, lineup));
        evaluator.singles = singles.collect();
        if lineup.is_cycle() && !is_idle {
            evaluator.longest_span = evaluator.longest_span.saturating_sub(tier.reach());
        }
        evaluator
    }

    /// What the move would add to the tier's cost. The time that this took is added to `work`.
    pub fn price<const PIECES: usize>(
        &mut self,
        change: &Move<PIECES>,
        lineup: &Lineup,
        work: &mut u64,
    ) -> i64 {
        let singles = self.singles.iter().map(|singles| singles.price(change));
        let batches = self.batches.iter().map(|batch| batch.price_changes(change));
        let max_runs = self.max_runs.iter().map(|runs| runs.price(change));
        let quick = singles.sum::<i64>() + batches.sum::<i64>() + max_runs.sum::<i64>();
        *work += 2 * self.quick_work(PIECES);
        if change.span().len() > self.longest_span {
            return self.rescore(&lineup.word(), &lineup.word_after(change), work);
        }
        let slots = self.slots.as_ref().map_or(0, |slots| slots.price(change, lineup, work));
        let overload: i64 = self.overloads.iter().map(|it| it.price(change, lineup, work)).sum();
        quick + slots + overload + self.price_walks(change, work) + self.price_groups(change, work)
    }

    /// A quick test for a tier that costs nothing now: whether the move puts an item in a slot
    /// that would.
    pub fn misplaces<const PIECES: usize>(
        &self,
        change: &Move<PIECES>,
        lineup: &Lineup,
        work: &mut u64,
    ) -> bool {
        self.slots.as_ref().is_some_and(|slots| slots.would_surely_cost(change, lineup, work))
    }

    /// Drops the moves that cost more than `allowance`, and returns the work that this took.
    ///
    /// Limits of several items are slow to price, so a move is dropped without that if it would need
    /// them to gain more than 1. Unless the tier `may_gain`, they are left out, and so are slots. So is
    /// a move dropped that has lost more at some stations than the others are likely to win back.
    pub fn sift<const PIECES: usize>(
        &mut self,
        burst: &mut Burst<PIECES>,
        allowance: i64,
        may_gain: bool,
        lineup: &Lineup,
    ) -> u64 {
        let mut work = (SIFT_WORK + self.quick_work(PIECES)) * burst.len() as u64;
        if lineup.is_cycle()
            && burst.moves().any(|(change, _)| change.span().len() > self.longest_span)
        {
            burst.add_prices(|change| self.price(change, lineup, &mut work));
            burst.close_tier(allowance);
            return work;
        }
        for singles in &self.singles {
            burst.add_prices(|change| singles.price(change));
        }
        for batch in &self.batches {
            burst.add_prices(|change| batch.price_changes(change));
        }
        for runs in &self.max_runs {
            burst.add_prices(|change| runs.price(change));
        }
        if self.pairs.len() + self.gaps.len() + self.others.len() > 0 {
            burst.add_prices(|change| self.price_walks(change, &mut work));
        }
        if let Some(slots) = self.slots.as_ref().filter(|_| may_gain) {
            burst.add_prices(|change| slots.price(change, lineup, &mut work));
        }
        for (left, overload) in (0..self.overloads.len()).rev().zip(&self.overloads) {
            burst.add_prices(|change| overload.price(change, lineup, &mut work));
            if self.groups.is_empty() {
                burst.keep_within(allowance + (self.likely_gain * (left as f64).sqrt()) as i64);
            }
        }
        if may_gain && !self.groups.is_empty() {
            burst.keep_within(allowance + 1);
            burst.add_prices(|change| self.price_groups(change, &mut work));
        }
        burst.close_tier(allowance);
        work
    }

    fn quick_work(&self, pieces: usize) -> u64 {
        PIECE_WORK
            * (pieces * (self.singles.len() + self.batches.len() + self.max_runs.len())) as u64
    }

    /// The evaluators that have to walk over the cells of a move.
    fn price_walks<const PIECES: usize>(&mut self, change: &Move<PIECES>, work: &mut u64) -> i64 {
        let flipped = change.0.iter().filter(|piece| piece.is_flipped).map(|piece| piece.len());
        *work += (self.pairs.len() * (8 + flipped.sum::<usize>())) as u64;
        *work += GAP_WORK_PER_CELL * (self.gaps.len() * (2 + change.span().len())) as u64;
        let pairs = self.pairs.iter().map(|(marks, costs)| marks.price_pairs(change, costs));
        let gaps = self.gaps.iter_mut().map(|gaps| gaps.price(change));
        let others = self.others.iter().map(|other| other.price(change, work));
        pairs.chain(gaps).chain(others).sum()
    }

    fn price_groups<const PIECES: usize>(&mut self, change: &Move<PIECES>, work: &mut u64) -> i64 {
        *work += self.groups.iter().map(Groups::work).sum::<u64>();
        self.groups.iter_mut().map(|groups| groups.price(change)).sum()
    }

    /// Whether moving the item in `cell` might lower the cost.
    pub fn is_broken_at(&self, cell: usize, lineup: &Lineup) -> bool {
        let item = lineup.cells()[cell];
        self.singles.iter().any(|singles| singles.is_broken_at(cell, item))
            || self.groups.iter().any(|groups| groups.is_broken_at(cell, item))
            || self.batches.iter().any(|marks| marks.is_broken_at(cell, is_change))
            || self.pairs.iter().any(|(marks, costs)| {
                marks.is_broken_at(cell, |first, second| costs.of(first, second) > 0)
            })
            || self.overloads.iter().any(|overload| overload.is_broken_at(cell))
            || self.others.iter().any(|other| other.is_broken_at(cell))
            || self.max_runs.iter().any(|runs| runs.is_broken_at(cell))
            || self.gaps.iter().any(|gaps| gaps.is_broken_at(cell))
            || self.slots.iter().any(|slots| slots.is_broken_at(cell, lineup))
    }

    /// Those of its first `max_run` that can be passed.
    pub fn runs(&self) -> Option<&Runs> {
        self.max_runs.first()
    }

    /// Follows a move that `lineup` has made, and returns the work that this took.
    pub fn refresh<const PIECES: usize>(&mut self, change: &Move<PIECES>, lineup: &Lineup) -> u64 {
        let (cells, mut work) = (lineup.cells(), 0);
        for changed in lineup.changed() {
            self.singles.iter_mut().for_each(|singles| singles.refresh(cells, changed.clone()));
            self.groups.iter_mut().for_each(|groups| groups.refresh(cells, changed.clone()));
            self.max_runs.iter_mut().for_each(|runs| runs.refresh(cells, changed.clone()));
            let pairs = self.pairs.iter_mut().map(|(marks, _)| marks);
            let others = self.others.iter_mut().map(|other| &mut other.marks);
            for marks in self.batches.iter_mut().chain(pairs).chain(others) {
                marks.refresh(cells, changed.clone());
            }
            let passes = self.singles.len() + self.groups.len() + self.max_runs.len();
            work += (2 * passes * (changed.len() + 12)) as u64;
        }
        for gaps in &mut self.gaps {
            gaps.refresh(cells, change.span());
            work += GAP_WORK_PER_CELL * change.span().len() as u64;
        }
        work += self.slots.as_mut().map_or(0, |slots| slots.refresh(lineup));
        work + self.overloads.iter_mut().map(|it| it.refresh(change, lineup)).sum::<u64>()
    }

    #[cold]
    fn rescore(&self, old: &[u32], new: &[u32], work: &mut u64) -> i64 {
        let cells = self.tier.cells(old.len()) + self.tier.terms.len() * 16;
        *work += rescoring::WORK_PER_CELL * cells as u64;
        self.problem.cost(self.tier, new) as i64 - self.problem.cost(self.tier, old) as i64
    }
}
