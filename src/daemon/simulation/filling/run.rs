//! One filling line in step with what its plant's arithmetic says.

use std::time::Duration;

use levelfeed_line::{Import, Moment, SearchJob};
use levelfeed_model::{Export, ExportRow, Grouping, Selector, Terms};
use levelfeed_protocol::{LineStatus, Op};
use levelfeed_solver::random::Random;

use super::plant::{Kind, MINUTE_MS, PRODUCTS, Plant, minutes};
use crate::daemon::job::{Job, Outcome, Reply};
use crate::daemon::simulation::test_line::TestLine;
use crate::daemon::simulation::test_store::TestStore;

/// 05:00 on a day of 2027.
const START_MINUTE: u64 = 20_820 * 24 * 60 + 5 * 60;

pub(super) struct Run {
    pub random: Random,
    plant: Plant,
    line: TestLine,
    /// Of a mix or an order; for a book, what all its rows add up to.
    counts: [u64; 4],
    made: [u64; 4],
    blocked: Option<usize>,
    search: Option<SearchJob>,
    rows: usize,
    taken: usize,
    last: Option<usize>,
    /// Of the last item, unless that came late, or else of the line's start.
    last_beat: Option<u64>,
    /// The product that runs, its items so far, and whether its lot may end short.
    run: (usize, u64, bool),
    /// For each product: a run may end short if it has an item before this one.
    excused_before: [usize; 4],
}

#[derive(Clone, Copy, Debug)]
struct Coming {
    product: usize,
    is_insert: bool,
    changeover: Option<Duration>,
    minute: Option<u64>,
}

impl Run {
    pub fn new(seed: u64) -> Self {
        let mut random = Random::new(seed);
        let plant =
            Plant::new([Kind::Mix, Kind::Order, Kind::Book][seed as usize % 3], &mut random);
        let now = Moment { steady: Duration::ZERO, wall_ms: START_MINUTE * MINUTE_MS };
        let counts = [(); 4]
            .map(|()| if plant.kind == Kind::Book { 0 } else { 1 + random.below(14) as u64 });
        let mut line = TestLine::on(TestStore::empty(), now);
        line.ask(Job::Edit(Box::new(plant.settings(counts))));
        Self {
            random,
            plant,
            line,
            counts,
            made: [0; 4],
            blocked: None,
            search: None,
            rows: 0,
            taken: 0,
            last: None,
            last_beat: Some(START_MINUTE),
            run: (0, 0, true),
            excused_before: [0; 4],
        }
    }

    /// Takes the next item as it falls due. Returns whether there was one.
    pub fn take(&mut self) -> bool {
        let coming = self.coming();
        let Some(&next) = coming.first() else { return false };
        self.check_times(&coming);
        let (due, now) = (next.minute.expect("the line has a takt"), self.minute());
        if due > now {
            // A take is refused while the line is closed, and waits while it is open.
            self.wait(due - now - 1);
            let mut early = self.line.submit(take());
            self.line.commit();
            assert!(
                !matches!(early.try_recv(), Ok(Ok(_))),
                "an item went out early: {:?}",
                self.plant
            );
            drop(early);
            self.wait(1);
        }
        // A book is planned again if the line is off its forecast.
        let Some(next) = self.coming().first().copied().filter(|it| it.minute == Some(due)) else {
            assert_eq!(self.plant.kind, Kind::Book, "{:?}", self.plant);
            return true;
        };
        let Ok(Reply::Items(items)) = self.line.try_ask(take()) else { panic!("no item is due") };
        let item = items[0].span.items().next().unwrap();
        assert_eq!((item.product, item.changeover), (PRODUCTS[next.product], next.changeover));

        let beat = self.last_beat.map(|beat| self.plant.beat(beat, self.last, next.product));
        self.last_beat = Some(due).filter(|_| due > now || beat == Some(due));
        (self.last, self.taken) = (Some(next.product), self.taken + 1);
        if !next.is_insert {
            self.count(next.product);
        }
        true
    }

    pub fn change_demand(&mut self) {
        let product = self.random.below(4);
        let lot = self.plant.lots[product];
        // More items may come just as the last, short lot runs.
        if self.plant.kind != Kind::Mix && self.left(product) < lot + self.plant.frozen + 1 {
            self.excuse(product);
        }
        if self.plant.kind == Kind::Book {
            return self.import(product);
        }
        let count = self.random.below(15) as u64;
        self.counts[product] = match self.plant.kind {
            Kind::Mix => count,
            _ => self.made[product] + self.plant.frozen + count,
        };
        if count < lot {
            self.excuse(product);
        }
        self.line.ask(Job::Edit(Box::new(self.plant.settings(self.counts))));
    }

    pub fn insert(&mut self) {
        let product = self.random.below(4);
        // A book knows a product's takt only from its open rows.
        if self.plant.kind != Kind::Book || self.left(product) > 0 {
            let product = PRODUCTS[product].into();
            self.line.ask(Job::Request(Op::Insert {
                product,
                reason: None,
                key: None,
                lane: None,
            }));
        }
    }

    pub fn block_or_unblock(&mut self) {
        let product = self.blocked.unwrap_or_else(|| self.random.below(4));
        let selector = Selector::parse(&format!("product={}", PRODUCTS[product]));
        self.excuse(product);
        self.blocked = self.blocked.xor(Some(product));
        self.line.ask(Job::Request(match self.blocked {
            Some(_) => Op::block(selector, None),
            None => Op::Unblock { selector, forget: false },
        }));
    }

    /// A line that has made nothing starts its first changeover again.
    pub fn restart(&mut self) {
        (self.line, self.search) = (self.line.restarted(), None);
        self.last_beat = if self.taken == 0 { Some(self.minute()) } else { self.last_beat };
        self.line.ask(Job::Tick);
    }

