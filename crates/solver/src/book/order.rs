//! The order of a whole book, before any search.

use super::backlog::{in_batches, preferred};
use super::dispatch::dispatch;
use super::pull::{by_due, pulled};
use super::queue::Queue;
use super::units::Units;
use crate::rules::SPARE_SLOTS;

impl Queue {
    /// All the items. What is planned keeps its order, unless it must not, or another is less late.
    pub fn order(&self) -> Vec<u32> {
        let kept = self.dispatched(Units::of(self, &preferred(self)));
        let mut best = (self.lateness(&kept), kept);
        if best.0 == 0 {
            return best.1;
        }
        if !self.changeovers.is_empty() && best.1.len() > self.most_planned() {
            // A batch joins the horizon as a whole, so no setup can be put off again and again.
            let batched = in_batches(self, self.horizon_items() / 2);
            let batched = self.dispatched(Units::of(self, &batched));
            best = best.min((self.lateness(&batched), batched));
        }
        let (units, planned) = (Units::of(self, &best.1), self.planned_counts());
        let is_planned = |row: u32| planned[row as usize] > 0;
        // A search has weighed the planned items' lateness against the rules that come before it.
        let may_move = |row: u32| self.is_lateness_first || !is_planned(row);
        let mut fronts = vec![0];
        if self.planned.len() < best.1.len() && !self.planned.is_empty() {
            let end = self.end_of_planned(&best.1);
            fronts.insert(0, units.list.partition_point(|unit| (unit.start as usize) < end));
        }
        // First with the plan left as it is, and then with all the items.
        for front in fronts {
            for way in [Some(SPARE_SLOTS), Some(0), None] {
                let candidate = match way {
                    Some(spare) => pulled(self, units.clone(), front, spare, may_move),
                    None if front > 0 || self.is_lateness_first => {
                        by_due(self, units.clone(), front)
                    }
                    None => continue,
                };
                let order = self.dispatched(candidate);
                let lateness = self.lateness(&order);
                if lateness == 0 {
                    return order;
                } else if lateness < best.0 {
                    best = (lateness, order);
                }
            }
        }
        best.1
    }

    /// Whether what is planned keeps to all that must hold.
    pub fn allows_plan(&self) -> bool {
        self.dispatched(Units::of(self, &preferred(self))).starts_with(&self.planned)
    }

    /// How many items of `order` are to be planned. The horizon is filled up only once it is half
    /// empty, as a search does best with many new items at a time.
    pub fn horizon_len(&self, order: &[u32]) -> usize {
        let len = self.wanted_len(order);
        // A lot is searched as a whole.
        let lot = order[..len].last().map(|&row| self.row(row)).filter(|row| row.is_in_lot);
        let is_in_it = |&&row: &&u32| lot.is_some_and(|lot| lot.group == self.row(row).group);
        len + order[len..].iter().take_while(is_in_it).count()
    }

    /// Sets `ends_ms` by the timing, for the order that the book would like.
    pub fn estimate_ends(&mut self) {
        let Some(timing) = &self.timing else { return };
        let mut machine = timing.start;
        let end_ms = |row: u32| {
            timing.build(&mut machine, row, 1);
            timing.open_time.wall_ms(machine.free_ms)
        };
        self.ends_ms = Some(preferred(self).into_iter().map(end_ms).collect());
    }

    fn wanted_len(&self, order: &[u32]) -> usize {
        let most = self.most_planned().min(order.len());
        if order.len() == most || self.planned.len() < self.needed + self.horizon_items() / 2 {
            return most;
        }
        self.end_of_planned(order).min(most)
    }

    /// The first slot of `order` after all the items that are planned now.
    fn end_of_planned(&self, order: &[u32]) -> usize {
        let mut unseen = self.planned_counts();
        let mut is_planned = |row: u32| {
            let count = &mut unseen[row as usize];
            std::mem::replace(count, count.saturating_sub(1)) > 0
        };
        let planned = (1..).zip(order).filter(|&(_, &row)| is_planned(row));
        planned.last().map_or(0, |(end, _)| end)
    }

    fn most_planned(&self) -> usize {
        self.needed + self.horizon_items()
    }

    pub(super) fn dispatched(&self, units: Units) -> Vec<u32> {
        dispatch(self, units, self.most_planned())
    }
}
