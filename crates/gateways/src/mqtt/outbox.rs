//! The way from the lines' threads to the publisher, and back.

use serde::Serialize;
use tokio::sync::{mpsc, oneshot};

/// The most items of one line that are unconfirmed, and so the most that a failure repeats.
pub(super) const BATCH_ITEMS: usize = 128;
const WAITING_BATCHES: usize = 16;

#[derive(Clone)]
pub(super) struct Message {
    pub topic: String,
    pub payload: Vec<u8>,
    pub retain: bool,
    /// After this long, the broker drops it.
    pub expiry_seconds: Option<u32>,
}

impl Message {
    pub fn new(topic: String, payload: &impl Serialize) -> Self {
        let payload = serde_json::to_vec(payload).expect("a payload is plain data");
        Self { topic, payload, retain: false, expiry_seconds: None }
    }

    pub fn retained(topic: String, payload: &impl Serialize) -> Self {
        Self { retain: true, ..Self::new(topic, payload) }
    }
}

pub(super) struct Batch {
    pub messages: Vec<Message>,
    pub receipt: oneshot::Sender<Receipt>,
}

#[derive(Debug, Default, PartialEq)]
pub(super) struct Receipt {
    /// How many messages the broker has confirmed, from the first and with none left out.
    pub accepted: usize,
    /// Why it refused the next one. If it did not, the connection was lost.
    pub refusal: Option<String>,
}

#[derive(Clone)]
pub(super) struct Outbox(mpsc::Sender<Batch>);

pub(super) fn new() -> (Outbox, mpsc::Receiver<Batch>) {
    let (sender, receiver) = mpsc::channel(WAITING_BATCHES);
    (Outbox(sender), receiver)
}

impl Outbox {
    /// Waits for a connection to the broker, and then for its answer. `None` if the batch is
    /// dropped, because this machine is the standby or the bridge is stopping.
    pub fn deliver(&self, messages: Vec<Message>) -> Option<Receipt> {
        let (receipt, answer) = oneshot::channel();
        let sent = self.0.blocking_send(Batch { messages, receipt });
        sent.ok().and_then(|()| answer.blocking_recv().ok())
    }
}
