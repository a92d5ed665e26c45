//! A line: its parts, and the steps that keep them together.
//!
//! Each part guards one invariant behind private fields. The steps are grouped by who asks for
//! them: a taker in [`serve`] and [`stations`], a consumer in [`confirm`], a planner in [`edit`], [`blocking`]
//! and [`scrap`], a planner with an order book in [`book`], a finished search in [`improve`], the calendar in [`workday`] and [`times`], and a backup
//! in [`restore`]. Items leave in one place, [`Line::serve_due`], which is to follow every step.

mod blocking;
mod book;
mod carry_over;
mod conditions;
mod confirm;
mod edit;
mod improve;
mod locate;
mod lots;
mod make_up;
mod memos;
mod order_list;
mod ref_states;
mod restore;
mod rules;
mod scrap;
mod sequence;
mod serve;
mod situation;
mod station_edit;
mod stations;
mod timed_blocks;
mod times;
mod undo;
mod warnings;
mod workday;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::time::Duration;

use levelfeed_model::{Origin, Stage, name};

use super::beat::Beat;
use super::blocks::Blocks;
use super::book::Book;
use super::condition::Conditions;
use super::consumers::Consumers;
pub use super::entries::Scrap;
use super::flow::Flow;
use super::hours::Hours;
use super::journal::Journal;
use super::ledger::Ledger;
use super::plans::Plans;
use super::positions::Positions;
use super::refs::Refs;
use super::take::Peek;
use super::track::Track;
use super::waiting::Waiting;
use super::warnings::Warnings;
use super::{
    Answer, Change, Consumer, Event, EventKind, Holds, ListWarnings, Listing, Moment, Needed, Plan,
    Recent, Record, Refusal, Restore, RunState, Settings, Span, Stored, Timeline,
};
pub use blocking::BlockOutcome;
pub use book::{Import, Imported, Preview, Steered};
pub use confirm::Ack;
pub use improve::{SearchJob, Searched};
pub use locate::Whereabouts;
pub use memos::Recalled;
use memos::{EarlierPlan, LastScores, Upkeep};
pub use sequence::{PlannedShift, Sequence};
pub use stations::StationView;

#[derive(Debug)]
pub struct Line {
    settings: Settings,
    removed: bool,
    paused: bool,
    restore: Option<Restore>,
    track: Track,
    plans: Plans,
    ledger: Ledger,
    blocks: Blocks,
    earlier_plans: Vec<EarlierPlan>,
    /// As the last step left it.
    told_firm_end: u64,
    /// It outlasts settings that have none.
    book: Book,
    upkeep: Upkeep,
    refs: Refs,
    /// Present while the settings have an order list.
    listing: Option<Listing>,
    list_warnings: ListWarnings,
    /// For the next edit.
    recalled: Recalled,
    recent: Recent,
    last_scores: LastScores,
    consumers: Consumers,
    flow: Flow,
    positions: Positions,
    conditions: Option<Conditions>,
    beat: Beat,
    /// If the last item to go out was one that came again: its own takt.
    again_takt: Option<Option<Duration>>,
    hours: Hours,
    warnings: Warnings,
    /// A connection has one request at a time, which bounds both.
    takes: Waiting,
    peeks: Vec<Peek>,
    /// Of the request that is being carried out.
    origin: Origin,
    journal: Journal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Running,
    Paused,
    Idle,
    /// All that is left to make is blocked.
    Blocked,
    /// Its next item must not start yet.
    NotBefore,
    Complete,
}

impl Line {
    /// The default [`Stored`] gives a new line, which its first edit brings into service.
    pub fn new(stored: Stored, now: Moment) -> Self {
        let next_seq = stored.next_seq();
        let Stored { record, run_state, plan, spans, last_grant, .. } = stored;
        let beat = last_grant.map(|grant| Beat::resumed(grant.time_ms, now));
        let holds = stored.holds.values().flatten().filter(|_| !stored.in_progress.is_empty());
        let held: BTreeSet<_> = holds.flat_map(|hold| hold.span.seqs.clone()).collect();
        let stations = &record.settings.stations;
        let blocks = Blocks::new(stored.blocks);
        let mut line = Self {
            flow: Flow::new(stored.in_progress, stations, |seq| held.contains(&seq)),
            positions: Positions::new(stored.counters),
            conditions: None,
            track: Track::new(&record, run_state.is_hidden, next_seq, spans, now),
            plans: Plans::new(&record, plan),
            ledger: Ledger::new(record.counted_to, record.accounts, stored.orders),
            book: Book::new(stored.book, stored.book_rows, &blocks),
            upkeep: Upkeep { searched_at: next_seq, ..Upkeep::default() },
            blocks,
            told_firm_end: 0,
            earlier_plans: Vec::new(),
            refs: Refs::new(stored.made_refs),
            listing: record.listing,
            list_warnings: record.list_warnings,
            recalled: Recalled::default(),
            recent: record.recent,
            last_scores: LastScores::default(),
            consumers: Consumers::new(stored.roles, stored.holds, record.held_scrap),
            beat: beat.unwrap_or(Beat::new(now)),
            again_takt: None,
            hours: Hours::new(run_state.workday, &record.settings, now),
            warnings: Warnings::new(record.resumed),
            settings: record.settings,
            removed: record.removed,
            paused: run_state.paused,
            restore: record.restore,
            takes: Waiting::default(),
            peeks: Vec::new(),
            origin: Origin::default(),
            journal: Journal::default(),
        };
        line.told_firm_end = line.firm_end();
        line.conditions = run_state.has_conditions.then(|| line.conditions());
        line
    }

