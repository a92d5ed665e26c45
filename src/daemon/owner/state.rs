//! What an owner keeps, and how its changes and replies leave.

use std::sync::Arc;

use foldhash::HashMap;
use levelfeed_line::{Change, Line, Moment, Served, Ticket};
use levelfeed_model::Stage;
use levelfeed_model::name::printable;
use levelfeed_store::{Batch, LineId, Store};
use tokio::sync::watch;
use tracing::{info, warn};

use super::{describe, faults};
use crate::daemon::handle::{ReplyTo, Snapshot};
use crate::daemon::job::{Outcome, Reply};

/// It goes in rounds: `run` and `serve` for one or more jobs, `take_batch`, and once that is stored,
/// `send_replies`.
pub struct Owner {
    pub(super) id: LineId,
    pub(super) name: String,
    pub(super) line: Line,
    pub(super) store: Arc<dyn Store>,
    /// The takes and peeks that the line has not answered yet.
    pub(super) waiting: HashMap<Ticket, ReplyTo>,
    pub(super) replies: Vec<(ReplyTo, Outcome)>,
    batch: Batch,
    /// Logged after the commit, so the log tells of nothing that a crash took back.
    unlogged: Vec<Change>,
    snapshot: watch::Sender<Snapshot>,
}

impl Owner {
    pub fn new(id: LineId, name: &str, line: Line, store: Arc<dyn Store>) -> Self {
        Self {
            id,
            name: name.into(),
            snapshot: watch::Sender::new(snapshot_of(&line)),
            line,
            store,
            waiting: HashMap::default(),
            replies: Vec::new(),
            batch: Batch::new(id, name),
            unlogged: Vec::new(),
        }
    }

    pub fn line(&self) -> &Line {
        &self.line
    }

    pub fn subscribe(&self) -> watch::Receiver<Snapshot> {
        self.snapshot.subscribe()
    }

    /// Hands out the items that are due, and adds the line's changes to the batch. A job may have
    /// taken long, so `now` is to be read after it.
    pub fn serve(&mut self, now: Moment) {
        self.line.serve_due(now, |ticket| self.waiting[&ticket].is_gone());
        let (changes, answers) = self.line.drain();
        for change in changes {
            if change.is_logged() {
                self.unlogged.push(change.clone());
            }
            self.batch.add(change);
        }
        for (ticket, answer) in answers {
            let outcome = match answer {
                Ok(Served::Taken(items)) => Ok(Reply::Items(items)),
                Ok(Served::Coming { items, firm_end, times }) => {
                    Ok(Reply::Coming { items, firm_end, times })
                }
                Err(refusal) => Err(faults::refused(&self.name, &refusal)),
            };
            let reply_to = self.waiting.remove(&ticket).expect("the line answers each take once");
            self.replies.push((reply_to, outcome));
        }
    }

    pub fn take_batch(&mut self) -> Batch {
        std::mem::replace(&mut self.batch, Batch::new(self.id, &self.name))
    }

    /// The one way out for replies, the snapshot and the log. The batch must be stored.
    pub fn send_replies(&mut self) {
        self.unlogged.drain(..).for_each(|change| log(&self.name, change));
        let new = snapshot_of(&self.line);
        // Only followers wait for a change, and only these concern them.
        let followed =
            |it: &Snapshot| (it.next_seq, it.firm_end, it.done_end, it.scrap_end, it.is_removed);
        self.snapshot.send_if_modified(|snapshot| {
            followed(&std::mem::replace(snapshot, new)) != followed(snapshot)
        });
        self.replies.drain(..).for_each(|(reply_to, outcome)| reply_to.send(outcome));
    }

    /// The tickets of the replies that wait for the commit, in the order in which they were made.
    #[cfg(test)]
    pub fn unsent_tickets(&self) -> Vec<Ticket> {
        self.replies.iter().map(|(reply_to, _)| reply_to.ticket).collect()
    }
}

fn snapshot_of(line: &Line) -> Snapshot {
    Snapshot {
        oldest: line.oldest(),
        next_seq: line.next_seq(),
        firm_end: line.firm_end(),
        done_end: line.end_of(&Stage::Done(None)),
        scrap_end: line.end_of(&Stage::Scrap),
        timeline: line.timeline().clone(),
        is_removed: line.is_removed(),
        follows_wall_clock: line.follows_wall_clock(),
        state: describe::state(line),
        warnings: line.warnings().collect(),
    }
}

fn log(line: &str, change: Change) {
    match change {
        Change::Event(event) => {
            let colon = if event.detail.is_empty() { "" } else { ": " };
            let actor = event.origin.actor.as_deref();
            let by = actor.map(|actor| format!(" by {actor:?}")).unwrap_or_default();
            let (event, detail) = (event.kind.name(), printable(&event.detail));
            info!(line, event, actor, "line {line:?}: {event}{by}{colon}{detail}");
        }
        Change::Improved { from_seq } => {
            info!(line, "line {line:?}: the search's plan serves from seq {from_seq}");
        }
        Change::Warning(warning) => warn!(line, "line {line:?}: {warning}"),
        _ => {}
    }
}
