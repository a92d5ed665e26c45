//! File events, boiled down to two facts: something may have changed, and who is still writing.

use std::collections::{BTreeMap, BTreeSet};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use notify::event::{AccessKind, AccessMode, EventKindMask};
use notify::{Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher};

use super::writing::Writing;

/// The kernel's own limit for one path.
const MOST_LINKS: usize = 40;

/// Flags rather than a queue, so no storm of events can fill it.
#[derive(Default)]
pub(super) struct Mailbox {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    hinted: bool,
    reloads: u64,
    /// The files, and every symlink on the way to them.
    watched: BTreeMap<PathBuf, Writing>,
    /// Any file in these is watched from its first event on.
    whole_folders: BTreeSet<PathBuf>,
}

impl State {
    fn has_writers(&self) -> bool {
        self.watched.values().any(Writing::is_under_way)
    }

    fn forget_writers(&mut self) {
        for (path, writing) in &mut self.watched {
            *writing = Writing::new(path);
        }
    }
}

impl Mailbox {
    pub fn ask_for_reload(&self) -> u64 {
        let mut state = self.lock();
        state.hinted = true;
        state.reloads += 1;
        self.changed.notify_all();
        state.reloads
    }

    pub fn reloads(&self) -> u64 {
        self.lock().reloads
    }

    pub fn has_writers(&self) -> bool {
        self.lock().has_writers()
    }

    pub fn has_writer_of(&self, file: &Path) -> bool {
        let (paths, state) = (links_and_target(file), self.lock());
        paths.iter().filter_map(|path| state.watched.get(path)).any(Writing::is_under_way)
    }

    pub fn has_change_with_no_close(&self) -> bool {
        self.lock().watched.values().any(Writing::is_changed_with_no_close)
    }

    /// Takes a hint, if one comes in time.
    pub fn wait_for_hint(&self, timeout: Duration) -> bool {
        std::mem::take(&mut self.wait_while(timeout, |state| !state.hinted).hinted)
    }

    /// Returns false if it had to give up on a writer, which is then forgotten.
    pub fn wait_for_writers(&self, give_up: Instant) -> bool {
        let timeout = give_up.saturating_duration_since(Instant::now());
        let mut state = self.wait_while(timeout, |state| state.has_writers());
        let gave_up = state.has_writers();
        if gave_up {
            state.forget_writers();
        }
        !gave_up
    }

    fn post(&self, event: Event) {
        let mut state = self.lock();
        for path in &event.paths {
            if path.parent().is_some_and(|folder| state.whole_folders.contains(folder)) {
                state.watched.entry(path.clone()).or_insert_with_key(|path| Writing::new(path));
            }
        }
        if event.need_rescan() {
            state.forget_writers();
        } else if !event.paths.iter().any(|path| state.watched.contains_key(path)) {
            return;
        }
        for path in &event.paths {
            if let Some(writing) = state.watched.get_mut(path) {
                writing.note(event.kind, path);
            }
        }
        // Reading is no hint, or the poll would wake us with its own events.
        let is_read = matches!(
            event.kind,
            EventKind::Access(AccessKind::Open(_) | AccessKind::Close(AccessMode::Read))
        );
        state.hinted |= !is_read;
        self.changed.notify_all();
    }

    fn wait_while(
        &self,
        timeout: Duration,
        condition: impl FnMut(&mut State) -> bool,
    ) -> MutexGuard<'_, State> {
        let waited = self.changed.wait_timeout_while(self.lock(), timeout, condition);
        waited.unwrap_or_else(PoisonError::into_inner).0
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Watches folders, as a watch on a file is lost when an editor replaces it.
pub(super) struct Folders {
    events: Option<RecommendedWatcher>,
    mailbox: Arc<Mailbox>,
    /// Each folder with its identity, which shows when it has been replaced.
    folders: BTreeMap<PathBuf, (u64, Option<std::time::SystemTime>)>,
    warned: bool,
}

impl Folders {
    pub fn new(mailbox: Arc<Mailbox>) -> Self {
        let kinds = EventKindMask::CORE | EventKindMask::ALL_ACCESS;
        let posted = mailbox.clone();
        let post =
            move |event: notify::Result<Event>| event.into_iter().for_each(|e| posted.post(e));
        let mut folders = Self { events: None, mailbox, folders: BTreeMap::new(), warned: false };
        match RecommendedWatcher::new(post, notify::Config::default().with_event_kinds(kinds)) {
            Ok(events) => folders.events = Some(events),
            Err(error) => folders.warn_once(&format!("there are no file events ({error})")),
        }
        folders
    }

    /// Watches just what these files now depend on, and says whether a watch had to be added.
    pub fn watch<'a>(&mut self, files: impl Iterator<Item = &'a Path>) -> bool {
        self.watch_with(files, BTreeSet::new())
    }

    /// The same, and every file in `whole_folders`, whose paths must be real ones.
    pub fn watch_with<'a>(
        &mut self,
        files: impl Iterator<Item = &'a Path>,
        whole_folders: BTreeSet<PathBuf>,
    ) -> bool {
        let watched: BTreeSet<_> = files.flat_map(links_and_target).collect();
        let identify = |folder: &Path| {
            let found = folder.metadata().ok()?;
            Some((folder.to_owned(), (found.ino(), found.created().ok())))
        };
        let folders = watched
            .iter()
            .filter_map(|path| path.parent())
            .chain(whole_folders.iter().map(PathBuf::as_path));
        let wanted: BTreeMap<_, _> = folders.filter_map(identify).collect();
        let mut state = self.mailbox.lock();
        state.watched.retain(|path, writing| {
            let is_in_whole = path.parent().is_some_and(|folder| whole_folders.contains(folder));
            watched.contains(path) || (is_in_whole && writing.is_open())
        });
        state.whole_folders = whole_folders;
        for path in watched {
            state.watched.entry(path).or_insert_with_key(|path| Writing::new(path));
        }
        drop(state);

        let old = std::mem::replace(&mut self.folders, wanted);
        let Some(events) = &mut self.events else { return false };
        for (folder, _) in old.iter().filter(|(folder, id)| self.folders.get(*folder) != Some(id)) {
            // The kernel has already dropped the watch of a folder that was deleted.
            let _ = events.unwatch(folder);
        }
        let new = self.folders.iter().filter(|(folder, id)| old.get(*folder) != Some(id));
        let added: Vec<_> =
            new.map(|(folder, _)| events.watch(folder, RecursiveMode::NonRecursive)).collect();
        if let Some(error) = added.iter().find_map(|added| added.as_ref().err()) {
            self.warn_once(&format!("there are no file events ({error})"));
        }
        !added.is_empty()
    }

    pub fn warn_once(&mut self, cause: &str) {
        if !std::mem::replace(&mut self.warned, true) {
            tracing::warn!("{cause}; the poll still finds each edit, within about 2 s");
        }
    }
}

/// Every symlink that is followed on the way to a file, and the file's real path.
fn links_and_target(file: &Path) -> Vec<PathBuf> {
    let (mut found, mut reached, mut rest) = (Vec::new(), PathBuf::new(), file.to_owned());
    loop {
        let mut parts = rest.components();
        let Some(part) = parts.next() else { break };
        let (next, after) = (reached.join(part), parts.as_path());
        rest = match next.read_link() {
            Ok(target) if found.len() < MOST_LINKS => {
                found.push(next);
                target.join(after)
            }
            _ => {
                reached = match part {
                    std::path::Component::ParentDir => {
                        reached.parent().unwrap_or(&reached).to_owned()
                    }
                    _ => next,
                };
                after.to_owned()
            }
        };
    }
    found.push(reached);
    found
}
