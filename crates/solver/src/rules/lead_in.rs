//! How a running line gets into a cycle with rules.
//!
//! A cycle is a *round*: at its end every product has had its due. The lead-in is the rest of the
//! round that the line is in. It holds what each product is still owed by then, so no series of edits
//! can starve one, and it is arranged between the items that went out and the cycle.

use std::cmp::Reverse;
use std::sync::atomic::AtomicBool;

use super::search::{Costs, Problem, Searcher, start};
use super::task::{quick_work, search_work};
use super::{Progress, Task, fit};
use crate::entry;

/// A shorter lead-in has too little room to mend a seam in, and gets further rounds.
const LEAST_ITEMS: usize = 24;
const MOST_ITEMS_FOR_REACH: usize = 2_000;
/// The places in the cycle that are tried with what is owed, and then as they are.
const SETTLED_ENTRIES: usize = 4;
const PLAIN_ENTRIES: usize = 32;
/// The variants that are tried as filler before those places, and the most items of one.
const FILLER_VARIANTS: usize = 4;
const FILLER_ITEMS: usize = 3;
/// How much further than its seed a search may take a variant off its due, for a cost that stays.
const STRAY_ITEMS: f64 = 2.0;

/// Where the line stands, for each variant and in the plan in force.
pub struct Approach {
    /// Items made minus items due.
    pub deviations: Vec<f64>,
    /// The coming items to the end of a round, if that plan has rounds.
    pub coming: Vec<Option<u32>>,
}

pub struct LeadIn {
    pub word: Vec<u32>,
    /// At each tier of the rules: its cost beyond that of as many items of the cycle.
    pub excess: Costs,
}

/// A lead-in before it is arranged, and the costs that it should come down to.
struct Seed {
    word: Vec<u32>,
    targets: Costs,
}

/// A cycle, and the ways into it.
struct Ramp<'a> {
    task: &'a Task<'a>,
    cycle: &'a [u32],
    problem: Problem,
    shares: Vec<f64>,
    deviations: Vec<f64>,
}

impl Task<'_> {
    /// With an effort of 0 this is quick.
    pub fn lead_in(
        &self,
        cycle: &[u32],
        approach: &Approach,
        effort: u32,
        stop: &AtomicBool,
    ) -> LeadIn {
        let ramp = Ramp::new(self, cycle, &approach.deviations);
        let items = (cycle.len() + ramp.least_items()) as u64;
        let work = quick_work(items).max(search_work(items, effort) / 4);
        let mut report = |_: &Progress| {};
        let mut searcher = Searcher::new(work, stop, &mut report);

        let entries = ramp.entries(approach.coming.len());
        let seeds =
            entries.iter().take(SETTLED_ENTRIES).map(|&entry| ramp.entered(&cycle[entry..]));
        let mut seeds = ramp.kept(&approach.coming).into_iter().chain(seeds);
        let first = seeds.next().expect("a cycle has a place to enter it");
        let mut best = ramp.settled(&first, effort > 0, work / 2, &mut searcher);
        while !best.is_seamless()
            && searcher.work_left() > 0
            && let Some(seed) = seeds.next()
        {
            best =
                best.min(ramp.settled(&seed, effort > 0, searcher.work_left() / 2, &mut searcher));
        }
        // A mix that only just meets its rules cannot make anything up. Rules come first, as long
        // as no product is a whole round off.
        let tried = (work / ramp.problem.scoring_work(items as usize) / 2).max(1);
        for start in ramp.plain_starts(&entries).take(tried as usize) {
            if best.is_seamless() {
                break;
            }
            if ramp.is_within_a_round(&start) {
                best = best.min(ramp.as_it_is(ramp.entered(&start)));
            }
        }
        if best.excess[0] > 0 {
            let rotated = start::best_rotation(&self.problem, cycle.into(), u64::MAX);
            best = best.min(ramp.as_it_is(ramp.entered(&ramp.rest_of_round(rotated))));
        }
        best
    }

    /// The excess of the lead-in that is in force.
    pub fn lead_in_excess(&self, cycle: &[u32], lead_in: &[u32]) -> Costs {
        let ramp = Ramp::new(self, cycle, &[]);
        ramp.as_it_is(ramp.continued(lead_in)).excess
    }
}

impl LeadIn {
    fn is_seamless(&self) -> bool {
        self.excess.iter().all(|&excess| excess == 0)
    }

    /// On a tie, itself.
    fn min(self, other: Self) -> Self {
        if other.excess < self.excess { other } else { self }
    }
}

impl<'a> Ramp<'a> {
    fn new(task: &'a Task, cycle: &'a [u32], deviations: &[f64]) -> Self {
        let shares: Vec<_> = task
            .variant_counts
            .iter()
            .map(|entry| entry.count as f64 / cycle.len() as f64)
            .collect();
        // Products that left the mix took their deviations along, and no plan can change the sum.
        let sum: f64 = deviations.iter().sum();
        let deviations =
            deviations.iter().zip(&shares).map(|(own, share)| own - sum * share).collect();
        Self { task, cycle, problem: task.problem.leading_to(cycle), shares, deviations }
    }

