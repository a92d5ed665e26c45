//! `levelfeed analyze`: scores a sequence from elsewhere, taken as one cycle or as a line's order.

mod line;

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

use levelfeed_model::{Mix, Symbol, limits, name};
use levelfeed_solver::moments::Gaps;
use levelfeed_solver::{Cycle, Evenness, level};
use serde::Serialize;

use super::output::{tell_warnings, write_json};
use super::rules::{self, Assessment};
use super::scores::{self, Scores};
use super::table::{self, row};
use super::{Failure, picture, sequence_file, text_file};

const EXAMPLES: &str = "\
Examples:
  levelfeed analyze A B A A B
  levelfeed analyze --letters AAAAAAAABBBB --moments 3
  levelfeed analyze --file yesterday.txt
  levelfeed analyze --file today.txt --config levelfeed.toml --after yesterday.txt";

/// Within these, finding the optimum to compare with takes no time worth noticing.
const PROOF_ITEMS: u64 = 200;
const PROOF_NODES: u64 = 5_000_000;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The sequence, as each item's product
    #[arg(value_name = "PRODUCT", required_unless_present = "file")]
    sequence: Vec<String>,
    /// Read them from a file: one per line, with commas between, or as levelfeed prints items; - is standard input
    #[arg(long, conflicts_with = "sequence")]
    file: Option<PathBuf>,
    #[command(flatten)]
    line: line::Args,
    /// Take each letter as a product
    #[arg(long)]
    letters: bool,
    /// Also give the exact moments of the gaps, to the power N: raw, central and per product
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=10_000))]
    moments: Option<u32>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report<'a> {
    sequence: &'a [String],
    #[serde(flatten)]
    scores: Scores,
    optimal: bool,
    #[serde(flatten)]
    rules: rules::Json<'a>,
    warnings: &'a [String],
    /// The optimum with no rules, where it is known.
    best_sum_sq_gaps: Option<u128>,
    continuous_bound: String,
    /// For each product, how often it has each gap.
    gaps: BTreeMap<&'a String, &'a BTreeMap<u64, u64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    moments: Option<Moments<'a>>,
}

#[derive(Serialize)]
struct Moments<'a> {
    order: u32,
    raw: String,
    central: String,
    products: BTreeMap<&'a String, String>,
}

pub(super) fn run(args: &Args, out: &mut impl Write) -> Result<(), Failure> {
    if [&args.file, &args.line.after]
        .iter()
        .all(|path| path.as_deref().is_some_and(text_file::is_standard_input))
    {
        return Err(Failure::usage("--file and --after cannot both be standard input"));
    }
    let mut warnings = Vec::new();
    let settings = args.line.read(&mut warnings)?;
    let mix = settings.as_ref().map(|settings| &settings.mix);
    let mut sequence = sequence(args, mix)?;
    let rows = mix.and_then(|mix| rules::rows_of_refs(mix, &sequence));
    if let Some(rows) = &rows {
        sequence = rows.items().map(|variant| variant.product.clone()).collect();
    }
    let assessment = match &settings {
        Some(settings) => args.line.assess(settings, &sequence, rows, &mut warnings)?,
        None => None,
    };
    let products: Vec<String> = BTreeSet::from_iter(&sequence).into_iter().cloned().collect();
    if products.len() > limits::PRODUCTS {
        return Err(Failure::usage(format!(
            "there are {} products; the limit is {}",
            products.len(),
            limits::grouped(limits::PRODUCTS)
        )));
    }
    let word: Vec<_> =
        sequence.iter().map(|name| products.partition_point(|p| p < name) as Symbol).collect();
    let (gaps, cycle) = (Gaps::of(&word, products.len()), Cycle::table(word, products.len()));
    let evenness = Evenness::of(&cycle, 1);
    let best = match gaps.are_even() || products.len() <= 2 {
        true => Some(evenness.lower_bound),
        false => optimum(&cycle),
    };
    let report = Report {
        sequence: &sequence,
        scores: (&evenness).into(),
        optimal: best == Some(evenness.sum_sq_gaps)
            && assessment.as_ref().is_none_or(|it| it.is_optimal),
        rules: assessment.as_ref().map(Assessment::json).unwrap_or_default(),
        warnings: &warnings,
        best_sum_sq_gaps: best,
        continuous_bound: gaps.continuous_bound().to_string(),
        gaps: products.iter().zip(gaps.by_product()).collect(),
        moments: args.moments.map(|order| Moments {
            order,
            raw: gaps.raw_moment(order).to_string(),
            central: gaps.central_moment(order).to_string(),
            products: (products.iter().enumerate())
                .map(|(product, name)| (name, gaps.product_moment(product, order).to_string()))
                .collect(),
        }),
    };
    if args.json {
        return Ok(write_json(out, &report)?);
    }
    tell_warnings(&warnings);
    let rule_rows = assessment.as_ref().map(Assessment::picture_rows).unwrap_or_default();
    let span = picture::Span::StartOf(evenness.items);
    picture::write(out, &products, &cycle, span, &rule_rows, picture::ROWS)?;
    writeln!(out)?;
    if let Some(assessment) = &assessment {
        assessment.write_text(out)?;
    }
    Ok(write_text(&report, &evenness, assessment.is_some(), out)?)
}

