//! Watches the daemon: keeps a relay running for each line and stage that has items, and the status up to date.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use levelfeed_client::Error;
use levelfeed_model::Stage;
use levelfeed_protocol::{LineStatus, Role, Status};
use tokio::sync::watch;

use super::outbox::Outbox;
use super::relay::{Relay, Source, end_of};
use super::status::{BridgeStatus, LineReport, Report};
use super::trouble::{RETRY, Trouble};
use crate::common::standby;

/// A daemon that is silent for this long counts as unreachable.
const PATIENCE: Duration = Duration::from_secs(3);

struct Lines {
    source: Arc<Source>,
    outbox: Outbox,
    relays: BTreeMap<(String, Stage), Running>,
    has_answered: bool,
}

struct Running {
    relay: Arc<Relay>,
    thread: Option<JoinHandle<()>>,
}

impl Running {
    fn is_alive(&self) -> bool {
        self.thread.as_ref().is_some_and(|thread| !thread.is_finished())
    }
}

/// Runs until no one is left to read `report`.
pub(super) fn run(source: Arc<Source>, outbox: Outbox, report: &watch::Sender<Report>) {
    let mut lines = Lines { source, outbox, relays: BTreeMap::new(), has_answered: false };
    let (mut trouble, mut has_failover) = (Trouble::default(), false);
    while !report.is_closed() {
        let status = match lines.ask().inspect(|status| has_failover = status.store.is_some()) {
            Ok(Status { role, store, .. }) if role != Role::Active => {
                trouble.report(standby::describe(store.as_ref()));
                // `--from-now` was the other bridge's to apply. At a takeover it would leave a gap.
                lines.has_answered |= store.is_some_and(|store| store.active_host.is_some());
                BridgeStatus::DaemonUnreachable
            }
            Ok(status) => {
                if trouble.clear() {
                    tracing::info!("the daemon answers again");
                }
                lines.tend(status)
            }
            Err(error) => {
                trouble.report(explain(&error));
                BridgeStatus::DaemonUnreachable
            }
        };
        let latest = Report { status, has_failover };
        if *report.borrow() != latest {
            report.send_replace(latest);
        }
        thread::sleep(RETRY);
    }
}

impl Lines {
    fn ask(&self) -> Result<Status, Error> {
        let mut client = (self.source.connect)()?;
        client.set_timeout(Some(PATIENCE))?;
        client.status()
    }

    fn tend(&mut self, status: Status) -> BridgeStatus {
        // The relay of a removed line goes on until it has published all that was taken.
        self.relays
            .retain(|(name, _), running| status.lines.contains_key(name) || running.is_alive());
        let is_first_answer = !std::mem::replace(&mut self.has_answered, true);
        let mut lines = BTreeMap::new();
        for (name, line) in status.lines {
            let (mut error, mut stage_error) = (None, None);
            for stage in self.source.stages.clone() {
                let skips_past = is_first_answer && self.source.from_now;
                let first = if stage == Stage::Taken { &mut error } else { &mut stage_error };
                *first = first.take().or(self.tend_stage(&name, &line, stage, skips_past));
            }
            let LineStatus { state, cause, until, blocks, .. } = line;
            let blocks = Some(blocks.len()).filter(|&blocks| blocks > 0);
            lines.insert(name, LineReport { state, cause, until, blocks, error, stage_error });
        }
        BridgeStatus::Online { config_error: status.config.error, lines, lines_omitted: None }
    }

    /// Returns why that stage's items are not getting through, if they are not.
    fn tend_stage(
        &mut self,
        name: &str,
        line: &LineStatus,
        stage: Stage,
        skips_past: bool,
    ) -> Option<String> {
        let acked = |stage: &Stage| line.consumers.get(&self.source.name_for(stage))?.acked;
        // A bridge from before this stage existed has no old firm items to tell of.
        let of_items = acked(&Stage::Taken).filter(|_| stage == Stage::Firm).map(|acked| acked + 1);
        let now = if stage.has_positions() { end_of(line, &stage) } else { line.next_seq };
        let start = of_items.or(skips_past.then_some(now));
        // A daemon that is too old for the other stages tells of no positions.
        let is_known = line.next_done_position > 0;
        let is_behind = acked(&stage).is_none_or(|acked| acked + 1 < end_of(line, &stage));
        let is_wanted = stage == Stage::Taken || (is_known && is_behind);
        let running = self.relays.entry((name.into(), stage.clone())).or_insert_with(|| {
            let relay = Relay::new(self.source.clone(), self.outbox.clone(), name, stage, start);
            Running { relay: Arc::new(relay), thread: None }
        });
        if is_wanted && !running.is_alive() {
            running.thread = running.relay.spawn();
        }
        running.relay.error()
    }
}

fn explain(error: &Error) -> String {
    match error {
        Error::Disconnected(cause) if cause.kind() == ErrorKind::WouldBlock => {
            "the daemon does not answer".into()
        }
        error => error.to_string(),
    }
}
