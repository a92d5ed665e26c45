//! Measures plans of days with rules. `cargo bench --bench days -- --help` says how.

mod book;
mod changes;
#[path = "../common/cpu.rs"]
mod cpu;
mod daemon;
mod day;
mod optima;
mod seeded;
mod sizes;
mod stations;
mod week;

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::error::Error;
use std::path::PathBuf;
use std::time::Duration;

use clap::Parser;

use crate::day::{Costs, Day, Planned};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Plans each day with the built binary. Costs are listed by priority.
#[derive(Parser)]
struct Options {
    /// A folder with a NAME.toml for each day, and perhaps a NAME.before and a scores.json. That has
    /// for each NAME the costs of other sequences, as in {"plant": [2, 70]} [default: seeded days]
    path: Option<PathBuf>,
    /// Only the days whose names hold one of these
    #[arg(long, value_name = "TEXT", value_delimiter = ',')]
    only: Vec<String>,
    /// In place of the seeded days, take seeded lines with `workload` rules
    #[arg(long, conflicts_with_all = ["path", "changes", "week"])]
    workload: bool,
    /// Passed on to `levelfeed plan`
    #[arg(long, value_name = "N")]
    effort: Option<u32>,
    /// Also give each day to CP-SAT for this long. `python3` must have the package ortools
    #[arg(long, value_name = "SECONDS")]
    cp_sat: Option<u32>,
    /// The folder has lines with a `changeover` rule, and an optima.json with their least costs.
    /// `python3` must have the package ortools. `--cp-sat` gives a repeating mix to its routing solver
    #[arg(long, requires = "path", conflicts_with_all = ["changes", "week"])]
    optima: bool,
    /// Instead, run each day in a daemon, and measure what scrap, blocks and exports do to its plan
    #[arg(long, conflicts_with = "cp_sat")]
    changes: bool,
    /// Instead, feed every Nth day to an order book as three daily exports
    #[arg(long, value_name = "N", conflicts_with_all = ["cp_sat", "changes"])]
    week: Option<std::num::NonZeroUsize>,
    /// Instead, measure how an order book's times and memory grow with its rows
    #[arg(long, conflicts_with_all = ["path", "cp_sat", "changes", "week"])]
    sizes: bool,
    /// Set by `cargo bench`, and not by `cargo test --all-targets`
    #[arg(long, hide = true)]
    bench: bool,
}

struct Row {
    planned: Planned,
    /// `None` for a rival that found no sequence.
    rivals: BTreeMap<String, Option<Costs>>,
}

fn main() -> Result<()> {
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let (options, scratch) = (Options::parse(), tempfile::tempdir()?);
    if options.sizes {
        return sizes::measure();
    }
    if options.workload {
        stations::write(scratch.path())?;
    } else if options.path.is_none() {
        seeded::write(scratch.path())?;
    }
    let mut days = Day::all_in(options.path.as_deref().unwrap_or(scratch.path()))?;
    days.retain(|day| {
        options.only.is_empty() || options.only.iter().any(|it| day.name.contains(it))
    });

    if let Some(folder) = options.path.as_deref().filter(|_| options.optima) {
        return optima::measure(folder, &days, options.effort, options.cp_sat);
    }
    if let Some(step) = options.week {
        let days: Vec<_> = days.into_iter().step_by(step.get()).collect();
        return week::measure(&days, options.effort, scratch.path());
    }
    if options.changes {
        changes::print_heading();
        let mut all = Vec::new();
        for day in &days {
            let outcomes = changes::measure(day, options.effort, scratch.path())?;
            changes::print_rows(&day.name, &outcomes);
            all.extend(outcomes);
        }
        changes::print_rows("all", &all);
        return Ok(());
    }
    println!(
        "{:<28} {:>6} {:>6} {:>8}  {:<18} {:<18} rivals",
        "day", "items", "cpu s", "Mmoves/s", "costs", "bounds"
    );
    let mut rows = Vec::new();
    for day in days {
        let planned = day.plan(options.effort)?;
        let mut rivals: BTreeMap<_, _> =
            day.known.iter().map(|(name, costs)| (name.clone(), Some(costs.clone()))).collect();
        rivals.insert("webster".into(), Some(planned.webster.clone()));
        if let Some(seconds) = options.cp_sat {
            rivals.insert("cp-sat".into(), day.cp_sat(seconds, scratch.path())?);
        }
        let row = Row { planned, rivals };
        print_row(&day.name, &row);
        rows.push(row);
    }
    print_summary(&rows);
    Ok(())
}

fn listed(costs: &Costs) -> String {
    costs.iter().map(u64::to_string).collect::<Vec<_>>().join("/")
}

fn print_row(name: &str, Row { planned, rivals }: &Row) {
    let rival = |(name, costs): (&String, &Option<Costs>)| {
        format!("{name} {}", costs.as_ref().map_or("none".into(), listed))
    };
    println!(
        "{name:<28} {:>6} {:>6.2} {:>8.1}  {:<18} {:<18} {}",
        planned.items,
        planned.cpu.as_secs_f64(),
        million_moves_a_second(planned.moves, planned.cpu),
        listed(&planned.costs),
        listed(&planned.bounds),
        rivals.iter().map(rival).collect::<Vec<_>>().join(", "),
    );
}

fn print_summary(rows: &[Row]) {
    let mut outcomes: BTreeMap<&String, Vec<Ordering>> = BTreeMap::new();
    for Row { planned, rivals } in rows {
        for (name, costs) in rivals {
            let outcome = costs.as_ref().map_or(Ordering::Less, |costs| planned.costs.cmp(costs));
            outcomes.entry(name).or_default().push(outcome);
        }
    }
    println!();
    for (name, outcomes) in outcomes {
        let [better, equal, worse] = [Ordering::Less, Ordering::Equal, Ordering::Greater]
            .map(|wanted| outcomes.iter().filter(|&&outcome| outcome == wanted).count());
        println!("{name:<12} better on {better}, equal on {equal}, worse on {worse}");
    }
    let plans = || rows.iter().map(|row| &row.planned);
    let (moves, cpu) = (plans().map(|it| it.moves).sum(), plans().map(|it| it.cpu).sum());
    let slowest = plans().map(|it| it.cpu).max().unwrap_or_default();
    println!(
        "at bounds    {} of {}",
        plans().filter(|it| it.costs == it.bounds).count(),
        rows.len()
    );
    println!("moves        {:.1} million a second", million_moves_a_second(moves, cpu));
    println!("slowest      {:.2} s", slowest.as_secs_f64());
}

fn million_moves_a_second(moves: u64, cpu: Duration) -> f64 {
    moves as f64 / 1e6 / cpu.as_secs_f64().max(0.01)
}
