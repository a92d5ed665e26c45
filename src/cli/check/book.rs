//! What `check` tells of a line with an order book.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::Path;

use levelfeed_client::{Client, raw};
use levelfeed_config::BookSource;
use levelfeed_files::FileError;
use levelfeed_protocol::{BookStatus, ErrorCode, ImportOp, Imported, Op};
use levelfeed_sheet::Summary;

use crate::cli::Failure;
use crate::cli::book::{files, text};

/// No export has this name, as such files are passed over.
const CONFIG_UPLOAD: &str = ".config";
/// If it is not known which files are new, so many of the last are sent.
const MOST_FILES: usize = 10;
const SHOWN_ITEMS: u64 = 10;

/// Reads the book's last file, which is the one that other options would read again. That there is
/// none is only a warning, as an export may come later.
pub(super) fn read_last(
    source: &BookSource,
    warnings: &mut Vec<String>,
) -> Result<Option<Summary>, FileError> {
    let mut files = source.files().unwrap_or_else(|error| {
        warnings.push(format!("the book {} cannot be read: {error}", source.path.display()));
        Vec::new()
    });
    let Some((name, path)) = files.pop() else { return Ok(None) };
    let (import, summary) = source.read(&name, &BookSource::content_of(&path)?)?;
    warnings.extend(import.warnings);
    Ok(Some(summary))
}

/// What the config and the files that are new would make of the running book. The inner error is why
/// the daemon would refuse them.
pub(super) fn preview(
    client: &mut Client,
    (config, line): (&Path, &str),
    source: &BookSource,
    running: Option<&BookStatus>,
) -> Result<Result<Imported, String>, Failure> {
    files::upload(client, CONFIG_UPLOAD, &files::read(config)?)?;
    for (name, path) in source.tables.iter().collect::<BTreeSet<_>>() {
        files::upload(client, name, &BookSource::content_of(path)?)?;
    }
    let mut found = source.files().unwrap_or_default();
    let last = running.and_then(|book| book.last_file.as_ref());
    let first = found.iter().position(|(name, _)| Some(name) == last);
    let first = first.unwrap_or(found.len().saturating_sub(MOST_FILES));
    for (name, path) in found.drain(first..) {
        files::upload(client, &name, &BookSource::content_of(&path)?)?;
    }
    let config = Some(CONFIG_UPLOAD.into());
    let op = ImportOp { preview: true, config, count: Some(SHOWN_ITEMS), ..ImportOp::default() };
    match raw::call(client, &Op::Import(op).on(Some(line))) {
        Err(error) if matches!(error.code(), Some(ErrorCode::BadRequest | ErrorCode::TooLarge)) => {
            let (message, named) = (error.to_string(), format!("line {line:?}: "));
            Ok(Err(message.strip_prefix(&named).unwrap_or(&message).into()))
        }
        imported => Ok(Ok(imported?)),
    }
}

pub(super) fn write(imported: &Imported, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "  rows: {}\n", text::counts(imported))?;
    text::write_prospects(imported, "  ", out)?;
    writeln!(out)
}
