//! `status` for a person: what is wrong, what comes next, and what is left.

use std::cmp::Reverse;
use std::io::{self, Write};

use levelfeed_client::Client;
use levelfeed_model::limits::{counted, grouped};
use levelfeed_protocol::{Cause, LineState, LineStatus, Status};

use super::{report, stations};
use crate::cli::summary::{self, ITEMS_SHOWN, PRODUCTS_SHOWN, write_part};
use crate::cli::{Failure, book, shortfall, table, workday};

pub(super) fn write(
    status: &Status,
    client: &mut Client,
    out: &mut impl Write,
) -> Result<(), Failure> {
    report::write_warnings(&status.config, out)?;
    if status.config.error.is_some() || !status.config.warnings.is_empty() {
        writeln!(out)?;
    }
    for (name, line) in &status.lines {
        writeln!(out, "{name}: {}", headline(line))?;
        write_part(out, "Next", coming_items(client, name, line)?)?;
        write_part(out, "Left", left(line))?;
        write_part(out, "Late", line.book.iter().flat_map(book::text::late_notes))?;
        write_part(out, "Rules", summary::rule_lines(&line.rules))?;
        write_part(out, "Shortage", shortfall::block_notes(line))?;
        write_part(out, "Scrap", shortfall::scrap_note(line))?;
        write_part(out, "Time", workday::notes(line))?;
        write_part(out, "Stations", consumers(line, "taker").chain(released(line)))?;
        write_part(out, "Followers", consumers(line, "follower"))?;
        write_part(out, "Plan", plan(line))?;
        writeln!(out)?;
        if !line.stations.is_empty() {
            stations::write(line, out)?;
            writeln!(out)?;
        }
        write_products(line, out)?;
        writeln!(out)?;
    }
    if let Some(store) = &status.store {
        writeln!(out, "This daemon is the active one on {}.", store.address)?;
    }
    Ok(writeln!(out, "The config is {}. --details shows more.", status.config.path)?)
}

fn headline(line: &LineStatus) -> String {
    let state = match line.cause {
        Some(Cause::Operator) => "paused until `levelfeed resume`".into(),
        Some(Cause::Calendar) => "closed".into(),
        _ => line.state.to_string(),
    };
    let order = line.order.as_ref().map(|order| format!("order {}", order.id));
    [Some(state), order, report::takt(line)].into_iter().flatten().collect::<Vec<_>>().join(", ")
}

fn coming_items(
    client: &mut Client,
    name: &str,
    line: &LineStatus,
) -> Result<Vec<String>, Failure> {
    // `peek` would wait for that search, and then make the quick plan's items firm.
    if line.planning && line.made.values().all(|&made| made == 0) {
        return Ok(vec!["known when the first search ends".into()]);
    }
    let mut items = match client.peek(Some(name), ITEMS_SHOWN as u64) {
        Ok(items) => items,
        // The line may have left the config since the status was read.
        Err(error) if !error.is_outage() => return Ok(vec![error.to_string()]),
        Err(error) => return Err(error.into()),
    };
    if items.is_empty() {
        return Ok(vec![format!("nothing, as {}", why_nothing_comes(line))]);
    }
    items.iter_mut().for_each(|item| item.planned_time = None);
    Ok(summary::item_lines(items))
}

fn why_nothing_comes(line: &LineStatus) -> &'static str {
    let is_all_made = line.order.as_ref().is_some_and(|it| it.remaining.values().all(|&n| n == 0));
    let has_counts = line.mix.values().any(|&count| count > 0);
    if line.state == LineState::Complete || (is_all_made && has_counts) {
        "the order is complete"
    } else if line.cause == Some(Cause::Blocked) || line.blocks.iter().any(|block| block.holds_back)
    {
        "all that is left is blocked"
    } else if line.book.is_some() {
        "the book has no open row"
    } else {
        "every count is 0"
    }
}

fn left(line: &LineStatus) -> Option<String> {
    let Some(order) = &line.order else { return line.book.as_ref().map(book::text::standing) };
    let [made, left] = [&order.made, &order.remaining].map(|counts| counts.values().sum::<u64>());
    let among = [(line.firm_in_order, "firm"), (line.owed.values().sum(), "blocked")];
    let among = among.into_iter().filter(|&(items, _)| items > 0);
    let among: String = among.map(|(items, kind)| format!(", {} {kind}", grouped(items))).collect();
    Some(format!("{}{among}; {} made", counted(left, "item"), grouped(made)))
}

fn consumers<'a>(line: &'a LineStatus, role: &'a str) -> impl Iterator<Item = String> {
    let named = line.consumers.iter().filter(move |(_, consumer)| consumer.role == role);
    let named = named.filter(|(name, _)| !line.stations.contains_key(*name));
    named.map(|(name, consumer)| match (consumer.lag, consumer.held_from_seq) {
        (Some(lag), _) => format!("{name} is {} behind", counted(lag, "item")),
        (None, Some(seq)) => {
            let more = (consumer.held > 1).then(|| format!(" and {} more", consumer.held - 1));
            let seconds = consumer.held_seconds.unwrap_or_default();
            format!("{name} has held seq {seq}{} for {seconds:.0}s", more.unwrap_or_default())
        }
        (None, None) => format!("{name} holds nothing"),
    })
}

fn released(line: &LineStatus) -> Option<String> {
    let items = counted(line.released, "released item");
    (line.released > 0).then(|| format!("the next station gets {items} first"))
}

fn plan(line: &LineStatus) -> impl Iterator<Item = String> {
    let quality = match line.planning {
        true => "a search is looking for a better one",
        false => summary::verdict(line.optimal),
    };
    let has_plan = line.cycle.is_some() && line.state != LineState::Complete;
    let start = line.mix_from_seq.filter(|&seq| has_plan && seq > line.next_seq);
    let start = start.map(|seq| format!("the last edit applies from seq {seq}"));
    has_plan.then(|| quality.into()).into_iter().chain(start)
}

/// Those that are owed most, and then those with the most still to come.
fn write_products(line: &LineStatus, out: &mut impl Write) -> io::Result<()> {
    let to_come = line.order.as_ref().map_or(&line.mix, |order| &order.remaining);
    let mut products: Vec<_> = line.mix.keys().collect();
    products.sort_by_key(|&name| Reverse((line.owed.get(name), to_come.get(name))));
    products.truncate(PRODUCTS_SHOWN);
    products.sort();
    table::write(out, "  ", &report::product_rows(line, products))?;
    match line.mix.len().saturating_sub(PRODUCTS_SHOWN) {
        0 => Ok(()),
        more => writeln!(out, "  and {}", counted(more as u64, "more product")),
    }
}
