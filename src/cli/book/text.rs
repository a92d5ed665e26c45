//! An order book in words and tables.

use std::io::{self, Write};
use std::time::Duration;

use levelfeed_line::calendar::Zone;
use levelfeed_model::duration;
use levelfeed_model::limits::{counted, grouped};
use levelfeed_model::name::printable;
use levelfeed_protocol::{
    BookPage, BookRow, BookStatus, Imported, Item, Prospect, parse_timestamp,
};

use crate::cli::table::{self, row};

const LATE_ROWS_SHOWN: usize = 10;

pub fn write_page(page: &BookPage, out: &mut impl Write) -> io::Result<()> {
    if page.rows.is_empty() {
        return writeln!(out, "The book has no such row.");
    }
    write_rows(&page.rows, &page.zone, "", out)?;
    page.next_from.map_or(Ok(()), |from| writeln!(out, "There are more: --from {from}"))
}

/// Columns that no row has anything in are left out.
pub fn write_rows(
    rows: &[BookRow],
    zone: &str,
    indent: &str,
    out: &mut impl Write,
) -> io::Result<()> {
    let zone = Zone::recall(zone.into());
    let cells = |it: &BookRow| {
        let seq = it.seq.map(|seq| seq.to_string()).unwrap_or_default();
        let [planned, due] = [&it.planned_time, &it.due].map(|time| clock(time.as_deref(), &zone));
        let late = if it.late_seconds > 0 { length(it.late_seconds) } else { String::new() };
        row![
            seq,
            it.reference,
            it.product,
            it.count,
            it.made,
            it.state,
            planned,
            due,
            late,
            notes(it, &zone)
        ]
    };
    let mut table = vec![row![
        "seq", "ref", "product", "count", "made", "state", "planned", "due", "late", "notes"
    ]];
    table.extend(rows.iter().map(cells));
    for column in (0..table[0].len()).rev() {
        if table[1..].iter().all(|row| row[column].is_empty()) {
            table.iter_mut().for_each(|row| drop(row.remove(column)));
        }
    }
    table::write(out, indent, &table)
}

pub fn write_import(imported: &Imported, out: &mut impl Write) -> io::Result<()> {
    let Imported { preview, revision, .. } = imported;
    let (start, end) = match preview {
        true => ("Preview", format!("Nothing is changed, and the book is at revision {revision}.")),
        false => ("Imported", format!("The book is at revision {revision}.")),
    };
    writeln!(out, "{start}: {}. {end}\n", counts(imported))?;
    write_prospects(imported, "", out)
}

pub fn counts(Imported { added, changed, cancelled, built, .. }: &Imported) -> String {
    let [added, changed, cancelled, built] = [added, changed, cancelled, built].map(grouped);
    format!("{added} added, {changed} changed, {cancelled} cancelled, {built} already built")
}

/// The costs, the late rows and the first items, beside today's if it is a preview.
pub fn write_prospects(imported: &Imported, indent: &str, out: &mut impl Write) -> io::Result<()> {
    let sides: Vec<_> = imported.before.iter().chain([&imported.after]).collect();
    let headings = if imported.preview { row!["today", "with this"] } else { row!["now"] };
    let side_by_side = |label: String, cell: &dyn Fn(&Prospect) -> Option<String>| {
        [label].into_iter().chain(sides.iter().map(|side| cell(side).unwrap_or_default())).collect()
    };
    let mut figures = vec![[row![""], headings.clone()].concat()];
    figures.push(side_by_side("open rows".into(), &|side| Some(side.open.to_string())));
    figures.push(side_by_side("late rows".into(), &|side| Some(side.late_rows.to_string())));
    let mut names: Vec<_> =
        sides.iter().rev().flat_map(|side| &side.rules).map(|rule| &rule.name).collect();
    let mut seen = std::collections::BTreeSet::new();
    names.retain(|&name| seen.insert(name));
    for name in names {
        let cost =
            |side: &Prospect| Some(side.rules.iter().find(|it| it.name == *name)?.cost.to_string());
        figures.push(side_by_side(format!("cost of {name}"), &cost));
    }
    table::write(out, indent, &figures)?;

    let late = &imported.after.late;
    if !late.is_empty() {
        writeln!(out)?;
        write_rows(&late[..late.len().min(LATE_ROWS_SHOWN)], &imported.zone, indent, out)?;
    }
    let longest = sides.iter().map(|side| &side.items).max_by_key(|items| items.len());
    let mut items = vec![[row!["seq"], headings].concat()];
    for (place, item) in longest.into_iter().flatten().enumerate() {
        items.push(side_by_side(item.seq.to_string(), &|side| side.items.get(place).map(label)));
    }
    if items.len() > 1 {
        writeln!(out)?;
        table::write(out, indent, &items)?;
    }
    Ok(())
}

/// For `status`.
pub fn standing(book: &BookStatus) -> String {
    let items = (book.open_items != book.open)
        .then(|| format!(" with {}", counted(book.open_items, "item")));
    let blocked = (book.blocked > 0).then(|| format!(", {} blocked", grouped(book.blocked)));
    let [items, blocked] = [items, blocked].map(Option::unwrap_or_default);
    format!("{}{items}{blocked}", counted(book.open, "open row"))
}

/// For `status`: the latest rows, each with by how much.
pub fn late_notes(book: &BookStatus) -> Vec<String> {
    let zone = Zone::recall(book.zone.clone());
    let note = |row: &BookRow| {
        let least = if row.planned_time.is_none() { "at least " } else { "" };
        let (late, due) = (length(row.late_seconds), clock(row.due.as_deref(), &zone));
        format!("{} is late by {least}{late}; it is due {due}", row.reference)
    };
    let more = book.late - book.latest.len() as u64;
    let more = (more > 0)
        .then(|| format!("{} late; `levelfeed book --late` lists all", counted(more, "more row")));
    book.latest.iter().map(note).chain(more).collect()
}

fn label(item: &Item) -> String {
    let reference =
        item.reference.as_ref().map(|reference| format!("{reference} ")).unwrap_or_default();
    format!("{reference}{}{}", item.product, if item.firm == Some(true) { " (firm)" } else { "" })
}

fn notes(row: &BookRow, zone: &Zone) -> String {
    let notes = [
        row.expedited.then(|| "expedited".into()),
        row.pin.map(|seq| format!("pinned at {seq}")),
        row.together.as_ref().map(|group| format!("with {group}")),
        row.not_before.as_deref().map(|time| format!("not before {}", clock(Some(time), zone))),
        row.reason.as_deref().map(printable),
    ];
    notes.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

/// Reads like `Mon 2027-01-04 06:00`. The zone's name would only fill the table.
fn clock(time: Option<&str>, zone: &Zone) -> String {
    let shown = time.and_then(parse_timestamp).map(|ms| zone.show(ms)).unwrap_or_default();
    shown.trim_end_matches(zone.name()).trim_end().into()
}

/// Seconds matter only for a short one.
fn length(seconds: u64) -> String {
    let rounded = if seconds < 3_600 { seconds } else { seconds.next_multiple_of(60) };
    duration::brief(Duration::from_secs(rounded))
}
