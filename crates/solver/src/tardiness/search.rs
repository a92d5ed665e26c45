//! Kicks the sequence and descends again. Many short runs of that are crossed with each other.

use std::sync::atomic::{AtomicBool, Ordering};

use super::Shop;
use super::descent::{Check, Descent};
use super::sequence::Move;
use crate::random::Random;

/// The kicks of one run, for each job.
const KICKS_PER_JOB: u64 = 10;
/// A kick exchanges two blocks of up to so many jobs, with up to `KICK_REACH` between them.
const KICKED_JOBS: usize = 3;
const KICK_REACH: usize = 60;
/// A run starts at this part of what its kicks usually lose, and cools to 0.
const HOT: f64 = 0.1;
/// A pool holds the orders of so many runs, and is given up after `PATIENCE` runs that do not get
/// into its better half.
const POOL: usize = 10;
const PATIENCE: u32 = 20;
/// The search ends once so many pools have come to its best cost.
const CONFIRMING_POOLS: u32 = 3;

/// Costs that differ by this part are the same.
const ROUNDING: f64 = 1e-9;

pub(crate) struct Search<'a> {
    pub shop: &'a Shop,
    /// The jobs' own order must pass it.
    pub check: Option<Check<'a>>,
    /// It ends at this cost.
    pub target: f64,
    pub work: u64,
    pub stop: &'a AtomicBool,
}

struct Found {
    order: Vec<u32>,
    cost: f64,
}

impl Search<'_> {
    /// The first order from which no move gains, and the work that it took.
    pub fn descended(&self) -> (Vec<u32>, u64) {
        let mut descent = Descent::new(self.shop, self.check);
        descent.descend_everywhere(self.work);
        (descent.sequence.order().into(), descent.sequence.work)
    }

    /// The best order that it finds, and the work that it took. On a tie it is the jobs' own.
    pub fn best_order(&self) -> (Vec<u32>, u64) {
        let (mut descent, mut random) = (Descent::new(self.shop, self.check), Random::new(0));
        descent.descend_everywhere(self.work);
        let (mut best, mut confirmed) = (Found::of(&descent), 0);
        while self.shop.jobs.len() > 2
            && confirmed < CONFIRMING_POOLS
            && self.goes_on(&descent, &best)
        {
            let found = self.best_of_a_pool(&mut descent, &mut random);
            if found.is_as_good_as(&best) {
                confirmed += 1;
            } else if found.cost < best.cost {
                (best, confirmed) = (found, 1);
            }
        }
        (best.order, descent.sequence.work)
    }

    /// Fills a pool with runs from shuffled orders. Further runs start from two of the pool, crossed,
    /// and replace its worst, until they no longer do.
    fn best_of_a_pool(&self, descent: &mut Descent, random: &mut Random) -> Found {
        let (mut pool, mut failures) = (vec![self.run(descent, random)], 0);
        while failures < PATIENCE && self.goes_on(descent, &pool[0]) {
            let [one, other] = [(); 2].map(|()| random.below(POOL));
            if pool.len() < POOL
                || one == other
                || !descent.go_to(&crossed(&pool[one], &pool[other], random))
            {
                (0..self.shop.jobs.len()).for_each(|_| kick(descent, random));
            }
            descent.descend_everywhere(self.work);
            let found = self.run(descent, random);
            let place = pool.partition_point(|it| it.cost < found.cost);
            failures += 1;
            if place < POOL && !pool.iter().any(|it| it.is_as_good_as(&found)) {
                failures = if place < POOL / 2 { 0 } else { failures };
                pool.insert(place, found);
                pool.truncate(POOL);
            }
        }
        pool.swap_remove(0)
    }

    fn goes_on(&self, descent: &Descent, best: &Found) -> bool {
        best.cost > self.target
            && descent.sequence.work < self.work
            && !self.stop.load(Ordering::Relaxed)
    }

    fn run(&self, descent: &mut Descent, random: &mut Random) -> Found {
        let (mut kept, mut best) = (Found::of(descent), Found::of(descent));
        let (kicks, began) = (KICKS_PER_JOB * self.shop.jobs.len() as u64, descent.sequence.work);
        let mut usual_loss = 0.0;
        for kicked in 0..kicks {
            if !self.goes_on(descent, &best) {
                break;
            }
            kick(descent, random);
            descent.descend(self.work);
            let loss = descent.sequence.cost() - kept.cost;
            // This settles at the median, whatever the size of the costs.
            if loss > kept.cost * ROUNDING {
                usual_loss = match loss > usual_loss {
                    _ if usual_loss == 0.0 => loss,
                    true => usual_loss * 1.05,
                    false => usual_loss / 1.05,
                };
            }
            let of_work = (descent.sequence.work - began) as f64 / (self.work - began) as f64;
            let left = 1.0 - of_work.max(kicked as f64 / kicks as f64);
            if loss > HOT * left * usual_loss * random.exponential() {
                descent.sequence.set_order(&kept.order);
                continue;
            }
            if descent.sequence.cost() < best.cost {
                descent.descend_everywhere(self.work);
                best = Found::of(descent);
            }
            kept = Found::of(descent);
        }
        best
    }
}

impl Found {
    fn of(descent: &Descent) -> Self {
        Self { order: descent.sequence.order().into(), cost: descent.sequence.cost() }
    }

    fn is_as_good_as(&self, other: &Self) -> bool {
        (self.cost - other.cost).abs() <= self.cost * ROUNDING
    }
}

/// A stretch of `one` in its place, and the other jobs around it in the order of `other`.
fn crossed(one: &Found, other: &Found, random: &mut Random) -> Vec<u32> {
    let jobs = one.order.len();
    let length = jobs / 4 + random.below(jobs / 2);
    let start = random.below(jobs - length + 1);
    let (kept, mut is_kept) = (&one.order[start..start + length], vec![false; jobs]);
    kept.iter().for_each(|&job| is_kept[job as usize] = true);
    let rest: Vec<_> = other.order.iter().copied().filter(|&job| !is_kept[job as usize]).collect();
    [&rest[..start], kept, &rest[start..]].concat()
}

/// There must be three jobs.
fn kick(descent: &mut Descent, random: &mut Random) {
    let jobs = descent.sequence.order().len();
    let lengths =
        [KICKED_JOBS, KICK_REACH, KICKED_JOBS].map(|most| 1 + random.below(most.min(jobs / 3)));
    let start = random.below(jobs - lengths.iter().sum::<usize>() + 1);
    descent.make(Move([0, 1, 2, 3].map(|nth| start + lengths[..nth].iter().sum::<usize>())));
}
