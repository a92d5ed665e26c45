//! What was understood of a line's products file.

use std::io::{self, Write};

use levelfeed_model::limits::counted;
use levelfeed_model::name::printable;
use levelfeed_sheet::Summary;

pub(super) fn write(summary: &Summary, out: &mut impl Write) -> io::Result<()> {
    let totals = [
        counted(summary.rows as u64, "row"),
        counted(summary.products as u64, "product"),
        counted(summary.items, "item"),
    ];
    writeln!(out, "  file     {}", printable(&format!("{}: {}", summary.path, summary.form())))?;
    writeln!(out, "  columns  {}", columns(summary))?;
    writeln!(out, "  read     {}", totals.join(", "))?;
    if summary.skipped_rows > 0 {
        let listed = summary.skipped.iter().map(|it| format!("row {} ({})", it.row, it.reason));
        let more = summary.skipped_rows - summary.skipped.len();
        let rows: Vec<_> = listed.chain((more > 0).then(|| format!("{more} more"))).collect();
        writeln!(out, "  skipped  {}", rows.join(", "))?;
    }
    Ok(())
}

fn columns(Summary { columns, .. }: &Summary) -> String {
    let mut parts = Vec::new();
    for (role, heading) in columns.by_role() {
        parts.extend(heading.map(|heading| format!("{role} {heading:?}")));
    }
    for (key, headings) in &columns.terms {
        let headings: Vec<_> = headings.iter().map(|heading| format!("{heading:?}")).collect();
        parts.push(format!("{key} {}", headings.join(" and ")));
    }
    if !columns.attributes.is_empty() {
        parts.push(format!("attributes {:?}", columns.attributes));
    }
    parts.join(", ")
}
