//! Runs the solver that a mix needs, in sight of the person who waits for it.

use std::io;

use levelfeed_model::{Mix, RowAssignment};
use levelfeed_solver::rules::{self, Task};
use levelfeed_solver::{Solution, level};

use super::progress::{self, Shown, Watched};
use super::rules::Setting;

pub(super) struct Found {
    /// `None` if the mix has no items.
    pub solution: Option<Solution>,
    /// From `--exact`, which may prove more than the plain lower bound.
    pub proven_bound: Option<u128>,
    /// How many a search under rules priced.
    pub moves: Option<u64>,
}

pub(super) fn run(setting: &Setting, is_exact: bool) -> io::Result<Watched<Found>> {
    let Setting { mix, shape, before } = setting;
    let unproven = |solution| Found { solution, proven_bound: None, moves: None };
    if mix.needs_no_search() {
        let found = unproven(Solution::find(mix, &Default::default()));
        Ok(Watched { found, was_interrupted: false })
    } else if is_exact {
        prove(mix)
    } else if !mix.has_rules_or_lots() {
        progress::watch(Shown::OnTerminal, |stop, _| unproven(Solution::find(mix, stop)))
    } else {
        progress::watch(Shown::OnTerminal, |stop, tell| {
            let mut report = |progress: &rules::Progress| tell(standing(progress));
            let task = Task::new(mix, *shape, before);
            let arranged = task.afresh(stop, &mut report);
            Found { moves: Some(arranged.priced_moves), ..unproven(Some(task.solution(&arranged))) }
        })
    }
}

pub(super) fn sequence<'a>(
    mix: &Mix,
    solution: &'a Solution,
) -> impl Iterator<Item = &'a str> + use<'a> {
    let symbols = (0..mix.total()).zip(solution.cycle.symbols(0));
    symbols.map(|(_, symbol)| solution.products[usize::from(symbol)].as_str())
}

/// For an order list, the row of each item.
pub(super) fn rows(mix: &Mix, solution: &Solution) -> Option<RowAssignment> {
    let by_product = || mix.list.as_ref()?.assign_to_products(sequence(mix, solution));
    solution.assignment.clone().or_else(by_product)
}

fn prove(mix: &Mix) -> io::Result<Watched<Found>> {
    progress::watch(Shown::AlsoInLog, |stop, tell| {
        let mut report = |level::Progress { nodes, best, bound }| {
            tell(format!("{nodes} nodes: best {best}, bound {bound}"));
        };
        let leveled = level::solve_exactly(&mix.active_counts(), mix.effort, stop, &mut report);
        let proven_bound = Some(leveled.bound);
        Found { solution: Some(Solution::leveled(mix, leveled)), proven_bound, moves: None }
    })
}

/// Short enough for one row of a terminal, which is all that can be overwritten.
fn standing(rules::Progress { done, costs }: &rules::Progress) -> String {
    const SHOWN_PRIORITIES: usize = 5;
    let costs: Vec<_> = costs.iter().take(SHOWN_PRIORITIES).map(u64::to_string).collect();
    format!("{:.0}% done: costs {}", done * 100.0, costs.join(" / "))
}
