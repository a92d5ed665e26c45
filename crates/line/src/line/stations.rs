//! A line with stations: what each may take, and where an item goes once it is confirmed.

use levelfeed_model::{Stage, Stations, limits, name};

use super::{Line, State};
use crate::{
    Change, Consumer, Delivery, Hold, Holds, InProgress, Moment, Pass, Refusal, Span, Take,
};

/// With more items than this before a station, one of them is taken to be on its way there.
const ITEMS_LOOKED_AT: usize = 1_000;

/// One station, for `status`.
pub struct StationView<'a> {
    pub holds: Option<&'a Holds>,
    pub waiting: u64,
    pub done: u64,
    pub is_blocked: bool,
    pub expects_item: bool,
}

impl Line {
    pub fn station(&self, place: usize) -> StationView<'_> {
        let name = &self.stations()[place].name;
        StationView {
            holds: self.holds_of(name),
            waiting: self.flow.waiting_for(place),
            done: self.positions.of(&Stage::Done(Some(name.clone()))).items,
            is_blocked: self.is_blocked(place),
            expects_item: self.state() == State::Running || self.has_item_for(place),
        }
    }

    /// Whether an item that a station holds is scrapped.
    pub fn is_held_scrap(&self, seq: u64) -> bool {
        self.consumers.held_scrap().contains(&seq)
    }

    /// The items that wait for a station, first to last.
    pub fn queue(&self, place: usize) -> impl Iterator<Item = &Span> {
        self.flow.queue(place).map(|item| &item.span)
    }

    /// Accepts any taker on a line with no stations. On others, it returns the station's place.
    pub fn check_station(&self, name: Option<&str>) -> Result<Option<usize>, Refusal> {
        match name.and_then(|name| self.stations().place_of(name)) {
            None if !self.stations().is_empty() => Err(Refusal::NoStation {
                name: name.map(String::from),
                known: name::list(self.stations().iter().map(|station| &station.name)),
            }),
            place => Ok(place),
        }
    }

    /// A taker from before the line had stations may still fetch what it holds.
    pub(super) fn check_taker(&self, name: &str) -> Result<(), Refusal> {
        let has_items = self.holds_of(name).is_some_and(|holds| holds.items() > 0);
        if has_items { Ok(()) } else { self.check_station(Some(name)).map(drop) }
    }

    pub(super) fn stations(&self) -> &Stations {
        &self.settings.stations
    }

    pub(super) fn holds_of(&self, name: &str) -> Option<&Holds> {
        self.consumers().get(name).and_then(Consumer::holds)
    }

    pub(super) fn is_blocked(&self, place: usize) -> bool {
        let is_full = place == 0 && self.room_on_line() == 0 && self.flow.waiting_for(0) == 0;
        is_full || self.flow.is_blocked(place)
    }

    pub(super) fn room_on_line(&self) -> u64 {
        let at_first = self.holds_of(&self.stations()[0].name).map_or(0, Holds::items);
        limits::ITEMS_IN_PROGRESS.saturating_sub(self.flow.items().len() as u64 + at_first)
    }

    /// Whether an item that has left the plan may still come to this station.
    pub(super) fn has_item_for(&self, place: usize) -> bool {
        let stations = self.stations();
        let will_come_back = |item: &InProgress| item.way.missed.contains(&stations[place].name);
        if self.flow.waiting_for(place) > 0 || self.flow.items().values().any(will_come_back) {
            return true;
        }
        let waiting = (0..place).flat_map(|before| self.queue(before).map(move |it| (before, it)));
        let held = self.consumers().iter().flat_map(|(name, consumer)| {
            let holder = stations.place_of(name).unwrap_or(0);
            let holds = consumer.holds().filter(|_| holder < place);
            holds.into_iter().flat_map(Holds::iter).map(move |hold| (holder, &hold.span))
        });
        let items = held.chain(waiting).flat_map(|(at, span)| span.items().map(move |it| (at, it)));
        let mut good = items.filter(|(_, item)| !self.consumers.held_scrap().contains(&item.seq));
        let mut first = good.by_ref().take(ITEMS_LOOKED_AT);
        first.any(|(at, item)| stations.reached_from(&[at], &item.variant())[place])
            || good.next().is_some()
    }

    /// Gives a station the first items of its queue.
    pub(super) fn take_waiting(
        &mut self,
        place: usize,
        take: &Take,
        count: u64,
        now: Moment,
    ) -> Vec<Delivery> {
        // After a restore, no one knows which stations have had the items from before it.
        let name = &self.stations()[place].name;
        let first_certain = self.restore.map_or(0, |restore| restore.next_seq);
        let delivery = |item: &InProgress| {
            let may_be_begun =
                item.way.released_at.contains(name) || item.span.seqs.start < first_certain;
            Delivery::new(item.span.clone(), may_be_begun)
        };
        let deliveries: Vec<_> =
            self.flow.queue(place).take(count as usize).map(delivery).collect();
        for Delivery { span, .. } in &deliveries {
            self.consumers.give(take, span, now.wall_ms, &mut self.journal);
            if let Some(unblocked) = self.flow.end_wait(span) {
                self.takes.retry_named(&self.settings.stations[unblocked].name);
            }
        }
        deliveries
    }

    /// Records the work on items that `name` has confirmed, and sends them on.
    pub(super) fn pass_on(&mut self, name: &str, confirmed: &[Hold], now: Moment) {
        let scrap = self.consumers.held_scrap();
        let good = confirmed
            .iter()
            .map(|Hold { span, .. }| span.len() - scrap.range(span.seqs.clone()).count() as u64);
        let (good, journal) = (good.sum(), &mut self.journal);
        let mut position = self.positions.count(Stage::Done(None), good, journal);
        let mut own_position = self.positions.count(Stage::Done(Some(name.into())), good, journal);
        for Hold { span, since_ms, .. } in confirmed {
            for item in span.items() {
                let is_good = !self.consumers.held_scrap().contains(&item.seq);
                let goes_on = is_good && self.send_on(name, span, item, position);
                if !goes_on {
                    self.flow.remove(item.seq, &mut self.journal);
                }
                self.journal.store(Change::Pass(Pass {
                    seq: item.seq,
                    station: name.into(),
                    is_at_station: self.stations().place_of(name).is_some(),
                    start_ms: *since_ms,
                    done_ms: now.wall_ms,
                    position,
                    own_position: is_good.then_some(own_position),
                    finished: (is_good && !goes_on).then(|| item.product.into()),
                }));
                position += u64::from(is_good);
                own_position += u64::from(is_good);
            }
        }
        if let Some(first) = self.settings.stations.first() {
            self.takes.retry_named(&first.name);
            if self.state() != State::Running {
                self.takes.retry_all();
            }
        }
    }

    /// Returns whether the item has a next station.
    fn send_on(&mut self, name: &str, span: &Span, item: crate::Item, arrival: u64) -> bool {
        if self.stations().is_empty() {
            return false;
        }
        let known = self.flow.items().get(&item.seq);
        let mut way = known.map(|known| known.way.clone()).unwrap_or_default();
        way.pass(name, self.stations(), &item.variant());
        if way.next.is_empty() {
            return false;
        }
        way.next.iter().for_each(|next| self.takes.retry_named(next));
        let span = span.within(item.seq..item.seq + 1).expect("the item is one of the span's");
        let item = InProgress { span, arrival, way };
        self.flow.put(item, &self.settings.stations, &mut self.journal);
        true
    }

    /// Puts the items that `name` got from a queue back at its head. Returns how many there were.
    pub(super) fn put_back(&mut self, name: &str) -> u64 {
        let holds = self.holds_of(name).into_iter().flat_map(Holds::iter);
        let items = holds.flat_map(|hold| self.flow.items().range(hold.span.seqs.clone()));
        let items: Vec<_> = items.map(|(&seq, item)| (seq, item.clone())).collect();
        let mut good = 0;
        for (seq, mut item) in items {
            self.consumers.take_back(name, seq, &mut self.journal);
            if self.consumers.held_scrap().contains(&seq) {
                self.flow.remove(seq, &mut self.journal);
            } else {
                item.way.note_released();
                self.flow.put(item, &self.settings.stations, &mut self.journal);
                good += 1;
            }
        }
        good
    }
}
