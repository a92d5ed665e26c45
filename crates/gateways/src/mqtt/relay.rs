//! One line's items at one stage, from the daemon to the outbox.

use std::fmt::Display;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use levelfeed_client::{Client, Error, Feed, Follow, raw};
use levelfeed_model::{Stage, limits};
use levelfeed_protocol::{ErrorCode, Item, LineStatus, Op, Status};
use serde::Serialize;
use serde_json::json;

use super::outbox::{BATCH_ITEMS, Message, Outbox};
use super::topics::Topics;
use super::trouble::{REST_AFTER_REFUSAL, RETRY, Trouble};
use crate::common::standby;

/// Which items to publish, and under which topics.
pub struct Source {
    pub connect: Box<dyn Fn() -> Result<Client, levelfeed_client::Error> + Send + Sync>,
    pub consumer: String,
    /// Where the name is new, leave out what was taken before the bridge first saw the daemon.
    pub from_now: bool,
    pub stages: Vec<Stage>,
    pub topics: Topics,
}

impl Source {
    /// A name follows one stage, so each has its own.
    pub(super) fn name_for(&self, stage: &Stage) -> String {
        if *stage == Stage::Taken {
            return self.consumer.clone();
        }
        let room = limits::NAME_BYTES - stage.name().len() - 1;
        format!("{}/{}", &self.consumer[..self.consumer.floor_char_boundary(room)], stage.name())
    }
}

/// After this long with no item, a stage other than the taken items gives up its connection.
const QUIET: Duration = Duration::from_secs(30);

/// Why some items can never be published.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
enum Loss {
    Expired,
    Damaged,
}

pub(super) struct Relay {
    source: Arc<Source>,
    outbox: Outbox,
    line: String,
    stage: Stage,
    name: String,
    /// Where a new name starts, if not at the oldest item kept.
    start: Option<u64>,
    trouble: Mutex<Trouble>,
}

impl Relay {
    pub fn new(
        source: Arc<Source>,
        outbox: Outbox,
        line: &str,
        stage: Stage,
        start: Option<u64>,
    ) -> Self {
        let name = source.name_for(&stage);
        Self { source, outbox, line: line.into(), stage, name, start, trouble: Mutex::default() }
    }

    /// The thread ends at the first failure on the daemon's side. The next one asks the daemon
    /// where to go on, which stays right even if its state was restored from a backup meanwhile.
    pub fn spawn(self: &Arc<Self>) -> Option<JoinHandle<()>> {
        let relay = self.clone();
        let spawned =
            thread::Builder::new().name("relay".into()).spawn(move || match relay.run() {
                // The status tells of an outage and of a removed line, and the next thread of a gap.
                Err(Error::Disconnected(_)) | Ok(()) => {}
                Err(error) if standby::is_refusal(&error) => {}
                Err(error) => match error.code() {
                    Some(ErrorCode::UnknownLine | ErrorCode::Expired) => {}
                    _ => relay.report(error),
                },
            });
        spawned.inspect_err(|error| self.report(error)).ok()
    }

    /// Why items are not getting through, if they are not.
    pub fn error(&self) -> Option<String> {
        self.trouble().0.clone()
    }

    fn run(&self) -> Result<(), Error> {
        let mut client = (self.source.connect)()?;
        let Some((mut from, is_new)) = self.resume(&mut client)? else { return Ok(()) };
        let mut follow = Follow::new().line(&self.line).consumer(&self.name);
        if self.stage == Stage::Taken {
            tracing::info!(line = self.line, "line {:?}: publishing from seq {from}", self.line);
        } else {
            follow = follow.stage(self.stage.name());
            client.set_timeout(Some(QUIET))?;
        }
        let mut feed = match client.follow(follow.clone().from(from)) {
            Err(Error::Refused { next_from: Some(next), .. }) if is_new => {
                // A new name starts at the oldest position that is kept, and has missed nothing.
                from = next;
                (self.source.connect)()?.follow(follow.from(from))?
            }
            Err(Error::Refused { next_from: Some(next), .. }) => {
                return self.skip(from..next, Loss::Expired);
            }
            feed => feed?,
        };
        self.trouble().clear();
        let topic = self.source.topics.items(&self.line, &self.stage);
        loop {
            let (items, outcome) = read_batch(&mut feed);
            if let Some(last) = items.last() {
                self.deliver(items.iter().map(|item| Message::new(topic.clone(), item)).collect())?;
                from = last.position.unwrap_or(last.seq) + 1;
                self.ack(from - 1)?;
            }
            match outcome {
                Ok(()) if !items.is_empty() => {}
                Err(Error::Refused { damaged: true, next_from: Some(end), .. }) => {
                    return self.skip(from..end, Loss::Damaged);
                }
                ended => return ended,
            }
        }
    }