    /// What the steps since the last call left to store, and to send once it is stored.
    pub fn drain(&mut self) -> (Vec<Change>, Vec<Answer>) {
        std::mem::take(&mut self.journal).close(
            || self.record(),
            || self.run_state(),
            || self.book.stored(),
        )
    }

    /// The events of the steps from now on get this origin.
    pub fn set_origin(&mut self, origin: Origin) {
        self.origin = origin;
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn is_removed(&self) -> bool {
        self.removed
    }

    /// The first item from which the history has no gap.
    pub fn oldest(&self) -> u64 {
        self.track.oldest()
    }

    /// The first item that is still in the history.
    pub fn first_kept(&self) -> u64 {
        self.earlier().first().map_or(self.oldest(), |kept| kept.start)
    }

    /// The history from before restores, oldest first. A gap follows each stretch.
    pub fn earlier(&self) -> &[Range<u64>] {
        self.track.earlier()
    }

    /// All of the history. The last stretch may be empty.
    pub fn kept(&self) -> impl Iterator<Item = Range<u64>> {
        self.earlier().iter().cloned().chain(std::iter::once(self.oldest()..self.next_seq()))
    }

    pub fn next_seq(&self) -> u64 {
        self.track.next_seq()
    }

    /// The first `seq` that may still change. It never goes down.
    pub fn firm_end(&self) -> u64 {
        self.track.firm_end()
    }

    /// The `seq` or position that the next item to reach a stage will have.
    pub fn end_of(&self, stage: &Stage) -> u64 {
        match stage {
            Stage::Firm => self.firm_end(),
            Stage::Taken => self.next_seq(),
            Stage::Done(_) | Stage::Scrap => self.positions.of(stage).next_position,
        }
    }

    /// The first item of the mix in force.
    pub fn mix_from(&self) -> u64 {
        self.plans.mix_from()
    }

    pub fn plan(&self) -> Option<&Plan> {
        self.plans.in_force().map(|plan| &**plan)
    }

    pub fn timeline(&self) -> &Timeline {
        self.track.timeline()
    }

    pub fn consumers(&self) -> &BTreeMap<String, Consumer> {
        self.consumers.by_name()
    }

    pub fn released(&self) -> &Holds {
        self.consumers.released()
    }

    /// Every unconfirmed item: those of each taker, and the released ones.
    fn all_holds(&self) -> impl Iterator<Item = &Holds> {
        self.consumers.all_holds()
    }

    /// The accounts as they stand, or will, just before `seq`, which must not be taken yet.
    pub fn ledger_at(&self, seq: u64) -> Ledger {
        self.ledger.advanced(self.timeline(), seq)
    }

    pub fn state(&self) -> State {
        if self.paused || !self.hours.phase().is_open {
            State::Paused
        } else {
            self.state_if_open()
        }
    }

    /// The state that the line has when it is not paused.
    fn state_if_open(&self) -> State {
        if self.waits_until_ms().is_some() {
            State::NotBefore
        } else if self.released().items() > 0 || self.next_seq() < self.track.planned_end() {
            State::Running
        } else if self.has_blocked_items() {
            State::Blocked
        } else if self.listing.is_some()
            || (self.settings.order.is_some() && self.settings.mix.total() > 0)
        {
            State::Complete
        } else {
            State::Idle
        }
    }

    pub fn set_paused(&mut self, paused: bool, now: Moment) {
        if self.paused != paused {
            self.paused = paused;
            self.journal.store_run_state();
            if !paused {
                self.end_restore_check();
            }
            let kind = if paused { EventKind::Pause } else { EventKind::Resume };
            self.note(kind, String::new(), now);
            self.takes.retry_all();
        }
    }

    /// Lets the items before `oldest` leave the history. Those that are held stay held.
    pub fn expire_before(&mut self, oldest: u64) {
        if oldest > self.first_kept() {
            self.track.expire_before(oldest);
            self.update_ledger();
        }
    }

    pub fn needed(&self) -> Needed {
        let held = self.all_holds().flat_map(Holds::iter).map(|hold| &hold.span);
        let in_progress = self.flow.items().values().map(|item| &item.span);
        let spans = held.chain(in_progress).chain(self.timeline().spans());
        let orders = self.ledger.orders().map(|order| &order.id).chain(&self.settings.order);
        Needed {
            first_kept: self.first_kept(),
            next_seq: self.next_seq(),
            spans_with: spans.map(|span| span.seqs.start).collect(),
            plan: self.plan().map(|plan| plan.id),
            orders: orders.cloned().collect(),
        }
    }

    pub fn check_kept(&self, seq: u64) -> Result<(), Refusal> {
        match self.track.earlier().iter().any(|kept| kept.contains(&seq)) {
            true => Ok(()),
            false => self.check_unbroken_from(seq),
        }
    }

    /// Accepts an item from which the history has no gap.
    fn check_unbroken_from(&self, seq: u64) -> Result<(), Refusal> {
        let (first, oldest) = (self.first_kept(), self.oldest());
        if seq < first {
            Err(Refusal::Expired { seq, oldest: first })
        } else if seq < oldest {
            Err(Refusal::BeforeRestore { seq, oldest })
        } else {
            Ok(())
        }
    }

    /// Each product's count, or its open items in a book.
    pub fn counts(&self) -> BTreeMap<String, u64> {
        match self.has_book() {
            true => self.book.items_by_product(|_| true),
            false => self.settings.mix.counts_by_name(),
        }
    }

    /// Accepts any product that the config names or the line has made, and any still to come.
    pub fn check_product(&self, name: &str) -> Result<(), Refusal> {
        let named = &self.settings.mix.products;
        let mut planned = self.timeline().spans().iter().filter_map(Span::plan);
        if named.contains_key(name)
            || self.ledger.accounts().contains_key(name)
            || planned.any(|plan| plan.mix.products.contains_key(name))
            || self.book.rows().any(|row| row.variant.product == name)
        {
            return Ok(());
        }
        Err(Refusal::UnknownProduct { name: name.into(), known: name::list(self.counts().keys()) })
    }

    /// Accepts the lanes of the settings, and those of any item still to go out.
    pub fn check_lane(&self, lane: u64) -> Result<(), Refusal> {
        let lanes = self.settings.mix.objective.lanes();
        let mut coming = self.timeline().within(self.next_seq()..Span::ENDLESS);
        let exists = lane <= lanes
            || coming.any(|span| lane <= span.lanes())
            || self.released().iter().any(|hold| lane <= hold.span.lanes());
        if exists { Ok(()) } else { Err(Refusal::UnknownLane { lane, lanes }) }
    }

    fn run_state(&self) -> RunState {
        RunState {
            paused: self.paused,
            is_hidden: self.plans.search().is_some() && self.track.hidden_until().is_some(),
            workday: self.hours.workday().clone(),
            has_conditions: self.conditions.is_some(),
        }
    }

    fn record(&self) -> Record {
        Record {
            settings: self.settings.clone(),
            removed: self.removed,
            mixes: self.plans.newest_mix(),
            plans: self.plans.newest_id(),
            plan: self.plan().map(|plan| plan.id),
            is_search_due: self.plans.search().is_some(),
            mix_from: self.mix_from(),
            firm_floor: self.track.firm_floor(),
            waits_for_take: self.track.waits_for_take(),
            oldest: self.oldest(),
            earlier: self.earlier().to_vec(),
            restore: self.restore,
            counted_to: self.ledger.counted_to(),
            accounts: self.ledger.accounts().clone(),
            recent: self.recent.clone(),
            held_scrap: self.consumers.held_scrap().clone(),
            listing: self.listing.clone(),
            resumed: self.warnings.resumed().cloned(),
            list_warnings: self.list_warnings.clone(),
        }
    }

    /// Counts the items taken so far, after which their spans are needed only for the history.
    fn update_ledger(&mut self) {
        let seq = self.next_seq();
        self.recent = self.recent_at(seq, &self.settings);
        let uncounted = self.ledger.counted_to()..seq;
        self.refs.count_span(self.track.timeline(), uncounted, &mut self.journal);
        self.ledger.advance(self.track.timeline(), seq, &mut self.journal);
        self.track.forget_before(seq);
    }

    fn note(&mut self, kind: EventKind, detail: String, now: Moment) {
        let origin = self.origin.clone();
        let event = Event { time_ms: now.wall_ms, seq: self.next_seq(), kind, detail, origin };
        self.journal.store(Change::Event(event));
    }
}
