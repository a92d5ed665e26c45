//! A line of stations in virtual time: how long a sequence takes, and what waits where.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::time::Duration;

use levelfeed_model::Stations;
use levelfeed_solver::Stretch;
use levelfeed_solver::rules::Transitions;

use super::Moment;
use super::beat::Beat;
use super::buffers::{Arrival, Buffers};

/// A line to run sequences through. Each station asks for an item as soon as it is free.
pub struct Model<'a> {
    pub stations: &'a Stations,
    pub takt: Option<Duration>,
    pub items: &'a Stretch,
    pub transitions: &'a Transitions,
    /// For each of the items' variants, the time at each station.
    pub work: &'a [Vec<Duration>],
}

#[derive(Debug, PartialEq)]
pub struct Throughput {
    /// Until the last item leaves the line.
    pub time: Duration,
    pub stations: Vec<StationLoad>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct StationLoad {
    pub items: u64,
    pub max_waiting: u64,
    /// With no item to work on.
    pub starved: Duration,
    /// With a finished item that has no room.
    pub blocked: Duration,
}

#[derive(Clone, Copy, Default)]
enum Activity {
    #[default]
    Starved,
    Blocked,
    Working,
}

#[derive(Clone, Default)]
struct StationRun {
    /// A place in the sequence.
    item: Option<u64>,
    /// Its place in the order in which the stations have asked.
    turn: usize,
    activity: Activity,
    since: Duration,
    load: StationLoad,
}

struct Run<'a> {
    model: &'a Model<'a>,
    now: Duration,
    beat: Beat,
    /// When a changeover ends that follows no takt.
    changed_over: Duration,
    buffers: Buffers,
    stations: Vec<StationRun>,
    started: usize,
    finished: usize,
    /// When each busy station finishes. At the same instant, later stations go first.
    ends: BinaryHeap<(Reverse<Duration>, usize)>,
    /// The stations that may be able to start, by their turn.
    to_try: BTreeSet<(usize, usize)>,
    changed: BTreeSet<usize>,
}

impl Model<'_> {
    fn takt_of(&self, item: usize) -> Option<Duration> {
        let variant = &self.items.variants[*self.items.word.get(item)? as usize];
        variant.attributes.run().takt.or(self.takt)
    }

    fn changeover_before(&self, item: usize) -> Duration {
        self.transitions.changeover_at(item as u64).unwrap_or_default()
    }

    /// `watch` hears the time, a station and how many items wait for it, whenever that may have changed.
    pub fn run(&self, mut watch: impl FnMut(Duration, usize, u64)) -> Throughput {
        let count = self.stations.len();
        let mut run = Run {
            model: self,
            now: Duration::ZERO,
            beat: Beat::default(),
            changed_over: self.changeover_before(0),
            buffers: Buffers::new(self.stations),
            stations: (0..count).map(|turn| StationRun { turn, ..Default::default() }).collect(),
            started: 0,
            finished: 0,
            ends: BinaryHeap::new(),
            to_try: BTreeSet::new(),
            changed: BTreeSet::new(),
        };
        loop {
            run.do_this_instant();
            // An item that starts at once never waits, so nothing counts before the instant is over.
            for place in std::mem::take(&mut run.changed) {
                run.account_for(place);
                watch(run.now, place, run.buffers.waiting_for(place));
            }
            let Some(next) = run.next_instant() else { break };
            run.now = next;
        }
        (0..count).for_each(|place| run.account_for(place));
        Throughput { time: run.now, stations: run.stations.into_iter().map(|it| it.load).collect() }
    }
}

impl Run<'_> {
    fn next_instant(&self) -> Option<Duration> {
        let beat = self.beat.is_awaited().then(|| self.next_start());
        let end = self.ends.peek().map(|&(Reverse(end), _)| end);
        beat.into_iter().chain(end).min()
    }

    fn next_start(&self) -> Duration {
        let takt = self.started.checked_sub(1).and_then(|last| self.model.takt_of(last));
        takt.map_or(self.changed_over, |takt| self.beat.due(takt))
    }

    fn do_this_instant(&mut self) {
        loop {
            if let Some((_, place)) = self.to_try.pop_first() {
                self.try_to_start(place);
            } else if let Some(&(Reverse(end), place)) = self.ends.peek()
                && end == self.now
            {
                self.ends.pop();
                self.finish(place);
            } else if !self.try_to_start_first() {
                return;
            }
        }
    }

    fn wake(&mut self, place: usize) {
        self.to_try.insert((self.stations[place].turn, place));
        self.changed.insert(place);
    }

    fn is_free(&self, place: usize) -> bool {
        self.stations[place].item.is_none() && !self.buffers.is_blocked(place)
    }

    fn try_to_start_first(&mut self) -> bool {
        if !self.is_free(0) || self.started == self.model.items.word.len() {
            return false;
        }
        if self.now < self.next_start() {
            self.beat.set_awaited(true);
            return false;
        }
        let now = Moment { steady: self.now, wall_ms: self.now.as_millis() as u64 };
        let takt = self.model.takt_of(self.started);
        self.beat.strike(now, takt, self.beat.is_awaited());
        let changeover = self.model.changeover_before(self.started + 1);
        self.beat.let_last_take(takt.map(|takt| takt + changeover));
        self.beat.set_awaited(false);
        self.start(0, self.started as u64);
        self.started += 1;
        true
    }

    fn try_to_start(&mut self, place: usize) {
        let first = self.buffers.queue(place).next().filter(|_| self.is_free(place));
        let Some(arrival) = first else { return };
        self.changed.extend(self.buffers.stations_for(arrival));
        if let Some(unblocked) = self.buffers.remove(arrival) {
            self.wake(unblocked);
        }
        self.start(place, arrival.item);
    }

    fn start(&mut self, place: usize, item: u64) {
        let work = self.model.work[self.model.items.word[item as usize] as usize][place];
        self.ends.push((Reverse(self.now + work), place));
        self.stations[place].item = Some(item);
        self.stations[place].load.items += 1;
        self.changed.insert(place);
    }

    fn finish(&mut self, place: usize) {
        let Model { stations, items, .. } = self.model;
        let item = self.stations[place].item.take().expect("only a busy station finishes");
        self.stations[place].turn = stations.len() + self.finished;
        self.finished += 1;
        if place == 0 {
            self.changed_over = self.now + self.model.changeover_before(self.started);
        }
        let next = stations.next_for(place, &items.variants[items.word[item as usize] as usize]);
        next.iter().chain([&place]).for_each(|&place| self.wake(place));
        if !next.is_empty() {
            self.buffers.add(Arrival { number: self.finished as u64, item }, Some(place), next);
        }
    }

    fn account_for(&mut self, place: usize) {
        let station = &mut self.stations[place];
        match station.activity {
            Activity::Starved => station.load.starved += self.now - station.since,
            Activity::Blocked => station.load.blocked += self.now - station.since,
            Activity::Working => {}
        }
        station.since = self.now;
        station.activity = match station.item {
            Some(_) => Activity::Working,
            None if self.buffers.is_blocked(place) => Activity::Blocked,
            None => Activity::Starved,
        };
        station.load.max_waiting = station.load.max_waiting.max(self.buffers.waiting_for(place));
    }
}
