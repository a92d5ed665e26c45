//! An owner and its store, job by job.

use std::time::Duration;

use levelfeed_line::{Line, Moment, Settings};
use levelfeed_model::{ListedRow, Mix, OrderList, Variant};
use levelfeed_protocol::{Envelope, ErrorCode};
use levelfeed_store::Batch;

use crate::daemon::handle::{ReplyTo, new_ticket};
use crate::daemon::job::{Job, Reply};
use crate::daemon::simulation::test_line::{ID, LINE, TestLine};
use crate::daemon::simulation::test_store::TestStore;

const NOW: Moment = Moment { steady: Duration::ZERO, wall_ms: 1_000_000 };
const HISTORY_MS: u64 = 1_000_000;
/// What was taken at [`NOW`] has left the history by then.
const LATER: Moment = Moment { wall_ms: NOW.wall_ms + 2 * HISTORY_MS, ..NOW };

fn mix() -> Settings {
    Settings { mix: Mix::of([("A", 2), ("B", 1)]), ..Settings::default() }
}

fn list(refs: &[&str]) -> Settings {
    let variant = Variant { product: "A".into(), attributes: Default::default() };
    let rows = refs.iter().map(|&it| ListedRow { reference: it.into(), variant: 0, count: 1 });
    let list = Some(OrderList::new([variant].into(), rows.collect()).into());
    let mix = Mix { list, ..Mix::of([("A", refs.len() as u64)]) };
    Settings { mix, order: Some("x".into()), ..Settings::default() }
}

fn request(fields: &str) -> Job {
    Job::Request(Envelope::parse(format!("{{{fields}}}").as_bytes()).request.unwrap().op)
}

impl TestLine {
    fn with(settings: Settings) -> Self {
        let mut line = Self::on(TestStore::empty(), NOW);
        line.edit(settings);
        line
    }

    fn edit(&mut self, settings: Settings) {
        self.ask(Job::Edit(Box::new(settings)));
    }

    fn request(&mut self, fields: &str) -> Reply {
        self.ask(request(fields))
    }

