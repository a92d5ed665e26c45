//! A line under its calendar, in virtual time that starts at 00:00 on a Thursday.

use std::sync::Arc;

use super::*;
use crate::calendar::{Calendar, Shift, WEEKDAYS, Zone};

/// "early" from second 100 to 200 with a break from 150 to 152, and "late" from 200 to 300.
fn two_shifts() -> Settings {
    let shift = |name: &str, hours, breaks: Option<_>, takt: Option<u64>| Shift {
        name: name.into(),
        days: WEEKDAYS.map(|(_, day)| day).into(),
        dates: [].into(),
        hours,
        breaks: breaks.into_iter().collect(),
        takt: takt.map(Duration::from_secs),
    };
    let shifts = vec![
        shift("early", 100..200, Some(150..152), None),
        shift("late", 200..300, None, Some(35)),
    ];
    let calendar =
        Calendar { name: "plant".into(), zone: Zone::utc(), holidays: [].into(), shifts };
    let (takt, calendar) = (Some(Duration::from_secs(20)), Some(Arc::new(calendar)));
    Settings { takt, calendar, ..ratio(&[1]) }
}

/// A stream that is always ready. Returns the steady seconds at which it got an item.
fn stream(line: &mut Line, seconds: std::ops::Range<u64>, wall: impl Fn(u64) -> u64) -> Vec<u64> {
    let stream = Stream { id: Ticket(1), window: 1, needs_takt: true, in_step: true };
    let take = Take { stream: Some(stream), ..request(1) };
    let moment = |second| Moment { wall_ms: wall(second) * 1_000, ..at(second * 1_000) };
    ask(line, take.clone(), moment(seconds.start));
    let mut got = Vec::new();
    for second in seconds {
        serve(line, moment(second));
        while !answered(line).is_empty() {
            got.push(second);
            ask(line, take.clone(), moment(second));
        }
    }
    line.withdraw(take.ticket);
    got
}

fn events(line: &mut Line) -> Vec<String> {
    let told = |change| match change {
        Change::Event(event) => Some(format!("{}: {}", event.kind.name(), event.detail)),
        _ => None,
    };
    line.drain().0.into_iter().filter_map(told).collect()
}

#[test]
fn items_go_out_when_they_were_planned() {
    let expected = [100, 120, 140, 152, 172, 192, 212, 247, 282];
    for start in [0, 130, 151, 199, 205] {
        let mut line = line(two_shifts());
        let mut got = stream(&mut line, 0..start + 1, |second| second);
        let planned = line.start_times(1_000, at(start * 1_000)).map(|ms| ms / 1_000);
        let planned: Vec<_> = planned.take(expected.len() - got.len() + 1).collect();
        assert_eq!(planned, [&expected[got.len()..], &[86_500]].concat(), "from {start}");
        assert_eq!(
            line.until_beat(at(start * 1_000)),
            Some(Duration::from_secs(planned[0] - start))
        );
        got.extend(stream(&mut line, start + 1..400, |second| second));
        assert_eq!(got, expected, "from {start}");
    }
}

#[test]
fn a_step_of_the_wall_clock_or_a_suspend_causes_no_burst() {
    // On by a day, over the break, into it, and back before it.
    for (at_second, step) in [(125, 86_400), (141, 12), (141, 9), (153, -4), (153, -40)] {
        let wall =
            |second: u64| second.saturating_add_signed(if second < at_second { 0 } else { step });
        let got = stream(&mut line(two_shifts()), 0..195, wall);
        let after = got.partition_point(|&second| second < at_second);
        assert_eq!(got[after] - got[after - 1], 20, "{step} at {at_second}: {got:?}");
    }
    let into_the_night = |second| if second < 125 { second } else { second + 1_000 };
    assert_eq!(stream(&mut line(two_shifts()), 0..400, into_the_night), [100, 120]);
}

#[test]
fn overtime_runs_for_its_length_and_its_repeat_opens_nothing_anew() {
    let mut line = line(two_shifts());
    line.set_paused(true, at(400_000));
    line.resume_for(Duration::from_secs(50), at(400_000));
    assert_eq!(stream(&mut line, 400..405, |second| second), [400]);
    line.resume_for(Duration::from_secs(50), at(405_000));
    assert_eq!(stream(&mut line, 405..430, |second| second), [420]);
    assert_eq!(stream(&mut line, 430..600, |second| second - 60), [440]);
    assert_eq!(line.closure().unwrap().until_ms, Some(86_500_000));
}

