//! Keeping a takeover from undoing the config that is in force with this machine's older copy.

use std::collections::BTreeMap;
use std::path::PathBuf;

use levelfeed_config::{BookSource, Config, SourceFile};
use levelfeed_model::name;
use levelfeed_store::{ConfigInForce, Result};

use super::lines::Manager;
use crate::daemon::clock;
use crate::daemon::watch::FileVersion;
use crate::in_force::{ConfigFiles, describe_book, name_of};

impl Manager {
    /// Returns whether the config must not be applied, and then warns.
    pub(super) async fn hold_if_outdated(
        &mut self,
        config: &Config,
        files: &[SourceFile],
    ) -> Result<bool> {
        let outdated = self.outdated_files(files).await?;
        let Some(names) = name::some(outdated.iter().map(|path| path.display().to_string())) else {
            return Ok(false);
        };
        self.set_warnings(vec![format!(
            "this machine has an older copy of {names} than the one in force, so its config is not \
             applied. Bring that up to date, or to apply it as it is, save it again or run \
             `levelfeed reload`"
        )]);
        self.watch_books_in_force(config.books.clone()).await.map(|()| true)
    }

    /// For while no config of this machine is in force: those that the one in force reads the same way.
    pub(super) async fn watch_books_in_force(
        &self,
        mut books: BTreeMap<String, BookSource>,
    ) -> Result<()> {
        let in_force = self.engine.with_store(|store| ConfigInForce::read(store)).await?.books;
        let config = self.config_path();
        books.retain(|line, source| in_force.get(line) == Some(&describe_book(source, &config)));
        self.watch_books(books);
        Ok(())
    }

    pub(super) async fn apply_if_saved_again(&mut self) -> Result<()> {
        let Some(held) = self.held.clone() else { return Ok(()) };
        match self.outdated_files(&held.files).await?.is_empty() {
            true => self.apply(held).await,
            false => Ok(()),
        }
    }

    /// To be called before the edits. If the daemon dies between the two, the other machine's config
    /// then counts as outdated, which is the safe side.
    pub(super) async fn note_as_in_force(
        &mut self,
        config: &Config,
        files: &[SourceFile],
    ) -> Result<()> {
        // A plan file that is missing now may yet turn up, and be old.
        if config.bad_lines.is_empty() {
            self.since_takeover = None;
        }
        if !self.engine.is_shared() {
            return Ok(());
        }
        let files = ConfigFiles::of(&self.config_path(), config, files);
        self.engine.with_store(|store| files.record(store, clock::now().wall_ms)).await
    }

    async fn outdated_files(&mut self, files: &[SourceFile]) -> Result<Vec<PathBuf>> {
        let Some(mut firsts) = self.since_takeover.clone() else { return Ok(Vec::new()) };
        let (mut files, config) = (files.to_vec(), self.config_path());
        let found = self.engine.with_store(move |store| -> Result<_> {
            let in_force = ConfigInForce::read(store)?.files;
            files.retain(|file| {
                let version = FileVersion::of(&file.path);
                let first = *firsts.entry(file.path.clone()).or_insert(version);
                in_force.get(&name_of(&file.path, &config)).is_some_and(|other| {
                    let is_new = version != first
                        || version.is_some_and(|it| it.written_ms() >= other.since_ms);
                    // The version is that of what was read only if the file still holds that.
                    file.digest != other.digest && !(is_new && file.is_current())
                })
            });
            Ok((firsts, files))
        });
        let (firsts, outdated) = found.await?;
        self.since_takeover = Some(firsts);
        Ok(outdated.into_iter().map(|file| file.path).collect())
    }

    fn config_path(&self) -> PathBuf {
        self.engine.config.borrow().status.path.clone().into()
    }
}
