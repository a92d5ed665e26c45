//! `plan` for a line with an order book.

use std::path::Path;

use levelfeed_config::BookSource;
use levelfeed_line::Settings;
use levelfeed_solver::rules::Shape;

use super::report::Report;
use super::times::Times;
use crate::cli::book::offline::{BookPlan, OfflineBook};
use crate::cli::rules::Setting;
use crate::cli::{Failure, workday};

pub(super) struct Asked<'a> {
    pub start: Option<&'a str>,
    pub after: Option<&'a Path>,
    /// Those of the config.
    pub warnings: Vec<String>,
}

pub(super) fn plan(
    settings: Settings,
    source: &BookSource,
    Asked { start, after, mut warnings }: Asked,
    write: impl FnOnce(&Report) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let zone = settings.zone();
    let book = OfflineBook::read(
        settings,
        source,
        workday::parse_start(start.unwrap_or("now"), Some(&zone))?,
    )?;
    let mix = book.mix()?;
    let setting = Setting::new(&mix, Shape::Order, after, &mut warnings)?;
    let planned = book.plan(setting.before.clone())?;
    let BookPlan { solution, starts_ms, on_time, late, warnings: own } =
        planned.ok_or_else(|| Failure::other("the book has no row that can be built"))?;
    warnings.extend(own);

    let items = || solution.assignment.iter().flat_map(|assignment| assignment.iter());
    let mut assessment = setting.assess_items(items().map(|(_, variant)| variant).collect());
    if let Some(assessment) = &mut assessment {
        let late: std::collections::BTreeSet<_> =
            late.iter().map(|row| row.reference.as_str()).collect();
        assessment.set_on_time(on_time, items().map(|(reference, _)| late.contains(&**reference)));
        assessment.is_optimal |=
            solution.quality.rules.as_ref().is_some_and(|scores| scores.optimal);
    }
    write(&Report {
        mix: &mix,
        solution: &solution,
        assignment: solution.assignment.clone(),
        assessment,
        proven_bound: None,
        moves: None,
        was_interrupted: false,
        comparison: None,
        explanation: None,
        warnings,
        late: Some((late, zone.name().into())),
        times: (!starts_ms.is_empty()).then(|| Times::listed(starts_ms, zone)),
    })
}
