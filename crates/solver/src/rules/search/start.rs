//! Words to start from.

use std::collections::{BTreeSet, VecDeque};
use std::ops::Range;

use super::evaluator::MoveEvaluator;
use super::lineup::Lineup;
use super::moves::{Move, Piece};
use super::problem::{Problem, Scored};
use crate::rules::measure::{Pricing, RunLengths, Term};
use crate::rules::row::{BLANK, Mark, Row, Shape};

/// If `tier` has a `batch`: the items of `word` in as few runs as that allows, with each value's
/// runs spread evenly.
pub(super) fn in_runs(problem: &Problem, tier: usize, word: &[u32]) -> Option<Vec<u32>> {
    in_runs_of(problem, problem.tiers[tier].batch().filter(|_| !problem.keeps_runs(tier))?, word)
}

/// `scored`, or else its items in the runs of a `batch` with a `min_run`, if that is nearer to the hard
/// terms. Small moves seldom gather scattered items into runs.
pub(super) fn within_min_runs(problem: &Problem, scored: Scored) -> Scored {
    let has_least = |term: &&Term| {
        matches!(term.measure.pricing(), Pricing::Changes(RunLengths { least: Some(_), .. }))
    };
    let batches = problem.tiers.iter().flat_map(|tier| &tier.terms).filter(has_least);
    batches.fold(scored, |best, term| {
        let found = in_runs_of(problem, term, &best.word).map(|word| problem.scored(word));
        found.filter(|found| found.costs[0] < best.costs[0]).unwrap_or(best)
    })
}

fn in_runs_of(problem: &Problem, term: &Term, word: &[u32]) -> Option<Vec<u32>> {
    let Pricing::Changes(lengths) = term.measure.pricing() else { return None };
    let row = problem.row(term, word);
    let most = lengths.most.unwrap_or(word.len() + row.before.len());
    let mut by_value = vec![Vec::new(); row.values()];
    for (&variant, &mark) in word.iter().zip(&row.word) {
        by_value[mark as usize].push(variant);
    }
    let mut runs: Vec<(f64, Mark, &[u32])> = Vec::new();
    for (mark, mut items) in (0..).zip(by_value.iter().map(Vec::as_slice)) {
        // An item with no value ends a run for nothing, so those are spread one by one.
        let longest = if mark == BLANK { 1 } else { most };
        if mark != BLANK && problem.shape == Shape::Order && row.at(-1) == mark {
            let mut room = most - row.run_before(mark, most);
            if let Some(least) = lengths.least.filter(|_| items.len() > room) {
                let spared = ((items.len() - room).div_ceil(most) * least)
                    .saturating_sub(items.len() - room);
                room = room.saturating_sub(spared);
            }
            let (going_on, rest) = items.split_at(room.min(items.len()));
            runs.push((0.0, mark, going_on));
            items = rest;
        }
        let parts = items.len().div_ceil(longest);
        for part in 0..parts {
            let run = &items[items.len() * part / parts..items.len() * (part + 1) / parts];
            runs.push(((part as f64 + 0.5) / parts as f64, mark, run));
        }
    }
    runs.retain(|(.., run)| !run.is_empty());
    runs.sort_by(|left, right| left.0.total_cmp(&right.0));
    // Two runs of one value must not meet, so each run is taken as one item with a `max_run` of 1.
    let goes_on = runs.first().is_some_and(|&(due, ..)| due == 0.0);
    let before = if goes_on { Vec::new() } else { vec![row.at(-1)] };
    let of_runs =
        Row { before, word: runs.iter().map(|run| run.1).collect(), onward: Vec::new(), ..row };
    let in_runs = parted(&of_runs, 1).into_iter().flat_map(|place| runs[place].2);
    Some(within_max_runs(problem, in_runs.copied().collect()))
}

/// A cycle from the item that suits the past best, and that starts a run if there is none.
pub fn best_rotation(problem: &Problem, mut cycle: Vec<u32>, work: u64) -> Vec<u32> {
    let open = Problem { shape: Shape::Order, ..problem.clone() };
    let lineup = Lineup::new(&open, &cycle);
    let tiers = &open.tiers[..open.level_tier()];
    let mut evaluators: Vec<_> =
        tiers.iter().map(|tier| MoveEvaluator::new(&open, tier, &lineup)).collect();
    let (Range { start, end }, mut spent) = (lineup.word_cells(), 0);
    let mut best = (vec![0; tiers.len()], start);
    for cut in start + 1..end {
        let pieces = [(start, cut), (cut, end)];
        let rotation = Move(pieces.map(|(start, end)| Piece { start, end, is_flipped: false }));
        let prices =
            evaluators.iter_mut().map(|evaluator| evaluator.price(&rotation, &lineup, &mut spent));
        best = best.min((prices.collect(), cut));
        if spent > work {
            break;
        }
    }
    cycle.rotate_left(best.1 - start);
    cycle
}

