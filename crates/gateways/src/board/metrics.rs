//! The status as metrics.

mod page;

use levelfeed_protocol::{
    Cause, ConsumerStatus, LineState, Role, StationState, Status, parse_timestamp,
};

use page::{Lines, Page};

const STATES: [LineState; 4] =
    [LineState::Running, LineState::Paused, LineState::Idle, LineState::Complete];

const CAUSES: [Cause; 4] = [Cause::Operator, Cause::Calendar, Cause::Blocked, Cause::NotBefore];

/// With no status there is only `levelfeed_up`: old numbers would pass for a line standing still.
pub(super) fn render(status: Option<&Status>) -> String {
    let mut page = Page::default();
    page.family("up", "Whether the daemon answers.").sample(&[], u8::from(status.is_some()));
    let Some(Status { version, role, store, config, lines, .. }) = status else { return page.text };
    let is_active = *role == Role::Active;
    page.family("active", "Whether the daemon serves the lines, and is not a standby.")
        .sample(&[], u8::from(is_active));
    if let Some(store) = store {
        page.family("store_error", "Whether the daemon cannot use its PostgreSQL database.")
            .sample(&[], u8::from(store.error.is_some()));
    }
    page.family("build_info", "The daemon's version.").sample(&[("version", version)], 1);
    page.family("config_error", "Whether the config on disk is rejected.")
        .sample(&[], u8::from(config.error.is_some()));
    page.family("config_warnings", "How many warnings the status has.")
        .sample(&[], config.warnings.len());
    if is_active {
        write_lines(&mut page, lines);
        write_workdays(&mut page, lines);
        write_products(&mut page, lines);
        write_books(&mut page, lines);
        write_consumers(&mut page, lines);
        write_stations(&mut page, lines);
        write_cycles(&mut page, lines);
        write_rules(&mut page, lines);
    }
    page.text
}

fn write_lines(page: &mut Page, lines: &Lines) {
    page.family("line_state", "1 for the state that the line is in, and 0 for the others.");
    for (name, line) in lines {
        for state in STATES {
            let labels = [("line", name.as_str()), ("state", &state.to_string())];
            page.sample(&labels, u8::from(line.state == state));
        }
    }
    page.family("line_planning", "Whether a search may still improve the plan.")
        .per_line(lines, |line| Some(u8::from(line.planning)));
    page.family("next_seq", "The next item that has never been taken.")
        .per_line(lines, |line| Some(line.next_seq));
    page.family("takt_seconds", "The takt in force.").per_line(lines, |line| line.takt_seconds);
    page.family("blocks", "How many blocks the line has.")
        .per_line(lines, |line| Some(line.blocks.len()));
    page.family("released_items", "Items of released consumers that wait for a station.")
        .per_line(lines, |line| Some(line.released));
}

fn write_workdays(page: &mut Page, lines: &Lines) {
    page.family("line_standstill", "1 for the cause that holds the line, and 0 for the others.");
    for (name, line) in lines {
        for cause in CAUSES {
            let labels = [("line", name.as_str()), ("cause", &cause.to_string())];
            page.sample(&labels, u8::from(line.cause == Some(cause)));
        }
    }
    let seconds = |time: &Option<String>| Some(parse_timestamp(time.as_ref()?)? as f64 / 1e3);
    page.family("line_opens_timestamp_seconds", "When the calendar opens a closed line.")
        .per_line(lines, |line| seconds(&line.until));
    page.family("order_finish_timestamp_seconds", "When the order's last item falls due.")
        .per_line(lines, |line| seconds(&line.order.as_ref()?.finish_time));
    page.family("shift_target_items", "Items that fall due in the whole shift.")
        .per_line(lines, |line| line.shift.as_ref()?.target);
    page.family("shift_due_items", "Items that have fallen due in the shift so far.")
        .per_line(lines, |line| line.shift.as_ref()?.due);
    page.family("shift_taken_items", "Items taken in the shift so far.")
        .per_line(lines, |line| Some(line.shift.as_ref()?.taken));
}

fn write_products(page: &mut Page, lines: &Lines) {
    page.family("items_total", "Items taken since the line began, inserts included.")
        .counters(lines, |line| vec![&line.made, &line.inserted]);
    page.family("inserted_items_total", "Inserted items taken since the line began.")
        .counters(lines, |line| vec![&line.inserted]);
    page.family("scrapped_items_total", "Items scrapped since the line began.")
        .counters(lines, |line| vec![&line.scrapped]);
    page.family("owed_items", "Items that blocks have kept back, and that are still to be made.")
        .per_product(lines, |line| Some(&line.owed));
    page.family("mix_items", "The product's count in the newest mix.")
        .per_product(lines, |line| Some(&line.mix));
    page.family("deviation_items", "Items made minus items due under repeating mixes.")
        .per_product(lines, |line| Some(&line.deviation));
    page.family("order_remaining_items", "Items of the order that are still to come.")
        .per_product(lines, |line| Some(&line.order.as_ref()?.remaining));
}

