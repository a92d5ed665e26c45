//! `levelfeed simulate`: a line's stations in virtual time, with our sequence and with another.

mod outcome;
mod sequences;
mod svg;
mod text;

use std::io::Write;
use std::path::PathBuf;

use levelfeed_model::{limits, name};
use serde_json::json;

use super::output::{tell_warnings, write_json};
use super::{Failure, line_choice};
use outcome::Outcome;

const EXAMPLES: &str = "\
Examples:
  levelfeed simulate breakers.toml
  levelfeed simulate breakers.toml --items 5000 --svg > buffers.svg
  levelfeed simulate levelfeed.toml --line assembly --against yesterday.csv";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A config whose line has stations
    config: PathBuf,
    /// The line, if the config has several
    #[arg(long, short)]
    line: Option<String>,
    /// How many items to run; a repeating mix goes round again [default: the sum of the counts]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=limits::CYCLE_ITEMS))]
    items: Option<u64>,
    /// What to compare with: `batches`, or a file with your own sequence of products or refs
    #[arg(long, value_name = "batches|FILE", default_value = "batches")]
    against: PathBuf,
    /// Print a picture of each buffer over time
    #[arg(long, conflicts_with = "json")]
    svg: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args, out: &mut impl Write) -> Result<(), Failure> {
    let config = levelfeed_config::load(&args.config).config?;
    let mut warnings = config.warnings.clone();
    let (settings, source) = line_choice::pick(config, args.line.as_deref())?;
    let mut settings = super::book::offline::as_order_list(settings, source)?;
    if settings.repeats() {
        settings.mix = settings.mix.in_whole_lots();
    }
    if settings.stations.is_empty() {
        return Err(Failure::usage(
            "the line has no stations to simulate; add a [[line.NAME.station]] with a `name` and its `work` for each",
        ));
    }
    let count = sequences::length(&settings, args.items)?;
    let title = name::printable(&args.against.to_string_lossy());
    // Before the search, so that a bad file is refused at once.
    let own =
        (title != "batches").then(|| sequences::own(&settings.mix, &args.against, args.items));
    let (own, levelled) = (own.transpose()?, sequences::levelled(&settings, count)?);
    let other = own.unwrap_or_else(|| sequences::batches(&settings.mix, &levelled));
    warnings.extend(sequences::difference(&levelled, &other, &title));
    warnings.extend(outcome::doubtful_work(&settings, &levelled));
    let outcomes = [
        Outcome::of("levelled".into(), &settings, &levelled)?,
        Outcome::of(title, &settings, &other)?,
    ];
    if args.json {
        let [levelled, against] = outcomes.each_ref().map(Outcome::to_json);
        return Ok(write_json(
            out,
            &json!({"levelled": levelled, "against": against, "warnings": warnings}),
        )?);
    }
    tell_warnings(&warnings);
    Ok(if args.svg { svg::write(&outcomes, out) } else { text::write(&outcomes, out) }?)
}
