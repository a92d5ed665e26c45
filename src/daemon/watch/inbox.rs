//! The file, or the folder of files, that one book is fed from.
//!
//! A file is read once no program has it open for writing, and it has stayed the same for a moment.
//! Those after it by name wait for that. A bad one holds up no other.

use std::collections::BTreeMap;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Weak;
use std::time::{Duration, Instant};

use levelfeed_config::BookSource;
use levelfeed_line::Import;
use levelfeed_protocol::Cause;
use tracing::warn;

use super::hints::Mailbox;
use super::outdated::Outdated;
use crate::daemon::handle::LineHandle;
use crate::daemon::job::{Job, Outcome, Reply};

/// How long a file must stay the same. No event tells when a writer on a network share has finished.
const SETTLING: Duration = Duration::from_millis(200);
const SETTLING_WITH_NO_EVENT: Duration = Duration::from_secs(2);
/// A poll looks at each file only this often, unless the folder itself has changed.
const BETWEEN_FULL_POLLS: Duration = Duration::from_secs(10);
/// After this long, `status` tells of a file that is not finished, and `reload` waits no more.
const PATIENCE: Duration = Duration::from_secs(5);
const LISTED_PROBLEMS: usize = 10;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Occasion {
    /// A start, an edit or a `reload`.
    Request,
    Event,
    Poll,
}

pub(super) struct Inbox {
    line: Weak<LineHandle>,
    pub source: BookSource,
    files: BTreeMap<String, File>,
    /// The folder's own at the last scan, and when that was.
    scanned: Option<(Option<Stamp>, Instant)>,
    /// The file that the others wait for, and since when.
    awaited: Option<(String, Instant)>,
    /// As the line was last told of them.
    problems: Option<Vec<String>>,
    /// After a takeover, until a `reload`.
    holds_outdated: bool,
    /// Found when the files are first listed.
    outdated: Option<Outdated>,
}

struct File {
    stamp: Option<Stamp>,
    /// When it may be read, unless it has been.
    settles: Option<Instant>,
    problem: Option<String>,
}

/// No write leaves all of these as they were.
#[derive(Clone, Copy, PartialEq)]
struct Stamp {
    inode: u64,
    length: u64,
    changed: (i64, i64),
    modified: (i64, i64),
}

impl Stamp {
    fn of(path: &Path) -> Option<Self> {
        let it = path.metadata().ok()?;
        let (changed, modified) = ((it.ctime(), it.ctime_nsec()), (it.mtime(), it.mtime_nsec()));
        Some(Self { inode: it.ino(), length: it.len(), changed, modified })
    }

    fn modified_ms(self) -> Option<u64> {
        let (seconds, nanoseconds) = self.modified;
        seconds.checked_mul(1_000)?.checked_add(nanoseconds / 1_000_000)?.try_into().ok()
    }
}

impl Inbox {
    pub fn new(line: Weak<LineHandle>, source: BookSource) -> Self {
        Self {
            line,
            source,
            files: BTreeMap::new(),
            scanned: None,
            awaited: None,
            problems: None,
            holds_outdated: false,
            outdated: None,
        }
    }

    pub fn is_of(&self, line: &Weak<LineHandle>, source: &BookSource) -> bool {
        self.line.ptr_eq(line) && self.source == *source
    }

    /// For the same line under another config. No file has become outdated by that.
    pub fn start_afresh(&mut self, line: Weak<LineHandle>, source: BookSource) {
        *self = Self { outdated: self.outdated.take(), ..Self::new(line, source) };
    }

    pub fn hold_outdated(&mut self, holds: bool) {
        self.holds_outdated = holds;
    }

    /// Whether it has read all that it will soon.
    pub fn has_answered(&self) -> bool {
        self.awaited.as_ref().is_none_or(|(_, since)| since.elapsed() >= PATIENCE)
    }

    pub fn problems_on_line(&self) -> Vec<String> {
        let name = self.line.upgrade().map(|line| line.name.clone()).unwrap_or_default();
        self.problems.iter().flatten().map(|problem| format!("line {name:?}: {problem}")).collect()
    }

    /// Imports what is new. Returns how soon to come back, if a file has to settle first.
    pub fn scan(&mut self, occasion: Occasion, events: &Mailbox) -> Option<Duration> {
        let stamp = Stamp::of(&self.source.path);
        let is_recent = self
            .scanned
            .is_some_and(|(old, when)| old == stamp && when.elapsed() < BETWEEN_FULL_POLLS);
        if occasion == Occasion::Poll && is_recent && self.awaited.is_none() {
            return None;
        }
        self.scanned = Some((stamp, Instant::now()));
        let (wait, mut problems) = match self.source.files() {
            Ok(files) => (self.import_settled(files, occasion, events), Vec::new()),
            Err(error) => {
                self.files.clear();
                (None, Vec::from_iter(self.source.problem(&error)))
            }
        };
        if wait.is_none() {
            self.awaited = None;
        }
        problems.extend(
            self.files.values().filter_map(|file| file.problem.clone()).take(LISTED_PROBLEMS),
        );
        let unfinished = self.awaited.iter().filter(|_| self.has_answered());
        problems.extend(
            unfinished.map(|(name, _)| {
                format!("{name} is still being written, so it is not imported yet")
            }),
        );
        self.tell(problems);
        wait
    }

