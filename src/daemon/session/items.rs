//! A line's items and events, in the types that go over the socket.

use levelfeed_line::{Delivery, Pass, Scrap, Span};
use levelfeed_protocol::{Event, Item, timestamp};
use levelfeed_store::{StoredEvent, Taken};
use serde::Serialize;

use crate::daemon::job::StageRecord;
use crate::wire;

/// The history says `"consumer": null` where the taker had no name. [`Item`] would leave it out.
#[derive(Serialize)]
pub(super) struct HistoryItem {
    #[serde(flatten)]
    item: Item,
    #[serde(rename = "consumer", skip_serializing_if = "Option::is_none")]
    no_consumer: Option<()>,
}

pub(super) fn of_span(span: &Span) -> impl Iterator<Item = Item> {
    span.items().map(wire::item)
}

pub(super) fn add_record(item: &mut Item, record: &StageRecord) {
    match record {
        StageRecord::Scrap(scrap) => add_scrap(item, scrap),
        StageRecord::Done(pass) => {
            item.station = Some(pass.station.clone());
            item.done_time = Some(timestamp(pass.done_ms));
        }
    }
}

fn add_scrap(item: &mut Item, scrap: &Scrap) {
    item.scrapped = true;
    item.scrap_reason.clone_from(&scrap.reason);
    item.remade_as = scrap.remake_seq;
}

fn add_pass(item: &mut Item, pass: &Pass) {
    if pass.is_at_station {
        let mut on_wire = levelfeed_protocol::Pass::default();
        on_wire.station.clone_from(&pass.station);
        on_wire.start = timestamp(pass.start_ms);
        on_wire.done = timestamp(pass.done_ms);
        item.passes.push(on_wire);
    }
    let is_scrap = pass.own_position.is_none();
    if pass.finished.is_some() || (is_scrap && !pass.is_at_station) {
        item.done_time = Some(timestamp(pass.done_ms));
        item.done_by = Some(pass.station.clone());
    }
}

pub(super) fn of_delivery(delivery: &Delivery) -> impl Iterator<Item = Item> {
    of_span(&delivery.span).map(|mut item| {
        item.redelivered = delivery.redelivered;
        item.scrapped = delivery.scrapped;
        item
    })
}

/// `passes` are by item, and may be of others too.
pub(super) fn of_history(taken: &Taken, passes: &[Pass]) -> impl Iterator<Item = HistoryItem> {
    let Taken { span, time_ms, consumer, scraps, last_takers, .. } = taken;
    let (time, mut scraps) = (timestamp(*time_ms), scraps.iter().peekable());
    of_span(span).map(move |mut item| {
        item.breaks = breaks_at(span, item.seq);
        item.time = Some(time.clone());
        item.mix = span.plan().map(|plan| plan.mix_number);
        item.order = span.order().map(String::from);
        if let Some(last_taker) = last_takers.get(&item.seq) {
            item.redelivered = true;
            item.last_consumer.clone_from(last_taker);
        }
        if let Some(scrap) = scraps.next_if(|scrap| scrap.seq == item.seq) {
            add_scrap(&mut item, scrap);
        }
        let (seq, first) = (item.seq, passes.partition_point(|pass| pass.seq < item.seq));
        for pass in passes[first..].iter().take_while(|pass| pass.seq == seq) {
            add_pass(&mut item, pass);
        }
        item.consumer.clone_from(consumer);
        HistoryItem { item, no_consumer: consumer.is_none().then_some(()) }
    })
}

pub(super) fn breaks_at(span: &Span, seq: u64) -> Vec<String> {
    span.breaks_at(seq).into_iter().map(String::from).collect()
}

pub(super) fn event(stored: StoredEvent) -> Event {
    let mut event = Event::default();
    event.time = timestamp(stored.time_ms);
    event.seq = stored.seq;
    event.kind = stored.kind;
    event.detail = stored.detail;
    event.actor = stored.actor;
    event.first_seq = stored.first_seq;
    event.last_seq = stored.last_seq;
    event
}
