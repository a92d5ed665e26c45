//! The full report of `status`. Scripts read it, so its form stays.

use std::io::{self, Write};
use std::time::Duration;

use levelfeed_protocol::{ConfigStatus, ConsumerStatus, LineStatus, Status};

use super::stations;
use crate::cli::table::{self, decimal, row};
use crate::cli::{book, rules, shortfall, workday};

pub(super) fn write(status: &Status, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "levelfeed {}, config {}", status.version, status.config.path)?;
    if let Some(store) = &status.store {
        writeln!(out, "active on {}", store.address)?;
    }
    write_warnings(&status.config, out)?;
    for (name, line) in &status.lines {
        writeln!(out, "\n{name}: {}", headline(line).join(", "))?;
        let shortfalls = shortfall::block_notes(line).chain(shortfall::scrap_note(line));
        let of_book = line
            .book
            .iter()
            .flat_map(|it| [vec![book::text::standing(it)], book::text::late_notes(it)].concat());
        for note in of_book.chain(workday::notes(line)).chain(shortfalls).chain(notes(line)) {
            writeln!(out, "  {note}")?;
        }
        table::write(out, "  ", &product_rows(line, line.mix.keys().collect()))?;
        if !line.rules.is_empty() {
            rules::write_table(out, "  ", &line.rules)?;
        }
        if !line.stations.is_empty() {
            stations::write(line, out)?;
        }
        for (name, consumer) in &line.consumers {
            writeln!(out, "  {} {name}: {}", consumer.role, standing(consumer))?;
        }
    }
    Ok(())
}

pub(super) fn write_warnings(config: &ConfigStatus, out: &mut impl Write) -> io::Result<()> {
    if let Some(error) = &config.error {
        writeln!(out, "CONFIG REJECTED, the last good one serves: {error}")?;
    }
    config.warnings.iter().try_for_each(|warning| writeln!(out, "warning: {warning}"))
}

pub(super) fn takt(line: &LineStatus) -> Option<String> {
    let takt = Duration::try_from_secs_f64(line.next_takt_seconds.or(line.takt_seconds)?).ok()?;
    Some(format!("takt {}", humantime::format_duration(takt)))
}

fn headline(line: &LineStatus) -> Vec<String> {
    let parts = [
        Some(line.state.to_string()),
        Some(format!("next seq {}", line.next_seq)),
        takt(line),
        (line.firm > 0).then(|| format!("{} firm", line.firm)),
        (line.lanes > 1).then(|| format!("{} lanes", line.lanes)),
        line.order.as_ref().map(|order| format!("order {}", order.id)),
    ];
    parts.into_iter().flatten().collect()
}

fn notes(line: &LineStatus) -> impl Iterator<Item = String> {
    let proof = if line.optimal { "optimal" } else { "not proven optimal" };
    let quality = line.cycle.as_ref().zip(line.variance).map(|(cycle, variance)| {
        let (what, score, bound) = match cycle.contrast_score.zip(cycle.contrast_bound) {
            Some((score, bound)) => ("contrast", score, bound),
            None => ("variance", variance, cycle.variance_bound),
        };
        format!(
            "cycle of {}, {what} {} (bound {}), {proof}",
            cycle.items,
            decimal(score),
            decimal(bound)
        )
    });
    let rules = line.rules_optimal.map(|is_proven| {
        let planned = if line.order.is_some() || line.book.is_some() {
            "the items to come"
        } else {
            "the cycle"
        };
        format!(
            "rule costs of {planned}: {}",
            if is_proven { "optimal" } else { "not proven optimal" }
        )
    });
    let search = line.planning.then(|| match line.awaits_search {
        true => "searching for the best plan; takers wait a few seconds for it".into(),
        false => "searching for a better plan; this one serves meanwhile".into(),
    });
    let start = line.mix_from_seq.filter(|&seq| seq > line.next_seq);
    let start = start.map(|seq| format!("this mix starts at seq {seq}"));
    let released =
        (line.released > 0).then(|| format!("{} released, for the next taker", line.released));
    [quality, rules, search, start, released].into_iter().flatten()
}

pub(super) fn product_rows(line: &LineStatus, products: Vec<&String>) -> Vec<Vec<String>> {
    let mut rows = vec![match line.order {
        Some(_) => row!["product", "planned", "made", "remaining"],
        None if line.book.is_some() => row!["product", "open", "made"],
        None => row!["product", "count", "made", "ahead"],
    }];
    for &name in &products {
        let count = line.mix[name];
        rows.push(match &line.order {
            Some(order) => row![name, order.planned[name], order.made[name], order.remaining[name]],
            None if line.book.is_some() => row![name, count, line.made[name]],
            None => row![name, count, line.made[name], format!("{:+.2}", line.deviation[name])],
        });
    }
    let extras = [("inserted", &line.inserted), ("scrapped", &line.scrapped), ("owed", &line.owed)];
    for (heading, counts) in extras.into_iter().filter(|(_, counts)| !counts.is_empty()) {
        let cells = products.iter().map(|&name| counts.get(name).unwrap_or(&0).to_string());
        let column = std::iter::once(heading.into()).chain(cells);
        rows.iter_mut().zip(column).for_each(|(row, cell)| row.push(cell));
    }
    rows
}

fn standing(consumer: &ConsumerStatus) -> String {
    match (consumer.acked.zip(consumer.lag), consumer.held_from_seq.zip(consumer.held_seconds)) {
        (Some((acked, lag)), _) if consumer.stage.is_some() => {
            format!(
                "{} acked through {acked}, {lag} behind",
                consumer.stage.as_deref().unwrap_or_default()
            )
        }
        (Some((acked, lag)), _) => format!("acked through seq {acked}, {lag} behind"),
        (_, Some((seq, seconds))) => {
            format!("holds {} from seq {seq}, for {seconds:.0}s", consumer.held)
        }
        _ => "holds nothing".into(),
    }
}