    fn import_settled(
        &mut self,
        found: Vec<(String, PathBuf)>,
        occasion: Occasion,
        events: &Mailbox,
    ) -> Option<Duration> {
        if self.holds_outdated
            && self.outdated.is_none()
            && let Some(Ok(Reply::BookState(book))) = self.ask(Job::BookState)
        {
            let has_had = |name: &str| {
                !matches!(self.ask(Job::HasFile(name.into())), Some(Ok(Reply::HasFile(false))))
            };
            self.outdated = Some(Outdated::among(&found, &self.source, &book, has_had));
        }
        let settling = if occasion == Occasion::Poll { SETTLING_WITH_NO_EVENT } else { SETTLING };
        let mut known = std::mem::take(&mut self.files);
        for (name, path) in &found {
            let stamp = Stamp::of(path);
            // A `reload` also tries again what may have failed for want of memory, or of room in the book.
            let is_done = |file: &File| {
                file.stamp == stamp && (occasion != Occasion::Request || file.problem.is_none())
            };
            let file = known.remove(name).filter(is_done);
            let new = || File { stamp, settles: Some(Instant::now() + settling), problem: None };
            self.files.insert(name.clone(), file.unwrap_or_else(new));
        }
        for (name, path) in found {
            let Some((stamp, settles)) =
                self.files.get(&name).and_then(|it| Some((it.stamp, it.settles?)))
            else {
                continue;
            };
            let is_settled = || {
                Instant::now() >= settles
                    && !events.has_writer_of(&path)
                    && Stamp::of(&path) == stamp
            };
            let content =
                is_settled().then(|| BookSource::content_of(&path)).filter(|_| is_settled());
            let Some(content) = content else {
                let since = self
                    .awaited
                    .take()
                    .filter(|(awaited, _)| *awaited == name)
                    .map(|(_, since)| since);
                self.awaited = Some((name, since.unwrap_or_else(Instant::now)));
                return Some(settles.checked_duration_since(Instant::now()).unwrap_or(SETTLING));
            };
            let imported = content
                .map_err(|error| error.to_string())
                .and_then(|content| self.import((&name, &path), &content, stamp));
            let problem = imported.err().map(|cause| format!("an export is not imported: {cause}"));
            self.files.insert(name, File { stamp, settles: None, problem });
        }
        None
    }

    fn import(
        &self,
        (name, path): (&str, &Path),
        content: &[u8],
        stamp: Option<Stamp>,
    ) -> Result<(), String> {
        let file = self.source.watched(content, stamp.and_then(Stamp::modified_ms));
        if let Some(Ok(Reply::IsNews(false))) = self.ask(Job::IsNews { name: name.into(), file }) {
            return Ok(());
        }
        if self.holds_outdated && self.outdated.as_ref().is_none_or(|it| it.has(name, path)) {
            return Err(format!(
                "{name} was on this machine before the export that is in force. If it is out of \
                 date, delete it. If not, save it again or run `levelfeed reload`"
            ));
        }
        let (import, _) = self.source.read(name, content).map_err(|error| error.to_string())?;
        let import = Box::new(Import { watched: Some(file), ..import });
        match self.ask(Job::Import { import, count: 0 }) {
            // The line itself remembers a file that waits for a yes.
            Some(Err(fault)) if fault.cause != Some(Cause::Unconfirmed) => {
                Err(format!("{name}: {}", fault.message))
            }
            _ => Ok(()),
        }
    }

    fn tell(&mut self, problems: Vec<String>) {
        let Some(line) = self.line.upgrade().filter(|_| self.problems.as_ref() != Some(&problems))
        else {
            return;
        };
        let told = self.problems.replace(problems.clone()).unwrap_or_default();
        for problem in problems.iter().filter(|problem| !told.contains(problem)) {
            warn!(line = line.name, "line {:?}: {problem}", line.name);
        }
        self.ask(Job::InboxProblems(problems));
    }

    /// `None` if the line is gone, or the daemon is stopping.
    fn ask(&self, job: Job) -> Option<Outcome> {
        self.line.upgrade()?.ask(job).blocking_recv().ok()
    }
}
