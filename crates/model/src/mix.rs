//! Products and their counts, and what a good cycle of them is.

use std::collections::BTreeMap;
use std::sync::Arc;

use num_integer::Integer;

use super::{Attributes, OrderList, Variant};
use crate::{Rule, limits};

/// A product's place in a mix sorted by name. A cycle's items form a *word* of these.
pub type Symbol = u16;

#[derive(Clone, Debug, PartialEq)]
pub struct Mix {
    /// By name, so the order of a config's keys means nothing. May hold counts of 0.
    pub products: BTreeMap<String, Product>,
    pub objective: Objective,
    pub effort: u32,
    /// In the order of the config.
    pub rules: Vec<Rule>,
    /// The rows that the counts add up, if each item has a ref. A product then has the attributes
    /// that all its rows share.
    pub list: Option<Arc<OrderList>>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Product {
    pub count: u64,
    pub load: Option<f64>,
    pub attributes: Attributes,
}

/// Items that no rule can tell apart.
#[derive(Clone, Debug, PartialEq)]
pub struct VariantCount {
    pub variant: Variant,
    pub product: Symbol,
    pub count: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Objective {
    Level,
    Contrast { lanes: usize, power: f64 },
}

impl Objective {
    pub const DEFAULT_POWER: f64 = 2.0;

    pub fn name(self) -> &'static str {
        match self {
            Self::Level => "level",
            Self::Contrast { .. } => "contrast",
        }
    }

    pub fn lanes(self) -> u64 {
        match self {
            Self::Level => 1,
            Self::Contrast { lanes, .. } => lanes as u64,
        }
    }

    pub fn power(self) -> Option<f64> {
        match self {
            Self::Level => None,
            Self::Contrast { power, .. } => Some(power),
        }
    }
}

impl Default for Mix {
    fn default() -> Self {
        Self {
            products: BTreeMap::new(),
            objective: Objective::Level,
            effort: Self::DEFAULT_EFFORT,
            rules: Vec::new(),
            list: None,
        }
    }
}

impl Mix {
    pub const DEFAULT_EFFORT: u32 = 10;

    /// The products that get items. A `Symbol` is a place in this list.
    pub fn active(&self) -> impl Iterator<Item = (&String, &Product)> {
        self.products.iter().filter(|(_, product)| product.count > 0)
    }

    /// Every item of the mix is in one of these. They are sorted by variant.
    pub fn variant_counts(&self) -> Vec<VariantCount> {
        if let Some(list) = &self.list {
            let symbols: BTreeMap<_, _> = self.active().map(|(name, _)| name).zip(0..).collect();
            let entry = |(variant, count): (&Variant, u64)| VariantCount {
                variant: variant.clone(),
                product: symbols[&variant.product],
                count,
            };
            return list.counts().into_iter().map(entry).collect();
        }
        let entry = |((name, product), symbol): ((&String, &Product), _)| VariantCount {
            variant: Variant { product: name.clone(), attributes: product.attributes.clone() },
            product: symbol,
            count: product.count,
        };
        self.active().zip(0..).map(entry).collect()
    }

    pub fn active_counts(&self) -> Vec<u64> {
        self.active().map(|(_, product)| product.count).collect()
    }

    /// The active counts, divided by their common factor.
    pub fn lowest_counts(&self) -> Vec<u64> {
        let counts = self.active_counts();
        let factor = gcd(&counts);
        counts.iter().map(|count| count / factor).collect()
    }

    pub fn counts_by_name(&self) -> BTreeMap<String, u64> {
        self.products.iter().map(|(name, product)| (name.clone(), product.count)).collect()
    }

    pub fn total(&self) -> u64 {
        self.products.values().map(|product| product.count).sum()
    }

    /// The same mix with other counts for its active products.
    pub fn with_active_counts(&self, counts: Vec<u64>) -> Self {
        let mut mix = self.clone();
        let active = mix.products.values_mut().filter(|product| product.count > 0);
        active.zip(counts).for_each(|(product, count)| product.count = count);
        mix
    }

    /// The same mix with fewer items of some products.
    pub fn less(&self, items: &BTreeMap<String, u64>) -> Self {
        let mut mix = self.clone();
        for (name, product) in &mut mix.products {
            product.count = product.count.saturating_sub(*items.get(name).unwrap_or(&0));
        }
        mix
    }

    /// The same shares in a cycle that its lanes divide, unless that would be too long.
    pub fn filling_its_lanes(self) -> Self {
        let lanes = self.objective.lanes();
        let times = lanes / lanes.gcd(&self.total());
        if times == 1 || self.total() * times > limits::CYCLE_ITEMS {
            return self;
        }
        self.with_active_counts(self.active_counts().iter().map(|count| count * times).collect())
    }

    /// A count of 0 makes no difference, so that an order is planned in one way to its end.
    pub fn has_lots(&self) -> bool {
        self.products.values().any(|product| product.attributes.run().lot.is_some())
    }

    /// Whether the search under rules plans it. That also keeps lots together.
    pub fn has_rules_or_lots(&self) -> bool {
        !self.rules.is_empty() || self.has_lots()
    }

    /// How many times a repeating mix must go round to be a whole number of each lot. `None` if that
    /// is over the limit of items.
    pub fn rounds_for_whole_lots(&self) -> Option<u64> {
        self.active().try_fold(1, |rounds: u64, (_, product)| {
            let lot = product.attributes.run().lot.unwrap_or(1);
            let rounds = rounds.lcm(&(lot / lot.gcd(&product.count)));
            (rounds == 1 || rounds.saturating_mul(self.total()) <= limits::RULED_ITEMS)
                .then_some(rounds)
        })
    }

    /// The same shares in a cycle of whole lots, unless that would be too long.
    pub fn in_whole_lots(self) -> Self {
        match self.rounds_for_whole_lots() {
            None | Some(1) => self,
            Some(rounds) => {
                self.with_active_counts(self.active_counts().iter().map(|it| it * rounds).collect())
            }
        }
    }

    /// Whether ESA makes the cycle, or there is none: either way, planning takes no time.
    pub fn needs_no_search(&self) -> bool {
        match self.objective {
            Objective::Level if !self.has_rules_or_lots() => self.active().count() <= 2,
            _ => self.total() == 0,
        }
    }
}

pub fn gcd(counts: &[u64]) -> u64 {
    counts.iter().fold(0, |gcd, count| gcd.gcd(count))
}

impl Mix {
    /// For tests: these counts, with no search.
    pub fn of<'a>(counts: impl IntoIterator<Item = (&'a str, u64)>) -> Self {
        let product =
            |(name, count): (&str, u64)| (name.into(), Product { count, ..Product::default() });
        Self { products: counts.into_iter().map(product).collect(), effort: 0, ..Self::default() }
    }
}
