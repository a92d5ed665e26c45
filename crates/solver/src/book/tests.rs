//! Seeded books, against the plain meaning of each term and against every arrangement.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use levelfeed_model::{Mix, Rule, RuleKind, Selector, Value, Variant, Weight};

use super::{HORIZON_ITEMS, Planned, Queue, Row, quick, search};
use crate::Stretch;
use crate::random::Random;
use crate::rules::{self, Shape, advance};

const TAKT_MS: u64 = 10_000;

struct Case {
    queue: Queue,
    mix: Mix,
}

impl fmt::Debug for Case {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for Row { reference, import, due_ms, first_slot, urgency, pin, group, allowance, .. } in
            &self.queue.rows
        {
            let terms = (import, due_ms, first_slot, urgency, pin, group, allowance);
            writeln!(out, "{reference}: {terms:?}")?;
        }
        Ok(())
    }
}

fn row(number: usize, colour: usize, has_roof: bool) -> Row {
    let attributes =
        [("colour".into(), Value::Whole(colour as i64)), ("roof".into(), Value::Flag(has_roof))];
    let variant = Variant {
        product: format!("p{}", colour % 2),
        attributes: attributes.into_iter().collect(),
    };
    Row {
        reference: number.to_string().into(),
        variant: Arc::new(variant),
        count: 1,
        import: 1,
        share: 0.5..0.5,
        due_ms: None,
        weight: Weight::default(),
        first_slot: 0,
        urgency: 0,
        pin: None,
        group: None,
        is_in_lot: false,
        allowance: 100,
        is_changed: false,
    }
}

impl Case {
    fn of(rows: Vec<Row>, rules: Vec<Rule>) -> Self {
        let mut queue = Queue { rows, is_lateness_first: true, ..Queue::default() };
        queue.ends_ms = Some((1..=queue.items() as u64).map(|nth| nth * TAKT_MS).collect());
        Self { queue, mix: Mix { rules, effort: 1, ..Mix::default() } }
    }

    fn draw(random: &mut Random, len: usize, imports: usize) -> Self {
        let allowance = random.below(len / 4 + 2) as u64;
        let mut rows: Vec<Row> = Vec::new();
        for number in 0..len {
            let mut row = row(number, random.below(3), random.below(3) == 0);
            (row.import, row.allowance) = ((number * imports / len) as u64, allowance);
            row.share = random.below(100) as f32 / 100.0..1.0;
            if random.below(2) == 0 {
                row.due_ms = Some((1 + random.below(len + 2)) as u64 * TAKT_MS - 3_000);
                row.weight = Weight { thousandths: 500 * random.below(7) as u64 };
            }
            match (random.below(8), rows.last_mut()) {
                (0, Some(last)) if last.import == row.import => {
                    row.group = Some(*last.group.get_or_insert(number as u32));
                    (row.first_slot, row.urgency) = (last.first_slot, last.urgency);
                }
                (1, _) => row.first_slot = random.below(number + 1) as u32,
                (2, _) if random.below(len / 4 + 1) == 0 => row.urgency = 1,
                _ => {}
            }
            rows.push(row);
        }
        if random.below(3) == 0 {
            rows[random.below(len)].pin = Some(random.below(len) as u32);
        }
        let limit = RuleKind::Limit {
            selector: Selector::parse("roof"),
            at_least: None,
            at_most: Some(1),
            per: 3,
        };
        let batch = RuleKind::Batch {
            attribute: "colour".into(),
            min_run: None,
            max_run: Some(2 + len / 20),
        };
        let rule =
            |(priority, kind): (u32, RuleKind)| Rule { name: kind.default_name(), priority, kind };
        Self::of(rows, [(1, limit), (2, batch)].map(rule).into())
    }

    fn searched(&self) -> Vec<u32> {
        let found =
            search(&self.queue, &self.mix, &Stretch::default(), false, &AtomicBool::new(false));
        order_of(&found.unwrap())
    }

    fn quick(&self) -> Vec<u32> {
        order_of(&quick(&self.queue, &self.mix, &Stretch::default()))
    }

