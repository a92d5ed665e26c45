//! Planning for a line with rules or lots.

use std::sync::atomic::AtomicBool;

use levelfeed_model::VariantCount;

use super::Found;
use super::in_force::{approach, begun_lot, coming, cycle_in_force, old_plan};
use super::schedule::{Draft, Schedule};
use super::situation::Situation;
use crate::rules::{Arranged, Breaks, Lots, REPAIRED, Task, Transitions};
use crate::{LeadInAndCycle, PerItem, Solution};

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
    let variants = situation.mix().variant_counts();
    let begun = match is_rest_of_a_lot(situation, &variants) {
        true => Vec::new(),
        false => begun_lot(situation, &variants),
    };
    let lots = Lots::new(variants, if situation.demand.repeats() { &[] } else { &begun });
    Task::of_lots(situation.mix(), lots, begun, situation.demand.shape(), &situation.recent)
}

/// Whether all that is left of an order finishes a lot. A task must have some items to arrange.
fn is_rest_of_a_lot(situation: &Situation, variants: &[VariantCount]) -> bool {
    let items = || begun_lot(situation, variants).len() as u64;
    !situation.demand.repeats() && items() == situation.mix().total()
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
    let [led, lots] = [&lead_in, &arranged.word].map(|word| task.lots().items_of(word));
    let lead_in = [task.begun(), &led.concat()].concat();
    let items = task.stretch([&lead_in[..], &lots.concat()].concat());
    let lead_in = if repeats { &lead_in[..] } else { &[] };
    let breaks = if repeats {
        Breaks::of_sequence(rules, &situation.recent, &items, lead_in.len())
    } else {
        Breaks::of_order(rules, &situation.recent, &items)
    };
    let mut transitions =
        Transitions::of(rules, &situation.recent, &items, repeats.then_some(lead_in.len()));
    if is_rest_of_a_lot(situation, &task.lots().variants) {
        transitions.in_lot = PerItem::once(vec![true; items.word.len()]);
    } else if situation.mix().has_lots() || !task.begun().is_empty() {
        let mut opening = [vec![true; task.begun().len()], in_lot(&led)].concat();
        let repeated = in_lot(&lots);
        transitions.in_lot = match repeats {
            true => PerItem { opening, repeated },
            false => {
                opening.extend(repeated);
                PerItem::once(opening)
            }
        };
    }
    let sequence = LeadInAndCycle { lead_in: task.symbols(lead_in), cycle };
    let schedule = Schedule {
        products,
        sequence,
        quality,
        lanes: 1,
        repeats,
        centre: 0.0,
        breaks,
        transitions,
        assignment,
        unsearched: None,
    };
    Draft { schedule, position: 0 }
}

/// For each item of some lots, whether it follows another of its lot.
fn in_lot(lots: &[&[u32]]) -> Vec<bool> {
    lots.iter().flat_map(|lot| (0..lot.len()).map(|nth| nth > 0)).collect()
}
