//! One book in step with its model. After each step, all that is to come must be just what its rows
//! still ask for.

use std::collections::BTreeMap;
use std::time::Duration;

use levelfeed_line::{BookSettings, BuiltItem, Import, Moment, SearchJob, Settings, Span};
use levelfeed_model::{
    Changeover, ChangeoverTable, Export, ExportRow, Exports, Mix, Origin, Rule, RuleKind, Selector,
    Terms, late_seconds,
};
use levelfeed_protocol::{BookOp, Cause, ErrorCode, Op, timestamp};
use levelfeed_solver::random::Random;

use super::model::{Expected, Seen};
use crate::daemon::handle::Answer;
use crate::daemon::job::{Job, Outcome, Reply};
use crate::daemon::simulation::test_line::{ID, LINE, TestLine};
use crate::daemon::simulation::test_store::TestStore;
use crate::restore::{self, Since};

pub(super) const TAKT_MS: u64 = 60_000;

pub(super) struct Run {
    pub random: Random,
    expected: Expected,
    settings: Settings,
    line: TestLine,
    /// The last job's, which keeps its client there.
    pending: Option<Answer>,
    /// The last job and its key, if it is a planner's request.
    last_request: Option<(Op, String)>,
    requests: u64,
    searches: Vec<SearchJob>,
    backup: Option<(TestStore, Expected)>,
}

impl Run {
    pub fn new(seed: u64) -> Self {
        let now = Moment { steady: Duration::ZERO, wall_ms: 1_800_000_000_000 };
        let (mut line, mut random) = (TestLine::on(TestStore::empty(), now), Random::new(seed));
        let settings = any_settings(&mut random);
        line.ask(Job::Edit(Box::new(settings.clone())));
        Self {
            random,
            expected: Expected::default(),
            settings,
            line,
            pending: None,
            last_request: None,
            requests: 0,
            searches: Vec::new(),
            backup: None,
        }
    }

    pub fn now_ms(&self) -> u64 {
        self.line.now.wall_ms
    }

    pub fn firm_end(&self) -> u64 {
        self.expected.fixed.len() as u64 + 1
    }

    /// Does `step`, which a crash may take back, and checks the line.
    pub fn step(mut self, step: impl FnOnce(&mut Self)) -> Self {
        let committed = self.expected.clone();
        step(&mut self);
        if self.random.below(8) == 0 {
            let expected = if self.pending.take().is_some() { committed } else { self.expected };
            self = Self { line: self.line.restarted(), expected, searches: Vec::new(), ..self };
            let key = self.last_request.take().map(|(_, key)| key).unwrap_or_default();
            assert!(!self.line.store.has_event(ID, &key).unwrap(), "a lost request counts as done");
        }
        self.retry();
        self.check();
        self
    }

    /// Sends the last request again, if it has left an event.
    fn retry(&mut self) {
        let Some((op, key)) = self.last_request.take() else { return };
        self.line.commit();
        if self.line.store.has_event(ID, &key).unwrap() {
            let refusal = self.ask(with_key(op, key)).unwrap_err();
            assert_eq!(refusal.cause, Some(Cause::Repeated));
        }
    }

    pub fn import(&mut self, rows: Vec<ExportRow>) {
        let import = Import {
            export: Export { rows: rows.clone(), left_out: Vec::new() },
            is_confirmed: true,
            ..Import::default()
        };
        self.submit(Job::Import { import: Box::new(import), count: 0 });
        self.expected.import(rows, self.book().exports == Exports::Complete);
    }

    pub fn request(&mut self, op: Op) {
        if let Op::Book(op) = &op {
            self.expected.steer(op);
        }
        self.requests += 1;
        self.submit(with_key(op.clone(), self.requests.to_string()));
        self.last_request = Some((op, self.requests.to_string()));
    }

    pub fn wait(&mut self, length_ms: u64) {
        self.line.now.wall_ms += length_ms;
        self.line.now.steady += Duration::from_millis(length_ms);
    }

