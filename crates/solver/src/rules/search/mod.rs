//! The search for the best word under rules.
//!
//! It follows "Two local search approaches for solving real-life car sequencing problems" by
//! Estellon, Gardi and Nouioua: swaps, shifts and reversals, with one priority added at a time. It is
//! seeded and counts work, not seconds, so its result is the same on any machine.

mod burst;
mod evaluator;
mod exhaust;
mod jobs;
mod likeness;
mod lineup;
mod move_mix;
mod moves;
mod pairs;
mod problem;
mod restraint;
pub mod start;
mod steady;
mod tactics;
#[cfg(test)]
mod tests;
mod thermostat;
mod tours;
mod walk;

use std::sync::atomic::{AtomicBool, Ordering};

use super::Progress;
#[cfg(test)]
pub(crate) use exhaust::advance;
pub use exhaust::best_of_all;
pub use jobs::Thoroughness;
pub use problem::{Costs, Problem, Scored};
pub use restraint::Homes;
pub use steady::Kept;
use tactics::Room;
use thermostat::Thermostat;
use walk::{Manner, Walk};

/// The broken items are found again after this much work for each item.
const ROUND_WORK_PER_ITEM: u64 = 200;
const LEAST_ROUND_WORK: u64 = 20_000;
/// A calm walk ends after so many rounds with no gain.
const CALM_ROUNDS: u64 = 8;
/// An attempt is not begun with less than this part of the work.
const LEAST_ATTEMPT_PART: u64 = 20;
const WORK_BETWEEN_REPORTS: u64 = 100_000_000;

/// Spends a budget of work, in units of about a nanosecond, on one word after another.
pub struct Searcher<'a> {
    budget: u64,
    spent: u64,
    /// Each has its number as its seed.
    walks: u64,
    stop: &'a AtomicBool,
    report: &'a mut dyn FnMut(&Progress),
    reported_at: u64,
    /// The best word of the attempts so far, for the reports.
    standing: Option<Costs>,
    priced_moves: u64,
    room: Room,
}

/// How a walk goes, and when it ends short of its target.
#[derive(Clone, Copy)]
struct Leash {
    manner: Manner,
    work: u64,
    /// The work with no new best.
    patience: u64,
}

impl<'a> Searcher<'a> {
    pub fn new(budget: u64, stop: &'a AtomicBool, report: &'a mut dyn FnMut(&Progress)) -> Self {
        let room = Room::default();
        Self {
            budget,
            spent: 0,
            walks: 0,
            stop,
            report,
            reported_at: 0,
            standing: None,
            priced_moves: 0,
            room,
        }
    }

    pub fn work_left(&self) -> u64 {
        if self.stop.load(Ordering::Relaxed) { 0 } else { self.budget.saturating_sub(self.spent) }
    }

    /// For work done elsewhere.
    pub fn spend(&mut self, work: u64) {
        self.spent += work;
    }

    pub fn spent(&self) -> u64 {
        self.spent
    }

    pub fn priced_moves(&self) -> u64 {
        self.priced_moves
    }

