//! Keeps a connection to the broker, and shares it between the status and the lines.

use std::time::Duration;

use tokio::sync::{mpsc, watch};
use tokio::time::{sleep, timeout};

use super::Broker;
use super::announcer::Announcer;
use super::link::{Link, ROUND_BATCHES};
use super::lost::Lost;
use super::outbox::Batch;
use super::status::{BridgeStatus, Report};
use super::trouble::{RETRY, Trouble};

/// For a broker that will refuse us until someone changes its settings.
const SLOW_RETRY: Duration = Duration::from_secs(15);
/// For the daemon's first answer, which tells whether the bridge may connect.
const START_PATIENCE: Duration = Duration::from_secs(2);

pub(super) struct Publisher<'a> {
    broker: &'a Broker,
    announcer: Announcer,
    batches: mpsc::Receiver<Batch>,
    reports: watch::Receiver<Report>,
    stopping: watch::Receiver<bool>,
    /// The broker may have `online` from this bridge, which must take that back before it leaves.
    has_said_online: bool,
    connection_trouble: Trouble,
    retain_trouble: Trouble,
}

impl<'a> Publisher<'a> {
    pub fn new(
        broker: &'a Broker,
        status_topic: String,
        batches: mpsc::Receiver<Batch>,
        reports: watch::Receiver<Report>,
        stopping: watch::Receiver<bool>,
    ) -> Self {
        Self {
            broker,
            announcer: Announcer::new(status_topic),
            batches,
            reports,
            stopping,
            has_said_online: false,
            connection_trouble: Trouble::default(),
            retain_trouble: Trouble::default(),
        }
    }

    /// Connects again and again, until it is told to stop.
    pub async fn run(mut self) {
        let _ = timeout(START_PATIENCE, self.reports.changed()).await;
        loop {
            self.stand_by().await;
            if *self.stopping.borrow() {
                return;
            }
            let Err(lost) = self.serve().await else { continue };
            let address = &self.broker.address;
            self.connection_trouble
                .report(format!("cannot publish to {address}, and will retry: {lost}"));
            let rest = if matches!(lost, Lost::NoConfirmation) { SLOW_RETRY } else { RETRY };
            tokio::select! {
                () = sleep(rest) => {}
                _ = self.stopping.wait_for(|&stopping| stopping) => return,
            }
        }
    }

    /// A standby has no connection, and so no will that could overwrite the active machine's status.
    async fn stand_by(&mut self) {
        while !self.may_publish() && !*self.stopping.borrow() {
            tokio::select! {
                biased;
                _ = self.stopping.changed() => {}
                Ok(()) = self.reports.changed() => {}
                Some(batch) = self.batches.recv() => drop(batch),
            }
        }
    }

    fn may_publish(&self) -> bool {
        self.has_said_online || !self.reports.borrow().is_standby()
    }

    /// Until the bridge is told to stop, or has become the standby's.
    async fn serve(&mut self) -> Result<(), Lost> {
        let will = self.announcer.message(&BridgeStatus::Offline);
        let opened = tokio::select! {
            opened = Link::open(self.broker, will) => opened,
            _ = self.stopping.wait_for(|&stopping| stopping) => return Ok(()),
        };
        let mut link = opened.inspect_err(|_| self.announcer.forget_limits())?;
        self.log_connection(&link);
        // The broker may have lost the status, or put the will in its place.
        self.announcer.schedule();
        let mut batches = Vec::new();
        let mut report = self.reports.borrow_and_update().clone();
        while self.has_said_online || !report.is_standby() {
            if *self.stopping.borrow() {
                report.status = BridgeStatus::Stopped;
                self.announcer.schedule();
                self.announcer.announce(&mut link, &report).await?;
                break;
            }
            tokio::select! {
                biased;
                _ = self.stopping.changed() => {}
                Ok(()) = self.reports.changed() => {
                    report = self.reports.borrow_and_update().clone();
                    self.announcer.schedule();
                }
                () = self.announcer.due() => {
                    // It may arrive even if the connection is lost before the answer.
                    self.has_said_online |= report.is_online();
                    self.announcer.announce(&mut link, &report).await?;
                    self.has_said_online = report.is_online();
                }
                1.. = self.batches.recv_many(&mut batches, ROUND_BATCHES) => {
                    link.publish_batches(std::mem::take(&mut batches)).await?;
                }
                event = link.poll() => {
                    event.inspect_err(|_| self.announcer.forget_limits())?;
                }
            }
        }
        link.close().await
    }

    fn log_connection(&mut self, link: &Link) {
        let Broker { address, options } = self.broker;
        tracing::info!("connected to {address} as {:?}", options.client_id());
        self.connection_trouble.clear();
        if link.retains() {
            self.retain_trouble.clear();
        } else {
            self.retain_trouble.report(format!(
                "{address} keeps no retained messages (`retain_available` in Mosquitto), so the \
                 status is repeated, and only those who are subscribed hear of a gap"
            ));
        }
    }
}
