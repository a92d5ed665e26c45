//! An iterated descent. Its one move exchanges two stretches that follow each other, which turns
//! nothing round.

use std::sync::atomic::{AtomicBool, Ordering};

use super::Distances;
use super::assignment::Assignment;
use crate::random::Random;

/// A move takes two ways that are each among so many of the shortest from their place.
const NEIGHBOURS: usize = 8;
/// The kicks of one run, for each place. A run cools from hot to cold.
const KICKS_PER_PLACE: u64 = 300;
/// As parts of the mean reduced distance to a neighbour.
const HOT: f64 = 0.5;
const COLD: f64 = 0.05;
/// The search ends once so many runs have come to its best length.
const CONFIRMING_RUNS: u32 = 8;

/// In about a nanosecond each.
const WORK_PER_TRY: u64 = 8;
const WORK_PER_KICK: u64 = 300;

#[derive(Clone)]
struct Round {
    order: Vec<usize>,
    /// For each place, where it is in the order.
    position: Vec<usize>,
    /// In reduced distances, so it is 0 at the assignment's bound.
    length: i64,
}

struct Search {
    distances: Distances,
    neighbours: Vec<Vec<usize>>,
    round: Round,
    /// The places whose way on may be the start of a gain.
    to_try: Vec<usize>,
    random: Random,
    work: u64,
}

pub(super) fn short_round(
    distances: &Distances,
    work: u64,
    stop: &AtomicBool,
) -> (Vec<usize>, u64) {
    let assignment = Assignment::cheapest(distances);
    let mut search = Search::new(assignment.reduced(distances), assignment.patched(distances));
    search.descend();
    let (mut best, mut confirmed) = (search.round.clone(), 0);
    while best.length > 0
        && confirmed < CONFIRMING_RUNS
        && search.work < work
        && !stop.load(Ordering::Relaxed)
    {
        let found = search.run(work, stop);
        if found.length < best.length {
            (best, confirmed) = (found, 1);
        } else if found.length == best.length {
            confirmed += 1;
        }
        (0..distances.places / 4).for_each(|_| search.kick());
        search.descend();
    }
    best.order.rotate_left(best.position[0]);
    (best.order, search.work)
}

impl Search {
    fn new(distances: Distances, order: Vec<usize>) -> Self {
        let (places, mut random) = (distances.places, Random::new(0));
        let nearest = |from: usize| {
            // Tables have many equal times, and not every place should turn to the same few.
            let others = (0..places).filter(|&to| to != from);
            let mut others: Vec<_> =
                others.map(|to| (distances.between(from, to), random.bits(), to)).collect();
            others.sort_unstable();
            others.iter().take(NEIGHBOURS).map(|&(.., to)| to).collect()
        };
        let neighbours = (0..places).map(nearest).collect();
        let mut position = vec![0; places];
        order.iter().enumerate().for_each(|(nth, &place)| position[place] = nth);
        let round = Round { length: distances.length(&order), order, position };
        Self { distances, neighbours, round, to_try: (0..places).collect(), random, work: 0 }
    }

    /// Returns the best round that it has seen.
    fn run(&mut self, most_work: u64, stop: &AtomicBool) -> Round {
        let (mut kept, mut best) = (self.round.clone(), self.round.clone());
        let (kicks, scale) = (KICKS_PER_PLACE * self.distances.places as u64, self.usual_detour());
        let (began, mut progress, mut kicked) = (self.work, 0.0, 0);
        while progress < 1.0 && best.length > 0 && !stop.load(Ordering::Relaxed) {
            self.kick();
            self.descend();
            let temperature = scale * (HOT + (COLD - HOT) * progress);
            if (self.round.length - kept.length) as f64 <= temperature * self.random.exponential() {
                kept.copy_from(&self.round);
            } else {
                self.round.copy_from(&kept);
            }
            if kept.length < best.length {
                best.copy_from(&kept);
            }
            self.work += WORK_PER_KICK + self.distances.places as u64 / 2;
            kicked += 1;
            let of_work = (self.work - began) as f64 / most_work.saturating_sub(began) as f64;
            progress = of_work.max(kicked as f64 / kicks as f64);
        }
        best
    }