    /// The first item to publish and whether the name is new, or `None` if the daemon lacks the line.
    fn resume(&self, client: &mut Client) -> Result<Option<(u64, bool)>, Error> {
        let status: Status = raw::call(client, &Op::Status.on(Some(&self.line)))?;
        let Some(line) = status.lines.get(&self.line) else { return Ok(None) };
        let oldest = if self.stage.has_positions() { 1 } else { line.oldest_seq };
        let acked = line.consumers.get(&self.name).and_then(|consumer| consumer.acked);
        let from = match acked {
            None => self.start.unwrap_or(oldest).min(end_of(line, &self.stage)).max(oldest),
            Some(acked) if acked + 1 >= oldest => acked + 1,
            Some(acked) => {
                self.skip(acked + 1..oldest, Loss::Expired)?;
                oldest
            }
        };
        Ok(Some((from, acked.is_none())))
    }

    /// Stopping for good would lose the later items too, so the bridge says what is lost and goes on.
    fn skip(&self, seqs: Range<u64>, loss: Loss) -> Result<(), Error> {
        let (line, from, through) = (&self.line, seqs.start, seqs.end - 1);
        let why = match loss {
            Loss::Expired if self.stage.has_positions() => {
                "were skipped by a restore, or have left the daemon's history"
            }
            Loss::Expired => {
                "expired before the broker confirmed them, and cannot be published; a longer \
                 `history` in the config outlasts a longer outage"
            }
            Loss::Damaged => "are damaged in the daemon's history, and cannot be published",
        };
        let what = match &self.stage {
            Stage::Taken => "seq".into(),
            Stage::Firm => "firm seq".into(),
            stage => format!("{stage} position"),
        };
        tracing::error!(line, "line {line:?}: {what} {from} to {through} {why}");
        let gap = json!({"line": line, "error": loss, "from": from, "through": through});
        self.deliver(vec![Message::retained(self.source.topics.gap(line, &self.stage), &gap)])?;
        self.ack(through)
    }

    /// Returns once the broker has accepted every message, however long that takes. A standby gives
    /// up, or it would publish them long after the other machine has.
    fn deliver(&self, mut messages: Vec<Message>) -> Result<(), Error> {
        let mut at_once = BATCH_ITEMS;
        while !messages.is_empty() {
            let receipt = self.outbox.deliver(messages.iter().take(at_once).cloned().collect());
            let receipt = receipt.ok_or_else(|| standby::refusal(None))?;
            messages.drain(..receipt.accepted);
            match (receipt.refusal, messages.first()) {
                (Some(reason), Some(Message { topic, .. })) => {
                    self.report(format_args!("the broker refuses {topic}: {reason}"));
                    // Singly from here on, so that no later item overtakes a refused one again.
                    at_once = 1;
                    thread::sleep(REST_AFTER_REFUSAL);
                }
                _ if receipt.accepted == 0 => thread::sleep(RETRY),
                _ => drop(self.trouble().clear()),
            }
        }
        Ok(())
    }

    /// Not through the feed, which would buffer all that is pushed while it awaits the reply.
    fn ack(&self, seq: u64) -> Result<(), Error> {
        match (self.source.connect)()?.ack(Some(&self.line), &self.name, seq) {
            // A removed line takes no acks, but its feed still runs to the last item taken.
            Err(error) if error.code() == Some(ErrorCode::UnknownLine) => Ok(()),
            acked => acked,
        }
    }

    fn report(&self, error: impl Display) {
        let (error, line) = (error.to_string(), format!("line {:?}: ", self.line));
        // Most of the daemon's refusals name the line already.
        self.trouble().report(format!("{line}{}", error.trim_start_matches(&line)));
    }

    fn trouble(&self) -> MutexGuard<'_, Trouble> {
        self.trouble.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The `seq` or position that the next item to reach a stage will have.
pub(super) fn end_of(line: &LineStatus, stage: &Stage) -> u64 {
    match stage {
        Stage::Firm => line.next_seq + line.firm,
        Stage::Taken => line.next_seq,
        Stage::Done(_) => line.next_done_position,
        Stage::Scrap => line.next_scrap_position,
    }
}

/// Waits for one item, and adds those that have arrived with it. Items before an error are good.
fn read_batch(feed: &mut Feed) -> (Vec<Item>, Result<(), Error>) {
    let mut items = Vec::new();
    while items.is_empty() || (items.len() < BATCH_ITEMS && feed.has_backlog()) {
        match feed.next() {
            Some(Ok(item)) => items.push(item),
            Some(Err(error)) => return (items, Err(error)),
            None => break,
        }
    }
    (items, Ok(()))
}
