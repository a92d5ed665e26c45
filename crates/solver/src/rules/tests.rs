//! Costs against their plain definitions, and bounds and searches against every arrangement.

use std::collections::BTreeSet;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use levelfeed_model::{
    Changeover, Mix, Product, RuleKind, Run, Selector, Value, Variant, Workload,
};

use super::cases::Case;
use super::search::{Costs, Problem};
use super::*;
use crate::random::Random;
use crate::{Esa, Stretch, score};

fn rule(kind: RuleKind) -> Rule {
    Rule { name: kind.default_name(), priority: 1, kind }
}

fn limit(selector: &str, at_most: usize, per: usize) -> Rule {
    rule(RuleKind::Limit {
        selector: Selector::parse(selector),
        at_least: None,
        at_most: Some(at_most),
        per,
    })
}

fn letters(text: &str) -> Stretch {
    let variant = |letter: char| Variant { product: letter.into(), attributes: Default::default() };
    text.chars().map(variant).collect::<Vec<_>>().iter().collect()
}

/// The item at any place, as the manual has it.
fn item<'a>(case: &'a Case, items: &'a Stretch, place: isize) -> Option<&'a Variant> {
    match case.shape {
        Shape::Cycle => items.items().nth(place.rem_euclid(items.word.len() as isize) as usize),
        Shape::Order if place < 0 => case.before.items().rev().nth((-place - 1) as usize),
        Shape::Order => items.items().nth(place as usize),
    }
}

/// The cost and the overrun, with no cleverness.
fn plain_cost(kind: &RuleKind, case: &Case, items: &Stretch) -> (u64, u64) {
    let len = items.word.len() as isize;
    let has = |place, selector: &Selector| {
        item(case, items, place).is_some_and(|it| selector.matches(it))
    };
    let value = |place, name: &str| item(case, items, place).and_then(|it| it.value(name));
    let count = |is_counted: &dyn Fn(isize) -> bool| {
        (0..len).filter(|&place| is_counted(place)).count() as u64
    };
    match kind {
        RuleKind::Limit { selector, at_least, at_most, per } => {
            let per = *per as isize;
            let starts = if case.shape == Shape::Cycle { 0..len } else { 1 - per..len };
            let cost = |start| {
                let matches = (start..start + per).filter(|&place| has(place, selector)).count();
                let empty = (start..start + per).filter(|&it| item(case, items, it).is_none());
                at_most.map_or(0, |most| matches.saturating_sub(most))
                    + at_least.map_or(0, |least| least.saturating_sub(matches + empty.count()))
            };
            (starts.map(cost).sum::<usize>() as u64, 0)
        }
        RuleKind::Only { selector, after } => {
            (count(&|place| !has(place, selector) && has(place - 1, after)), 0)
        }
        RuleKind::Workload(Workload { attribute, window, takt }) => {
            let (mut lag, mut overload) = (Duration::ZERO, Duration::ZERO);
            // A cycle has settled after so many rounds.
            for place in -30 * len.max(1)..len {
                let work = value(place, attribute).map_or(0, |it| it.parse().unwrap());
                let end = lag + Duration::from_secs(work);
                overload += if place < 0 { Duration::ZERO } else { end.saturating_sub(*window) };
                lag = end.min(*window).saturating_sub(*takt);
            }
            (overload.as_secs_f64().ceil() as u64, 0)
        }
        RuleKind::Batch { attribute, min_run, max_run } => {
            let value = |place| value(place, attribute);
            let is_change = |place| value(place).zip(value(place - 1)).is_some_and(|(a, b)| a != b);
            let is_past = |place: isize, most: usize| {
                value(place).is_some()
                    && (place - most as isize..place).all(|it| value(it) == value(place))
            };
            let lacking = |end: isize| {
                let (least, own) = (min_run.unwrap_or(0), value(end - 1));
                let run = (1..=least as isize).take_while(|back| value(end - back) == own).count();
                if own.is_some() && value(end) != own { (least - run) as u64 } else { 0 }
            };
            let short: u64 = (0..len + isize::from(case.shape == Shape::Order)).map(lacking).sum();
            let long = count(&|place| max_run.is_some_and(|most| is_past(place, most)));
            (count(&is_change), short + long)
        }
        RuleKind::Changeover(Changeover { attribute, table, .. }) => {
            let seconds = |place: isize| {
                let [from, to] = [place - 1, place].map(|it| value(it, attribute));
                let listed = |value: &str| table.place_of(value);
                let time = match (from, to) {
                    (_, Some(to)) if item(case, items, place - 1).is_none() => {
                        table.from_start(listed(&to))
                    }
                    (Some(from), Some(to)) if from != to => {
                        table.between(listed(&from), listed(&to))
                    }
                    _ => Duration::ZERO,
                };
                time.as_secs_f64().ceil() as u64
            };
            ((0..len).map(seconds).sum(), 0)
        }
        RuleKind::OnTime => unreachable!("only a book has it"),
        RuleKind::Avoid { selector, after } => {
            (count(&|place| has(place, selector) && has(place - 1, after)), 0)
        }
        RuleKind::Spread { attribute } => {
            let values: BTreeSet<_> =
                (0..len).filter_map(|place| value(place, attribute)).collect();
            let cost = |wanted| {
                let is_own = |&place: &isize| value(place, attribute).as_ref() == Some(&wanted);
                let places: Vec<_> = (0..len).filter(is_own).collect();
                let next = places.iter().skip(1).copied().chain([places[0] + len]);
                let squares: isize =
                    places.iter().zip(next).map(|(at, next)| (next - at).pow(2)).sum();
                let even = len / places.len() as isize;
                let earlier = (-20..0).rfind(is_own).filter(|_| case.shape == Shape::Order);
                let seam = earlier.map(|earlier| places[0] - earlier.max(-even - 1) - even);
                let least = score::product_bound(places.len() as u64, len as u64) as isize;
                (squares - least + seam.map_or(0, |over| over * (over - 1))) as u64
            };
            (values.into_iter().map(cost).sum(), 0)
        }
    }
}

