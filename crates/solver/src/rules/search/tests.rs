//! The search's shortcuts against scoring a word afresh.

use levelfeed_model::RuleKind;

use super::burst::Burst;
use super::evaluator::MoveEvaluator;
use super::lineup::Lineup;
use super::moves::{Move, Piece};
use super::*;
use crate::random::Random;
use crate::rules::Shape;
use crate::rules::cases::Case;

fn problem_of(case: &Case, random: &mut Random) -> Problem {
    let problem =
        Problem::new(&case.mix.rules, &case.mix.variant_counts(), &case.before, case.shape);
    let leads_in = case.shape == Shape::Order && random.below(2) == 0;
    if leads_in { problem.leading_to(&case.shuffled_word(random)) } else { problem }
}

/// Prices a random move alone and in a burst, makes it, and checks both against the new costs.
fn check_move<const PIECES: usize, const CUTS: usize>(
    problem: &Problem,
    lineup: &mut Lineup,
    evaluators: &mut [MoveEvaluator],
    random: &mut Random,
) {
    let word = lineup.word_cells();
    let mut cuts = [0; CUTS].map(|_| word.start + random.below(word.len() + 1));
    cuts.sort_unstable();
    let flips: [bool; PIECES] =
        std::array::from_fn(|piece| random.below(2) == 0 && (PIECES, piece) != (3, 1));
    if cuts.windows(2).any(|pair| pair[0] == pair[1]) || cuts[PIECES] - cuts[0] < 2 {
        return;
    }
    let piece = |at: usize| Piece { start: cuts[at], end: cuts[at + 1], is_flipped: flips[at] };
    let change = Move::<PIECES>(std::array::from_fn(piece));
    let (old, new) = (problem.costs(&lineup.word()), problem.costs(&lineup.word_after(&change)));
    for (tier, evaluator) in evaluators.iter_mut().enumerate() {
        let price = new[tier] as i64 - old[tier] as i64;
        assert_eq!(evaluator.price(&change, lineup, &mut 0), price, "tier {tier}, {change:?}");
        let mut room = Vec::new();
        let mut burst = Burst::new([cuts].into_iter(), flips, word.clone(), &mut room);
        evaluator.sift(&mut burst, price - 1, true, lineup);
        assert_eq!(burst.len(), 0);
    }
    lineup.apply(&change);
    for evaluator in evaluators {
        evaluator.refresh(&change, lineup);
    }
    assert_eq!(problem.costs(&lineup.word()), new);
}

#[test]
fn prices_equal_rescoring() {
    let mut random = Random::new(1);
    for round in 0..400 {
        let case = Case::draw(&mut random, 45, [3, 6, 40][round % 3]);
        let problem = problem_of(&case, &mut random);
        let mut lineup = Lineup::new(&problem, &case.shuffled_word(&mut random));
        let mut evaluators: Vec<_> =
            problem.tiers.iter().map(|tier| MoveEvaluator::new(&problem, tier, &lineup)).collect();
        for _ in 0..12 {
            check_move::<1, 2>(&problem, &mut lineup, &mut evaluators, &mut random);
            check_move::<2, 3>(&problem, &mut lineup, &mut evaluators, &mut random);
            check_move::<3, 4>(&problem, &mut lineup, &mut evaluators, &mut random);
        }
    }
}

#[test]
fn a_walk_knows_the_costs_of_its_word() {
    let mut random = Random::new(2);
    for _ in 0..100 {
        let case = Case::draw(&mut random, 80, 5);
        let (problem, word) = (problem_of(&case, &mut random), case.shuffled_word(&mut random));
        let targets = vec![0; problem.tiers.len()];
        let mut walk = Walk::new(&problem, &word, &targets, Manner::Free, 0);
        walk.round(1.0, 200_000, &mut Room::default());
        assert_eq!(*walk.best_costs(), problem.costs(&walk.best_word()), "{case:?}");
        assert!(*walk.best_costs() <= problem.costs(&word));
    }
}

#[test]
fn one_max_run_is_met_with_no_search_whenever_it_can_be() {
    let mut random = Random::new(3);
    for _ in 0..4_000 {
        let mut case = Case::draw(&mut random, 8, 1);
        let attribute = ["colour", "roof", "product"][random.below(3)].into();
        case.mix.rules[0].kind =
            RuleKind::Batch { attribute, min_run: None, max_run: Some(1 + random.below(3)) };
        let problem = problem_of(&case, &mut random);
        let mended =
            problem.costs(&start::within_max_runs(&problem, case.shuffled_word(&mut random)));
        let overrun = |word: Vec<u32>| problem.cost(&problem.tiers[0], &word);
        assert!(mended[0] == 0 || case.arrangements().all(|word| overrun(word) > 0), "{case:?}");
    }
}
