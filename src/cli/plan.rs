//! `levelfeed plan`: the cycle or order of a mix, with no daemon.

mod book;
mod compare;
mod csv;
mod explain;
mod input;
mod report;
mod summary;
mod times;

use std::io::Write;
use std::path::{Path, PathBuf};

use levelfeed_line::calendar::ItemTime;
use levelfeed_model::{Mix, Objective, limits};
use levelfeed_solver::level::lp;
use levelfeed_solver::rules::Shape;

use super::output::tell_warnings;
use super::progress::Watched;
use super::rules::Setting;
use super::search::{self, Found};
use super::{Failure, terminal};
use input::Input;
use report::Report;
use times::Times;

const EXAMPLES: &str = "\
Examples:
  levelfeed plan A=18 B=14 --explain
  levelfeed plan sedan=9 wagon=7 coupe=5 van=4 --compare
  levelfeed plan levelfeed.toml --line assembly
  levelfeed plan levelfeed.toml --start '2027-03-29 06:00' --list
  levelfeed plan levelfeed.toml --after yesterday.txt
  levelfeed plan monday.csv --list
  levelfeed plan export.xlsx --column ref=Serial --csv
  levelfeed plan frame=4:71.5 door=6:33 --objective contrast --lanes 2";

/// The model has a variable for every pair of items.
const LP_ITEMS: u64 = 1_500;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    input: input::Args,
    /// Let rules count against these earlier items: one product per line, oldest first; - is standard input
    #[arg(long, value_name = "FILE")]
    after: Option<PathBuf>,
    /// Show the steps by which the cycle was worked out
    #[arg(long)]
    explain: bool,
    /// Search until the cycle is proven to be the best possible; Ctrl-C gives the best so far
    #[arg(long)]
    exact: bool,
    /// Score the same mix in batches, and under three common methods
    #[arg(long)]
    compare: bool,
    /// For researchers: write the problem in LP format, for another solver
    #[arg(long, value_name = "FILE")]
    export_lp: Option<PathBuf>,
    /// Give each item its time, from this one on, by the line's takt and calendar
    #[arg(long, value_name = "TIME")]
    start: Option<String>,
    /// Print the whole sequence and nothing else, one product per line
    #[arg(long, conflicts_with_all = ["json", "explain", "compare"])]
    list: bool,
    /// Print CSV for a spreadsheet, with each item's ref and attributes
    #[arg(long, conflicts_with_all = ["json", "list", "explain", "compare"])]
    csv: bool,
    /// Show more products and all scores, as a pipe or a file always gets them
    #[arg(long, conflicts_with_all = ["json", "list", "csv"])]
    details: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args, out: &mut impl Write) -> Result<(), Failure> {
    let Input { mix, shape, mut warnings, timetable, book } = args.input.read()?;
    if let Some((settings, source)) = book {
        if args.exact
            || args.explain
            || args.compare
            || args.export_lp.is_some()
            || mix.objective != Objective::Level
        {
            return Err(Failure::usage(
                "a line with a book has no --exact, --explain, --compare, --export-lp or --objective",
            ));
        }
        let asked =
            book::Asked { start: args.start.as_deref(), after: args.after.as_deref(), warnings };
        return book::plan(settings, &source, asked, |report| {
            if !args.json {
                tell_warnings(&report.warnings);
            }
            write(report, args, Shape::Order, out)
        });
    }
    let times = args.start.as_ref().map(|start| Times::new(timetable, start)).transpose()?;
    let setting = Setting::new(&mix, shape, args.after.as_deref(), &mut warnings)?;
    if !args.json {
        tell_warnings(&warnings);
    }
    if mix.objective != Objective::Level && (args.exact || args.export_lp.is_some()) {
        return Err(Failure::usage("--exact and --export-lp are for the level objective"));
    }
    if mix.has_rules_or_lots() && (args.exact || args.export_lp.is_some()) {
        return Err(Failure::usage(
            "--exact and --export-lp know only level spacing, and this line has rules or lots; \
             a higher --effort searches for longer under them",
        ));
    }
    let comparison = args.compare.then(|| compare::rivals(&setting)).transpose()?;
    if let Some(path) = &args.export_lp {
        export(&mix, path)?;
    }
    let Watched { found: Found { solution, proven_bound, moves }, was_interrupted } =
        search::run(&setting, args.exact)?;
    let solution =
        solution.ok_or_else(|| Failure::usage("every count is 0, so there is no cycle"))?;
    let explanation = args.explain.then(|| explain::Explanation::of(&mix, &solution));
    let assignment = search::rows(&mix, &solution);
    let mut assessment = match &assignment {
        Some(assignment) => {
            setting.assess_items(assignment.iter().map(|(_, variant)| variant).collect())
        }
        None => setting.assess(search::sequence(&mix, &solution)),
    };
    if let (Some(assessment), Some(scores)) = (&mut assessment, &solution.quality.rules) {
        assessment.is_optimal |= scores.optimal;
    }
    let time_of = |(place, product): (usize, &str)| ItemTime {
        changeover: assessment.as_ref().and_then(|it| it.changeover_at(place)).unwrap_or_default(),
        takt: mix.products[product].attributes.run().takt,
    };
    let times =
        times.map(|it| it.of_items(search::sequence(&mix, &solution).enumerate().map(time_of)));
    let no_room = times.as_ref().and_then(|times| times.warning(mix.total()));
    if !args.json {
        tell_warnings(no_room.as_slice());
    }
    warnings.extend(no_room);
    let report = Report {
        mix: &mix,
        solution: &solution,
        assignment,
        assessment,
        proven_bound,
        moves,
        was_interrupted,
        comparison,
        explanation,
        warnings,
        times,
        late: None,
    };
    write(&report, args, shape, out)
}

fn write(report: &Report, args: &Args, shape: Shape, out: &mut impl Write) -> Result<(), Failure> {
    // The result of `--exact` is in the scores.
    let wants_summary = terminal::is_output() && !args.details && !args.exact;
    Ok(match (args.list, args.json) {
        _ if args.csv => csv::write(report, out),
        (true, _) => report.write_list(args.start.is_some(), out),
        (_, true) => report.write_json(out),
        _ if wants_summary => {
            summary::write(report, shape == Shape::Order, out).and_then(|()| report.write_late(out))
        }
        _ => report.write_text(out).and_then(|()| report.write_late(out)),
    }?)
}

fn export(mix: &Mix, path: &Path) -> Result<(), Failure> {
    if !(1..=LP_ITEMS).contains(&mix.total()) {
        let (items, limit) = (mix.total(), limits::grouped(LP_ITEMS));
        return Err(Failure::usage(format!(
            "the mix has {items} items; --export-lp needs 1, and its limit is {limit}"
        )));
    }
    let mut model = String::new();
    lp::write(&mix.active_counts(), &mut model).map_err(Failure::other)?;
    std::fs::write(path, model)
        .map_err(|error| Failure::other(format!("cannot write {}: {error}", path.display())))
}
