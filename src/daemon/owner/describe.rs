//! A line, as `status` tells of it.
//!
//! The wire types are `#[non_exhaustive]`, so they are filled in field by field.

use std::collections::BTreeMap;

use levelfeed_line::calendar::Outline;
use levelfeed_line::{Account, Block, Consumer, Line, Moment, Plan, Progress, Span, State};
use levelfeed_model::{Run, Stage};
use levelfeed_protocol::{
    BlockStatus, CalendarStatus, Cause, ChangeoverStatus, ConsumerStatus, CycleStatus, Item,
    LineState, LineStatus, OrderStatus, ShiftStatus, StationState, StationStatus, attribute_values,
    rule_statuses, timestamp,
};

use crate::wire;

pub(super) fn line_status(line: &Line, now: Moment) -> LineStatus {
    let mut status = LineStatus::default();
    add_settings(&mut status, line);
    add_progress(&mut status, line, now);
    add_plan(&mut status, line, now);
    add_workday(&mut status, line, now);
    status
}

pub(super) fn state(line: &Line) -> LineState {
    match line.state() {
        State::Running => LineState::Running,
        State::Paused => LineState::Paused,
        State::Idle | State::Blocked | State::NotBefore => LineState::Idle,
        State::Complete => LineState::Complete,
    }
}

fn add_settings(status: &mut LineStatus, line: &Line) {
    let mix = &line.settings().mix;
    status.mix = line.counts();
    status.frozen = line.settings().frozen;
    status.objective = mix.objective.name().into();
    status.lanes = mix.objective.lanes();
    status.power = mix.objective.power();
    status.effort = mix.effort;
    for (name, product) in &mix.products {
        status.loads.extend(product.load.map(|load| (name.clone(), load)));
        let Run { takt, lot } = product.attributes.run();
        status.takts.extend(takt.map(|takt| (name.clone(), takt.as_secs_f64())));
        status.lots.extend(lot.map(|lot| (name.clone(), lot)));
        if !product.attributes.is_empty() {
            status.attributes.insert(name.clone(), attribute_values(&product.attributes));
        }
    }
}

fn add_progress(status: &mut LineStatus, line: &Line, now: Moment) {
    let ledger = line.ledger_at(line.next_seq());
    for name in status.mix.keys() {
        status.made.insert(name.clone(), 0);
        status.deviation.insert(name.clone(), ledger.account(name).deviation());
    }
    for (name, &Account { made, inserted, scrapped, .. }) in ledger.accounts() {
        status.made.insert(name.clone(), made);
        status.inserted.extend((inserted > 0).then(|| (name.clone(), inserted)));
        status.scrapped.extend((scrapped > 0).then(|| (name.clone(), scrapped)));
        status.good += (made + inserted).saturating_sub(scrapped);
    }
    for (name, consumer) in line.consumers() {
        status.consumers.insert(name.clone(), consumer_status(consumer, line, now));
    }
    for (place, station) in line.settings().stations.iter().enumerate() {
        status.stations.insert(station.name.clone(), station_status(line, place));
    }
    let order = line.settings().order.as_ref();
    status.order = order.map(|id| order_status(id, ledger.progress(id), line, now));
    status.owed = line.owed(&ledger);
    status.next_seq = line.next_seq();
    status.next_done_position = line.end_of(&Stage::Done(None));
    status.next_scrap_position = line.end_of(&Stage::Scrap);
    status.released = line.released().items();
    status.oldest_seq = line.oldest();
    status.earlier_history = line.earlier().iter().map(|kept| [kept.start, kept.end - 1]).collect();
}

fn add_plan(status: &mut LineStatus, line: &Line, now: Moment) {
    let outlook = line.has_book().then(|| line.outlook(now));
    status.book = outlook.as_ref().map(|outlook| wire::book_status(line, outlook));
    let scores = outlook.map_or_else(|| line.rule_scores(), |it| line.book_scores(&it, now));
    if let Some(scores) = scores {
        status.rules = rule_statuses(&line.settings().mix.rules, &scores.verdicts);
        status.rules_optimal = Some(scores.optimal);
    }
    if let Some(plan) = line.plan() {
        status.cycle = Some(cycle_status(plan));
        status.variance = Some(plan.schedule.quality.evenness.variance());
        status.optimal = plan.schedule.quality.optimal && status.rules_optimal != Some(false);
    }
    status.planning = line.wanted_search().is_some();
    status.awaits_search = line.awaits_search(now);
    status.mix_from_seq = Some(line.mix_from());
    status.firm = line.firm_end() - line.next_seq();
    status.firm_in_order = line.firm_in_order();
    status.blocks = line.blocks().iter().map(|block| block_status(block, line)).collect();
    status.make_up_end_seq = line.make_up_end();
}

fn add_workday(status: &mut LineStatus, line: &Line, now: Moment) {
    status.state = state(line);
    status.cause = match line.state() {
        State::Paused if line.is_paused_by_hand() => Some(Cause::Operator),
        State::Paused => Some(Cause::Calendar),
        State::Blocked => Some(Cause::Blocked),
        State::NotBefore => Some(Cause::NotBefore),
        State::Running | State::Idle | State::Complete => None,
    };
    let closure = line.closure().filter(|_| !line.is_paused_by_hand());
    let waits_until_ms = line.waits_until_ms().filter(|_| line.state() == State::NotBefore);
    status.until = closure.and_then(|closure| closure.until_ms).or(waits_until_ms).map(timestamp);
    status.calendar = calendar_status(line, now);
    status.shift = shift_status(line, now);
    status.takt_seconds = line.takt().map(|takt| takt.as_secs_f64());
    let next_takt = line.next_takt().filter(|_| line.settings().has_own_takts);
    status.next_takt_seconds = next_takt.map(|takt| takt.as_secs_f64());
    status.changeover = line.next_changeover().map(|(time, product)| {
        let mut changeover = ChangeoverStatus::default();
        (changeover.to, changeover.seconds) = (product, time.as_secs_f64());
        changeover
    });
    status.next_beat_seconds = line.until_beat(now).map(|wait| wait.as_secs_f64());
}

