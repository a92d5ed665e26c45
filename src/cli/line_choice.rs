//! The line of a config that `--line` picks.

use levelfeed_config::{BookSource, Config};
use levelfeed_line::Settings;
use levelfeed_model::name::{self, excerpt};

use super::Failure;

/// With the source of its book, if it has one.
pub(super) fn pick(
    Config { mut lines, mut books, .. }: Config,
    wanted: Option<&str>,
) -> Result<(Settings, Option<BookSource>), Failure> {
    let known = name::list(lines.keys());
    let picked = match wanted {
        Some(line) => (name::parse(line).ok().and_then(|line| lines.remove_entry(&line)))
            .ok_or_else(|| format!("no line {}; the lines are: {known}", excerpt(line))),
        None => (lines.pop_first().filter(|_| lines.is_empty()))
            .ok_or_else(|| format!("say which --line; the lines are: {known}")),
    };
    let (name, settings) = picked.map_err(Failure::usage)?;
    Ok((settings, books.remove(&name)))
}