fn optimum(case: &Case) -> Costs {
    let problem =
        Problem::new(&case.mix.rules, &case.mix.variant_counts(), &case.before, case.shape);
    case.arrangements().map(|word| problem.costs(&word)).min().unwrap()
}

fn search(case: &Case) -> Arranged {
    Task::new(&case.mix, case.shape, &case.before).afresh(&AtomicBool::new(false), &mut |_| {})
}

#[test]
fn a_limit_counts_every_window_that_holds_a_planned_item() {
    let rules = [limit("product=X", 1, 3)];
    let cost = |before| verdicts(&rules, &letters(before), &letters("XXooX"), Shape::Order)[0].cost;
    assert_eq!((cost(""), cost("X")), (2, 4));
}

#[test]
fn costs_equal_their_plain_definitions() {
    let mut random = Random::new(1);
    for _ in 0..1_500 {
        let case = Case::draw(&mut random, 14, 3);
        let items = case.stretch(&case.shuffled_word(&mut random));
        let verdicts = verdicts(&case.mix.rules, &case.before, &items, case.shape);
        for (rule, verdict) in case.mix.rules.iter().zip(verdicts) {
            let plain = plain_cost(&rule.kind, &case, &items);
            assert_eq!((verdict.cost, verdict.overrun), plain, "{rule:?} {items:?} {case:?}");
            assert!(verdict.lower_bound <= verdict.cost, "{rule:?} {items:?} {case:?}");
        }
    }
}

#[test]
fn the_bound_of_one_rule_is_its_optimum() {
    let mut random = Random::new(2);
    for _ in 0..1_500 {
        let case = Case::draw(&mut random, 7, 1);
        let problem =
            Problem::new(&case.mix.rules, &case.mix.variant_counts(), &case.before, case.shape);
        let (bounds, optimum) = (problem.bounds(&case.sorted_word()), optimum(&case));
        let is_exact = match case.mix.rules[0].kind {
            RuleKind::Limit { at_least, at_most, .. } => at_least.and(at_most).is_none(),
            RuleKind::Batch { min_run, max_run, .. } => min_run.and(max_run).is_none(),
            RuleKind::Spread { .. } | RuleKind::Workload(_) | RuleKind::Changeover(_) => false,
            _ => true,
        };
        if is_exact {
            assert_eq!(bounds[..2], optimum[..2], "{case:?}");
        }
        assert!(bounds <= optimum, "{case:?}");
    }
}

