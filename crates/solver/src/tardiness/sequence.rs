//! Jobs in an order, with the sums by which a move is priced.

use std::ops::Range;

use super::Shop;

/// A smaller gain, as a part of the cost, may be the error of a float.
const LEAST_GAIN: f64 = 1e-11;

/// In about a nanosecond each.
const WORK_PER_MOVE: u64 = 17;
const WORK_PER_JOB: u64 = 2;
const WORK_PER_POSITION: u64 = 14;

pub(super) struct Sequence<'a> {
    shop: &'a Shop,
    order: Vec<u32>,
    /// For each job.
    positions: Vec<u32>,
    /// For each position, and one more for the end.
    cuts: Vec<Cut>,
    /// For each position: by how much its job is late, or below 0 if it is early, and its weight.
    lateness: Vec<(f64, f64)>,
    cost: f64,
    pub work: u64,
}

/// The place just before a job.
#[derive(Clone, Copy, Default)]
struct Cut {
    /// When the job before ends, and when this one starts.
    free: f64,
    start: f64,
    /// Of the late jobs before: their cost, and their weight.
    cost: f64,
    late_weight: f64,
    /// These add up to a place among the changeovers.
    row_before: u32,
    column: u32,
}

/// Stretches that follow each other, to be put back in the opposite order: two of them between three
/// cuts, or three between four.
#[derive(Clone, Copy)]
pub(super) struct Move<const CUTS: usize>(pub [usize; CUTS]);

impl<const CUTS: usize> Move<CUTS> {
    pub fn apply(&self, order: &mut [u32]) {
        self.0.windows(2).for_each(|ends| order[ends[0]..ends[1]].reverse());
        order[self.0[0]..self.0[CUTS - 1]].reverse();
    }
}

impl<'a> Sequence<'a> {
    pub fn new(shop: &'a Shop) -> Self {
        let jobs = shop.jobs.len();
        let mut sequence = Self {
            shop,
            order: (0..jobs as u32).collect(),
            positions: vec![0; jobs],
            cuts: vec![Cut::default(); jobs + 1],
            lateness: vec![(0.0, 0.0); jobs],
            cost: 0.0,
            work: 0,
        };
        sequence.add_up_from(0);
        sequence
    }

    pub fn order(&self) -> &[u32] {
        &self.order
    }

    pub fn position_of(&self, job: u32) -> usize {
        self.positions[job as usize] as usize
    }

    pub fn cost(&self) -> f64 {
        self.cost
    }

    pub fn set_order(&mut self, order: &[u32]) {
        let same = self.order.iter().zip(order).take_while(|(old, new)| old == new).count();
        self.order.copy_from_slice(order);
        self.add_up_from(same);
    }

    /// Most moves are ruled out in constant time: a stretch that shifts loses at least as much as
    /// its late jobs do, and gains at most that.
    #[inline(always)]
    pub fn gains_by<const CUTS: usize>(&mut self, Move(cuts): Move<CUTS>) -> bool {
        self.work += WORK_PER_MOVE;
        // The last of these is the rest of the sequence, which keeps its place.
        let stretch =
            |nth: usize| cuts[nth]..cuts.get(nth + 1).copied().unwrap_or(self.order.len());
        let first = &self.cuts[cuts[0]];
        let (mut free, mut row) = (first.free, first.row_before);
        let (mut shifts, mut least) = ([0.0; CUTS], [0.0; CUTS]);
        for nth in (0..CUTS - 1).rev().chain([CUTS - 1]) {
            let (front, back) = (&self.cuts[stretch(nth).start], &self.cuts[stretch(nth).end]);
            let shift = free + self.shop.changeovers[(row + front.column) as usize] - front.start;
            shifts[nth] = shift;
            least[nth] =
                larger(shift * (back.late_weight - front.late_weight), front.cost - back.cost);
            (free, row) = (back.free + shift, back.row_before);
        }
        let mut price = least.iter().sum::<f64>()
            + shifts[CUTS - 1] * self.shop.changeover_weight
            + self.cost * LEAST_GAIN;
        for nth in 0..CUTS {
            if price >= 0.0 {
                return false;
            }
            self.work += WORK_PER_MOVE + WORK_PER_JOB * stretch(nth).len() as u64;
            price += self.price_of_shift(stretch(nth), shifts[nth]) - least[nth];
        }
        price < 0.0
    }

    fn price_of_shift(&self, positions: Range<usize>, shift: f64) -> f64 {
        let old = self.cuts[positions.end].cost - self.cuts[positions.start].cost;
        let cost = |&(lateness, weight): &(f64, f64)| weight * larger(lateness + shift, 0.0);
        self.lateness[positions].iter().map(cost).sum::<f64>() - old
    }

    fn add_up_from(&mut self, start: usize) {
        let Shop { jobs, setups, changeovers, changeover_weight } = self.shop;
        for position in start..self.order.len() {
            let (job, cut) = (&jobs[self.order[position] as usize], &mut self.cuts[position]);
            cut.column = job.first_setup as u32;
            cut.start = cut.free + changeovers[(cut.row_before + cut.column) as usize];
            let (free, lateness) = (cut.start + job.time, cut.start + job.time - job.due);
            self.cuts[position + 1] = Cut {
                free,
                start: free,
                cost: cut.cost + job.weight * larger(lateness, 0.0),
                late_weight: cut.late_weight + if lateness >= 0.0 { job.weight } else { 0.0 },
                row_before: (job.last_setup * setups) as u32,
                column: 0,
            };
            self.lateness[position] = (lateness, job.weight);
            self.positions[self.order[position] as usize] = position as u32;
        }
        let changing: f64 = self.cuts.iter().map(|cut| cut.start - cut.free).sum();
        self.cost = self.cuts[self.order.len()].cost + changing * changeover_weight;
        self.work +=
            WORK_PER_POSITION * (self.order.len() - start) as u64 + self.order.len() as u64;
    }
}

/// Unlike `f64::max`, it spends no time on NaN.
#[inline(always)]
fn larger(one: f64, other: f64) -> f64 {
    if one > other { one } else { other }
}