/// The least score of the cycle's mix, if a short proof finds it.
fn optimum(cycle: &Cycle) -> Option<u128> {
    if cycle.period() > PROOF_ITEMS {
        return None;
    }
    let stop = AtomicBool::new(false);
    let mut limit =
        |progress: level::Progress| stop.store(progress.nodes > PROOF_NODES, Ordering::Relaxed);
    let leveled = level::solve_exactly(&cycle.counts(), Mix::DEFAULT_EFFORT, &stop, &mut limit);
    leveled.optimal.then_some(leveled.bound)
}

fn write_text(
    report: &Report,
    evenness: &Evenness,
    has_rules: bool,
    out: &mut impl Write,
) -> io::Result<()> {
    scores::write(out, evenness)?;
    let verdict = match report.best_sum_sq_gaps {
        _ if report.optimal => "yes".into(),
        _ if has_rules => "not proven".into(),
        Some(best) => format!("no: the best cycle scores {best}"),
        None => format!("not proven: {} above the bound", evenness.excess()),
    };
    writeln!(out, "optimal              {verdict}\n")?;
    let mut rows = vec![row!["product", "shortest gap", "longest gap"]];
    for (name, gaps) in &report.gaps {
        let [shortest, longest] =
            [gaps.keys().next(), gaps.keys().next_back()].map(|gap| gap.unwrap_or(&0));
        rows.push(row![name, shortest, longest]);
    }
    let Some(Moments { order, raw, central, products }) = &report.moments else {
        return table::write(out, "", &rows);
    };
    let column = std::iter::once(format!("moment {order}")).chain(products.values().cloned());
    rows.iter_mut().zip(column).for_each(|(row, cell)| row.push(cell));
    table::write(out, "", &rows)?;
    writeln!(out, "\nmoment {order}: raw {raw}, central {central}")
}

fn sequence(args: &Args, mix: Option<&Mix>) -> Result<Vec<String>, Failure> {
    let mut words = args
        .file
        .as_deref()
        .map_or_else(|| Ok(args.sequence.clone()), |path| sequence_file::read(path, mix))?;
    if args.letters {
        words = words.concat().chars().filter(|c| !c.is_whitespace()).map(String::from).collect();
    }
    if words.is_empty() || words.len() as u64 > limits::CYCLE_ITEMS {
        let (items, limit) = (words.len(), limits::grouped(limits::CYCLE_ITEMS));
        return Err(Failure::usage(format!(
            "the sequence has {items} items; it needs 1, and the limit is {limit}"
        )));
    }
    let check = |(place, word): (usize, &String)| {
        name::parse(word)
            .map_err(|why| Failure::usage(format!("item {}: the name {why}", place + 1)))
    };
    words.iter().enumerate().map(check).collect()
}
