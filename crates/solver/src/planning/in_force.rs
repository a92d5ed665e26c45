//! The plan in force, as words of a new task under rules.

use std::collections::HashMap;
use std::sync::Arc;

use levelfeed_model::{Symbol, Variant, VariantCount};

use super::schedule::{Leg, Schedule};
use super::situation::Situation;
use crate::rules::{Approach, OldPlan, Task};
use crate::{LeadInAndCycle, Quality};

/// The items that finish the lot which the line is in, as far as they are still wanted.
pub(super) fn begun_lot(situation: &Situation, variants: &[VariantCount]) -> Vec<u32> {
    let Some((schedule, position)) = &situation.before else { return Vec::new() };
    let planned = variants_of(schedule, *position, rest_of_lot(situation) as u64, variants);
    if situation.demand.repeats() || planned.is_empty() {
        return planned.into_iter().flatten().collect();
    }
    let symbol = schedule.sequence.symbols(*position).next().unwrap_or_default();
    let is_own = |&item: &u32| {
        variants[item as usize].variant.product == schedule.products[usize::from(symbol)]
    };
    // Other items of the product stand in for those that are gone.
    let others = (0..variants.len() as u32).filter(is_own);
    let others = others.flat_map(|item| std::iter::repeat_n(item, planned.len()));
    let mut left: Vec<_> = variants.iter().map(|entry| entry.count).collect();
    let is_left = |&item: &u32| {
        let count = &mut left[item as usize];
        std::mem::replace(count, count.saturating_sub(1)) > 0
    };
    let items = planned.iter().flatten().copied().chain(others).filter(is_left);
    items.take(planned.len()).collect()
}

fn rest_of_lot(situation: &Situation) -> usize {
    let before = situation.before.as_ref();
    before.map_or(0, |(schedule, position)| schedule.transitions.rest_of_lot(*position) as usize)
}

/// The coming `items` as lots, from the end of the one that has begun.
fn in_lots(mut items: Vec<Option<u32>>, situation: &Situation, task: &Task) -> Vec<Option<u32>> {
    if !task.begun().is_empty() {
        items.drain(..rest_of_lot(situation).min(items.len()));
    }
    task.lots().word_of(items)
}

/// The rows of a list are followed by their refs, so that a row which goes frees its own place.
pub(super) fn old_plan(situation: &Situation, task: &Task) -> OldPlan {
    let is_searched = |leg: &Leg| {
        let Quality { method, optimal, .. } = &leg.schedule.quality;
        !leg.schedule.repeats && (method != "quick" || *optimal || situation.mix().effort == 0)
    };
    let is_settled = situation.has_same_search && situation.coming.last().is_some_and(is_searched);
    let assigns: Option<Vec<_>> =
        situation.coming.iter().map(|leg| Some((leg.schedule.assignment.as_ref()?, leg))).collect();
    let Some((list, assigns)) = situation.mix().list.as_ref().zip(assigns) else {
        return OldPlan { word: coming(situation, task), is_settled, ..OldPlan::default() };
    };
    let mut rows: HashMap<_, _> =
        list.rows().iter().map(|row| (&row.reference, (list.variant_of(row), row.count))).collect();
    let mut old = OldPlan { is_settled, ..OldPlan::default() };
    for (assignment, Leg { position, len, .. }) in assigns {
        for (reference, was) in (*position..position + len).map(|position| assignment.at(position))
        {
            let Some((variant, left)) = rows.get_mut(reference).filter(|(_, left)| *left > 0)
            else {
                old.word.push(None);
                continue;
            };
            *left -= 1;
            old.altered.extend((*variant != was).then_some(old.word.len()));
            old.word.push(place_of(variant, &task.lots().variants));
        }
    }
    if !task.lots().are_single_items() || !task.begun().is_empty() {
        old.altered.clear();
    }
    OldPlan { word: in_lots(old.word, situation, task), ..old }
}

