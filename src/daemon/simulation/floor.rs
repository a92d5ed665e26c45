//! One simulated line's clients and searches, and what they do.

mod answers;
mod shortfalls;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::time::Duration;

use levelfeed_line::{SearchJob, Stream, Take, Ticket};
use levelfeed_protocol::Op;
use levelfeed_solver::random::Random;
use tokio::sync::watch;

use super::checked::Checked;
use super::edits::{Editor, Kind, PRODUCTS};
use super::model::{Effect, Model};
use super::plant::{Asker, Plant};
use super::workday::Happening;
use crate::daemon::handle::Snapshot;
use crate::daemon::job::Job;
use crate::daemon::simulation::checked::require;

/// The station that streams. The others ask with `next`.
const STREAMER: usize = 2;
const WINDOW: u64 = 3;

/// A named taker.
#[derive(Default)]
struct Station {
    name: String,
    /// The daemon's end, and the station's.
    connection: Option<(Arc<UnixStream>, UnixStream)>,
    waiting: Option<Ticket>,
    stream: Option<Stream>,
    /// The last item it has received, which is what it acks.
    received: Option<u64>,
}

struct Follower {
    next_seq: u64,
    snapshot: Option<watch::Receiver<Snapshot>>,
    is_waiting: bool,
}

pub(super) struct Floor {
    index: usize,
    history_ms: u64,
    pub editor: Editor,
    model: Model,
    stations: [Station; 3],
    /// Each item's builder. An unnamed taker answers for what it was sent.
    built: BTreeMap<u64, String>,
    follower: Follower,
    /// Inserts whose reply has not arrived, and when they were first tried.
    unanswered: BTreeSet<(String, u64)>,
    /// Searches that have begun. They end in any order, often long after an edit made them stale.
    searches: Vec<SearchJob>,
    searches_end: bool,
    has_clock_stepped: bool,
    lacks_parts: bool,
}

impl Floor {
    pub fn new(index: usize, history_ms: u64, random: &mut Random) -> Self {
        let editor = Editor::new(random);
        Self {
            index,
            history_ms,
            model: Model::new(editor.deviation_limit()),
            editor,
            stations: ["east", "west", "north"]
                .map(|name| Station { name: name.into(), ..Station::default() }),
            built: BTreeMap::new(),
            follower: Follower { next_seq: 1, snapshot: None, is_waiting: false },
            unanswered: BTreeSet::new(),
            searches: Vec::new(),
            searches_end: random.below(4) > 0,
            has_clock_stepped: false,
            lacks_parts: random.below(2) == 0,
        }
    }

    pub fn taken(&self) -> u64 {
        self.model.taken()
    }

    pub fn act(&mut self, plant: &mut Plant) {
        let station = plant.random.below(3);
        match plant.random.below(if self.lacks_parts { 101 } else { 93 }) {
            0..45 => self.work(station, plant),
            45..52 => self.ack(station, plant),
            52..60 => {
                // Now and then a rush, which overtakes any search.
                let most = if plant.one_in(10) { 80 } else { 6 };
                let count = 1 + plant.random.below(most) as u64;
                let next = Op::Next { count, consumer: None, ack: None, lane: None };
                self.ask(Asker::Unnamed(count), next, plant);
            }
            60..65 => self.begin_search(plant),
            65..70 => self.end_search(plant),
            70..76 => self.look(plant),
            76..79 => self.insert(plant),
            79..80 => self.command(Op::Pause, Happening::Pause, plant),
            80..84 => self.command(Op::Resume { overtime: None }, Happening::Resume, plant),
            84..85 => {
                let length = Duration::from_millis(plant.random.below(1_500) as u64);
                self.command(
                    Op::Resume { overtime: Some(length) },
                    Happening::Overtime(length),
                    plant,
                );
            }
            85..88 => self.disconnect(station, plant),
            88..90 => self.replace(station, plant),
            90..93 => self.scrap(plant),
            _ => self.block_or_unblock(plant),
        }
    }

    /// Shows the model the firm items, and where they end.
    pub fn look(&self, plant: &mut Plant) {
        self.ask(Asker::Other, Op::Peek { count: 100 }, plant);
        self.ask_status(plant);
    }

    pub fn ask_status(&self, plant: &mut Plant) {
        if self.is_in_service(plant) {
            plant.submit(self.index, Asker::Other, Job::Describe);
        }
    }

    /// The rows are deleted when the line answers, which may be many steps later.
    pub fn sweep(&self, plant: &mut Plant) {
        let end = plant.store.end_of_old_items(self.id(), self.kept_ms(plant)).unwrap();
        plant.submit(self.index, Asker::Other, Job::ExpireBefore(end));
    }

    pub fn note_clock_step(&mut self) {
        // The history goes by the wall clock, and the keys of inserts go with it.
        self.unanswered.clear();
        self.has_clock_stepped = true;
    }

    pub fn lose_daemon(&mut self, plant: &mut Plant) {
        // Only the wall clock carries a beat over a restart.
        if self.has_clock_stepped {
            self.model.restart_beat();
        }
        (self.follower.snapshot, self.follower.is_waiting) = (None, false);
        self.searches.clear();
        (0..3).for_each(|station| self.disconnect(station, plant));
    }

    pub fn restart_clients(&mut self, plant: &mut Plant) {
        self.command(Op::Resume { overtime: None }, Happening::Resume, plant);
        self.unblock_all(plant);
        (0..3).for_each(|station| self.disconnect(station, plant));
    }