fn write_books(page: &mut Page, lines: &Lines) {
    page.family("book_open_rows", "Rows of the book that have an item still to go out.")
        .per_line(lines, |line| Some(line.book.as_ref()?.open));
    page.family("book_open_items", "Those items.")
        .per_line(lines, |line| Some(line.book.as_ref()?.open_items));
    page.family("book_blocked_rows", "Open rows that are blocked.")
        .per_line(lines, |line| Some(line.book.as_ref()?.blocked));
    page.family("book_late_rows", "Open rows that will be late.")
        .per_line(lines, |line| Some(line.book.as_ref()?.late));
    page.family("book_late_seconds", "By how much the latest of them will.")
        .per_line(lines, |line| Some(line.book.as_ref()?.late_seconds));
    page.family("book_revision", "Rises with each import, and with each change by a planner.")
        .per_line(lines, |line| Some(line.book.as_ref()?.revision));
}

fn write_consumers(page: &mut Page, lines: &Lines) {
    let is_taker = |consumer: &ConsumerStatus| consumer.role == "taker";
    page.family("held_items", "Items that a station has not confirmed.")
        .per_consumer(lines, |it| is_taker(it).then_some(it.held));
    page.family("held_age_seconds", "How long a station has held its first item; 0 with none.")
        .per_consumer(lines, |it| is_taker(it).then(|| it.held_seconds.unwrap_or(0.0)));
    page.family(
        "follower_lag_items",
        "Items that reached a follower's stage after the last that it confirmed.",
    )
    .per_consumer(lines, |it| it.lag);
}

fn write_stations(page: &mut Page, lines: &Lines) {
    page.family("station_state", "1 for the state that the station is in, and 0 for the others.");
    for (name, line) in lines {
        for (station, status) in &line.stations {
            for state in [StationState::Working, StationState::Starved, StationState::Blocked] {
                let labels =
                    [("line", &**name), ("station", station), ("state", &state.to_string())];
                page.sample(&labels, u8::from(status.state == state));
            }
        }
    }
    page.family("station_waiting_items", "Items that wait for the station.")
        .per_station(lines, |it| Some(it.waiting));
    page.family("station_buffer_items", "How many may wait before it.")
        .per_station(lines, |it| it.buffer);
    page.family("station_held_items", "Items that it holds.")
        .per_station(lines, |it| Some(it.held));
    page.family("station_seq", "The first item that it holds.")
        .per_station(lines, |it| Some(it.item.as_ref()?.seq));
    page.family("station_done_items_total", "Good items that it has confirmed.")
        .per_station(lines, |it| Some(it.done));
}

fn write_cycles(page: &mut Page, lines: &Lines) {
    page.family("cycle_variance", "The variance of the gaps in the cycle.")
        .per_line(lines, |line| line.variance);
    page.family("cycle_variance_bound", "No cycle of this mix has a lower variance.")
        .per_line(lines, |line| Some(line.cycle.as_ref()?.variance_bound));
    page.family("cycle_contrast", "The contrast score of the cycle.")
        .per_line(lines, |line| line.cycle.as_ref()?.contrast_score);
    page.family("cycle_contrast_bound", "No cycle of this mix has a higher contrast.")
        .per_line(lines, |line| line.cycle.as_ref()?.contrast_bound);
    page.family("cycle_optimal", "Whether the cycle is proven best.")
        .per_line(lines, |line| line.cycle.as_ref().map(|_| u8::from(line.optimal)));
}

fn write_rules(page: &mut Page, lines: &Lines) {
    page.family("rule_cost", "What the cycle, or the rest of the order, costs under the rule.")
        .per_rule(lines, |rule| Some(rule.cost));
    page.family("rule_cost_bound", "No arrangement of those items costs less.")
        .per_rule(lines, |rule| Some(rule.lower_bound));
    page.family(
        "rule_overrun_items",
        "How many of them come past max_run, and how many the runs lack of min_run.",
    )
    .per_rule(lines, |rule| rule.max_run.or(rule.min_run).map(|_| rule.overrun));
    page.family("rules_optimal", "Whether the costs of a line's rules are proven least.")
        .per_line(lines, |line| line.rules_optimal.map(u8::from));
}
