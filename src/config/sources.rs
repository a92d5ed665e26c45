//! The files that a config was read from, and whether they still hold the same bytes.

use std::collections::BTreeMap;
use std::fs::OpenOptions;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Read};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use super::{ConfigError, Products, sheet};
use crate::limits;

#[derive(Debug, Default)]
pub(crate) struct Sources {
    fingerprints: BTreeMap<PathBuf, u64>,
    /// Lines that share a file see the same save of it.
    sheets: BTreeMap<PathBuf, Products>,
}

/// The same files, with the same content.
impl PartialEq for Sources {
    fn eq(&self, other: &Self) -> bool {
        self.fingerprints == other.fingerprints
    }
}

impl Sources {
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.fingerprints.keys().map(PathBuf::as_path)
    }

    /// Compares content, as size and time can stay the same through an edit.
    pub fn are_current(&self) -> bool {
        self.fingerprints.iter().all(|(path, known)| fingerprint(&read(path)) == *known)
    }

    pub(super) fn read(&mut self, path: &Path) -> Result<Vec<u8>, ConfigError> {
        let content = read(path);
        self.fingerprints.insert(path.into(), fingerprint(&content));
        content.map_err(|error| ConfigError::in_file(path, format!("cannot be read: {error}")))
    }

    pub(super) fn products(&mut self, path: &Path) -> Result<Products, ConfigError> {
        if !self.sheets.contains_key(path) {
            let products = sheet::parse(path, &self.read(path)?)?;
            self.sheets.insert(path.into(), products);
        }
        Ok(self.sheets[path].clone())
    }
}

fn read(path: &Path) -> io::Result<Vec<u8>> {
    // Opening a pipe would otherwise wait for a writer.
    let no_wait = rustix::fs::OFlags::NONBLOCK.bits().cast_signed();
    let file = OpenOptions::new().read(true).custom_flags(no_wait).open(path)?;
    if !file.metadata()?.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    let mut bytes = Vec::new();
    file.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > limits::FILE_BYTES {
        let limit = limits::size(limits::FILE_BYTES);
        return Err(io::Error::other(format!("it is over the limit of {limit}")));
    }
    Ok(bytes)
}

fn fingerprint(content: &io::Result<Vec<u8>>) -> u64 {
    let mut hasher = DefaultHasher::new();
    content.as_ref().map_err(io::Error::kind).hash(&mut hasher);
    hasher.finish()
}
