//! Items of a book, in the form that a schedule has.

use std::collections::BTreeSet;

use levelfeed_model::{RowAssignment, Symbol, Variant};

use super::queue::Queue;
use crate::rules::{Breaks, Transitions};
use crate::{Cycle, Evenness, Quality};

pub struct Planned {
    pub products: Vec<String>,
    pub cycle: Cycle,
    pub quality: Quality,
    pub breaks: Breaks,
    pub transitions: Transitions,
    pub assignment: RowAssignment,
    pub unsearched: u64,
}

impl Planned {
    /// The items of `order` as they stand, of which there must be some.
    pub fn as_ordered(queue: &Queue, order: &[u32]) -> Self {
        let rows = || order.iter().map(|&row| queue.row(row));
        let planned = Self::of(RowAssignment {
            start: 0,
            variants: rows().map(|row| Variant::clone(&row.variant)).collect(),
            items: rows().map(|row| row.reference.clone()).zip(0..).collect(),
        });
        Self { transitions: queue.transitions(order), ..planned }
    }

    /// With no scores under rules.
    pub fn of(assignment: RowAssignment) -> Self {
        let products: BTreeSet<_> = assignment.variants.iter().map(|it| &it.product).collect();
        let products: Vec<_> = products.into_iter().cloned().collect();
        let symbol_of = |(_, variant): (_, &Variant)| {
            products.partition_point(|name| *name < variant.product) as Symbol
        };
        let cycle = Cycle::table(assignment.iter().map(symbol_of).collect(), products.len());
        let quality = Quality {
            method: "quick".into(),
            optimal: false,
            evenness: Evenness::of(&cycle, 1),
            contrast: None,
            rules: None,
        };
        let unsearched = assignment.items.len() as u64;
        let (breaks, transitions) = Default::default();
        Self { products, cycle, quality, breaks, transitions, assignment, unsearched }
    }
}
