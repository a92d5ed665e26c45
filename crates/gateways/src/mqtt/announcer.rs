//! When to send the status, and in which form, so that it gets through and never holds up items.

use std::time::Duration;

use tokio::time::{Instant, sleep_until};

use super::link::Link;
use super::lost::Lost;
use super::outbox::Message;
use super::status::{BridgeStatus, Report};
use super::trouble::{REST_AFTER_REFUSAL, Trouble};

/// Where the broker retains nothing, a new subscriber waits at most this long for the status.
const REPEAT: Duration = Duration::from_secs(10);
/// With failover, a late word from the other machine stands for at most this long.
const FAILOVER_REPEAT: Duration = Duration::from_secs(5);
/// A broker that restarts keeps `online` and forgets the will, and no standby would put that right.
const ONLINE_EXPIRY_SECONDS: u32 = 30;
const LONGEST_REST: Duration = Duration::from_secs(60);

pub(super) struct Announcer {
    topic: String,
    due: Option<Instant>,
    /// With failover: the `online` that the broker has accepted, until there is anything new to say.
    to_repeat: Option<Message>,
    /// After a failure, the items have the connection to themselves until then.
    rests_until: Instant,
    /// A guess at a limit that the broker has, and does not tell.
    max_payload_bytes: usize,
    /// How many statuses in a row have cost the connection.
    hang_ups: u32,
    trouble: Trouble,
}

impl Announcer {
    pub fn new(topic: String) -> Self {
        Self {
            topic,
            due: None,
            to_repeat: None,
            rests_until: Instant::now(),
            max_payload_bytes: usize::MAX,
            hang_ups: 0,
            trouble: Trouble::default(),
        }
    }

    pub fn message(&self, status: &BridgeStatus) -> Message {
        Message::retained(self.topic.clone(), status)
    }

    /// The broker's copy is out of date.
    pub fn schedule(&mut self) {
        (self.due, self.to_repeat) = (Some(self.rests_until), None);
    }

    /// The broker has been away, and may be back with other settings.
    pub fn forget_limits(&mut self) {
        (self.max_payload_bytes, self.hang_ups) = (usize::MAX, 0);
        self.rests_until = Instant::now();
    }

    /// Waits until it is time to announce. Safe to cancel.
    pub async fn due(&self) {
        match self.due {
            Some(due) => sleep_until(due).await,
            None => std::future::pending().await,
        }
    }

    pub async fn announce(&mut self, link: &mut Link, report: &Report) -> Result<(), Lost> {
        if let Some(message) = &self.to_repeat {
            self.due = Some(Instant::now() + FAILOVER_REPEAT);
            // At QoS 1, repeats would crowd items out of the queue of a subscriber that is away.
            return link.publish_unconfirmed(message.clone());
        }
        let is_repeated = report.has_failover && report.is_online();
        let expiry_seconds = is_repeated.then_some(ONLINE_EXPIRY_SECONDS);
        let message_of = |status: &_| Message { expiry_seconds, ..self.message(status) };
        let mut message = message_of(&report.status);
        let mut shorter_forms = report.status.shorter_forms().into_iter();
        let mut is_shortened = false;
        while (message.payload.len() > self.max_payload_bytes || link.oversize(&message).is_some())
            && let Some(shorter) = shorter_forms.next()
        {
            (message, is_shortened) = (message_of(&shorter), true);
        }
        let bytes = message.payload.len();
        match link.publish_one(message.clone()).await {
            Ok(None) => {
                self.note_success(is_shortened, link.retains());
                if is_repeated {
                    self.due = Some(Instant::now() + FAILOVER_REPEAT);
                    self.to_repeat = Some(message);
                }
            }
            Ok(Some(reason)) => {
                self.trouble.report(format!("the broker refuses {}: {reason}", self.topic));
                self.rest(REST_AFTER_REFUSAL);
            }
            Err(lost) => {
                self.note_hang_up(&lost, bytes);
                return Err(lost);
            }
        }
        Ok(())
    }

    fn note_success(&mut self, is_shortened: bool, is_retained: bool) {
        self.hang_ups = 0;
        self.due = (!is_retained).then(|| Instant::now() + REPEAT);
        if is_shortened {
            self.trouble.report(format!(
                "{} leaves out lines, as the whole is over the broker's size limit \
                 (`max_packet_size` or `message_size_limit` in Mosquitto)",
                self.topic
            ));
        } else {
            self.trouble.clear();
        }
    }

    /// A broker may hang up on a message that is too large, and not say why. Once can be chance.
    fn note_hang_up(&mut self, lost: &Lost, payload_bytes: usize) {
        if matches!(lost, Lost::TooLarge) || self.hang_ups > 0 {
            self.max_payload_bytes = payload_bytes / 2;
        }
        self.rest(LONGEST_REST.min(REST_AFTER_REFUSAL * self.hang_ups));
        self.hang_ups = self.hang_ups.saturating_add(1);
    }

    fn rest(&mut self, time: Duration) {
        self.rests_until = Instant::now() + time;
        self.schedule();
    }
}
