//! A line whose list is exported again and again, under takes, blocks, scrap, searches and crashes.
//! After each step, all that is to come must be just what the rows still ask for.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use crate::config::Config;
use crate::daemon::engine::{Engine, Query, Reply};
use crate::dispatch::{Moment, SearchJob, Settings, Span, Ticket};
use crate::protocol::{Op, Request};
use crate::sequence::random::Random;
use crate::sequence::rules::{Rule, RuleKind};
use crate::sequence::{ListedRow, Mix, OrderList, Selector, Value, Variant};
use crate::store::Store;

const LINE: &str = "assembly";
const STEPS: usize = 150;
/// Few enough for refs to come back, in the same order and in others.
const REFS: usize = 40;

#[derive(Clone, Debug, PartialEq)]
struct Row {
    reference: String,
    variant: Variant,
    count: u64,
}

#[derive(Clone, Debug, PartialEq)]
struct Seen {
    reference: String,
    variant: Variant,
    /// `None` for a remake.
    order: Option<String>,
}

/// What the line should know. A crash takes it back to the last commit.
#[derive(Clone, Default)]
struct Expected {
    order: String,
    rows: Vec<Row>,
    frozen: u64,
    has_rules: bool,
    blocks: BTreeSet<Selector>,
    taken: usize,
    /// The items that are taken or firm, from `seq` 1.
    fixed: Vec<Seen>,
}

struct Run {
    engine: Engine,
    random: Random,
    now: Moment,
    expected: Expected,
    searches: Vec<SearchJob>,
}

#[test]
fn no_row_is_lost_or_built_twice() {
    let taken = super::seeds().map(|seed| {
        println!("seed {seed}");
        simulate(seed)
    });
    assert!(taken.sum::<usize>() > 0);
}

/// Returns how many items were taken.
fn simulate(seed: u64) -> usize {
    let now = Moment { steady: Duration::ZERO, wall_ms: 1_000_000_000 };
    let engine = Engine::new(Store::in_memory(), String::new(), now).unwrap();
    let expected = Expected { order: "order 0".into(), ..Expected::default() };
    let mut run = Run { engine, random: Random::new(seed), now, expected, searches: Vec::new() };
    run.export();
    run.check();
    for _ in 0..STEPS {
        let committed = run.expected.clone();
        run.step();
        if run.random.below(8) == 0 {
            let engine = Engine::new(run.engine.crash().0, String::new(), run.now).unwrap();
            run = Run { engine, expected: committed, searches: Vec::new(), ..run };
        }
        run.check();
    }
    run.engine = Engine::new(run.engine.crash().0, String::new(), run.now).unwrap();
    run.check_history();
    run.expected.taken
}

impl Run {
    fn step(&mut self) {
        match self.random.below(12) {
            0..4 => self.export(),
            4..8 => self.take(),
            8 => self.block_or_unblock(),
            9 if self.expected.taken > 0 => {
                let seq = 1 + self.random.below(self.expected.taken) as u64;
                self.submit(Op::Scrap { seq, reason: None, remake: true });
            }
            10 => self.engine.draw_search(LINE),
            _ => {
                let Some(job) = self.searches.pop() else { return };
                self.engine.improve(LINE, job.run(&Default::default()));
            }
        }
        self.engine.work_off(self.now).unwrap();
        self.searches.extend(self.engine.drawn_searches().into_iter().filter_map(|(_, job)| job));
    }

    fn export(&mut self) {
        let Self { random, expected, .. } = self;
        if random.below(2) == 0 {
            let made = expected.made();
            expected.rows.retain(|row| made.get(&row.reference).is_none_or(|&it| it < row.count));
        }
        for _ in 0..random.below(8) {
            let row = any_row(random);
            expected.rows.retain(|old| old.reference != row.reference);
            if random.below(5) > 0 {
                expected.rows.insert(random.below(expected.rows.len() + 1), row);
            }
        }
        match random.below(12) {
            0 => expected.rows.reverse(),
            1 => expected.order = format!("order {}", random.below(3)),
            2 => expected.frozen = random.below(5) as u64,
            3 => expected.has_rules ^= true,
            _ => {}
        }
        let lines = [(LINE.into(), expected.settings())].into();
        let config = Config { history: Duration::from_secs(1 << 30), lines, warnings: Vec::new() };
        self.engine.configure(Ok(config), self.now).unwrap();
        self.engine.work_off(self.now).unwrap();
    }

    fn take(&mut self) {
        let count = 1 + self.random.below(5);
        let mut coming = self.ask_for_items(Op::Peek { count: count as u64 }).0;
        let Expected { taken, fixed, .. } = &mut self.expected;
        let firm = (fixed.len() - *taken).min(coming.len());
        *taken += coming.len();
        fixed.extend(coming.split_off(firm));
        self.submit(Op::Next { count: count as u64, consumer: None, ack: None, lane: None });
    }

    fn block_or_unblock(&mut self) {
        let Row { reference, .. } = any_row(&mut self.random);
        let selectors = [format!("ref={reference}"), "colour=1".into()];
        let new = Selector::parse(&selectors[self.random.below(2)]);
        let op = match self.expected.blocks.pop_first() {
            Some(selector) => Op::Unblock { selector, forget: false },
            None => {
                self.expected.blocks.insert(new.clone());
                Op::Block { selector: new, reason: None }
            }
        };
        self.submit(op);
    }

