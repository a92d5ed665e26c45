//! The lines and their store, stepped by one owner. Steps only gather answers; [`Engine::commit`]
//! is the one way out for them, and it syncs first. Time is an argument here too.

mod calendars;
mod order_lists;
mod requests;
mod retention;
mod status;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::time::Duration;

use tokio::sync::watch;
use tracing::{error, info, warn};

use crate::calendar::Forecast;
use crate::config::{Config, DEFAULT_HISTORY};
use crate::dispatch::{
    Blocked, Change, Delivery, Line, Moment, SearchJob, Searched, Served, Span, Stored, Take,
    Ticket, Timeline, WantedSearch,
};
use crate::name::printable;
use crate::protocol::{ConfigStatus, Event, Fault, Request, Status};
use crate::store::{LineId, Result, Store, Taken};
use calendars::Lookout;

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
    Coming { line: String, items: Vec<Delivery>, firm_end: u64, forecast: Option<Forecast> },
    Streaming { line: String },
    Following { line: String, from: u64, tail: watch::Receiver<Tail> },
    Released { line: String, items: u64 },
    Inserted { line: String, span: Span, duplicate: bool },
    Blocked { line: String, blocked: Blocked },
    Unblocked { line: String, was_blocked: bool },
    Scrapped { line: String, remake: Option<Span>, duplicate: bool, warning: Option<String> },
    History { line: String, seqs: Range<u64>, events: Vec<Event>, events_omitted: u64 },
    HistoryOfRef { line: String, seqs: Vec<u64>, next_from: u64 },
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

/// A line, and what the engine keeps beside it.
struct Tenant {
    id: LineId,
    line: Line,
    tail: watch::Sender<Tail>,
    /// What the planner was last told of this line.
    wanted_search: Option<WantedSearch>,
}

pub(crate) struct Engine {
    store: Store,
    /// Removed lines stay, with their numbering.
    lines: BTreeMap<String, Tenant>,
    in_service: BTreeSet<String>,
    /// The lines on which a client waits for the beat, or for a first search.
    deadlines: BTreeMap<String, Duration>,
    lookout: Lookout,
    touched: BTreeSet<String>,
    /// The lines whose wanted search may have changed.
    to_plan: BTreeSet<String>,
    outbox: Vec<(Ticket, Outcome)>,
    /// Logged at the commit, so the log tells of nothing that a crash took back.
    unlogged: Vec<(String, Change)>,
    history: Duration,
    pub config: ConfigStatus,
}

impl Tenant {
    fn new(id: LineId, line: Line) -> Self {
        let tenant = Self { id, line, tail: watch::Sender::default(), wanted_search: None };
        tenant.publish();
        tenant
    }

    fn publish(&self) {
        let line = &self.line;
        let (kept, timeline) = (line.oldest()..line.next_seq(), line.timeline().clone());
        let new = Tail { kept, timeline, removed: line.is_removed() };
        self.tail.send_if_modified(|tail| {
            let old = std::mem::replace(tail, new);
            (old.kept.end, old.removed) != (tail.kept.end, tail.removed)
        });
    }
}

impl Engine {
    pub fn new(store: Store, config_path: String, now: Moment) -> Result<Self> {
        let lines: BTreeMap<_, _> = (store.load()?.into_iter())
            .map(|(id, name, stored)| (name, Tenant::new(id, Line::new(stored, now))))
            .collect();
        let in_service = lines.iter().filter(|(_, tenant)| !tenant.line.is_removed());
        let in_service: BTreeSet<_> = in_service.map(|(name, _)| name.clone()).collect();
        let history = store.meta("history_ms")?.and_then(|millis| millis.parse().ok());
        Ok(Self {
            to_plan: in_service.clone(),
            in_service,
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
            lookout: Lookout::default(),
            touched: BTreeSet::new(),
            outbox: Vec::new(),
            unlogged: Vec::new(),
        })
    }

    /// Syncs every step since the last commit, and only then gives up their answers.
    pub fn commit(&mut self) -> Result<Vec<(Ticket, Outcome)>> {
        self.store.commit()?;
        for name in std::mem::take(&mut self.touched) {
            self.lines[&name].publish();
        }
        for (line, change) in self.unlogged.drain(..) {
            log(&line, change);
        }
        Ok(std::mem::take(&mut self.outbox))
    }

    /// Ends the work after the last commit. Unlike a drop, it tells of a sync that fails.
    pub fn close(self) -> Result<()> {
        self.store.close()
    }

