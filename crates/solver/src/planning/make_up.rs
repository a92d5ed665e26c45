//! Making up what a repeating mix owes after a block.
//!
//! A debt can be far larger than the deviation that a plan corrects. So it is paid through the
//! demand: for a known number of items the line follows another cycle, which is a few rounds of the
//! plain one with extra items of what is owed. That cycle is kept short, because rules and contrast
//! bunch a product within it. Debts that no short cycle pays together are paid in stages.

use std::iter;

use levelfeed_model::{Mix, Objective, limits};

use crate::rules::crowding;

/// The promised limits on each product meanwhile, as multiples of its share.
const MOST_OF_SHARE: f64 = 1.5;
const LEAST_OF_SHARE: f64 = 0.5;
/// The aim is a little lower, so that a short stretch of whole items keeps to the limit too.
const AIMED_SHARE: f64 = 1.4;
/// How much longer than aimed a stretch may be, for the sake of a short cycle.
const LONGEST_OF_AIMED: f64 = 1.25;
const LONGEST_OF_AIMED_IF_BUNCHED: f64 = 1.5;
/// Each stage has a plan of its own. The last pays all that is left.
const MOST_STAGES: usize = 8;
/// A cycle grows past this only if it must, and not to pay more exactly. Takers wait for its plan.
const LONG_CYCLE_ITEMS: u64 = 20_000;
/// Less than this part of an item is not worth a plan.
const LEAST_DEBT: f64 = 0.01;
/// The part of a rule's spare room that making up may use. With none left, a plan is hard to find.
const ROOM_USED: f64 = 0.8;
/// How many times longer a stretch may grow for the sake of the rules.
const MOST_SLOWED: f64 = 64.0;

#[derive(Clone, Debug)]
pub struct MakeUp {
    /// The mix to follow, and for how many items.
    pub demand: Mix,
    pub items: u64,
    /// The part of each slot that is due to each active product. These pay the debts exactly, and
    /// what the counts of `demand` differ from them is an ordinary deviation.
    pub rates: Vec<f64>,
}

/// The plain cycle, and the items owed of each of its products.
struct Arrears {
    counts: Vec<u64>,
    debts: Vec<f64>,
    longest_cycle: u64,
    longest_of_aimed: f64,
}

/// A cycle that pays the debts in `items` items, with no product more than `error` items off.
struct Payment {
    counts: Vec<u64>,
    items: f64,
    error: f64,
}

/// Takes from each debt what all products owe alike, as no one is behind by that.
pub fn net_debts(counts: &[u64], debts: &[f64]) -> Vec<f64> {
    let rounds = counts.iter().zip(debts).map(|(&count, debt)| debt / count as f64);
    let common = rounds.fold(f64::INFINITY, f64::min);
    counts.iter().zip(debts).map(|(&count, debt)| debt - common * count as f64).collect()
}

impl MakeUp {
    /// `debts` has the items owed of each active product. Empty if there is nothing to make up, or
    /// if the rules leave no room for it.
    pub fn stages(mix: &Mix, debts: &[f64]) -> Vec<Self> {
        let (in_lots, lots) = (in_lots(mix), lots_of(mix));
        let debts: Vec<_> = debts.iter().zip(&lots).map(|(debt, &lot)| debt / lot as f64).collect();
        Self::stages_in_lots(&in_lots, &debts).into_iter().map(|it| it.in_items(&lots)).collect()
    }

    fn in_items(self, lots: &[u64]) -> Self {
        if lots.iter().all(|&lot| lot == 1) {
            return self;
        }
        let rates = self.rates.iter().zip(lots).map(|(rate, &lot)| rate * lot as f64);
        let items_per_lot: f64 = rates.clone().sum();
        Self {
            demand: in_items(&self.demand),
            items: ((self.items as f64 * items_per_lot).round() as u64).min(limits::COUNT),
            rates: rates.map(|rate| rate / items_per_lot).collect(),
        }
    }

