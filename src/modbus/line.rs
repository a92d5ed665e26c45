//! Whether the daemon answers for a line, and in which state the line is.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::Deserialize;
use tokio::sync::watch;
use tokio::time::{Instant, sleep_until, timeout};

use crate::client::LineState;
use crate::gateway::{Daemon, Link};
use crate::protocol::{Op, Request};

const INTERVAL: Duration = Duration::from_secs(1);
/// A daemon that takes longer counts as lost.
const PATIENCE: Duration = Duration::from_secs(3);

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Pulse {
    pub heartbeat: u16,
    /// `None` while the daemon does not answer for the line.
    pub line_state: Option<LineState>,
    pub next_seq: u64,
}

/// As much of the reply to `status` as the gateway needs.
#[derive(Deserialize)]
pub(super) struct Status {
    lines: BTreeMap<String, LineStatus>,
}

#[derive(Deserialize)]
pub(super) struct LineStatus {
    state: LineState,
    next_seq: u64,
    consumers: BTreeMap<String, Consumer>,
}

#[derive(Deserialize)]
struct Consumer {
    held: Option<u64>,
}

impl Status {
    pub fn only_line(&self) -> Option<&LineStatus> {
        self.lines.values().next().filter(|_| self.lines.len() == 1)
    }
}

impl LineStatus {
    pub fn is_holding(&self, consumer: &str) -> bool {
        self.consumers.get(consumer).is_some_and(|consumer| consumer.held > Some(0))
    }
}

/// Asks once for all the stations of a line. They log why it fails, as they meet the same cause.
pub(super) async fn keep(daemon: Daemon, line: Option<String>, pulse: watch::Sender<Pulse>) {
    let (request, mut link) = (Request { line, op: Op::Status }, None);
    loop {
        let asked = Instant::now();
        let status = timeout(PATIENCE, ask(&daemon, &mut link, &request)).await.ok().flatten();
        let line = status.as_ref().and_then(Status::only_line);
        pulse.send_modify(|pulse| {
            pulse.line_state = line.map(|line| line.state);
            if let Some(line) = line {
                pulse.heartbeat = pulse.heartbeat.wrapping_add(1);
                pulse.next_seq = line.next_seq;
            }
        });
        sleep_until(asked + if line.is_some() { INTERVAL } else { super::OUTAGE_RETRY }).await;
    }
}

/// A link is kept only once it has answered.
async fn ask(daemon: &Daemon, kept: &mut Option<Link>, request: &Request) -> Option<Status> {
    let mut link = match kept.take().filter(Link::is_quiet) {
        Some(link) => link,
        None => daemon.connect().await.ok()?,
    };
    let status = link.call(request).await.ok()?;
    *kept = Some(link);
    Some(status)
}
