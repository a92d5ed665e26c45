//! Making up what a repeating mix owes after a block.
//!
//! A debt can be far larger than the deviation that a plan corrects. So it is paid through the
//! demand: for a known number of items the line follows another mix, with more of what is owed.

use std::collections::BTreeMap;

use crate::limits;
use crate::sequence::rules::{Rule, RuleKind};
use crate::sequence::{Mix, Objective};

/// The promised limit on a product that is made up, as a multiple of its share.
const MOST_OF_SHARE: f64 = 1.5;
/// What it gets is a little less, so that a short stretch of whole items keeps to the limit too.
const MADE_UP_SHARE: f64 = 1.4;
/// How far another product may fall below its own share meanwhile.
const LEAST_OF_SHARE: f64 = 0.5;
/// Less than this part of an item is not worth a plan.
const LEAST_DEBT: f64 = 0.01;
/// The part of a rule's spare room that making up may use. With none left, a plan is hard to find.
const ROOM_USED: f64 = 0.8;
/// How many times longer a stretch may grow for the sake of the rules.
const MOST_SLOWED: f64 = 64.0;
/// Keeps a stretch within what a float counts exactly. The rest of such a debt waits for an edit.
const MOST_ITEMS: f64 = limits::COUNT as f64;

#[derive(Clone, Debug)]
pub(crate) struct MakeUp {
    /// The mix to follow, and for how many items.
    pub demand: Mix,
    pub items: u64,
    /// The part of each slot that is due to each active product. The counts of `demand` are these,
    /// rounded: the rates pay the debts exactly, and the rounding is an ordinary deviation.
    pub rates: Vec<f64>,
}

/// Takes from each debt what all products owe alike, as no one is behind by that.
pub(crate) fn net_debts(counts: &[u64], debts: &[f64]) -> Vec<f64> {
    let rounds = counts.iter().zip(debts).map(|(&count, debt)| debt / count as f64);
    let common = rounds.fold(f64::INFINITY, f64::min);
    counts.iter().zip(debts).map(|(&count, debt)| debt - common * count as f64).collect()
}

impl MakeUp {
    /// `debts` has the items owed of each active product. `None` if there is nothing to make up,
    /// or if the rules leave no room for it.
    pub fn of(mix: &Mix, debts: &[f64]) -> Option<Self> {
        let debts = net_debts(&mix.active_counts(), debts);
        if debts.iter().all(|&debt| debt < LEAST_DEBT) {
            return None;
        }
        if mix.objective != Objective::Level {
            return Self::in_whole_cycles(mix, &debts);
        }
        let shortest = shortest_stretch(&shares(&mix.active_counts()), &debts);
        let lengths = std::iter::successors(Some(shortest), |items| Some((items * 1.1).ceil()));
        let lengths = lengths.take_while(|&items| items <= shortest * MOST_SLOWED);
        lengths.map(|items| Self::over(items, mix, &debts)).find(|it| it.leaves_room_in(mix))
    }

    fn over(items: f64, mix: &Mix, debts: &[f64]) -> Self {
        let shares = shares(&mix.active_counts());
        let plain_items = items - debts.iter().sum::<f64>();
        let rate = |(share, debt): (&f64, &f64)| (share * plain_items + debt) / items;
        let rates: Vec<_> = shares.iter().zip(debts).map(rate).collect();

        let longest = match (mix.rules.is_empty(), mix.needs_no_search()) {
            (false, _) => limits::RULED_ITEMS,
            (true, false) => limits::CYCLE_ITEMS,
            (true, true) => limits::COUNT,
        };
        // Twice the plain cycle has room for a product at half its share.
        let period = (items as u64).max(2 * mix.lowest_counts().iter().sum::<u64>());
        let counts = apportion(period.min(longest - rates.len() as u64), &rates, &shares);
        Self { demand: mix.with_active_counts(counts), items: items.min(MOST_ITEMS) as u64, rates }
    }