    fn least_items(&self) -> usize {
        (2 * self.problem.window_reach()).clamp(LEAST_ITEMS, MOST_ITEMS_FOR_REACH)
    }

    /// Every place in the cycle, with those first at which its deviations are most like the line's.
    /// Among equals, the nearest to leaving `items_to_go` of the round comes first.
    fn entries(&self, items_to_go: usize) -> Vec<usize> {
        const STEPS_PER_ITEM: f64 = 1024.0;
        let distances =
            entry::distances_from(self.cycle, self.shares.clone(), self.deviations.clone());
        let distances: Vec<_> = distances.map(|it| (it * STEPS_PER_ITEM).round() as i64).collect();
        let period = self.cycle.len();
        let mut entries: Vec<_> = (0..period).collect();
        entries.sort_by_key(|&entry| {
            (distances[entry], ((period - entry) % period).abs_diff(items_to_go % period))
        });
        entries
    }

    /// The rest of the round from the first of `entries`, and then the same after some filler. In
    /// a cycle with no slack, only that can part it from an item that was inserted.
    fn plain_starts(&self, entries: &[usize]) -> impl Iterator<Item = Vec<u32>> {
        let mut commonest: Vec<_> = (0..self.shares.len() as u32).collect();
        commonest.sort_by_key(|&variant| Reverse(self.task.variant_counts[variant as usize].count));
        let mut fillers = vec![Vec::new()];
        for items in 1..=FILLER_ITEMS {
            fillers.extend(
                commonest.iter().take(FILLER_VARIANTS).map(|&variant| vec![variant; items]),
            );
        }
        fillers.into_iter().flat_map(|filler| {
            let rests = entries.iter().take(PLAIN_ENTRIES).map(|&entry| &self.cycle[entry..]);
            rests.map(move |rest| [&filler, rest].concat())
        })
    }

    /// The coming items, if they suit the new cycle well enough to be kept.
    fn kept(&self, coming: &[Option<u32>]) -> Option<Seed> {
        let kept: Vec<_> = coming.iter().flatten().copied().collect();
        if kept.is_empty() || kept.len() > 2 * (self.cycle.len() + self.least_items()) {
            return None;
        }
        let seed = self.continued(&kept);
        let (had, owed) = (self.counts(&seed.word), self.owed(&seed.word));
        let changed: u64 = had.iter().zip(owed).map(|(had, owed)| had.saturating_sub(owed)).sum();
        (4 * changed <= seed.word.len() as u64 && self.has_like_runs(&seed.word)).then_some(seed)
    }

    /// Whether each `batch` changes about as often in `word` as in the cycle.
    fn has_like_runs(&self, word: &[u32]) -> bool {
        let (running, last) = self.running_cycle(word.len());
        (0..self.problem.level_tier()).all(|tier| {
            let usual = running.changes(tier, &last);
            self.problem.changes(tier, word).abs_diff(usual) <= (usual / 10).max(1)
        })
    }

    /// Its targets are what so many items cost in the running cycle.
    fn entered(&self, rest_of_round: &[u32]) -> Seed {
        let word = self.with_rounds(rest_of_round);
        let (running, last) = self.running_cycle(word.len());
        Seed { targets: running.costs(&last), word }
    }

    /// Items that were planned for other counts are out of step with the cycle, and may hold one
    /// more change of a `batch`. To save that at every edit would draw the runs out ever longer.
    fn continued(&self, coming: &[u32]) -> Seed {
        let word = self.with_rounds(coming);
        let (running, last) = self.running_cycle(word.len());
        let mut targets = running.costs(&last);
        for (tier, target) in targets.iter_mut().enumerate() {
            let more =
                self.problem.changes(tier, &word).saturating_sub(running.changes(tier, &last));
            *target += more.min(self.problem.dearest_change(tier));
        }
        Seed { word, targets }
    }

    /// The last `items` before a round starts, and their problem, had the cycle always been running.
    fn running_cycle(&self, items: usize) -> (Problem, Vec<u32>) {
        let mut last: Vec<_> = self.cycle.iter().rev().cycle().take(items).copied().collect();
        last.reverse();
        (self.task.problem.within(self.cycle, items), last)
    }

    fn with_rounds(&self, start: &[u32]) -> Vec<u32> {
        let mut word = start.to_vec();
        while word.len() < self.least_items() {
            word.extend(self.cycle);
        }
        word
    }

    /// From a rotation of the cycle, the items before the cycle next starts.
    fn rest_of_round(&self, mut rotated: Vec<u32>) -> Vec<u32> {
        let is_start = |&at: &usize| rotated[at..].iter().chain(&rotated[..at]).eq(self.cycle);
        let start = (1..rotated.len()).find(is_start).unwrap_or(rotated.len());
        rotated.truncate(start);
        rotated
    }

