//! Planning for a line with rules.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use levelfeed_model::{Symbol, Variant};

use super::Found;
use super::schedule::{Draft, Leg, Schedule};
use super::situation::Situation;
use crate::rules::{Approach, Arranged, Breaks, OldPlan, REPAIRED, Task};
use crate::{LeadInAndCycle, Quality, Solution};

pub(super) fn quick(situation: &Situation) -> Draft {
    let task = task(situation);
    if situation.starts_afresh() {
        return draft(situation, &task, &task.quick(&[]), Vec::new());
    }
    if !situation.demand.repeats() {
        return draft(
            situation,
            &task,
            &task.quickly_repaired(&old_plan(situation, &task)),
            Vec::new(),
        );
    }
    let cycle = task.quick(&cycle_in_force(situation, &task));
    let lead_in =
        task.lead_in(&cycle.word, &approach(situation, &task), 0, &AtomicBool::new(false));
    draft(situation, &task, &cycle, lead_in.word)
}

pub(super) fn search(situation: &Situation, stop: &AtomicBool) -> Found {
    if situation.mix().total() == 0 {
        return Found::default();
    }
    let task = task(situation);
    let draft = if situation.starts_afresh() {
        Some(draft(situation, &task, &task.afresh(stop, &mut |_| {}), Vec::new()))
    } else if situation.demand.repeats() {
        better_cycle(situation, &task, stop)
    } else {
        better_finish(situation, &task, stop)
    };
    Found { draft, known: None }
}

impl Situation {
    /// Then the line gives what `levelfeed plan` prints.
    fn starts_afresh(&self) -> bool {
        self.is_fresh && (!self.demand.repeats() || self.recent.word.is_empty())
    }
}

fn task(situation: &Situation) -> Task<'_> {
    Task::new(situation.mix(), situation.demand.shape(), &situation.recent)
}

fn better_finish(situation: &Situation, task: &Task, stop: &AtomicBool) -> Option<Draft> {
    let old = task.given(&coming(situation, task))?;
    let is_repair =
        situation.coming.last().is_some_and(|leg| leg.schedule.quality.method == REPAIRED);
    let found = match is_repair {
        true => task.repaired(old.word.clone(), stop),
        false => task.improved(old.word.clone(), stop, &mut |_| {}),
    };
    // Even with no gain, a full search settles the plan.
    let found = if found.costs > old.costs { old.clone() } else { found };
    let is_news = found.costs < old.costs || found.is_optimal() || !is_repair;
    is_news.then(|| draft(situation, task, &found, Vec::new()))
}

fn better_cycle(situation: &Situation, task: &Task, stop: &AtomicBool) -> Option<Draft> {
    let (old, approach) =
        (task.given(&cycle_in_force(situation, task))?, approach(situation, task));
    let coming: Vec<_> = approach.coming.iter().flatten().copied().collect();
    let old_excess = task.lead_in_excess(&old.word, &coming);
    let lead_in_to =
        |cycle: &Arranged| task.lead_in(&cycle.word, &approach, situation.mix().effort, stop);
    let mut found = task.afresh(stop, &mut |_| {});

    let gain_tier = found.costs.iter().zip(&old.costs).position(|(new, old)| new != old);
    if let Some(gain_tier) = gain_tier.filter(|_| found.costs < old.costs) {
        let lead_in = lead_in_to(&found);
        // A gain in every round is worth a loss on the way there, unless that is at an earlier tier.
        if lead_in.excess[..gain_tier] <= old_excess[..gain_tier]
            && lead_in.excess[0] <= old_excess[0]
        {
            return Some(draft(situation, task, &found, lead_in.word));
        }
    }
    // If the cycle in force is as good, a proof holds for it too.
    found = if gain_tier.is_none() { found.with_word(old.word) } else { old };
    let lead_in = lead_in_to(&found);
    let is_news =
        lead_in.excess < old_excess || (lead_in.excess == old_excess && found.is_optimal());
    is_news.then(|| draft(situation, task, &found, lead_in.word))
}

