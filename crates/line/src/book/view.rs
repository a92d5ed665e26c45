//! A book as it will stand once some items have gone out, in the terms that planning asks for.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use levelfeed_model::{RowAssignment, RuleKind, Selector};
use levelfeed_solver::book::{BEGUN, Queue, Row};
use levelfeed_solver::rules::SMALL_CHANGE_PART;

use super::passing::passes;
use super::row::BookRow;
use super::rows::{Book, OpenRow};
use crate::blocks::Blocks;
use crate::calendar::{Forecast, Slot};
use crate::{Settings, Source, Span};

/// Just below that of a group that has begun.
const OVERDUE_PIN: u64 = BEGUN - 1;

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

/// Why a row, or a part of it, is not planned.
#[derive(Clone, Debug)]
pub(crate) enum Held<'a> {
    Blocked,
    /// The block has let all the items out that it was to.
    UsedUp(&'a Selector),
    LookAlike,
    /// By this row of its group.
    WithGroup(&'a BookRow),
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

/// A row with items past the seam.
struct Wanted<'a> {
    open: &'a OpenRow,
    items: u64,
    /// Its items before these.
    gone: u64,
    not_before_ms: u64,
    urgency: u64,
    group: Option<u32>,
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
        for block in blocks.list() {
            let Some(after) = block.after else { continue };
            let spans = ahead.released.iter().copied().chain(&ahead.spans);
            let matches = spans.flat_map(Span::items).filter(|item| item.matches(&block.selector));
            let left = after.saturating_sub(matches.count() as u64);
            let_out(&mut wanted, &mut held, &block.selector, left, book, old);
        }
        let last_group = going.last().map_or(&book.state.begun_group, |row| &row.terms.together);
        if book.rows().any(|row| row.terms.together.is_some() || row.pin.is_some()) {
            join_groups(&mut wanted, &mut held, last_group.as_deref(), ahead.seam);
        }

        let mut starts_ms: Vec<_> = ahead_rows
            .iter()
            .map(|row| row.and_then(|it| it.terms.not_before_ms).unwrap_or(0))
            .collect();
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

impl Wanted<'_> {
    fn to_row(&self, first_slot: u32, allowance: u64, seam: u64) -> Row {
        let row = &self.open.row;
        let step = (row.share.end - row.share.start) / row.count as f32;
        let start = row.share.start + step * self.gone as f32;
        let pin = row.pin.and_then(|seq| seq.checked_sub(seam));
        Row {
            reference: row.reference.clone(),
            variant: row.variant.clone(),
            count: self.items as u32,
            import: row.import,
            share: start..start + step * self.items as f32,
            due_ms: row.due_ms(),
            weight: row.terms.weight,
            first_slot,
            urgency: self.urgency,
            pin: pin.map(|slot| slot.min(u64::from(u32::MAX / 4)) as u32),
            group: self.group,
            allowance,
            is_changed: self.open.is_changed,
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

type HeldRows<'a> = Vec<(&'a BookRow, Held<'a>)>;

fn wanted<'a>(book: &'a Book, going: &[&BookRow]) -> (Vec<Wanted<'a>>, HeldRows<'a>) {
    let mut ids: Vec<_> = going.iter().map(|row| row.id).collect();
    ids.sort_unstable();
    let mut ids = ids.into_iter().peekable();
    let (mut wanted, mut held) = (Vec::with_capacity(book.len()), Vec::new());
    for open @ OpenRow { row, .. } in book.open() {
        let ahead = std::iter::from_fn(|| ids.next_if_eq(&row.id)).count() as u64;
        match row.items_past(ahead) {
            0 => {}
            _ if row.like.is_some() => held.push((row, Held::LookAlike)),
            _ if open.is_blocked => held.push((row, Held::Blocked)),
            items => wanted.push(Wanted {
                open,
                items,
                gone: row.made + ahead,
                not_before_ms: row.terms.not_before_ms.unwrap_or(0),
                // The row that was expedited last goes first, and those that an export rushes last.
                urgency: row.expedited.map_or(row.terms.is_rush.into(), |revision| revision + 1),
                group: None,
            }),
        }
    }
    (wanted, held)
}

/// Keeps only the first `left` matching items: as they were planned, and then as they came.
fn let_out<'a>(
    wanted: &mut Vec<Wanted<'a>>,
    held: &mut HeldRows<'a>,
    selector: &'a Selector,
    mut left: u64,
    book: &Book,
    old: &OldPlan,
) {
    let matching = wanted.iter().filter(|it| it.open.row.matches(selector));
    let mut refused: BTreeMap<_, _> = matching.map(|it| (it.open.row.id, it.items)).collect();
    let mut grant = |refused: &mut u64, most: u64| {
        let items = most.min(*refused).min(left);
        (*refused, left) = (*refused - items, left - items);
    };
    for row in old.refs.iter().filter_map(|reference| book.get(reference)) {
        refused.entry(row.id).and_modify(|refused| grant(refused, 1));
    }
    refused.values_mut().for_each(|refused| grant(refused, u64::MAX));
    wanted.retain_mut(|wanted| {
        if let Some(items) = refused.get(&wanted.open.row.id).filter(|&&items| items > 0) {
            wanted.items -= items;
            held.push((&wanted.open.row, Held::UsedUp(selector)));
        }
        wanted.items > 0
    });
}

/// A group waits until all its rows can be built, and is as urgent as any of them. One that has
/// begun goes on with the rows that can.
fn join_groups<'a>(
    wanted: &mut Vec<Wanted<'a>>,
    held: &mut HeldRows<'a>,
    begun: Option<&str>,
    seam: u64,
) {
    let group_of = |row: &'a BookRow| row.terms.together.as_deref();
    let waiting = held.iter().filter_map(|&(row, _)| Some((group_of(row)?, row)));
    let waiting: HashMap<_, _> = waiting.filter(|&(name, _)| Some(name) != begun).collect();
    wanted.retain(|wanted| {
        let cause = group_of(&wanted.open.row).and_then(|name| waiting.get(name));
        held.extend(cause.map(|&cause| (&wanted.open.row, Held::WithGroup(cause))));
        cause.is_none()
    });

    // By name: the place of its first row, its `not_before` and its urgency.
    let mut groups: HashMap<&str, (u32, u64, u64)> = HashMap::new();
    for (place, wanted) in (0..).zip(wanted.iter_mut()) {
        let row = &wanted.open.row;
        if row.pin.is_some_and(|seq| seq < seam) {
            wanted.urgency = OVERDUE_PIN;
        }
        wanted.group = row.pin.filter(|_| wanted.items > 1).map(|_| place);
        if let Some(name) = group_of(row) {
            let (_, not_before_ms, urgency) = groups.entry(name).or_insert((place, 0, 0));
            *not_before_ms = wanted.not_before_ms.max(*not_before_ms);
            *urgency = if Some(name) == begun { BEGUN } else { wanted.urgency.max(*urgency) };
        }
    }
    for wanted in wanted {
        if let Some(&(place, not_before_ms, urgency)) =
            group_of(&wanted.open.row).map(|it| &groups[it])
        {
            (wanted.group, wanted.not_before_ms, wanted.urgency) =
                (Some(place), not_before_ms, urgency);
        }
    }
}
