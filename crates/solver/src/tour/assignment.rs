//! The cheapest way to give each place one that follows it. That may make several rounds, so it
//! costs no more than the shortest single one.
//!
//! It is the method of shortest augmenting paths, from "A shortest augmenting path algorithm for
//! dense and sparse linear assignment problems" by Jonker and Volgenant.

use super::Distances;

const NONE: usize = usize::MAX;

pub(super) struct Assignment {
    /// For each place, the one before it.
    before: Vec<usize>,
    /// No way is shorter than the price of leaving its start and that of reaching its end.
    leaving: Vec<i64>,
    reaching: Vec<i64>,
}

impl Assignment {
    pub fn cheapest(distances: &Distances) -> Self {
        let places = distances.places;
        let nearest = |to| (0..places).map(|from| distances.between(from, to)).min().unwrap_or(0);
        let mut assignment = Self {
            before: vec![NONE; places],
            leaving: vec![0; places],
            reaching: (0..places).map(nearest).collect(),
        };
        (0..places).for_each(|from| assignment.add(from, distances));
        assignment
    }

    pub fn cost(&self) -> i64 {
        self.leaving.iter().chain(&self.reaching).sum()
    }

    /// By how much each way is longer than its prices. Every round is shorter by [`Self::cost`] in
    /// these, and they tell far better which ways a short round takes.
    pub fn reduced(&self, distances: &Distances) -> Distances {
        let reduced =
            |from, to| distances.between(from, to) - self.leaving[from] - self.reaching[to];
        Distances::new(distances.places, reduced)
    }

    /// Joins its rounds into one, each where that adds least. That is from "A patching algorithm for
    /// the nonsymmetric traveling-salesman problem" by Karp.
    pub fn patched(&self, distances: &Distances) -> Vec<usize> {
        let mut next = vec![0; distances.places];
        self.before.iter().enumerate().for_each(|(to, &from)| next[from] = to);
        let mut joined = round_from(0, &next);
        let mut is_joined = vec![false; next.len()];
        joined.iter().for_each(|&place| is_joined[place] = true);
        while let Some(start) = is_joined.iter().position(|&it| !it) {
            let round = round_from(start, &next);
            let added = |&(one, other): &(usize, usize)| {
                let gain =
                    |from, to| distances.between(from, to) - distances.between(from, next[from]);
                gain(one, next[other]) + gain(other, next[one])
            };
            let pairs = round.iter().flat_map(|&one| joined.iter().map(move |&other| (one, other)));
            let (one, other) = pairs.min_by_key(added).expect("both rounds have places");
            next.swap(one, other);
            round.iter().for_each(|&place| is_joined[place] = true);
            joined.extend(round);
        }
        round_from(0, &next)
    }

    /// Gives `start` a place to go to, and moves the others along the cheapest chain.
    fn add(&mut self, start: usize, distances: &Distances) {
        let places = distances.places;
        // For each place: what it costs to free it, and the place that is freed before it.
        let (mut costs, mut freed_before) = (vec![i64::MAX; places], vec![NONE; places]);
        let (mut open, mut passed): (Vec<_>, _) = ((0..places).collect(), Vec::new());
        let (mut from, mut last, mut reached) = (start, NONE, 0);
        while from != NONE {
            let (row, base) = (distances.row(from), reached - self.leaving[from]);
            let mut nearest = (i64::MAX, true, 0);
            for (nth, &to) in open.iter().enumerate() {
                let cost = base + row[to] - self.reaching[to];
                if cost < costs[to] {
                    (costs[to], freed_before[to]) = (cost, last);
                }
                // Among equals, a free place ends the chain at once.
                nearest = nearest.min((costs[to], self.before[to] != NONE, nth));
            }
            (reached, last) = (nearest.0, open.swap_remove(nearest.2));
            passed.push(last);
            from = self.before[last];
        }
        self.leaving[start] += reached;
        for to in passed.into_iter().filter(|&to| to != last) {
            self.leaving[self.before[to]] += reached - costs[to];
            self.reaching[to] -= reached - costs[to];
        }
        while last != NONE {
            let earlier = freed_before[last];
            self.before[last] = if earlier == NONE { start } else { self.before[earlier] };
            last = earlier;
        }
    }
}

fn round_from(start: usize, next: &[usize]) -> Vec<usize> {
    std::iter::successors(Some(start), |&at| Some(next[at]).filter(|&it| it != start)).collect()
}
