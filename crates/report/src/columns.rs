//! A report as columns of typed cells, which each form of output then writes in its own way.

use jiff::civil::{Date, DateTime, Time};
use levelfeed_model::{Grouping, Standstill};
use levelfeed_protocol::{Report, ReportFigures, ReportRow};

pub enum Cell {
    Text(String),
    Date(Date),
    Time(Time),
    Count(u64),
    Seconds(f64),
    Empty,
}

pub struct Column {
    pub heading: String,
    /// Its heading in CSV.
    pub field: String,
    pub cells: Vec<Cell>,
    pub total: Cell,
    /// The table on a terminal has it, as it has something to say in this report.
    pub is_shown: bool,
}

pub fn columns(report: &Report) -> Vec<Column> {
    let by = Grouping::named(&report.by).unwrap_or(Grouping::Shift);
    let mut columns = labels(report, by);
    columns[0].total = Cell::Text("total".into());
    let figure = |heading: &str, is_shown, cell: &dyn Fn(&ReportFigures) -> Cell| Column {
        heading: heading.into(),
        field: heading.into(),
        cells: report.rows.iter().map(|row| cell(&row.figures)).collect(),
        total: cell(&report.total),
        is_shown,
    };
    let total = &report.total;
    columns.extend([
        figure("target", total.target.is_some(), &|it| it.target.map_or(Cell::Empty, Cell::Count)),
        figure("due", total.due != total.target, &|it| it.due.map_or(Cell::Empty, Cell::Count)),
        figure("taken", true, &|it| Cell::Count(it.taken)),
        figure("done", true, &|it| Cell::Count(it.done)),
        figure("scrapped", true, &|it| Cell::Count(it.scrapped)),
        figure("late", total.late > 0, &|it| Cell::Count(it.late)),
    ]);
    for cause in Standstill::ALL.into_iter().filter(|_| by != Grouping::Product) {
        let seconds = |it: &ReportFigures| *it.stood_seconds.get(cause.name()).unwrap_or(&0.0);
        let heading = match cause {
            Standstill::Calendar => "closed",
            Standstill::Operator => "paused",
            _ => cause.name(),
        };
        let column = figure(heading, seconds(total) >= 0.5, &|it| Cell::Seconds(seconds(it)));
        columns.push(Column { field: format!("stood_{}_seconds", cause.name()), ..column });
    }
    if total.changeover_seconds > 0.0 {
        let column = figure("changeover", true, &|it| Cell::Seconds(it.changeover_seconds));
        columns.push(Column { field: "changeover_seconds".into(), ..column });
    }
    columns
}

fn labels(report: &Report, by: Grouping) -> Vec<Column> {
    let label = |heading: &str, cell: &dyn Fn(&ReportRow) -> Option<Cell>| {
        let cells: Vec<_> =
            report.rows.iter().map(|row| cell(row).unwrap_or(Cell::Empty)).collect();
        Column {
            heading: heading.into(),
            field: heading.into(),
            cells,
            total: Cell::Empty,
            is_shown: true,
        }
    };
    // The parser drops the offset, which leaves the zone's own clock.
    let clock = |time: &str| Some(Cell::Time(time.parse::<DateTime>().ok()?.time()));
    let date = label("date", &|row| row.date.parse().ok().map(Cell::Date));
    let from = label("from", &|row| clock(&row.start));
    match by {
        Grouping::Day => vec![date],
        Grouping::Hour => vec![date, from],
        Grouping::Product => vec![label("product", &|row| row.product.clone().map(Cell::Text))],
        Grouping::Shift => {
            let shift = label("shift", &|row| row.shift.clone().map(Cell::Text));
            let is_shown = report.rows.iter().any(|row| row.shift.is_some());
            let rest = [shift, from, label("to", &|row| clock(&row.end))];
            [date].into_iter().chain(rest.map(|column| Column { is_shown, ..column })).collect()
        }
    }
}
