//! Searches that move whole runs, for lines with changeovers or with takts that differ.
//!
//! They know nothing of the other rules, so what they find is kept only if it costs less under all.

use std::collections::BTreeMap;

use super::Searcher;
use super::problem::{Problem, Scored, Tier};
use super::tours::Runs;
use crate::rules::Shape;
use crate::rules::measure::PairCosts;
use crate::rules::placement::Timed;
use crate::rules::row::Mark;
use crate::rules::timing::RowTimes;
use crate::tardiness::{Job, Search, Shop};

/// The work for each unit of effort: for each pair of runs, for each three jobs, and at most.
const WORK_PER_PAIR: u64 = 20_000;
const MOST_TOUR_WORK: u64 = 400_000_000;
const WORK_PER_TRIPLE: u64 = 4_000;
const MOST_JOB_WORK: u64 = 620_000_000;
/// Above so many jobs, neighbours with one setup become one job.
const FINE_JOBS: usize = 200;
/// Setting up a search takes this for each pair of jobs.
const SETUP_WORK_PER_PAIR: u64 = 8;
/// What a second of changeover counts for, if lateness comes first and if it comes later.
const TIE_BREAK: f64 = 1e-5;
const ABOVE_ALL_WEIGHTS: f64 = 1e4;

#[derive(Clone, Copy)]
pub enum Thoroughness {
    /// A descent, within so much work.
    Quick(u64),
    /// A full search, at this effort.
    Effort(f64),
}

/// What the search of jobs sees of a problem.
struct Shops<'a> {
    problem: &'a Problem,
    timed: Option<&'a Timed>,
    changeovers: Vec<(&'a [Mark], &'a PairCosts)>,
    changeover_weight: f64,
    /// The tiers before this one must not get worse.
    first_tier: usize,
    target: f64,
}

impl Thoroughness {
    fn work(self, per_effort: u64) -> u64 {
        match self {
            Self::Quick(work) => work,
            Self::Effort(effort) => (per_effort as f64 * effort) as u64,
        }
    }
}

impl Searcher<'_> {
    /// `best`, unless an order of its runs costs less under the rules.
    pub fn order_runs(
        &mut self,
        problem: &Problem,
        mut best: Scored,
        bounds: &[u64],
        thoroughness: Thoroughness,
    ) -> Scored {
        let Some(shops) = Shops::of(problem, bounds) else { return best };
        let changeover_tier = problem.tiers.iter().position(|it| it.changeovers().next().is_some());
        let mut needs_jobs = shops.timed.is_some();
        let unmet = changeover_tier.filter(|&tier| best.costs[tier] > bounds[tier]);
        if let Some(tier) = unmet {
            // With due times, the shortest round is seldom the answer.
            let own = if needs_jobs { Thoroughness::Quick(0) } else { thoroughness };
            let found = self.tour(problem, &problem.tiers[tier], &best.word, own);
            needs_jobs |=
                found.as_ref().is_none_or(|found| found.costs[..tier] > best.costs[..tier]);
            best = found.into_iter().fold(best, better);
        }
        if needs_jobs && problem.shape == Shape::Order && best.misses(bounds) {
            best = self.order_jobs(&shops, best, thoroughness);
        }
        best
    }

    fn tour(
        &mut self,
        problem: &Problem,
        tier: &Tier,
        word: &[u32],
        thoroughness: Thoroughness,
    ) -> Option<Scored> {
        let runs = Runs::of(problem, tier, word)?;
        let work =
            thoroughness.work((WORK_PER_PAIR * runs.len().pow(2) as u64).min(MOST_TOUR_WORK));
        let (word, work) = runs.arranged(work, self.stop);
        self.spend(work);
        Some(problem.scored(word))
    }

    fn order_jobs(
        &mut self,
        shops: &Shops,
        mut best: Scored,
        thoroughness: Thoroughness,
    ) -> Scored {
        let per_effort = |jobs: usize| (WORK_PER_TRIPLE * (jobs as u64).pow(3)).min(MOST_JOB_WORK);
        let end = self.spent + thoroughness.work(per_effort(shops.jobs_of(&best.word).len()));
        // Each descent joins runs, which leaves fewer and longer jobs for the next.
        loop {
            let jobs = shops.jobs_of(&best.word);
            let setup_work = SETUP_WORK_PER_PAIR * jobs.len().pow(2) as u64;
            let Some(work) = end.checked_sub(self.spent + setup_work) else { return best };
            let is_last = jobs.len() <= FINE_JOBS;
            let is_full = is_last && matches!(thoroughness, Thoroughness::Effort(_));
            let (word, work) = self.search_jobs(shops, &jobs, &best, work, is_full);
            self.spend(setup_work + work);
            let (found, old) = (shops.problem.scored(word), best.costs.clone());
            best = better(best, found);
            if is_last || best.costs == old {
                return best;
            }
        }
    }

    fn search_jobs(
        &self,
        shops: &Shops,
        jobs: &[&[u32]],
        start: &Scored,
        work: u64,
        is_full: bool,
    ) -> (Vec<u32>, u64) {
        let Shops { problem, first_tier, target, .. } = *shops;
        let word_of = |order: &[u32]| -> Vec<u32> {
            order.iter().flat_map(|&job| jobs[job as usize]).copied().collect()
        };
        let earlier = &problem.tiers[..first_tier];
        let check_work = problem.scoring_work(start.word.len());
        let check = |order: &[u32]| {
            let word = word_of(order);
            let costs = earlier.iter().map(|tier| problem.cost(tier, &word));
            (costs.le(start.costs[..first_tier].iter().copied()), check_work)
        };
        let is_free = earlier.iter().all(|tier| tier.terms.is_empty() && tier.slots.is_none());
        let check = (!is_free).then_some(&check as _);
        let search = Search { shop: &shops.shop(jobs), check, target, work, stop: self.stop };
        let (order, work) = if is_full { search.best_order() } else { search.descended() };
        (word_of(&order), work)
    }
}

