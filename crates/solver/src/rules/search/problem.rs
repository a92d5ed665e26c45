//! What a search is asked: items to arrange, what stands around them, and the tiers that judge them.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::{once, repeat_n};
use std::sync::Arc;

use levelfeed_model::{Attributes, Rule, VariantCount};

use crate::Stretch;
use crate::rules::kinds::{self, spread};
use crate::rules::lots::Lots;
use crate::rules::measure::{PairCosts, Pricing, Term};
use crate::rules::placement::{Placement, SlotCost, SlotTerm};
use crate::rules::row::{Mark, Row, Shape, marked};

/// A word is a list of places in the variants. The variants that went before are numbered on from
/// there, and the last number stands for no item at all.
#[derive(Clone)]
pub struct Problem {
    /// A loss at one tier outweighs any gain at the later ones. The first has the hard terms, the
    /// last is the level spacing of products, and between them is one for each priority.
    pub(super) tiers: Vec<Tier>,
    /// The first tier has only those of these that can cost anything.
    pub(super) hard_terms: Vec<Term>,
    pub(super) shape: Shape,
    pub(super) before: Vec<u32>,
    pub(super) onward: Vec<u32>,
    pub(super) nothing: u32,
    /// Each cell keeps its value of the one rule, so only the level tier is open.
    pub(super) is_pinned: bool,
    /// How many items each variant stands for.
    pub(super) sizes: Vec<usize>,
    /// A rule tells some items of one lot apart.
    pub has_mixed_lots: bool,
    /// The first `max_run` that can be passed, with each variant's mark under it.
    pub(super) longest_run: Option<(usize, Vec<Mark>)>,
}

/// The sum of some terms.
#[derive(Clone)]
pub(super) struct Tier {
    pub terms: Vec<Term>,
    pub slots: Option<SlotTerm>,
}

/// One for each tier. The lower list, read from its start, is the better.
pub type Costs = Vec<u64>;

/// A word with its costs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scored {
    pub word: Vec<u32>,
    pub costs: Costs,
}

impl Scored {
    /// On a tie, itself.
    pub fn min(self, other: Self) -> Self {
        if other.costs < self.costs { other } else { self }
    }

    pub fn misses(&self, targets: &[u64]) -> bool {
        self.costs.iter().zip(targets).any(|(cost, target)| cost > target)
    }
}

impl Problem {
    pub fn new(
        rules: &[Rule],
        variant_counts: &[VariantCount],
        before: &Stretch,
        shape: Shape,
    ) -> Self {
        let own = variant_counts.iter().map(|entry| &entry.variant);
        let variants: Vec<_> = own.chain(&before.variants).collect();
        let (mut by_priority, mut hard_terms) = (BTreeMap::<_, Vec<Term>>::new(), Vec::new());
        for rule in rules {
            let terms = kinds::terms(&rule.kind, &variants).into_iter().map(with_nothing);
            let (hard, others): (Vec<_>, Vec<_>) = terms.partition(|term| term.measure.is_hard());
            hard_terms.extend(hard);
            by_priority.entry(rule.priority).or_default().extend(others);
        }
        let level = with_nothing(spread::term(Attributes::PRODUCT, &variants));
        let summed = once(Vec::new()).chain(by_priority.into_values()).chain([vec![level]]);
        let tiers = summed.map(|terms| Tier { terms, slots: None }).collect();
        let known = variant_counts.len() as u32;
        let mut problem = Self {
            tiers,
            hard_terms,
            shape,
            before: before.word.iter().map(|place| known + place).collect(),
            onward: Vec::new(),
            nothing: known + before.variants.len() as u32,
            is_pinned: false,
            sizes: vec![1; variant_counts.len()],
            has_mixed_lots: false,
            longest_run: None,
        };
        // Every move pays for the reach of a `max_run`, so one that cannot be passed is left out.
        let variant_counts = (0..)
            .zip(variant_counts)
            .flat_map(|(place, entry)| repeat_n(place, entry.count as usize));
        let word: Vec<_> = variant_counts.collect();
        let binding = problem.hard_terms.iter().filter(|term| problem.can_cost(term, &word));
        problem.tiers[0].terms = binding.cloned().collect();
        problem.longest_run =
            problem.tiers[0].terms.iter().find_map(|term| match term.measure.pricing() {
                Pricing::LongRuns { most } => Some((most, term.marks.clone())),
                _ => None,
            });
        problem
    }

