//! Mending damaged history, at a start. SQLite can neither delete a broken page nor step over it, so
//! the database is overwritten, in one transaction, with a checked copy of itself.

use std::fs;

use tracing::{error, warn};

use super::check::{check, check_mark};
use super::copy;
use super::database::Database;
use super::folder::Folder;
use crate::error::file_error;
use crate::{Result, StoreError};

/// A larger database has only its small tables checked whole, so that start-up does not grow with
/// the history. Checksums cover the rest of what is read.
const CHECKED_WHOLE_BYTES: u64 = 1 << 20;
/// The lines wait for a mend, so a larger database is left to `backup` and `restore`.
const MENDED_BYTES: u64 = 32 << 20;

/// Fails if a line stands on what is damaged. If the copy cannot be made, the lines run on.
pub(super) fn mend_if_damaged(database: &mut Database, folder: &Folder) -> Result<()> {
    let path = folder.database();
    let bytes = fs::metadata(&path).map_err(file_error("open", &path))?.len();
    let Some(cause) = find_damage(database, folder, bytes)? else { return Ok(()) };
    let obstacle = if bytes > MENDED_BYTES {
        format!("a start mends no database over {} MiB", MENDED_BYTES >> 20)
    } else {
        match mend(database, folder, &cause) {
            Ok(()) => return folder.clear_damage_note(),
            Err(damaged @ StoreError::Damaged(_)) => return Err(damaged),
            Err(error) => error.to_string(),
        }
    };
    let obstacle = format!(
        "the damaged history cannot age out, as {obstacle}. Stop the daemon, make a backup, and \
         restore it"
    );
    error!("{obstacle}");
    database.shared.health.findings().obstacle = Some(obstacle);
    // It is left again if the damage is met again.
    folder.clear_damage_note()
}

fn find_damage(database: &Database, folder: &Folder, bytes: u64) -> Result<Option<String>> {
    if folder.has_damage_note() {
        return Ok(Some("the last run met damage".into()));
    }
    match (bytes <= CHECKED_WHOLE_BYTES).then(|| check(&database.db, true)) {
        Some(Err(StoreError::Damaged(cause))) => Ok(Some(cause)),
        Some(Err(error)) => Err(error),
        Some(Ok(())) | None => Ok(None),
    }
}

pub(super) fn mend(database: &mut Database, folder: &Folder, cause: &str) -> Result<()> {
    error!("the state is damaged, and what can be read of it will be kept: {cause}");
    let mended = overwrite_with_a_copy(database, folder);
    mended.and(folder.remove_draft())
}

fn overwrite_with_a_copy(database: &mut Database, folder: &Folder) -> Result<()> {
    let draft = copy::checked(&database.db, &folder.draft()?)?;
    check_mark(&Folder::marked_in(folder.path())?, &draft.database.queries().count_taken()?)?;
    copy::pages(&draft.database.db, &mut database.db)?;
    warn!("the database was written afresh from what could be read");
    draft.damage().iter().for_each(|damage| error!("{damage}"));
    Ok(())
}