    /// `seed`, with the items that are owed, and arranged.
    fn settled(
        &self,
        Seed { word, targets }: &Seed,
        is_thorough: bool,
        work: u64,
        searcher: &mut Searcher,
    ) -> LeadIn {
        let (problem, owed) = (&self.problem, self.owed(word));
        let spread = problem.scored(fit::refitted(word, &owed));
        let start = spread.min(problem.scored(fit::stretched(word, &owed)));
        searcher.spend(4 * problem.scoring_work(word.len()));
        // Level spacing would buy its gains with runs of any length, so it only repairs a search.
        let may_level = !problem.has_batch();
        let mended_tiers = if may_level { targets.len() } else { problem.level_tier() };
        let mended = searcher.mend(problem, start.word.clone(), &targets[..mended_tiers], work / 4);
        let mut best = searcher.meet_rules(problem, mended.clone(), targets, work / 2);
        if (is_thorough && may_level) || best != mended {
            best = searcher.level(problem, best, targets, work / 4);
        }
        // A cost that the cycle has too is not worth keeping a product back for rounds on end.
        let gain_tier = best.costs.iter().zip(&start.costs).position(|(new, old)| new != old);
        if gain_tier.is_some_and(|tier| targets[tier] > 0)
            && self.stray(&best.word) > self.stray(&start.word) + STRAY_ITEMS
        {
            best = start;
        }
        LeadIn { excess: self.excess(&best.costs, targets), word: best.word }
    }

    /// The most that any variant gets off its due during `word`, beyond its count in a round.
    fn stray(&self, word: &[u32]) -> f64 {
        let (mut made, mut most) = (vec![0.0; self.shares.len()], 0.0_f64);
        for (place, variant) in word.iter().map(|&variant| variant as usize).enumerate() {
            let (share, round) =
                (self.shares[variant], self.task.variant_counts[variant].count as f64);
            let before = self.deviations[variant] + made[variant] - place as f64 * share;
            most = most.max(-before - round).max(before + 1.0 - share - round);
            made[variant] += 1.0;
        }
        most
    }

    fn as_it_is(&self, Seed { word, targets }: Seed) -> LeadIn {
        LeadIn { excess: self.excess(&self.problem.costs(&word), &targets), word }
    }

    fn excess(&self, costs: &Costs, targets: &Costs) -> Costs {
        let of_rules = costs.iter().zip(targets).take(self.problem.level_tier());
        of_rules.map(|(cost, target)| cost.saturating_sub(*target)).collect()
    }

    /// The counts of `seed`, set right wherever they would leave a variant a whole item off its due.
    fn owed(&self, seed: &[u32]) -> Vec<u64> {
        let items = seed.len() as f64;
        // A variant gets twice its share at most, or it would be built back to back.
        let due = |(share, deviation): (&f64, &f64)| {
            (items * share - deviation).clamp(0.0, 2.0 * items * share + 1.0)
        };
        let dues: Vec<_> = self.shares.iter().zip(&self.deviations).map(due).collect();
        let scale = items / dues.iter().sum::<f64>();
        let dues: Vec<_> = dues.iter().map(|due| due * scale).collect();
        let set_right = |(had, due): (u64, &f64)| {
            if (had as f64 - due).abs() < 1.0 { had } else { due.round() as u64 }
        };
        let mut counts: Vec<_> = self.counts(seed).into_iter().zip(&dues).map(set_right).collect();

        let surplus = |counts: &[u64], variant: usize| counts[variant] as f64 - dues[variant];
        let mut by_surplus: Vec<_> = (0..counts.len()).collect();
        by_surplus
            .sort_by(|&left, &right| surplus(&counts, left).total_cmp(&surplus(&counts, right)));
        let (total, wanted) = (counts.iter().sum::<u64>() as usize, seed.len());
        by_surplus
            .iter()
            .take(wanted.saturating_sub(total))
            .for_each(|&variant| counts[variant] += 1);
        by_surplus
            .iter()
            .rev()
            .take(total.saturating_sub(wanted))
            .for_each(|&variant| counts[variant] -= 1);
        counts
    }

    fn is_within_a_round(&self, word: &[u32]) -> bool {
        let mut variant_counts = self
            .counts(word)
            .into_iter()
            .zip(&self.task.variant_counts)
            .zip(self.shares.iter().zip(&self.deviations));
        variant_counts.all(|((made, entry), (share, deviation))| {
            (deviation + made as f64 - word.len() as f64 * share).abs() <= entry.count as f64 + 1.0
        })
    }

    fn counts(&self, word: &[u32]) -> Vec<u64> {
        fit::counts(word.iter().copied(), self.shares.len())
    }
}