    /// The same for words of lots, which are made of its variants.
    pub fn in_lots(mut self, lots: &Lots) -> Self {
        if lots.are_single_items() {
            return self;
        }
        let terms = self.tiers.iter_mut().flat_map(|tier| &mut tier.terms);
        for term in terms.chain(&mut self.hard_terms) {
            self.has_mixed_lots |= lots.are_mixed_under(term);
            *term = lots.term(term);
        }
        self.longest_run = self.longest_run.map(|(most, marks)| (most, lots.first_marks(&marks)));
        self.sizes = lots.sizes().collect();
        for variant in self.before.iter_mut().chain([&mut self.nothing]) {
            *variant = *variant - lots.variants.len() as u32 + self.sizes.len() as u32;
        }
        self
    }

    /// Whether a cost of a word of lots depends on how long they are.
    pub fn counts_items_of_lots(&self) -> bool {
        let mut terms = self.tiers.iter().flat_map(|tier| &tier.terms);
        terms.any(|term| term.measure.items_per_mark() > 1)
    }

    /// Adds the costs of slots. `rules` are those that the problem was made with.
    pub fn place(&mut self, placement: Placement, rules: &[Rule]) {
        let placement = Arc::new(placement);
        let term =
            |kind| placement.has(kind).then(|| SlotTerm { placement: placement.clone(), kind });
        let level_tier = self.level_tier();
        self.tiers[0].slots = term(SlotCost::Constraints);
        self.tiers[level_tier].slots = term(SlotCost::SpareTime);
        if let Some(lateness) = term(SlotCost::Lateness) {
            let priorities: BTreeSet<_> = rules.iter().map(|rule| rule.priority).collect();
            let tier = 1 + priorities.range(..placement.priority).count();
            if !priorities.contains(&placement.priority) {
                self.tiers.insert(tier, Tier { terms: Vec::new(), slots: None });
            }
            self.tiers[tier].slots = Some(lateness);
        }
    }

    /// Whether an item's lateness depends on which items go before it.
    pub fn is_timed(&self) -> bool {
        self.tiers.iter().flat_map(|tier| &tier.slots).any(|slots| slots.timed().is_some())
    }

    pub fn has_slots(&self) -> bool {
        self.tiers.iter().any(|tier| tier.slots.is_some())
    }

    /// Those of the first rule.
    pub fn first_marks(&self) -> &[Mark] {
        &self.tiers[1].terms[0].marks
    }

    fn can_cost(&self, term: &Term, word: &[u32]) -> bool {
        let Pricing::LongRuns { most } = term.measure.pricing() else { return true };
        let row = self.row(term, word);
        let is_endless = self.shape == Shape::Cycle && row.word.iter().all(|&it| it == row.word[0]);
        is_endless || row.longest_possible_run() > most
    }

    /// The same rules and past, for a word that leads in to `cycle`.
    pub fn leading_to(&self, cycle: &[u32]) -> Self {
        let mut problem =
            Self { shape: Shape::Order, onward: cycle.into(), is_pinned: false, ..self.clone() };
        problem.tiers[0].terms.clone_from(&self.hard_terms);
        problem
    }

    /// The same, as if `cycle` had always been running, and had `lead_in` items to go.
    pub fn within(&self, cycle: &[u32], lead_in: usize) -> Self {
        let leading = self.leading_to(cycle);
        let reach = leading.reach().max(cycle.len());
        let mut before: Vec<_> =
            cycle.iter().rev().cycle().skip(lead_in).take(reach).copied().collect();
        before.reverse();
        Self { before, ..leading }
    }

    /// A lead-in with fewer changes than its target has only put them off, and with them the
    /// products that are due.
    pub(super) fn keeps_runs(&self, tier: usize) -> bool {
        !self.onward.is_empty() && self.tiers[tier].batch().is_some()
    }

    pub fn has_batch(&self) -> bool {
        self.tiers.iter().any(|tier| tier.batch().is_some())
    }

    pub fn pin(&mut self) {
        self.is_pinned = true;
    }

    /// The tiers before this one are those of the rules.
    pub fn level_tier(&self) -> usize {
        self.tiers.len() - 1
    }