    /// The first of the things that must hold, and does not.
    fn fault(&self, order: &[u32]) -> Option<&'static str> {
        let rows: Vec<_> = order.iter().map(|&row| self.queue.row(row)).collect();
        let is_pinned = |row: &Row| {
            rows.iter().any(|it| {
                it.pin.is_some()
                    && (it.reference == row.reference
                        || (row.group.is_some() && it.group == row.group))
            })
        };
        for (slot, row) in rows.iter().enumerate() {
            let of_group = |other: &&&Row| row.group.is_some() && other.group == row.group;
            let earlier_members = rows[..slot].iter().filter(of_group).count();
            let passers = rows[(row.first_slot as usize).min(slot)..slot].iter().filter(|other| {
                let is_sooner = other.due_or_never() < row.due_or_never();
                other.import > row.import && !is_sooner && other.urgency == 0 && !is_pinned(other)
            });
            if slot < row.first_slot as usize {
                return Some("not_before");
            } else if earlier_members > 0 && rows[slot - 1].group != row.group {
                return Some("together");
            } else if passers.count() as u64 > row.allowance && !is_pinned(row) && !self.has_pin() {
                return Some("overtake");
            }
        }
        None
    }

    fn has_pin(&self) -> bool {
        self.queue.rows.iter().any(|row| row.pin.is_some())
    }

    /// Missed pins, the items past `max_run`, lateness, and then each rule.
    fn costs(&self, order: &[u32]) -> [u64; 5] {
        let rows = || (0..).zip(order).map(|(slot, &row): (u64, _)| (slot, self.queue.row(row)));
        let missed =
            rows().filter(|(slot, row)| row.pin.is_some_and(|pin| u64::from(pin) != *slot));
        let lateness = rows().map(|(slot, row)| {
            let late_ms = ((slot + 1) * TAKT_MS).saturating_sub(row.due_or_never());
            (late_ms as f64 / 1e3 * row.weight.number()).ceil() as u64
        });
        let items: Stretch = rows().map(|(_, row)| &*row.variant).collect();
        let verdicts = rules::verdicts(&self.mix.rules, &Stretch::default(), &items, Shape::Order);
        [
            missed.count() as u64,
            verdicts[1].overrun,
            lateness.sum(),
            verdicts[0].cost,
            verdicts[1].cost,
        ]
    }
}

/// A row's ref is its place.
fn order_of(planned: &Planned) -> Vec<u32> {
    planned.assignment.iter().map(|(reference, _)| reference.parse().unwrap()).collect()
}

#[test]
fn a_small_book_gets_the_best_of_all_its_arrangements() {
    let mut random = Random::new(1);
    for _ in 0..400 {
        let len = 2 + random.below(5);
        let mut case = Case::draw(&mut random, len, 1);
        case.queue.rows.iter_mut().for_each(|row| row.urgency = 0);
        let (mut order, mut best): (Vec<_>, _) = ((0..len as u32).collect(), [u64::MAX; 5]);
        loop {
            if case.fault(&order).is_none() {
                best = best.min(case.costs(&order));
            }
            if !advance(&mut order) {
                break;
            }
        }
        let found = case.searched();
        // A pin that cannot be met is still kept as near as it can be, whatever that costs.
        let compared = if best[0] == 0 { best.len() } else { 1 };
        assert_eq!(case.fault(&found), None, "{found:?} {case:?}");
        assert_eq!(case.costs(&found)[..compared], best[..compared], "{found:?} {case:?}");
    }
}

#[test]
fn every_plan_has_each_item_once_and_keeps_to_its_terms() {
    let mut random = Random::new(2);
    for round in 0..150 {
        let (len, imports) = (5 + random.below(60), 1 + random.below(5));
        let mut case = Case::draw(&mut random, len, imports);
        if round % 3 == 0 {
            case.queue.ends_ms = None;
        }
        let first = case.queue.order();
        case.queue.planned = if round % 10 == 0 { case.searched() } else { case.quick() };
        case.queue.settled = len;
        for order in [first, case.queue.planned.clone(), case.quick()] {
            let mut sorted = order.clone();
            sorted.sort_unstable();
            assert_eq!(sorted, Vec::from_iter(0..len as u32));
            assert_eq!(case.fault(&order), None, "{order:?} {case:#?}");
        }
    }
}

