//! Keeping a takeover from undoing the config that is in force with this machine's older copy.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use levelfeed_config::{Config, SourceFile};
use levelfeed_model::name;
use levelfeed_store::{ConfigInForce, FileInForce, Result};

use super::lines::{Manager, outcome};
use crate::daemon::clock;
use crate::daemon::job::{Job, Reply};
use crate::daemon::watch::FileTimes;

impl Manager {
    /// Returns whether the config must not be applied. It then warns, and watches those books that
    /// would be read the same way by either config.
    pub(super) async fn hold_if_outdated(
        &mut self,
        config: &Config,
        files: &[SourceFile],
    ) -> Result<bool> {
        let Some((in_force, outdated)) = self.outdated_files(files).await? else {
            return Ok(false);
        };
        let mut books = config.books.clone();
        books.retain(|name, source| in_force.books.get(name) == Some(&source.digest()));
        let mut lines = self.lines_that_differ(config).await?;
        lines.extend(config.books.keys().filter(|name| !books.contains_key(*name)).cloned());
        let mut differences = Vec::from_iter(lines.iter().map(|name| format!("line {name:?}")));
        differences.extend((config.history != self.history).then(|| "`history`".into()));
        let Some(differences) = name::some(differences.into_iter()) else { return Ok(false) };
        let files = name::some(outdated.iter().map(|path| path.display().to_string()));
        self.set_warnings(vec![format!(
            "the config on this machine is older than the one in force, so it is not applied: {} \
             would change {differences}. Bring it up to date, or to apply it as it is, save it again \
             or run `levelfeed reload`",
            files.unwrap_or_default()
        )]);
        self.watch_books(books);
        Ok(true)
    }

    pub(super) async fn apply_if_saved_again(&mut self) -> Result<()> {
        let Some(held) = &self.held else { return Ok(()) };
        match self.outdated_files(&held.files).await? {
            Some(_) => Ok(()),
            None => self.apply(held.clone()).await,
        }
    }

    /// To be called before the edits. If the daemon dies between the two, the other machine's config
    /// then counts as outdated, which is the safe side.
    pub(super) async fn note_as_in_force(
        &mut self,
        config: &Config,
        files: Vec<SourceFile>,
    ) -> Result<()> {
        self.takeover_ms = None;
        if !self.engine.is_shared() {
            return Ok(());
        }
        let books = config.books.iter().map(|(name, source)| (name.clone(), source.digest()));
        let (books, path, has_all) =
            (books.collect(), self.config_path(), config.bad_lines.is_empty());
        let noted = self.engine.with_store(move |store| {
            let old = ConfigInForce::read(store)?.files;
            // A line whose plan file is missing here keeps the plan that it has.
            let mut new = if has_all { BTreeMap::new() } else { old.clone() };
            for SourceFile { path: own, digest } in files {
                let name = name_of(&own, &path);
                let same = old.get(&name).copied().filter(|old| old.digest == digest);
                new.insert(
                    name,
                    same.unwrap_or(FileInForce { digest, since_ms: clock::now().wall_ms }),
                );
            }
            ConfigInForce { files: new, books }.write(store)
        });
        noted.await
    }

    /// `None` if there are none.
    async fn outdated_files(
        &self,
        files: &[SourceFile],
    ) -> Result<Option<(ConfigInForce, Vec<PathBuf>)>> {
        let Some(takeover_ms) = self.takeover_ms else { return Ok(None) };
        let (mut files, config) = (files.to_vec(), self.config_path());
        let found = self.engine.with_store(move |store| {
            let in_force = ConfigInForce::read(store)?;
            files.retain(|file| {
                let other = in_force.files.get(&name_of(&file.path, &config));
                other.is_some_and(|other| is_outdated(file, other, takeover_ms))
            });
            let paths = Vec::from_iter(files.into_iter().map(|file| file.path));
            Ok((!paths.is_empty()).then_some((in_force, paths)))
        });
        found.await
    }

    async fn lines_that_differ(&self, config: &Config) -> Result<BTreeSet<String>> {
        let mut names = BTreeSet::from_iter(config.lines.keys().cloned());
        for line in self.engine.lines() {
            let is_same = match config.lines.get(&line.name) {
                Some(settings) => {
                    let answer = line.ask(Job::HasSettings(Box::new(settings.clone())));
                    matches!(outcome(answer).await?, Ok(Reply::HasSettings(true)))
                }
                None => config.bad_lines.contains_key(&line.name),
            };
            match is_same {
                true => names.remove(&line.name),
                false => names.insert(line.name.clone()),
            };
        }
        Ok(names)
    }

    fn config_path(&self) -> PathBuf {
        self.engine.config.borrow().status.path.clone().into()
    }
}

fn is_outdated(file: &SourceFile, in_force: &FileInForce, takeover_ms: u64) -> bool {
    let is_new = |times: FileTimes| !times.is_outdated(in_force.since_ms, takeover_ms);
    // The times are those of what was read only if the file still holds that.
    file.digest != in_force.digest
        && !(FileTimes::of(&file.path).is_some_and(is_new) && file.is_current())
}

/// The same on both machines, wherever each keeps its config.
fn name_of(file: &Path, config: &Path) -> String {
    if file == config {
        return String::new();
    }
    let in_folder = config.parent().and_then(|folder| file.strip_prefix(folder).ok());
    in_folder.unwrap_or(file).to_string_lossy().into()
}
