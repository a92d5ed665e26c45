//! Enters a whole cycle at the position that suits the line's past best.

use levelfeed_model::Objective;

use super::demand::Demand;
use super::schedule::{Draft, Schedule};
use super::situation::Situation;
use crate::rules::{Breaks, Transitions};
use crate::{Cycle, Solution, entry};

pub(super) fn draft(situation: &Situation, solution: Solution) -> Draft {
    let Start { position, centre } = start(situation, &solution);
    let Solution { products, cycle, quality, .. } = solution;
    let (lanes, repeats) = (situation.mix().objective.lanes(), situation.demand.repeats());
    let (sequence, breaks) = (cycle.into(), Breaks::default());
    let schedule = Schedule {
        products,
        sequence,
        quality,
        lanes,
        repeats,
        centre,
        breaks,
        transitions: Transitions::default(),
        assignment: None,
        unsearched: None,
    };
    Draft { schedule, position }
}

struct Start {
    position: u64,
    centre: f64,
}

fn start(situation: &Situation, new: &Solution) -> Start {
    let objective = situation.mix().objective;
    let before = situation.before.as_ref().filter(|(old, _)| old.lanes == objective.lanes());
    // The lanes keep their turn.
    let lane = before.map_or(0, |(_, position)| position % objective.lanes());

    if let Demand::Book(rows) = &situation.demand {
        let position = match &new.cycle {
            Cycle::Esa(esa) if rows.is_begun => {
                entry::by_spacing(esa, &situation.of_active(&situation.ages))
            }
            _ if objective == Objective::Level => 0,
            _ => lane,
        };
        return Start { position, centre: 0.0 };
    }
    if situation.is_fresh {
        let centre = match &new.cycle {
            Cycle::Esa(esa) => entry::starting_centre(esa),
            Cycle::Table { .. } => 0.0,
        };
        return Start { position: 0, centre };
    }
    let same_products = before.filter(|(old, _)| old.repeats && old.products == new.products);
    let centre = same_products.map_or(0.0, |(old, _)| old.centre);
    let position = match same_products {
        Some((old, position))
            if old.sequence.lead_in.is_empty() && old.sequence.cycle == new.cycle =>
        {
            position % new.cycle.period()
        }
        _ => {
            let pasts = situation.of_active(&situation.pasts);
            let deviations: Vec<_> = pasts.iter().map(|past| past.deviation).collect();
            entry::by_deviation(&new.cycle, &deviations, centre, (lane, objective.lanes()))
        }
    };
    Start { position, centre }
}
