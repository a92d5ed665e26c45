//! The configs that a simulated planner saves.

use std::time::Duration;

use crate::config::Config;
use crate::dispatch::Settings;
use crate::sequence::random::Random;
use crate::sequence::{Mix, Objective};

pub(super) const LINE: &str = "assembly";
pub(super) const PRODUCTS: [&str; 5] = ["A", "B", "C", "D", "E"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    TwoProducts,
    FiveProducts,
    Orders,
    Lanes,
}

pub(super) struct Editor {
    pub kind: Kind,
    pub takt: Option<Duration>,
    history: Duration,
    order: usize,
}

impl Editor {
    pub fn new(seed: u64, random: &mut Random) -> Self {
        Self {
            kind: [Kind::TwoProducts, Kind::FiveProducts, Kind::Orders, Kind::Lanes]
                [seed as usize % 4],
            takt: (random.below(3) == 0).then_some(Duration::from_millis(100)),
            history: Duration::from_secs([2, 100_000][random.below(2)]),
            order: 0,
        }
    }

    /// How far a product may be from its due.
    pub fn deviation_limit(&self) -> f64 {
        match self.kind {
            Kind::TwoProducts => 1.0 - 1e-9,
            Kind::FiveProducts | Kind::Orders => 3.0,
            // Contrast bunches products on purpose, but never by more than a count.
            Kind::Lanes => 12.0,
        }
    }

    pub fn any_config(&mut self, random: &mut Random) -> Config {
        let products = if self.kind == Kind::TwoProducts { 2 } else { 5 };
        let lanes = if self.kind == Kind::Lanes { 1 + random.below(2) } else { 1 };
        let most = if self.kind == Kind::Lanes { 7 } else { [2, 12, 40][random.below(3)] };
        let mut count =
            || if random.below(4) == 0 { 0 } else { (random.below(most) * lanes) as u64 };
        let mut mix = Mix::of(PRODUCTS[..products].iter().map(|&name| (name, count())));
        if self.kind == Kind::Lanes {
            mix.objective = Objective::Contrast { lanes, power: 2.0 };
            mix.products
                .values_mut()
                .zip(1..)
                .for_each(|(product, load)| product.load = Some(f64::from(load)));
        }
        self.order += usize::from(random.below(3) == 0);
        let has_order =
            self.kind == Kind::Orders || (self.kind == Kind::Lanes && random.below(3) == 0);
        let order = has_order.then(|| format!("order {}", self.order + random.below(2)));
        let mut config = self.config(Settings {
            mix,
            order,
            takt: self.takt,
            frozen: [0, 0, 3, 9][random.below(4)],
        });
        if random.below(25) == 0 {
            config.lines.clear();
        }
        config
    }

    /// A config under which the line never runs dry.
    pub fn endless_config(&self) -> Config {
        self.config(Settings {
            mix: Mix::of([("A", 3), ("B", 2)]),
            takt: self.takt,
            ..Settings::default()
        })
    }

    fn config(&self, settings: Settings) -> Config {
        Config {
            history: self.history,
            lines: [(LINE.into(), settings)].into(),
            warnings: Vec::new(),
        }
    }
}
