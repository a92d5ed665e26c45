//! `plan` for a person: what comes first, which rules are broken, and the picture.

use std::io::{self, Write};

use levelfeed_model::duration;
use levelfeed_model::limits::counted;
use levelfeed_protocol::{Item, attribute_values};

use super::report::Report;
use crate::cli::rules::Assessment;
use crate::cli::summary::{self, ITEMS_SHOWN, PRODUCTS_SHOWN, write_part};
use crate::cli::table::{self, row};

const RUNS_SHOWN: usize = 10;

pub(super) fn write(report: &Report, is_order: bool, out: &mut impl Write) -> io::Result<()> {
    let Report { mix, solution, assessment, times, .. } = report;
    let rules = assessment.as_ref().map(Assessment::statuses).unwrap_or_default();
    let items = counted(mix.total(), "item");
    let products = counted(solution.products.len() as u64, "product");
    match is_order {
        true => writeln!(out, "An order of {items}, with {products}")?,
        false => writeln!(out, "A repeating cycle of {items}, with {products}")?,
    }
    match report.is_in_runs() {
        true => write_part(out, "Runs", first_runs(report))?,
        false => write_part(out, "Next", first_items(report))?,
    }
    let end = times.as_ref().and_then(|times| times.show(mix.total() - 1));
    write_part(out, "Time", end.map(|end| format!("the last item is due {end}")))?;
    write_part(out, "Rules", summary::rule_lines(&rules))?;
    let deviation = (solution.quality.evenness.max_deviation * 10.0).ceil() / 10.0;
    let evenness = format!("each product stays within {deviation:.1} items of its share");
    write_part(out, "Plan", [summary::verdict(solution.quality.optimal).into(), evenness])?;
    writeln!(out)?;
    report.write_picture(PRODUCTS_SHOWN, out)?;
    report.write_extras(out)?;
    writeln!(out, "\n--list and --csv print every item, and --details the scores.")
}

/// A line for each: its first `seq`, its product, its length, its changeover and its start.
fn first_runs(report: &Report) -> Vec<String> {
    let products: Vec<_> = report.sequence().collect();
    let (mut rows, mut position) = (Vec::new(), 0);
    let mut runs = products.chunk_by(|one, other| one == other);
    for run in runs.by_ref().take(RUNS_SHOWN) {
        let changeover = report.assessment.as_ref().and_then(|it| it.changeover_at(position));
        let changeover = changeover.filter(|time| !time.is_zero()).map(duration::brief);
        let start = report.times.as_ref().and_then(|times| times.show(position as u64));
        let notes = [
            Some(counted(run.len() as u64, "item")),
            changeover.map(|time| format!("after a changeover of {time}")),
            start.map(|start| format!("from {start}")),
        ];
        rows.push(row![
            position + 1,
            run[0],
            notes.into_iter().flatten().collect::<Vec<_>>().join(", ")
        ]);
        position += run.len();
    }
    let more = Some(runs.count()).filter(|&more| more > 0).map(|more| format!("and {more} more"));
    table::lines(&rows).iter().map(|line| summary::fit(line)).chain(more).collect()
}

fn first_items(report: &Report) -> Vec<String> {
    let Report { mix, assignment, assessment, times, .. } = report;
    if assignment.is_none() && assessment.is_none() && times.is_none() {
        return report.sequence_lines().iter().map(|line| summary::fit(line)).collect();
    }
    let lanes = mix.objective.lanes();
    let item = |(position, product): (u64, &str)| {
        let row = assignment.as_ref().map(|assignment| assignment.at(position));
        let attributes = row.map_or(&mix.products[product].attributes, |(_, it)| &it.attributes);
        let breaks = assessment.iter().flat_map(|it| it.breaks_at(position as usize));
        let mut item = Item::default();
        item.seq = position + 1;
        item.product = product.into();
        item.reference = row.map(|(reference, _)| reference.to_string());
        item.attributes = attribute_values(attributes);
        item.lane = (lanes > 1).then_some(position % lanes + 1);
        item.planned_time = times.as_ref().and_then(|times| times.show(position));
        item.breaks = breaks.map(String::from).collect();
        item
    };
    summary::item_lines((0..).zip(report.sequence()).take(ITEMS_SHOWN).map(item).collect())
}