fn place_of(variant: &Variant, variants: &[VariantCount]) -> Option<u32> {
    variants.binary_search_by(|entry| entry.variant.cmp(variant)).ok().map(|place| place as u32)
}

/// The rest of an order as it is planned.
pub(super) fn coming(situation: &Situation, task: &Task) -> Vec<Option<u32>> {
    // An order that follows a repeating mix, or a far longer one, has no use for all of that.
    let most = 2 * situation.mix().total();
    let mut word = Vec::new();
    for leg in &situation.coming {
        word.extend(variants_of(
            &leg.schedule,
            leg.position,
            leg.len.min(most - word.len() as u64),
            &task.lots().variants,
        ));
    }
    in_lots(word, situation, task)
}

/// The repeating schedule with rules that the line is following, and its position there.
fn ruled_in_force(situation: &Situation) -> Option<(&Arc<Schedule>, u64)> {
    let (schedule, position) = situation.before.as_ref()?;
    (schedule.repeats && schedule.quality.rules.is_some()).then_some((schedule, *position))
}

pub(super) fn cycle_in_force(situation: &Situation, task: &Task) -> Vec<Option<u32>> {
    // A search's plan may still lie ahead, and has the better cycle.
    let latest = situation.coming.last().map(|leg| &leg.schedule);
    let schedule = latest.filter(|it| it.repeats && it.quality.rules.is_some());
    schedule.map_or_else(Vec::new, |schedule| {
        let LeadInAndCycle { lead_in, cycle } = &schedule.sequence;
        let lots = task.lots();
        lots.word_of(variants_of(schedule, lead_in.len() as u64, cycle.period(), &lots.variants))
    })
}

pub(super) fn approach(situation: &Situation, task: &Task) -> Approach {
    let coming = ruled_in_force(situation).map(|(schedule, position)| {
        let (led, period) =
            (schedule.sequence.lead_in.len() as u64, schedule.sequence.cycle.period());
        let round_end = led + (position + 1).saturating_sub(led).next_multiple_of(period);
        let items = variants_of(schedule, position, round_end - position, &task.lots().variants);
        in_lots(items, situation, task)
    });
    Approach { deviations: deviations(situation, task), coming: coming.unwrap_or_default() }
}

/// For each kind of lot, in lots, once the one that has begun is finished.
fn deviations(situation: &Situation, task: &Task) -> Vec<f64> {
    let (pasts, counts) = (situation.of_active(&situation.pasts), situation.mix().active_counts());
    let (begun, total) = (task.symbols(task.begun()), situation.mix().total() as f64);
    let deviation = |entry: &VariantCount| {
        let (product, items) = (usize::from(entry.product), begun.len() as f64);
        let made = if begun.first() == Some(&entry.product) { items } else { 0.0 };
        let deviation = pasts[product].deviation + made - items * counts[product] as f64 / total;
        deviation * entry.count as f64 / counts[product] as f64
    };
    task.variant_counts().iter().map(deviation).collect()
}

/// `len` items of a schedule, each as its variant if that is still made.
fn variants_of(
    schedule: &Schedule,
    position: u64,
    len: u64,
    variant_counts: &[VariantCount],
) -> Vec<Option<u32>> {
    if let Some(assignment) = &schedule.assignment {
        let variants = (position..position + len).map(|position| assignment.at(position).1);
        return variants.map(|variant| place_of(variant, variant_counts)).collect();
    }
    let place_of = |name: &String| {
        let first = variant_counts.partition_point(|entry| entry.variant.product < *name);
        variant_counts
            .get(first)
            .is_some_and(|entry| entry.variant.product == *name)
            .then_some(first as u32)
    };
    let by_symbol: Vec<_> = schedule.products.iter().map(place_of).collect();
    let symbols = schedule.sequence.symbols(position).take(len as usize);
    symbols.map(|symbol: Symbol| by_symbol[usize::from(symbol)]).collect()
}
