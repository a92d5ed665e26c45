//! The way to a line's owner, and back.

use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Weak, mpsc};

use levelfeed_line::{Ticket, Timeline};
use levelfeed_model::Stage;
use levelfeed_protocol::LineState;
use levelfeed_store::LineId;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use tokio::sync::{oneshot, watch};

use super::job::{Job, Outcome};

/// The line's thread runs for as long as its handle exists.
pub(super) struct LineHandle {
    pub id: LineId,
    pub name: String,
    /// It needs no limit of its own. Senders wait for their answers, and the connections are limited.
    pub mailbox: mpsc::Sender<(Job, ReplyTo)>,
    pub snapshot: watch::Receiver<Snapshot>,
}

/// What others may know of a line without asking: only ever what is on the disk.
#[derive(Clone, Default)]
pub(super) struct Snapshot {
    pub oldest: u64,
    pub next_seq: u64,
    pub firm_end: u64,
    /// The next position among what all stations confirm, and among the scrap.
    pub done_end: u64,
    pub scrap_end: u64,
    pub timeline: Timeline,
    pub is_removed: bool,
    pub follows_wall_clock: bool,
    pub state: LineState,
    pub warnings: Vec<String>,
}

/// Who waits for a job's outcome.
pub(super) struct ReplyTo {
    pub ticket: Ticket,
    sender: oneshot::Sender<Outcome>,
    /// If it is a client, its connection.
    socket: Option<Weak<UnixStream>>,
}

/// It ends with an error only if the daemon is stopping.
pub(super) type Answer = oneshot::Receiver<Outcome>;

impl Snapshot {
    /// It moves whenever an item reaches that stage. For one station, it also moves for the others.
    pub fn end_of(&self, stage: &Stage) -> u64 {
        match stage {
            Stage::Firm => self.firm_end,
            Stage::Taken => self.next_seq,
            Stage::Done(_) => self.done_end,
            Stage::Scrap => self.scrap_end,
        }
    }
}

impl LineHandle {
    /// For a job of the daemon's own.
    pub fn ask(&self, job: Job) -> Answer {
        self.submit(job, new_ticket(), None)
    }

    pub fn submit(&self, job: Job, ticket: Ticket, socket: Option<Weak<UnixStream>>) -> Answer {
        let (reply_to, answer) = ReplyTo::new(ticket, socket);
        // If the thread has ended, the answer tells.
        let _ = self.mailbox.send((job, reply_to));
        answer
    }
}

impl ReplyTo {
    pub fn new(ticket: Ticket, socket: Option<Weak<UnixStream>>) -> (Self, Answer) {
        let (sender, answer) = oneshot::channel();
        (Self { ticket, sender, socket }, answer)
    }

    /// It asks the kernel, as the session may not have seen the hang-up yet.
    pub fn is_gone(&self) -> bool {
        let has_hung_up = |socket: &Weak<UnixStream>| {
            socket.upgrade().is_none_or(|socket| {
                let mut sockets = [PollFd::new(&socket, PollFlags::empty())];
                poll(&mut sockets, Some(&Timespec::default())).is_ok_and(|ready| ready > 0)
            })
        };
        self.sender.is_closed() || self.socket.as_ref().is_some_and(has_hung_up)
    }

    pub fn send(self, outcome: Outcome) {
        let _ = self.sender.send(outcome);
    }
}

pub(super) fn new_ticket() -> Ticket {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    Ticket(NEXT.fetch_add(1, Ordering::Relaxed))
}