    /// Here and below, a whole lot counts as one item.
    fn stages_in_lots(mix: &Mix, debts: &[f64]) -> Vec<Self> {
        let debts = net_debts(&mix.active_counts(), debts);
        let at_once = is_worth_paying(&debts).then(|| Self::of(mix, debts.clone())).flatten();
        let Some(at_once) = at_once else { return Vec::new() };
        if !is_bunched(mix) {
            return vec![at_once];
        }
        let is_far_shorter = |stage: &Self| 3 * stage.demand.total() <= 2 * at_once.demand.total();
        let layers = layers(&mix.active_counts(), debts).into_iter();
        let stages = layers.map(|layer| Self::of(mix, layer).filter(is_far_shorter));
        stages.collect::<Option<_>>().unwrap_or_else(|| vec![at_once])
    }

    fn of(mix: &Mix, debts: Vec<f64>) -> Option<Self> {
        let arrears = Arrears::new(mix, debts);
        let shortest = arrears.shortest_stretch();
        let lengths = iter::successors(Some(shortest), |items| Some(items * 1.1));
        let mut too_few = 0.0;
        for aimed in lengths.take_while(|&items| items <= shortest * MOST_SLOWED) {
            let Some(Payment { counts, items, .. }) = arrears.payment_over(aimed, too_few) else {
                continue;
            };
            let make_up = Self {
                demand: mix.with_active_counts(counts).filling_its_lanes(),
                // A float counts no further. The rest of such a debt waits for the next edit.
                items: (items.ceil() as u64).min(limits::COUNT),
                rates: arrears.rates_over(items.ceil()),
            };
            if make_up.leaves_room_in(mix) {
                return Some(make_up);
            }
            too_few = items.max(aimed);
        }
        None
    }

    /// Whether each rule that the counts of `plain` allow to be met still can be.
    fn leaves_room_in(&self, plain: &Mix) -> bool {
        plain.rules.iter().all(|rule| {
            let [before, now] = [plain, &self.demand].map(|mix| crowding(rule, &in_items(mix)));
            before > 1.0 || now <= before + ROOM_USED * (1.0 - before)
        })
    }
}

impl Arrears {
    fn new(mix: &Mix, debts: Vec<f64>) -> Self {
        // A count of 1 needs a few rounds to take an extra item in, however long a round is.
        let (counts, longest_cycle) = match mix.objective {
            Objective::Contrast { .. } => (mix.lowest_counts(), limits::CYCLE_ITEMS),
            _ if mix.has_rules_or_lots() => {
                let items_per_lot = in_items(mix).total().div_ceil(mix.total());
                (mix.active_counts(), 4 * limits::RULED_ITEMS / items_per_lot)
            }
            _ if mix.needs_no_search() => (coarse(mix.lowest_counts()), limits::COUNT),
            _ => (mix.lowest_counts(), 4 * limits::CYCLE_ITEMS),
        };
        let longest_of_aimed =
            if is_bunched(mix) { LONGEST_OF_AIMED_IF_BUNCHED } else { LONGEST_OF_AIMED };
        Self { counts, debts, longest_cycle, longest_of_aimed }
    }

    fn total(&self) -> u64 {
        self.counts.iter().sum()
    }

    /// Each product's share and debt.
    fn each(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        let total = self.total() as f64;
        self.counts.iter().zip(&self.debts).map(move |(&count, &debt)| (count as f64 / total, debt))
    }

    fn all_debts(&self) -> f64 {
        self.debts.iter().sum()
    }

    /// The fewest items within which the debts are paid, with every product near enough its share.
    fn shortest_stretch(&self) -> f64 {
        let all_debts = self.all_debts();
        let items = self.each().map(|(share, debt)| match debt / share - all_debts {
            gain if gain > 0.0 => gain / (AIMED_SHARE - 1.0),
            loss => loss / (LEAST_OF_SHARE - 1.0),
        });
        items.fold(0.0, f64::max)
    }

    fn rates_over(&self, items: f64) -> Vec<f64> {
        let plain_items = items - self.all_debts();
        self.each().map(|(share, debt)| (share * plain_items + debt) / items).collect()
    }

