//! What the operator says of the time since the backup, and whether that fits its lines.

use std::collections::{BTreeMap, BTreeSet};

use levelfeed_line::{BuiltItem, Line, Settings};
use levelfeed_model::name;
use levelfeed_store::sqlite::NextSeqs;
use levelfeed_store::{LineId, Result, StoreError};

/// What the operator knows of the time since the backup.
#[derive(Default)]
pub struct Since {
    pub next_seqs: NextSeqs,
    /// The lines that `next_seqs` does not name gave out nothing.
    pub nothing_else_taken: bool,
    /// The config's lines, if it can be read.
    pub configured: BTreeMap<String, Settings>,
    /// Records of what went out, each under its line if that is known.
    pub built: BTreeMap<Option<String>, Vec<BuiltItem>>,
}

impl Since {
    pub(super) fn next_seq(&self, name: &str, line: &Line) -> Result<u64> {
        let stood = line.next_seq();
        match self.next_seqs.get(name) {
            Some(&seq) if seq >= stood => Ok(seq),
            Some(seq) => {
                refused(format!("line {name:?} is at seq {stood} in the backup, past {seq}"))
            }
            None if self.nothing_else_taken || line.is_removed() => Ok(stood),
            None => refused(format!(
                "line {name:?} is at seq {stood} in the backup. Give --next-seq {name}=N, one past \
                 the last item that any station got, or --nothing-taken-since"
            )),
        }
    }

    pub(super) fn has_refs(&self, name: &str, line: &Line) -> bool {
        let mut settings = self.configured.get(name).into_iter().chain([line.settings()]);
        settings.any(Settings::has_refs)
    }

    /// Gives every record a line. One with numbers also tells where a line without a number stands.
    pub(super) fn place_built(&mut self, lines: &[(LineId, String, Line)]) -> Result<()> {
        if let Some(items) = self.built.remove(&None) {
            let name = self.only_line_with_refs(lines)?;
            self.built.entry(Some(name)).or_default().extend(items);
        }
        for (name, items) in self.built.iter().filter_map(|(name, it)| Some((name.as_ref()?, it))) {
            let stood = lines.iter().find(|(_, known, _)| known == name);
            let stood = stood.map_or(1, |(.., line)| line.next_seq());
            match items.iter().filter_map(|item| item.seq).max() {
                _ if self.next_seqs.contains_key(name) || items.is_empty() => {}
                Some(last) => _ = self.next_seqs.insert(name.clone(), stood.max(last + 1)),
                None => {
                    return refused(format!(
                        "plain refs do not tell where line {name:?} stands. Give --next-seq \
                         {name}=N too, one past the last item that any station got"
                    ));
                }
            }
        }
        Ok(())
    }

    /// Among several, those that `--next-seq` moves on come first.
    fn only_line_with_refs(&self, lines: &[(LineId, String, Line)]) -> Result<String> {
        let stored = lines.iter().filter(|(.., line)| !line.is_removed());
        let stored = stored.map(|(_, name, line)| (name, line.settings()));
        let with_list = stored.chain(&self.configured).filter(|(_, it)| it.has_refs());
        let mut names: BTreeSet<_> = with_list.map(|(name, _)| name).collect();
        let has_moved = |name: &&String| {
            let stood = lines.iter().find(|(_, known, _)| known == *name);
            self.next_seqs.get(*name) > Some(&stood.map_or(1, |(.., line)| line.next_seq()))
        };
        if names.iter().any(has_moved) {
            names.retain(has_moved);
        }
        match Vec::from_iter(names)[..] {
            [only] => Ok(only.clone()),
            [] => refused("no line has an order list or a book, so write --built LINE=FILE".into()),
            ref several => refused(format!(
                "the file of --built does not name its line, so write --built LINE=FILE; the lines \
                 with refs are: {}",
                name::list(several.iter().copied())
            )),
        }
    }
}

/// A slip in a name would leave the line that was meant where the backup had it.
pub(super) fn check_spelling(
    name: &str,
    lines: &[(LineId, String, Line)],
    since: &Since,
) -> Result<()> {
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

fn refused<T>(message: String) -> Result<T> {
    Err(StoreError::Refused(message))
}