#[test]
fn no_arrangement_is_below_the_bound_of_both_run_lengths() {
    let mut random = Random::new(6);
    for _ in 0..600 {
        let mut case = Case::draw(&mut random, 9, 1);
        let (least, attribute) = (2 + random.below(2), ["roof", "colour"][random.below(2)].into());
        let (min_run, max_run) = (Some(least), Some(least + random.below(2)));
        case.mix.rules[0].kind = RuleKind::Batch { attribute, min_run, max_run };
        let problem =
            Problem::new(&case.mix.rules, &case.mix.variant_counts(), &case.before, case.shape);
        assert!(problem.bounds(&case.sorted_word()) <= optimum(&case), "{case:?}");
    }
}

#[test]
fn says_why_a_rule_cannot_be_met() {
    let why = |rule: Rule, text: &str| {
        verdicts(&[rule], &letters(""), &letters(text), Shape::Order).remove(0).why
    };
    let day = ["X".repeat(412), "o".repeat(688)].concat();
    assert_eq!(
        why(limit("product=X", 1, 3), &day).unwrap(),
        "412 of 1,100 items have product=X; 1 per 3 allows 367"
    );
    let batch =
        rule(RuleKind::Batch { attribute: "product".into(), min_run: None, max_run: Some(2) });
    assert_eq!(
        why(batch, "XXXXXo").unwrap(),
        "5 of 6 items have product=X; runs of at most 2 allow 4"
    );
    assert_eq!(why(limit("product=X", 1, 3), "XXoo"), None);

    let [selector, after] = ["product=X", "product=o"].map(Selector::parse);
    let runs = |max_run| RuleKind::Batch { attribute: "product".into(), min_run: Some(3), max_run };
    let cases = [
        (runs(None), "XXooo", "2 of 5 items have product=X, which is too few for a run of 3"),
        (
            runs(Some(3)),
            "XXXXXXXXXooo",
            "9 of 12 items have product=X, and the others make too few runs of 3 to part them",
        ),
        (runs(Some(3)), "XXXXooo", "4 of 7 items have product=X, which makes no runs of 3 to 3"),
        (
            RuleKind::Limit {
                selector: selector.clone(),
                at_least: Some(1),
                at_most: None,
                per: 2,
            },
            "Xooooo",
            "1 of 6 items have product=X; at least 1 per 2 needs 3",
        ),
        (
            RuleKind::Only { selector, after },
            "oooX",
            "3 of 4 items have product=o and not product=X; 1 can stand between them",
        ),
    ];
    for (kind, text, expected) in cases {
        assert_eq!(why(rule(kind), text).as_deref(), Some(expected));
    }
}

#[test]
fn overload_is_the_work_past_the_window() {
    let [window, takt] = [90, 60].map(Duration::from_secs);
    let rules = [rule(RuleKind::Workload(Workload { attribute: "product".into(), window, takt }))];
    let judged = |works: &str| {
        let variant = |work: &str| Variant { product: work.into(), attributes: Default::default() };
        let items = Vec::from_iter(works.split(' ').map(variant)).iter().collect();
        let verdict = verdicts(&rules, &letters(""), &items, Shape::Order).remove(0);
        (verdict.cost, verdict.why.unwrap_or_default())
    };
    assert_eq!(judged("80 80 40 40"), (10, String::new()));
    assert_eq!(judged("80 40 80 40").0, 0);
    assert_eq!(judged("0:01:40 - 00:01:35").0, 15);
    assert_eq!(
        judged("80 80,5"),
        (11, "the items need 2min 40s 500ms of work, and the takt leaves 2min 30s".into())
    );
    assert_eq!(judged("2min 0"), (30, "1 of 2 items need more than the window of 1min 30s".into()));
}

#[test]
fn breaks_follow_the_items_that_went_before_and_then_the_cycle() {
    let rules = [limit("product=X", 1, 3)];
    let breaks = Breaks::of_sequence(&rules, &letters("X"), &letters("oXoXooXo"), 2);
    let broken = (0..16).filter(|&position| !breaks.at(position).is_empty());
    // X | oX oXooXo oXooXo ...
    assert_eq!(broken.collect::<Vec<_>>(), [1, 3]);
    let breaks = Breaks::of_sequence(&rules, &letters(""), &letters("XooX"), 0);
    let broken = (0..13).filter(|&position| !breaks.at(position).is_empty());
    assert_eq!(broken.collect::<Vec<_>>(), [4, 8, 12]);
}

