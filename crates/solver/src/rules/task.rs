//! From a mix with rules to its best sequence: which searches run, and with how much work.

use std::sync::atomic::AtomicBool;

use levelfeed_model::{Mix, Symbol, VariantCount};

use super::plain::{following_esa, level_word};
use super::search::{Costs, Problem, Scored, Searcher, Thoroughness, best_of_all, start};
use super::{Lots, Placement, Progress, Shape, fit, verdicts};
use crate::{Cost, Cycle, Evenness, Quality, RuleScores, Solution, Stretch};

/// A search's work for each unit of effort grows with the square of the items, then in step with
/// them, and then no more.
const WORK_PER_PAIR: u64 = 4_000;
const PAIRED_ITEMS: u64 = 200;
const LEAST_WORK: u64 = 5_000_000;
const MOST_WORK: u64 = 450_000_000;
/// A quick plan gets this part of one unit of effort, and enough for a few passes over a long word.
const QUICK_PART: u64 = 50;
const QUICK_WORK_PER_ITEM: u64 = 2_000;
/// Level spacing gets this part of the work at least, and this part at most.
const LEAST_LEVEL_PART: u64 = 16;
const MOST_LEVEL_PART: u64 = 4;
/// What a search of whole runs takes comes off the work, but leaves this part.
const LEAST_PART_AFTER_RUNS: u64 = 3;

const BYTES_PER_ITEM: u64 = 200;
const BYTES_PER_ITEM_AND_RULE: u64 = 40;

/// The items of a mix, to be arranged under its rules. A *word* here is a list of places in the
/// variants, each of which stands for a kind of lot. Most lines have lots of one item.
pub struct Task<'a> {
    pub(super) mix: &'a Mix,
    lots: Lots,
    /// The items that finish a lot, ahead of the word.
    begun: Vec<u32>,
    pub(super) variant_counts: Vec<VariantCount>,
    pub(super) problem: Problem,
    shape: Shape,
    before: &'a Stretch,
    /// The word that is level, or else follows ESA as the one rule asks.
    plain: Vec<u32>,
    pub(super) follows_esa: bool,
    bounds: Costs,
    /// Where searches stop: at the bounds, but ESA's word is not searched at all.
    targets: Costs,
}

#[derive(Clone, Debug)]
pub struct Arranged {
    pub word: Vec<u32>,
    /// To compare with another of the same task. The lower is the better.
    pub costs: Costs,
    method: &'static str,
    /// How many tiers are proven to be as low as they can be.
    proven_tiers: usize,
    pub priced_moves: u64,
}

pub fn search_cost(items: u64, rules: usize, effort: u32) -> Cost {
    // A swap of the level search, which is the unit here, takes about five of work.
    let work = search_work(items, effort) / 5;
    Cost { work, bytes: items * (BYTES_PER_ITEM + BYTES_PER_ITEM_AND_RULE * rules as u64) }
}

pub(super) fn search_work(items: u64, effort: u32) -> u64 {
    (WORK_PER_PAIR * items * items.min(PAIRED_ITEMS)).clamp(LEAST_WORK, MOST_WORK)
        * u64::from(effort)
}

pub(super) fn quick_work(items: u64) -> u64 {
    (search_work(items.max(100), 1) / QUICK_PART).max(items * QUICK_WORK_PER_ITEM)
}

impl Arranged {
    /// For another word that costs the same.
    pub fn with_word(self, word: Vec<u32>) -> Self {
        Self { word, ..self }
    }

    /// No word costs less, though one that costs the same may be more even.
    pub(crate) fn has_optimal_rules(&self) -> bool {
        self.proven_tiers + 1 >= self.costs.len()
    }

    pub fn is_optimal(&self) -> bool {
        self.proven_tiers == self.costs.len()
    }
}

impl<'a> Task<'a> {
    /// `mix` must be checked, and have items. A repeating one must have whole lots.
    pub fn new(mix: &'a Mix, shape: Shape, before: &'a Stretch) -> Self {
        Self::of_lots(mix, Lots::new(mix.variant_counts(), &[]), Vec::new(), shape, before)
    }

    /// For items of an order book, of which `start` is an arrangement that keeps to `placement`.
    /// One variant may have several entries, as its items may have different places.
    pub(crate) fn placed(
        mix: &'a Mix,
        lots: Lots,
        before: &'a Stretch,
        placement: Placement,
        start: Vec<u32>,
    ) -> Self {
        let mut problem =
            Problem::new(&mix.rules, &lots.variants, before, Shape::Order).in_lots(&lots);
        problem.place(placement, &mix.rules);
        let bounds = problem.bounds(&start);
        Self {
            targets: bounds.clone(),
            bounds,
            mix,
            variant_counts: lots.entries(),
            lots,
            begun: Vec::new(),
            problem,
            shape: Shape::Order,
            before,
            plain: start,
            follows_esa: false,
        }
    }

