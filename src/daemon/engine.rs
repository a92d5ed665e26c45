//! The lines and their store, stepped by one owner. Steps only gather answers; [`Engine::commit`]
//! is the one way out for them, and it syncs first. Time is an argument here too.

mod requests;
mod retention;
mod status;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::time::Duration;

use tokio::sync::watch;
use tracing::{info, warn};

use crate::config::{Config, DEFAULT_HISTORY};
use crate::dispatch::{Change, Delivery, Job, Line, Moment, Span, Stored, Take, Ticket, Timeline};
use crate::name::printable;
use crate::protocol::{ConfigStatus, Event, Fault, Request, Status};
use crate::sequence::Solution;
use crate::store::{LineId, Result, Store, Taken};

/// What a connection asks of the engine.
#[derive(Debug)]
pub(crate) enum Query {
    Request(Request),
    /// A stream's next items.
    Pull {
        line: String,
        take: Take,
    },
    /// Spans that are too old for the line's [`Tail`].
    Replay {
        line: String,
        seqs: Range<u64>,
    },
    /// A page of a `history` reply.
    Taken {
        line: String,
        seqs: Range<u64>,
    },
}

#[derive(Debug)]
pub(crate) enum Reply {
    Done,
    Items { line: String, items: Vec<Delivery> },
    Coming { line: String, items: Vec<Delivery>, firm_end: u64 },
    Streaming { line: String },
    Following { line: String, from: u64, tail: watch::Receiver<Tail> },
    Released { line: String, items: u64 },
    Inserted { line: String, span: Span, duplicate: bool },
    History { line: String, seqs: Range<u64>, events: Vec<Event>, events_omitted: u64 },
    Status(Box<Status>),
    Replay(Timeline),
    Taken(Vec<Taken>),
}

pub(crate) type Outcome = Result<Reply, Fault>;

/// What followers may see of a line: only ever what is on the disk.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tail {
    pub kept: Range<u64>,
    pub timeline: Timeline,
    pub removed: bool,
}

struct Entry {
    id: LineId,
    line: Line,
    tail: watch::Sender<Tail>,
    /// Peeks that have nothing to show until a search ends.
    peeks: Vec<(Ticket, u64)>,
}

pub(crate) struct Engine {
    store: Store,
    /// Removed lines stay, with their numbering.
    lines: BTreeMap<String, Entry>,
    in_service: BTreeSet<String>,
    /// The lines on which a taker waits for the beat.
    deadlines: BTreeMap<String, Duration>,
    touched: BTreeSet<String>,
    outbox: Vec<(Ticket, Outcome)>,
    /// Logged at the commit, so the log tells of nothing that a crash took back.
    news: Vec<(String, &'static str, String)>,
    history: Duration,
    pub config: ConfigStatus,
}

impl Entry {
    fn new(id: LineId, line: Line) -> Self {
        let entry = Self { id, line, tail: watch::Sender::default(), peeks: Vec::new() };
        entry.publish();
        entry
    }

    fn publish(&self) {
        let (record, timeline) = (self.line.record(), self.line.timeline().clone());
        let new =
            Tail { kept: record.oldest..self.line.next_seq(), timeline, removed: record.removed };
        self.tail.send_if_modified(|tail| {
            let old = std::mem::replace(tail, new);
            (old.kept.end, old.removed) != (tail.kept.end, tail.removed)
        });
    }
}

impl Engine {
    pub fn new(store: Store, config_path: String, now: Moment) -> Result<Self> {
        let lines: BTreeMap<_, _> = (store.load()?.into_iter())
            .map(|(id, name, stored)| (name, Entry::new(id, Line::new(stored, now))))
            .collect();
        let in_service = lines.iter().filter(|(_, entry)| !entry.line.record().removed);
        let history = store.meta("history_ms")?.and_then(|millis| millis.parse().ok());
        Ok(Self {
            in_service: in_service.map(|(name, _)| name.clone()).collect(),
            history: history.map_or(DEFAULT_HISTORY, Duration::from_millis),
            config: ConfigStatus {
                path: config_path,
                error: None,
                warnings: Vec::new(),
                history_seconds: None,
            },
            store,
            lines,
            deadlines: BTreeMap::new(),
            touched: BTreeSet::new(),
            outbox: Vec::new(),
            news: Vec::new(),
        })
    }

    /// Syncs every step since the last commit, and only then gives up their answers.
    pub fn commit(&mut self) -> Result<Vec<(Ticket, Outcome)>> {
        self.store.commit()?;
        for name in std::mem::take(&mut self.touched) {
            self.lines[&name].publish();
        }
        for (line, event, detail) in self.news.drain(..) {
            let detail =
                if detail.is_empty() { detail } else { format!(": {}", printable(&detail)) };
            info!(line, event, "line {line:?}: {event}{detail}");
        }
        Ok(std::mem::take(&mut self.outbox))
    }

