//! Watches the config and its products files, on a thread of its own.
//!
//! No one watch sees every kind of save, so events are only hints: what counts is a change of
//! content, and a poll looks for that too. A cut-off file often parses, so what was read is used
//! only once no writer has it open and a second read agrees.

mod file_version;
mod hints;
mod inbox;
mod inboxes;
mod outdated;
mod writing;

use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use levelfeed_config::{BookSource, Config, Loaded, Places, SourceFile, Sources};
use levelfeed_files::FileError;
use tokio::sync::mpsc;
use tracing::warn;

pub(super) use file_version::FileVersion;
use hints::{Folders, Mailbox};
pub(super) use inboxes::Inboxes;

const POLL: Duration = Duration::from_secs(1);
/// Between the two reads, when an event or a reload told of the save.
const CONFIRM: Duration = Duration::from_millis(10);
/// The same when the save may not be over. Editors pass through a missing or empty file, and a
/// change that no close followed may be from a writer whose open was missed.
const CONFIRM_DOUBTFUL: Duration = Duration::from_millis(200);
/// The same when only the poll saw the change, and so no event will tell of the close.
const CONFIRM_POLLED: Duration = Duration::from_millis(1_000);
/// The longest wait for a writer to close the file.
const PATIENCE: Duration = Duration::from_secs(10);
/// The deepest TOML that the parser lets through takes over 1 MiB to drop.
pub(super) const STACK_BYTES: usize = 8 << 20;

#[derive(Clone)]
pub struct ConfigRead {
    pub config: Result<Config, FileError>,
    pub places: Places,
    pub files: Vec<SourceFile>,
    /// Those of the last good config before it, for a daemon that takes over with this one rejected.
    pub earlier_books: BTreeMap<String, BookSource>,
    /// The newest reload that had been asked for by then.
    pub reloads: u64,
}

impl ConfigRead {
    pub fn of(Loaded { config, places, sources }: Loaded) -> (Self, Sources) {
        let (files, earlier_books) = (sources.files(), BTreeMap::new());
        (Self { config, places, files, earlier_books, reloads: 0 }, sources)
    }

    /// The first mistake, though it be in one line's plan file.
    #[cfg(feature = "postgres")]
    pub fn error(&self) -> Option<&FileError> {
        self.config.as_ref().map_or_else(Some, |config| config.bad_lines.values().next())
    }
}

#[derive(Clone)]
pub(super) struct Watcher(Arc<Mailbox>);

impl Watcher {
    pub fn start(
        path: PathBuf,
        sources: Sources,
        manager: mpsc::Sender<ConfigRead>,
    ) -> io::Result<Self> {
        let mailbox = Arc::new(Mailbox::default());
        let mut folders = Folders::new(mailbox.clone());
        folders.watch(sources.paths());
        let watch = Watch { path, sources, folders, mailbox: mailbox.clone(), reloads: 0 };
        let thread = std::thread::Builder::new().name("watcher".into()).stack_size(STACK_BYTES);
        thread.spawn(move || watch.run(&manager))?;
        Ok(Self(mailbox))
    }

    /// Asks for a read now. Its result comes with the number returned here, or a higher one.
    pub fn reload(&self) -> u64 {
        self.0.ask_for_reload()
    }
}

struct Watch {
    path: PathBuf,
    /// What was last sent to the manager.
    sources: Sources,
    folders: Folders,
    mailbox: Arc<Mailbox>,
    reloads: u64,
}

impl Watch {
    fn run(mut self, manager: &mpsc::Sender<ConfigRead>) {
        super::priority::give_way_to_takers();
        loop {
            let hinted = self.mailbox.wait_for_hint(POLL);
            let rewatched = self.folders.watch(self.sources.paths());
            let asked = self.mailbox.reloads() > self.reloads;
            if !asked && self.sources.are_current() {
                continue;
            }
            let (read, sources) = ConfigRead::of(self.read_settled(hinted, rewatched));
            self.sources = sources;
            if manager.blocking_send(ConfigRead { reloads: self.reloads, ..read }).is_err() {
                return;
            }
        }
    }

    fn read_settled(&mut self, mut hinted: bool, rewatched: bool) -> Loaded {
        let give_up = Instant::now() + PATIENCE;
        loop {
            // No writer is waited for while the files hold what was last read.
            let is_changed = !self.sources.are_current();
            if is_changed && !self.mailbox.wait_for_writers(give_up) {
                warn!("a program has had a config file open for {PATIENCE:?}; reading it as it is");
            }
            self.reloads = self.mailbox.reloads();
            let loaded = levelfeed_config::load_in_part(&self.path);
            self.folders.watch(loaded.sources.paths().chain(self.sources.paths()));
            if hinted {
                let is_doubtful = loaded.error().is_some()
                    || (is_changed && self.mailbox.has_change_with_no_close());
                std::thread::sleep(if is_doubtful { CONFIRM_DOUBTFUL } else { CONFIRM });
            } else if self.mailbox.wait_for_hint(CONFIRM_POLLED) {
                hinted = true;
                continue;
            } else if !rewatched {
                self.folders.warn_once("a change came with no file event, as on a network share");
            }
            // Writers first: one that closes after this look has by then changed the content.
            let is_whole = !self.mailbox.has_writers() || loaded.sources == self.sources;
            let settled = is_whole && loaded.sources.are_current();
            if settled || Instant::now() >= give_up {
                return loaded;
            }
        }
    }
}
