//! Everything that reaches the owner, from connections, the watcher, searches, workers and signals.

use tokio::sync::oneshot;

use super::engine::{Outcome, Query, Returned};
use super::planner::Finished;
use crate::config::{Config, ConfigError, Places};
use crate::dispatch::Ticket;

/// Messages that may wait for the owner. A sender that finds the queue full waits too.
pub(super) const QUEUE: usize = 1_024;

pub(super) enum Message {
    Query(Ticket, Query, oneshot::Sender<Outcome>),
    Cancel(Ticket),
    /// What the watcher read, and the newest reload that it had been asked for by then.
    Config(Box<(Result<Config, ConfigError>, Places)>, u64),
    Searched(Box<Finished>),
    Returned(Box<Returned>),
    Reload,
    Stop,
}
