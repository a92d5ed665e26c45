//! `analyze --config`: the line under whose rules a sequence is scored.

use std::collections::BTreeMap;
use std::path::PathBuf;

use levelfeed_line::Settings;
use levelfeed_model::name;
use levelfeed_solver::Stretch;

use crate::cli::rules::{self, Assessment, Setting};
use crate::cli::{Failure, line_choice};

/// The products whose counts a warning gives.
const LISTED_PRODUCTS: usize = 8;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Args {
    /// Score it under the rules of a line of this config: as an order if the line has one
    #[arg(long, value_name = "CONFIG")]
    config: Option<PathBuf>,
    /// That line, if the config has several
    #[arg(long, short, requires = "config")]
    line: Option<String>,
    /// The items that went before: one product per line, oldest first; - is standard input
    #[arg(long, value_name = "FILE", requires = "config")]
    pub after: Option<PathBuf>,
}

impl Args {
    pub fn read(&self, warnings: &mut Vec<String>) -> Result<Option<Settings>, Failure> {
        let Some(path) = &self.config else { return Ok(None) };
        let config = levelfeed_config::load(path).config?;
        warnings.extend(config.warnings.iter().cloned());
        let (settings, source) = line_choice::pick(config, self.line.as_deref())?;
        crate::cli::book::offline::as_order_list(settings, source).map(Some)
    }

    /// `rows` are the items of `sequence`, if it was given by refs.
    pub fn assess<'a>(
        &self,
        settings: &'a Settings,
        sequence: &[String],
        rows: Option<Stretch>,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Assessment<'a>>, Failure> {
        let mut counts = BTreeMap::new();
        for (number, written) in (1..).zip(sequence) {
            let product = rules::known_product(&settings.mix, written)
                .map_err(|why| Failure::usage(format!("item {number}: {why}")))?;
            *counts.entry(product).or_insert(0) += 1;
        }
        if let (Some(path), Some(doubt)) = (&self.config, other_counts(settings, &counts)) {
            warnings.push(name::printable(&format!("{}: {doubt}", path.display())));
        }
        let setting =
            Setting::new(&settings.mix, settings.shape(), self.after.as_deref(), warnings)?;
        Ok(match rows {
            Some(rows) => setting.assess_items(rows),
            None => setting.assess(sequence.iter().map(String::as_str)),
        })
    }
}

/// A sequence that leaves out the difficult items would score well for the wrong reason.
fn other_counts(settings: &Settings, counts: &BTreeMap<&str, u64>) -> Option<String> {
    let differences = settings.mix.products.iter().filter_map(|(name, product)| {
        let (found, wanted) = (counts.get(name.as_str()).copied().unwrap_or(0), product.count);
        (found != wanted).then(|| format!("{name:?} {found} for {wanted}"))
    });
    let mut listed: Vec<_> = differences.take(LISTED_PRODUCTS + 1).collect();
    if let Some(one_more) = listed.get_mut(LISTED_PRODUCTS) {
        *one_more = "...".into();
    }
    (!listed.is_empty()).then(|| {
        format!(
            "the sequence has other counts than the line, and is scored as it is: {}",
            listed.join(", ")
        )
    })
}
