//! `levelfeed check`: is a config good, and what would it change?

mod book;
mod file;
mod history;
mod lines;
mod rows;
mod week;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use levelfeed_client::Client;
use levelfeed_config::{Config, Sources};
use levelfeed_files::{FileError, paths};
use levelfeed_line::Settings;
use levelfeed_model::{Objective, duration, limits};
use levelfeed_protocol::Role;
use levelfeed_sheet::Summary;
use serde_json::json;

use super::output::write_json;
use super::target::Socket;
use super::{Failure, rules};
use crate::store_choice::StoreOptions;
use history::HistoryChange;
use lines::Difference;
use week::Weeks;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  levelfeed check levelfeed.toml\n  levelfeed check next-shift.toml --diff"
)]
pub(super) struct Args {
    /// The config [default: the one that `levelfeed run` reads]
    #[arg(env = "LEVELFEED_CONFIG")]
    file: Option<PathBuf>,
    /// Also tell what it would change on the running daemon, and from which item
    #[arg(long)]
    diff: bool,
    /// Show the calendars' week from this date or time on [default: now]
    #[arg(long, value_name = "TIME")]
    start: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// What was understood of each line's plan file, or of the last file of its book.
type Files = BTreeMap<String, Summary>;

/// What a config would change on the running daemon.
struct Preview {
    lines: BTreeMap<String, Difference>,
    history: Option<HistoryChange>,
}

pub(super) fn run(args: &Args, socket: &Socket, out: &mut impl Write) -> Result<(), Failure> {
    let path = args.file.clone().unwrap_or_else(paths::default_config);
    let mut loaded = levelfeed_config::load(&path);
    if let (Ok(_), Err(mistake)) = (&loaded.config, StoreOptions::default().choose(&loaded.places))
    {
        loaded.config = Err(FileError::in_file(&path, mistake));
    }
    let (mut config, files) = match loaded.config.and_then(|it| with_files(it, &loaded.sources)) {
        Ok(read) => read,
        Err(error) => {
            if args.json {
                let error = error.to_string();
                write_json(out, &json!({"ok": false, "error": error, "warnings": []}))?;
            }
            return Err(error.into());
        }
    };
    let weeks = Weeks::of(&config, args.start.as_deref().unwrap_or("now"))?;
    config.warnings.extend(weeks.warnings(&path));
    let client = args.diff.then(|| match (&socket.0, loaded.places.socket) {
        (None, Some(configured)) => Client::connect(configured),
        _ => socket.connect(),
    });
    let preview = client.map(|client| preview(&path, &config, &mut client?)).transpose()?;
    let refusal = preview.as_ref().and_then(Preview::refusal);
    if args.json {
        let mut json = as_json(&config, &files, preview.as_ref());
        json["calendars"] = weeks.as_json();
        if let Some(refusal) = &refusal {
            (json["ok"], json["error"]) = (false.into(), refusal.as_str().into());
        }
        write_json(out, &json)?;
    } else {
        write_text(&path, &config, &files, preview.as_ref(), out)?;
        weeks.write(out)?;
    }
    refusal.map_or(Ok(()), |refusal| Err(FileError::in_file(&path, refusal).into()))
}

fn with_files(mut config: Config, sources: &Sources) -> Result<(Config, Files), FileError> {
    let mut files = Files::new();
    for name in config.lines.keys() {
        let summary = match config.books.get(name) {
            Some(source) => book::read_last(source, &mut config.warnings)?,
            None => sources.summary(name).cloned(),
        };
        files.extend(summary.map(|summary| (name.clone(), summary)));
    }
    Ok((config, files))
}

impl Preview {
    /// Why the daemon would refuse a line's list, if it would.
    fn refusal(&self) -> Option<String> {
        let mut lines = self.lines.iter();
        lines.find_map(|(name, it)| Some(format!("line {name:?}: {}", it.refusal.as_ref()?)))
    }
}

fn preview(path: &Path, config: &Config, client: &mut Client) -> Result<Preview, Failure> {
    let running = client.status()?;
    if running.role == Role::Standby {
        return Err(Failure::other("this daemon is a standby; run --diff on the active machine"));
    }
    let mut lines = lines::differences(config, &running);
    for (name, new) in &config.lines {
        let order = running.lines.get(name).and_then(|line| line.order.as_ref());
        let has_list = new.mix.list.is_some() || order.is_some_and(|order| order.rows.is_some());
        if let Some(difference) = lines.get_mut(name).filter(|it| has_list && it.from_seq.is_some())
            && let Some(review) = rows::review(client, name, order.map(|it| &*it.id), new)?
        {
            difference.add_review(review, new);
        }
    }
    for (name, source) in &config.books {
        if let Some((line, difference)) = running.lines.get(name).zip(lines.get_mut(name)) {
            let outcome = book::preview(client, (path, name), source, line.book.as_ref())?;
            difference.add_book(outcome, line.next_seq + line.firm);
        }
    }
    let history = HistoryChange::find(config.history, &running, client)?;
    if let Some(history) = &history {
        for (name, difference) in &mut lines {
            if let Some(loss) = history.describe_loss(name) {
                difference.add(loss);
            }
        }
    }
    Ok(Preview { lines, history })
}

fn as_json(config: &Config, files: &Files, preview: Option<&Preview>) -> serde_json::Value {
    let mut lines = BTreeMap::new();
    for (name, line) in &config.lines {
        let json = json!({"mix": line.mix.counts_by_name(), "unmet_rules": rules::unmet(line)});
        let line = lines.entry(name).or_insert(json);
        if let Some(summary) = files.get(name) {
            line["file"] = json!(summary);
        }
    }
    let history = preview.and_then(|preview| preview.history.as_ref());
    json!({
        "ok": true,
        "warnings": config.warnings,
        "lines": lines,
        "diff": preview.map(|preview| &preview.lines),
        "history_seconds": config.history.as_secs_f64(),
        "history_diff": history.map(HistoryChange::as_json),
    })
}

fn write_text(
    path: &Path,
    config: &Config,
    files: &Files,
    preview: Option<&Preview>,
    out: &mut impl Write,
) -> io::Result<()> {
    if preview.and_then(Preview::refusal).is_none() {
        writeln!(out, "{} is good.", path.display())?;
    }
    for warning in &config.warnings {
        writeln!(out, "warning: {warning}")?;
    }
    for (name, line) in &config.lines {
        rules::unmet(line).iter().try_for_each(|unmet| writeln!(out, "line {name:?}: {unmet}"))?;
    }
    match preview.and_then(|preview| preview.history.as_ref()) {
        Some(change) => writeln!(out, "{}", change.describe())?,
        None => writeln!(out, "history {}", duration::brief(config.history))?,
    }
    let Some(preview) = preview else {
        for (name, line) in &config.lines {
            writeln!(out, "{name}: {}", summary(line))?;
            files.get(name).map_or(Ok(()), |summary| file::write(summary, out))?;
        }
        return Ok(());
    };
    for (name, Difference { effect, from_seq, changes, warnings, book, .. }) in &preview.lines {
        let from = from_seq.map(|seq| format!(" from seq {seq}")).unwrap_or_default();
        writeln!(out, "{name}: {effect}{from}")?;
        changes.iter().try_for_each(|change| writeln!(out, "  {change}"))?;
        warnings.iter().try_for_each(|warning| writeln!(out, "  warning: {warning}"))?;
        book.as_ref().map_or(Ok(()), |imported| book::write(imported, out))?;
        files.get(name).map_or(Ok(()), |summary| file::write(summary, out))?;
    }
    Ok(())
}

fn summary(
    Settings { mix, order, book, takt, frozen, calendar, stations, .. }: &Settings,
) -> String {
    let parts = [
        Some(match mix.active().count() {
            _ if book.is_some() => "an order book".into(),
            0 => "idle".into(),
            1 => format!("1 product, count {}", mix.total()),
            products => format!("{products} products, {} items", mix.total()),
        }),
        (mix.objective != Objective::Level)
            .then(|| format!("contrast, lanes {}", mix.objective.lanes())),
        match mix.rules.len() {
            0 => None,
            1 => Some("1 rule".into()),
            rules => Some(format!("{rules} rules")),
        },
        (!stations.is_empty()).then(|| limits::counted(stations.len() as u64, "station")),
        order.as_ref().map(|order| format!("order {order}")),
        takt.map(|takt| format!("takt {}", humantime::format_duration(takt))),
        calendar.as_ref().map(|calendar| format!("calendar {}", calendar.name)),
        (*frozen > 0).then(|| format!("{frozen} firm")),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}
