//! Reports on days that are lived in virtual time.

use std::time::Duration;

use levelfeed_line::Moment;
use levelfeed_protocol::{Envelope, LineStatus, Report, parse_timestamp};
use levelfeed_solver::random::Random;
use serde_json::{Value, json};

use crate::daemon::job::{Job, Reply};
use crate::daemon::simulation::test_line::{ID, TestLine};
use crate::daemon::simulation::test_store::TestStore;

const CALENDAR: &str = "calendar = 'plant'\n[calendar.plant]\nzone = 'Europe/Berlin'
    [[calendar.plant.shift]]\nname = 'day'\ndays = ['mon-sun']\nfrom = '06:00'\nto = '14:00'\nbreaks = ['09:00-09:30']
    [[calendar.plant.shift]]\nname = 'night'\ndays = ['mon-sun']\nfrom = '22:00'\nto = '06:00'";
const MIX: &str = "products = { A = 3, B = 1 }";

struct Days(TestLine);

impl Days {
    fn from(time: &str, settings: &str) -> Self {
        let now = Moment { steady: Duration::ZERO, wall_ms: parse_timestamp(time).unwrap() };
        let mut days = Self(TestLine::on(TestStore::empty(), now));
        days.edit(settings);
        days
    }

    fn edit(&mut self, settings: &str) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("levelfeed.toml");
        std::fs::write(&path, format!("[line.a]\n{settings}")).unwrap();
        let settings = levelfeed_config::load(&path).config.unwrap().lines.remove("a").unwrap();
        self.0.ask(Job::Edit(Box::new(settings)));
    }

    fn at(&mut self, time: &str) -> &mut Self {
        self.pass(parse_timestamp(time).unwrap() - self.0.now.wall_ms)
    }

    fn pass(&mut self, ms: u64) -> &mut Self {
        self.0.now.wall_ms += ms;
        self.0.now.steady += Duration::from_millis(ms);
        self.0.ask(Job::Tick);
        self
    }

    fn ask(&mut self, request: Value) -> Reply {
        self.0
            .ask(Job::Request(Envelope::parse(request.to_string().as_bytes()).request.unwrap().op))
    }

    fn op(&mut self, op: &str) {
        self.ask(json!({"op": op}));
    }

    fn report(&mut self, from: &str, to: &str, by: &str) -> Report {
        let mut reply = self.ask(json!({"op": "report", "from": from, "to": to, "by": by}));
        loop {
            match reply {
                Reply::ReportDraft(draft) => reply = self.0.ask(Job::ContinueReport(draft)),
                Reply::Report(report) => return *report,
                other => panic!("{other:?}"),
            }
        }
    }

    fn status(&mut self) -> LineStatus {
        let Reply::Described(json) = self.0.ask(Job::Describe) else { panic!("no status") };
        serde_json::from_str(json.get()).unwrap()
    }
}

/// Each row as its name, target, taken, done and scrapped.
fn rows(report: &Report) -> Vec<String> {
    let row = |row: &levelfeed_protocol::ReportRow| {
        let name = row.product.as_ref().or(row.shift.as_ref()).unwrap_or(&row.date);
        let it = &row.figures;
        format!("{name} {:?} {} {} {}", it.target, it.taken, it.done, it.scrapped)
    };
    report.rows.iter().map(row).collect()
}

