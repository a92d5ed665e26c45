//! From the text of a config, and the products files it names, to validated settings.

mod attributes;
mod book;
mod calendar;
mod document;
pub mod history;
mod keys;
mod line;
mod meaning;
mod places;
mod plan_file;
mod rules;
mod sources;
mod state_dir;
mod stations;
pub mod times;
mod warnings;

#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use levelfeed_files::{FileError, encoding};
use levelfeed_line::Settings;
use levelfeed_model::duration::DAY;
use levelfeed_model::limits;
use levelfeed_sheet::{Options, Sheet};
use toml::de::DeTable;

pub use book::BookSource;
use calendar::Calendars;
use document::Document;
pub use places::{Places, StoreUrl};
pub use sources::{SENT_WITH_CONFIG, SourceFile, Sources, read_once};
pub use state_dir::choose_state_dir;
use warnings::Warnings;

pub const DEFAULT_HISTORY: Duration = Duration::from_secs(90 * 24 * 3600);

#[derive(Clone, Debug, PartialEq)]
pub struct Config {
    pub history: Duration,
    pub lines: BTreeMap<String, Settings>,
    /// For each of those that has a book.
    pub books: BTreeMap<String, BookSource>,
    /// The other lines, whose plan files cannot be used. Only [`load_in_part`] leaves any.
    pub bad_lines: BTreeMap<String, FileError>,
    /// What may not be what was meant, each with its place.
    pub warnings: Vec<String>,
}

impl Config {
    pub fn of(history: Duration, lines: BTreeMap<String, Settings>) -> Self {
        Self {
            history,
            lines,
            books: BTreeMap::new(),
            bad_lines: BTreeMap::new(),
            warnings: Vec::new(),
        }
    }
}

pub struct Loaded {
    pub config: Result<Config, FileError>,
    /// Read even from a file with errors, as the stored plan that stands in for it is found by them.
    pub places: Places,
    pub sources: Sources,
}

impl Loaded {
    /// The first mistake, though it be in one line's plan file.
    pub fn error(&self) -> Option<&FileError> {
        match &self.config {
            Ok(config) => config.bad_lines.values().next(),
            Err(error) => Some(error),
        }
    }
}

pub fn load(path: &Path) -> Loaded {
    let loaded = load_in_part(path);
    match loaded.error().cloned() {
        Some(error) => Loaded { config: Err(error), ..loaded },
        None => loaded,
    }
}

/// For the daemon, which does not hold up every line for one line's plan file.
pub fn load_in_part(path: &Path) -> Loaded {
    let (mut sources, mut places) = (Sources::default(), Places::default());
    let config = sources
        .read(path, limits::FILE_BYTES)
        .and_then(|bytes| parse(path, &bytes, &mut places, &mut sources));
    sources.forget_sheets();
    Loaded { config, places, sources }
}

/// Even of a config with mistakes. It reads no plan file.
pub fn places_in(path: &Path) -> Places {
    let (mut places, mut no_files) = (Places::default(), Sources::of_sent(BTreeMap::new()));
    if let Ok(bytes) = levelfeed_files::read(path, limits::FILE_BYTES) {
        let _ = parse(path, &bytes, &mut places, &mut no_files);
    }
    places
}

/// For a config that a client has sent. It opens no file, so a line is a bad one if it needs any
/// but the `files` that were sent with it.
pub fn load_text(
    name: &str,
    bytes: &[u8],
    files: BTreeMap<String, Vec<u8>>,
) -> Result<Config, FileError> {
    parse(Path::new(name), bytes, &mut Places::default(), &mut Sources::of_sent(files))
}

/// A plan file that no config names, with its warnings.
pub fn load_sheet(path: &Path, options: &Options) -> Result<(Sheet, Vec<String>), FileError> {
    let sheet = levelfeed_sheet::parse(path, &sources::read_once(path)?, options)?;
    let warnings = Warnings::default();
    sheet.warnings.iter().for_each(|warning| warnings.add(|| warning.clone()));
    Ok((sheet, warnings.into_list(path)))
}

fn parse(
    path: &Path,
    bytes: &[u8],
    places: &mut Places,
    sources: &mut Sources,
) -> Result<Config, FileError> {
    let (text, undecodable) = encoding::decode_lossy(path, bytes)?;
    let warnings = Warnings::default();
    let document = Document { path, text: &text, line: None, warnings: &warnings };
    let (root, errors) = DeTable::parse_recoverable(&text);
    let root = root.get_ref();
    let bad_place;
    (*places, bad_place) = Places::read(&document, root);
    let first_error = errors.iter().min_by_key(|error| error.span().map(|span| span.start));
    if let Some(error) = undecodable.or_else(|| first_error.map(|e| document.syntax_error(e))) {
        return Err(error);
    }
    bad_place.map_or(Ok(()), Err)?;
    keys::allow_only(&document, root, &keys::TOP, None)?;

    let allowed = Duration::from_secs(1)..=DAY * 36_525;
    let history = root.get("history").map(|value| document.duration("history", value, allowed));
    let tables = root.get("line").map(|value| document.table("line", value)).transpose()?;
    let Some(tables) = tables.filter(|tables| !tables.is_empty()) else {
        let found =
            if text.trim().is_empty() { "the file is empty" } else { "the file has no line" };
        let message = format!("{found}; a config needs at least one [line.NAME] with its products");
        return Err(FileError::in_file(path, message));
    };
    if tables.len() > limits::LINES {
        let limit = limits::grouped(limits::LINES);
        let message = format!("there are {} lines; the limit is {limit}", tables.len());
        return Err(FileError::in_file(path, message));
    }
    let calendars = Calendars::read(&document, root)?;
    let mut books = BTreeMap::new();
    let read = document.by_name("line", tables, |name, value| {
        let document = Document { line: Some(name), ..document };
        let settings = line::settings(&document, value, sources)
            .and_then(|settings| calendars.assign(&document, value, settings))
            .and_then(|it| line::check_takts(&document, value, &it).map(|()| it));
        match settings {
            Ok(settings) => {
                books.extend(
                    book::source(&document, value, &settings)?.map(|it| (name.to_owned(), it)),
                );
                Ok(Ok(Settings { frozen: line::frozen(&document, value, &settings)?, ..settings }))
            }
            Err(error) if error.is_of_plan_file => Ok(Err(error)),
            Err(error) => Err(error),
        }
    })?;
    let (mut lines, mut bad_lines) = (BTreeMap::new(), BTreeMap::new());
    for (name, line) in read {
        match line {
            Ok(settings) => _ = lines.insert(name, settings),
            Err(error) => _ = bad_lines.insert(name, error),
        }
    }
    if bad_lines.is_empty() {
        calendars.warn_of_unused(&document, root, &lines);
    }
    let history = history.transpose()?.unwrap_or(DEFAULT_HISTORY);
    // Only now is it known not to be deeply nested.
    sources.set_meaning(path, meaning::digest(&document, root));
    Ok(Config { history, lines, books, bad_lines, warnings: warnings.into_list(path) })
}
