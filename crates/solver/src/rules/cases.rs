//! Random rules and items, for tests.

use std::time::Duration;

use levelfeed_model::{
    Changeover, ChangeoverTable, Mix, Product, Rule, RuleKind, Selector, Value, Variant, Workload,
};

use super::Shape;
use super::search::advance;
use crate::Stretch;
use crate::random::Random;

#[derive(Debug)]
pub(super) struct Case {
    pub mix: Mix,
    pub before: Stretch,
    pub shape: Shape,
}

impl Case {
    /// With up to `most_items` items.
    pub fn draw(random: &mut Random, most_items: usize, rules: usize) -> Self {
        let mut mix = Mix { effort: 10, ..Mix::default() };
        for name in ["a", "b", "c", "d", "e"].into_iter().take(2 + random.below(4)) {
            let colour = random.below(4);
            let attributes = [
                (colour > 0).then(|| ("colour".into(), Value::Whole(colour as i64))),
                Some(("roof".into(), Value::Flag(random.below(2) == 0))),
                (random.below(3) == 0).then(|| ("hitch".into(), Value::Flag(true))),
            ];
            let attributes = attributes.into_iter().flatten().collect();
            mix.products.insert(name.into(), Product { attributes, ..Product::default() });
        }
        let products = mix.products.len();
        let variant = |(name, product): (&String, &Product)| Variant {
            product: name.clone(),
            attributes: product.attributes.clone(),
        };
        let variants = mix.products.iter().map(variant).collect();
        let word = (0..random.below(7)).map(|_| random.below(products) as u32).collect();
        for _ in 0..=random.below(most_items) {
            let place = random.below(products).min(random.below(products + 2));
            mix.products.values_mut().nth(place).unwrap().count += 1;
        }
        mix.rules = (0..rules).map(|_| rule(random)).collect();
        let shape = [Shape::Order, Shape::Cycle][random.below(2)];
        Self { mix, before: Stretch { variants, word }, shape }
    }

    /// The variants in their order, which is the first of all arrangements.
    pub fn sorted_word(&self) -> Vec<u32> {
        let variant_counts = (0..).zip(self.mix.variant_counts());
        variant_counts.flat_map(|(place, entry)| vec![place; entry.count as usize]).collect()
    }

    pub fn arrangements(&self) -> impl Iterator<Item = Vec<u32>> {
        std::iter::successors(Some(self.sorted_word()), |word| {
            let mut next = word.clone();
            advance(&mut next).then_some(next)
        })
    }

    pub fn shuffled_word(&self, random: &mut Random) -> Vec<u32> {
        let mut word = self.sorted_word();
        (1..word.len()).for_each(|place| word.swap(place, random.below(place + 1)));
        word
    }

    pub fn stretch(&self, word: &[u32]) -> Stretch {
        let variants = self.mix.variant_counts().into_iter().map(|entry| entry.variant).collect();
        Stretch { variants, word: word.into() }
    }
}

fn rule(random: &mut Random) -> Rule {
    let mut selector =
        || Selector::parse(["roof", "hitch", "colour=1", "colour=2", "product=a"][random.below(5)]);
    let (selector, after) = (selector(), selector());
    let attribute = ["colour", "colour", "roof", "product"][random.below(4)].into();
    let per = 1 + random.below(9);
    let mut some = |below: usize| Some(random.below(below)).filter(|&number| number > 0);
    let (most, least, window) = (some(5), some(4), some(8).unwrap_or(0) as u64);
    let kind = match random.below(12) {
        0..=2 => {
            RuleKind::Limit { selector, at_least: None, at_most: Some(random.below(per + 1)), per }
        }
        3 => RuleKind::Batch { attribute, min_run: None, max_run: most },
        4 => RuleKind::Avoid { selector, after },
        5 => RuleKind::Spread { attribute },
        6 => {
            let at_least = 1 + random.below(per);
            RuleKind::Limit {
                selector,
                at_least: Some(at_least),
                at_most: most.map(|it| it + at_least - 1),
                per,
            }
        }
        7 => RuleKind::Batch { attribute, min_run: least, max_run: most.filter(|_| most >= least) },
        8 => RuleKind::Only { selector, after },
        9 | 10 => RuleKind::Changeover(changeover(attribute, random)),
        _ => RuleKind::Workload(Workload {
            attribute: "colour".into(),
            window: Duration::from_millis(1_000 + 700 * window),
            takt: Duration::from_millis(1_500),
        }),
    };
    Rule { name: kind.default_name(), priority: 1 + random.below(3) as u32, kind }
}

/// For the values of any attribute. Some times are left to the default.
pub(crate) fn changeover(attribute: String, random: &mut Random) -> Changeover {
    const VALUES: [&str; 10] = ["1", "2", "3", "true", "false", "a", "b", "c", "d", "e"];
    let starts = VALUES.into_iter().map(Some).chain([None]);
    let pairs = starts.flat_map(|from| VALUES.map(|to| (from, to)));
    let time =
        |pair| Some((pair, Duration::from_millis(700 * random.below(40).checked_sub(5)? as u64)));
    let times: Vec<_> = pairs.filter_map(time).collect();
    Changeover::new(
        attribute,
        ChangeoverTable::new(times.into_iter(), Some(Duration::from_secs(9))),
    )
}
