use std::sync::atomic::AtomicBool;

use super::assignment::Assignment;
use super::{Distances, exact, search};
use crate::random::Random;
use crate::rules::advance;

fn drawn(places: usize, longest: usize, random: &mut Random) -> Distances {
    let all: Vec<_> = (0..places * places).map(|_| random.below(longest) as i64).collect();
    Distances::new(places, |from, to| all[from * places + to])
}

fn orders(places: usize) -> impl Iterator<Item = Vec<usize>> {
    let orders = std::iter::successors(Some(Vec::from_iter(0..places as u32)), |order| {
        let mut next = order.clone();
        advance(&mut next).then_some(next)
    });
    orders.map(|order| order.into_iter().map(|place| place as usize).collect())
}

#[test]
fn the_exact_round_and_the_assignment_are_the_best_of_all() {
    let mut random = Random::new(1);
    for round in 0..200 {
        let distances = drawn(2 + round % 6, 3 + round, &mut random);
        let shortest = orders(distances.places).map(|order| distances.length(&order)).min();
        assert_eq!(Some(distances.lower_bound()), shortest, "{distances:?}");

        let cost = |next: Vec<usize>| -> i64 {
            next.iter().enumerate().map(|(from, &to)| distances.between(from, to)).sum()
        };
        let assignment = Assignment::cheapest(&distances);
        assert_eq!(Some(assignment.cost()), orders(distances.places).map(cost).min());
        assert!(assignment.reduced(&distances).all.iter().all(|&distance| distance >= 0));
    }
}

#[test]
fn the_search_finds_the_exact_round() {
    let mut random = Random::new(2);
    for round in 0..30 {
        let distances = drawn(13, 5 + 20 * round, &mut random);
        let (mut found, _) = search::short_round(&distances, 3_000_000, &AtomicBool::new(false));
        assert_eq!(distances.length(&found), distances.length(&exact::shortest(&distances)));
        assert_eq!(found[0], 0);
        found.sort_unstable();
        assert_eq!(found, Vec::from_iter(0..13));
    }
}