    /// About what [`Self::costs`] takes for a word of so many items.
    pub fn scoring_work(&self, items: usize) -> u64 {
        let cells = |tier: &Tier| {
            let timed = tier.slots.iter().filter_map(SlotTerm::timed).count() * 2 * items;
            tier.cells(items) + timed + tier.terms.len() * (30 + self.before.len() / 8)
        };
        8 * self.tiers.iter().map(cells).sum::<usize>() as u64
    }

    pub fn scored(&self, word: Vec<u32>) -> Scored {
        Scored { costs: self.costs(&word), word }
    }

    pub fn costs(&self, word: &[u32]) -> Costs {
        self.tiers.iter().map(|tier| self.cost(tier, word)).collect()
    }

    /// The part of a tier's cost that is changes of a `batch`, or changeovers.
    pub fn changes(&self, tier: usize, word: &[u32]) -> u64 {
        let batches = self.tiers[tier].terms.iter().filter(|term| term.is_batch());
        batches.map(|term| term.cost(&self.row(term, word))).sum()
    }

    /// What one more of those may cost.
    pub fn dearest_change(&self, tier: usize) -> u64 {
        self.tiers[tier].changeovers().map(|(_, costs)| costs.highest()).fold(1, u32::max).into()
    }

    pub fn has_changeovers(&self) -> bool {
        self.tiers.iter().any(|tier| tier.changeovers().next().is_some())
    }

    /// No arrangement of `word` is better than this.
    pub fn bounds(&self, word: &[u32]) -> Costs {
        let bound_of = |tier: &Tier| {
            let terms = tier.terms.iter().map(|term| term.least_cost(&self.row(term, word)));
            terms.chain(tier.slots.iter().map(|slots| slots.bound(word))).sum()
        };
        self.tiers.iter().map(bound_of).collect()
    }

    /// How far around itself an item has a bearing on a cost, apart from gaps.
    pub fn reach(&self) -> usize {
        self.tiers.iter().map(Tier::reach).fold(1, usize::max)
    }

    /// The same without the hard terms, which one item in the right place can meet.
    pub fn window_reach(&self) -> usize {
        self.tiers[1..].iter().map(Tier::reach).fold(1, usize::max)
    }

    pub(super) fn cost(&self, tier: &Tier, word: &[u32]) -> u64 {
        let terms = tier.terms.iter().map(|term| term.cost(&self.row(term, word)));
        terms.chain(tier.slots.iter().map(|slots| slots.cost(word))).sum()
    }

    pub(super) fn row(&self, term: &Term, word: &[u32]) -> Row {
        let [before, word, onward] =
            [&self.before, word, &self.onward].map(|word| marked(word, &term.marks));
        Row { before, word, onward, shape: self.shape }
    }
}

impl Tier {
    /// Its first `batch`.
    pub fn batch(&self) -> Option<&Term> {
        self.terms.iter().find(|term| term.is_batch())
    }

    /// Of each `changeover`: the marks of the variants, and the costs.
    pub fn changeovers(&self) -> impl Iterator<Item = (&[Mark], &PairCosts)> {
        self.terms.iter().filter_map(|term| Some((&term.marks[..], term.changeovers()?)))
    }

    /// How many marks its terms read to score a word of so many entries.
    pub fn cells(&self, entries: usize) -> usize {
        self.terms.iter().map(|term| entries * term.measure.items_per_mark() + self.reach()).sum()
    }

    pub fn has_gaps(&self) -> bool {
        self.terms.iter().any(|term| matches!(term.measure.pricing(), Pricing::Gaps))
    }

    /// In seconds: how far the work of an item is from the takt, on average over its `workload` rules.
    pub fn usual_overload(&self) -> Option<f64> {
        let mut offsets_ms = Vec::new();
        for Term { measure, marks } in &self.terms {
            if let Pricing::Overload(station) = measure.pricing() {
                let items = &marks[..marks.len() - 1];
                offsets_ms.extend(items.iter().map(|&mark| station.excess_ms(mark).abs() as f64));
            }
        }
        (!offsets_ms.is_empty())
            .then(|| offsets_ms.iter().sum::<f64>() / offsets_ms.len() as f64 / 1e3)
    }

    pub fn reach(&self) -> usize {
        self.terms.iter().map(|term| term.measure.reach()).max().unwrap_or(0)
    }
}

/// Adds the mark for no item at all.
fn with_nothing(mut term: Term) -> Term {
    term.marks.push(term.measure.mark_of_nothing());
    term
}
