//! Makes moves for as long as one gains. It looks only where the sequence has changed.

use std::collections::VecDeque;

use super::Shop;
use super::sequence::{Move, Sequence};

/// An exchange of long stretches makes two changeovers that are each among so many of the shortest.
const NEIGHBOURS: usize = 12;
/// A single job is tried in every place this near: after a kick, and when all jobs are looked at.
const NEAR: usize = 8;
const FAR: usize = 100;

/// Says whether an order keeps to what must hold, and what work it took to tell.
pub(crate) type Check<'a> = &'a dyn Fn(&[u32]) -> (bool, u64);

pub(super) struct Descent<'a> {
    pub sequence: Sequence<'a>,
    check: Option<Check<'a>>,
    /// For each job, those that follow it with the shortest changeovers.
    followers: Vec<Vec<u32>>,
    /// The jobs with a new one next to them.
    to_try: VecDeque<u32>,
    is_to_try: Vec<bool>,
    trial: Vec<u32>,
}

impl<'a> Descent<'a> {
    pub fn new(shop: &'a Shop, check: Option<Check<'a>>) -> Self {
        let jobs = shop.jobs.len();
        let followers_of = |from: usize| {
            let mut others: Vec<_> = (0..jobs).filter(|&to| to != from).collect();
            // Among equals, one that came near to it is likelier to suit its due time.
            let by_changeover = |&one: &usize, &other: &usize| {
                let order = shop.changeover(from, one).total_cmp(&shop.changeover(from, other));
                order.then((one.abs_diff(from), one).cmp(&(other.abs_diff(from), other)))
            };
            if others.len() > NEIGHBOURS {
                others.select_nth_unstable_by(NEIGHBOURS, by_changeover);
                others.truncate(NEIGHBOURS);
            }
            others.sort_unstable_by(by_changeover);
            others.into_iter().map(|job| job as u32).collect()
        };
        Self {
            sequence: Sequence::new(shop),
            check,
            followers: (0..jobs).map(followers_of).collect(),
            to_try: VecDeque::new(),
            is_to_try: vec![false; jobs],
            trial: Vec::new(),
        }
    }

    /// Looks at every job. It stops short at `most_work`.
    pub fn descend_everywhere(&mut self, most_work: u64) {
        loop {
            let before = self.sequence.cost();
            (0..self.is_to_try.len()).for_each(|position| self.wake(position));
            self.descend_within(FAR, most_work);
            if self.sequence.cost() >= before {
                return;
            }
        }
    }

    pub fn descend(&mut self, most_work: u64) {
        self.descend_within(NEAR, most_work);
    }

    fn descend_within(&mut self, reach: usize, most_work: u64) {
        while let Some(job) = self.to_try.pop_front() {
            self.is_to_try[job as usize] = false;
            let position = self.sequence.position_of(job);
            if self.sequence.work < most_work && !self.exchange_stretches(position) {
                self.move_job(position, reach);
            }
        }
    }

    /// Makes a move whatever it costs, unless the check refuses it.
    pub fn make<const CUTS: usize>(&mut self, change: Move<CUTS>) -> bool {
        self.trial.clear();
        self.trial.extend(self.sequence.order());
        change.apply(&mut self.trial);
        let is_allowed = passes(self.check, &self.trial, &mut self.sequence.work);
        if is_allowed {
            for cut in change.0 {
                self.wake(cut.saturating_sub(1));
                self.wake(cut.min(self.trial.len() - 1));
            }
            self.sequence.set_order(&self.trial);
        }
        is_allowed
    }

    /// Takes any order, unless the check refuses it.
    pub fn go_to(&mut self, order: &[u32]) -> bool {
        let is_allowed = passes(self.check, order, &mut self.sequence.work);
        if is_allowed {
            self.sequence.set_order(order);
        }
        is_allowed
    }

    fn wake(&mut self, position: usize) {
        let job = self.sequence.order()[position];
        if !std::mem::replace(&mut self.is_to_try[job as usize], true) {
            self.to_try.push_back(job);
        }
    }

    #[inline(always)]
    fn gain_by<const CUTS: usize>(&mut self, cuts: [usize; CUTS]) -> bool {
        self.sequence.gains_by(Move(cuts)) && self.make(Move(cuts))
    }

    /// Gives the job at `position` another follower, and does the same for the job that loses it.
    fn exchange_stretches(&mut self, position: usize) -> bool {
        let (first, job) = (position + 1, self.sequence.order()[position] as usize);
        for nth in 0..self.followers[job].len() {
            let second = self.sequence.position_of(self.followers[job][nth]);
            if second == first || second == 0 {
                continue;
            }
            let loser = self.sequence.order()[second - 1] as usize;
            for nth in 0..=self.followers[loser].len() {
                let follower = self.followers[loser].get(nth);
                let third =
                    follower.map_or(self.is_to_try.len(), |&it| self.sequence.position_of(it));
                let cuts = match () {
                    _ if first < second && second < third => [first, second, third],
                    _ if second < third && third < first => [second, third, first],
                    _ if third < first && first < second => [third, first, second],
                    _ => continue,
                };
                if self.gain_by(cuts) {
                    return true;
                }
            }
        }
        false
    }

    /// Shifts the job at `start`, or swaps it with another.
    fn move_job(&mut self, start: usize, reach: usize) -> bool {
        let (low, high) = (start.saturating_sub(reach), self.is_to_try.len().min(start + reach));
        let end = start + 1;
        (low..start).rev().any(|cut| self.gain_by([cut, start, end]))
            || (end + 1..=high).any(|cut| self.gain_by([start, end, cut]))
            || (low + 1..start).rev().any(|cut| self.gain_by([cut - 1, cut, start, end]))
            || (end + 1..high).any(|cut| self.gain_by([start, end, cut, cut + 1]))
    }
}

fn passes(check: Option<Check>, order: &[u32], work: &mut u64) -> bool {
    let (is_allowed, own_work) = check.map_or((true, 0), |check| check(order));
    *work += own_work;
    is_allowed
}
