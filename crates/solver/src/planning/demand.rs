//! What a line is to make: a mix again and again, or some rows once.

use std::sync::Arc;

use levelfeed_model::Mix;

use crate::book::Queue;
use crate::rules::Shape;

#[derive(Clone, Debug)]
pub enum Demand {
    Repeating(Mix),
    Book(Rows),
}

/// What is still to be built once. A counted order has a row for each product.
#[derive(Clone, Debug)]
pub struct Rows {
    /// The rules, and for an order what its rows add up to.
    pub mix: Mix,
    /// An order book's rows have times and imports, and only the most urgent are planned.
    pub queue: Option<Arc<Queue>>,
    /// Some of their order is made already.
    pub is_begun: bool,
    /// Their whole order has three or more products, however few of them remain.
    pub has_many_products: bool,
}

impl Demand {
    pub fn mix(&self) -> &Mix {
        match self {
            Self::Repeating(mix) | Self::Book(Rows { mix, .. }) => mix,
        }
    }

    pub fn items(&self) -> u64 {
        self.queue().map_or(self.mix().total(), |queue| queue.items() as u64)
    }

    pub(super) fn queue(&self) -> Option<&Queue> {
        match self {
            Self::Repeating(_) => None,
            Self::Book(rows) => rows.queue.as_deref(),
        }
    }

    pub fn repeats(&self) -> bool {
        matches!(self, Self::Repeating(_))
    }

    pub fn shape(&self) -> Shape {
        if self.repeats() { Shape::Cycle } else { Shape::Order }
    }

    pub(super) fn has_many_products(&self) -> bool {
        match self {
            Self::Repeating(mix) => mix.active().count() > 2,
            Self::Book(rows) => rows.has_many_products,
        }
    }
}
