//! A station's side of the socket: it takes while the PLC has it enabled, and acks what is done.

use std::sync::Arc;
use std::time::Duration;

use levelfeed_client::Error;
use levelfeed_model::code;
use levelfeed_protocol::{ErrorCode, Item, Op, Request};
use serde::Deserialize;
use tokio::sync::watch;
use tokio::time::sleep;

use super::line::{OUTAGE_RETRY, Pulse};
use super::map;
use super::number::Number;
use super::panel::{Contact, Panel};
use super::station::Station;
use crate::common::{Daemon, Link};

const REFUSAL_RETRY: Duration = Duration::from_secs(1);

/// A line from the daemon.
#[derive(Deserialize)]
#[serde(untagged)]
enum Incoming {
    Pushed(Box<Item>),
    Reply {
        #[serde(default)]
        items: Vec<Item>,
    },
}

/// What the history says of a `seq`.
enum Past {
    Taken(Box<Item>),
    NotYet,
    /// It has expired, or is damaged.
    Unknown,
}

/// One connection, which lasts until `Enable` changes.
struct Session<'a> {
    station: &'a Station,
    line: &'a str,
    link: Link,
    changes: watch::Receiver<Panel>,
    pulses: watch::Receiver<Pulse>,
    /// The line's count of scrap when a held item was last looked up.
    scrapped: u64,
    last_acked: Option<u64>,
}

pub(super) async fn run(daemon: Daemon, station: Arc<Station>) {
    let (name, mut last_complaint) = (&station.settings.name, String::new());
    loop {
        let ended = tokio::select! {
            biased;
            () = station.line.may_have_failed_over() => {
                station.panel.send_modify(Panel::note_outage);
                continue;
            }
            ended = Session::run(&daemon, &station) => ended,
        };
        let Err(error) = ended else { continue };
        let was_in_contact = station.panel.borrow().contact() != Contact::Lost;
        station.panel.send_modify(|panel| {
            panel.set_contact(Contact::Lost);
            if error.is_outage() {
                panel.note_outage();
            }
            // Its name was released, or taken over.
            if error.code() == Some(ErrorCode::Busy) {
                panel.note_released();
            }
        });
        let complaint = error.to_string();
        if complaint != last_complaint || (was_in_contact && error.is_outage()) {
            tracing::warn!(station = name, "station {name:?}: {complaint}");
            last_complaint = complaint;
        }
        sleep(if error.is_outage() { OUTAGE_RETRY } else { REFUSAL_RETRY }).await;
    }
}

impl<'a> Session<'a> {
    async fn run(daemon: &Daemon, station: &'a Station) -> Result<(), Error> {
        let mut link = daemon.connect().await?;
        let line = station.line.name(&mut link).await?;
        let (changes, pulses) = (station.panel.subscribe(), station.line.pulse.subscribe());
        let mut session =
            Self { station, line, link, changes, pulses, scrapped: 0, last_acked: None };
        session.ack_finished().await?;
        session.fetch_held().await?;
        let is_enabled = station.panel.borrow().is_enabled();
        if is_enabled {
            session.open_stream().await?;
        } else {
            station.panel.send_modify(|panel| panel.set_contact(Contact::Resting));
        }

        // An ack on a stream takes the next item, so `Enable` is looked at before each.
        while session.changes.borrow_and_update().is_enabled() == is_enabled {
            let has_worked = session.ack_finished().await?
                || session.resolve_doubt().await?
                || session.look_for_scrap().await?;
            if !has_worked {
                session.await_news().await?;
            }
        }
        Ok(())
    }

    /// The stream waits through standstills, and sends a held item before any new one.
    async fn open_stream(&mut self) -> Result<(), Error> {
        let (consumer, lane) = (self.consumer(), self.station.settings.lane);
        self.ask(Op::Stream { consumer, window: 1, count: None, lane }).await?;
        self.station.panel.send_modify(|panel| panel.set_contact(Contact::Streaming));
        Ok(())
    }

    /// While a name holds an item, `next` gives that again and takes nothing.
    async fn fetch_held(&mut self) -> Result<(), Error> {
        let status = self.station.line.status(&mut self.link).await?;
        let own = status.consumers.get(&self.station.settings.name);
        if own.is_none() && self.station.panel.borrow().has_lost_touch_with_its_item() {
            self.warn("it was released, and no longer holds its item");
            self.station.panel.send_modify(Panel::note_released);
        }
        let mut held = None;
        if own.is_some_and(|own| own.held > 0) {
            let (consumer, lane) = (self.consumer(), self.station.settings.lane);
            let items = self.ask(Op::Next { count: 1, consumer, ack: None, lane }).await?;
            held = items.into_iter().next();
        }
        self.station.panel.send_modify(|panel| {
            panel.end_outage(self.station.line.has_failover());
            panel.recover(held);
        });
        Ok(())
    }