    pub fn stop_for_a_while(&mut self) {
        let length = self.random.below(200) as u64;
        self.wait(length);
    }

    pub fn search(&mut self) {
        match self.search.take() {
            Some(job) => _ = self.line.ask(Job::Improve(Box::new(job.run(&Default::default())))),
            None => {
                let Reply::Search(job) = self.line.ask(Job::PrepareSearch) else {
                    panic!("no search")
                };
                self.search = job.map(|job| *job);
            }
        }
    }

    /// `status` counts as the items go out, and a report goes through the history.
    pub fn check_targets(&mut self) {
        self.coming();
        let Reply::Described(json) = self.line.ask(Job::Describe) else { panic!("no status") };
        let status: LineStatus = serde_json::from_str(json.get()).unwrap();
        let Some(shift) = status.shift else { return };
        let mut reply =
            self.line.ask(Job::Request(Op::Report { from: None, to: None, by: Grouping::Shift }));
        while let Reply::ReportDraft(draft) = reply {
            reply = self.line.ask(Job::ContinueReport(draft));
        }
        let Reply::Report(report) = reply else { panic!("no report") };
        let row = &report.rows.iter().find(|row| row.shift.is_some()).unwrap().figures;
        assert!(shift.due >= Some(shift.taken), "{shift:?}");
        if self.last_beat.is_some() {
            assert_eq!((row.target, row.due), (shift.target, shift.due), "{:?}", self.plant);
        }
    }

    /// With nothing blocked, an order or a book must come to just its counts.
    pub fn finish(mut self) -> usize {
        if self.blocked.is_some() {
            self.block_or_unblock();
        }
        if self.plant.kind != Kind::Mix {
            assert!((0..2_000).any(|_| !self.take()), "it never ends");
            assert_eq!(self.made, self.counts, "{:?}", self.plant);
        }
        self.taken
    }

    fn import(&mut self, product: usize) {
        let row = |number: usize| {
            let count = 1 + self.random.below(9) as u64;
            self.counts[product] += count;
            let due_ms = Some(self.line.now.wall_ms + self.random.below(300) as u64 * MINUTE_MS);
            ExportRow {
                reference: format!("R{number}").into(),
                variant: self.plant.variant(product).into(),
                count,
                terms: Terms { due_ms, ..Terms::default() },
                is_cancelled: false,
            }
        };
        let export =
            Export { rows: (self.rows..self.rows + 3).map(row).collect(), left_out: Vec::new() };
        self.rows += 3;
        self.line.ask(Job::Import {
            import: Box::new(Import { export, ..Import::default() }),
            count: 0,
        });
    }

    fn count(&mut self, product: usize) {
        let (running, items, is_excused) = self.run;
        if running != product {
            let is_last = self.plant.kind != Kind::Mix && self.left(running) == 0;
            let is_whole = items % self.plant.lots[running] == 0;
            assert!(is_whole || is_excused || is_last, "{items} of {running}, {:?}", self.plant);
            self.run = (product, 0, false);
        }
        self.made[product] += 1;
        self.run.1 += 1;
        self.run.2 |= self.taken <= self.excused_before[product];
    }

    /// For the lot that runs, and any that the firm items begin.
    fn excuse(&mut self, product: usize) {
        let Ok(Reply::Coming { firm_end, .. }) = self.peek() else { panic!("no items") };
        self.excused_before[product] = firm_end as usize - 1;
        self.run.2 |= self.run.0 == product;
    }

    fn check_times(&self, coming: &[Coming]) {
        let (mut last, mut beat) = (self.last, self.last_beat);
        for item in coming {
            let expected = self.plant.changeover(last, item.product).map(minutes);
            assert_eq!(item.changeover, expected, "after {last:?} in {coming:?}, {:?}", self.plant);
            let due = beat.map(|beat| self.plant.beat(beat, last, item.product));
            let expected = due.map(|due| self.plant.open_from(due.max(self.minute())));
            assert!(
                expected.is_none() || item.minute == expected,
                "{expected:?} {coming:?} {:?}",
                self.plant
            );
            (last, beat) = (Some(item.product), item.minute);
        }
    }

    fn coming(&mut self) -> Vec<Coming> {
        let Ok(Reply::Coming { items, times, .. }) = self.peek() else { panic!("no items") };
        let items = items.iter().flat_map(|delivery| delivery.span.items()).enumerate();
        let coming = items.map(|(nth, item)| Coming {
            product: PRODUCTS.iter().position(|&name| name == item.product).unwrap(),
            is_insert: item.insert.is_some(),
            changeover: item.changeover,
            minute: times.get(nth).map(|time_ms| time_ms / MINUTE_MS),
        });
        coming.collect()
    }

    /// If the line waits for a first search, time passes.
    fn peek(&mut self) -> Outcome {
        let mut answer = self.line.submit(Job::Request(Op::Peek { count: 40 }));
        self.line.commit();
        answer.try_recv().unwrap_or_else(|_| {
            self.wait(1);
            answer.try_recv().expect("an answer")
        })
    }

    fn left(&self, product: usize) -> u64 {
        self.counts[product].saturating_sub(self.made[product])
    }

    fn minute(&self) -> u64 {
        self.line.now.wall_ms / MINUTE_MS
    }

    /// The daemon looks at the calendar as each of its phases ends.
    fn wait(&mut self, length: u64) {
        for _ in 0..length {
            self.line.now.wall_ms += MINUTE_MS;
            self.line.now.steady += minutes(1);
            if self.minute().is_multiple_of(20) {
                self.line.ask(Job::Tick);
            }
        }
        self.line.ask(Job::Tick);
    }
}

fn take() -> Job {
    Job::Request(Op::Next { count: 1, consumer: None, ack: None, lane: None })
}
