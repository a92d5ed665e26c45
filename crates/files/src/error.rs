//! A mistake in a file, and where it is.

use std::fmt;
use std::path::{Path, PathBuf};

/// Reads like `levelfeed.toml:4:22: line "assembly": ...`.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}{place}: {message}", path.display())]
pub struct FileError {
    pub path: PathBuf,
    pub place: Place,
    pub message: String,
    /// A better plan file could mend it, with the config as it is.
    pub is_of_plan_file: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    File,
    Row(usize),
    Character { line: usize, column: usize },
}

impl FileError {
    pub fn in_file(path: &Path, message: impl fmt::Display) -> Self {
        let message = message.to_string();
        Self { path: path.into(), place: Place::File, message, is_of_plan_file: false }
    }

    /// With the line's name, which a message about a plan file lacks.
    pub fn on_line(&self, line: &str) -> String {
        let named = format!("line {line:?}: ");
        if self.message.starts_with(&named) { self.to_string() } else { format!("{named}{self}") }
    }

    pub fn of_plan_file(self) -> Self {
        Self { is_of_plan_file: true, ..self }
    }

    pub fn at(self, place: Place) -> Self {
        Self { place, ..self }
    }
}

impl Place {
    /// The place that follows `text`.
    pub fn after(text: &str) -> Self {
        let last_line = text.rsplit('\n').next().unwrap_or_default();
        Self::Character {
            line: text.matches('\n').count() + 1,
            column: last_line.chars().count() + 1,
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File => Ok(()),
            Self::Row(row) => write!(out, ":{row}: row {row}"),
            Self::Character { line, column } => write!(out, ":{line}:{column}"),
        }
    }
}
