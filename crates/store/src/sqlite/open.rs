//! Opening a state folder: making, mending and migrating its database.

use rusqlite::{Connection, OpenFlags};

use super::check::{APPLICATION_ID, check, check_is_not_in_postgres, check_mark, connect};
use super::database::Database;
use super::disk::Disk;
use super::folder::Folder;
use super::mend;
use crate::format::FORMAT;
use crate::{Result, StoreError};

pub(super) fn open(folder: Folder) -> Result<(Database, Disk)> {
    check_is_not_in_postgres(folder.path())?;
    if !Folder::is_used(folder.path()) {
        let draft = folder.draft()?;
        create(&Connection::open(&draft)?)?;
        folder.adopt(&draft)?;
    }
    folder.renew_if_asked()?;
    folder.secure_contents()?;
    let db = connect(&folder.database(), OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    check(&db, false)?;
    db.execute_batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;")?;
    let mut database = Database::new(db, Default::default())?;
    mend::mend_if_damaged(&mut database, &folder)?;
    match database.migrate() {
        // A migration reads old plans, which are history. The mend migrates too.
        Err(StoreError::Damaged(cause)) => {
            database.queries().db.roll_back()?;
            mend::mend(&mut database, &folder, &cause)?;
        }
        migrated => migrated?,
    }
    let counts = database.queries().count_taken()?;
    check_mark(&Folder::marked_in(folder.path())?, &counts)?;
    // Only now, so that a state which is refused is not migrated.
    database.commit()?;
    let disk = Disk::open(folder, &database.db, counts)?;
    database.queries().recall_losses()?;
    Ok((database, disk))
}

pub(super) fn create(db: &Connection) -> Result<()> {
    // A commit writes whole pages, and a take changes a few dozen bytes.
    db.execute_batch(&format!(
        "PRAGMA page_size = 1024; BEGIN; PRAGMA application_id = {APPLICATION_ID};
         PRAGMA user_version = {FORMAT}; {} COMMIT; PRAGMA journal_mode = WAL;",
        include_str!("schema.sql")
    ))?;
    Ok(())
}
