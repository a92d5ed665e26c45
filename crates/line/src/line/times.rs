//! When the coming items fall due, with their changeovers and their own takts.

use std::iter;
use std::time::Duration;

use levelfeed_model::duration::TAKTS;
use levelfeed_model::{Variant, limits};

use super::Line;
use crate::calendar::{Forecast, ItemTime, Started, Starts};
use crate::{Delivery, Moment, Settings, Span};

/// An order's finish is sought shift by shift, so only this far ahead.
const FINISH_HORIZON: Duration = Duration::from_secs(400 * 86_400);
/// Items with times of their own are gone through one by one, so only this many.
const TIMED_ITEMS: u64 = limits::CYCLE_ITEMS;

impl Line {
    /// For the items in the order of `peek`. A line that is paused by hand counts as resumed now.
    pub fn forecast(&self, now: Moment) -> Option<Forecast> {
        self.next_takt().map(|_| self.forecast_under(&self.settings, now))
    }

    /// When each of those items starts, as far as that is known.
    pub fn start_times(&self, items: u64, now: Moment) -> impl Iterator<Item = u64> {
        let times = self.forecast(now).map(|forecast| forecast.times(self.item_times(items)));
        times.into_iter().flatten()
    }

    /// The same for the released items, and then for those of `spans`.
    pub(super) fn start_times_of(&self, spans: &[Span], now: Moment) -> Vec<u64> {
        let all = self.released().iter().map(|hold| &hold.span).chain(spans);
        let items = self.times_of(all.map(|span| Delivery::new(span.clone(), false)));
        self.forecast(now).map(|forecast| forecast.times(items).collect()).unwrap_or_default()
    }

    /// How long the takt, a changeover and the calendar hold the next item back.
    pub fn until_beat(&self, now: Moment) -> Option<Duration> {
        let (forecast, phase) = (self.forecast(now)?, self.hours.phase());
        let beat_ms = now.wall_ms + forecast.wait.as_millis() as u64;
        if forecast.last.is_none() && phase.is_open && phase.span.contains(&beat_ms) {
            return Some(forecast.wait);
        }
        Some(Duration::from_millis(self.next_start_by(&forecast)? - now.wall_ms))
    }

    /// When the last item of the order in force starts.
    pub fn finish_ms(&self, now: Moment) -> Option<u64> {
        let (items, forecast) = (self.items_to_finish()?, self.forecast(now)?);
        match forecast.last {
            None => forecast.time_of(items - 1, FINISH_HORIZON),
            Some(_) if items > TIMED_ITEMS => None,
            Some(_) => self.start_times(items, now).nth(items as usize - 1),
        }
    }

    /// How many items fall due in the running shift before `end_ms`, if it has a takt.
    pub fn due_in_shift(&self, end_ms: u64) -> Option<u64> {
        let (instance, pace) = self.hours.pace()?;
        let Some(forecast) = pace.forecast(self.settings.timetable(), instance) else {
            return pace.due_before(instance, end_ms);
        };
        self.next_takt()?;
        // Past what is planned, the line's takt counts, or else that of the last item.
        let mut own_takt = self.last_takt().filter(|_| pace.takt.is_none());
        let mut planned =
            self.track.coming(TIMED_ITEMS).flat_map(|it| Delivery::new(it, false).times());
        let items = iter::repeat_with(|| match planned.next() {
            Some(item) => {
                own_takt = item.takt.filter(|_| pace.takt.is_none());
                item
            }
            None => ItemTime { takt: own_takt, ..ItemTime::default() },
        });
        let has_takt = |item: &ItemTime| item.takt.or(pace.takt).is_some();
        let times = forecast.times(items.take(TIMED_ITEMS as usize).take_while(has_takt));
        Some(pace.due_before + times.take_while(|&start_ms| start_ms < end_ms).count() as u64)
    }

    /// The takt of the next item, on a line whose items have one.
    pub fn next_takt(&self) -> Option<Duration> {
        if !self.settings.has_own_takts {
            return self.takt();
        }
        let own = self.item_times(1).next().map_or_else(|| self.last_takt(), |item| item.takt);
        own.or(self.takt()).or(Some(*TAKTS.start()))
    }