/// On a tie under the rules, `old`.
fn better(old: Scored, new: Scored) -> Scored {
    let rules = ..old.costs.len() - 1;
    if new.costs[rules] < old.costs[rules] { new } else { old }
}

impl<'a> Shops<'a> {
    /// `None` for a problem with neither changeovers nor times that depend on the order.
    fn of(problem: &'a Problem, bounds: &[u64]) -> Option<Self> {
        let tiers = || problem.tiers.iter().enumerate();
        let timed = tiers().find_map(|(place, tier)| Some((place, tier.slots.as_ref()?.timed()?)));
        let changeovers = tiers().find(|(_, tier)| tier.changeovers().next().is_some());
        let (lateness_tier, changeover_tier) = (timed.map(|it| it.0), changeovers.map(|it| it.0));
        let changeover_weight = match lateness_tier.zip(changeover_tier) {
            Some((lateness, changeover)) if lateness < changeover => TIE_BREAK,
            Some((lateness, changeover)) if lateness > changeover => ABOVE_ALL_WEIGHTS,
            _ => 1.0,
        };
        let bound = |tier: Option<usize>| tier.map_or(0.0, |tier| bounds[tier] as f64);
        let other_tier = lateness_tier.filter(|_| lateness_tier != changeover_tier);
        Some(Self {
            problem,
            timed: timed.map(|it| it.1),
            changeovers: problem.tiers.iter().flat_map(Tier::changeovers).collect(),
            changeover_weight,
            first_tier: lateness_tier.into_iter().chain(changeover_tier).min()?,
            target: bound(other_tier) + bound(changeover_tier) * changeover_weight,
        })
    }

    /// Items that are alike stay together, and so does a group.
    fn jobs_of<'w>(&self, word: &'w [u32]) -> Vec<&'w [u32]> {
        let slots = self.problem.tiers[0].slots.as_ref();
        let group = |variant: u32| slots.and_then(|it| it.placement.places[variant as usize].group);
        let are_one = |&one: &u32, &other: &u32| {
            one == other || (group(one).is_some() && group(one) == group(other))
        };
        let jobs: Vec<_> = word.chunk_by(are_one).collect();
        if jobs.len() <= FINE_JOBS || self.changeovers.is_empty() {
            return jobs;
        }
        let is_same_setup = |one: u32, other: u32| {
            self.changeovers.iter().all(|(marks, _)| marks[one as usize] == marks[other as usize])
        };
        word.chunk_by(|one, other| are_one(one, other) || is_same_setup(*one, *other)).collect()
    }

    fn shop(&self, jobs: &[&[u32]]) -> Shop {
        // For each setup, a variant that has it.
        let mut variants =
            vec![self.problem.before.last().copied().unwrap_or(self.problem.nothing)];
        let mut setups = BTreeMap::new();
        let mut setup_of = |variant: u32| {
            let marks = self.changeovers.iter().map(|(marks, _)| marks[variant as usize]);
            *setups.entry(marks.collect::<Vec<_>>()).or_insert_with(|| {
                variants.push(variant);
                variants.len() - 1
            })
        };
        let job = |word: &&[u32]| Job {
            first_setup: setup_of(word[0]),
            last_setup: setup_of(word[word.len() - 1]),
            ..self.timed.map(|timed| times_of(timed, word)).unwrap_or_default()
        };
        let jobs = jobs.iter().map(job).collect();

        let idle = self.timed.map_or(0.0, |timed| seconds(-timed.start.free_ms.min(0)));
        let changeover = |(from, to): (usize, usize)| {
            let [first, second] = [from, to].map(|setup| variants[setup] as usize);
            let each =
                self.changeovers.iter().map(|(marks, costs)| costs.of(marks[first], marks[second]));
            let time = each.map(f64::from).sum::<f64>();
            match (from, to) {
                (_, 0) => 0.0,
                (0, _) => (time - idle).max(0.0),
                _ => time,
            }
        };
        let setups = variants.len();
        let pairs = (0..setups).flat_map(|from| (0..setups).map(move |to| (from, to)));
        let changeovers = pairs.map(changeover).collect();
        Shop { jobs, setups, changeovers, changeover_weight: self.changeover_weight }
    }
}

/// A job of several items is late as soon as one of them is, and then with the weight of all.
fn times_of(Timed { timing, start, parts, .. }: &Timed, word: &[u32]) -> Job {
    let (mut time_ms, mut latest_start_ms, mut weight, mut last) =
        (0, RowTimes::NEVER_MS, 0.0, None);
    for &(row, items) in word.iter().flat_map(|&variant| &parts[variant as usize]) {
        let times = &timing.rows[row as usize];
        let changeover_ms =
            last.replace(row).map_or(0, |last| timing.changeovers.between_ms(Some(last), row));
        time_ms += i64::from(changeover_ms) + times.takt_ms * i64::from(items);
        if times.due_ms < RowTimes::NEVER_MS {
            latest_start_ms = latest_start_ms.min(times.due_ms - time_ms);
            weight += times.weight.number() * f64::from(items);
        }
    }
    let due = seconds(latest_start_ms + time_ms - start.free_ms.max(0));
    Job { time: seconds(time_ms), due, weight, ..Job::default() }
}

fn seconds(time_ms: i64) -> f64 {
    time_ms as f64 / 1e3
}
