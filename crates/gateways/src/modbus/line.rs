//! What the stations of one line share: its name, and whether the daemon answers for it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use levelfeed_client::Error;
use levelfeed_model::limits;
use levelfeed_protocol::{LineState, Op, Role, StoreStatus};
use serde::Deserialize;
use tokio::sync::watch;
use tokio::time::{Instant, sleep_until, timeout};

use crate::common::{Daemon, Link, standby};

pub(super) const OUTAGE_RETRY: Duration = Duration::from_millis(200);
const PULSE_INTERVAL: Duration = Duration::from_secs(1);
/// A daemon that takes longer counts as lost.
const PATIENCE: Duration = Duration::from_secs(3);

pub(super) struct Line {
    /// If none is given, it is that of the daemon's only line when first asked. It never changes, as
    /// the same `seq` is another item on another line.
    name: OnceLock<String>,
    has_failover: AtomicBool,
    pub pulse: watch::Sender<Pulse>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Pulse {
    pub heartbeat: u16,
    /// The line's state, and when the daemon was asked for it.
    answer: Option<(LineState, Instant)>,
    /// How often the daemon has failed to answer for the line.
    misses: u64,
    pub next_seq: u64,
    pub scrapped: u64,
    /// The stations that items still come to, though the line may stand still.
    pub supplied: BTreeSet<String>,
}

impl Pulse {
    /// `None` while the daemon does not answer for the line.
    pub fn line_state(&self) -> Option<LineState> {
        self.answer.filter(|_| !self.is_overdue()).map(|(state, _)| state)
    }

    /// Only a gateway that was frozen itself has an answer this old.
    fn is_overdue(&self) -> bool {
        self.answer.is_some_and(|(_, asked)| asked.elapsed() > PULSE_INTERVAL + PATIENCE)
    }
}

/// As much of a line's status as the gateway needs.
#[derive(Deserialize)]
pub(super) struct LineStatus {
    state: LineState,
    next_seq: u64,
    scrapped: BTreeMap<String, u64>,
    pub consumers: BTreeMap<String, Consumer>,
    #[serde(default)]
    stations: BTreeMap<String, Station>,
}

#[derive(Deserialize)]
struct Station {
    expects_item: bool,
}

#[derive(Deserialize)]
pub(super) struct Consumer {
    pub held: u64,
}

impl Line {
    pub fn new(name: Option<String>) -> Self {
        let name = name.map_or_else(OnceLock::new, OnceLock::from);
        Self { name, has_failover: AtomicBool::new(false), pulse: watch::Sender::default() }
    }

    /// Whether the daemon's state is in a database, from which another machine can serve the line.
    pub fn has_failover(&self) -> bool {
        self.has_failover.load(Ordering::Relaxed)
    }

    /// Ends once another machine may have served the line. A station's own connection need not
    /// tell: an idle one outlasts a time as the standby, and a frozen daemon closes none.
    pub async fn may_have_failed_over(&self) {
        let mut pulses = self.pulse.subscribe();
        let misses = pulses.borrow().misses;
        let _ = pulses.wait_for(|pulse| pulse.misses != misses && self.has_failover()).await;
    }

    pub async fn name(&self, link: &mut Link) -> Result<&str, Error> {
        #[derive(Deserialize)]
        struct Named {
            line: String,
        }
        if let Some(name) = self.name.get() {
            return Ok(name);
        }
        let nothing = Op::History { from: Some(limits::SEQ), count: 1, reference: None };
        let Named { line } = link.call(&nothing.on(None)).await?;
        Ok(self.name.get_or_init(|| line))
    }

    pub async fn status(&self, link: &mut Link) -> Result<LineStatus, Error> {
        #[derive(Deserialize)]
        struct Status {
            #[serde(default)]
            role: Role,
            store: Option<StoreStatus>,
            lines: BTreeMap<String, LineStatus>,
        }
        let name = self.name(link).await?;
        let request = Op::Status.on(Some(name));
        let Status { role, store, mut lines } = link.call(&request).await?;
        self.has_failover.store(store.is_some(), Ordering::Relaxed);
        if role != Role::Active {
            return Err(standby::refusal(store.as_ref()));
        }
        lines.remove(name).ok_or_else(|| Error::Garbled("the status lacks the line".into()))
    }

    /// The stations log why it fails, as they meet the same cause.
    pub async fn keep_pulse(self: Arc<Self>, daemon: Daemon) {
        let mut link = None;
        loop {
            let asked = Instant::now();
            let status = timeout(PATIENCE, self.ask(&daemon, &mut link)).await.ok().flatten();
            // A time in which the gateway did not ask counts as a miss too.
            let status = status.filter(|_| !self.pulse.borrow().is_overdue());
            self.pulse.send_modify(|pulse| {
                pulse.answer = status.as_ref().map(|status| (status.state, asked));
                pulse.misses += u64::from(status.is_none());
                if let Some(status) = &status {
                    pulse.heartbeat = pulse.heartbeat.wrapping_add(1);
                    pulse.next_seq = status.next_seq;
                    pulse.scrapped = status.scrapped.values().sum();
                    let supplied = status.stations.iter().filter(|(_, it)| it.expects_item);
                    pulse.supplied = supplied.map(|(name, _)| name.clone()).collect();
                }
            });
            sleep_until(asked + if status.is_some() { PULSE_INTERVAL } else { OUTAGE_RETRY }).await;
        }
    }

    /// A link is kept only once it has answered.
    async fn ask(&self, daemon: &Daemon, kept: &mut Option<Link>) -> Option<LineStatus> {
        let mut link = match kept.take().filter(Link::is_quiet) {
            Some(link) => link,
            None => daemon.connect().await.ok()?,
        };
        let status = self.status(&mut link).await.ok()?;
        *kept = Some(link);
        Some(status)
    }
}
