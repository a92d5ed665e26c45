//! Finding out that the database has lost items, as when an asynchronous replica is promoted.
//!
//! Each machine keeps a [mark] of its own, named after the state.

use std::fs::DirBuilder;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use crate::error::file_error;
use crate::mark::{self, Counts, Mark, Marked};
use crate::{Result, files};

/// The marks in a state folder.
pub(super) struct Marks {
    folder: PathBuf,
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
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.into() }
    }

    /// Those of other states too, as a slip in the URL must not begin the numbering again.
    pub fn read(&self) -> Result<Seen> {
        let mut marks = Marked::read_all(&self.folder, mark::OF_POSTGRES)?;
        marks.extend(Marked::read_all(&self.folder, mark::OF_SQLITE)?);
        Ok(Seen(marks))
    }

    /// `counts` must have been checked against what was seen. Each `role` has a file of its own, as two
    /// daemons may share the folder.
    pub fn write(&self, state_id: &str, role: &str, counts: &Counts) -> Result<Mark> {
        let made = DirBuilder::new().recursive(true).mode(0o750).create(&self.folder);
        made.map_err(file_error("create", &self.folder))?;
        let mark =
            Mark::create(&self.folder.join(format!("{}{role}.mark", start_of(state_id))), counts)?;
        files::sync(&self.folder).map(|()| mark)
    }
}

impl Gap {
    pub fn is_of(&self, state_id: &str) -> bool {
        self.path
            .file_name()
            .is_some_and(|name| name.to_string_lossy().starts_with(&start_of(state_id)))
    }
}

fn start_of(state_id: &str) -> String {
    format!("{}{state_id}-", mark::OF_POSTGRES)
}

impl Seen {
    pub fn gaps<'a>(&'a self, counts: &'a Counts) -> impl Iterator<Item = Gap> + 'a {
        self.0.iter().filter_map(|(path, marked)| {
            Some(Gap { path: path.clone(), figures: marked.shortfall(counts)?.to_string() })
        })
    }

    /// For a restore that is to put `counts` in place.
    pub fn check(&self, counts: &Counts) -> Result<()> {
        self.0.iter().try_for_each(|(path, marked)| {
            marked.shortfall(counts).map_or(Ok(()), |it| Err(it.refusal(path.display())))
        })
    }

    pub fn knows(&self, line: &str) -> bool {
        self.0.iter().any(|(_, marked)| marked.knows(line))
    }
}
