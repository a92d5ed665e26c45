//! Putting a config in force.
//!
//! A line whose plan file is bad, or that refuses its new list, keeps its old settings. The other
//! lines take up theirs.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use levelfeed_config::{BookSource, Config, history};
use levelfeed_line::Settings;
use levelfeed_model::duration;
use levelfeed_model::name::{self, printable};
use levelfeed_store::Result;
use tokio::task::JoinSet;
use tracing::{error, info, warn};

use super::lines::{HISTORY_KEY, Manager, outcome};
use crate::daemon::clock;
use crate::daemon::job::{Job, Reply};
use crate::daemon::watch::ConfigRead;

/// With two, one long plan keeps no other line's edit waiting. Each may hold a large plan's memory.
const EDITS_AT_ONCE: usize = 2;

impl Manager {
    /// Applies the config that was read at the start, and sets the lines going.
    pub async fn apply_first(&mut self, read: ConfigRead) -> Result<()> {
        if self.engine.is_shared() {
            self.since_takeover = Some(Default::default());
            self.engine.inboxes.hold_outdated(true);
            // A SIGHUP that came before asks for nothing now.
            self.engine.config.send_modify(|config| config.reloads_done = read.reloads);
        }
        self.apply(read).await?;
        info!("history {}: taken items are kept that long", duration::brief(self.history));
        // If the config is bad, these are their first jobs.
        for line in self.running.values() {
            let _ = outcome(line.ask(Job::Tick)).await?;
        }
        Ok(())
    }

    pub(super) async fn apply(&mut self, read: ConfigRead) -> Result<()> {
        let reloads = read.reloads;
        if reloads > self.engine.config.borrow().reloads_done {
            self.since_takeover = None;
            self.engine.inboxes.hold_outdated(false);
        }
        self.held = None;
        let rejection = match read.config {
            Ok(ref config) if self.hold_if_outdated(config, &read.files).await? => {
                self.held = Some(read);
                None
            }
            Ok(config) => {
                if std::mem::replace(&mut self.places, read.places) != self.places {
                    warn!(
                        "`socket`, `state_dir` or `store` changed; that takes effect at the next start"
                    );
                }
                self.note_as_in_force(&config, &read.files).await?;
                self.put_in_force(config).await?
            }
            Err(error) => {
                if self.engine.is_shared() {
                    self.watch_books_in_force(read.earlier_books).await?;
                }
                Some(error.to_string())
            }
        };
        let rejection = rejection.map(|cause| printable(&cause));
        match &rejection {
            Some(cause) => error!("config rejected, the last good one serves: {cause}"),
            None if self.engine.config.borrow().status.error.is_some() => {
                info!("the config is good again")
            }
            None => {}
        }
        self.engine.config.send_modify(|config| {
            config.status.error = rejection;
            config.status.history_seconds = Some(self.history.as_secs_f64());
            config.reloads_done = reloads;
        });
        Ok(())
    }

    /// Returns why some lines keep their old settings, if any do.
    async fn put_in_force(&mut self, config: Config) -> Result<Option<String>> {
        let Config { history, lines, books, bad_lines, warnings } = config;
        self.set_warnings(warnings);
        self.set_history(history).await?;

        let named: BTreeSet<_> = lines.keys().chain(bad_lines.keys()).cloned().collect();
        let mut refusals: Vec<_> = bad_lines.iter().map(|(name, it)| it.on_line(name)).collect();
        refusals.extend(self.edit_lines(lines).await?.into_values());
        self.keep_in_service(&named).await?;
        self.watch_books(books);
        let aside =
            if refusals.len() < named.len() { "; the other lines are up to date" } else { "" };
        Ok(name::some(refusals.into_iter()).map(|causes| causes + aside))
    }

    pub(super) fn set_warnings(&self, warnings: Vec<String>) {
        let logged = self.engine.config.borrow().status.warnings.clone();
        warnings.iter().filter(|new| !logged.contains(new)).for_each(|warning| warn!("{warning}"));
        self.engine.config.send_modify(|config| config.status.warnings = warnings);
    }

    pub(super) fn watch_books(&self, books: BTreeMap<String, BookSource>) {
        let in_service = |(name, source)| {
            Some((self.engine.in_service.borrow().get::<String>(&name)?.clone(), source))
        };
        self.engine.inboxes.watch(books.into_iter().filter_map(in_service).collect());
    }

    async fn set_history(&mut self, new: Duration) -> Result<()> {
        let old = std::mem::replace(&mut self.history, new);
        let expired = if new < old { self.count_expired().await? } else { None };
        let new_ms = new.as_millis().to_string();
        let had_one = self.engine.with_store(move |store| {
            let had_one = store.setting(HISTORY_KEY)?.is_some();
            store.set_setting(HISTORY_KEY, &new_ms).map(|()| had_one)
        });
        // A new state has no earlier setting to change from.
        match had_one.await? {
            true if new < old => warn!("{}", history::describe_change(old, new, expired)),
            true if new > old => info!("{}", history::describe_change(old, new, None)),
            _ => {}
        }
        Ok(())
    }

    /// How many items the next sweep will delete, unless damage hides that.
    async fn count_expired(&self) -> Result<Option<u64>> {
        let wall_ms = clock::now().wall_ms.saturating_sub(self.history.as_millis() as u64);
        let mut sum: u64 = 0;
        for line in self.engine.lines() {
            let counted = outcome(line.ask(Job::CountOlderThan { wall_ms })).await?;
            let Ok(Reply::Count(items)) = counted else { return Ok(None) };
            sum = sum.saturating_add(items);
        }
        Ok(Some(sum))
    }

    /// Returns why each line that refuses its settings does so.
    async fn edit_lines(
        &mut self,
        lines: BTreeMap<String, Settings>,
    ) -> Result<BTreeMap<String, String>> {
        let (mut waiting, mut editing, mut refusals) =
            (lines.into_iter(), JoinSet::new(), BTreeMap::new());
        loop {
            while editing.len() < EDITS_AT_ONCE
                && let Some((name, settings)) = waiting.next()
            {
                match self.line(&name).await? {
                    Ok(line) => {
                        let answer = line.ask(Job::Edit(Box::new(settings)));
                        editing.spawn(async move { (name, line.id, outcome(answer).await) });
                    }
                    Err(cause) => _ = refusals.insert(name, cause),
                }
            }
            let Some(edited) = editing.join_next().await else { return Ok(refusals) };
            let (name, id, edited) = edited.expect("waiting for an answer does not panic");
            match edited? {
                Ok(_) => _ = self.stored.insert(name, id),
                Err(fault) => _ = refusals.insert(name, fault.message),
            }
        }
    }

    /// Sessions see the new set of lines all at once, as a request may name none if there is only one.
    async fn keep_in_service(&mut self, named: &BTreeSet<String>) -> Result<()> {
        let mut lines = self.running.clone();
        lines.retain(|_, line| !line.snapshot.borrow().is_removed);
        let gone: Vec<_> = lines.extract_if(.., |name, _| !named.contains(name)).collect();
        self.engine.in_service.send_replace(lines);
        for (name, line) in gone {
            let _ = outcome(line.ask(Job::Remove)).await?;
            drop(line);
            self.unload_if_unused(&name);
        }
        Ok(())
    }
}
