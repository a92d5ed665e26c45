//! Copying the state of a running daemon, and putting a copy back.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use rusqlite::{Connection, OpenFlags};

use super::mark::Shortfall;
use super::open::{check, connect};
use super::{Folder, LineId, Result, Store, StoreError, file_error, folder};
use crate::dispatch::{Line, Moment, Stored};

const BACKUP_MODE: u32 = 0o600;

/// Each line's next `seq`.
type Standing = BTreeMap<String, u64>;

/// Writes one consistent, checked snapshot to a new file. The daemon is not held up.
pub(crate) fn backup(state_dir: &Path, target: &Path) -> Result<Standing> {
    if !Folder::is_used(state_dir) {
        let folder = state_dir.display();
        return Err(StoreError::Refused(format!(
            "there is no state in {folder}; give --state-dir"
        )));
    }
    if target.exists() {
        return Err(StoreError::Refused(format!("{} is there already", target.display())));
    }
    folder::create(target, BACKUP_MODE)?;
    let copied = copy(&Folder::database_in(state_dir), target).and_then(|store| {
        folder::sync(target)?;
        folder::sync(target.parent().unwrap_or(target))?;
        let lines = store.load()?.into_iter();
        Ok(lines.map(|(_, name, line)| (name, line.record.next_seq(line.last_grant))).collect())
    });
    // Half a backup is worse than none.
    copied.inspect_err(|_| drop(fs::remove_file(target)))
}

/// Makes a backup the state of a stopped daemon.
///
/// Items taken since the backup must not be given out again, so each line in service needs its
/// entry in `next_seqs`, unless the caller vouches that the rest are `unchanged`.
pub(crate) fn restore(
    source: &Path,
    state_dir: &Path,
    next_seqs: &Standing,
    unchanged: bool,
    now: Moment,
) -> Result<Standing> {
    let refused = |message| Err(StoreError::Refused(message));
    if !source.is_file() {
        return refused(format!("there is no backup at {}", source.display()));
    }
    let folder = Folder::lock(state_dir)?;
    let draft = folder.draft()?;
    let mut store = copy(source, &draft)?;
    let mut lines = store.load()?;
    // A line that is newer than the backup gets its numbering, and waits for the config.
    for name in next_seqs.keys() {
        if lines.iter().all(|(_, known, _)| known != name) {
            lines.push((lines.len() as LineId + 1, name.clone(), Stored::default()));
        }
    }
    let mut standing = Standing::new();
    for (id, name, stored) in lines {
        let mut line = Line::new(stored, now);
        let stood = line.next_seq();
        match next_seqs.get(&name) {
            Some(&seq) if seq >= stood => line.skip_to(seq, now),
            Some(seq) => {
                return refused(format!(
                    "line {name:?} is at seq {stood} in the backup, past {seq}"
                ));
            }
            None if unchanged || line.record().removed => line.skip_to(stood, now),
            None => {
                return refused(format!(
                    "line {name:?} is at seq {stood} in the backup. Give --next-seq {name}=N, one past \
                     the last item that any taker got, or --nothing-taken-since"
                ));
            }
        }
        let (changes, _) = line.drain();
        store.apply(id, &name, line.record(), &changes)?;
        standing.insert(name, line.next_seq());
    }
    let counts = standing.iter().map(|(line, seq)| (line.clone(), seq - 1)).collect();
    let marked = Folder::marked_in(state_dir)?;
    match marked.shortfall(&counts) {
        Some(Shortfall { line: Some(line), counted, marked }) => {
            return refused(format!(
                "that accounts for {counted} items taken from line {line:?}, but levelfeed.mark in \
                 this folder counts {marked}. Give --next-seq {line}=N, with N at least {}",
                marked.saturating_add(1)
            ));
        }
        Some(Shortfall { line: None, counted, marked }) => {
            return refused(format!(
                "that accounts for {counted} taken items, but levelfeed.mark in this folder counts \
                 {marked}. Raise --next-seq, and give it for each line added since the backup"
            ));
        }
        None => {}
    }
    store.commit()?;
    drop(store);
    // Root restores for a service that runs as another user.
    let owner = fs::metadata(state_dir).map_err(file_error("open", state_dir))?;
    if rustix::process::geteuid().is_root() {
        std::os::unix::fs::chown(&draft, Some(owner.uid()), Some(owner.gid()))
            .map_err(file_error("hand over", &draft))?;
    }
    folder.adopt(&draft, now.wall_ms)?;
    Ok(standing)
}

/// `target` is an empty file.
fn copy(source: &Path, target: &Path) -> Result<Store> {
    let db = connect(source, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    vacuum_into(&db, target)?;
    let copy = Connection::open(std::path::absolute(target).map_err(file_error("open", target))?)?;
    check(&copy, true)?;
    Store::on(copy)
}

/// `target` is an empty file.
pub(super) fn vacuum_into(db: &Connection, target: &Path) -> Result<()> {
    // A relative name could pass for a URI.
    let target = std::path::absolute(target).map_err(file_error("create", target))?;
    db.execute("VACUUM INTO CAST(? AS TEXT)", [target.as_os_str().as_encoded_bytes()])?;
    Ok(())
}
