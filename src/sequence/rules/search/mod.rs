//! The search for the best word under rules.
//!
//! It follows "Two local search approaches for solving real-life car sequencing problems" by
//! Estellon, Gardi and Nouioua: swaps, shifts and reversals, with one priority added at a time. It is
//! seeded and counts work, not seconds, so its result is the same on any machine.

mod burst;
mod exhaust;
mod gauge;
mod likeness;
mod lineup;
mod moves;
mod pairs;
mod problem;
mod repertoire;
pub(crate) mod start;
mod tactics;
#[cfg(test)]
mod tests;
mod thermostat;
mod walk;

use std::sync::atomic::{AtomicBool, Ordering};

#[cfg(test)]
pub(crate) use exhaust::advance;
pub(crate) use exhaust::best_of_all;
pub(crate) use problem::{Costs, Problem, Scored};
use tactics::Room;
use thermostat::Thermostat;
use walk::{Manner, Walk};

use super::Progress;

pub fn tune(name: &str, default: f64) -> f64 {
    static VARS: std::sync::OnceLock<std::collections::HashMap<String, f64>> =
        std::sync::OnceLock::new();
    *VARS
        .get_or_init(|| std::env::vars().filter_map(|(k, v)| Some((k, v.parse().ok()?))).collect())
        .get(name)
        .unwrap_or(&default)
}
fn aim() -> usize {
    static A: std::sync::OnceLock<usize> = std::sync::OnceLock::new();
    *A.get_or_init(|| tune("AIM", 70.0) as usize)
}

/// The broken items are found again after this much work for each item.
const ROUND_WORK_PER_ITEM: u64 = 200;
const LEAST_ROUND_WORK: u64 = 20_000;
/// A calm walk ends after so many rounds with no gain.
const CALM_ROUNDS: u64 = 8;
const WORK_BETWEEN_REPORTS: u64 = 100_000_000;

/// Spends a budget of work, in units of about a nanosecond, on one word after another.
pub(crate) struct Searcher<'a> {
    budget: u64,
    spent: u64,
    walks: u64,
    stop: &'a AtomicBool,
    report: &'a mut dyn FnMut(&Progress),
    reported_at: u64,
    priced_moves: u64,
    room: Room,
}

/// When a walk ends, short of its target.
#[derive(Clone, Copy)]
struct Leash {
    work: u64,
    /// The work with no new best.
    patience: u64,
}

impl<'a> Searcher<'a> {
    pub fn new(budget: u64, stop: &'a AtomicBool, report: &'a mut dyn FnMut(&Progress)) -> Self {
        Self {
            budget,
            spent: 0,
            walks: tune("SEED", 0.0) as u64 * 1000,
            stop,
            report,
            reported_at: 0,
            priced_moves: 0,
            room: Room::default(),
        }
    }

    pub fn work_left(&self) -> u64 {
        if self.stop.load(Ordering::Relaxed) { 0 } else { self.budget.saturating_sub(self.spent) }
    }

    /// For work done elsewhere.
    pub fn spend(&mut self, work: u64) {
        self.spent += work;
    }

    pub fn priced_moves(&self) -> u64 {
        self.priced_moves
    }

    /// Meets `max_run`, and then makes small moves as long as they gain, at the tiers that `targets`
    /// has.
    pub fn mend(
        &mut self,
        problem: &Problem,
        word: Vec<u32>,
        targets: &[u64],
        work: u64,
    ) -> Scored {
        let mut scored = problem.scored(start::within_max_runs(problem, word));
        let end = self.spent + work;
        for tier in 0..targets.len() {
            let work = end.saturating_sub(self.spent) / (targets.len() - tier).min(2) as u64;
            let leash = Leash { work, patience: CALM_ROUNDS * round_work(&scored.word) };
            scored = self.lower(problem, scored, &targets[..=tier], Manner::Calm, leash, None);
        }
        scored
    }

    /// Lowers the costs of the rules, one priority after another, and starts again while there is
    /// work left. Never returns a worse word than `start`.
    pub fn meet_rules(
        &mut self,
        problem: &Problem,
        start: Scored,
        targets: &[u64],
        work: u64,
    ) -> Scored {
        let (rules, end) = (..problem.level_tier(), self.spent + work.min(self.work_left()));
        let mut best = start.clone();
        let mut aims = targets[rules].to_vec();
        while best.misses(&targets[rules])
            && end.saturating_sub(self.spent).min(self.work_left()) > work / 20
        {
            let found = self.attempt(problem, &start, &aims, &best, end);
            best = best.min(found);
            // What one attempt could not beat, the next need not try to.
            let settled = problem.level_tier() - 1;
            for tier in 0..settled {
                aims[tier] = best.costs[tier].max(targets[tier]);
            }
            self.spent += round_work(&start.word);
        }
        best
    }

