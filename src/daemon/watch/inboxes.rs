//! Watches the files of all order books, on a thread that starts with the first book.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use levelfeed_config::BookSource;
use levelfeed_model::name;
use tokio::sync::watch;
use tracing::error;

use super::hints::{Folders, Mailbox};
use super::inbox::{Inbox, Occasion};
use crate::daemon::handle::LineHandle;
use crate::daemon::priority;

const POLL: Duration = Duration::from_secs(1);

#[derive(Default)]
pub(in crate::daemon) struct Inboxes {
    mailbox: Arc<Mailbox>,
    state: Mutex<State>,
    /// The newest request for a scan that is done, and why some files are not imported.
    scanned: watch::Sender<(u64, Vec<String>)>,
}

#[derive(Default)]
struct State {
    books: BTreeMap<String, (Weak<LineHandle>, BookSource)>,
    has_thread: bool,
    is_stopped: bool,
    holds_outdated: bool,
}

impl Inboxes {
    /// From now on, these are the books.
    pub fn watch(self: &Arc<Self>, books: Vec<(Arc<LineHandle>, BookSource)>) {
        let mut state = self.lock();
        let by_name = |(line, source): (Arc<LineHandle>, _)| {
            (line.name.clone(), (Arc::downgrade(&line), source))
        };
        state.books = books.into_iter().map(by_name).collect();
        if !state.has_thread && !state.books.is_empty() {
            let inboxes = self.clone();
            let thread =
                std::thread::Builder::new().name("inboxes".into()).spawn(move || inboxes.run());
            state.has_thread =
                thread.inspect_err(|error| error!("cannot watch the books: {error}")).is_ok();
        }
        self.mailbox.ask_for_reload();
    }

    /// Whether a file that is older than its book's last import waits until it is saved again.
    pub fn hold_outdated(&self, holds: bool) {
        self.lock().holds_outdated = holds;
    }

    pub fn stop(&self) {
        self.lock().is_stopped = true;
        self.mailbox.ask_for_reload();
    }

    pub fn source(&self, line: &str) -> Option<BookSource> {
        self.lock().books.get(line).map(|(_, source)| source.clone())
    }

    /// Waits until every file that is whole has been read. Returns why some are not imported.
    pub async fn scan(&self) -> Option<String> {
        if !self.lock().has_thread {
            return None;
        }
        let (number, mut scanned) = (self.mailbox.ask_for_reload(), self.scanned.subscribe());
        let scanned = scanned.wait_for(|(done, _)| *done >= number).await.ok()?;
        name::some(scanned.1.iter().cloned())
    }

    fn run(&self) {
        priority::give_way_to_takers();
        let (mut folders, mut inboxes) = (Folders::new(self.mailbox.clone()), BTreeMap::new());
        let (mut occasion, mut asked) = (Occasion::Request, 0);
        while !self.lock().is_stopped {
            if std::mem::replace(&mut asked, self.mailbox.reloads()) != asked {
                occasion = Occasion::Request;
            }
            self.follow_config(&mut inboxes);
            let holds = self.lock().holds_outdated;
            inboxes.values_mut().for_each(|inbox| inbox.hold_outdated(holds));
            let paths = || inboxes.values().map(|inbox| &*inbox.source.path);
            let whole =
                paths().filter(|path| path.is_dir()).filter_map(|path| path.canonicalize().ok());
            folders.watch_with(paths(), whole.collect());

            let waits =
                inboxes.values_mut().filter_map(|inbox| inbox.scan(occasion, &self.mailbox));
            let wait = waits.min();
            if wait.is_none() || inboxes.values().all(Inbox::has_answered) {
                let problems = inboxes.values().flat_map(Inbox::problems_on_line).collect();
                self.scanned.send_replace((asked, problems));
            }
            let has_event = self.mailbox.wait_for_hint(wait.unwrap_or(POLL).min(POLL));
            occasion = if has_event { Occasion::Event } else { Occasion::Poll };
        }
    }

    /// A book whose source has changed starts afresh, so that its bad files are tried again.
    fn follow_config(&self, inboxes: &mut BTreeMap<String, Inbox>) {
        let books = &self.lock().books;
        inboxes.retain(|name, _| books.contains_key(name));
        for (name, (line, source)) in books {
            let new = || Inbox::new(line.clone(), source.clone());
            let inbox = inboxes.entry(name.clone()).or_insert_with(new);
            if !inbox.is_of(line, source) {
                inbox.start_afresh(line.clone(), source.clone());
            }
        }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
