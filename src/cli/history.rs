//! `levelfeed history`: items and events in one list, as a table, JSON or CSV.

use std::io::{self, Write};
use std::ops::Range;

use levelfeed_client::Client;
use levelfeed_model::limits;
use levelfeed_model::name::printable;
use levelfeed_protocol::{Event, History, Item};
use levelfeed_sheet::{BYTE_ORDER_MARK, as_text};

use super::output::{tell, write_json};
use super::table::{self, row};
use super::target::{Socket, Target, notes, selectors};
use super::{Failure, terminal};

const EXAMPLES: &str = "\
Examples:
  levelfeed history
  levelfeed history --from 1200 --count 50
  levelfeed history --ref 4711
  levelfeed history --all --csv > assembly.csv";

/// How many of the latest items a table shows unasked.
const TABLE_ITEMS: u64 = 50;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    target: Target,
    /// Start at this item
    #[arg(long, value_name = "SEQ")]
    from: Option<u64>,
    /// Show this many items [default: the latest 50 in a table, and else all]
    #[arg(long, short = 'n', value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    count: Option<u64>,
    /// Show everything that is kept
    #[arg(long, conflicts_with_all = ["from", "count"])]
    all: bool,
    /// Show only the items of this row of an order list
    #[arg(long = "ref", value_name = "REF", conflicts_with = "count")]
    reference: Option<String>,
    /// Print CSV for a spreadsheet
    #[arg(long, conflicts_with = "json")]
    csv: bool,
}

enum Entry<'a> {
    Item(&'a Item),
    Event(&'a Event),
}

pub(super) fn run(args: &Args, socket: &Socket, out: &mut impl Write) -> Result<(), Failure> {
    let mut client = socket.connect()?;
    let latest = client.history(args.target.line.as_deref(), None, 1)?;
    let oldest = client.status()?.lines.get(&latest.line).map_or(1, |line| {
        line.earlier_history.first().map_or(line.oldest_seq, |[first, _]| *first)
    });
    let is_table = !args.csv && !args.target.json;
    let is_unasked = is_table && !args.all && args.from.is_none() && args.reference.is_none();
    let count = args.count.or(is_unasked.then_some(TABLE_ITEMS));
    let count = count.unwrap_or(u64::MAX);
    let from = args.from.unwrap_or(latest.next_from.saturating_sub(count).max(oldest)).max(1);
    let end = from.saturating_add(count).min(latest.next_from);
    let pages = pages(client, latest.line, args.reference.clone(), from..end);

    if args.target.json {
        let mut all = History::default();
        for page in pages {
            let History { line, items, events, events_omitted, mixes, next_from, .. } = page?;
            all.items.extend(items);
            all.events.extend(events);
            all.mixes.extend(mixes);
            all.events_omitted += events_omitted;
            (all.line, all.next_from) = (line, next_from);
        }
        return Ok(write_json(out, &all)?);
    }
    for (index, page) in pages.enumerate() {
        let page = page?;
        if let Some(reference) =
            args.reference.as_ref().filter(|_| index == 0 && entries(&page).is_empty())
        {
            tell(format_args!("levelfeed: no item in the history has the ref {reference:?}"));
        }
        if page.events_omitted > 0 {
            tell(format_args!(
                "levelfeed: {} events are left out; ask for fewer items",
                page.events_omitted
            ));
        }
        if args.csv {
            write_csv(&page, index == 0, out)
        } else {
            write_table(&page, index == 0, out)
        }?;
    }
    Ok(())
}

/// At least one page, as a line with no items may still have events.
fn pages(
    mut client: Client,
    line: String,
    reference: Option<String>,
    Range { start: from, end }: Range<u64>,
) -> impl Iterator<Item = Result<History, Failure>> {
    let mut next = Some(from);
    std::iter::from_fn(move || {
        let from = next.take()?;
        let count = end.saturating_sub(from).clamp(1, limits::BATCH_ITEMS / 10);
        let page = match &reference {
            Some(reference) => client.history_of_ref(Some(&line), reference, Some(from), count),
            None => client.history(Some(&line), Some(from), count),
        };
        next = page.as_ref().ok().map(|page| page.next_from).filter(|&next| next < end);
        Some(page.map_err(Failure::from))
    })
}

/// Each event stands before the item that was next when it happened.
fn entries(page: &History) -> Vec<Entry<'_>> {
    let mut entries: Vec<_> =
        page.events.iter().map(Entry::Event).chain(page.items.iter().map(Entry::Item)).collect();
    entries.sort_by_key(|entry| match entry {
        Entry::Item(Item { seq, .. }) | Entry::Event(Event { seq, .. }) => *seq,
    });
    entries
}