#[test]
fn the_history_tells_of_each_change_once_even_through_a_restart() {
    let mut line = line(two_shifts());
    assert_eq!(events(&mut line).last().unwrap(), "close: until Thu 1970-01-01 00:01:40 UTC");
    let mut told = Vec::new();
    for second in 1..400 {
        serve(&mut line, at(second * 1_000));
        told.extend(events(&mut line));
        // A restore to where the line stands stores all of it.
        line.skip_to(1, None, at(second * 1_000));
        let mut stored = Stored::default();
        for change in line.drain().0 {
            match change {
                Change::Record(record) => stored.record = *record,
                Change::RunState(run_state) => stored.run_state = *run_state,
                _ => {}
            }
        }
        line = Line::new(stored, at(second * 1_000));
    }
    let expected = [
        "open: shift \"early\", which ends Thu 1970-01-01 00:03:20 UTC",
        "close: a break, until Thu 1970-01-01 00:02:32 UTC",
        "open: shift \"early\", which ends Thu 1970-01-01 00:03:20 UTC",
        "shift: shift \"late\", which ends Thu 1970-01-01 00:05 UTC",
        "close: until Fri 1970-01-02 00:01:40 UTC",
    ];
    assert_eq!(told, expected);
}

#[test]
fn no_pause_shift_or_first_take_stores_the_record() {
    let mut line = Line::new(Stored::default(), at(0));
    let mut settings = Settings { mix: ratio(&[9, 7, 5, 3, 2]).mix, ..two_shifts() };
    settings.mix.effort = 1;
    line.edit(settings, at(0));
    assert!(line.awaits_search(at(0)));
    line.drain();
    line.set_paused(true, at(0));
    line.set_paused(false, at(0));
    ask(&mut line, request(1), at(100_000));
    let changes = line.drain().0;
    assert!(changes.iter().all(|change| !matches!(change, Change::Record(_))));
    let Some(Change::RunState(run_state)) = changes.last() else { panic!("no run state") };
    assert!(!run_state.is_hidden && run_state.workday.shift.is_some() && line.next_seq() == 2);
}

#[test]
fn a_stored_zone_that_is_gone_closes_the_line_and_says_so() {
    let mut settings = two_shifts();
    Arc::make_mut(settings.calendar.as_mut().unwrap()).zone = Zone::recall("Atlantis/Port".into());
    let mut line = line(settings);
    assert_eq!(stream(&mut line, 0..200, |second| second), [0; 0]);
    assert!(line.warnings().any(|warning| warning.contains("no data for the zone Atlantis/Port")));
    line.resume_for(Duration::from_secs(30), at(200_000));
    assert_eq!(stream(&mut line, 200..300, |second| second), [200, 220]);
}

#[test]
fn the_past_of_a_shift_counts_at_the_takt_that_it_had() {
    let mut line = line(two_shifts());
    assert_eq!(stream(&mut line, 0..124, |second| second), [100, 120]);
    let faster = Settings { takt: Some(Duration::from_secs(10)), ..two_shifts() };
    line.edit(faster, at(123_000));
    serve(&mut line, at(123_000));
    assert_eq!([123_001, 200_000].map(|end_ms| line.due_in_shift(end_ms)), [Some(2), Some(9)]);
    assert_eq!(stream(&mut line, 124..200, |second| second), [130, 140, 152, 162, 172, 182, 192]);
    assert_eq!(line.due_in_shift(199_001), Some(9));
}

#[test]
fn planned_times_hold_still_though_the_wall_clock_is_read_in_milliseconds() {
    // The takt divides both stretches of the early shift, so a beat falls on the end of each.
    let mut line = line(Settings { takt: Some(Duration::from_secs(2)), ..two_shifts() });
    let moment =
        |micros: u64| Moment { steady: Duration::from_micros(micros), wall_ms: micros / 1_000 };
    ask(&mut line, request(1), moment(100_000_100));
    let planned = |micros| Vec::from_iter(line.start_times(60, moment(micros)));
    assert_eq!(planned(100_000_100)[23..25], [148_000, 152_000]);
    for micros in (100_000_100..101_900_000).step_by(100_300) {
        assert_eq!(planned(micros), planned(100_000_100), "{micros}");
    }
}