    pub fn take(&mut self, count: u64) {
        for _ in 0..count {
            let is_slow = self.random.below(5) == 0;
            let has_changeovers = self.settings.own_times().has_changeovers;
            self.wait(if is_slow || has_changeovers { 2 * TAKT_MS } else { TAKT_MS });
            self.check();
            let count = if self.settings.takt.is_some() { 1 } else { count };
            match self.ask(Job::Request(Op::Next { count, consumer: None, ack: None, lane: None }))
            {
                Ok(Reply::Items(items)) => {
                    items.iter().flat_map(|it| seen(&it.span)).for_each(|it| self.note_taken(it))
                }
                Err(fault) if fault.code == ErrorCode::Idle => self.check_nothing_can_go(),
                other => panic!("{other:?}"),
            }
            self.check();
        }
    }

    /// Ends a block if there is one.
    pub fn block_or_unblock(&mut self, selector: Selector) {
        match self.expected.blocks.pop_first() {
            Some(selector) => self.request(Op::Unblock { selector, forget: false }),
            None => {
                self.expected.blocks.insert(selector.clone());
                self.request(Op::block(selector, None));
            }
        }
    }

    pub fn scrap(&mut self) {
        let seq = 1 + self.random.below(self.expected.taken.max(1)) as u64;
        self.request(Op::Scrap { seq, reason: None, remake: true });
    }

    pub fn search(&mut self) {
        match self.searches.pop() {
            Some(job) => self.submit(Job::Improve(Box::new(job.run(&Default::default())))),
            None => {
                let Ok(Reply::Search(job)) = self.ask(Job::PrepareSearch) else {
                    panic!("no search")
                };
                self.searches.extend(job.map(|job| *job));
            }
        }
    }

    /// Makes a backup, or restores the last one with a record of all that has gone out. The exports
    /// since are then read again, as those of a watched folder would be.
    pub fn back_up_or_restore(mut self) -> Self {
        let Some((store, then)) = self.backup.take().filter(|_| self.random.below(2) == 0) else {
            self.backup = Some((self.line.store.copy(), self.expected.clone()));
            return self;
        };
        let Expected { mut fixed, taken, exports, .. } = self.expected.clone();
        fixed.truncate(taken);
        let told = |(seq, item): (u64, &Seen)| BuiltItem {
            seq: Some(seq),
            reference: Some(item.reference.clone()),
            is_inserted: item.is_remake,
            ..BuiltItem::default()
        };
        let since = Since {
            next_seqs: [(LINE.into(), taken as u64 + 1)].into(),
            configured: [(LINE.into(), self.settings.clone())].into(),
            built: [(Some(LINE.into()), (1..).zip(&fixed).map(told).collect())].into(),
            ..Since::default()
        };
        let now = self.line.now;
        restore::move_on(
            &*store,
            restore::load_lines(&*store, now).unwrap(),
            &since,
            &mut Vec::new(),
            now,
        )
        .unwrap();
        fixed.extend(then.fixed.iter().skip(taken).cloned());
        let newer = exports[then.exports.len()..].to_vec();
        (self.line, self.expected) = (TestLine::on(store, now), Expected { fixed, taken, ..then });
        self.searches.clear();
        self.request(Op::Resume { overtime: None });
        for export in newer {
            self.check();
            self.import(export);
        }
        self.check();
        self
    }

    /// With every row listed and nothing blocked, the line must come to build them all.
    pub fn finish(mut self, issued: Vec<ExportRow>) -> usize {
        while !self.expected.blocks.is_empty() {
            self.block_or_unblock(Selector::parse("none"));
            self.check();
        }
        self.import(issued.clone());
        self.check();
        self.request(Op::Book(BookOp::Reopen { selector: Selector::parse("colour=1") }));
        self.check();
        let is_done = |it: &Expected| {
            it.taken == it.fixed.len() && it.rows.keys().all(|row| it.left(row) == 0)
        };
        for _ in 0..1_000 {
            if !is_done(&self.expected) {
                self.take(1);
            }
        }
        assert!(is_done(&self.expected), "a row waits for ever");
        self.expected.taken
    }

