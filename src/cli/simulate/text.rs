//! Two runs as tables, and each buffer over time as a row of bars.

use std::io::{self, Write};

use levelfeed_model::limits::counted;
use unicode_width::UnicodeWidthStr;

use super::outcome::{Outcome, rounded};
use crate::cli::table::{self, row};
use crate::cli::terminal;

const BARS: [char; 9] = ['·', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const MOST_COLUMNS: usize = 60;

pub(super) fn write(outcomes: &[Outcome; 2], out: &mut impl Write) -> io::Result<()> {
    for outcome in outcomes {
        let (items, time) = (counted(outcome.items, "item"), rounded(outcome.time));
        let rate = outcome.items_per_hour().map(|rate| format!(", {rate:.0} an hour"));
        let changeovers =
            outcome.changeovers.map(|it| format!(", with {} of changeovers", rounded(it)));
        let [rate, changeovers] = [rate, changeovers].map(Option::unwrap_or_default);
        writeln!(out, "{}: {items} in {time}{rate}{changeovers}", outcome.title)?;
        let mut rows = vec![row!["station", "items", "most waiting", "starved", "blocked"]];
        for station in &outcome.stations {
            let [starved, blocked] = [station.load.starved, station.load.blocked].map(rounded);
            rows.push(row![
                station.name,
                station.load.items,
                station.load.max_waiting,
                starved,
                blocked
            ]);
        }
        table::write(out, "  ", &rows)?;
        writeln!(out)?;
    }
    write_buffers(outcomes, out)
}

fn write_buffers(outcomes: &[Outcome; 2], out: &mut impl Write) -> io::Result<()> {
    let [first, second] = outcomes;
    let stations = first.stations.iter().chain(&second.stations);
    let most = stations.clone().map(|station| station.load.max_waiting).max().unwrap_or(0);
    if most == 0 {
        return writeln!(out, "No item ever waits.");
    }
    let whole = first.time.max(second.time);
    writeln!(out, "Items waiting over {}. █ is {most}, and · is none.", rounded(whole))?;
    let names = stations.map(|station| station.name.width()).max().unwrap_or(0);
    let labels = names + first.title.width().max(second.title.width()) + 6;
    let columns = terminal::width().saturating_sub(labels).clamp(10, MOST_COLUMNS);
    let bar = |waiting: u64| BARS[(waiting * 8).div_ceil(most) as usize];
    let mut rows = Vec::new();
    for place in 1..first.stations.len() {
        for (outcome, name) in outcomes.iter().zip([first.stations[place].name.as_str(), ""]) {
            let bars: String = outcome.queue(place, whole, columns).into_iter().map(bar).collect();
            rows.push(row![name, outcome.title, bars]);
        }
    }
    table::write(out, "  ", &rows)
}