/// Moves as few items as it can to meet each `max_run`. One such rule is then met if it can be.
pub(super) fn within_max_runs(problem: &Problem, mut word: Vec<u32>) -> Vec<u32> {
    let tier = &problem.tiers[0];
    for term in &tier.terms {
        let Pricing::LongRuns { most } = term.measure.pricing() else { continue };
        let row = problem.row(term, &word);
        if term.cost(&row) > term.least_cost(&row) {
            let mended: Vec<_> = parted(&row, most).into_iter().map(|place| word[place]).collect();
            if problem.cost(tier, &mended) < problem.cost(tier, &word) {
                word = mended;
            }
        }
    }
    word
}

/// The places of a row's items, in an order with no run over `most`. Each step takes the first item
/// that leaves the rest possible.
fn parted(row: &Row, most: usize) -> Vec<usize> {
    let mut waiting = Waiting::new(row);
    let (mut last, mut run) = (row.at(-1), row.run_before(row.at(-1), most));
    // What follows the word has a run of its own, which the last one must leave room for.
    let mut next = row.at(row.len());
    let mut next_run = (0..most).take_while(|&on| row.at(row.len() + on as isize) == next).count();
    if row.shape == Shape::Cycle {
        (last, run, next, next_run) = (BLANK, 0, row.word[0], most);
    }
    let mut order = Vec::with_capacity(row.word.len());
    for left in (1..=row.word.len()).rev() {
        let is_full = |mark| mark != BLANK && mark == last && run >= most;
        // Any other item now would leave this value too few others to part its runs.
        let is_pressing = |&mark: &Mark| {
            let count = waiting.count(mark);
            let reserved = if mark == next { next_run } else { 0 };
            count > 0 && count + reserved > most * (left - count) && !is_full(mark)
        };
        let may_press = !order.is_empty() || row.shape == Shape::Order;
        let pressing = [next, waiting.commonest()]
            .into_iter()
            .filter(|&mark| may_press && mark != BLANK)
            .find(is_pressing);
        let first_open = || waiting.in_turn().find(|&mark| !is_full(mark));
        let mark = pressing.or_else(first_open).unwrap_or(last);
        order.push(waiting.take(mark));
        run = if mark == last { run + 1 } else { 1 };
        last = mark;
    }
    order
}

/// The items that have no place yet.
struct Waiting {
    places: Vec<VecDeque<usize>>,
    by_first_place: BTreeSet<(usize, Mark)>,
    by_count: BTreeSet<(usize, Mark)>,
}

impl Waiting {
    fn new(row: &Row) -> Self {
        let mut places = vec![VecDeque::new(); row.values()];
        for (place, &mark) in row.word.iter().enumerate() {
            places[mark as usize].push_back(place);
        }
        let mut waiting =
            Self { places, by_first_place: BTreeSet::new(), by_count: BTreeSet::new() };
        (0..row.values() as Mark).for_each(|mark| waiting.list(mark));
        waiting
    }

    fn count(&self, mark: Mark) -> usize {
        self.places[mark as usize].len()
    }

    fn commonest(&self) -> Mark {
        self.by_count.last().map_or(BLANK, |&(_, mark)| mark)
    }

    fn in_turn(&self) -> impl Iterator<Item = Mark> {
        self.by_first_place.iter().map(|&(_, mark)| mark)
    }

    fn take(&mut self, mark: Mark) -> usize {
        self.by_count.remove(&(self.count(mark), mark));
        let place = self.places[mark as usize].pop_front().expect("only waiting values are taken");
        self.by_first_place.remove(&(place, mark));
        self.list(mark);
        place
    }

    fn list(&mut self, mark: Mark) {
        if let Some(&first) = self.places[mark as usize].front() {
            self.by_first_place.insert((first, mark));
            self.by_count.insert((self.count(mark), mark));
        }
    }
}
