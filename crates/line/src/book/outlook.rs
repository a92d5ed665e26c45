//! When each open row will be built, and how late, if the line goes on now at its takt.

use std::collections::HashMap;
use std::sync::Arc;

use levelfeed_model::limits::counted;
use levelfeed_model::{Mix, RowState, Verdict, late_seconds};
use levelfeed_solver::book::{Planned, Queue};
use levelfeed_solver::planning::Draft;

use super::row::BookRow;
use super::view::{Ahead, View};
use super::wanted::Held;
use crate::blocks::Blocks;
use crate::calendar::Slot;
use crate::{Plan, Source, Span};

pub struct Outlook<'a> {
    /// In the order of their first items, and then those that are blocked.
    pub rows: Vec<RowOutlook<'a>>,
    /// How the items stand under `on_time`.
    pub on_time: Verdict,
    /// When the last item that is not blocked ends.
    pub finish_ms: Option<u64>,
    queue: Queue,
    /// The items after those that are planned.
    order: Vec<u32>,
    seam: u64,
    /// For every item, from the released ones on. Empty on a line with no takt.
    starts_ms: Vec<u64>,
    /// The seconds by which each late item is late, by `seq`.
    late_items: HashMap<u64, u64>,
}

pub struct RowOutlook<'a> {
    pub row: &'a BookRow,
    pub state: RowState,
    pub firm: u64,
    /// Of its next item.
    pub seq: Option<u64>,
    pub planned_ms: Option<u64>,
    /// By how much its last item is late. For a blocked row, or with no takt, it is the least.
    pub late_seconds: u64,
    /// Why it is blocked.
    pub reason: Option<String>,
}

impl<'a> Outlook<'a> {
    /// All that is planned must be `ahead`.
    pub(crate) fn new(mut view: View<'a>, ahead: &Ahead, firm_end: u64, blocks: &Blocks) -> Self {
        let order = view.queue.order();
        view.put_in_order(&order, ahead);
        let is_timed = ahead.forecast.is_some();
        let queued = order.iter().map(|&place| Some(view.rows[place as usize]));
        let next_seq = ahead.spans.first().map_or(ahead.seam, |span| span.seqs.start);
        let released = view.ahead.len() - (ahead.seam - next_seq) as usize;
        let items = view.ahead.iter().copied().chain(queued).zip(&view.slots).skip(released);
        let first_open = first_open(&view, released + (firm_end - next_seq) as usize, ahead);
        let first_open = first_open.as_ref();

        let (mut rows, mut places) = (Vec::new(), HashMap::new());
        let (mut on_time, mut hopeless, mut late_items) = (Verdict::default(), 0, HashMap::new());
        for (seq, (row, slot)) in (next_seq..).zip(items) {
            let Some(row) = row else { continue };
            let place = *places.entry(row.id).or_insert_with(|| {
                let planned_ms = is_timed.then_some(slot.start_ms);
                rows.push(RowOutlook { seq: Some(seq), planned_ms, ..RowOutlook::of(row) });
                rows.len() - 1
            });
            rows[place].firm += u64::from(seq < firm_end);
            let Some(due_ms) = row.due_ms() else { continue };
            rows[place].late_seconds = late_seconds(due_ms, slot.end_ms);
            late_items.extend(Some((seq, rows[place].late_seconds)).filter(|it| it.1 > 0));
            let soonest = first_open.unwrap_or(slot);
            let soonest_ms =
                if seq < firm_end { slot.end_ms } else { soonest_end_ms(row, soonest) };
            let least = row.terms.weight.cost(due_ms, soonest_ms.min(slot.end_ms));
            on_time.cost += row.terms.weight.cost(due_ms, slot.end_ms);
            on_time.lower_bound += least;
            hopeless += u64::from(least > 0);
        }
        on_time.why = (hopeless > 0)
            .then(|| format!("{} cannot end in time, in any order", counted(hopeless, "item")));
        for outlook in rows.iter_mut().filter(|it| it.firm >= it.row.items_left()) {
            outlook.state = RowState::Firm;
        }

        let now = Slot { start_ms: ahead.now_ms, end_ms: ahead.now_ms, is_after_wait: false };
        let soonest = first_open.or(view.slots.last()).unwrap_or(&now);
        for (row, held) in &view.held {
            let place = *places.entry(row.id).or_insert_with(|| {
                rows.push(RowOutlook::of(row));
                rows.len() - 1
            });
            rows[place].hold(held, soonest, blocks);
        }
        Self {
            rows,
            on_time,
            finish_ms: view.slots.last().filter(|_| is_timed).map(|slot| slot.end_ms),
            starts_ms: view.slots.iter().filter(|_| is_timed).map(|slot| slot.start_ms).collect(),
            late_items,
            queue: view.queue,
            seam: ahead.seam,
            order,
        }
    }

