//! A book as it will stand once some items have gone out, in the terms that planning asks for.

use std::collections::HashMap;
use std::sync::Arc;

use levelfeed_model::{RuleKind, Variant};
use levelfeed_solver::book::Queue;
use levelfeed_solver::planning::Schedule;
use levelfeed_solver::rules::{ChangeoverTimes, SMALL_CHANGE_PART};

use super::passing::passes;
use super::row::BookRow;
use super::rows::Book;
use super::wanted::{Held, Seam, Wanted, join_groups, let_out, wanted};
use super::{lots, timing};
use crate::blocks::Blocks;
use crate::calendar::{Forecast, ItemTime, Slot};
use crate::{Delivery, Settings, Source, Span};

/// What goes out before the first item that is to be planned, the *seam*.
pub(crate) struct Ahead<'a> {
    /// These were taken once, and so count for no row again.
    pub released: Vec<&'a Span>,
    pub spans: Vec<Span>,
    pub seam: u64,
    /// The item just before it, and what was planned to finish that one's lot.
    pub last: Option<Variant>,
    pub rest_of_lot: Option<Span>,
    pub forecast: Option<Forecast>,
    pub now_ms: u64,
}

/// What was planned from the seam on.
#[derive(Default)]
pub(crate) struct OldPlan {
    /// Each with whether it goes on with the lot of the one before.
    refs: Vec<(Arc<str>, bool)>,
    unsearched: usize,
}

pub(crate) struct View<'a> {
    pub queue: Queue,
    /// For each row of the queue.
    pub rows: Vec<&'a BookRow>,
    /// The row of each item ahead, from the released ones on.
    pub ahead: Vec<Option<&'a BookRow>>,
    /// The `not_before` and the times of each of those.
    ahead_times: Vec<(u64, ItemTime)>,
    /// Of the items ahead, and then of those in the queue. Where those have times of their own, no
    /// order starts a slot earlier than this.
    pub slots: Vec<Slot>,
    pub held: Vec<(&'a BookRow, Held<'a>)>,
    /// How many items of the old plan are wanted no more.
    pub dropped: usize,
}

impl Ahead<'_> {
    fn times(&self) -> impl Iterator<Item = ItemTime> {
        let again = self.released.iter().map(|&span| Delivery::new(span.clone(), true));
        let fresh = self.spans.iter().map(|span| Delivery::new(span.clone(), false));
        let is_timed = self.forecast.as_ref().is_some_and(|it| it.timetable.own.any());
        let own = again.chain(fresh).flat_map(Delivery::times).take_while(move |_| is_timed);
        own.chain(std::iter::repeat(ItemTime::default()))
    }

    /// Of its own items, which have `times`, and then of the `others`.
    fn slots(
        &self,
        times: &[(u64, ItemTime)],
        others: impl Iterator<Item = (u64, ItemTime)>,
    ) -> Vec<Slot> {
        Slot::all(self.forecast.as_ref(), self.now_ms, times.iter().copied().chain(others))
    }
}

impl OldPlan {
    /// `spans` are those from the seam on. The last one's plan may go on past a wait for `not_before`.
    pub fn of(spans: &[Span], rest: Option<Span>) -> Self {
        let spans = || spans.iter().chain(&rest).filter(|span| span.has_refs());
        let mut old = Self::default();
        for span in spans() {
            let Source::Plan { plan, position } = &span.source else { continue };
            old.refs.extend(refs_of(&plan.schedule, *position).take(span.len() as usize));
            old.unsearched = plan.schedule.unsearched.map_or(usize::MAX, |items| items as usize);
        }
        old
    }

    pub fn of_schedule(schedule: &Schedule) -> Self {
        Self { refs: refs_of(schedule, 0).collect(), unsearched: 0 }
    }

    /// For when the rules have changed.
    pub fn unsettled(self) -> Self {
        Self { unsearched: usize::MAX, ..self }
    }

    pub fn settled_items(&self) -> usize {
        self.refs.len().saturating_sub(self.unsearched)
    }
}