fn text(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// The one that built it, as far as the line knows.
fn last_taker(item: &Item) -> Option<&String> {
    if item.redelivered { item.last_consumer.as_ref() } else { item.consumer.as_ref() }
}

fn with_first_taker(notes: String, item: &Item) -> String {
    let first = item.consumer.as_ref().filter(|&first| Some(first) != last_taker(item));
    with_note(notes, first.map(|first| format!("first taken by {first}")))
}

fn with_passes(notes: String, item: &Item) -> String {
    let stations: Vec<_> = item.passes.iter().map(|pass| pass.station.as_str()).collect();
    with_note(notes, (!stations.is_empty()).then(|| format!("passed {}", stations.join(" > "))))
}

fn with_note(notes: String, note: Option<String>) -> String {
    match note {
        Some(note) if notes.is_empty() => note,
        Some(note) => format!("{notes}, {note}"),
        None => notes,
    }
}

fn write_table(page: &History, is_first: bool, out: &mut impl Write) -> io::Result<()> {
    let station = if terminal::is_output() { "station" } else { "taker" };
    let headings = is_first.then(|| row!["time", "seq", "product", station, "mix", "note"]);
    let rows = entries(page).into_iter().map(|entry| match entry {
        Entry::Item(item) => {
            let (time, taker) = (text(item.time.as_ref()), text(last_taker(item)));
            let notes = with_passes(with_first_taker(notes(item), item), item);
            row![time, item.seq, item.product, taker, text(item.mix), notes]
        }
        Entry::Event(Event { time, kind, detail, actor, .. }) => {
            let colon = if detail.is_empty() { "" } else { ": " };
            let by = actor.as_ref().map(|actor| format!(" by {actor}")).unwrap_or_default();
            row![time, "", "", "", "", format!("{kind}{by}{colon}{}", printable(detail))]
        }
    });
    table::write(out, "", &headings.into_iter().chain(rows).collect::<Vec<_>>())
}

fn write_csv(page: &History, is_first: bool, out: &mut impl Write) -> io::Result<()> {
    let mut bytes = Vec::new();
    let mut csv = csv::Writer::from_writer(&mut bytes);
    if is_first {
        write!(out, "{BYTE_ORDER_MARK}")?;
        csv.write_record([
            "time",
            "kind",
            "seq",
            "product",
            "lane",
            "consumer",
            "mix",
            "order",
            "note",
            "attributes",
            "breaks",
            "scrapped",
            "remake_of",
            "ref",
        ])?;
    }
    for entry in entries(page) {
        csv.write_record(match entry {
            Entry::Item(item) => {
                let [consumer, order] =
                    [last_taker(item), item.order.as_ref()].map(|name| as_text(&text(name)));
                let reason = as_text(&with_first_taker(text(item.reason.as_ref()), item));
                let kind = if item.inserted { "inserted item" } else { "item" };
                let (time, lane, mix) = (text(item.time.as_ref()), text(item.lane), text(item.mix));
                row![
                    time,
                    kind,
                    item.seq,
                    as_text(&item.product),
                    lane,
                    consumer,
                    mix,
                    order,
                    reason,
                    as_text(&selectors(item).join("; ")),
                    as_text(&item.breaks.join("; ")),
                    if item.scrapped { "yes" } else { "" },
                    text(item.remake_of),
                    as_text(&text(item.reference.as_ref()))
                ]
            }
            Entry::Event(Event { time, kind, detail, actor, .. }) => {
                let actor = as_text(&text(actor.as_ref()));
                row![time, kind, "", "", "", actor, "", "", as_text(detail), "", "", "", "", ""]
            }
        })?;
    }
    drop(csv);
    out.write_all(&bytes)
}