    /// Meets `min_run` and `max_run`, and then makes small moves as long as they gain, at the tiers that `targets`
    /// has.
    pub fn mend(
        &mut self,
        problem: &Problem,
        word: Vec<u32>,
        targets: &[u64],
        work: u64,
    ) -> Scored {
        let mut scored = problem.scored(start::within_max_runs(problem, word));
        let (end, patience) = (self.spent + work, CALM_ROUNDS * round_work(&scored.word));
        for tier in 0..targets.len() {
            let left = end.saturating_sub(self.spent);
            let work = if tier + 1 == targets.len() { left } else { left / 2 };
            let leash = Leash { manner: Manner::Calm, work, patience };
            scored = self.lower(problem, scored, &targets[..=tier], leash);
            if tier == 0 && scored.costs[0] > targets[0] {
                scored = start::within_min_runs(problem, scored);
            }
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
        let (targets, end) = (&targets[..problem.level_tier()], self.spent + work);
        let (mut best, mut aims) = (start.clone(), targets.to_vec());
        // Even with no work left, an attempt tries the fewest runs.
        while best.misses(targets) {
            self.standing = Some(best.costs.clone());
            let found = self.attempt(problem, start.clone(), &aims, &best.costs, end);
            best = best.min(found);
            // Where one attempt had to stop before its last tier, the next may stop too.
            for tier in 0..aims.len() - 1 {
                aims[tier] = best.costs[tier].max(targets[tier]);
            }
            self.spend(round_work(&start.word));
            if self.work_before(end) <= work / LEAST_ATTEMPT_PART {
                break;
            }
        }
        self.standing = Some(best.costs.clone());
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
        self.lower(problem, start, targets, Leash { manner: Manner::Free, work, patience: work })
    }

    fn work_before(&self, end: u64) -> u64 {
        end.saturating_sub(self.spent).min(self.work_left())
    }

    /// One walk for each tier of the rules. It gives up once it has fallen behind `to_beat`.
    fn attempt(
        &mut self,
        problem: &Problem,
        mut scored: Scored,
        aims: &[u64],
        to_beat: &Costs,
        end: u64,
    ) -> Scored {
        for tier in 0..aims.len() {
            if let Some(in_runs) = start::in_runs(problem, tier, &scored.word) {
                scored = scored.min(problem.scored(in_runs));
            }
            let left = self.work_before(end);
            let (work, patience) = match aims.len() - 1 - tier {
                0 => (left, self.budget / 3),
                1 => (left / 10 * 7, self.budget / 6),
                _ => (left / 2, self.budget / 6),
            };
            let leash = Leash { manner: Manner::Free, work, patience };
            scored = self.lower(problem, scored, &aims[..=tier], leash);
            if scored.costs[..=tier] > to_beat[..=tier] {
                break;
            }
        }
        scored
    }

    /// One walk, at the last tier of `targets`. With no gain it returns `start`, whose later tiers
    /// the ties of a walk would only spoil.
    fn lower(&mut self, problem: &Problem, start: Scored, targets: &[u64], leash: Leash) -> Scored {
        let (tier, work) = (targets.len() - 1, leash.work.min(self.work_left()));
        if start.costs[tier] <= targets[tier] || work == 0 {
            return start;
        }
        self.walks += 1;
        let (items, round_work) = (start.word.len() as u64, round_work(&start.word));
        let mut walk = Walk::new(problem, &start.word, targets, leash.manner, self.walks);
        let is_first = problem.tiers[..tier].iter().skip(1).all(|it| it.terms.is_empty());
        let mut thermostat = Thermostat::new(&problem.tiers[tier], is_first, items, work);
        let (began, mut last_gain) = (self.spent, walk.work());
        while walk.work() < work.min(last_gain + leash.patience)
            && !walk.has_arrived()
            && self.work_left() > 0
        {
            let best_before = walk.best_costs().clone();
            let temperature = thermostat.temperature(walk.work(), walk.costs());
            walk.round(temperature, round_work, &mut self.room);
            if *walk.best_costs() < best_before {
                last_gain = walk.work();
            }
            self.spent = began + walk.work();
            if self.spent >= self.reported_at + WORK_BETWEEN_REPORTS {
                self.tell(problem, &walk);
            }
        }
        self.spent = began + walk.work();
        self.priced_moves += walk.priced_moves();
        let has_gained = walk.best_costs()[..] < start.costs[..=tier];
        if has_gained { problem.scored(walk.best_word()) } else { start }
    }

    fn tell(&mut self, problem: &Problem, walk: &Walk) {
        self.reported_at = self.spent;
        let own = problem.costs(&walk.best_word());
        let best = self.standing.as_ref().map_or(&own, |standing| standing.min(&own));
        let done = (self.spent as f64 / self.budget as f64).min(1.0);
        (self.report)(&Progress { done, costs: best[1..problem.level_tier()].to_vec() });
    }
}

fn round_work(word: &[u32]) -> u64 {
    (word.len() as u64 * ROUND_WORK_PER_ITEM).max(LEAST_ROUND_WORK)
}
