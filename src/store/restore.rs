//! Making a backup the state of a stopped daemon, without giving out a number twice.

use std::collections::BTreeSet;
use std::path::Path;

use rusqlite::OpenFlags;

use super::mark::{Marked, Shortfall};
use super::open::connect;
use super::{Folder, LineId, NextSeqs, Result, Rows, Store, StoreError, copy};
use crate::dispatch::{Line, Moment, Stored};

/// What the operator knows of the time since the backup.
pub(crate) struct Since {
    pub next_seqs: NextSeqs,
    /// The lines that `next_seqs` does not name gave out nothing.
    pub nothing_else_taken: bool,
    /// The config's lines, if it can be read.
    pub configured: BTreeSet<String>,
}

pub(crate) struct Restored {
    pub next_seqs: NextSeqs,
    pub warnings: Vec<String>,
}

pub(crate) fn restore(
    source: &Path,
    state_dir: &Path,
    since: &Since,
    now: Moment,
) -> Result<Restored> {
    if !source.is_file() {
        return refused(format!("there is no backup at {}", source.display()));
    }
    let folder = Folder::lock(state_dir)?;
    put_in_place(source, &folder, since, now).inspect_err(|_| drop(folder.remove_draft()))
}

fn put_in_place(source: &Path, folder: &Folder, since: &Since, now: Moment) -> Result<Restored> {
    let draft = folder.draft()?;
    let backup = connect(source, OpenFlags::SQLITE_OPEN_READ_ONLY);
    let copy = match backup.and_then(|backup| copy::checked(&backup, &draft)) {
        Err(StoreError::Damaged(cause)) => {
            Err(StoreError::BadBackup { path: source.into(), cause })
        }
        copy => copy,
    }?;
    let mut warnings = copy.damage();
    let mut store = copy.store;
    let marked = Folder::marked_in(folder.path())?;

    let stored = store.load()?.into_iter();
    let mut lines: Vec<_> = stored.map(|(id, name, it)| (id, name, Line::new(it, now))).collect();
    for name in since.next_seqs.keys() {
        if lines.iter().any(|(_, known, _)| known == name) {
            continue;
        }
        if !marked.knows(name) && !since.configured.contains(name) {
            check_spelling(name, &lines, since)?;
            warnings
                .push(format!("line {name:?} is not in the backup, and is taken for a new one"));
        }
        // A line that is newer than the backup gets its numbering, and waits for the config.
        let id = lines.iter().map(|(id, ..)| *id).max().unwrap_or(0) + 1;
        lines.push((id, name.clone(), Line::new(Stored::default(), now)));
    }
    let next_seqs = move_on(&mut store, lines, since, now)?;
    check_against(&marked, &next_seqs)?;
    if !since.nothing_else_taken {
        let unnamed = since.configured.iter().filter(|name| !next_seqs.contains_key(*name));
        warnings.extend(unnamed.map(|name| {
            format!(
                "line {name:?} is in the config but not in the backup, so it begins at seq 1. If \
                 it has given out items, restore again with --next-seq for it too"
            )
        }));
    }
    store.commit()?;
    drop(store);
    folder.replace_database(&draft, now.wall_ms)?;
    Ok(Restored { next_seqs, warnings })
}

/// A slip in a name would leave the line that was meant where the backup had it.
fn check_spelling(name: &str, lines: &[(LineId, String, Line)], since: &Since) -> Result<()> {
    let typed = name.to_lowercase();
    let is_like = |known: &str| {
        let known = known.to_lowercase();
        strsim::damerau_levenshtein(&typed, &known) <= known.chars().count().div_ceil(3)
            || known.starts_with(&typed)
            || typed.starts_with(&known)
    };
    let mut unnamed = lines.iter().filter(|(_, known, _)| !since.next_seqs.contains_key(known));
    match unnamed.find(|(_, known, _)| is_like(known)) {
        Some((_, known, line)) => refused(format!(
            "the backup has no line {name:?}; did you mean {known:?}? If {name:?} is a line added \
             since, give --next-seq for {known:?} too, which is at seq {} in the backup",
            line.next_seq()
        )),
        None => Ok(()),
    }
}

fn move_on(
    store: &mut Store,
    lines: Vec<(LineId, String, Line)>,
    since: &Since,
    now: Moment,
) -> Result<NextSeqs> {
    let mut next_seqs = NextSeqs::new();
    for (id, name, mut line) in lines {
        let stood = line.next_seq();
        match since.next_seqs.get(&name) {
            Some(&seq) if seq >= stood => line.skip_to(seq, now),
            Some(seq) => {
                return refused(format!(
                    "line {name:?} is at seq {stood} in the backup, past {seq}"
                ));
            }
            None if since.nothing_else_taken || line.is_removed() => line.skip_to(stood, now),
            None => {
                return refused(format!(
                    "line {name:?} is at seq {stood} in the backup. Give --next-seq {name}=N, one past \
                     the last item that any taker got, or --nothing-taken-since"
                ));
            }
        }
        let (changes, _) = line.drain();
        store.apply(id, &name, Rows::new(id, &name, changes))?;
        next_seqs.insert(name, line.next_seq());
    }
    Ok(next_seqs)
}

fn check_against(marked: &Marked, next_seqs: &NextSeqs) -> Result<()> {
    let counts = next_seqs.iter().map(|(line, seq)| (line.clone(), seq - 1)).collect();
    match marked.shortfall(&counts) {
        Some(Shortfall { line: Some(line), counted, marked }) => refused(format!(
            "that accounts for {counted} items taken from line {line:?}, but levelfeed.mark in \
             this folder counts {marked}. Give --next-seq {line}=N, with N at least {}",
            marked.saturating_add(1)
        )),
        Some(Shortfall { line: None, counted, marked }) => refused(format!(
            "that accounts for {counted} taken items, but levelfeed.mark in this folder counts \
             {marked}. Raise --next-seq, and give it for each line added since the backup"
        )),
        None => Ok(()),
    }
}

fn refused<T>(message: String) -> Result<T> {
    Err(StoreError::Refused(message))
}
