//! A seeded filling line, and its times by plain arithmetic. All times here are whole minutes.

use std::sync::Arc;
use std::time::Duration;

use levelfeed_line::calendar::{Calendar, Shift, WEEKDAYS, Zone};
use levelfeed_line::{BookSettings, Settings};
use levelfeed_model::{
    Attributes, Changeover, ChangeoverTable, Mix, Product, Rule, RuleKind, Run, Variant,
};
use levelfeed_solver::random::Random;

pub(super) const PRODUCTS: [&str; 4] = ["red", "white", "blue", "green"];
pub(super) const MINUTE_MS: u64 = 60_000;
const DAY: u64 = 24 * 60;
/// In minutes of the day: from when to when the shift runs, and its break.
const SHIFT: [u64; 2] = [6 * 60, 10 * 60];
const BREAK: [u64; 2] = [8 * 60, 8 * 60 + 20];
const LINE_TAKT: u64 = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Mix,
    Order,
    Book,
}

#[derive(Debug)]
pub(super) struct Plant {
    pub kind: Kind,
    pub frozen: u64,
    pub has_calendar: bool,
    pub lots: [u64; 4],
    own_takts: [Option<u64>; 4],
    /// A row from each product, and a last one from the start.
    changeovers: Option<[[u64; 4]; 5]>,
    max_run: Option<usize>,
}

impl Plant {
    pub fn new(kind: Kind, random: &mut Random) -> Self {
        let has_own_takts = random.below(2) == 0;
        let mut up_to = |most: usize| random.below(most + 1) as u64;
        Self {
            kind,
            frozen: [0, 0, 3][up_to(2) as usize],
            has_calendar: up_to(2) > 0,
            lots: [(); 4].map(|()| [1, 2, 3, 6][up_to(3) as usize]),
            own_takts: [(); 4].map(|()| Some(3 * up_to(3)).filter(|&it| has_own_takts && it > 0)),
            changeovers: (up_to(3) > 0).then(|| [(); 5].map(|()| [(); 4].map(|()| up_to(25)))),
            max_run: (up_to(2) == 0).then_some(6),
        }
    }

    pub fn variant(&self, product: usize) -> Variant {
        let run = Run { takt: self.own_takts[product].map(minutes), lot: Some(self.lots[product]) };
        Variant {
            product: PRODUCTS[product].into(),
            attributes: Attributes::default().with_run(run),
        }
    }

    pub fn settings(&self, counts: [u64; 4]) -> Settings {
        let product = |(place, count)| {
            let Variant { product, attributes } = self.variant(place);
            (product, Product { count, attributes, load: None })
        };
        let products =
            counts.into_iter().enumerate().map(product).filter(|_| self.kind != Kind::Book);
        Settings {
            mix: Mix {
                products: products.collect(),
                rules: self.rules(),
                effort: 1,
                ..Mix::default()
            },
            order: (self.kind == Kind::Order).then(|| "week 1".into()),
            book: (self.kind == Kind::Book).then(BookSettings::default),
            takt: Some(minutes(LINE_TAKT)),
            has_own_takts: self.own_takts.iter().any(Option::is_some),
            frozen: self.frozen,
            calendar: self.has_calendar.then(calendar),
            ..Settings::default()
        }
    }

    /// `None` stands for the start.
    pub fn changeover(&self, from: Option<usize>, to: usize) -> Option<u64> {
        Some(if from == Some(to) {
            self.changeovers.map(|_| 0)?
        } else {
            self.changeovers?[from.unwrap_or(4)][to]
        })
    }

    pub fn takt(&self, product: usize) -> u64 {
        self.own_takts[product].unwrap_or(LINE_TAKT)
    }

    /// When an item of `next` falls due, after one of `last` that started at `minute`.
    pub fn beat(&self, mut minute: u64, last: Option<usize>, next: usize) -> u64 {
        let changeover = self.changeover(last, next).unwrap_or(0);
        let ends_at_a_break =
            changeover == 0 && last.is_some_and(|it| self.own_takts[it].is_none());
        let mut left = last.map_or(0, |last| self.takt(last)) + changeover;
        while left > 0 && (self.is_open(minute) || !ends_at_a_break) {
            left -= u64::from(self.is_open(minute));
            minute += 1;
        }
        self.open_from(minute)
    }

    pub fn open_from(&self, minute: u64) -> u64 {
        (minute..).find(|&minute| self.is_open(minute)).unwrap()
    }

    fn is_open(&self, minute: u64) -> bool {
        let is_in = |[start, end]: [u64; 2]| (start..end).contains(&(minute % DAY));
        !self.has_calendar || (is_in(SHIFT) && !is_in(BREAK))
    }

    fn rules(&self) -> Vec<Rule> {
        let table = self.changeovers.map(|rows| {
            let starts = PRODUCTS.map(Some).into_iter().chain([None]).zip(rows);
            let times = starts.flat_map(|(from, row)| {
                PRODUCTS.into_iter().zip(row).map(move |(to, time)| ((from, to), minutes(time)))
            });
            RuleKind::Changeover(Changeover::new(
                "product".into(),
                ChangeoverTable::new(times, None),
            ))
        });
        let batch = self.max_run.map(|most| RuleKind::Batch {
            attribute: "product".into(),
            min_run: None,
            max_run: Some(most),
        });
        let kinds = [(self.kind == Kind::Book).then_some(RuleKind::OnTime), table, batch];
        let rule =
            |(priority, kind): (u32, RuleKind)| Rule { name: kind.default_name(), priority, kind };
        (0..).zip(kinds.into_iter().flatten()).map(rule).collect()
    }
}

pub(super) fn minutes(count: u64) -> Duration {
    Duration::from_secs(60 * count)
}

fn calendar() -> Arc<Calendar> {
    let seconds = |[start, end]: [u64; 2]| 60 * start as u32..60 * end as u32;
    let shift = Shift {
        name: "early".into(),
        days: WEEKDAYS.map(|(_, day)| day).into(),
        dates: [].into(),
        hours: seconds(SHIFT),
        breaks: [seconds(BREAK)].into(),
        takt: None,
    };
    Arc::new(Calendar {
        name: "plant".into(),
        zone: Zone::utc(),
        holidays: [].into(),
        shifts: vec![shift],
    })
}
