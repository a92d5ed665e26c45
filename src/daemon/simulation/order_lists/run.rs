//! One line in step with its model. After each step, all that is to come must be just what the rows
//! still ask for.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use levelfeed_line::{BuiltItem, Moment, SearchJob, Span};
use levelfeed_model::Selector;
use levelfeed_protocol::Op;
use levelfeed_solver::random::Random;

use super::model::{Expected, Files, Seen};
use crate::daemon::handle::Answer;
use crate::daemon::job::{Job, Reply};
use crate::daemon::simulation::test_line::{LINE, TestLine};
use crate::daemon::simulation::test_store::TestStore;
use crate::restore::{self, Since};

pub(super) struct Run {
    pub random: Random,
    pub expected: Expected,
    line: TestLine,
    /// The last job's, which keeps its client there. With whether that job was an edit.
    pending: Option<(Answer, bool)>,
    searches: Vec<SearchJob>,
    backup: Option<(TestStore, Expected)>,
}

impl Run {
    pub fn new(seed: u64) -> Self {
        let now = Moment { steady: Duration::ZERO, wall_ms: 1_000_000_000 };
        let line = TestLine::on(TestStore::empty(), now);
        let (random, expected) = (Random::new(seed), Expected::default());
        Self { random, expected, line, pending: None, searches: Vec::new(), backup: None }
    }

    /// Does `step`, which a crash may take back, and checks the line.
    pub fn step(mut self, step: impl FnOnce(&mut Self)) -> Self {
        let committed = self.expected.clone();
        step(&mut self);
        if self.random.below(8) == 0 && !committed.in_force.order.is_empty() {
            self = Self { expected: committed, ..self }.restarted();
        }
        self.check();
        self
    }

    pub fn save(&mut self, files: Files) {
        self.submit(Job::Edit(Box::new(files.settings())));
        self.expected.edit(files);
    }

    pub fn take(&mut self, count: u64) {
        let mut coming = self.peek(count).0;
        let warnings = self.line.owner.subscribe().borrow().warnings.clone();
        let Expected { taken, fixed, waits_for_take, repeats, .. } = &mut self.expected;
        let new = coming.split_off((fixed.len() - *taken).min(coming.len()));
        let is_warned = warnings.iter().any(|it| it.contains("another order has made"));
        let is_repeat = new.iter().any(|it| !it.is_remake && repeats.contains(&it.reference));
        assert!(is_warned || !is_repeat, "a ref is built again in silence");
        *taken += coming.len() + new.len();
        *waits_for_take &= new.is_empty();
        fixed.extend(new);
        self.submit(Job::Request(Op::Next { count, consumer: None, ack: None, lane: None }));
    }

    /// Ends a block if there is one, and else blocks `reference` or a colour.
    pub fn block_or_unblock(&mut self, reference: &str) {
        let selectors = [format!("ref={reference}"), "colour=1".into()];
        let new = Selector::parse(&selectors[self.random.below(2)]);
        let op = match self.expected.blocks.pop_first() {
            Some(selector) => Op::Unblock { selector, forget: false },
            None => {
                self.expected.blocks.insert(new.clone());
                Op::block(new, None)
            }
        };
        self.submit(Job::Request(op));
    }

    pub fn scrap(&mut self) {
        let seq = 1 + self.random.below(self.expected.taken.max(1)) as u64;
        self.submit(Job::Request(Op::Scrap { seq, reason: None, remake: true }));
    }

    pub fn search(&mut self) {
        match self.searches.pop() {
            Some(job) => self.submit(Job::Improve(Box::new(job.run(&Default::default())))),
            None => {
                let Reply::Search(job) = self.ask(Job::PrepareSearch) else { panic!("no search") };
                self.searches.extend(job.map(|job| *job));
            }
        }
    }

    /// Makes a backup, or restores the last one with a record of all that has gone out.
    pub fn back_up_or_restore(mut self) -> Self {
        let Some((store, then)) = self.backup.as_ref().filter(|_| self.random.below(2) == 0) else {
            self.backup = Some((self.line.store.copy(), self.expected.clone()));
            return self;
        };
        let (files, tells_orders) = (self.expected.in_force.clone(), self.random.below(2) == 0);
        let told = |(seq, item): (u64, &Seen)| BuiltItem {
            seq: Some(seq),
            reference: Some(item.reference.clone()),
            product: Some(item.variant.product.clone()),
            order: item.order.clone().filter(|_| tells_orders),
            is_from_history: tells_orders,
            is_inserted: item.is_remake,
            ..BuiltItem::default()
        };
        let built = (1..).zip(&self.expected.fixed[..self.expected.taken]).map(told).collect();
        let since = Since {
            next_seqs: [(LINE.into(), self.expected.taken as u64 + 1)].into(),
            configured: [(LINE.into(), files.settings())].into(),
            built: [(Some(LINE.into()), built)].into(),
            ..Since::default()
        };
        let (store, now) = (store.copy(), self.line.now);
        let lines = restore::load_lines(&*store, now).unwrap();
        restore::move_on(&*store, lines, &since, &mut Vec::new(), now).unwrap();
        self.line = TestLine::on(store, now);
        self.expected = self.expected.restored(then, tells_orders);
        self.searches.clear();
        self.submit(Job::Request(Op::Resume { overtime: None }));
        self.check();
        self.save(files);
        self.check();
        self
    }