    /// The median, as a few ways may be forbidden.
    fn usual_detour(&self) -> f64 {
        let of_place = |(from, neighbours): (usize, &Vec<usize>)| {
            neighbours.iter().map(|&to| self.distances.between(from, to)).sum::<i64>()
        };
        let mut sums: Vec<_> = self.neighbours.iter().enumerate().map(of_place).collect();
        sums.sort_unstable();
        sums[sums.len() / 2] as f64 / NEIGHBOURS as f64
    }

    /// Puts three stretches in the opposite order, which no single move undoes. The four cuts are
    /// at places that are near to each other.
    fn kick(&mut self) {
        let mut place = self.random.below(self.distances.places);
        let mut cuts = Vec::with_capacity(4);
        while cuts.len() < 4 {
            if !cuts.contains(&place) {
                cuts.push(place);
            }
            place = match self.random.below(2 * NEIGHBOURS) {
                0 => self.random.below(self.distances.places),
                nth => self.round.before(self.neighbours[place][nth % NEIGHBOURS]),
            };
        }
        cuts.sort_unstable_by_key(|&place| self.round.position[place]);
        // The first exchange makes A B C of the stretches into B C A, and the second into C B A.
        self.exchange([cuts[0], cuts[1], cuts[3]]);
        self.exchange([cuts[0], cuts[2], cuts[3]]);
    }

    fn descend(&mut self) {
        while let Some(place) = self.to_try.pop() {
            if let Some(cuts) = self.gain_from(place) {
                self.exchange(cuts);
            }
        }
    }

    /// Three places in their order, such that it gains to exchange the stretches between them.
    fn gain_from(&mut self, first: usize) -> Option<[usize; 3]> {
        let Self { distances, neighbours, round, work, .. } = self;
        let saved =
            |from, to| distances.between(from, round.after(from)) - distances.between(from, to);
        *work += WORK_PER_TRY;
        for &to in neighbours[first].iter().take_while(|&&to| saved(first, to) > 0) {
            let (second, gain) = (round.before(to), saved(first, to));
            *work += WORK_PER_TRY;
            for &to in neighbours[second].iter().take_while(|&&to| gain + saved(second, to) > 0) {
                let third = round.before(to);
                *work += WORK_PER_TRY;
                if round.steps(first, second) < round.steps(first, third)
                    && gain + saved(second, to) + saved(third, round.after(first)) > 0
                {
                    return Some([first, second, third]);
                }
            }
        }
        None
    }

    fn exchange(&mut self, cuts: [usize; 3]) {
        let round = &mut self.round;
        let ways = |round: &Round| -> i64 {
            cuts.iter().map(|&from| self.distances.between(from, round.after(from))).sum()
        };
        let old = ways(round);
        // It comes to the same round whichever two of the three stretches are exchanged.
        let mut ends = cuts.map(|place| round.position[place] + 1);
        ends.sort_unstable();
        round.order[ends[0]..ends[2]].rotate_left(ends[1] - ends[0]);
        for nth in ends[0]..ends[2] {
            round.position[round.order[nth]] = nth;
        }
        round.length += ways(round) - old;
        self.work += 4 * WORK_PER_TRY + (ends[2] - ends[0]) as u64;
        self.to_try.extend(cuts);
    }
}

impl Round {
    fn after(&self, place: usize) -> usize {
        *self.order.get(self.position[place] + 1).unwrap_or(&self.order[0])
    }

    fn before(&self, place: usize) -> usize {
        self.order[self.position[place].checked_sub(1).unwrap_or(self.order.len() - 1)]
    }

    fn steps(&self, from: usize, to: usize) -> usize {
        let (from, to) = (self.position[from], self.position[to]);
        if from <= to { to - from } else { to + self.order.len() - from }
    }

    fn copy_from(&mut self, other: &Self) {
        self.order.copy_from_slice(&other.order);
        self.position.copy_from_slice(&other.position);
        self.length = other.length;
    }
}
