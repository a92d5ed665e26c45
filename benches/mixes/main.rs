//! Measures `levelfeed plan` on a set of mixes. `cargo bench --bench mixes -- --help` says how.

#[path = "../common/cpu.rs"]
mod cpu;
mod plan;
mod sets;

use std::error::Error;
use std::path::PathBuf;
use std::time::Duration;

use clap::Parser;

use crate::plan::Plan;
use crate::sets::{Mix, Seeded};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Plans each mix with the built binary. An excess is `sum_sq_gaps` less `lower_bound`.
#[derive(Parser)]
struct Options {
    /// A JSON list of mixes, each with `name`, `counts` and perhaps `best_known`
    path: Option<PathBuf>,
    /// The mixes to use when there is no file
    #[arg(long, value_enum, default_value_t, conflicts_with = "path")]
    seeded: Seeded,
    /// Skip mixes of more items than this
    #[arg(long, value_name = "N")]
    max_items: Option<u64>,
    /// Passed on to `levelfeed plan`
    #[arg(long, value_name = "N")]
    effort: Option<u32>,
    /// Ask for a proof, and interrupt it after this long
    #[arg(long, value_name = "SECONDS")]
    exact: Option<u64>,
    /// Set by `cargo bench`, and not by `cargo test --all-targets`
    #[arg(long, hide = true)]
    bench: bool,
}

struct Row {
    mix: Mix,
    plan: Plan,
    cpu: Duration,
}

impl Row {
    fn excess(&self) -> u128 {
        self.plan.sum_sq_gaps - self.plan.lower_bound
    }

    fn known_excess(&self) -> Option<u128> {
        self.mix.best_known?.checked_sub(self.plan.lower_bound)
    }

    fn webster_excess(&self) -> Option<u128> {
        Some(self.plan.score_of("webster")? - self.plan.lower_bound)
    }
}

fn main() -> Result<()> {
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let options = Options::parse();
    let mut mixes = match &options.path {
        Some(path) => sets::read(path)?,
        None => options.seeded.mixes(),
    };
    mixes.retain(|mix| options.max_items.is_none_or(|most| mix.items() <= most));

    println!(
        "{:>7} {:>8} {:>9} {:>6} {:>10} {:>9} {:>6} {:>6}  mix",
        "items", "products", "excess", "known", "webster", "deviation", "proven", "cpu s"
    );
    let mut rows = Vec::new();
    for mix in mixes {
        let patience = options.exact.map(Duration::from_secs);
        let (plan, cpu) = plan::run(&mix.counts, options.effort, patience)?;
        let row = Row { mix, plan, cpu };
        print_row(&row);
        rows.push(row);
    }
    print_summary(&rows);
    Ok(())
}

fn print_row(row: &Row) {
    let or_dash = |excess: Option<u128>| excess.map_or("-".into(), |excess| excess.to_string());
    println!(
        "{:>7} {:>8} {:>9} {:>6} {:>10} {:>9.2} {:>6} {:>6.2}  {}",
        row.mix.items(),
        row.mix.counts.len(),
        row.excess(),
        or_dash(row.known_excess()),
        or_dash(row.webster_excess()),
        row.plan.max_deviation,
        if row.plan.optimal { "yes" } else { "no" },
        row.cpu.as_secs_f64(),
        row.mix.name,
    );
}

fn print_summary(rows: &[Row]) {
    let mut deviations: Vec<f64> = rows.iter().map(|row| row.plan.max_deviation).collect();
    deviations.sort_by(f64::total_cmp);
    let Some(worst) = deviations.last() else { return };
    let slowest = rows.iter().map(|row| row.cpu).max().unwrap_or_default();

    println!("\ntotal excess   {}", rows.iter().map(Row::excess).sum::<u128>());
    print_comparison("best known", rows, Row::known_excess);
    print_comparison("webster", rows, Row::webster_excess);
    println!("max_deviation  median {:.2}, worst {worst:.2}", deviations[rows.len() / 2]);
    println!(
        "proven         {} of {}",
        rows.iter().filter(|row| row.plan.optimal).count(),
        rows.len()
    );
    println!("slowest        {:.2} s", slowest.as_secs_f64());
}

/// Compares over the mixes that have a `reference` excess.
fn print_comparison(name: &str, rows: &[Row], reference: fn(&Row) -> Option<u128>) {
    let pairs = || rows.iter().filter_map(|row| Some((row.excess(), reference(row)?)));
    let (ours, theirs) = pairs().fold((0, 0), |sum, pair| (sum.0 + pair.0, sum.1 + pair.1));
    if theirs > 0 {
        println!(
            "{name:<14} {theirs}, ratio {:.4}; worse on {}, over 1.15 times plus 10 on {}",
            ours as f64 / theirs as f64,
            pairs().filter(|(ours, theirs)| ours > theirs).count(),
            pairs().filter(|(ours, theirs)| 100 * ours > 115 * theirs + 1000).count(),
        );
    }
}
