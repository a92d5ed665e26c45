//! Whether a mix can be planned.

use levelfeed_model::{Mix, Objective, Product, limits};

use crate::contrast::{self, ContrastError};

#[derive(Debug, thiserror::Error)]
pub enum MixError {
    #[error("there are {0} products; the limit is {limit}", limit = limits::grouped(limits::PRODUCTS))]
    TooManyProducts(usize),
    #[error(
        "the cycle has {0} items, after dividing the counts by their common factor; \
         with three or more products the limit is {limit}",
        limit = limits::grouped(limits::CYCLE_ITEMS)
    )]
    CycleTooLong(u64),
    #[error("{0:?} has no load; contrast needs one for every product in the mix")]
    MissingLoad(String),
    #[error(
        "there are {items} items; with rules or lots the limit is {limit}",
        items = limits::grouped(.0),
        limit = limits::grouped(limits::RULED_ITEMS)
    )]
    TooLongForRules(u64),
    #[error("rules are for the level objective; contrast cannot heed them")]
    RulesWithContrast,
    #[error("lots are for the level objective; contrast cannot keep them together")]
    LotsWithContrast,
    #[error(
        "the counts make whole lots only in a cycle of more than {limit} items, which is the limit; \
         make the count of {0:?} a multiple of its lot, or give the line an `order`",
        limit = limits::grouped(limits::RULED_ITEMS)
    )]
    NoWholeLots(String),
    #[error(transparent)]
    Contrast(#[from] ContrastError),
}

/// Checks a mix as a whole. Each count must already be within its own limit.
pub fn check_mix(mix: &Mix) -> Result<(), MixError> {
    if mix.products.len() > limits::PRODUCTS {
        return Err(MixError::TooManyProducts(mix.products.len()));
    }
    if !mix.rules.is_empty() && mix.objective != Objective::Level {
        return Err(MixError::RulesWithContrast);
    }
    if mix.has_lots() && mix.objective != Objective::Level {
        return Err(MixError::LotsWithContrast);
    }
    if mix.has_rules_or_lots() && mix.total() > limits::RULED_ITEMS {
        return Err(MixError::TooLongForRules(mix.total()));
    }
    if mix.needs_no_search() {
        return Ok(());
    }
    if let Objective::Contrast { lanes, power } = mix.objective {
        let loads = mix.active().map(|(name, product)| match product.load {
            Some(load) => Ok((load, product.count)),
            None => Err(MixError::MissingLoad(name.clone())),
        });
        return Ok(contrast::check(&loads.collect::<Result<Vec<_>, _>>()?, lanes, power)?);
    }
    match mix.lowest_counts().iter().sum() {
        items if items > limits::CYCLE_ITEMS => Err(MixError::CycleTooLong(items)),
        _ => Ok(()),
    }
}

/// A further check, for a mix that repeats.
pub fn check_whole_lots(mix: &Mix) -> Result<(), MixError> {
    let is_uneven = |product: &Product| {
        !product.count.is_multiple_of(product.attributes.run().lot.unwrap_or(1))
    };
    match mix.active().find(|(_, product)| is_uneven(product)) {
        Some((name, _)) if mix.rounds_for_whole_lots().is_none() => {
            Err(MixError::NoWholeLots(name.clone()))
        }
        _ => Ok(()),
    }
}