#[test]
fn each_thing_counts_in_the_shift_in_which_it_happened() {
    let settings = format!("{MIX}\ntakt = '1m'\nstations = ['body', 'trim']\n{CALENDAR}");
    let mut days = Days::from("2027-01-04T05:00+01", &settings);
    let next = |name: &str| json!({"op": "next", "consumer": name});
    let ack = |name: &str, seq: u64| json!({"op": "ack", "consumer": name, "seq": seq});
    days.at("2027-01-04T13:59+01").ask(next("body"));
    days.ask(ack("body", 1));
    days.ask(next("trim"));
    days.at("2027-01-04T15:00+01").ask(ack("trim", 1));
    days.at("2027-01-05T01:00+01").ask(next("body"));
    days.ask(json!({"op": "scrap", "seq": 1}));
    days.at("2027-01-07T00:00+01");

    let by_shift = days.report("2027-01-04", "2027-01-04", "shift");
    let expected = ["day Some(450) 1 0 0", "2027-01-04 None 0 1 0", "night Some(480) 1 0 1"];
    assert_eq!(rows(&by_shift), expected);
    assert_eq!(by_shift.rows[2].end, "2027-01-05T06:00:00+01:00");
    assert_eq!(by_shift.rows[0].figures.stood_seconds["calendar"], 1_800.0);
    let by_day = days.report("2027-01-04", "2027-01-05", "day");
    assert_eq!(rows(&by_day), ["2027-01-04 Some(930) 1 1 0", "2027-01-05 Some(930) 1 0 1"]);
    let by_product = days.report("2027-01-04", "2027-01-05", "product");
    assert_eq!(rows(&by_product), ["A Some(1395) 2 1 1", "B Some(465) 0 0 0"]);
}

#[test]
fn a_later_edit_or_a_restart_does_not_rewrite_the_past() {
    let mut days = Days::from("2027-01-04T05:00+01", &format!("{MIX}\ntakt = '1m'\n{CALENDAR}"));
    days.at("2027-01-04T07:00+01").op("next");
    days.at("2027-01-05T12:00+01");
    let groupings = ["shift", "day", "hour", "product"];
    let monday =
        |days: &mut Days| groupings.map(|by| json!(days.report("2027-01-04", "2027-01-04", by)));
    let before = monday(&mut days);
    days.edit(&format!(
        "products = {{ C = 1 }}\ntakt = '7s'\n{}",
        CALENDAR.replace("14:00", "15:00").replace("Europe/Berlin", "America/Detroit")
    ));
    days.0 = days.0.restarted();
    days.at("2027-01-09T12:00+01");
    assert_eq!(monday(&mut days), before);
}

