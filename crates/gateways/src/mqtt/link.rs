//! One connection to the broker, within the limits that the broker sets.

use std::time::Duration;

use rumqttc::Outgoing;
use rumqttc::v5::mqttbytes::QoS;
use rumqttc::v5::mqttbytes::v5::{ConnAckProperties, LastWill, Packet, Publish, PublishProperties};
use rumqttc::v5::{AsyncClient, Event, EventLoop};
use tokio::time::timeout;

use super::Broker;
use super::broker::KEEP_ALIVE;
use super::lost::Lost;
use super::outbox::{BATCH_ITEMS, Batch, Message};
use super::round::Round;

/// Lines share a round trip to the broker, up to this many at once.
pub(super) const ROUND_BATCHES: usize = 16;
/// For each answer. Pings do not cover a broker that answers them, and nothing else.
const PATIENCE: Duration = Duration::from_secs(30);

/// rumqttc could reconnect by itself, but it forgets unconfirmed messages when the broker has no
/// session, so each link starts afresh and the lines do the resending.
pub(super) struct Link {
    client: AsyncClient,
    events: EventLoop,
    retains: bool,
    max_packet_bytes: usize,
}

impl Link {
    pub async fn open(broker: &Broker, will: Message) -> Result<Self, Lost> {
        match Self::connect(broker, will.clone()).await {
            Err(Lost::NoRetain) => Self::connect(broker, Message { retain: false, ..will }).await,
            linked => linked,
        }
    }

    async fn connect(broker: &Broker, will: Message) -> Result<Self, Lost> {
        let mut options = broker.options.clone();
        let Message { topic, payload, retain, .. } = will;
        options.set_last_will(LastWill::new(topic, payload, QoS::AtLeastOnce, retain, None));
        let (client, events) = AsyncClient::new(options, ROUND_BATCHES * BATCH_ITEMS);
        let mut link = Self { client, events, retains: retain, max_packet_bytes: usize::MAX };
        // The first poll connects.
        if let Event::Incoming(Packet::ConnAck(answer)) =
            link.poll().await.map_err(Lost::at_connect)?
            && let Some(limits) = answer.properties
        {
            link.obey(&limits)?;
        }
        Ok(link)
    }

    fn obey(&mut self, limits: &ConnAckProperties) -> Result<(), Lost> {
        if limits.max_qos == Some(0) {
            return Err(Lost::NoConfirmation);
        }
        if limits.retain_available == Some(0) {
            self.retains = false;
        }
        if let Some(bytes) = limits.max_packet_size {
            self.max_packet_bytes = bytes as usize;
        }
        // The broker needs no pings, which rumqttc takes to mean pings without a pause.
        if limits.server_keep_alive == Some(0) {
            self.events.options.set_keep_alive(KEEP_ALIVE);
        }
        Ok(())
    }

    pub fn retains(&self) -> bool {
        self.retains
    }

    /// Why the broker would not take the message, if it has told of a limit that this is over.
    pub fn oversize(&self, message: &Message) -> Option<String> {
        let Message { topic, payload, .. } = message.clone();
        let packet = Publish::new(topic, QoS::AtLeastOnce, payload, Some(properties(message)));
        let packet = Publish { pkid: 1, ..packet };
        let (bytes, limit) = (packet.size(), self.max_packet_bytes);
        (bytes > limit).then(|| {
            format!(
                "a packet of {bytes} bytes is over its Maximum Packet Size of {limit} \
                 (`max_packet_size` in Mosquitto)"
            )
        })
    }

    pub async fn poll(&mut self) -> Result<Event, Lost> {
        Ok(self.events.poll().await?)
    }

    /// Each batch gets its receipt, even if the connection is lost halfway.
    pub async fn publish_batches(&mut self, batches: Vec<Batch>) -> Result<(), Lost> {
        let (mut messages, mut senders) = (Vec::new(), Vec::new());
        for batch in batches {
            let (first, mut oversize) = (messages.len(), None);
            for message in batch.messages {
                oversize = self.oversize(&message);
                if oversize.is_some() {
                    break;
                }
                messages.push(message);
            }
            senders.push((batch.receipt, first..messages.len(), oversize));
        }
        let mut round = Round::default();
        let published = self.publish(messages, &mut round).await;
        if let Err(cause @ Lost::TooLarge) = &published {
            round.refuse_next(cause.to_string());
        }
        for (sender, sent, oversize) in senders {
            let mut receipt = round.receipt(sent.start, sent.len());
            if receipt.accepted == sent.len() {
                receipt.refusal = oversize;
            }
            let _ = sender.send(receipt);
        }
        published
    }

    /// Returns why the broker refuses the message, if it does.
    pub async fn publish_one(&mut self, message: Message) -> Result<Option<String>, Lost> {
        if let Some(oversize) = self.oversize(&message) {
            return Ok(Some(oversize));
        }
        let mut round = Round::default();
        self.publish(vec![message], &mut round).await?;
        Ok(round.receipt(0, 1).refusal)
    }

    /// At QoS 0. It leaves with the next poll.
    pub fn publish_unconfirmed(&self, message: Message) -> Result<(), Lost> {
        self.enqueue(message, QoS::AtMostOnce)
    }

    fn enqueue(&self, message: Message, qos: QoS) -> Result<(), Lost> {
        let (properties, retain) = (properties(&message), message.retain && self.retains);
        let Message { topic, payload, .. } = message;
        let sent = self.client.try_publish_with_properties(topic, qos, retain, payload, properties);
        Ok(sent.map_err(Box::new)?)
    }

    /// Returns once the broker has answered every message.
    async fn publish(&mut self, messages: Vec<Message>, round: &mut Round) -> Result<(), Lost> {
        let count = messages.len();
        for message in messages {
            self.enqueue(message, QoS::AtLeastOnce)?;
        }
        while round.settled() < count {
            if let Err(lost) = timeout(PATIENCE, self.next_answer(round)).await? {
                // Answers that came in together with the bad news still count.
                for event in self.events.state.events.drain(..) {
                    note(round, &event);
                }
                return Err(lost);
            }
        }
        Ok(())
    }

    async fn next_answer(&mut self, round: &mut Round) -> Result<(), Lost> {
        loop {
            let event = self.poll().await?;
            note(round, &event);
            if matches!(event, Event::Incoming(Packet::PubAck(_))) {
                return Ok(());
            }
        }
    }

    /// Says goodbye, so that the broker drops the will.
    pub async fn close(mut self) -> Result<(), Lost> {
        self.client.try_disconnect().map_err(Box::new)?;
        while self.poll().await? != Event::Outgoing(Outgoing::Disconnect) {}
        Ok(())
    }
}

fn properties(message: &Message) -> PublishProperties {
    PublishProperties { message_expiry_interval: message.expiry_seconds, ..Default::default() }
}

fn note(round: &mut Round, event: &Event) {
    match event {
        // A message at QoS 0 has the id 0, and is no part of a round.
        Event::Outgoing(Outgoing::Publish(packet_id @ 1..)) => round.sent(*packet_id),
        Event::Incoming(Packet::PubAck(answer)) => round.answered(answer.pkid, answer.reason),
        _ => {}
    }
}
