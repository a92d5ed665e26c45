//! The order of the runs that has the shortest changeovers. Small moves of items would seldom find it.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;

use super::problem::{Problem, Tier};
use crate::rules::Shape;
use crate::rules::row::{BLANK, Mark};
use crate::tour::{Distances, FORBIDDEN};

/// With more runs than this, the distances alone would take long.
const MOST_RUNS: usize = 1_024;

/// The items of a word in as few runs as its changeovers and a `max_run` allow.
pub(super) struct Runs<'a> {
    problem: &'a Problem,
    tier: &'a Tier,
    /// In an order, the first stands for the run that went before.
    runs: Vec<Run>,
}

struct Run {
    word: Vec<u32>,
    /// All of it has this one's setup.
    variant: u32,
    items: usize,
}

impl<'a> Runs<'a> {
    /// For the changeovers of `tier`. `None` if the runs are too many.
    pub fn of(problem: &'a Problem, tier: &'a Tier, word: &[u32]) -> Option<Self> {
        let mut all = Self { problem, tier, runs: Vec::new() };
        if problem.shape == Shape::Order {
            let variant = problem.before.last().copied().unwrap_or(problem.nothing);
            let is_same = |&&earlier: &&u32| all.limited_mark(earlier) == all.limited_mark(variant);
            let items = problem.before.iter().rev().take_while(is_same).count();
            all.runs.push(Run { word: Vec::new(), variant, items });
        }
        let mut by_setup: BTreeMap<_, Vec<u32>> = BTreeMap::new();
        for &variant in word {
            by_setup.entry(all.setup_of(variant)).or_default().push(variant);
        }
        by_setup.values().for_each(|word| all.add(word));
        (all.runs.len() <= MOST_RUNS).then_some(all)
    }

    pub fn len(&self) -> usize {
        self.runs.len()
    }

    /// The best word that `work` finds, and the work that it took.
    pub fn arranged(&self, work: u64, stop: &AtomicBool) -> (Vec<u32>, u64) {
        let distance = |from: usize, to: usize| self.distance(&self.runs[from], &self.runs[to]);
        let (round, work) = Distances::new(self.runs.len(), distance).short_round(work, stop);
        (round.into_iter().flat_map(|run| &self.runs[run].word).copied().collect(), work)
    }

    /// Parts items of one setup into runs that are short enough.
    fn add(&mut self, mut word: &[u32]) {
        let (variant, sizes) = (word[0], &self.problem.sizes);
        let size = word.iter().map(|&it| sizes[it as usize]).max().unwrap_or(1);
        let most = self.most_items(variant).unwrap_or(usize::MAX);
        let mut parts = Vec::new();
        let before = self.runs.first().filter(|first| first.word.is_empty());
        if let Some(before) =
            before.filter(|it| self.setup_of(it.variant) == self.setup_of(variant))
        {
            parts.extend(
                word.split_off(..(most.saturating_sub(before.items) / size).min(word.len())),
            );
        }
        let count = word.len().div_ceil((most / size).max(1));
        parts.extend(
            (0..count).map(|nth| &word[word.len() * nth / count..word.len() * (nth + 1) / count]),
        );
        for part in parts.into_iter().filter(|part| !part.is_empty()) {
            let items = part.iter().map(|&it| sizes[it as usize]).sum();
            self.runs.push(Run { word: part.into(), variant, items });
        }
    }

    fn distance(&self, from: &Run, to: &Run) -> i64 {
        if to.word.is_empty() {
            return 0;
        }
        let is_one_run = self.limited_mark(from.variant) == self.limited_mark(to.variant);
        if is_one_run
            && self.most_items(to.variant).is_some_and(|most| from.items + to.items > most)
        {
            // Where some must meet, a round with many of these is still to be told from one with few.
            return FORBIDDEN / MOST_RUNS as i64;
        }
        let (from, to) = (from.variant as usize, to.variant as usize);
        self.tier
            .changeovers()
            .map(|(marks, costs)| i64::from(costs.of(marks[from], marks[to])))
            .sum()
    }

    fn setup_of(&self, variant: u32) -> Vec<Mark> {
        let marks = self.tier.changeovers().map(|(marks, _)| marks[variant as usize]);
        marks.chain([self.limited_mark(variant)]).collect()
    }

    fn limited_mark(&self, variant: u32) -> Mark {
        self.problem.longest_run.as_ref().map_or(BLANK, |(_, marks)| marks[variant as usize])
    }

    fn most_items(&self, variant: u32) -> Option<usize> {
        let (most, _) = self.problem.longest_run.as_ref()?;
        (self.limited_mark(variant) != BLANK).then_some(*most)
    }
}
