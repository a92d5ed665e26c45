//! The files that a config was read from, and whether they still hold the same bytes.

use std::collections::BTreeMap;
use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::path::{Path, PathBuf};

use levelfeed_files::{FileError, read, read_up_to};
use levelfeed_model::limits;
use levelfeed_sheet::{Options, Sheet, Summary};

#[derive(Debug, Default)]
pub struct Sources {
    fingerprints: BTreeMap<PathBuf, Fingerprint>,
    /// Lines that share a file have it parsed once.
    sheets: BTreeMap<(PathBuf, Options), Sheet>,
    summaries: BTreeMap<String, Summary>,
    /// For a config that a client has sent: the files that came with it, by [`upload_name`].
    sent: Option<BTreeMap<String, Vec<u8>>>,
}

#[derive(Debug, PartialEq)]
struct Fingerprint {
    hash: u64,
    /// The limit that the file was read under.
    most_bytes: usize,
    digest: Option<u64>,
}

/// A file that a config was read from.
#[derive(Clone)]
pub struct SourceFile {
    pub path: PathBuf,
    /// Of what it says. It is the same in every release, so it may be stored.
    pub digest: u64,
    /// Of its bytes.
    hash: u64,
}

impl SourceFile {
    pub fn is_current(&self) -> bool {
        fingerprint(&read(&self.path, limits::PLAN_FILE_BYTES)) == self.hash
    }
}

/// The same files, with the same content.
impl PartialEq for Sources {
    fn eq(&self, other: &Self) -> bool {
        self.fingerprints == other.fingerprints
    }
}

impl Sources {
    pub(super) fn of_sent(files: BTreeMap<String, Vec<u8>>) -> Self {
        Self { sent: Some(files), ..Self::default() }
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.fingerprints.keys().map(PathBuf::as_path)
    }

    /// Those that could be read.
    pub fn files(&self) -> Vec<SourceFile> {
        let file = |(path, it): (&PathBuf, &Fingerprint)| {
            Some(SourceFile { path: path.clone(), digest: it.digest?, hash: it.hash })
        };
        self.fingerprints.iter().filter_map(file).collect()
    }

    /// Compares content, as size and time can stay the same through an edit.
    pub fn are_current(&self) -> bool {
        let is_current = |(path, known): (&PathBuf, &Fingerprint)| {
            fingerprint(&read(path, known.most_bytes)) == known.hash
        };
        self.fingerprints.iter().all(is_current)
    }

    /// What was understood of a line's products file, if it has one.
    pub fn summary(&self, line: &str) -> Option<&Summary> {
        self.summaries.get(line)
    }

    pub(super) fn read(&mut self, path: &Path, most_bytes: usize) -> Result<Vec<u8>, FileError> {
        if let Some(sent) = &self.sent {
            let content = sent.get(&upload_name(path)).cloned();
            return content
                .ok_or_else(|| FileError::in_file(path, "it was not sent with the config"));
        }
        let content = read(path, most_bytes);
        let (hash, digest) = (fingerprint(&content), content.as_deref().ok().map(digest));
        let first = self.fingerprints.entry(path.into()).or_insert(Fingerprint {
            hash,
            most_bytes,
            digest,
        });
        // Lines that share a file must see the same save of it.
        if first.hash != hash {
            return Err(FileError::in_file(path, "it changed while it was read"));
        }
        content.map_err(|error| unreadable(path, &error))
    }

    pub(super) fn sheet(
        &mut self,
        line: &str,
        path: &Path,
        options: &Options,
    ) -> Result<Sheet, FileError> {
        let key = (path.to_owned(), options.clone());
        if !self.sheets.contains_key(&key) {
            let sheet =
                levelfeed_sheet::parse(path, &self.read(path, limits::PLAN_FILE_BYTES)?, options)?;
            self.sheets.insert(key.clone(), sheet);
        }
        let sheet = self.sheets[&key].clone();
        self.summaries.insert(line.into(), sheet.summary.clone());
        Ok(sheet)
    }

    /// For a file whose bytes may differ though it says the same.
    pub(super) fn set_meaning(&mut self, path: &Path, digest: u64) {
        self.fingerprints.entry(path.into()).and_modify(|it| it.digest = Some(digest));
    }

    /// The watcher keeps its sources for long, and has no use for these.
    pub(super) fn forget_sheets(&mut self) {
        self.sheets.clear();
    }
}

/// How the name of a file starts that is sent with a config. No export has such a name.
pub const SENT_WITH_CONFIG: &str = ".file-";

/// Of a file that a config names, by its path as that has it. The path itself may be too long.
pub(super) fn upload_name(written: &Path) -> String {
    format!("{SENT_WITH_CONFIG}{:08x}", crc32fast::hash(written.as_os_str().as_encoded_bytes()))
}

/// For a command, which unlike the daemon may wait for a pipe. `-` is standard input.
pub fn read_once(path: &Path) -> Result<Vec<u8>, FileError> {
    let content = match path.to_str() {
        Some("-") => read_up_to(io::stdin(), limits::PLAN_FILE_BYTES),
        _ => File::open(path).and_then(|file| read_up_to(file, limits::PLAN_FILE_BYTES)),
    };
    content.map_err(|error| unreadable(path, &error))
}

fn unreadable(path: &Path, error: &io::Error) -> FileError {
    FileError::in_file(path, format!("cannot be read: {error}"))
}

pub(super) fn digest(content: &[u8]) -> u64 {
    (content.len() as u64) << 32 | u64::from(crc32fast::hash(content))
}

fn fingerprint(content: &io::Result<Vec<u8>>) -> u64 {
    let mut hasher = DefaultHasher::new();
    content.as_ref().map_err(io::Error::kind).hash(&mut hasher);
    hasher.finish()
}
