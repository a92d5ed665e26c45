//! Making a backup the state of a stopped daemon, without giving out a number twice.

mod since;

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::sync::Arc;

use levelfeed_line::{Backup, BuiltItem, Line, ListWarnings, Moment, Stored};
#[cfg(feature = "postgres")]
use levelfeed_store::postgres;
use levelfeed_store::sqlite::{NextSeqs, RestoreDraft};
use levelfeed_store::{Batch, LineId, Result, Store, StoreError};

pub use since::Since;
use since::check_spelling;

pub struct Restored {
    pub next_seqs: NextSeqs,
    pub warnings: Vec<String>,
}

pub fn restore(source: &Path, state_dir: &Path, since: Since, now: Moment) -> Result<Restored> {
    let draft = RestoreDraft::of(source, state_dir)?;
    let restored = prepare(&draft, |line| draft.folder_knows(line), since, now)?;
    draft.put_in_place(&restored.next_seqs, now.wall_ms)?;
    Ok(restored)
}

/// The `state_dir` has this machine's mark, and gets the state that is replaced. The `config` that the
/// restore goes by counts as in force, so that the other machine cannot start with an older one.
#[cfg(feature = "postgres")]
pub fn restore_to_postgres(
    source: &Path,
    (address, state_dir): (&postgres::Address, &Path),
    (since, config): (Since, Option<crate::in_force::ConfigFiles>),
    now: Moment,
) -> Result<Restored> {
    let restore = postgres::Restore::begin(source, address, state_dir)?;
    let restored = prepare(&restore.draft, |line| restore.knows(line), since, now)?;
    config.map_or(Ok(()), |config| config.record_as_new(&restore.draft.store, now.wall_ms))?;
    restore.put_in_place(&restored.next_seqs, now.wall_ms)?;
    Ok(restored)
}

/// `is_known` tells whether the state that is to be replaced has had a line.
fn prepare(
    draft: &RestoreDraft,
    is_known: impl Fn(&str) -> bool,
    mut since: Since,
    now: Moment,
) -> Result<Restored> {
    let mut warnings = draft.damage.clone();
    let mut lines = load_lines(&draft.store, now)?;
    since.place_built(&lines)?;
    let since = &since;
    for name in since.next_seqs.keys() {
        if lines.iter().any(|(_, known, _)| known == name) {
            continue;
        }
        if !is_known(name) && !since.configured.contains_key(name) {
            check_spelling(name, &lines, since)?;
            warnings
                .push(format!("line {name:?} is not in the backup, and is taken for a new one"));
        }
        // A line that is newer than the backup gets its numbering, and waits for the config.
        let id = lines.iter().map(|(id, ..)| *id).max().unwrap_or(0) + 1;
        lines.push((id, name.clone(), Line::new(Stored::default(), now)));
    }
    let next_seqs = move_on(&draft.store, lines, since, &mut warnings, now)?;
    if !since.nothing_else_taken {
        let unnamed = since.configured.keys().filter(|name| !next_seqs.contains_key(*name));
        warnings.extend(unnamed.map(|name| {
            format!(
                "line {name:?} is in the config but not in the backup, so it begins at seq 1. If \
                 it has given out items, restore again with --next-seq for it too"
            )
        }));
    }
    Ok(Restored { next_seqs, warnings })
}

pub fn load_lines(store: &dyn Store, now: Moment) -> Result<Vec<(LineId, String, Line)>> {
    let entries = store.lines()?;
    let stored = store.load(&Vec::from_iter(entries.iter().map(|entry| entry.id)))?;
    let lines = entries.into_iter().zip(stored);
    Ok(lines.map(|(entry, stored)| (entry.id, entry.name, Line::new(stored, now))).collect())
}

/// Moves each line from where the backup had it to where the plant stands.
pub fn move_on(
    store: &dyn Store,
    lines: Vec<(LineId, String, Line)>,
    since: &Since,
    warnings: &mut Vec<String>,
    now: Moment,
) -> Result<NextSeqs> {
    let mut next_seqs = NextSeqs::new();
    for (id, name, mut line) in lines {
        let seq = since.next_seq(&name, &line)?;
        let mut backup = Backup::new(&line, since.configured.get(&name), seq);
        let (built, mut doubts) = match since.built.get(&Some(name.clone())) {
            _ if !since.has_refs(&name, &line) => (None, Vec::new()),
            Some(items) => {
                let refs: Vec<_> =
                    items.iter().filter_map(|it| it.reference.as_deref().map(Arc::from)).collect();
                backup.recall(store.known_refs(id, &Vec::from_iter(&refs))?.closed);
                let built = backup.find_built(items, taken_of_refs(store, id, &line, items)?);
                let misfit = |cause| format!("--built does not fit line {name:?}: {cause}");
                let built = built.map_err(|cause| StoreError::Refused(misfit(cause)))?;
                let doubts = built.doubts.clone();
                (Some(built), doubts)
            }
            None if seq > line.next_seq() => (None, vec![backup.doubt_without_a_record()]),
            None => (None, Vec::new()),
        };
        doubts.extend(line.station_doubts(seq));
        let told = doubts.iter().map(|doubt| ListWarnings::of_restore(doubt));
        warnings.extend(told.map(|warning| format!("line {name:?}: {warning}")));
        let is_outdated =
            since.configured.get(&name).is_some_and(|it| !it.needs_same_plan_as(line.settings()));
        line.skip_positions(seq, since.configured.get(&name).map_or(&[], |it| &it.stations));
        line.skip_to(seq, built, now);
        if line.has_book() {
            warnings.push(format!(
                "line {name:?}: its book is as it was at the backup. Watched files that are newer are \
                 read at the start. Import any others again, and repeat any `cancel`, `pin` or `block`"
            ));
        }
        if is_outdated || line.has_book() {
            line.await_new_list();
        }
        line.pause_for_check(doubts, now);
        let mut batch = Batch::new(id, &name);
        line.drain().0.into_iter().for_each(|change| batch.add(change));
        store.append(&[batch])?;
        next_seqs.insert(name, line.next_seq());
    }
    Ok(next_seqs)
}

/// How many items the backup has of each ref that a plain list names.
fn taken_of_refs(
    store: &dyn Store,
    id: LineId,
    line: &Line,
    items: &[BuiltItem],
) -> Result<HashMap<String, u64>> {
    let plain = items.iter().filter(|item| item.seq.is_none());
    let refs: BTreeSet<_> = plain.filter_map(|item| item.reference.as_ref()).collect();
    let taken = |reference: &String| {
        let counted = store.seqs_of_ref(id, reference, 1..line.next_seq(), items.len() as u64)?;
        Ok((reference.clone(), (counted.len() + line.uncounted_seqs_of(reference).len()) as u64))
    };
    refs.into_iter().map(taken).collect()
}
