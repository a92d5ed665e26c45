//! The shortest round of a few places, from "A dynamic programming approach to sequencing problems"
//! by Held and Karp.

use super::Distances;

/// From place 0. There must be at least two places.
pub(super) fn shortest(distances: &Distances) -> Vec<usize> {
    // Bit `n` of a set stands for place `n + 1`.
    let others = distances.places - 1;
    let between = |from: usize, to: usize| distances.between(from + 1, to + 1);
    // For each set and each of its places: the shortest way from place 0 through the set to there.
    let mut ways = vec![0; others << others];
    let best_before = |ways: &[i64], set: usize, last: usize| {
        let rest = set & !(1 << last);
        members(rest).map(|it| (ways[rest * others + it] + between(it, last), it)).min()
    };
    for set in 1..1 << others {
        for last in members(set) {
            let direct = distances.between(0, last + 1);
            ways[set * others + last] = best_before(&ways, set, last).map_or(direct, |it| it.0);
        }
    }

    let mut set = (1 << others) - 1;
    let mut last =
        members(set).min_by_key(|&it| ways[set * others + it] + distances.between(it + 1, 0));
    let mut round = Vec::new();
    while let Some(place) = last {
        round.push(place + 1);
        last = best_before(&ways, set, place).map(|it| it.1);
        set &= !(1 << place);
    }
    round.push(0);
    round.reverse();
    round
}

fn members(mut set: usize) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lowest
    })
}
