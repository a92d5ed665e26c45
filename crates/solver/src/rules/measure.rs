//! What scoring and the search ask of a kind of rule.

use std::sync::Arc;

use super::row::{BLANK, Mark, Row};
use super::station::Station;

/// One cost of a rule. Most rules have one, and a `batch` with a `max_run` has two.
#[derive(Clone)]
pub(super) struct Term {
    pub measure: Arc<dyn Measure>,
    /// For each variant.
    pub marks: Vec<Mark>,
}

/// Each method that takes a row may count on its word having items.
pub(super) trait Measure: Send + Sync {
    fn cost(&self, row: &Row) -> u64;

    /// No arrangement of the word costs less, if it comes as near to the rule's hard terms as any can.
    fn least_cost(&self, row: &Row) -> u64;

    /// The same, among all arrangements.
    fn least_free_cost(&self, row: &Row) -> u64 {
        self.least_cost(row)
    }

    /// The places of the word at which the rule is broken.
    fn broken_places(&self, row: &Row) -> Vec<usize>;

    /// In a planner's words. It is asked only if the least cost is above 0.
    fn why_unmet(&self, _row: &Row) -> Option<String> {
        None
    }

    /// How many items before an item have a bearing on its cost.
    fn reach(&self) -> usize;

    /// A hard term comes before every priority.
    fn is_hard(&self) -> bool {
        false
    }

    /// Whether an item outside the mix can break it.
    fn judges_inserts(&self) -> bool {
        true
    }

    /// How much of what it allows a repeating mix uses up, given the count of each mark. Above 1, no
    /// cycle can meet it.
    fn crowding(&self, _counts: &[u64]) -> f64 {
        0.0
    }

    /// What stands for no item at all, where a move is priced.
    fn mark_of_nothing(&self) -> Mark {
        BLANK
    }

    /// How many items a mark stands for, on average.
    fn items_per_mark(&self) -> usize {
        1
    }

    fn pricing(&self) -> Pricing<'_> {
        Pricing::Rescoring
    }
}

/// The form of a cost, by which the search knows how to price a move.
#[derive(Clone, Copy)]
pub(super) enum Pricing<'a> {
    /// Scores the changed items again, with those in reach of them. That is right for any cost.
    Rescoring,
    /// The items with the mark `MATCHES` that are too many for a window.
    Windows {
        at_most: usize,
        per: usize,
    },
    /// The changes from one mark to another.
    Changes(RunLengths),
    /// The items past `most` in their run.
    LongRuns {
        most: usize,
    },
    Pairs(&'a PairCosts),
    /// Pairs that are cheapest in runs, as the changes of a `batch` are.
    Changeovers(&'a PairCosts),
    /// The squares of each mark's gaps.
    Gaps,
    Overload(&'a Station),
}

/// A `batch`'s `min_run` and `max_run`.
#[derive(Clone, Copy, Default)]
pub(super) struct RunLengths {
    pub least: Option<usize>,
    pub most: Option<usize>,
}

/// What it costs for an item with one mark to stand straight before an item with another.
#[derive(Clone, Debug)]
pub(super) struct PairCosts {
    marks: usize,
    costs: Vec<u32>,
}

impl Term {
    pub fn new(measure: impl Measure + 'static, marks: Vec<Mark>) -> Self {
        Self { measure: Arc::new(measure), marks }
    }

    pub fn cost(&self, row: &Row) -> u64 {
        if row.word.is_empty() { 0 } else { self.measure.cost(row) }
    }

    pub fn least_cost(&self, row: &Row) -> u64 {
        if row.word.is_empty() { 0 } else { self.measure.least_cost(row) }
    }

    /// Whether it asks for runs of one value.
    pub fn is_batch(&self) -> bool {
        matches!(self.measure.pricing(), Pricing::Changes(_) | Pricing::Changeovers(_))
    }

    pub fn changeovers(&self) -> Option<&PairCosts> {
        match self.measure.pricing() {
            Pricing::Changeovers(costs) => Some(costs),
            _ => None,
        }
    }
}

impl PairCosts {
    pub fn new(marks: usize, cost: impl Fn(Mark, Mark) -> u32) -> Self {
        let all = || 0..marks as Mark;
        let pairs = all().flat_map(|first| all().map(move |second| (first, second)));
        Self { marks, costs: pairs.map(|(first, second)| cost(first, second)).collect() }
    }

    #[inline(always)]
    pub fn of(&self, first: Mark, second: Mark) -> u32 {
        self.costs[first as usize * self.marks + second as usize]
    }

    pub fn marks(&self) -> usize {
        self.marks
    }

    pub fn highest(&self) -> u32 {
        self.costs.iter().copied().max().unwrap_or(0)
    }

    /// Of the costs that are not 0.
    pub fn mean(&self) -> f64 {
        let costly = self.costs.iter().filter(|&&cost| cost > 0);
        costly.clone().map(|&cost| f64::from(cost)).sum::<f64>() / costly.count().max(1) as f64
    }

    pub fn total(&self, row: &Row) -> u64 {
        row.neighbours().map(|(first, second)| u64::from(self.of(first, second))).sum()
    }

    /// The places of the word whose items cost something after those before them.
    pub fn costly_places(&self, row: &Row) -> Vec<usize> {
        let pairs = (0..row.word.len()).zip(row.neighbours());
        pairs.filter(|&(_, (first, second))| self.of(first, second) > 0).map(|it| it.0).collect()
    }
}
