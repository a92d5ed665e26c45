//! Finding out that the database has lost items, as when an asynchronous replica is promoted.
//!
//! Each machine keeps a [mark](crate::mark) of its own, named after the database and its state.

use std::fs::DirBuilder;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use super::address::Address;
use crate::error::file_error;
use crate::mark::{self, Counts, Mark, Marked};
use crate::{Result, files};

/// The marks of one database in a state folder.
#[derive(Clone)]
pub(super) struct Marks {
    folder: PathBuf,
    prefix: String,
}

/// What the marks say, as read before the database was.
pub(super) struct Seen(Vec<(PathBuf, Marked)>);

/// A mark that counts more items than the database.
pub(super) struct Gap {
    pub path: PathBuf,
    /// Such as `5 items of line "a", but 9 have gone out`.
    pub figures: String,
}

impl Marks {
    pub fn new(folder: &Path, address: &Address) -> Self {
        let name = crc32fast::hash(address.state_name().as_bytes());
        Self { folder: folder.into(), prefix: format!("{}{name:08x}-", mark::OF_POSTGRES) }
    }

    pub fn path(&self, state_id: &str) -> PathBuf {
        self.folder.join(format!("{}{state_id}.mark", self.prefix))
    }

    /// With SQLite's, as that state may have been left behind, or used since.
    pub fn read(&self) -> Result<Seen> {
        let mut marks = Marked::read_all(&self.folder, &self.prefix)?;
        marks.extend(Marked::read_all(&self.folder, mark::OF_SQLITE)?);
        Ok(Seen(marks))
    }

    /// `counts` must have been checked against what was seen.
    pub fn write(&self, state_id: &str, counts: &Counts) -> Result<Mark> {
        let made = DirBuilder::new().recursive(true).mode(0o750).create(&self.folder);
        made.map_err(file_error("create", &self.folder))?;
        let mark = Mark::create(&self.path(state_id), counts)?;
        files::sync(&self.folder).map(|()| mark)
    }
}

impl Seen {
    pub fn gaps<'a>(&'a self, counts: &'a Counts) -> impl Iterator<Item = Gap> + 'a {
        self.0.iter().filter_map(|(path, marked)| {
            Some(Gap { path: path.clone(), figures: marked.shortfall(counts)?.to_string() })
        })
    }

    pub fn knows(&self, line: &str) -> bool {
        self.0.iter().any(|(_, marked)| marked.knows(line))
    }
}