    fn take(&mut self, more_fields: &str) -> Vec<u64> {
        let Reply::Items(items) = self.request(&format!(r#""op":"next"{more_fields}"#)) else {
            panic!("no items")
        };
        items.into_iter().flat_map(|delivery| delivery.span.seqs).collect()
    }

    /// Returns whether there was anything to delete.
    fn delete_some(&mut self) -> bool {
        let kept_ms = self.now.wall_ms - HISTORY_MS..self.now.wall_ms;
        let end = self.store.end_of_old_items(ID, kept_ms.clone()).unwrap();
        let Reply::Needed(needed) = self.ask(Job::ExpireBefore(end)) else { panic!("no needs") };
        self.store.expire(ID, &needed, kept_ms).unwrap()
    }

    /// Returns how many deletions it took.
    fn sweep(&mut self, now: Moment) -> usize {
        self.now = now;
        (0..).take_while(|_| self.delete_some()).count()
    }

    fn seqs_of(&self, reference: &str) -> Vec<u64> {
        self.store.seqs_of_ref(ID, reference, 1..10_000, 100).unwrap()
    }

    fn events(&self) -> usize {
        self.store.events(ID, 1..10_000).unwrap().0.len()
    }
}

#[test]
fn no_reply_leaves_before_its_batch_is_stored() {
    let mut line = TestLine::with(mix());
    let mut answer = line.submit(request(r#""op":"next""#));
    assert!(answer.try_recv().is_err() && line.owner.subscribe().borrow().next_seq == 1);
    assert_eq!(line.restarted().take(""), [1]);
    line.commit();
    assert!(answer.try_recv().is_ok() && line.owner.subscribe().borrow().next_seq == 2);
    assert_eq!(line.restarted().take(""), [2]);
}

#[test]
fn an_ack_that_is_repeated_within_a_batch_finds_its_take_in_the_store() {
    let mut line = TestLine::with(mix());
    let ack = r#""op":"ack","consumer":"east","seq":1"#;
    let jobs = [r#""op":"next","consumer":"east""#, ack, ack];
    let answers = jobs.map(|fields| line.submit(request(fields)));
    line.commit();
    assert!(answers.into_iter().all(|mut answer| answer.try_recv().unwrap().is_ok()));
}

#[test]
fn a_taker_that_has_left_takes_nothing_but_its_ack_counts() {
    let mut line = TestLine::with(Settings { takt: Some(Duration::from_secs(60)), ..mix() });
    line.take(r#","consumer":"east""#);
    drop(line.submit(request(r#""op":"next""#)));
    line.now.steady += Duration::from_secs(60);
    let (gone, _) = ReplyTo::new(new_ticket(), None);
    line.owner.run(request(r#""op":"next","consumer":"east","ack":1"#), gone, line.now).unwrap();
    line.ask(Job::Tick);
    assert_eq!(line.take(r#","consumer":"east""#), [2]);
}

#[test]
fn a_removed_line_tells_every_taker_and_refuses_a_request_that_was_on_its_way() {
    let mut line = TestLine::with(Settings { takt: Some(Duration::from_secs(60)), ..mix() });
    line.take("");
    let mut answers = Vec::from_iter((0..300).map(|_| line.submit(request(r#""op":"next""#))));
    line.ask(Job::Remove);
    answers.push(line.submit(request(r#""op":"insert","product":"A""#)));
    line.commit();
    for mut answer in answers {
        assert_eq!(answer.try_recv().unwrap().unwrap_err().code, ErrorCode::UnknownLine);
    }
}

#[test]
fn a_release_of_many_spans_is_whole_or_not_at_all_and_leaves_out_the_scrap() {
    let mut line = TestLine::with(mix());
    (0..100).for_each(|_| _ = line.request(r#""op":"insert","product":"A""#));
    let all = r#","count":110,"consumer":"east""#;
    let (held, scrapped) = (line.take(all), [4, 101, 103, 104, 110]);
    for seq in scrapped {
        line.request(&format!(r#""op":"scrap","seq":{seq},"remake":false"#));
    }
    let mut release = line.submit(request(r#""op":"release","consumer":"east""#));
    assert_eq!(line.restarted().take(all), held);
    line.commit();
    assert!(matches!(release.try_recv(), Ok(Ok(Reply::Released { items: 105 }))));
    let good = Vec::from_iter(held.into_iter().filter(|seq| !scrapped.contains(seq)));
    assert_eq!(line.restarted().take(r#","count":105"#), good);
}

#[test]
fn a_list_that_respells_a_made_row_is_refused() {
    let mut line = TestLine::with(list(&["0041", "0042"]));
    line.take("");
    let refused = line.try_ask(Job::Edit(Box::new(list(&["41", "42"])))).unwrap_err();
    assert!(refused.message.contains(r#""41" like "0041""#));
    assert_eq!(line.take(r#","count":9"#), [2]);
}

#[test]
fn firm_rows_are_counted_as_they_go_though_their_list_is_gone() {
    let refs = Vec::from_iter((0..1_000).map(|row| format!("R{row}")));
    let rows = list(&Vec::from_iter(refs.iter().map(String::as_str)));
    for is_restarted in [false, true] {
        let mut line = TestLine::with(Settings { frozen: 1_000, ..rows.clone() });
        line.take("");
        line.edit(mix());
        if is_restarted {
            line = line.restarted();
        }
        line.take(r#","count":1100"#);
        assert!(refs.iter().all(|reference| line.seqs_of(reference).len() == 1));
    }
}

#[test]
fn many_old_scraps_and_events_go_in_several_deletions() {
    let mut line = TestLine::with(mix());
    for seq in line.take(r#","count":600"#) {
        line.request(&format!(r#""op":"scrap","seq":{seq},"remake":false"#));
    }
    assert_eq!(line.sweep(NOW), 0);
    assert!(line.sweep(LATER) >= 4);
    assert!(line.events() == 0 && (1..=600).all(|seq| !line.store.is_scrapped(ID, seq).unwrap()));
}

#[test]
fn old_spans_go_in_several_deletions_until_only_the_held_are_left() {
    let mut line = TestLine::with(mix());
    let keys = Vec::from_iter((1..=60).map(|it| it.to_string()));
    for key in &keys {
        line.request(&format!(r#""op":"insert","product":"A","key":"{key}""#));
    }
    line.take(r#","count":4,"consumer":"east""#);
    line.take(r#","count":60"#);
    assert!(line.sweep(LATER) >= 3);
    let left = keys.iter().filter(|key| line.store.insert_by_key(ID, key).unwrap().is_some());
    assert_eq!(Vec::from_iter(left), ["1", "2", "3", "4"]);
    assert_eq!(line.restarted().take(r#","consumer":"east""#), [1, 2, 3, 4]);
}

#[test]
fn the_key_of_an_insert_that_a_restore_skipped_lasts_as_long_as_the_history() {
    let mut line = TestLine::with(mix());
    line.request(r#""op":"insert","product":"A","key":"rush""#);
    let mut restored = Line::new(line.store.load(&[ID]).unwrap().remove(0), NOW);
    restored.skip_to(5, None, NOW);
    let mut batch = Batch::new(ID, LINE);
    restored.drain().0.into_iter().for_each(|change| batch.add(change));
    line.store.append(&[batch]).unwrap();

    let mut line = line.restarted();
    for (now, is_known) in [(NOW, true), (LATER, false)] {
        line.sweep(now);
        assert_eq!(line.store.insert_by_key(ID, "rush").unwrap().is_some(), is_known);
    }
}

#[test]
fn events_from_a_clock_that_was_ahead_go_with_their_items() {
    let mut line = TestLine::with(mix());
    line.now.wall_ms *= 1_000;
    for op in [r#""op":"pause""#, r#""op":"resume""#].repeat(5) {
        line.request(op);
    }
    line.now = NOW;
    line.take("");
    line.sweep(NOW);
    assert!(line.events() >= 10);
    line.sweep(LATER);
    assert_eq!(line.events(), 0);
}

/// Makes 100 rows under each of more orders than a line remembers. One ref is its order's name.
fn with_old_orders() -> (TestLine, Vec<String>) {
    let mut line = TestLine::with(mix());
    // The line forgets the earliest, which are the last by their names.
    let orders = Vec::from_iter((10..70).rev().map(|number| format!("R{number}")));
    for order in &orders {
        let refs =
            Vec::from_iter((1..100).map(|row| format!("{order}-{row}")).chain([order.clone()]));
        let rows = list(&Vec::from_iter(refs.iter().map(String::as_str)));
        line.edit(Settings { order: Some(order.clone()), ..rows });
        line.take(r#","count":100"#);
    }
    (line, orders)
}

#[test]
fn the_refs_of_forgotten_orders_go_even_after_a_crash_in_the_sweep_of_a_removed_line() {
    let (mut line, orders) = with_old_orders();
    line.sweep(NOW);
    assert!(orders.iter().all(|order| line.seqs_of(order).len() == 1));

    line.ask(Job::Remove);
    line.now = LATER;
    line.delete_some();
    let mut line = line.restarted();
    let is_found =
        |line: &TestLine| line.store.has_old_history(ID, NOW.wall_ms + 1..LATER.wall_ms).unwrap();
    assert!(is_found(&line) && line.seqs_of(&orders[0]) == [100]);
    line.sweep(LATER);
    let remembered = line.owner.line().needed().orders;
    assert!(!is_found(&line) && !remembered.contains(&orders[0]));
    for order in &orders {
        assert_eq!(line.seqs_of(order).len() == 1, remembered.contains(order), "{order}");
    }
}

#[test]
fn the_ref_of_an_old_remake_goes_though_newer_ones_sort_before_it() {
    let mut line = TestLine::with(list(&["Z", "A"]));
    // Items 1 and 2 are Z and its remake. Item 3 is A, and each after it a remake of the last.
    line.take("");
    line.request(r#""op":"scrap","seq":1"#);
    line.take("");
    line.now = LATER;
    for seq in 3..20 {
        line.take("");
        line.request(&format!(r#""op":"scrap","seq":{seq}"#));
    }
    assert_eq!(line.seqs_of("Z"), [1, 2]);
    line.sweep(LATER);
    assert_eq!((line.seqs_of("Z"), line.seqs_of("A")), (vec![1], Vec::from_iter(3..20)));
}