    fn book(&self) -> BookSettings {
        self.settings.book.unwrap()
    }

    fn note_taken(&mut self, item: Seen) {
        if self.expected.taken == self.expected.fixed.len() {
            assert!(
                item.is_remake || self.expected.left(&item.reference) > 0,
                "{item:?} is built twice"
            );
            self.expected.fix(item.clone(), self.book().overtake, self.now_ms());
        }
        assert_eq!(self.expected.fixed[self.expected.taken], item, "a firm item changed");
        let start_ms =
            self.expected.rows.get(&item.reference).and_then(|row| row.listed.terms.not_before_ms);
        assert!(item.is_remake || start_ms <= Some(self.now_ms()), "{item:?} is too early");
        self.expected.taken += 1;
    }

    /// A rule never stops a line.
    fn check_nothing_can_go(&self) {
        let Expected { rows, fixed, taken, .. } = &self.expected;
        let is_early =
            |reference: &String| rows[reference].listed.terms.not_before_ms > Some(self.now_ms());
        if let Some(firm) = fixed.get(*taken) {
            return assert!(is_early(&firm.reference), "the line stands before {firm:?}");
        }
        for (reference, row) in rows.iter().filter(|(it, _)| self.expected.left(it) > 0) {
            let is_held = self.expected.is_blocked(row) || row.listed.terms.together.is_some();
            assert!(is_held || is_early(reference), "the line stands, though {reference} could go");
        }
    }

    fn check(&mut self) {
        let Ok(Reply::Coming { items, firm_end, times }) =
            self.ask(Job::Request(Op::Peek { count: 1_000 }))
        else {
            panic!("no items")
        };
        let coming: Vec<_> = items.iter().flat_map(|delivery| seen(&delivery.span)).collect();
        let expected = &self.expected;
        let (firm, open) = coming.split_at(expected.fixed.len() - expected.taken);
        assert_eq!(firm, &expected.fixed[expected.taken..], "a firm item changed");
        let own: Vec<_> = open.iter().filter(|item| !item.is_remake).collect();
        for (reference, row) in &expected.rows {
            let items: Vec<_> = own.iter().filter(|item| item.reference == *reference).collect();
            let wanted = if expected.is_blocked(row) { 0 } else { expected.left(reference) };
            let is_waiting = items.is_empty() && expected.may_wait(row);
            assert!(
                items.len() as u64 == wanted || is_waiting,
                "{reference} has {} of {wanted} items",
                items.len()
            );
            assert!(
                items.iter().all(|item| item.variant == *row.listed.variant),
                "{reference} is outdated"
            );
        }
        let terms = |item: &Seen| Some(&expected.rows.get(&item.reference)?.listed.terms);
        let begun = expected.fixed.iter().rfind(|item| !item.is_remake).and_then(terms);
        // A group that has begun goes on without a row that has to wait.
        let is_left_behind = |terms: &&Terms| {
            begun.is_some_and(|it| it.together.is_some() && it.together == terms.together)
                && terms.not_before_ms > Some(self.now_ms())
        };
        let kept = own.iter().filter_map(|item| terms(item)).filter(|it| !is_left_behind(it));
        let groups: Vec<_> = kept.map(|terms| &terms.together).collect();
        let mut runs: Vec<_> =
            groups.chunk_by(|a, b| a == b).filter_map(|run| run[0].as_ref()).collect();
        runs.sort();
        assert!(runs.windows(2).all(|pair| pair[0] != pair[1]), "a group is parted");
        self.expected.forget_needless_passes();
        self.check_lateness(&coming, &times);
        self.check_sequence(&coming, &times);
        for item in &open[..(firm_end - self.firm_end()) as usize] {
            self.expected.fix(item.clone(), self.book().overtake, self.now_ms());
        }
    }