    /// Returns whether there was anything to ack.
    async fn ack_finished(&mut self) -> Result<bool, Error> {
        let Some(seq) = self.station.panel.borrow().finished() else { return Ok(false) };
        match self.ask(Op::Ack { consumer: self.consumer(), seq }).await {
            Ok(_) => self.last_acked = Some(seq),
            Err(error) if error.code() == Some(ErrorCode::BadAck) => self.warn(&error.to_string()),
            Err(error) => return Err(error),
        }
        self.station.panel.send_modify(|panel| panel.note_acked(seq));
        Ok(true)
    }

    /// Returns whether there was a doubt.
    async fn resolve_doubt(&mut self) -> Result<bool, Error> {
        let Some(done) = self.station.panel.borrow().doubt() else { return Ok(false) };
        let seq = latest_with_low_bits(done, self.pulses.borrow().next_seq);
        let was_given = match self.look_up(seq).await? {
            Past::Taken(item) => {
                let mut stations =
                    item.passes.iter().map(|pass| &pass.station).chain(&item.done_by);
                item.consumer == self.consumer()
                    || stations.any(|it| *it == self.station.settings.name)
            }
            Past::NotYet => false,
            // A station that has stood still for long is not at fault.
            Past::Unknown => true,
        };
        self.station.panel.send_modify(|panel| panel.resolve_doubt(done, was_given));
        if self.station.panel.borrow().is_done_never_given() {
            self.warn(&format!(
                "Done is {done}, an item that it was never given; check the word order"
            ));
        }
        Ok(true)
    }

    /// Returns whether the line has had scrap since the last look, and the station holds an item.
    async fn look_for_scrap(&mut self) -> Result<bool, Error> {
        let scrapped = self.pulses.borrow_and_update().scrapped;
        let held = self.station.panel.borrow().item().map(|item| item.seq);
        let Some(seq) = held.filter(|_| scrapped != self.scrapped) else { return Ok(false) };
        if matches!(self.look_up(seq).await?, Past::Taken(item) if item.scrapped) {
            self.station.panel.send_modify(|panel| panel.note_scrapped(seq));
        }
        self.scrapped = scrapped;
        Ok(true)
    }

    async fn look_up(&mut self, seq: u64) -> Result<Past, Error> {
        match self.ask(Op::History { from: Some(seq), count: 1, reference: None }).await {
            Ok(mut items) => Ok(items.pop().map_or(Past::NotYet, |item| Past::Taken(item.into()))),
            Err(Error::Refused { code: ErrorCode::Expired, .. })
            | Err(Error::Refused { damaged: true, .. }) => Ok(Past::Unknown),
            Err(error) => Err(error),
        }
    }

    async fn await_news(&mut self) -> Result<(), Error> {
        tokio::select! {
            _ = self.changes.changed() => {}
            _ = self.pulses.changed() => {}
            incoming = self.link.receive() => {
                if let Incoming::Pushed(item) = incoming? {
                    self.receive(*item);
                }
            }
        }
        Ok(())
    }

    /// The items of the reply. A stream may push one before it.
    async fn ask(&mut self, op: Op) -> Result<Vec<Item>, Error> {
        self.link.send(&self.request(op), None).await?;
        loop {
            match self.link.receive().await? {
                Incoming::Pushed(item) => {
                    self.receive(*item);
                }
                Incoming::Reply { items } => return Ok(items),
            }
        }
    }

    fn receive(&self, item: Item) {
        let seq = item.seq;
        // A new stream sends the held item again, which may cross with its ack.
        if self.last_acked == Some(seq) {
            return;
        }
        if let Some(text) = map::code_of(&item).filter(|text| code::in_register(text).is_none()) {
            self.warn(&format!(
                "seq {seq} has the code {text:?}, which no register can hold; the PLC reads 0"
            ));
        }
        for Number { attribute, .. } in
            self.station.settings.numbers.iter().filter(|it| it.of(&item).is_none())
        {
            self.warn(&format!(
                "seq {seq} has no number in {attribute:?} that fits; the PLC reads 0"
            ));
        }
        self.station.panel.send_modify(|panel| panel.receive(item));
        if self.station.panel.borrow().is_done_too_early() {
            self.warn(&format!(
                "Done named seq {seq} before it came; set Done to 0 in the PLC. \
                 A restart of this gateway would take that item for built"
            ));
        }
    }

    fn request(&self, op: Op) -> Request {
        op.on(Some(self.line))
    }

    fn consumer(&self) -> Option<String> {
        Some(self.station.settings.name.clone())
    }

    fn warn(&self, message: &str) {
        let name = &self.station.settings.name;
        tracing::warn!(station = name, "station {name:?}: {message}");
    }
}

fn latest_with_low_bits(low_bits: u32, next_seq: u64) -> u64 {
    let wraps = next_seq.saturating_sub(low_bits.into()) >> u32::BITS;
    (wraps << u32::BITS) + u64::from(low_bits)
}