    pub(crate) fn of_lots(
        mix: &'a Mix,
        lots: Lots,
        begun: Vec<u32>,
        shape: Shape,
        before: &'a Stretch,
    ) -> Self {
        let finishing = begun.iter().map(|&item| &lots.variants[item as usize].variant);
        let past = (!begun.is_empty()).then(|| before.items().chain(finishing).collect());
        let (past, variant_counts) = (past.as_ref().unwrap_or(before), lots.entries());
        let mut problem = Problem::new(&mix.rules, &lots.variants, past, shape).in_lots(&lots);
        let level = level_word(&variant_counts, 0, &AtomicBool::new(false)).0;
        let by_esa = following_esa(mix, &variant_counts, &level, past, shape);
        let follows_esa = by_esa.is_some();
        let mut plain = by_esa.unwrap_or(level);
        let bounds = problem.bounds(&plain);
        let mut targets = bounds.clone();
        if follows_esa {
            problem.pin();
            targets[..problem.level_tier()].fill(u64::MAX);
            let work = quick_work(plain.len() as u64);
            plain = start::best_rotation(&problem, plain, work);
        }
        Self {
            bounds,
            targets,
            mix,
            lots,
            begun,
            variant_counts,
            problem,
            shape,
            before,
            plain,
            follows_esa,
        }
    }

    pub fn variant_counts(&self) -> &[VariantCount] {
        &self.variant_counts
    }

    pub fn lots(&self) -> &Lots {
        &self.lots
    }

    pub fn begun(&self) -> &[u32] {
        &self.begun
    }

    /// How long its words are.
    pub(super) fn len(&self) -> u64 {
        self.plain.len() as u64
    }

    /// Of items, and not of lots.
    pub fn stretch(&self, word: Vec<u32>) -> Stretch {
        Stretch { variants: self.lots.variants.iter().map(|it| it.variant.clone()).collect(), word }
    }

    /// A word as it stands, if it has the items of the variants.
    pub fn given(&self, word: &[Option<u32>]) -> Option<Arranged> {
        let word: Vec<_> = word.iter().copied().collect::<Option<_>>()?;
        let is_whole =
            fit::counts(word.iter().copied(), self.variant_counts.len()) == self.counts();
        is_whole.then(|| self.arranged(self.problem.scored(word), "search", 0))
    }

    /// The best word that takes a few milliseconds. It stays near to `old` unless that costs more.
    pub fn quick(&self, old: &[Option<u32>]) -> Arranged {
        let (stop, work) = (AtomicBool::new(false), quick_work(self.len()));
        let mut report = |_: &Progress| {};
        let mut searcher = Searcher::new(work, &stop, &mut report);
        let kept = fit::fitted(old, &self.counts());
        let kept = kept.filter(|kept| !self.follows_esa || self.has_plain_pattern(kept));
        let start = kept.clone().unwrap_or_else(|| self.plain.clone());
        let start = self.with_ordered_runs(start, Thoroughness::Quick(work), &stop).0;
        let mended = searcher.mend(&self.problem, start, self.rule_targets(), work / 4);
        let mut best =
            searcher.meet_rules(&self.problem, mended, &self.targets, searcher.work_left() * 3 / 4);
        if kept.is_none() {
            best = searcher.level(&self.problem, best, &self.targets, searcher.work_left());
            best = self.rotated(best);
        }
        self.arranged(best, "quick", 0)
    }

    /// The best word that the mix's effort finds, from its counts alone.
    pub fn afresh(&self, stop: &AtomicBool, report: &mut dyn FnMut(&Progress)) -> Arranged {
        let quick = self.quick(&[]);
        if quick.is_optimal() || self.mix.effort == 0 {
            return quick;
        }
        let found = self.improved(self.plain.clone(), stop, report);
        if quick.costs < found.costs {
            Arranged { priced_moves: found.priced_moves, ..quick }
        } else {
            found
        }
    }