fn draft(situation: &Situation, task: &Task, arranged: &Arranged, lead_in: Vec<u32>) -> Draft {
    let Solution { products, cycle, quality, assignment } = task.solution(arranged);
    let (rules, repeats) = (&situation.mix().rules, situation.demand.repeats());
    let items = task.stretch([&lead_in[..], &arranged.word].concat());
    let breaks = if repeats {
        Breaks::of_sequence(rules, &situation.recent, &items, lead_in.len())
    } else {
        Breaks::of_order(rules, &situation.recent, &items)
    };
    let sequence = LeadInAndCycle { lead_in: task.symbols(&lead_in), cycle };
    let schedule = Schedule {
        products,
        sequence,
        quality,
        lanes: 1,
        repeats,
        centre: 0.0,
        breaks,
        assignment,
        unsearched: None,
    };
    Draft { schedule, position: 0 }
}

/// The rows of a list are followed by their refs, so that a row which goes frees its own place.
fn old_plan(situation: &Situation, task: &Task) -> OldPlan {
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
            old.word.push(place_of(variant, task));
        }
    }
    old
}

fn place_of(variant: &Variant, task: &Task) -> Option<u32> {
    task.variant_counts()
        .binary_search_by(|entry| entry.variant.cmp(variant))
        .ok()
        .map(|place| place as u32)
}

/// The rest of an order as it is planned.
fn coming(situation: &Situation, task: &Task) -> Vec<Option<u32>> {
    // An order that follows a repeating mix, or a far longer one, has no use for all of that.
    let most = 2 * situation.mix().total();
    let mut word = Vec::new();
    for leg in &situation.coming {
        word.extend(variants_of(
            &leg.schedule,
            leg.position,
            leg.len.min(most - word.len() as u64),
            task,
        ));
    }
    word
}

/// The repeating schedule with rules that the line is following, and its position there.
fn ruled_in_force(situation: &Situation) -> Option<(&Arc<Schedule>, u64)> {
    let (schedule, position) = situation.before.as_ref()?;
    (schedule.repeats && schedule.quality.rules.is_some()).then_some((schedule, *position))
}

fn cycle_in_force(situation: &Situation, task: &Task) -> Vec<Option<u32>> {
    // A search's plan may still lie ahead, and has the better cycle.
    let latest = situation.coming.last().map(|leg| &leg.schedule);
    let schedule = latest.filter(|it| it.repeats && it.quality.rules.is_some());
    schedule.map_or_else(Vec::new, |schedule| {
        let LeadInAndCycle { lead_in, cycle } = &schedule.sequence;
        variants_of(schedule, lead_in.len() as u64, cycle.period(), task)
    })
}

fn approach(situation: &Situation, task: &Task) -> Approach {
    let (pasts, counts) = (situation.of_active(&situation.pasts), situation.mix().active_counts());
    let deviations = task.variant_counts().iter().map(|entry| {
        let product = usize::from(entry.product);
        pasts[product].deviation * entry.count as f64 / counts[product] as f64
    });
    let coming = ruled_in_force(situation).map(|(schedule, position)| {
        let (led, period) =
            (schedule.sequence.lead_in.len() as u64, schedule.sequence.cycle.period());
        let round_end = led + (position + 1).saturating_sub(led).next_multiple_of(period);
        variants_of(schedule, position, round_end - position, task)
    });
    Approach { deviations: deviations.collect(), coming: coming.unwrap_or_default() }
}

/// `len` items of a schedule, each as its variant if that is still made.
fn variants_of(schedule: &Schedule, position: u64, len: u64, task: &Task) -> Vec<Option<u32>> {
    let variant_counts = task.variant_counts();
    if let Some(assignment) = &schedule.assignment {
        let variants = (position..position + len).map(|position| assignment.at(position).1);
        return variants.map(|variant| place_of(variant, task)).collect();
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
