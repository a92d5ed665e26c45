//! The attributes and rules of a simulated car line.

use std::time::Duration;

use levelfeed_model::{Attributes, Mix, Rule, RuleKind, Selector, Value, Workload};
use levelfeed_solver::random::Random;

const PRODUCTS: usize = 5;

pub(super) struct Cars {
    attributes: Vec<Attributes>,
    rules: Vec<Rule>,
}

impl Cars {
    pub fn new(random: &mut Random) -> Self {
        Self {
            attributes: (0..PRODUCTS).map(|_| any_attributes(random)).collect(),
            rules: any_rules(random),
        }
    }

    pub fn edit(&mut self, random: &mut Random) {
        match random.below(6) {
            0 => self.attributes[random.below(PRODUCTS)] = any_attributes(random),
            1 => self.rules = any_rules(random),
            _ => {}
        }
    }

    pub fn apply_to(&self, mix: &mut Mix) {
        for (product, attributes) in mix.products.values_mut().zip(&self.attributes) {
            product.attributes = attributes.clone();
        }
        mix.rules.clone_from(&self.rules);
    }
}

fn any_attributes(random: &mut Random) -> Attributes {
    let colour = ["black", "white", "red", "red", ""][random.below(5)];
    let colour = (!colour.is_empty()).then(|| ("colour".into(), Value::Text(colour.into())));
    let sunroof = ("sunroof".into(), Value::Flag(random.below(3) == 0));
    let work = ("work".into(), Value::Whole(30 + 10 * random.below(7) as i64));
    colour.into_iter().chain([sunroof, work]).collect()
}

/// Now and then there are none, so that a later edit brings rules to a line with a past.
fn any_rules(random: &mut Random) -> Vec<Rule> {
    let [sunroof, white, black] = ["sunroof", "colour=white", "colour=black"].map(Selector::parse);
    let per = [2, 3, 5, 40][random.below(4)];
    let (at_most, max_run) =
        (1 + random.below(per / 2), [None, Some(1), Some(2), Some(4)][random.below(4)]);
    let at_least = (random.below(3) == 0).then_some(1);
    let min_run = (random.below(3) == 0).then_some(2).filter(|_| max_run != Some(1));
    let [window, takt] = [80, 60].map(Duration::from_secs);
    let kinds = [
        RuleKind::Limit { selector: sunroof, at_least, at_most: Some(at_most), per },
        RuleKind::Batch { attribute: "colour".into(), min_run, max_run },
        match random.below(2) {
            0 => RuleKind::Avoid { selector: white, after: black },
            _ => RuleKind::Only { selector: white, after: black },
        },
        RuleKind::Spread { attribute: "sunroof".into() },
        RuleKind::Workload(Workload { attribute: "work".into(), window, takt }),
    ];
    let rule = |kind: RuleKind| {
        let priority = 1 + random.below(3) as u32;
        (random.below(5) < 3).then(|| Rule { name: kind.default_name(), priority, kind })
    };
    kinds.into_iter().filter_map(rule).collect()
}