    pub fn late(&self) -> impl Iterator<Item = &RowOutlook<'a>> {
        self.rows.iter().filter(|row| row.late_seconds > 0)
    }

    pub fn late_seconds_of(&self, seq: u64) -> Option<u64> {
        self.late_items.get(&seq).copied()
    }

    /// When each of the first items starts, on a line with a takt.
    pub fn times(&self, items: u64) -> Vec<u64> {
        self.starts_ms.iter().take(items as usize).copied().collect()
    }

    pub fn start_ms_of(&self, seq: u64) -> Option<u64> {
        let place = self.starts_ms.len().checked_sub(self.order.len())? as u64 + seq;
        self.starts_ms.get(place.checked_sub(self.seam)? as usize).copied()
    }

    /// Up to `items` of those that follow the planned ones. No plan that is stored has them.
    pub fn unplanned(&self, items: u64) -> Option<Span> {
        let order = &self.order[..self.order.len().min(items as usize)];
        let draft =
            (!order.is_empty()).then(|| Draft::from(Planned::as_ordered(&self.queue, order)))?;
        let plan = Plan::new(0, 0, Mix::default(), None, draft.schedule, Default::default());
        let source = Source::Plan { plan: Arc::new(plan), position: 0 };
        Some(Span::new(self.seam..self.seam + order.len() as u64, source))
    }
}

impl<'a> RowOutlook<'a> {
    /// For a row that is built or cancelled.
    pub fn of_closed(row: &'a BookRow) -> Self {
        Self { state: row.closed_state(), late_seconds: row.late_seconds, ..Self::of(row) }
    }

    /// For a row that has no place in a plan.
    pub fn of(row: &'a BookRow) -> Self {
        let state = RowState::Open;
        Self { row, state, firm: 0, seq: None, planned_ms: None, late_seconds: 0, reason: None }
    }

    fn hold(&mut self, held: &Held, soonest: &Slot, blocks: &Blocks) {
        let cause = if let Held::WithGroup(other) = held { other } else { self.row };
        let block = match held {
            Held::UsedUp(selector) => blocks.list().iter().find(|it| it.selector == **selector),
            _ => blocks.matching(&cause.variant, Some(&cause.reference)),
        };
        let why = block.map(|block| match &block.reason {
            Some(reason) => format!("the block {}: {reason}", block.selector),
            None => format!("the block {}", block.selector),
        });
        let like = cause.like.as_ref().map(|like| format!("its ref looks like {like:?}"));
        self.reason = match held {
            Held::WithGroup(other) => {
                Some(format!("it goes together with {:?}, which is blocked", other.reference))
            }
            _ => like.or(why),
        };
        self.state = RowState::Blocked;
        let wait_ms =
            block.and_then(|it| it.until_ms).unwrap_or(0).saturating_sub(soonest.start_ms);
        let end_ms = soonest_end_ms(self.row, soonest).max(soonest.end_ms + wait_ms);
        let least = self.row.due_ms().map_or(0, |due_ms| late_seconds(due_ms, end_ms));
        self.late_seconds = self.late_seconds.max(least);
    }
}

/// The slot at `place`, as it would be for an item that needs no changeover and has the line's takt.
fn first_open(view: &View, place: usize, ahead: &Ahead) -> Option<Slot> {
    let slot = *view.slots.get(place)?;
    let Some(forecast) = ahead.forecast.as_ref().filter(|it| it.timetable.own.any()) else {
        return Some(slot);
    };
    let free_ms = place.checked_sub(1).map_or(ahead.now_ms, |last| view.slots[last].end_ms);
    let start_ms = free_ms.min(slot.start_ms);
    let takt = forecast.timetable.phase_at(slot.start_ms).takt.unwrap_or_default();
    Some(Slot { start_ms, end_ms: start_ms + takt.as_millis() as u64, ..slot })
}

/// When an item of `row` would end if it had the `first` slot that is free, or else its `not_before`.
fn soonest_end_ms(row: &BookRow, first: &Slot) -> u64 {
    let own_ms = row.variant.attributes.run().takt.map(|takt| takt.as_millis() as u64);
    first.start_ms.max(row.terms.not_before_ms.unwrap_or(0))
        + own_ms.unwrap_or(first.end_ms - first.start_ms)
}
