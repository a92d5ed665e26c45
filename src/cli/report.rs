//! `levelfeed report`: plan against actual, as a table, JSON, CSV or a workbook.

use std::io::{self, Write};
use std::path::PathBuf;

use jiff::civil::Date;
use levelfeed_client::raw;
use levelfeed_model::Grouping;
use levelfeed_protocol::{Op, Report, parse_date};
use levelfeed_report::Cell;

use super::output::tell_warnings;
use super::target::{Socket, Target};
use super::{Failure, table};

const EXAMPLES: &str = "\
Examples:
  levelfeed report
  levelfeed report --from 2027-01-04 --to 2027-01-08 --by day
  levelfeed report --from 2027-01-01 --to 2027-01-31 --by product --xlsx january.xlsx";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    target: Target,
    /// The first day, such as 2027-01-04 [default: the same as --to]
    #[arg(long, value_name = "DATE", value_parser = date)]
    from: Option<Date>,
    /// The last day [default: today]
    #[arg(long, value_name = "DATE", value_parser = date)]
    to: Option<Date>,
    /// What each row is
    #[arg(long, default_value = "shift", value_parser = Grouping::NAMES)]
    by: String,
    /// Print CSV for a spreadsheet
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Write an Excel workbook
    #[arg(long, value_name = "FILE", conflicts_with_all = ["json", "csv"])]
    xlsx: Option<PathBuf>,
}

pub(super) fn run(args: &Args, socket: &Socket, out: &mut impl Write) -> Result<(), Failure> {
    let by = Grouping::named(&args.by).expect("the flag has only those values");
    let request = Op::Report { from: args.from, to: args.to, by }.on(args.target.line.as_deref());
    let mut client = socket.connect()?;
    let report: Report = raw::call(&mut client, &request)?;
    if args.target.json {
        return Ok(writeln!(out, "{}", raw::last_reply(&client))?);
    }
    tell_warnings(&report.warnings);
    match &args.xlsx {
        Some(path)
            if path.exists()
                && !path.extension().is_some_and(|it| it.eq_ignore_ascii_case("xlsx")) =>
        {
            let path = path.display();
            Err(Failure::usage(format!("{path} exists, and is no workbook; give another name")))
        }
        Some(path) => {
            let written =
                levelfeed_report::workbook(&report).and_then(|it| std::fs::write(path, it));
            written.map_err(|error| {
                Failure::other(format!("cannot write {}: {error}", path.display()))
            })?;
            Ok(writeln!(out, "Wrote {}.", path.display())?)
        }
        None if args.csv => Ok(out.write_all(&levelfeed_report::csv(&report)?)?),
        None => Ok(write_table(&report, out)?),
    }
}

fn date(text: &str) -> Result<Date, String> {
    parse_date(text).ok_or("write the year, month and day, such as 2027-01-04".into())
}

/// A person is spared the columns that say nothing.
fn write_table(report: &Report, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "{} by {}, in {}", report.line, report.by, report.zone)?;
    let mut columns = levelfeed_report::columns(report);
    columns.retain(|column| column.is_shown);
    let shown = |cell: &Cell| match cell {
        Cell::Text(text) => text.clone(),
        Cell::Date(date) => date.strftime("%a %F").to_string(),
        Cell::Time(time) => time.strftime("%H:%M").to_string(),
        Cell::Count(count) => count.to_string(),
        Cell::Seconds(seconds) => {
            let seconds = seconds.round() as u64;
            format!("{}:{:02}:{:02}", seconds / 3_600, seconds / 60 % 60, seconds % 60)
        }
        Cell::Empty => String::new(),
    };
    let mut rows = vec![columns.iter().map(|column| column.heading.clone()).collect()];
    for row in 0..report.rows.len() {
        rows.push(columns.iter().map(|column| shown(&column.cells[row])).collect());
    }
    rows.push(columns.iter().map(|column| shown(&column.total)).collect());
    table::write(out, "", &rows)
}
