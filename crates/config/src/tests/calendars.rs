//! Calendars, from their text to the instants at which a line is open.

use std::sync::Arc;

use levelfeed_line::calendar::{Calendar, Forecast, Timetable};
use levelfeed_protocol::{parse_timestamp, timestamp};

use super::*;

const LINE: &str = "[line.a]\nproducts = { A = 1 }\ncalendar = \"plant\"\n";
const DAILY: &str = "days = 'mon-sun'";

/// Each shift is the inside of a TOML table.
fn text(zone: &str, holidays: &str, shifts: &[&str]) -> String {
    let shifts = shifts.iter().map(|it| format!("[[calendar.plant.shift]]\n{it}\n"));
    let shifts = shifts.collect::<String>().replace("; ", "\n");
    format!("{LINE}[calendar.plant]\nzone = {zone:?}\nholidays = [{holidays}]\n{shifts}")
}

fn calendar(zone: &str, holidays: &str, shifts: &[&str]) -> Arc<Calendar> {
    toml(text(zone, holidays, shifts)).unwrap().lines["a"].calendar.clone().unwrap()
}

fn berlin(holidays: &str, shifts: &[&str]) -> Timetable {
    timetable(calendar("Europe/Berlin", holidays, shifts))
}

fn timetable(calendar: Arc<Calendar>) -> Timetable {
    Timetable { calendar: Some(calendar), ..Timetable::default() }
}

fn ms(utc: &str) -> u64 {
    parse_timestamp(&format!("{utc}Z")).unwrap()
}

/// The first stretches in which the line is open, as `03-27 21:00..03-28 04:00` in UTC.
fn open(timetable: &Timetable, from: &str, count: usize) -> Vec<String> {
    let brief = |ms| timestamp(ms)[5..16].replace('T', " ");
    let open = timetable.phases(ms(from)).filter(|phase| phase.is_open).take(count);
    open.map(|phase| format!("{}..{}", brief(phase.span.start), brief(phase.span.end))).collect()
}