    /// Contrast bunches a product within a cycle, so the cycle stays short and goes round many
    /// times. What does not fill one stays owed.
    fn in_whole_cycles(mix: &Mix, debts: &[f64]) -> Option<Self> {
        let (plain, lanes) = (mix.lowest_counts(), mix.objective.lanes());
        let owed: Vec<_> = debts.iter().map(|debt| (debt + LEAST_DEBT) as u64 / lanes).collect();
        let cycles = plain.iter().zip(&owed).map(|(count, owed)| owed / count).max()?.max(1);
        let extras: Vec<_> =
            plain.iter().zip(&owed).map(|(&it, owed)| it.min(owed / cycles)).collect();
        let counts: Vec<_> =
            plain.iter().zip(&extras).map(|(it, extra)| lanes * (2 * it + extra)).collect();
        let period: u64 = counts.iter().sum();
        (extras.iter().any(|&extra| extra > 0) && period <= limits::CYCLE_ITEMS).then(|| Self {
            rates: shares(&counts),
            demand: mix.with_active_counts(counts),
            items: cycles.saturating_mul(period).min(limits::COUNT),
        })
    }

    /// Whether each rule that the counts of `plain` allow to be met still can be.
    fn leaves_room_in(&self, plain: &Mix) -> bool {
        plain.rules.iter().all(|rule| {
            let before = crowding(rule, plain);
            before > 1.0 || crowding(rule, &self.demand) <= before + ROOM_USED * (1.0 - before)
        })
    }
}

fn shares(counts: &[u64]) -> Vec<f64> {
    let total = counts.iter().sum::<u64>() as f64;
    counts.iter().map(|&count| count as f64 / total).collect()
}

/// The fewest items within which the debts are paid, with every product near enough its share.
fn shortest_stretch(shares: &[f64], debts: &[f64]) -> f64 {
    let all_debts: f64 = debts.iter().sum();
    let items = shares.iter().zip(debts).map(|(share, debt)| match debt / share - all_debts {
        gain if gain > 0.0 => gain / (MADE_UP_SHARE - 1.0),
        loss => loss / (LEAST_OF_SHARE - 1.0),
    });
    // The error of a float must not add an item to a stretch that is a whole number.
    (items.fold(1.0, f64::max) - 1e-6).ceil()
}

/// Whole counts that add up to about `period`. None is 0, and none is rounded up past its limit.
fn apportion(period: u64, rates: &[f64], shares: &[f64]) -> Vec<u64> {
    let exact = |place: usize| rates[place] * period as f64 + 1e-6;
    let mut counts: Vec<_> = (0..rates.len()).map(|place| (exact(place) as u64).max(1)).collect();
    let may_grow = |&place: &usize| {
        let most = MOST_OF_SHARE * shares[place] * period as f64;
        (counts[place] + 1) as f64 <= most.min(exact(place) + 1.0)
    };
    let mut places: Vec<_> = (0..rates.len()).filter(may_grow).collect();
    places.sort_by(|&left, &right| exact(right).fract().total_cmp(&exact(left).fract()));
    let missing = period.saturating_sub(counts.iter().sum());
    for place in places.into_iter().take(missing as usize) {
        counts[place] += 1;
    }
    counts
}

/// How much of what a rule allows the counts of a mix use up. Above 1, no cycle can meet it.
fn crowding(rule: &Rule, mix: &Mix) -> f64 {
    let (lots, total) = (mix.lots(), mix.total() as f64);
    match &rule.kind {
        RuleKind::Limit { selector, at_most, per } => {
            let matching = lots.iter().filter(|lot| selector.matches(&lot.variant));
            let matches = matching.map(|lot| lot.count).sum::<u64>() as f64;
            if matches == 0.0 { 0.0 } else { matches * *per as f64 / (total * *at_most as f64) }
        }
        RuleKind::Batch { attribute, max_run: Some(max_run) } => {
            let mut counts = BTreeMap::new();
            for lot in &lots {
                *counts.entry(lot.variant.value(attribute)).or_insert(0) += lot.count;
            }
            counts.remove(&None);
            let commonest = counts.into_values().max().unwrap_or(0) as f64;
            commonest * (*max_run + 1) as f64 / (total * *max_run as f64)
        }
        RuleKind::Batch { .. } | RuleKind::Avoid { .. } | RuleKind::Spread { .. } => 0.0,
    }
}