    /// Ends the work after the last commit. Unlike a drop, it tells of a sync that fails.
    pub fn close(self) -> Result<()> {
        self.store.close()
    }

    /// Accepts a config, and returns what each line now asks of the planner.
    pub fn configure(&mut self, config: Config, now: Moment) -> Result<Vec<(String, Job)>> {
        self.config.error = None;
        for warning in config.warnings.iter().filter(|new| !self.config.warnings.contains(new)) {
            warn!("{warning}");
        }
        self.config.warnings = config.warnings;
        self.set_history(config.history, now)?;
        let mut jobs = Vec::new();
        let before =
            std::mem::replace(&mut self.in_service, config.lines.keys().cloned().collect());
        for name in before.into_iter().filter(|name| !config.lines.contains_key(name)) {
            self.step(&name, |line| line.remove(now))?;
            jobs.push((name, Job::None));
        }
        for (name, settings) in config.lines {
            let id = self.lines.len() as LineId + 1;
            let new = || Entry::new(id, Line::new(Stored::default(), now));
            self.lines.entry(name.clone()).or_insert_with(new);
            let job = self.step(&name, |line| line.edit(settings, now))?;
            jobs.push((name, job));
        }
        Ok(jobs)
    }

    pub fn install(&mut self, name: &str, solution: Option<Solution>, now: Moment) -> Result<()> {
        self.step(name, |line| line.install(solution, now))
    }

    pub fn line_names(&self) -> Vec<String> {
        self.in_service.iter().cloned().collect()
    }

    /// Withdraws whatever waits under a ticket whose client is gone.
    pub fn cancel(&mut self, ticket: Ticket) {
        for entry in self.lines.values_mut() {
            entry.line.cancel(ticket);
            entry.peeks.retain(|&(waiting, _)| waiting != ticket);
        }
    }

    /// When the next awaited beat falls, in steady time.
    pub fn deadline(&self) -> Option<Duration> {
        self.deadlines.values().min().copied()
    }

    pub fn serve_beats(&mut self, now: Moment) -> Result<()> {
        let due = self.deadlines.iter().filter(|(_, due)| **due <= now.steady);
        let due: Vec<_> = due.map(|(name, _)| name.clone()).collect();
        due.iter().try_for_each(|name| self.step(name, |line| line.serve(now)))
    }

    /// Lets go of some old history, and returns how soon to do so again.
    pub fn sweep(&mut self, now: Moment) -> Result<Duration> {
        let cutoff_ms = now.wall_ms.saturating_sub(self.history.as_millis() as u64);
        for name in self.lines.keys().cloned().collect::<Vec<_>>() {
            let id = self.lines[&name].id;
            let expiry = self.store.expiry(id, cutoff_ms..now.wall_ms)?;
            if expiry.end_seq > self.lines[&name].line.record().oldest {
                self.step(&name, |line| line.expire_before(expiry.end_seq))?;
            }
            self.store.discard(id, &self.lines[&name].line, &expiry)?;
            if expiry.has_more {
                return Ok(Duration::from_millis(10));
            }
        }
        Ok(self.sweep_interval())
    }

    pub fn sweep_interval(&self) -> Duration {
        (self.history / 10).clamp(Duration::from_secs(1), Duration::from_secs(600))
    }

    /// Runs one step on a line, writes its changes into the open transaction, and keeps its
    /// answers for the commit.
    fn step<T>(&mut self, name: &str, step: impl FnOnce(&mut Line) -> T) -> Result<T> {
        let entry = self.lines.get_mut(name).expect("only known lines are stepped");
        let result = step(&mut entry.line);
        let (changes, answers) = entry.line.drain();
        self.store.apply(entry.id, name, entry.line.record(), &changes)?;
        for (ticket, answer) in answers {
            let outcome = answer.map(|items| Reply::Items { line: name.into(), items });
            self.outbox.push((ticket, outcome.map_err(|refusal| Fault::on_line(name, &refusal))));
        }
        if !entry.line.awaits_plan() {
            self.outbox.extend(entry.peeks.drain(..).map(|(ticket, count)| {
                let (items, firm_end) = (entry.line.offer(count, None), entry.line.firm_end());
                (ticket, Ok(Reply::Coming { line: name.into(), items, firm_end }))
            }));
        }
        match entry.line.deadline() {
            Some(deadline) => self.deadlines.insert(name.into(), deadline),
            None => self.deadlines.remove(name),
        };
        if !changes.is_empty() {
            self.touched.insert(name.into());
        }
        self.news.extend(changes.into_iter().filter_map(|change| match change {
            Change::Event(event) => Some((name.into(), event.kind.name(), event.detail)),
            _ => None,
        }));
        Ok(result)
    }

    /// Gives up the store as a power cut leaves it, and the answers that were never sent.
    #[cfg(test)]
    pub fn crash(self) -> (Store, Vec<(Ticket, Outcome)>) {
        (self.store.crashed(), self.outbox)
    }
}