/// The first items' times of day, in UTC.
fn times(timetable: Timetable, from: &str, count: usize) -> String {
    let forecast = Forecast::of_new_line(timetable, ms(from));
    let times: Vec<_> = forecast.times(std::iter::repeat_n(Default::default(), count)).collect();
    for (place, &time) in (0..).zip(&times) {
        assert_eq!(forecast.time_of(place, Duration::MAX), Some(time));
    }
    times.iter().map(|&time| timestamp(time)[11..16].to_owned()).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_night_is_an_hour_shorter_in_spring_and_longer_in_autumn() {
    let nights = berlin("", &[&format!("{DAILY}; from = '22:00'; to = '06:00'; takt = '60s'")]);
    assert_eq!(open(&nights, "2027-03-27T12:00", 1), ["03-27 21:00..03-28 04:00"]);
    assert_eq!(open(&nights, "2027-10-30T12:00", 1), ["10-30 20:00..10-31 05:00"]);
    for (night, hours) in [("2027-03-27T23:00", 7), ("2027-10-30T23:00", 9)] {
        let instance = nights.phase_at(ms(night)).instance.unwrap();
        assert_eq!(instance.beats_within(0..u64::MAX, Duration::from_secs(60)), hours * 60);
    }
}

#[test]
fn a_skipped_time_is_the_end_of_the_gap_and_a_repeated_one_the_first() {
    let early = berlin("", &[&format!("{DAILY}; from = '02:30'; to = '05:00'")]);
    assert_eq!(open(&early, "2027-03-27T12:00", 1), ["03-28 01:00..03-28 03:00"]);
    assert_eq!(open(&early, "2027-10-30T12:00", 1), ["10-31 00:30..10-31 04:00"]);

    let in_gap = berlin("", &[&format!("{DAILY}; from = '02:10'; to = '02:50'")]);
    assert_eq!(open(&in_gap, "2027-03-27T12:00", 1), ["03-29 00:10..03-29 00:50"]);
    let once = ["10-31 00:10..10-31 00:50", "11-01 01:10..11-01 01:50"];
    assert_eq!(open(&in_gap, "2027-10-30T12:00", 2), once);

    let night =
        berlin("", &[&format!("{DAILY}; from = '22:00'; to = '6:00'; breaks = '2:00-2:30'")]);
    assert_eq!(open(&night, "2027-03-27T12:00", 1), ["03-27 21:00..03-28 04:00"]);
}

#[test]
fn a_day_may_have_no_midnight_or_be_skipped_whole() {
    let days =
        |zone| timetable(calendar(zone, "", &[&format!("{DAILY}; from = '0:00'; to = '8:00'")]));
    // Santiago went from 23:59 to 01:00 on 3 September 2023, and Samoa had no 30 December 2011.
    let short =
        ["09-02 04:00..09-02 12:00", "09-03 04:00..09-03 11:00", "09-04 03:00..09-04 11:00"];
    assert_eq!(open(&days("America/Santiago"), "2023-09-02T00:00", 3), short);
    let mut instances = days("Pacific/Apia").calendar.unwrap().instances(ms("2011-12-29T00:00"));
    let dates = [(); 2].map(|()| instances.next().unwrap().date.to_string());
    assert_eq!(dates, ["2011-12-29", "2011-12-31"]);
}

#[test]
fn a_shift_goes_by_the_date_that_it_starts_on() {
    let night = "days = 'mon-fri'; from = '22:00'; to = '06:00'; breaks = ['02:00-02:30']";
    let christmas = berlin("2026-12-24, '2026-12-25'", &[night]);
    let around_two_holidays =
        ["12-23 21:00..12-24 01:00", "12-24 01:30..12-24 05:00", "12-28 21:00..12-29 01:00"];
    assert_eq!(open(&christmas, "2026-12-23T12:00", 3), around_two_holidays);
    assert!(christmas.phase_at(ms("2026-12-19T04:59:59.999")).is_open, "Friday's, on Saturday");
    assert!(!christmas.phase_at(ms("2026-12-19T05:00")).is_open);
    assert!(!christmas.phase_at(ms("2026-12-21T03:00")).is_open, "Sunday has none");
    assert!(christmas.phase_at(ms("2026-12-21T21:00")).is_open);

    // On a working day this would overlap the night.
    let overtime = "dates = [2026-12-24]; from = '20:00'; to = '24:00'";
    let worked = berlin("2026-12-24, 2026-12-25", &[night, overtime]);
    assert_eq!(open(&worked, "2026-12-24T12:00", 1), ["12-24 19:00..12-24 23:00"]);
}

#[test]
fn shifts_round_the_clock_never_close_and_keep_their_beat() {
    let shift = |from, to, takt| format!("{DAILY}; from = '{from}'; to = '{to}'; takt = '{takt}'");
    let three =
        [shift("22:00", "6:00", "3h"), shift("6:00", "14:00", "5h"), shift("14:00", "22:00", "4h")];
    let three = berlin("", &three.each_ref().map(String::as_str));
    let whole_days = [("00:00", "24:00"), ("06:00", "06:00"), ("24:00", "24:00")];
    let whole_days = whole_days.map(|(from, to)| berlin("", &[&shift(from, to, "1h")]));
    for timetable in whole_days.iter().chain([&three]) {
        let mut reached = ms("2027-01-01T00:00");
        for phase in timetable.phases(reached).take(1_200) {
            assert!(phase.is_open && phase.span.start == reached, "{phase:?}");
            reached = phase.span.end;
        }
    }
    assert_eq!(times(three, "2027-01-04T05:00", 7), "05:00 10:00 15:00 19:00 23:00 02:00 05:00");
}

#[test]
fn the_first_item_after_a_standstill_is_due_as_the_line_opens() {
    let shift =
        format!("{DAILY}; from = '7:00'; to = '9:00'; breaks = ['8:00-8:05']; takt = '25m'");
    let mut day = berlin("", &[&shift]);
    let expected = "06:00 06:25 06:50 07:05 07:30 07:55 06:00";
    assert_eq!(times(day.clone(), "2027-01-04T01:00", 7), expected);
    let instance = day.phase_at(ms("2027-01-04T07:02")).instance.unwrap();
    assert_eq!(instance.beats_within(0..u64::MAX, Duration::from_secs(1_500)), 6);

    day.overtime = ms("2027-01-04T07:40")..ms("2027-01-04T08:46");
    assert_eq!(times(day, "2027-01-04T07:55", 4), "07:55 08:20 08:45 06:00");
}

#[test]
fn a_calendar_may_never_open_again() {
    let once =
        berlin("", &["dates = [2026-12-19, 9000-01-01]; from = '6:00'; to = '7:00'; takt = '40m'"]);
    assert_eq!(times(once.clone(), "2026-01-01T00:00", 9), "05:00 05:40 05:00 05:40");
    assert_eq!(once.next_open(ms("9000-01-01T06:00")), None);
    assert!(
        !berlin("", &[&format!("{DAILY}; from = '6:00'; to = '7:00'")]).phase_at(u64::MAX).is_open
    );
}

#[test]
fn days_and_times_are_read_as_people_type_them() {
    let read = |zone, shift: &str| calendar(zone, "", &[shift]);
    let plain =
        "days = ['mon', 'tue', 'sun']; from = '06:00'; to = '14:30'; breaks = ['12:00-12:30']";
    for shift in [
        "days = ['Mon', 'tuesday', 'SUNDAY']; from = '6:00'; to = 14:30:00; breaks = ['12:00 – 12:30']",
        "days = 'Sun-Tues'; from = 06:00; to = '2:30 PM'; breaks = '12pm-12:30pm'",
        "days = ['Mo, Tu', 'Sun.', 'mon']; from = '6am'; to = ' 14.30 '; breaks = ['12:00:00-12:30']",
    ] {
        assert_eq!(read("europe/berlin", shift), read("Europe/Berlin", plain), "{shift}");
    }
}

#[test]
fn a_mistake_in_a_calendar_is_refused_with_its_place() {
    let day = "name = 'day'; days = 'mon-fri'; from = '6:00'; to = '14:00'";
    let with = |more: &str| text("UTC", "", &[&format!("{day}; {more}")]);
    let changed = |old, new| text("UTC", "", &[&day.replace(old, new)]);
    let beside = |other| text("UTC", "", &[day, other]);
    let mut configs = Vec::from(
        [
            "Europe/Berln",
            "Berlin",
            "America/New York",
            "Europa/Berlin",
            "UTC+1",
            "Mars/Olympus",
            "",
        ]
        .map(|zone| text(zone, "", &[day])),
    );
    configs.extend(
        ["2026-12-24T06:00:00", "'24.12.2026'", "'2026-02-30'", "24"]
            .map(|it| text("UTC", it, &[day])),
    );
    configs.extend([
        text("UTC", "", &[]),
        text("UTC", "", &[day; 101]),
        with("").replace("zone = \"UTC\"", ""),
        with("").replace("\"plant\"", "\"plnat\""),
        with("").replace("calendar.plant", "calendar"),
        LINE.into(),
        format!("calendar = 'plant'\n{LINE}"),
        changed("mon-fri", "mondya"),
        changed("mon-fri", "t"),
        changed("'mon-fri'", "[]"),
        changed("'6:00'", "6"),
        changed("6:00", "6:5"),
        changed("14:00", "24:01"),
        changed("to =", "until ="),
        with("holidays = [2026-12-24]"),
        with("takt = '0s'"),
        with("breaks = ['9:00']"),
        with("breaks = ['9:00-9:00']"),
        with("breaks = ['9:30-9:00']"),
        with("breaks = ['1:00-1:30pm']"),
        with("breaks = ['13:45-14:15']"),
        with("breaks = ['9:00-9:30', '9:15-9:45']"),
        with("breaks = ['6:00-9:00', '9:00-14:00']"),
        beside("days = 'fri'; from = '13:59'; to = '22:00'"),
        beside("days = 'sun'; from = '22:00'; to = '6:01'"),
        beside("dates = [2026-12-20]; from = '22:00'; to = '7:00'"),
    ]);
    let errors: Vec<_> = configs.iter().map(|config| toml(config).unwrap_err()).collect();
    insta::assert_snapshot!(errors.join("\n"));
}

#[test]
fn an_unused_calendar_and_a_lone_shift_with_no_takt_are_warnings() {
    let paced = "days = 'sat'; from = '6:00'; to = '14:00'; takt = '1m'";
    let unpaced = "name = 'extra'; days = 'sun'; from = '6:00'; to = '14:00'";
    let warnings = |text: String| toml(text).unwrap().warnings.join("\n");
    assert_eq!(warnings(text("UTC", "", &[paced])) + &warnings(text("UTC", "", &[unpaced])), "");
    assert!(
        warnings(text("UTC", "", &[paced, unpaced])).contains("nor shift \"extra\" has a takt")
    );
    let unused = text("UTC", "", &[paced]).replace("calendar = \"plant\"", "");
    assert!(warnings(unused).starts_with("levelfeed.toml:4:11: no line uses calendar \"plant\""));
    assert_eq!(toml("[line.a.products]\ncalendar = 2").unwrap().lines["a"].mix.total(), 2);
}

#[test]
fn a_zone_that_is_only_an_offset_is_a_warning_and_an_abbreviation_leads_to_its_place() {
    let doubt = |name| {
        levelfeed_line::calendar::Zone::find(name).map(|zone| zone.doubt().unwrap_or_default())
    };
    assert!(doubt("Etc/GMT+1").unwrap().contains("is UTC-01:00"));
    assert!(doubt("GMT").unwrap().contains("no summer time"));
    assert!(doubt("EST").is_ok_and(|it| it.contains("America/New_York")));
    assert!(doubt("JST").unwrap_err().to_string().contains("\"Asia/Tokyo\""));
    assert_eq!(["UTC", "Asia/Tokyo"].map(|name| doubt(name).unwrap()), ["", ""]);
}