    fn check(&mut self) {
        let (coming, firm_end) = self.ask_for_items(Op::Peek { count: 1_000 });
        let Expected { taken, fixed, .. } = &self.expected;
        let (firm, open) = coming.split_at(fixed.len() - taken);
        assert_eq!(firm, &fixed[*taken..], "a firm item changed");

        let mut planned: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for item in open {
            let is_remake =
                |it: &Seen| it.reference == item.reference && it.variant == item.variant;
            match &item.order {
                Some(order) => assert_eq!(*order, self.expected.order),
                None => assert!(fixed.iter().any(is_remake), "a remake has no original"),
            }
            let refs = item.order.as_ref().map(|_| item.reference.clone());
            planned.entry(item.variant.clone()).or_default().extend(refs);
        }
        planned.retain(|_, refs| !refs.is_empty());
        assert_eq!(planned, self.expected.left(), "a row is lost, doubled or out of turn");
        let newly_firm = firm_end as usize - 1 - fixed.len();
        self.expected.fixed.extend_from_slice(&open[..newly_firm]);
    }

    /// From the disk alone, where old plans have only the refs that went out.
    fn check_history(&mut self) {
        let taken = self.expected.fixed[..self.expected.taken].to_vec();
        for (seq, item) in (1..).zip(&taken) {
            let Reply::Replay(timeline) =
                self.ask(Query::Replay { line: LINE.into(), seqs: seq..seq + 1 })
            else {
                panic!("no replay");
            };
            assert_eq!(seen(&timeline.spans()[0]), std::slice::from_ref(item));
        }
        for reference in taken.iter().map(|item| &item.reference).collect::<BTreeSet<_>>() {
            let op = Op::History { from: None, count: 1_000, reference: Some(reference.clone()) };
            let Reply::HistoryOfRef { seqs, .. } = self.ask(request(op)) else {
                panic!("no history")
            };
            let own = (1..).zip(&taken).filter(|(_, item)| item.reference == *reference);
            assert_eq!(seqs, own.map(|(seq, _)| seq).collect::<Vec<u64>>());
        }
    }

    fn submit(&mut self, op: Op) {
        self.engine.handle(Ticket(0), request(op), self.now).unwrap();
        self.engine.work_off(self.now).unwrap();
    }

    /// Commits all that went before. Time passes, so that a line stops waiting for a first search.
    fn ask(&mut self, query: Query) -> Reply {
        self.engine.handle(Ticket(1), query, self.now).unwrap();
        self.engine.work_off(self.now).unwrap();
        self.now.steady += Duration::from_secs(6);
        self.engine.work_off(self.now).unwrap();
        let mut answers = self.engine.commit().unwrap().into_iter();
        answers.find(|(ticket, _)| *ticket == Ticket(1)).expect("an answer").1.unwrap()
    }

    fn ask_for_items(&mut self, peek: Op) -> (Vec<Seen>, u64) {
        let Reply::Coming { items, firm_end, .. } = self.ask(request(peek)) else {
            panic!("no items")
        };
        (items.iter().flat_map(|delivery| seen(&delivery.span)).collect(), firm_end)
    }
}

impl Expected {
    /// What is taken or firm of each ref, under the order in force.
    fn made(&self) -> BTreeMap<String, u64> {
        let mut made = BTreeMap::new();
        for item in self.fixed.iter().filter(|item| item.order.as_ref() == Some(&self.order)) {
            *made.entry(item.reference.clone()).or_default() += 1;
        }
        made
    }

    /// The refs that each variant still has to give, in file order.
    fn left(&self) -> BTreeMap<Variant, Vec<String>> {
        let (made, mut left) = (self.made(), BTreeMap::<_, Vec<_>>::new());
        for Row { reference, variant, count } in &self.rows {
            let is_blocked = self.blocks.iter().any(|block| match block.name.as_str() {
                "ref" => block.value.as_ref() == Some(reference),
                _ => block.matches(variant),
            });
            let items = count.saturating_sub(*made.get(reference).unwrap_or(&0)) as usize;
            if !is_blocked && items > 0 {
                left.entry(variant.clone()).or_default().extend(vec![reference.clone(); items]);
            }
        }
        left
    }

    fn settings(&self) -> Settings {
        let variants = BTreeSet::from_iter(self.rows.iter().map(|row| row.variant.clone()));
        let variants: Arc<[Variant]> = variants.into_iter().collect();
        let row = |Row { reference, variant, count }: &Row| ListedRow {
            reference: reference.as_str().into(),
            variant: variants.binary_search(variant).unwrap() as u32,
            count: *count,
        };
        let list = OrderList::new(variants.clone(), self.rows.iter().map(row).collect());
        let mut mix = Mix::of(list.count_by_product());
        let kind = RuleKind::Limit { selector: Selector::parse("colour=0"), at_most: 1, per: 3 };
        mix.rules.extend(self.has_rules.then(|| Rule { name: "red".into(), priority: 1, kind }));
        mix.effort = u32::from(mix.total() < 12);
        mix.list = Some(Arc::new(list));
        Settings {
            mix,
            order: Some(self.order.clone()),
            frozen: self.frozen,
            ..Settings::default()
        }
    }
}

fn any_row(random: &mut Random) -> Row {
    let product = ["A", "A", "B", "C"][random.below(4)].into();
    let attributes =
        [("colour".into(), Value::Whole(random.below(3) as i64))].into_iter().collect();
    let count = [0, 1, 1, 1, 2, 4][random.below(6)];
    Row {
        reference: random.below(REFS).to_string(),
        variant: Variant { product, attributes },
        count,
    }
}

fn request(op: Op) -> Query {
    Query::Request(Request { line: None, op })
}

fn seen(span: &Span) -> Vec<Seen> {
    let items = span.items().map(|item| Seen {
        reference: item.reference.expect("every item has a ref").into(),
        variant: item.variant(),
        order: span.order().map(String::from),
    });
    items.collect()
}