    /// The best word that the mix's effort finds from `start`.
    pub fn improved(
        &self,
        start: Vec<u32>,
        stop: &AtomicBool,
        report: &mut dyn FnMut(&Progress),
    ) -> Arranged {
        let (problem, work) = (&self.problem, search_work(self.len(), self.mix.effort));
        let effort = Thoroughness::Effort(self.mix.effort.into());
        let (start, spent) = self.with_ordered_runs(start, effort, stop);
        let work = work.saturating_sub(spent).max(work / LEAST_PART_AFTER_RUNS);
        let mut searcher = Searcher::new(work, stop, report);
        let mended = searcher.mend(problem, start, self.rule_targets(), work / 100);
        if !self.follows_esa
            && let Some(best) = best_of_all(problem, &mended, work, &mut searcher)
        {
            return self.proven(best);
        }
        let mut best =
            searcher.meet_rules(problem, mended, &self.targets, work - work / LEAST_LEVEL_PART);
        let mut targets = self.targets.clone();
        // Rules that are met so soon leave much freedom, and the level search is far better at that.
        if searcher.work_left() > work / 2 && !problem.has_slots() && !problem.has_changeovers() {
            let (level, least) = level_word(&self.variant_counts, self.mix.effort, stop);
            targets[problem.level_tier()] = least;
            if !self.follows_esa || self.has_plain_pattern(&level) {
                best = best.min(searcher.mend(problem, level, self.rule_targets(), work / 100));
            }
        }
        let best = self.rotated(searcher.level(problem, best, &targets, work / MOST_LEVEL_PART));
        let priced_moves = searcher.priced_moves();
        Arranged { priced_moves, ..self.arranged(best, "search", targets[problem.level_tier()]) }
    }

    pub fn solution(&self, arranged: &Arranged) -> Solution {
        let products: Vec<_> = self.mix.active().map(|(name, _)| name.clone()).collect();
        let begun = if self.shape == Shape::Order { &self.begun[..] } else { &[] };
        let items = self.stretch([begun, &self.lots.items_of(&arranged.word).concat()].concat());
        let cycle = Cycle::table(self.symbols(&items.word), products.len());
        let rules = RuleScores {
            verdicts: verdicts(&self.mix.rules, self.before, &items, self.shape),
            optimal: arranged.has_optimal_rules(),
        };
        let quality = Quality {
            method: arranged.method.into(),
            optimal: arranged.is_optimal(),
            evenness: Evenness::of(&cycle, 1),
            contrast: None,
            rules: Some(rules),
        };
        let assignment =
            self.mix.list.as_ref().and_then(|list| list.assign_to_variants(items.items()));
        Solution { products, cycle, quality, assignment }
    }

    /// The products of some items.
    pub fn symbols(&self, items: &[u32]) -> Vec<Symbol> {
        items.iter().map(|&item| self.lots.variants[item as usize].product).collect()
    }

    /// `word`, or a better one if the line has changeovers or own takts, and the work that it took.
    pub(super) fn with_ordered_runs(
        &self,
        word: Vec<u32>,
        thoroughness: Thoroughness,
        stop: &AtomicBool,
    ) -> (Vec<u32>, u64) {
        if !self.problem.has_changeovers() && !self.problem.is_timed() {
            return (word, 0);
        }
        let mut report = |_: &Progress| {};
        let mut searcher = Searcher::new(u64::MAX, stop, &mut report);
        let start = self.problem.scored(word);
        let found = searcher.order_runs(&self.problem, start, self.rule_targets(), thoroughness);
        (found.word, searcher.spent())
    }

    pub(super) fn counts(&self) -> Vec<u64> {
        self.variant_counts.iter().map(|entry| entry.count).collect()
    }

    pub(super) fn rule_targets(&self) -> &[u64] {
        &self.targets[..self.problem.level_tier()]
    }

    /// No word is more level than `least_level`.
    pub(super) fn arranged(
        &self,
        Scored { word, costs }: Scored,
        method: &'static str,
        least_level: u64,
    ) -> Arranged {
        let bounds = self.bounds[..self.problem.level_tier()].iter().chain([&least_level]);
        let proven_tiers =
            costs.iter().zip(bounds).take_while(|(cost, bound)| cost <= bound).count();
        let proven_tiers = if self.is_exact() { proven_tiers } else { 0 };
        Arranged { word, costs, method, proven_tiers, priced_moves: 0 }
    }

    /// For the best of all arrangements.
    pub(super) fn proven(&self, best: Scored) -> Arranged {
        if !self.is_exact() {
            return self.arranged(best, "search", 0);
        }
        Arranged { proven_tiers: best.costs.len(), ..self.arranged(self.rotated(best), "exact", 0) }
    }

    /// A short lot is searched as a full one, and mixed lots could be cut in other ways. A proof may
    /// then not hold for the items.
    fn is_exact(&self) -> bool {
        let is_short = self.lots.has_short_lot() && self.problem.counts_items_of_lots();
        !is_short && !self.problem.has_mixed_lots
    }

    /// A cycle costs the same from any item, but not every one makes a good start.
    fn rotated(&self, scored: Scored) -> Scored {
        if self.shape == Shape::Order || self.follows_esa {
            return scored;
        }
        let word = start::best_rotation(&self.problem, scored.word, quick_work(self.len()));
        Scored { word, ..scored }
    }

    fn has_plain_pattern(&self, word: &[u32]) -> bool {
        let marks = self.problem.first_marks();
        word.iter()
            .zip(&self.plain)
            .all(|(&variant, &plain)| marks[variant as usize] == marks[plain as usize])
    }
}