    fn check_lateness(&mut self, coming: &[Seen], starts_ms: &[u64]) {
        let mut late = BTreeMap::new();
        for (item, start_ms) in coming.iter().zip(starts_ms).filter(|(item, _)| !item.is_remake) {
            let due_ms = self.expected.rows[&item.reference].listed.terms.due_ms;
            late.insert(
                &item.reference,
                due_ms.map_or(0, |due_ms| late_seconds(due_ms, start_ms + TAKT_MS)),
            );
        }
        let list =
            BookOp::List { state: None, late: false, reference: None, from: 1, count: 1_000 };
        let Ok(Reply::Book(page)) = self.line.try_ask(Job::Request(Op::Book(list))) else {
            panic!("no book")
        };
        for row in page.rows.iter().filter(|row| row.state != "blocked") {
            assert!(late.get(&row.reference).is_none_or(|&it| it == row.late_seconds), "{row:?}");
        }
    }

    /// The planner's page shows what a peek does.
    fn check_sequence(&mut self, coming: &[Seen], starts_ms: &[u64]) {
        let request = Job::Request(Op::Sequence { from: None, count: 1_000 });
        let Reply::Sequence(page) = self.line.ask(request) else { panic!("no sequence") };
        let refs = page.items.iter().map(|it| it.item.reference.as_deref().unwrap());
        assert_eq!(Vec::from_iter(refs), Vec::from_iter(coming.iter().map(|it| &*it.reference)));
        let times = page.items.iter().filter_map(|it| it.item.planned_time.clone());
        assert_eq!(Vec::from_iter(times), Vec::from_iter(starts_ms.iter().copied().map(timestamp)));
    }

    fn submit(&mut self, job: Job) {
        self.last_request = None;
        self.pending = Some(self.line.submit(job));
    }

    /// Commits all that went before. If the line waits for a first search, time passes.
    fn ask(&mut self, job: Job) -> Outcome {
        let mut answer = self.line.submit(job);
        self.line.commit();
        (self.pending, self.last_request) = (None, None);
        answer.try_recv().unwrap_or_else(|_| {
            self.wait(TAKT_MS);
            self.line.ask(Job::Tick);
            answer.try_recv().expect("an answer")
        })
    }
}

fn with_key(op: Op, key: String) -> Job {
    Job::Request(op).with_origin(Origin { actor: None, key: Some(key) })
}

fn any_settings(random: &mut Random) -> Settings {
    let batch = RuleKind::Batch { attribute: "colour".into(), min_run: None, max_run: Some(3) };
    let rule =
        |(priority, kind): (u32, RuleKind)| Rule { name: kind.default_name(), priority, kind };
    let table = ChangeoverTable::new([].into_iter(), Some(Duration::from_millis(TAKT_MS)));
    let changeover = RuleKind::Changeover(Changeover::new("product".into(), table));
    let rules =
        [(2 * random.below(2) as u32, RuleKind::OnTime), (1, batch), (1, changeover)].map(rule);
    let exports = [Exports::Additions, Exports::Complete][random.below(2)];
    Settings {
        mix: Mix { rules: rules[..1 + random.below(3)].into(), effort: 1, ..Mix::default() },
        book: Some(BookSettings { exports, overtake: random.below(6) as u64 }),
        takt: (random.below(4) > 0).then_some(Duration::from_millis(TAKT_MS)),
        frozen: random.below(5) as u64,
        ..Settings::default()
    }
}

fn seen(span: &Span) -> Vec<Seen> {
    let items = span.items().map(|item| Seen {
        reference: item.reference.expect("every item has a ref").into(),
        variant: item.variant(),
        is_remake: item.insert.is_some(),
    });
    items.collect()
}
