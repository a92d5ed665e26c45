//! `plan --csv`: the sequence, with all that is known of each item.

use std::collections::BTreeSet;
use std::io::{self, Write};

use levelfeed_model::{Attributes, Value};
use levelfeed_sheet::{BYTE_ORDER_MARK, as_text};

use super::report::Report;

pub(super) fn write(report: &Report, out: &mut impl Write) -> io::Result<()> {
    let (mix, assignment) = (report.mix, report.assignment.as_ref());
    let variant_counts = mix.variant_counts();
    let names = variant_counts.iter().flat_map(|entry| entry.variant.attributes.iter());
    let names: BTreeSet<_> = names.map(|(name, _)| name.as_str()).collect();
    let lanes = Some(mix.objective.lanes()).filter(|&lanes| lanes > 1);
    let mut times = report.times.as_ref().map(|times| times.each());

    let mut header = vec!["seq".to_owned(), "product".to_owned()];
    header.extend(assignment.map(|_| "ref".into()));
    header.extend(lanes.map(|_| "lane".into()));
    header.extend(times.as_ref().map(|_| "time".into()));
    let changeover_at =
        |position: u64| report.assessment.as_ref()?.changeover_at(position as usize);
    header.extend(changeover_at(0).map(|_| "changeover_seconds".into()));
    header.extend(names.iter().map(|name| as_text(name)));
    header.extend(report.assessment.as_ref().map(|_| "breaks".into()));
    write!(out, "{BYTE_ORDER_MARK}")?;
    let mut csv = csv::Writer::from_writer(out);
    csv.write_record(&header).map_err(into_io)?;

    for (position, product) in (0..).zip(report.sequence()) {
        let assigned = assignment.map(|assignment| assignment.at(position));
        let attributes =
            assigned.map_or(&mix.products[product].attributes, |(_, it)| &it.attributes);
        let mut row = vec![(position + 1).to_string(), as_text(product)];
        row.extend(assigned.map(|(reference, _)| as_text(reference)));
        row.extend(lanes.map(|lanes| (position % lanes + 1).to_string()));
        row.extend(times.as_mut().map(|times| times.next().flatten().unwrap_or_default()));
        row.extend(changeover_at(position).map(|time| time.as_secs_f64().to_string()));
        row.extend(names.iter().map(|name| cell(attributes, name)));
        let breaks = report.assessment.as_ref().map(|it| it.breaks_at(position as usize));
        row.extend(breaks.map(|names| as_text(&names.join("; "))));
        csv.write_record(&row).map_err(into_io)?;
    }
    csv.flush()
}

fn cell(attributes: &Attributes, name: &str) -> String {
    match attributes.get(name) {
        Some(Value::Text(text)) => as_text(text),
        Some(other) => other.text().into(),
        None => String::new(),
    }
}

/// Keeps the kind, by which a closed pipe is known.
fn into_io(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}
