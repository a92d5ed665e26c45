//! Deciding whether an existing database can be trusted.

use std::fs::File;
use std::path::Path;

use rusqlite::{Connection, OpenFlags};

use crate::error::file_error;
use crate::format::FORMAT;
use crate::mark::{self, Counts, Marked, Shortfall};
use crate::{Result, StoreError};

pub(super) const APPLICATION_ID: i64 = i32::from_be_bytes(*b"LvFd") as i64;

pub(super) fn check_mark(marked: &Marked, counts: &Counts) -> Result<()> {
    let Some(Shortfall { line, counted, marked }) = marked.shortfall(counts) else { return Ok(()) };
    let place = line.map(|line| format!(" from line {line:?}")).unwrap_or_default();
    Err(StoreError::Damaged(format!(
        "it knows of {counted} taken items, but {marked} were taken{place}; its log was lost, or \
         an older copy was put in its place"
    )))
}

/// A daemon or a backup whose config has lost its `store` must not use the state that was left here.
pub(super) fn check_is_not_in_postgres(folder: &Path) -> Result<()> {
    let marks = Marked::read_all(folder, mark::OF_POSTGRES)?;
    let Some((path, _)) = marks.iter().find(|(_, it)| it.shortfall(&Counts::new()).is_some())
    else {
        return Ok(());
    };
    Err(StoreError::Refused(format!(
        "the lines have moved on to PostgreSQL, as {} shows. Give the config its `store` again, and \
         check it with `levelfeed check`. To come back to SQLite, make a backup with `--store`, and \
         restore it here. If that was only a trial, delete the files postgres-*.mark",
        path.display()
    )))
}

/// Opens a database that must already be there. SQLite would take an empty file for a new one,
/// and delete its log.
pub(super) fn connect(path: &Path, flags: OpenFlags) -> Result<Connection> {
    let damaged = |what| Err(StoreError::Damaged(format!("{} is {what}", path.display())));
    match File::open(path).and_then(|file| file.metadata()) {
        Ok(file) if file.len() < 512 => damaged("empty or cut short"),
        Ok(_) => Ok(Connection::open_with_flags(path, flags | OpenFlags::SQLITE_OPEN_NO_MUTEX)?),
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => damaged("missing"),
        Err(error) => Err(file_error("open", path)(error)),
    }
}

pub(super) fn check(db: &Connection, whole: bool) -> Result<()> {
    let number = |name| db.pragma_query_value(None, name, |row| row.get::<_, i64>(0));
    match (number("application_id")?, number("user_version")?) {
        (APPLICATION_ID, 1..=FORMAT) => {}
        (APPLICATION_ID, newer) if newer > FORMAT => return Err(StoreError::Newer(newer)),
        _ => return Err(StoreError::Damaged("the database is not one of levelfeed's".into())),
    }
    let scopes: &[_] = if whole { &["1"] } else { &["meta", "lines", "consumers", "holds"] };
    for scope in scopes {
        let verdict: String =
            db.query_row(&format!("PRAGMA quick_check({scope})"), [], |row| row.get(0))?;
        if verdict != "ok" {
            return Err(StoreError::Damaged(verdict.replace('\n', " ")));
        }
    }
    Ok(())
}