fn order_status(id: &str, progress: Option<&Progress>, line: &Line, now: Moment) -> OrderStatus {
    let made_of = |order: Option<&Progress>| order.map(|it| it.made.clone()).unwrap_or_default();
    let mut order = OrderStatus::default();
    order.id = id.into();
    order.planned = line.order_totals();
    order.made = made_of(progress);
    // A firm item still comes, though its count may have been lowered since.
    let mut totals: BTreeMap<_, _> = made_of(line.ledger_at(line.firm_end()).progress(id));
    for (name, &count) in &order.planned {
        order.made.entry(name.clone()).or_default();
        let total = totals.entry(name.clone()).or_default();
        *total = count.max(*total);
    }
    for (name, total) in totals {
        let left = total - order.made.get(&name).unwrap_or(&0);
        order.remaining.insert(name, left);
    }
    if let Some(list) = &line.settings().mix.list {
        order.rows = Some(list.rows().len() as u64);
        order.rows_digest = Some(list.digest());
    }
    order.finish_time = line.finish_ms(now).map(timestamp);
    order
}

fn block_status(block: &Block, line: &Line) -> BlockStatus {
    let mut status = BlockStatus::default();
    status.selector = block.selector.to_string();
    status.reason.clone_from(&block.reason);
    status.since = timestamp(block.since_ms);
    status.until = block.until_ms.map(timestamp);
    status.after = block.after;
    status.holds_back = line.holds_back(block);
    status
}

fn cycle_status(plan: &Plan) -> CycleStatus {
    let quality = &plan.schedule.quality;
    let mut cycle = CycleStatus::default();
    cycle.mix = plan.mix_number;
    cycle.method.clone_from(&quality.method);
    cycle.items = quality.evenness.items;
    cycle.sum_sq_gaps = quality.evenness.sum_sq_gaps;
    cycle.lower_bound = quality.evenness.lower_bound;
    cycle.variance_bound = quality.evenness.variance_bound();
    cycle.max_deviation = quality.evenness.max_deviation;
    cycle.contrast_score = quality.contrast.map(|contrast| contrast.score);
    cycle.contrast_bound = quality.contrast.map(|contrast| contrast.upper_bound);
    cycle
}

fn consumer_status(consumer: &Consumer, line: &Line, now: Moment) -> ConsumerStatus {
    let mut status = ConsumerStatus::default();
    status.role = consumer.role_name().into();
    status.held = consumer.holds().map_or(0, |holds| holds.items());
    if let Some(first) = consumer.holds().and_then(|holds| holds.iter().next()) {
        status.held_from_seq = Some(first.span.seqs.start);
        status.held_seconds = Some(now.wall_ms.saturating_sub(first.since_ms) as f64 / 1e3);
    }
    if let Consumer::Follower { acked, stage } = consumer {
        status.acked = Some(*acked);
        status.lag = Some((line.end_of(stage) - 1).saturating_sub(*acked));
        status.stage = (*stage != Stage::Taken).then(|| stage.name().into());
        status.station = stage.station().map(String::from);
    }
    status
}

fn station_status(line: &Line, place: usize) -> StationStatus {
    const QUEUE_SHOWN: usize = 8;
    let first_item = |span: &Span| {
        let (planned, mut item) = (span.items().next()?, Item::default());
        item.seq = planned.seq;
        item.product = planned.product.into();
        item.reference = planned.reference.map(String::from);
        item.scrapped = line.is_held_scrap(planned.seq);
        Some(item)
    };
    let (stations, view) = (&line.settings().stations, line.station(place));
    let mut status = StationStatus::default();
    status.waiting = view.waiting;
    status.held = view.holds.map_or(0, |holds| holds.items());
    status.done = view.done;
    status.state = match (status.held, view.is_blocked) {
        (1.., _) => StationState::Working,
        (0, true) => StationState::Blocked,
        (0, false) => StationState::Starved,
    };
    status.item = view.holds.and_then(|holds| first_item(&holds.iter().next()?.span));
    status.queue = line.queue(place).take(QUEUE_SHOWN).filter_map(first_item).collect();
    status.expects_item = view.expects_item;
    status.place = place as u64;
    status.after = stations[place].after.iter().map(|&it| stations[it].name.clone()).collect();
    status.selectors = stations[place].selectors.iter().map(ToString::to_string).collect();
    status.buffer = stations[place].buffer;
    status
}

fn shift_status(line: &Line, now: Moment) -> Option<ShiftStatus> {
    let (shift, taken) = line.shift()?;
    let mut status = ShiftStatus::default();
    status.name.clone_from(&shift.name);
    status.start = timestamp(shift.span.start);
    status.end = timestamp(shift.span.end);
    status.target = line.due_in_shift(shift.span.end);
    status.due = line.due_in_shift(now.wall_ms + 1);
    status.taken = taken;
    Some(status)
}

fn calendar_status(line: &Line, now: Moment) -> Option<CalendarStatus> {
    let Outline { name, zone, holidays, shifts } = line.settings().calendar.as_ref()?.outline();
    let mut status = CalendarStatus::default();
    status.name = name;
    status.zone = zone;
    status.holidays = holidays;
    status.shifts = shifts;
    status.line_takt_seconds = line.settings().takt.map(|takt| takt.as_secs_f64());
    status.overtime_until = line.overtime_end(now).map(timestamp);
    Some(status)
}