    /// The stations take until `goal` items are out, and then confirm what they hold.
    pub fn work_towards(&mut self, goal: u64, plant: &mut Plant) {
        for station in 0..3 {
            let held = self.model.held(&self.stations[station].name);
            let is_done = self.taken() >= goal && !self.model.has_released();
            if is_done && held.iter().all(|seq| self.built.contains_key(seq)) {
                self.stations[station].received = held.last().copied();
                self.disconnect(station, plant);
                self.ack(station, plant);
            } else {
                self.work(station, plant);
            }
        }
    }

    pub fn has_reached(&self, goal: u64) -> bool {
        self.taken() >= goal && self.model.is_settled() && self.follower.next_seq > self.taken()
    }

    pub fn check_all_built(&self) -> Checked {
        let settled: BTreeSet<_> =
            self.built.keys().copied().chain(self.model.scrapped()).collect();
        require!(settled.len() as u64 == self.taken(), "promise 3: an item was never built");
        Ok(())
    }

    fn work(&mut self, index: usize, plant: &mut Plant) {
        if self.stations[index].waiting.is_some() {
            return self.ack(index, plant);
        }
        let consumer = Some(self.stations[index].name.clone());
        let count = 1 + plant.random.below(4) as u64;
        let lane = (plant.faulty && self.editor.kind == Kind::Lanes && plant.one_in(3))
            .then(|| 1 + plant.random.below(3) as u64);
        let job = match self.stations[index].stream {
            stream @ Some(_) => {
                Job::Pull(Take { ticket: Ticket(plant.tickets), count, consumer, lane, stream })
            }
            None if index == STREAMER => {
                Job::Request(Op::Stream { consumer, window: WINDOW, count: None, lane })
            }
            None => {
                Job::Request(Op::Next { count, consumer, ack: self.expect_ack(index, plant), lane })
            }
        };
        let (socket, _) = self.stations[index].connection.get_or_insert_with(|| {
            UnixStream::pair().map(|(ours, theirs)| (Arc::new(ours), theirs)).unwrap()
        });
        let ticket =
            plant.submit_on(self.index, Asker::Station(index), job, Some(Arc::downgrade(socket)));
        self.stations[index].waiting = Some(ticket);
    }

    fn ack(&mut self, index: usize, plant: &mut Plant) {
        if let Some(seq) = self.expect_ack(index, plant) {
            let consumer = Some(self.stations[index].name.clone());
            self.ask(Asker::Other, Op::Ack { consumer, seq }, plant);
        }
    }

    fn expect_ack(&self, index: usize, plant: &mut Plant) -> Option<u64> {
        let Station { name, received, .. } = &self.stations[index];
        if let Some(seq) = received.filter(|_| self.is_in_service(plant)) {
            plant.expect(self.index, Effect::Ack(name.clone(), seq));
        }
        *received
    }

    fn disconnect(&mut self, index: usize, plant: &mut Plant) {
        (self.stations[index].stream, self.stations[index].connection) = (None, None);
        if let Some(ticket) = self.stations[index].waiting.take() {
            plant.submit(self.index, Asker::Other, Job::Withdraw(ticket));
        }
    }

    /// A station is gone for good, and its name is released. It starts again with nothing.
    fn replace(&mut self, index: usize, plant: &mut Plant) {
        if self.is_in_service(plant) {
            self.disconnect(index, plant);
            self.stations[index].received = None;
            let consumer = self.stations[index].name.clone();
            plant.expect(self.index, Effect::Release(consumer.clone()));
            self.ask(Asker::Other, Op::Release { consumer, holding: None }, plant);
        }
    }

    fn insert(&mut self, plant: &mut Plant) {
        if !self.is_in_service(plant) {
            return;
        }
        // A key is remembered as long as its item is in the history.
        let now = plant.now.wall_ms;
        self.unanswered.retain(|(_, since)| now - since < 1_000);
        let fresh = (format!("key {}", plant.tickets), now);
        let (key, since) = self.unanswered.first().cloned().unwrap_or(fresh);
        self.unanswered.insert((key.clone(), since));
        self.ask_status(plant);
        plant.expect(self.index, Effect::Insert(key.clone()));
        let product = PRODUCTS[0].into();
        let insert = Op::Insert { product, key: Some(key.clone()), lane: None, reason: None };
        self.ask(Asker::Insert(key), insert, plant);
    }

    fn command(&self, op: Op, happening: Happening, plant: &mut Plant) {
        if self.is_in_service(plant) {
            plant.expect(self.index, Effect::Day(happening));
        }
        self.ask(Asker::Other, op, plant);
    }

    fn begin_search(&mut self, plant: &mut Plant) {
        if self.searches_end && self.is_in_service(plant) {
            plant.submit(self.index, Asker::Other, Job::PrepareSearch);
        }
    }

    fn end_search(&mut self, plant: &mut Plant) {
        if !self.searches.is_empty() && self.is_in_service(plant) {
            let job = self.searches.remove(plant.random.below(self.searches.len()));
            let searched = Box::new(job.run(&Default::default()));
            plant.submit(self.index, Asker::Other, Job::Improve(searched));
            self.look(plant);
        }
    }

    fn id(&self) -> u64 {
        self.index as u64 + 1
    }

    fn kept_ms(&self, plant: &Plant) -> Range<u64> {
        plant.now.wall_ms - self.history_ms..plant.now.wall_ms
    }

    fn is_in_service(&self, plant: &Plant) -> bool {
        plant.is_in_service(self.index)
    }

    fn ask(&self, asker: Asker, op: Op, plant: &mut Plant) {
        plant.submit(self.index, asker, Job::Request(op));
    }
}
