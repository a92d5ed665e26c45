//! What planning is given: the demand, and the line as it will stand.

use std::collections::BTreeMap;
use std::sync::Arc;

use levelfeed_model::{Mix, Objective, RowAssignment, Symbol};

use super::demand::{Demand, Rows};
use super::schedule::{Draft, Leg, Schedule};
use crate::book::Queue;
use crate::level::onward::{self, Guide, Pace, Past};
use crate::rules::{Breaks, Transitions};
use crate::{Evenness, LeadInAndCycle, Quality, Stretch};

/// A line as it will stand at the *seam*, the first item to be planned.
#[derive(Clone, Debug)]
pub struct Situation {
    pub demand: Demand,
    /// Nothing has been made yet, so the line can start as `levelfeed plan` does.
    pub is_fresh: bool,
    /// For each product of the demand, those with a count of 0 included.
    pub pasts: Vec<Past>,
    /// How far before the seam each was last made; the item just before it is 1.
    pub ages: Vec<Option<u64>>,
    /// The items just before the seam, inserts included, as far back as rules can see.
    pub recent: Stretch,
    /// The schedule last in use, and the position that it would go on from.
    pub before: Option<(Arc<Schedule>, u64)>,
    /// What is planned from the seam on, and the rate that it gives each product.
    pub coming: Vec<Leg>,
    pub coming_rates: BTreeMap<String, f64>,
    /// The last of that was planned under the same rules, and with no less effort.
    pub has_same_search: bool,
}

/// The ways to plan.
#[derive(Clone, Copy, Debug)]
pub(super) enum Solver<'a> {
    /// Puts an order book in order, and has the search under rules arrange its horizon.
    Book(&'a Queue),
    /// The search under rules, which also keeps lots together.
    Rules,
    /// Levels three or more products onward from what the line has made.
    Onward,
    /// Makes a whole cycle from the counts alone, and enters it where it fits best. That is exact
    /// for two products, and contrast does not space products at all.
    WholeCycle,
}

impl Situation {
    /// The one place that picks the solver, for the quick plan and the search alike.
    pub(super) fn solver(&self) -> Solver<'_> {
        let objective = &self.mix().objective;
        if let Some(queue) = self.demand.queue() {
            Solver::Book(queue)
        } else if self.mix().has_rules_or_lots() {
            Solver::Rules
        } else if *objective == Objective::Level
            && self.demand.has_many_products()
            && !self.is_fresh
        {
            Solver::Onward
        } else {
            Solver::WholeCycle
        }
    }

    /// A book's plan needs no past but the `recent` items.
    pub fn of_book(queue: Queue, mix: Mix, recent: Stretch, is_fresh: bool) -> Self {
        let queue = Some(Arc::new(queue));
        Self {
            demand: Demand::Book(Rows { mix, queue, is_begun: !is_fresh, has_many_products: true }),
            is_fresh,
            pasts: Vec::new(),
            ages: Vec::new(),
            recent,
            before: None,
            coming: Vec::new(),
            coming_rates: BTreeMap::new(),
            has_same_search: true,
        }
    }

    pub fn mix(&self) -> &Mix {
        self.demand.mix()
    }

    /// From a list over all the demand's products, the entries of those that get items.
    pub fn of_active<T: Copy>(&self, all: &[T]) -> Vec<T> {
        let entries = self.mix().products.values().zip(all);
        entries.filter(|(product, _)| product.count > 0).map(|(_, &entry)| entry).collect()
    }

    pub fn paces(&self) -> Vec<Pace> {
        match self.demand {
            Demand::Repeating(_) => {
                Pace::repeating(&self.mix().lowest_counts(), &self.of_active(&self.pasts))
            }
            Demand::Book(_) => {
                let left: Vec<_> = self.mix().products.values().map(|it| it.count).collect();
                self.of_active(&Pace::finishing(&left, &self.pasts))
            }
        }
    }

    fn products(&self) -> Vec<String> {
        self.mix().active().map(|(name, _)| name.clone()).collect()
    }

    pub fn guide(&self) -> Guide {
        let products = self.products();
        // Contrast and rules bunch products on purpose, which is no guide to levelling them.
        let is_level = |quality: &Quality| quality.contrast.is_none() && quality.rules.is_none();
        let level = self.coming.iter().take_while(|leg| is_level(&leg.schedule.quality));
        let wanted = onward::FRONT_ITEMS + self.written_items() as usize;
        let mut word = Vec::new();
        for Leg { schedule, position, len } in level {
            let symbol_of = |name| products.binary_search(name).ok().map(|place| place as Symbol);
            let symbols: Vec<_> = schedule.products.iter().map(symbol_of).collect();
            let items = schedule.sequence.symbols(*position).take(*len as usize);
            word.extend(items.take(wanted - word.len()).map(|old| symbols[usize::from(old)]));
        }
        let rate = |name| self.coming_rates.get(name).copied().unwrap_or(0.0);
        Guide { word, rates: products.iter().map(rate).collect() }
    }

    /// A sequence that starts at the seam.
    pub fn draft(&self, sequence: LeadInAndCycle, method: &str) -> Draft {
        let evenness = Evenness::of(&sequence.cycle, self.mix().total() / sequence.cycle.period());
        let optimal = evenness.excess() == 0;
        let schedule = Schedule {
            products: self.products(),
            sequence,
            quality: Quality {
                method: method.into(),
                optimal,
                evenness,
                contrast: None,
                rules: None,
            },
            lanes: 1,
            repeats: self.demand.repeats(),
            centre: 0.0,
            breaks: Breaks::default(),
            transitions: Transitions::default(),
            assignment: None,
            unsearched: None,
        };
        Draft { schedule, position: 0 }
    }

    /// Assigns the rows of an order list to their products' slots, unless rules have placed them.
    pub fn assigned(&self, mut draft: Draft) -> Draft {
        let Schedule { products, sequence, assignment, .. } = &mut draft.schedule;
        if let (Some(list), None) = (&self.mix().list, &assignment) {
            let slots = sequence.symbols(draft.position).take(self.mix().total() as usize);
            let assigned =
                list.assign_to_products(slots.map(|it| products[usize::from(it)].as_str()));
            *assignment = Some(RowAssignment {
                start: draft.position,
                ..assigned.expect("a plan has its demand's counts")
            });
        }
        draft
    }

    /// The items in one period, or in the rest of the order.
    fn written_items(&self) -> u64 {
        match self.demand {
            Demand::Repeating(_) => self.mix().lowest_counts().iter().sum(),
            Demand::Book(_) => self.mix().total(),
        }
    }
}