    /// Puts a config in force.
    pub fn configure(&mut self, config: Config, now: Moment) -> Result<()> {
        let mut recalled = match self.recall_all(&config)? {
            Ok(recalled) => recalled,
            Err(cause) => {
                self.reject(cause);
                return Ok(());
            }
        };
        self.config.error = None;
        for warning in config.warnings.iter().filter(|new| !self.config.warnings.contains(new)) {
            warn!("{warning}");
        }
        self.config.warnings = config.warnings;
        self.set_history(config.history, now)?;
        let before =
            std::mem::replace(&mut self.in_service, config.lines.keys().cloned().collect());
        for name in before.into_iter().filter(|name| !config.lines.contains_key(name)) {
            self.step(&name, |line| line.remove(now))?;
        }
        for (name, settings) in config.lines {
            let id = self.lines.len() as LineId + 1;
            let new = || Tenant::new(id, Line::new(Stored::default(), now));
            self.lines.entry(name.clone()).or_insert_with(new);
            if let Some((made, elsewhere)) = recalled.remove(&name) {
                self.step(&name, |line| line.recall(made, elsewhere))?;
            }
            self.step(&name, |line| line.edit(settings, now))?;
        }
        self.lookout.make_look_due();
        self.follow_calendars(now)
    }

    /// Tells of a config that is not put in force.
    pub fn reject(&mut self, cause: String) {
        let cause = printable(&cause);
        error!("config rejected, the last good one serves: {cause}");
        self.config.error = Some(cause);
    }

    /// The search that each line wants, where that may have changed since the last call.
    pub fn wanted_searches(&mut self) -> Vec<(String, Option<WantedSearch>)> {
        let wanted = |name: String| {
            let tenant = self.lines.get_mut(&name).expect("lines are never forgotten");
            tenant.wanted_search = tenant.line.wanted_search();
            (name, tenant.wanted_search)
        };
        std::mem::take(&mut self.to_plan).into_iter().map(wanted).collect()
    }

    pub fn search_job(&self, name: &str) -> Option<SearchJob> {
        self.lines[name].line.search_job()
    }

    pub fn improve(&mut self, name: &str, searched: Searched, now: Moment) -> Result<()> {
        self.step(name, |line| line.improve(searched, now))
    }

    pub fn line_names(&self) -> Vec<String> {
        self.in_service.iter().cloned().collect()
    }

    /// Withdraws whatever waits under a ticket whose client is gone.
    pub fn cancel(&mut self, ticket: Ticket) {
        self.lines.values_mut().for_each(|tenant| tenant.line.cancel(ticket));
    }

    /// When the next client's wait ends or the calendars need a look, in steady time.
    pub fn deadline(&self) -> Option<Duration> {
        self.deadlines.values().chain(&self.lookout.deadline).min().copied()
    }

    pub fn serve_due(&mut self, now: Moment) -> Result<()> {
        self.follow_calendars(now)?;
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
            if expiry.end_seq > self.lines[&name].line.oldest() {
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
        let tenant = self.lines.get_mut(name).expect("only known lines are stepped");
        let result = step(&mut tenant.line);
        let (changes, answers) = tenant.line.drain();
        self.store.apply(tenant.id, name, &changes)?;
        for (ticket, answer) in answers {
            let line = name.into();
            let outcome = match answer {
                Ok(Served::Taken(items)) => Ok(Reply::Items { line, items }),
                Ok(Served::Coming { items, firm_end, forecast }) => {
                    Ok(Reply::Coming { line, items, firm_end, forecast })
                }
                Err(refusal) => Err(Fault::on_line(name, &refusal)),
            };
            self.outbox.push((ticket, outcome));
        }
        if tenant.line.wanted_search() != tenant.wanted_search {
            self.to_plan.insert(name.into());
        }
        match tenant.line.deadline() {
            Some(deadline) => self.deadlines.insert(name.into(), deadline),
            None => self.deadlines.remove(name),
        };
        if !changes.is_empty() {
            self.touched.insert(name.into());
        }
        let logged = changes.into_iter().filter(|change| {
            matches!(change, Change::Event(_) | Change::Warning(_) | Change::Improved { .. })
        });
        self.unlogged.extend(logged.map(|change| (name.into(), change)));
        Ok(result)
    }

    /// How many answers wait for the commit.
    #[cfg(test)]
    pub fn unsent_answers(&self) -> usize {
        self.outbox.len()
    }

    /// Gives up the store as a power cut leaves it, and the answers that were never sent.
    #[cfg(test)]
    pub fn crash(self) -> (Store, Vec<(Ticket, Outcome)>) {
        (self.store.crashed(), self.outbox)
    }
}

fn log(line: &str, change: Change) {
    match change {
        Change::Event(event) => {
            let colon = if event.detail.is_empty() { "" } else { ": " };
            let (event, detail) = (event.kind.name(), printable(&event.detail));
            info!(line, event, "line {line:?}: {event}{colon}{detail}");
        }
        Change::Improved { from_seq } => {
            info!(line, "line {line:?}: the search's plan serves from seq {from_seq}");
        }
        Change::Warning(warning) => warn!(line, "line {line:?}: {warning}"),
        _ => {}
    }
}
