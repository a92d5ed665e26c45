//! The one question that every edit asks: with this demand and this past, what comes next?
//!
//! [`quick`] answers at once. [`Search`] may then find a better answer.

mod demand;
mod entering;
mod in_force;
mod make_up;
mod ruled;
mod schedule;
mod search;
mod situation;

use levelfeed_model::Objective;

use super::level::onward;
pub use super::level::onward::{CALM_ITEMS, Pace, Past};
use super::{Cycle, Solution, book};
pub use demand::{Demand, Rows};
pub use make_up::{MakeUp, net_debts};
pub use schedule::{Draft, Found, Leg, Schedule};
pub use search::Search;
pub use situation::Situation;
use situation::Solver;

/// The plan that takes no search, or `None` if there is nothing to make.
pub fn quick(situation: &Situation) -> Option<Draft> {
    quick_slots(situation).map(|draft| situation.assigned(draft))
}

fn quick_slots(situation: &Situation) -> Option<Draft> {
    if situation.demand.items() == 0 {
        return None;
    }
    Some(match situation.solver() {
        Solver::Book(queue) => book::quick(queue, situation.mix(), &situation.recent).into(),
        Solver::Rules => ruled::quick(situation),
        Solver::Onward => levelled_onward(situation),
        Solver::WholeCycle => entering::draft(situation, Solution::at_once(situation.mix())?),
    })
}

fn levelled_onward(situation: &Situation) -> Draft {
    let (paces, guide) = (situation.paces(), situation.guide());
    let sequence = match situation.demand {
        Demand::Repeating(_) => onward::repeat(&paces, &guide),
        Demand::Book(_) => Cycle::table(onward::finish(&paces, &guide), paces.len()).into(),
    };
    situation.draft(sequence, "quick")
}

/// Whether a search could do better than `quick`, the answer to `situation`.
pub fn is_worth_a_search(situation: &Situation, quick: &Draft) -> bool {
    let (mix, optimal) = (situation.mix(), quick.schedule.quality.optimal);
    match (situation.solver(), mix.objective) {
        (Solver::Book(_) | Solver::Rules, _) => !optimal && mix.effort > 0,
        (_, Objective::Contrast { lanes, .. }) => lanes > 2 && (situation.is_fresh || !optimal),
        // Even at a score that cannot be beaten, the search may settle ties another way.
        _ if situation.is_fresh => !mix.needs_no_search() && mix.effort > 0,
        _ if situation.demand.repeats() => !optimal,
        (solver, _) => matches!(solver, Solver::Onward) && mix.effort > 0,
    }
}