    /// The shortest cycle that pays within an item, or else the most exact. It takes about `items`,
    /// and more than `too_few`.
    fn payment_over(&self, items: f64, too_few: f64) -> Option<Payment> {
        let all_rounds = (items - self.all_debts()) / self.total() as f64;
        let debtors = self.debts.iter().zip(&self.counts);
        let (&debt, &count) = debtors.max_by(|left, right| left.0.total_cmp(right.0))?;
        let sizes = iter::successors(Some(1), |rounds| Some(rounds + 1 + rounds / 4));
        let sizes = sizes.take_while(|rounds| rounds * self.total() <= self.longest_cycle);
        let mut best: Option<Payment> = None;
        // Products that were blocked together owe alike, so whole rounds of them pay exactly.
        for (rounds, step) in sizes.flat_map(|rounds| [(rounds, 1.0), (rounds, count as f64)]) {
            let extra = (debt * rounds as f64 / all_rounds / step).round().max(1.0) * step;
            let payment = self.payment(rounds, debt / extra);
            let is_in_time =
                too_few < payment.items && payment.items <= items * self.longest_of_aimed;
            if !is_in_time || !self.is_within_limits(&payment.counts) {
                continue;
            }
            if payment.error <= 1.0 || rounds * self.total() > LONG_CYCLE_ITEMS {
                return Some(payment);
            }
            best = best.filter(|best| best.error <= payment.error).or(Some(payment));
        }
        best
    }

    /// With `rounds` plain rounds in a cycle that goes round `cycles` times.
    fn payment(&self, rounds: u64, cycles: f64) -> Payment {
        let extra = |debt: f64| (debt / cycles).round();
        let counts = self.counts.iter().zip(&self.debts);
        let counts: Vec<_> =
            counts.map(|(count, &debt)| count * rounds + extra(debt) as u64).collect();
        let errors = self.debts.iter().map(|&debt| (extra(debt) * cycles - debt).abs());
        let items = cycles * (rounds * self.total()) as f64 + self.all_debts();
        // The error of a float must not add an item to a stretch that is a whole number.
        Payment { counts, items: items * (1.0 - 1e-12), error: errors.fold(0.0, f64::max) }
    }

    fn is_within_limits(&self, counts: &[u64]) -> bool {
        let total: u64 = counts.iter().sum();
        let is_near = |((share, _), &count): ((f64, f64), &u64)| {
            (LEAST_OF_SHARE..MOST_OF_SHARE).contains(&(count as f64 / total as f64 / share))
        };
        total <= self.longest_cycle && self.each().zip(counts).all(is_near)
    }
}

fn lots_of(mix: &Mix) -> Vec<u64> {
    mix.active().map(|(_, product)| product.attributes.run().lot.unwrap_or(1)).collect()
}

fn in_lots(mix: &Mix) -> Mix {
    let counts = mix.active_counts().into_iter().zip(lots_of(mix));
    mix.with_active_counts(counts.map(|(count, lot)| count.div_ceil(lot)).collect())
}

fn in_items(mix: &Mix) -> Mix {
    let counts = mix.active_counts().into_iter().zip(lots_of(mix));
    mix.with_active_counts(counts.map(|(count, lot)| count * lot).collect())
}

fn is_worth_paying(debts: &[f64]) -> bool {
    debts.iter().any(|&debt| debt >= LEAST_DEBT)
}

/// Whether a product's items may stand together, so that a longer cycle has longer runs.
fn is_bunched(mix: &Mix) -> bool {
    mix.objective != Objective::Level || !mix.rules.is_empty()
}

/// Divides debts into parts, in each of which all that owe more than an item owe as many rounds.
fn layers(counts: &[u64], mut debts: Vec<f64>) -> Vec<Vec<f64>> {
    let mut layers = Vec::new();
    while is_worth_paying(&debts) {
        let each = || debts.iter().zip(counts).map(|(&debt, &count)| (debt, count as f64));
        let owed_rounds = each().filter(|&(debt, _)| debt > 1.0).map(|(debt, count)| debt / count);
        let is_last = layers.len() + 1 == MOST_STAGES;
        let rounds = owed_rounds.filter(|_| !is_last).fold(f64::INFINITY, f64::min);
        let part =
            |(debt, count): (f64, f64)| if debt > 1.0 { rounds * count } else { debt }.min(debt);
        let layer: Vec<_> = each().map(part).collect();
        debts.iter_mut().zip(&layer).for_each(|(debt, paid)| *debt -= paid);
        layers.push(layer);
    }
    layers
}

/// Counts near their limit leave no room for more. A part of them has all but the same shares.
fn coarse(counts: Vec<u64>) -> Vec<u64> {
    let part = counts.iter().sum::<u64>().div_ceil(limits::COUNT / 8);
    counts.iter().map(|count| count.div_ceil(part)).collect()
}