    /// Spaces the products as evenly as the rules allow.
    pub fn level(
        &mut self,
        problem: &Problem,
        start: Scored,
        targets: &[u64],
        work: u64,
    ) -> Scored {
        let leash = Leash { work, patience: work / 2 + 1 };
        self.lower(problem, start, targets, Manner::Free, leash, None)
    }

    fn attempt(
        &mut self,
        problem: &Problem,
        start: &Scored,
        targets: &[u64],
        best: &Scored,
        end: u64,
    ) -> Scored {
        let items = start.word.len() as u64;
        let mut scored = start.clone();
        for tier in 0..targets.len() {
            if let Some(in_runs) = start::in_runs(problem, tier, &scored.word) {
                scored = scored.min(problem.scored(in_runs));
            }
            let left = end.saturating_sub(self.spent) as f64;
            let (share, patience) = match targets.len() - tier {
                1 => (1.0, tune("LPAT", 2.0)),
                2 => (tune("S2", 0.7), tune("PAT", 0.8)),
                _ => (tune("S3", 0.5), tune("PAT", 0.8)),
            };
            let patience = (items as f64
                * (items.min(300) as f64 / 300.0)
                * 1e6
                * patience
                * self.budget.max(4_000_000_000) as f64
                / 4e9) as u64;
            let leash = Leash { work: (left * share) as u64, patience };
            scored =
                self.lower(problem, scored, &targets[..=tier], Manner::Free, leash, Some(best));
            if scored.costs[..=tier] > best.costs[..=tier] {
                break;
            }
        }
        scored
    }

    /// One walk, at the last tier of `targets`. With no gain it returns `start`, whose later tiers
    /// the ties of a walk would only spoil.
    fn lower(
        &mut self,
        problem: &Problem,
        start: Scored,
        targets: &[u64],
        manner: Manner,
        leash: Leash,
        rival: Option<&Scored>,
    ) -> Scored {
        let (tier, work) = (targets.len() - 1, leash.work.min(self.work_left()));
        if start.costs[tier] <= targets[tier]
            || work == 0
            || (problem.is_pinned && tier < problem.level_tier())
        {
            return start;
        }
        self.walks += 1;
        let mut walk = Walk::new(problem, &start.word, targets, manner, self.walks);
        let mut thermostat =
            Thermostat::new(&problem.tiers[tier], tier <= 1, start.word.len() as u64, work);
        let (began, mut last_gain) = (self.spent, walk.tally().work);
        loop {
            let done = walk.tally().work;
            self.spent = began + done;
            if done >= work
                || done > last_gain + leash.patience
                || walk.has_arrived()
                || self.work_left() == 0
            {
                break;
            }
            let best_before = walk.best_costs().clone();
            walk.round(
                thermostat.temperature(done, walk.costs()),
                round_work(&start.word),
                &mut self.room,
            );
            if *walk.best_costs() < best_before {
                last_gain = walk.tally().work;
            }
            if self.spent >= self.reported_at + WORK_BETWEEN_REPORTS {
                self.tell(problem, &walk, rival);
            }
        }
        if tune("V", 0.0) > 0.0 && manner == Manner::Free {
            println!(
                "  tier {tier} {:?} target {} work {} of {} last gain {}",
                walk.best_costs(),
                targets[tier],
                walk.tally().work / 1000000,
                work / 1000000,
                last_gain / 1000000
            );
        }
        self.priced_moves += walk.tally().priced_moves;
        if walk.best_costs()[..] < start.costs[..=tier] {
            problem.scored(walk.best_word())
        } else {
            start
        }
    }

    fn tell(&mut self, problem: &Problem, walk: &Walk, rival: Option<&Scored>) {
        self.reported_at = self.spent;
        let own = problem.costs(&walk.best_word());
        let best = rival.map_or(&own, |rival| (&rival.costs).min(&own));
        let done = (self.spent as f64 / self.budget as f64).min(1.0);
        (self.report)(&Progress { done, costs: best[1..problem.level_tier()].to_vec() });
    }
}

fn round_work(word: &[u32]) -> u64 {
    (word.len() as u64 * ROUND_WORK_PER_ITEM).max(LEAST_ROUND_WORK)
}