impl<'a> View<'a> {
    pub fn new(
        book: &'a Book,
        settings: &Settings,
        blocks: &'a Blocks,
        ahead: &Ahead,
        old: &OldPlan,
    ) -> Self {
        let ahead_rows = rows_ahead(book, ahead);
        let going: Vec<_> = ahead_rows.iter().flatten().copied().collect();
        let (mut wanted, mut held) = wanted(book, &going);
        let start_ms = |row: &Option<&BookRow>| row.and_then(|it| it.terms.not_before_ms);
        let starts_ms = ahead_rows.iter().map(|it| start_ms(it).unwrap_or(0));
        let ahead_times: Vec<_> = starts_ms.zip(ahead.times()).collect();
        let slots = ahead.slots(&ahead_times, [(0, ItemTime::default())].into_iter());
        let last_group = going.last().map_or(&book.state.begun_group, |row| &row.terms.together);
        let seam = Seam {
            seq: ahead.seam,
            start_ms: slots[ahead_times.len()].start_ms,
            begun_group: last_group.as_deref(),
        };
        for block in blocks.list() {
            let Some(after) = block.after else { continue };
            let spans = ahead.released.iter().copied().chain(&ahead.spans);
            let matches = spans.flat_map(Span::items).filter(|item| item.matches(&block.selector));
            let left = after.saturating_sub(matches.count() as u64);
            let planned = old.refs.iter().filter_map(|(reference, _)| book.get(reference));
            let_out(&mut wanted, &mut held, &block.selector, left, planned, &seam);
        }
        if book.rows().any(|row| row.terms.together.is_some() || row.pin.is_some()) {
            join_groups(&mut wanted, &mut held, &seam);
        }

        let wanted = lots::cut(wanted, &seam, ahead.rest_of_lot.as_ref(), &settings.mix.rules);

        let slots = ahead.slots(&ahead_times, earliest_times(&wanted, settings));
        let (before, own) = slots.split_at(ahead_rows.len());

        let passed = passes(book, &going, before.last().map_or(0, |slot| slot.start_ms));
        let passed: HashMap<_, _> = passed.into_iter().collect();
        let overtake = settings.book.as_ref().map_or(0, |book| book.overtake);
        let row = |wanted: &Wanted| {
            let row = &wanted.open.row;
            let allowance = overtake.saturating_sub(row.passed + passed.get(&row.id).unwrap_or(&0));
            let first_slot = own.partition_point(|slot| slot.start_ms < wanted.not_before_ms);
            wanted.to_row(first_slot as u32, allowance, ahead.seam)
        };
        let rules = &settings.mix.rules;
        let on_time = rules.iter().find(|rule| rule.kind == RuleKind::OnTime);
        let priority = on_time.map_or(0, |rule| rule.priority);
        let variants = wanted.iter().map(|wanted| &*wanted.open.row.variant).chain(&ahead.last);
        let mut queue = Queue {
            changeovers: Arc::new(ChangeoverTimes::new(rules, &variants.collect::<Vec<_>>())),
            has_past: ahead.last.is_some(),
            rows: wanted.iter().map(row).collect(),
            ends_ms: ahead.forecast.as_ref().map(|_| own.iter().map(|slot| slot.end_ms).collect()),
            priority,
            is_lateness_first: rules
                .iter()
                .all(|it| it.kind == RuleKind::OnTime || it.priority > priority),
            ..Queue::default()
        };
        let is_timed = |_: &&Forecast| settings.own_times().any() || queue.has_lots();
        let forecast = ahead.forecast.as_ref().filter(is_timed);
        queue.timing = forecast.map(|it| Arc::new(timing::of(&queue, &wanted, it, before)));
        let rows = wanted.iter().map(|wanted| &wanted.open.row).collect();
        let mut view =
            Self { queue, rows, ahead: ahead_rows, ahead_times, slots, held, dropped: 0 };
        view.take_up(old, book);
        view.queue.estimate_ends();
        view
    }

    /// Makes `slots` exact, for the queue's items in `order`.
    pub fn put_in_order(&mut self, order: &[u32], ahead: &Ahead) {
        let Some(own) = ahead.forecast.as_ref().map(|it| it.timetable.own).filter(|it| it.any())
        else {
            return;
        };
        let transitions = self.queue.transitions(order);
        let times = (0..).zip(order).map(|(position, &place)| {
            let row = self.rows[place as usize];
            let changeover = transitions.changeover_at(position).unwrap_or_default();
            let takt = row.variant.attributes.run().takt.filter(|_| own.has_takts);
            (row.terms.not_before_ms.unwrap_or(0), ItemTime { changeover, takt })
        });
        self.slots = ahead.slots(&self.ahead_times, times);
    }

