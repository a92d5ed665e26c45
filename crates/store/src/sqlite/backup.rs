//! Copying the state, whether or not a daemon runs on it.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use rusqlite::OpenFlags;

use super::check::{check_is_not_in_postgres, check_mark, connect};
use super::copy;
use super::folder::Folder;
use crate::error::file_error;
use crate::files;
use crate::mark::Marked;
use crate::{Result, StoreError};

const BACKUP_MODE: u32 = 0o600;

/// Each line's next `seq`.
pub type NextSeqs = BTreeMap<String, u64>;

/// Writes one consistent, checked snapshot to a new file. The daemon is not held up.
///
/// A file of that name is always whole. If some of the history is damaged, the rest is written
/// under another name, which the error gives.
pub fn backup(state_dir: &Path, target: &Path) -> Result<NextSeqs> {
    check_is_not_in_postgres(state_dir)?;
    if !Folder::is_used(state_dir) {
        let folder = state_dir.display();
        return Err(StoreError::Refused(format!(
            "there is no state in {folder}; give --state-dir"
        )));
    }
    // The mark is read first, so that a running daemon cannot put it ahead of the snapshot.
    let marked = Folder::marked_in(state_dir)?;
    back_up(&Folder::database_in(state_dir), &marked, target)
}

/// The same for the rows of another kind of database, which `fill` writes into empty tables.
#[cfg(feature = "postgres")]
pub(crate) fn backup_rows(
    target: &Path,
    fill: impl FnOnce(&dyn crate::sql::Connection) -> Result<()>,
) -> Result<NextSeqs> {
    check_is_free(target)?;
    let rows = with_suffix(target, &format!(".rows-{}", std::process::id()));
    files::remove(&rows)?;
    let written = dump_rows(&rows, fill).and_then(|()| back_up(&rows, &Marked::default(), target));
    let _ = fs::remove_file(&rows);
    written
}

/// Writes a new file as a backup would, but checks nothing.
#[cfg(feature = "postgres")]
pub(crate) fn dump_rows(
    target: &Path,
    fill: impl FnOnce(&dyn crate::sql::Connection) -> Result<()>,
) -> Result<()> {
    files::create(target, BACKUP_MODE)?;
    let path = std::path::absolute(target).map_err(file_error("open", target))?;
    let db = rusqlite::Connection::open(path)?;
    super::open::create(&db)?;
    db.execute_batch("PRAGMA journal_mode = MEMORY;")?;
    fill(&db)?;
    super::connection::commit(&db).map(drop)
}

fn back_up(source: &Path, marked: &Marked, target: &Path) -> Result<NextSeqs> {
    check_is_free(target)?;
    let draft = with_suffix(target, &format!(".draft-{}", std::process::id()));
    files::remove(&draft)?;
    files::create(&draft, BACKUP_MODE)?;
    write(source, marked, &draft, target).inspect_err(|_| drop(fs::remove_file(&draft)))
}

fn write(source: &Path, marked: &Marked, draft: &Path, target: &Path) -> Result<NextSeqs> {
    let source = connect(source, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    let copy = copy::checked(&source, draft)?;
    let (counts, damage) = (copy.database.queries().count_taken()?, copy.damage());
    drop(copy);
    check_mark(marked, &counts)?;
    if !damage.is_empty() {
        let partial = with_suffix(target, ".partial");
        put_in_place(draft, &partial)?;
        return Err(StoreError::Partial { damage: damage.join("; "), path: partial });
    }
    check_is_free(target)?;
    put_in_place(draft, target)?;
    Ok(counts.into_iter().map(|(line, taken)| (line, taken + 1)).collect())
}

fn check_is_free(target: &Path) -> Result<()> {
    if target.symlink_metadata().is_ok() {
        return Err(StoreError::Refused(format!("{} is there already", target.display())));
    }
    Ok(())
}

fn put_in_place(draft: &Path, target: &Path) -> Result<()> {
    files::sync(draft)?;
    fs::rename(draft, target).map_err(file_error("create", target))?;
    files::sync(target.parent().unwrap_or(target))
}

fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}