#[test]
fn a_plan_that_is_on_time_is_kept_as_it_is() {
    let mut random = Random::new(3);
    for _ in 0..100 {
        let mut case = Case::draw(&mut random, 40, 3);
        case.queue.rows.iter_mut().for_each(|row| row.due_ms = None);
        case.queue.planned = case.quick();
        assert_eq!(case.queue.order(), case.queue.planned, "{case:#?}");
    }
}

#[test]
fn due_times_that_some_order_meets_are_met_past_the_horizon() {
    let (mut random, len) = (Random::new(4), 2 * HORIZON_ITEMS);
    let mut slots: Vec<_> = (0..len as u64).collect();
    (1..len).rev().for_each(|last| slots.swap(last, random.below(last + 1)));
    let dated = |(number, slot): (usize, &u64)| Row {
        import: (number * 3 / len) as u64,
        due_ms: Some((slot + 1 + random.below(30) as u64) * TAKT_MS),
        ..row(number, number % 5, false)
    };
    let mut case = Case::of(slots.iter().enumerate().map(dated).collect(), Vec::new());
    case.queue.planned = case.quick();
    let order = case.queue.order();
    assert_eq!((order.len(), case.queue.planned.len()), (len, HORIZON_ITEMS));
    assert_eq!(order[..HORIZON_ITEMS], case.queue.planned);
    assert_eq!(case.queue.lateness(&order), 0);
}

#[test]
fn with_no_takt_earlier_due_goes_first() {
    let mut case = Case::draw(&mut Random::new(5), 50, 2);
    case.queue.ends_ms = None;
    for row in &mut case.queue.rows {
        (row.first_slot, row.urgency, row.pin, row.group) = (0, 0, None, None);
    }
    assert!(case.searched().is_sorted_by_key(|&row| case.queue.row(row).due_or_never()));
}

#[test]
fn urgent_rows_go_first_and_those_that_are_alike_as_they_came() {
    let mut rows: Vec<_> = (0..60).map(|number| row(number, number % 3, false)).collect();
    (rows[50].urgency, rows[40].urgency) = (2, 1);
    let order = Case::of(rows, Vec::new()).searched();
    assert_eq!(order[..2], [50, 40]);
    let mut by_colour: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
    order[2..].iter().for_each(|&row| by_colour.entry(row % 3).or_default().push(row));
    assert!(by_colour.values().all(|rows| rows.is_sorted()), "{order:?}");
}

#[test]
fn rows_that_come_back_are_spread_over_the_plan() {
    let mut rows: Vec<_> =
        (0..100).map(|number| row(number, usize::from(number < 10), false)).collect();
    rows[..10].iter_mut().for_each(|row| row.is_changed = true);
    let mut case = Case::of(rows, Vec::new());
    case.queue.planned = (10..100).collect();
    let tens = case
        .queue
        .order()
        .chunks(10)
        .map(|ten| ten.iter().filter(|&&row| row < 10).count())
        .collect::<Vec<_>>();
    assert_eq!(tens, [1; 10]);
}

#[test]
fn a_pin_among_groups_is_met_whenever_some_of_them_fill_the_room_before_it() {
    let mut random = Random::new(6);
    for _ in 0..200 {
        let lengths: Vec<_> = (0..8).map(|_| 1 + random.below(7)).collect();
        let pin: usize = lengths.iter().filter(|_| random.below(2) == 0).sum();
        let mut rows = vec![Row { pin: Some(pin as u32), ..row(0, 0, false) }];
        for (group, &length) in (1..).zip(&lengths) {
            for number in rows.len()..rows.len() + length {
                rows.push(Row { group: Some(group), ..row(number, number % 3, false) });
            }
        }
        let case = Case::of(rows, Vec::new());
        let order = case.quick();
        assert_eq!((order[pin], case.fault(&order)), (0, None), "{lengths:?} {order:?}");
    }
}

#[test]
fn other_rules_leave_an_item_time_to_spare() {
    let mut case = Case::draw(&mut Random::new(7), 300, 1);
    for (number, own) in case.queue.rows.iter_mut().enumerate() {
        let due_ms = Some((number as u64 + 40) * TAKT_MS);
        *own = Row { due_ms, ..row(number, number % 7, false) };
    }
    let spare = |(slot, &row): (u32, &u32)| row + 39 - slot;
    let least = (0..).zip(&case.searched()).skip(200).map(spare).min();
    assert!(least >= Some(rules::SPARE_SLOTS), "{least:?}");
}