    /// What the next item needs before it, unless that is nothing, and its product.
    pub fn next_changeover(&self) -> Option<(Duration, String)> {
        let time = self.item_times(1).next()?.changeover;
        let next = self.offer(1, None).next().filter(|_| !time.is_zero())?;
        Some((time, next.span.items().next()?.product.into()))
    }

    /// The next items to go out, as far as they are planned.
    pub fn coming_items(&self) -> impl Iterator<Item = Delivery> {
        self.offer(TIMED_ITEMS, None)
    }

    pub(super) fn forecast_under(&self, settings: &Settings, now: Moment) -> Forecast {
        let timetable = self.hours.timetable(settings);
        let last = timetable.own.any().then(|| self.last_started(now));
        let wait = self.takt().filter(|_| last.is_none()).map(|takt| self.beat.wait(takt, now));
        Forecast { timetable, now_ms: now.wall_ms, wait: wait.unwrap_or_default(), last }
    }

    /// The beat of the next item, or of one with no changeover if none is planned.
    pub(super) fn next_start_by(&self, forecast: &Forecast) -> Option<u64> {
        forecast.times(iter::once(self.item_times(1).next().unwrap_or_default())).next()
    }

    pub(super) fn last_started(&self, now: Moment) -> Started {
        let takt = if self.beat.has_struck() { self.last_takt() } else { Some(Duration::ZERO) };
        Started { wall_ns: self.beat.last_wall_ns(now), takt }
    }

    /// With own times, the next beat depends on the next item, which any step may have changed.
    pub(super) fn place_own_beat(&mut self, now: Moment) {
        if !self.settings.own_times().any() {
            return;
        }
        let Some((takt, forecast)) = self.next_takt().zip(self.forecast(now)) else { return };
        // A beat that has passed still sets the pace, unless the line has closed since.
        let recent_ms = now.wall_ms.saturating_sub(takt.as_millis() as u64 + 1);
        let now_ms = forecast.timetable.last_opening(recent_ms, now.wall_ms).unwrap_or(0);
        let changeover = self.item_times(1).next().unwrap_or_default().changeover;
        if let Some(start_ns) = Starts::new(&Forecast { now_ms, ..forecast }).start(changeover) {
            self.beat.move_to(start_ns, now);
        }
    }

    /// For an item that goes out.
    pub(super) fn count_own_time(&mut self, delivery: &Delivery) {
        if !self.settings.own_times().any() || self.next_takt().is_none() {
            return;
        }
        let Some(item) = delivery.clone().times().next() else { return };
        self.again_takt = delivery.redelivered.then_some(item.takt);
        if !delivery.redelivered && self.hours.count_for_pace(&self.settings, item) {
            self.journal.store_run_state();
        }
    }

    /// When an item ends that starts now.
    pub(super) fn end_ms_of(&self, variant: &Variant, now: Moment) -> u64 {
        let Some(takt) = variant.attributes.run().takt else {
            return now.wall_ms + self.takt().unwrap_or_default().as_millis() as u64;
        };
        let forecast = Forecast::of_new_line(self.hours.timetable(&self.settings), now.wall_ms);
        let times =
            Starts::new(&forecast).next(ItemTime { takt: Some(takt), ..ItemTime::default() }, 0);
        times.map_or(now.wall_ms, |(_, end_ms, _)| end_ms)
    }

    /// The item just before `seq`, if the line has made any.
    pub(super) fn variant_before(&self, seq: u64) -> Option<Variant> {
        let uncounted = self.ledger.counted_to().max(seq.saturating_sub(1))..seq;
        let last =
            self.timeline().within(uncounted).find_map(|span| Some(span.items().next()?.variant()));
        last.or_else(|| self.recent.items().items().next_back().cloned())
    }

    fn last_takt(&self) -> Option<Duration> {
        self.again_takt
            .unwrap_or_else(|| self.variant_before(self.next_seq())?.attributes.run().takt)
    }

    fn item_times(&self, items: u64) -> impl Iterator<Item = ItemTime> {
        self.times_of(self.offer(items, None))
    }

    fn times_of(&self, items: impl Iterator<Item = Delivery>) -> impl Iterator<Item = ItemTime> {
        let is_timed = self.settings.own_times().any();
        let times = items.flat_map(Delivery::times);
        times.map(move |item| if is_timed { item } else { ItemTime::default() })
    }
}