    /// How many items of the queue go out before the line has to wait for a `not_before`.
    pub fn ready_items(&self) -> usize {
        let own = &self.slots[self.ahead.len()..];
        own.iter().position(|slot| slot.is_after_wait).unwrap_or(own.len())
    }

    /// Whether the horizon would be what the timeline has, with its `open_items` past the seam.
    pub fn is_as_planned(&self, open_items: u64) -> bool {
        let (queue, ready) = (&self.queue, self.ready_items());
        if ready == 0 {
            return open_items == 0;
        }
        let is_altered = queue.planned.iter().any(|&row| queue.rows[row as usize].is_changed);
        if self.dropped > 0 || is_altered || queue.planned.len().min(ready) as u64 != open_items {
            return false;
        }
        let order = queue.order();
        order[..queue.horizon_len(&order)] == queue.planned
    }

    fn take_up(&mut self, old: &OldPlan, book: &Book) {
        let planned: Vec<_> =
            old.refs.iter().map(|(it, goes_on)| (book.get(it), *goes_on)).collect();
        let in_lots = match self.queue.has_lots() {
            true => lots::places_of(&planned, &self.queue, &self.rows),
            false => vec![None; planned.len()],
        };
        let mut room: Vec<_> = self.queue.rows.iter().map(|row| row.count).collect();
        in_lots.iter().flatten().for_each(|&place| room[place] -= 1);
        // By row: the first of its places in the queue that may still have room.
        let mut first_places = HashMap::new();
        let mut place_with_room = |row: &BookRow| {
            let first = || self.rows.partition_point(|it| it.id < row.id);
            let place = first_places.entry(row.id).or_insert_with(first);
            while self.rows.get(*place)?.id == row.id {
                if room[*place] > 0 {
                    room[*place] -= 1;
                    return Some(*place);
                }
                *place += 1;
            }
            None
        };
        for (nth, ((row, _), in_lot)) in planned.into_iter().zip(in_lots).enumerate() {
            match in_lot.or_else(|| place_with_room(row?)) {
                Some(place) => self.queue.planned.push(place as u32),
                None => self.dropped += 1,
            }
            if nth < old.settled_items() {
                self.queue.settled = self.queue.planned.len();
            }
        }
        if self.dropped > 1 && self.dropped * SMALL_CHANGE_PART > old.refs.len() {
            self.queue.settled = 0;
        }
    }
}

/// A remake is no further item of its row.
fn rows_ahead<'a>(book: &'a Book, ahead: &Ahead) -> Vec<Option<&'a BookRow>> {
    let mut rows = vec![None; ahead.released.iter().map(|span| span.len() as usize).sum()];
    for item in ahead.spans.iter().flat_map(Span::items) {
        rows.push(item.reference.filter(|_| item.insert.is_none()).and_then(|it| book.get(it)));
    }
    rows
}

/// The items in the order that starts every slot soonest, with no changeovers.
fn earliest_times(wanted: &[Wanted], settings: &Settings) -> impl Iterator<Item = (u64, ItemTime)> {
    let times = |Wanted { open, items, not_before_ms, .. }: &Wanted| {
        let takt = open.row.variant.attributes.run().takt.filter(|_| settings.has_own_takts);
        (*not_before_ms, takt.or(settings.takt), takt, *items as usize)
    };
    let mut rows: Vec<_> = wanted.iter().map(times).collect();
    rows.sort_unstable_by_key(|&(not_before_ms, takt, ..)| (not_before_ms, takt));
    rows.into_iter().flat_map(|(not_before_ms, _, takt, items)| {
        std::iter::repeat_n((not_before_ms, ItemTime { takt, ..ItemTime::default() }), items)
    })
}

fn refs_of(schedule: &Schedule, from: u64) -> impl Iterator<Item = (Arc<str>, bool)> {
    let Schedule { assignment, transitions, .. } = schedule;
    let items = assignment.iter().flat_map(|it| (it.start..).zip(&it.items));
    let items = items.skip_while(move |&(position, _)| position < from);
    items.map(|(position, (reference, _))| (reference.clone(), transitions.in_lot.at(position)))
}