#[test]
fn small_cases_get_the_best_of_all_arrangements() {
    let mut random = Random::new(3);
    for round in 0..120 {
        let mut case = Case::draw(&mut random, 9, 2 + round % 3);
        // At this effort only the shortest words are enumerated.
        case.mix.effort = 1;
        assert_eq!(search(&case).costs, optimum(&case), "{case:?}");
    }
}

#[test]
fn lots_get_the_best_of_all_arrangements_that_keep_them_whole() {
    let mut random = Random::new(7);
    for round in 0..150 {
        let mut case = Case::draw(&mut random, 5, 1 + round % 3);
        // A `spread` spaces the lots, and not their items.
        case.mix.rules.retain(|rule| !matches!(rule.kind, RuleKind::Spread { .. }));
        let lots_of_single_items: Vec<_> = case.arrangements().collect();
        let mut sizes = Vec::new();
        for product in case.mix.products.values_mut().filter(|product| product.count > 0) {
            let size = 1 + random.below(3);
            let run = Run { lot: Some(size as u64).filter(|&size| size > 1), takt: None };
            product.attributes = product.attributes.with_run(run);
            product.count *= size as u64;
            sizes.push(size);
        }
        case.before = Stretch::default();
        let items = |lots: &Vec<u32>| -> Vec<u32> {
            lots.iter().flat_map(|&lot| vec![lot; sizes[lot as usize]]).collect()
        };
        let whole: Vec<_> = lots_of_single_items.iter().map(items).collect();
        let variants = case.mix.variant_counts();
        let of_items = Problem::new(&case.mix.rules, &variants, &case.before, case.shape);
        let costs = |word: &Vec<u32>| of_items.costs(word)[..of_items.level_tier()].to_vec();

        let task = Task::new(&case.mix, case.shape, &case.before);
        let found = task.afresh(&AtomicBool::new(false), &mut |_| {});
        let found = task.lots().items_of(&found.word).concat();
        assert!(whole.contains(&found), "{found:?} {case:?}");
        assert_eq!(Some(costs(&found)), whole.iter().map(costs).min(), "{case:?}");
    }
}

#[test]
fn optimal_is_claimed_only_for_the_optimum() {
    let (mut random, mut claims) = (Random::new(4), 0);
    for _ in 0..200 {
        let mut case = Case::draw(&mut random, 8, 2);
        case.mix.effort = 0;
        let found = search(&case);
        if found.is_optimal() {
            assert_eq!(found.costs, optimum(&case), "{case:?}");
            claims += 1;
        }
    }
    assert!((20..190).contains(&claims), "{claims}");
}

#[test]
fn one_spread_of_two_values_follows_esa() {
    for counts in [[10, 8, 9, 5], [1, 2, 20, 7], [3, 3, 3, 3]] {
        let product = |(name, count): (&str, u64)| {
            let engine = Value::Text(if name < "c" { "diesel" } else { "petrol" }.into());
            let attributes = [("engine".to_owned(), engine)].into_iter().collect();
            (name.to_owned(), Product { count, attributes, load: None })
        };
        let mix = Mix {
            products: ["a", "b", "c", "d"].into_iter().zip(counts).map(product).collect(),
            rules: vec![rule(RuleKind::Spread { attribute: "engine".into() })],
            effort: 1,
            ..Mix::default()
        };
        let esa = Esa::new(counts[0] + counts[1], counts[2] + counts[3]).unwrap();
        for shape in [Shape::Order, Shape::Cycle] {
            let found = search(&Case { mix: mix.clone(), before: Stretch::default(), shape });
            let engines = found.word.iter().map(|&variant| variant as usize / 2);
            assert!(engines.eq(esa.cursor(0).take(mix.total() as usize)), "{found:?}");
        }
    }
}

#[test]
fn a_stopped_search_still_gives_every_item() {
    let case = Case::draw(&mut Random::new(5), 400, 6);
    let task = Task::new(&case.mix, case.shape, &case.before);
    let mut word = task.afresh(&AtomicBool::new(true), &mut |_| {}).word;
    word.sort_unstable();
    assert_eq!(word, case.sorted_word());
}
