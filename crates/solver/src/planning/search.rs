//! Looks for a better plan than the one in force.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::schedule::{Draft, Found, Schedule};
use super::situation::{Situation, Solver};
use super::{entering, ruled};
use crate::level::{self, onward};
use crate::{Cost, Cycle, Quality, Solution, book, contrast, rules};

/// The tables of contrast's enumeration, beyond what a level search of that size holds.
const ENUMERATION_BYTES: u64 = 64 << 20;

#[derive(Clone, Debug)]
pub struct Search {
    /// Where the result would take over from the plan in force.
    pub situation: Situation,
    /// The best cycle of a repeating mix, if an earlier search found it and came too late.
    pub known: Option<Arc<Solution>>,
    /// The plan has had its search, and its horizon has moved since.
    pub is_further: bool,
}

impl Schedule {
    /// About what a search for a better one takes.
    pub fn search_cost(&self, effort: u32) -> Cost {
        if let Some(scores) = &self.quality.rules {
            return rules::search_cost(self.sequence.cycle.period(), scores.verdicts.len(), effort);
        }
        let mut cost = level::cost(self.sequence.cycle.period(), effort);
        if self.lanes > 1 {
            cost.bytes += ENUMERATION_BYTES;
        }
        cost
    }
}

impl Search {
    /// Once `stop` is set it soon returns, with a result that is sound but may be poor.
    pub fn run(self, stop: &AtomicBool) -> Found {
        let Self { situation, known, is_further } = self;
        let only = |draft| Found { draft, known: None };
        let found = match situation.solver() {
            Solver::Book(queue) => {
                let found =
                    book::search(queue, situation.mix(), &situation.recent, is_further, stop);
                only(found.map(Draft::from))
            }
            Solver::Rules => ruled::search(&situation, stop),
            Solver::Onward if !situation.demand.repeats() => only(better_finish(&situation, stop)),
            Solver::Onward | Solver::WholeCycle => Self::find_cycle(&situation, known, stop),
        };
        Found { draft: found.draft.map(|draft| situation.assigned(draft)), ..found }
    }

    fn find_cycle(situation: &Situation, known: Option<Arc<Solution>>, stop: &AtomicBool) -> Found {
        let find = || Solution::find(situation.mix(), stop).map(Arc::new);
        let Some(best) = known.or_else(find) else { return Found::default() };
        let draft = if matches!(situation.solver(), Solver::Onward) {
            better_cycle(situation, &best, stop)
        } else {
            let is_better = situation.is_fresh || has_more_contrast(situation, &best);
            is_better.then(|| entering::draft(situation, Solution::clone(&best)))
        };
        Found { draft, known: Some(best).filter(|_| situation.demand.repeats()) }
    }
}

fn better_finish(situation: &Situation, stop: &AtomicBool) -> Option<Draft> {
    if situation.mix().total() == 0 {
        return None;
    }
    let (paces, guide) = (situation.paces(), situation.guide());
    let word = onward::improve_finish(&paces, &guide, situation.mix().effort, stop)?;
    Some(situation.draft(Cycle::table(word, paces.len()).into(), "search"))
}

fn better_cycle(situation: &Situation, best: &Solution, stop: &AtomicBool) -> Option<Draft> {
    let (old, position) = situation.before.as_ref()?;
    let Quality { method, optimal, evenness, .. } = &best.quality;
    let mut draft = if evenness.sum_sq_gaps < old.quality.evenness.sum_sq_gaps {
        let (paces, guide) = (situation.paces(), situation.guide());
        let effort = situation.mix().effort;
        situation.draft(onward::join(&paces, &guide, best.cycle.word()?, effort, stop)?, method)
    } else if *optimal {
        // The cycle in force is as good, so the proof holds for it too.
        Draft { schedule: Schedule::clone(old), position: *position }
    } else {
        return None;
    };
    draft.schedule.quality.method.clone_from(method);
    draft.schedule.quality.optimal = *optimal;
    Some(draft)
}

fn has_more_contrast(situation: &Situation, best: &Solution) -> bool {
    let Some(found) = best.quality.contrast else { return false };
    best.quality.optimal || contrast_in_force(situation).is_none_or(|old| found.score > old)
}

/// The score of the plan in force over as many items as the demand has, in whole positions.
fn contrast_in_force(situation: &Situation) -> Option<f64> {
    let (old, position) = situation.before.as_ref()?;
    let load = |name: &String| situation.mix().products.get(name)?.load;
    let loads: Vec<_> = old.products.iter().map(load).collect::<Option<_>>()?;
    let items = situation.mix().total() / old.lanes * old.lanes;
    let symbols = old.sequence.symbols(position - position % old.lanes).take(items as usize);
    let coming: Vec<_> = symbols.map(|symbol| loads[usize::from(symbol)]).collect();
    Some(contrast::score(&coming, old.lanes as usize, situation.mix().objective.power()?))
}
