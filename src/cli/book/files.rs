//! Exports, as a command reads them and sends them to the daemon.

use std::path::Path;

use levelfeed_client::{Client, Error, raw};
use levelfeed_config::BookSource;
use levelfeed_files::FileError;
use levelfeed_line::Import;
use levelfeed_protocol::Op;
use serde::de::IgnoredAny;

pub fn read(path: &Path) -> Result<Vec<u8>, crate::cli::Failure> {
    levelfeed_config::read_once(path).map_err(crate::cli::Failure::other)
}

pub fn name_of(path: &Path) -> String {
    match path.file_name().filter(|_| path != "-") {
        Some(name) => name.to_string_lossy().into(),
        None => "standard input".into(),
    }
}

pub fn upload(client: &mut Client, name: &str, content: &[u8]) -> Result<(), Error> {
    Op::uploads(name, content)
        .try_for_each(|op| raw::call::<IgnoredAny>(client, &op.on(None)).map(drop))
}

/// All that a book's file or folder has now, in the order in which the daemon would read it.
pub fn read_all(source: &BookSource) -> Result<Vec<Import>, FileError> {
    let unreadable = |error| FileError::in_file(&source.path, format!("cannot be read: {error}"));
    let files = source.files().map_err(unreadable)?;
    files
        .iter()
        .map(|(name, path)| Ok(source.read(name, &BookSource::content_of(path)?)?.0))
        .collect()
}
