//! `plan --compare`: the same mix under the rules that people use instead.

use crate::cli::Failure;
use crate::limits;
use crate::sequence::level::baselines;
use crate::sequence::{Cycle, Evenness, Mix, Symbol, mix};

pub(super) struct Rival {
    pub method: &'static str,
    pub title: &'static str,
    pub evenness: Evenness,
}

type Rule = fn(&[u64]) -> Vec<Symbol>;

const RULES: [(&str, &str, Rule); 3] = [
    ("smooth_round_robin", "smooth weighted round robin", baselines::smooth_round_robin),
    ("earliest_deadline", "earliest deadline first", baselines::earliest_deadline),
    ("webster", "Webster", baselines::webster),
];

pub(super) fn rules(mix: &Mix) -> Result<Vec<Rival>, Failure> {
    let mut counts = mix.active_counts();
    let rounds = mix::gcd(&counts);
    counts.iter_mut().for_each(|count| *count /= rounds);
    let items: u64 = counts.iter().sum();
    if !(1..=limits::CYCLE_ITEMS).contains(&items) {
        let limit = limits::grouped(limits::CYCLE_ITEMS);
        let message =
            format!("the cycle has {items} items; --compare needs 1, and its limit is {limit}");
        return Err(Failure::usage(message));
    }
    let rival = |(method, title, rule): (_, _, Rule)| Rival {
        method,
        title,
        evenness: Evenness::of(&Cycle::table(rule(&counts), counts.len()), rounds),
    };
    Ok(RULES.map(rival).into())
}
