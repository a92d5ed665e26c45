//! A book as it will stand once some items have gone out, in the terms that planning asks for.

use std::collections::HashMap;
use std::sync::Arc;

use levelfeed_model::{RowAssignment, RuleKind};
use levelfeed_solver::book::Queue;
use levelfeed_solver::rules::SMALL_CHANGE_PART;

use super::passing::passes;
use super::row::BookRow;
use super::rows::Book;
use super::wanted::{Held, Seam, Wanted, join_groups, let_out, wanted};
use crate::blocks::Blocks;
use crate::calendar::{Forecast, Slot};
use crate::{Settings, Source, Span};

/// What goes out before the first item that is to be planned, the *seam*.
pub(crate) struct Ahead<'a> {
    /// These were taken once, and so count for no row again.
    pub released: Vec<&'a Span>,
    pub spans: Vec<Span>,
    pub seam: u64,
    pub forecast: Option<Forecast>,
    pub now_ms: u64,
}

/// What was planned from the seam on.
#[derive(Default)]
pub(crate) struct OldPlan {
    refs: Vec<Arc<str>>,
    unsearched: usize,
}

pub(crate) struct View<'a> {
    pub queue: Queue,
    /// For each row of the queue.
    pub rows: Vec<&'a BookRow>,
    /// The row of each item ahead, from the released ones on.
    pub ahead: Vec<Option<&'a BookRow>>,
    /// Of the items ahead, and then of those in the queue.
    pub slots: Vec<Slot>,
    pub held: Vec<(&'a BookRow, Held<'a>)>,
    /// How many items of the old plan are wanted no more.
    pub dropped: usize,
}

impl OldPlan {
    /// `spans` are those from the seam on. The last one's plan may go on past a wait for `not_before`.
    pub fn of(spans: &[Span], rest: Option<Span>) -> Self {
        let spans = || spans.iter().chain(&rest).filter(|span| span.has_refs());
        let mut old = Self::default();
        for span in spans() {
            let Source::Plan { plan, position } = &span.source else { continue };
            let Some(assignment) = &plan.schedule.assignment else { continue };
            let items = assignment.items.iter().skip((position - assignment.start) as usize);
            old.refs.extend(items.take(span.len() as usize).map(|(it, _)| it.clone()));
            old.unsearched = plan.schedule.unsearched.map_or(usize::MAX, |items| items as usize);
        }
        old
    }

    pub fn of_assignment(assignment: &RowAssignment) -> Self {
        Self { refs: assignment.iter().map(|(it, _)| it.clone()).collect(), unsearched: 0 }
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
        let mut starts_ms: Vec<_> = ahead_rows.iter().map(|it| start_ms(it).unwrap_or(0)).collect();
        let slots =
            Slot::all(ahead.forecast.as_ref(), ahead.now_ms, &[&starts_ms[..], &[0]].concat());
        let last_group = going.last().map_or(&book.state.begun_group, |row| &row.terms.together);
        let seam = Seam {
            seq: ahead.seam,
            start_ms: slots[starts_ms.len()].start_ms,
            begun_group: last_group.as_deref(),
        };
        for block in blocks.list() {
            let Some(after) = block.after else { continue };
            let spans = ahead.released.iter().copied().chain(&ahead.spans);
            let matches = spans.flat_map(Span::items).filter(|item| item.matches(&block.selector));
            let left = after.saturating_sub(matches.count() as u64);
            let planned = old.refs.iter().filter_map(|reference| book.get(reference));
            let_out(&mut wanted, &mut held, &block.selector, left, planned, &seam);
        }
        if book.rows().any(|row| row.terms.together.is_some() || row.pin.is_some()) {
            join_groups(&mut wanted, &mut held, &seam);
        }

        for &Wanted { items, not_before_ms, .. } in &wanted {
            starts_ms.extend(std::iter::repeat_n(not_before_ms, items as usize));
        }
        starts_ms[ahead_rows.len()..].sort_unstable();
        let slots = Slot::all(ahead.forecast.as_ref(), ahead.now_ms, &starts_ms);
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
        let queue = Queue {
            rows: wanted.iter().map(row).collect(),
            ends_ms: ahead.forecast.as_ref().map(|_| own.iter().map(|slot| slot.end_ms).collect()),
            priority,
            is_lateness_first: rules
                .iter()
                .all(|it| it.kind == RuleKind::OnTime || it.priority > priority),
            ..Queue::default()
        };
        let rows = wanted.iter().map(|wanted| &wanted.open.row).collect();
        let mut view = Self { queue, rows, ahead: ahead_rows, slots, held, dropped: 0 };
        view.take_up(old, book);
        view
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
        let mut planned: HashMap<usize, u32> = HashMap::new();
        for (nth, reference) in old.refs.iter().enumerate() {
            let place = book
                .get(reference)
                .and_then(|row| self.rows.binary_search_by_key(&row.id, |it| it.id).ok());
            let has_room = |&place: &usize| {
                let items = planned.entry(place).or_default();
                *items += 1;
                *items <= self.queue.rows[place].count
            };
            match place.filter(has_room) {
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
