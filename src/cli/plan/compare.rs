//! `plan --compare`: the same mix by the methods that people use instead.

use levelfeed_model::{Mix, Symbol, limits, mix};
use levelfeed_solver::level::baselines;
use levelfeed_solver::{Cycle, Evenness};

use crate::cli::Failure;
use crate::cli::rules::{Assessment, Setting};

pub(super) struct Rival<'a> {
    pub method: &'static str,
    pub title: &'static str,
    pub evenness: Evenness,
    pub assessment: Option<Assessment<'a>>,
}

type Method = fn(&[u64]) -> Vec<Symbol>;

const METHODS: [(&str, &str, Method); 3] = [
    ("smooth_round_robin", "smooth weighted round robin", baselines::smooth_round_robin),
    ("earliest_deadline", "earliest deadline first", baselines::earliest_deadline),
    ("webster", "Webster", baselines::webster),
];

pub(super) fn rivals<'a>(setting: &Setting<'a>) -> Result<Vec<Rival<'a>>, Failure> {
    let mix = setting.mix;
    let mut counts = mix.active_counts();
    let rounds = if mix.has_lots() { 1 } else { mix::gcd(&counts) };
    counts.iter_mut().for_each(|count| *count /= rounds);
    let items: u64 = counts.iter().sum();
    if !(1..=limits::CYCLE_ITEMS).contains(&items) {
        let limit = limits::grouped(limits::CYCLE_ITEMS);
        let message =
            format!("the cycle has {items} items; --compare needs 1, and its limit is {limit}");
        return Err(Failure::usage(message));
    }
    let products: Vec<_> = mix.active().map(|(name, _)| name.as_str()).collect();
    let rival = |method, title, word, rounds| {
        let cycle = Cycle::table(word, counts.len());
        let symbols = cycle.symbols(0).take(mix.total() as usize);
        let assessment = setting.assess(symbols.map(|symbol| products[usize::from(symbol)]));
        Rival { method, title, evenness: Evenness::of(&cycle, rounds), assessment }
    };
    let mut rivals = Vec::from(METHODS.map(|(method, title, arrange)| {
        rival(method, title, in_lots(mix, &counts, arrange), rounds)
    }));
    // A batch is a product's whole count, so its cycle cannot be shortened.
    if mix.total() <= limits::CYCLE_ITEMS {
        rivals.push(rival("batches", "batches", baselines::batches(&mix.active_counts()), 1));
    }
    Ok(rivals)
}

/// The items of `counts`, with their lots placed as `arrange` places items.
fn in_lots(mix: &Mix, counts: &[u64], arrange: Method) -> Vec<Symbol> {
    let lots: Vec<_> = mix.active().map(|(_, it)| it.attributes.run().lot.unwrap_or(1)).collect();
    let numbers: Vec<_> =
        counts.iter().zip(&lots).map(|(count, &lot)| count.div_ceil(lot)).collect();
    let mut left = counts.to_vec();
    let items = |symbol: Symbol| {
        let (left, lot) = (&mut left[usize::from(symbol)], lots[usize::from(symbol)]);
        let items = lot.min(*left);
        *left -= items;
        std::iter::repeat_n(symbol, items as usize)
    };
    arrange(&numbers).into_iter().flat_map(items).collect()
}
