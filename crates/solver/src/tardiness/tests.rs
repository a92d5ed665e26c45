use std::sync::atomic::AtomicBool;

use super::sequence::{Move, Sequence};
use super::{Job, Search, Shop};
use crate::random::Random;
use crate::rules::advance;

fn drawn(jobs: usize, random: &mut Random) -> Shop {
    let setups = 2 + random.below(jobs);
    let job = |_| Job {
        time: 1.0 + random.below(20) as f64,
        due: random.below(15 * jobs) as f64,
        weight: random.below(5) as f64,
        first_setup: 1 + random.below(setups - 1),
        last_setup: 1 + random.below(setups - 1),
    };
    let jobs = (0..jobs).map(job).collect();
    let changeover = |place| if place % setups == 0 { 0.0 } else { random.below(12) as f64 };
    let changeovers = (0..setups * setups).map(changeover).collect();
    Shop { jobs, setups, changeovers, changeover_weight: random.below(3) as f64 / 2.0 }
}

fn plain_cost(shop: &Shop, order: &[u32]) -> f64 {
    let (mut now, mut setup, mut cost) = (0.0, 0, 0.0);
    for job in order.iter().map(|&job| shop.jobs[job as usize]) {
        let changeover = shop.changeovers[setup * shop.setups + job.first_setup];
        (now, setup) = (now + changeover + job.time, job.last_setup);
        cost += changeover * shop.changeover_weight + job.weight * (now - job.due).max(0.0);
    }
    cost
}

#[test]
fn a_move_is_said_to_gain_just_if_it_does() {
    fn check<const CUTS: usize>(shop: &Shop, sequence: &mut Sequence, random: &mut Random) {
        let mut cuts = [0; CUTS].map(|_| random.below(shop.jobs.len() + 1));
        cuts.sort_unstable();
        if cuts.windows(2).all(|pair| pair[0] < pair[1]) {
            let mut order = sequence.order().to_vec();
            Move(cuts).apply(&mut order);
            assert_eq!(sequence.gains_by(Move(cuts)), plain_cost(shop, &order) < sequence.cost());
            sequence.set_order(&order);
            assert_eq!(sequence.cost(), plain_cost(shop, &order));
        }
    }
    let mut random = Random::new(1);
    for _ in 0..100 {
        let shop = drawn(12, &mut random);
        let mut sequence = Sequence::new(&shop);
        for _ in 0..50 {
            check::<3>(&shop, &mut sequence, &mut random);
            check::<4>(&shop, &mut sequence, &mut random);
        }
    }
}

#[test]
fn a_few_jobs_get_the_best_of_all_orders_that_pass_the_check() {
    let mut random = Random::new(2);
    for round in 0..60 {
        let shop = drawn(1 + round % 7, &mut random);
        let is_allowed =
            |order: &[u32]| round % 2 == 0 || order.iter().take(3).any(|&job| job == 0);
        let (mut order, mut best) = (Vec::from_iter(0..shop.jobs.len() as u32), f64::MAX);
        loop {
            if is_allowed(&order) {
                best = best.min(plain_cost(&shop, &order));
            }
            if !advance(&mut order) {
                break;
            }
        }
        let (check, stop) = (|order: &[u32]| (is_allowed(order), 10), AtomicBool::new(false));
        let search =
            Search { shop: &shop, check: Some(&check), target: 0.0, work: 2_000_000, stop: &stop };
        let (found, _) = search.best_order();
        assert!(is_allowed(&found));
        assert_eq!(plain_cost(&shop, &found), best, "{shop:?}");
    }
}