    /// From the disk alone, where old plans have only the refs that went out.
    pub fn check_history(self) -> Expected {
        let mut run = self.restarted();
        let Expected { fixed, taken, gaps, .. } = run.expected.clone();
        let is_kept = |seq: u64| !gaps.iter().any(|gap| gap.contains(&(seq as usize - 1)));
        let kept: Vec<_> = (1..).zip(&fixed[..taken]).filter(|(seq, _)| is_kept(*seq)).collect();
        for &(seq, item) in &kept {
            let Reply::Replay(timeline) = run.ask(Job::Replay(seq..seq + 1)) else {
                panic!("no replay")
            };
            assert_eq!(seen(&timeline.spans()[0]), std::slice::from_ref(item));
        }
        for reference in fixed.iter().map(|item| &item.reference).collect::<BTreeSet<_>>() {
            let op = Op::History { from: None, count: 1_000, reference: Some(reference.clone()) };
            let Reply::History(history) = run.ask(Job::Request(op)) else { panic!("no history") };
            let own = kept.iter().filter(|(_, item)| item.reference == *reference);
            assert!(
                history.stretches.into_iter().flatten().eq(own.map(|(seq, _)| *seq)),
                "{reference}"
            );
        }
        run.expected
    }

    fn restarted(self) -> Self {
        Self { line: self.line.restarted(), pending: None, searches: Vec::new(), ..self }
    }

    fn check(&mut self) {
        let (coming, firm_end) = self.peek(1_000);
        let Expected { taken, fixed, in_force, waits_for_take, .. } = &self.expected;
        let (firm, open) = coming.split_at(fixed.len() - taken);
        assert_eq!(firm, &fixed[*taken..], "a firm item changed");

        let mut planned: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for item in open {
            if item.is_remake {
                let is_original =
                    |it: &Seen| it.reference == item.reference && it.variant == item.variant;
                assert!(fixed.iter().any(is_original), "a remake has no original");
            } else {
                assert_eq!(item.order.as_ref(), Some(&in_force.order));
                planned.entry(item.variant.clone()).or_default().push(item.reference.clone());
            }
        }
        assert_eq!(planned, self.expected.left(), "a row is lost, doubled or out of turn");

        let newly_firm = &open[..firm_end as usize - 1 - fixed.len()];
        match waits_for_take {
            true => assert!(newly_firm.iter().all(|it| it.is_remake), "a repeat became firm"),
            false => {
                assert!(firm.len() + newly_firm.len() >= coming.len().min(in_force.frozen as usize))
            }
        }
        self.expected.fixed.extend_from_slice(newly_firm);
    }

    fn submit(&mut self, job: Job) {
        let is_edit = matches!(job, Job::Edit(_));
        self.pending = Some((self.line.submit(job), is_edit));
    }

    /// Commits all that went before. Time passes, so that a line stops waiting for a first search.
    fn ask(&mut self, job: Job) -> Reply {
        let mut answer = self.line.submit(job);
        self.line.now.steady += Duration::from_secs(6);
        self.line.ask(Job::Tick);
        if let Some((mut edit, true)) = self.pending.take() {
            edit.try_recv().unwrap().expect("the edit is accepted");
        }
        answer.try_recv().expect("an answer").unwrap()
    }

    fn peek(&mut self, count: u64) -> (Vec<Seen>, u64) {
        let Reply::Coming { items, firm_end, .. } = self.ask(Job::Request(Op::Peek { count }))
        else {
            panic!("no items")
        };
        (items.iter().flat_map(|delivery| seen(&delivery.span)).collect(), firm_end)
    }
}

fn seen(span: &Span) -> Vec<Seen> {
    let items = span.items().map(|item| Seen {
        reference: item.reference.expect("every item has a ref").into(),
        variant: item.variant(),
        order: span.order().map(String::from),
        is_remake: item.insert.is_some(),
    });
    items.collect()
}