#[test]
fn a_shift_has_the_figures_of_status_through_edits_of_the_takt() {
    for seed in 0..20 {
        let mut random = Random::new(seed);
        let settings = |seconds: usize| format!("{MIX}\ntakt = '{seconds}s'\n{CALENDAR}");
        let mut days = Days::from("2027-01-04T06:20+01", &settings(58));
        for _ in 0..8 {
            days.pass(600_000 + random.below(2_400_000) as u64);
            if days.status().cause.is_none() {
                days.op("next");
            }
            days.edit(&settings(10 + random.below(300)));
            let (shift, report) =
                (days.status().shift.unwrap(), days.report("2027-01-04", "2027-01-04", "shift"));
            let own = &report.rows[0].figures;
            assert_eq!(
                (own.target, own.due, own.taken),
                (shift.target, shift.due, shift.taken),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn the_time_that_the_line_stood_goes_by_its_cause() {
    let order = format!("products = {{ A = 1 }}\norder = 'x'\n{CALENDAR}");
    let mut days = Days::from("2027-01-04T00:00+01", &order);
    days.at("2027-01-04T08:50+01").op("pause");
    days.at("2027-01-04T09:40+01").op("resume");
    days.at("2027-01-04T10:00+01").ask(json!({"op": "block", "match": "product=A"}));
    days.at("2027-01-04T10:05+01").ask(json!({"op": "unblock", "match": "product=A"}));
    days.at("2027-01-04T13:00+01").op("next");
    days.at("2027-01-04T14:00+01").ask(json!({"op": "resume", "for": "10m"}));
    days.at("2027-01-04T15:00+01");
    let total = days.report("2027-01-04", "2027-01-04", "hour").total;
    let minutes = |minutes: u32| f64::from(minutes * 60);
    let stood = json!({"calendar": minutes(80), "operator": minutes(20), "blocked": minutes(5), "idle": 0.0, "complete": minutes(70)});
    assert_eq!(json!(total.stood_seconds), stood);
    assert_eq!((total.target, total.taken, total.done), (None, 1, 1));
}

#[test]
fn a_day_on_which_the_clocks_change_has_its_true_hours() {
    let mut days = Days::from("2027-03-27T12:00+01", &format!("{MIX}\ntakt = '1m'\n{CALENDAR}"));
    assert_eq!(days.report("2027-03-28", "2027-03-28", "hour").rows.len(), 23);
    assert_eq!(days.report("2027-10-31", "2027-10-31", "hour").rows.len(), 25);
    assert_eq!(rows(&days.report("2027-03-27", "2027-03-27", "shift"))[1], "night Some(420) 0 0 0");
}

#[test]
fn it_says_what_the_history_lacks_and_a_sweep_keeps_the_conditions_in_force() {
    let mut days = Days::from("2027-01-04T07:00+01", &format!("{MIX}\ntakt = '1m'\n{CALENDAR}"));
    days.ask(json!({"op": "next", "consumer": "east"}));
    days.ask(json!({"op": "ack", "consumer": "east", "seq": 1}));
    days.at("2027-01-04T08:00+01").edit(&format!("{MIX}\ntakt = '2m'\n{CALENDAR}"));
    days.at("2027-01-08T07:00+01").op("next");
    let Reply::Needed(needed) = days.0.ask(Job::ExpireBefore(2)) else { panic!("no answer") };
    let kept_ms = parse_timestamp("2027-01-07T00:00Z").unwrap()..days.0.now.wall_ms;
    while days.0.store.expire(ID, &needed, kept_ms.clone()).unwrap() {}

    assert!(days.0.store.passes_from(ID, None, 1, 1).unwrap().is_empty());
    assert_eq!(days.0.store.conditions(ID, 0..kept_ms.end).unwrap().len(), 4);
    let lacking = "the history lacks seq 1 to 1, from before Fri 2027-01-08 07:00 Europe/Berlin";
    let week = days.report("2027-01-04", "2027-01-08", "day");
    let expired = "the oldest targets and standstills have left the history";
    assert_eq!(week.warnings, [lacking, expired]);
    assert_eq!(rows(&week)[..2], ["2027-01-04 None 0 0 0", "2027-01-05 Some(465) 0 0 0"]);
    assert_eq!(rows(&days.report("2027-01-08", "2027-01-08", "shift"))[0], "day Some(225) 1 1 0");
}

#[test]
fn a_first_calendar_leaves_the_days_before_it_as_they_were() {
    let mut days = Days::from("2027-01-02T12:00Z", MIX);
    days.at("2027-01-04T12:00Z").op("pause");
    days.at("2027-01-04T13:00Z").op("resume");
    days.at("2027-01-06T12:00Z");
    let before = json!(days.report("2027-01-03", "2027-01-04", "shift"));
    assert_eq!(before["total"]["stood_seconds"]["operator"], 3_600.0);
    days.edit(&format!("{MIX}\n{CALENDAR}"));
    assert_eq!(json!(days.report("2027-01-03", "2027-01-04", "shift")), before);
}

#[test]
fn no_item_is_missed_after_the_clock_is_put_back() {
    let mut days = Days::from("2027-01-04T23:50+01", &format!("{MIX}\n{CALENDAR}"));
    days.op("next");
    days.at("2027-01-05T00:01+01").ask(json!({"op": "next", "count": 100}));
    days.0.now.wall_ms -= 120_000;
    days.ask(json!({"op": "next", "count": 30}));
    days.at("2027-01-05T00:05+01").op("next");
    assert_eq!(rows(&days.report("2027-01-04", "2027-01-04", "day")), ["2027-01-04 None 31 31 0"]);
    let Reply::ReportDraft(running) = days.ask(json!({"op": "report"})) else {
        panic!("no report")
    };
    assert_eq!(
        running.report.rows()[1].0.span.start,
        parse_timestamp("2027-01-04T22:00+01").unwrap()
    );
}
