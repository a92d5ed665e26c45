//! Blocks, and how what they keep back is made up.

use std::collections::BTreeMap;

use levelfeed_model::{Rule, RuleKind, Selector, Value, limits};

use super::*;

fn block(line: &mut Line, selector: &str) -> Vec<u64> {
    let blocked = line.block(Block::new(Selector::parse(selector), 0), at(0)).unwrap();
    blocked.firm.iter().map(|delivery| delivery.span.seqs.start).collect()
}

fn unblock(line: &mut Line, selector: &str) {
    assert!(line.unblock(&Selector::parse(selector), false, at(0)));
}

fn owed(line: &Line) -> BTreeMap<String, u64> {
    line.owed(&line.ledger_at(line.next_seq()))
}

fn count(items: &str, product: char) -> f64 {
    items.matches(product).count() as f64
}

fn search_to_the_end(line: &mut Line) {
    while line.wanted_search().is_some() {
        search(line);
    }
}

/// How far the furthest product is from its share of `items`.
fn furthest(items: &str, counts: &[u64]) -> f64 {
    let total = counts.iter().sum::<u64>() as f64;
    let due = |count: u64| items.len() as f64 * count as f64 / total;
    let off = counts.iter().zip('A'..).map(|(&it, name)| (count(items, name) - due(it)).abs());
    off.fold(0.0, f64::max)
}

/// The most by which any stretch of `items` has more of `product` than `rate` allows.
fn worst_excess(items: &str, product: char, rate: f64) -> f64 {
    let (mut excess, mut worst) = (0.0_f64, 0.0_f64);
    for item in items.chars() {
        excess = (excess + f64::from(item == product) - rate).max(0.0);
        worst = worst.max(excess);
    }
    worst
}

#[test]
fn a_repeating_mix_makes_up_gently_and_then_goes_on_by_itself() {
    let mixes: [&[u64]; 7] = [
        &[1, 1],
        &[18, 14],
        &[9, 1],
        &[1, 999],
        &[1, 2, 1],
        &[3, 181, 140, 63],
        &[9, 7, 5, 4, 3, 2],
    ];
    for (counts, blocked_items) in mixes.into_iter().flat_map(|it| [(it, 7), (it, 300)]) {
        let share = counts[0] as f64 / counts.iter().sum::<u64>() as f64;
        let mut line = line(ratio(counts));
        let mut all = take(&mut line, 11);
        block(&mut line, "product=A");
        let without = take(&mut line, blocked_items);
        assert!(furthest(&without, &[&[0], &counts[1..]].concat()) < 2.0, "{counts:?}: {without}");
        let missed = blocked_items as f64 * share / (1.0 - share);
        assert_eq!(owed(&line).get("A").copied().unwrap_or(0), missed.round() as u64);

        unblock(&mut line, "product=A");
        search_to_the_end(&mut line);
        let stretch = line.make_up_end().map_or(0, |end| end - line.next_seq());
        let expected = 3.2 * blocked_items as f64 * (share / (1.0 - share)).max(1.0);
        assert!(stretch as f64 <= expected + 1.0, "{counts:?}: {stretch}");
        let coming = peek(&mut line, stretch + 2_000);
        assert_eq!(take(&mut line, stretch + 2_000), coming);
        assert!(worst_excess(&coming, 'A', 1.5 * share) <= 2.0, "{counts:?}: {coming}");
        assert!(furthest(&coming[stretch as usize..], counts) < 2.5, "{counts:?}");
        all += &(without + &coming);
        assert!(furthest(&all, counts) < 1.5, "{counts:?} after {blocked_items}");
        assert_eq!((owed(&line).len(), line.make_up_end()), (0, None));
    }
}

#[test]
fn blocks_that_overlap_and_edits_of_the_frozen_zone_lose_no_share() {
    for seed in 0..12 {
        let mut random = Random::new(seed);
        let products = 2 + seed as usize % 4;
        let counts: Vec<_> = (0..products).map(|_| 1 + random.below(9) as u64).collect();
        let (mut line, mut all) = (line(ratio(&counts)), String::new());
        let selector = |product: usize| Selector::parse(&format!("product={}", NAMES[product]));
        for step in 0..60 {
            let selector = selector(random.below(products));
            match random.below(4) {
                0 => drop(line.block(Block::new(selector, 0), at(0)).unwrap()),
                1 | 2 => drop(line.unblock(&selector, false, at(0))),
                _ => {
                    // Twice the counts are the same shares, and a new plan.
                    let counts: Vec<_> = counts.iter().map(|count| count << (step % 2)).collect();
                    edit(&mut line, Settings { frozen: random.below(8) as u64, ..ratio(&counts) });
                }
            }
            all += &take(&mut line, 1 + random.below(25) as u64);
        }
        (0..products).for_each(|product| _ = line.unblock(&selector(product), false, at(0)));
        let stretch = line.make_up_end().map_or(0, |end| end - line.next_seq());
        all += &take(&mut line, stretch + 300);
        assert!(furthest(&all, &counts) <= 2.0, "seed {seed}: {}", furthest(&all, &counts));
    }
}

#[test]
fn a_debt_outlasts_a_change_of_the_counts() {
    let mut line = line(ratio(&[1, 1]));
    take(&mut line, 2);
    block(&mut line, "product=A");
    take(&mut line, 60);
    edit(&mut line, ratio(&[1, 2, 1]));
    unblock(&mut line, "product=A");
    // The others have 3 in 4 of the items that are not the 60.
    assert!((count(&take(&mut line, 4_060), 'A') - 1_060.0).abs() <= 1.0);
}

#[test]
fn a_forgotten_debt_is_not_made_up_even_from_within_the_firm_items() {
    for (counts, is_unblocked_first) in
        [(&[1, 3][..], false), (&[1, 2, 1], false), (&[1, 2, 1], true)]
    {
        let mut line = line(Settings { frozen: 30, ..ratio(counts) });
        take(&mut line, 4);
        assert_eq!(block(&mut line, "product=A").len() as f64, count(&peek(&mut line, 30), 'A'));
        take(&mut line, 100);
        if is_unblocked_first {
            unblock(&mut line, "product=A");
            take(&mut line, 40);
        }
        line.unblock(&Selector::parse("product=A"), true, at(0));
        assert_eq!(owed(&line), [].into());
        take(&mut line, 30);
        edit(&mut line, ratio(&counts.iter().map(|count| count * 2).collect::<Vec<_>>()));
        assert!(furthest(&take(&mut line, 400), counts) <= 1.0, "{counts:?}");
    }
}

#[test]
fn an_order_is_idle_while_only_blocked_items_remain_and_levels_them_over_the_rest() {
    for counts in [&[40, 200][..], &[40, 120, 80]] {
        let mut line = line(order("o", counts));
        let mut all = take(&mut line, 24);
        block(&mut line, "product=A");
        all += &take(&mut line, 108);
        assert_eq!(owed(&line), [("A".into(), 36)].into());
        unblock(&mut line, "product=A");
        search_to_the_end(&mut line);
        let rest = peek(&mut line, 1_000);
        assert_eq!((rest.len(), count(&rest, 'A')), (108, 36.0));
        assert!(worst_excess(&rest, 'A', 1.0 / 3.0) < 2.0, "{rest}");

        block(&mut line, "product=A");
        all += &take(&mut line, 1_000);
        assert_eq!((line.state(), line.items_to_finish()), (State::Blocked, None));
        unblock(&mut line, "product=A");
        all += &take(&mut line, 1_000);
        assert_eq!((line.state(), furthest(&all, counts), all.len()), (State::Complete, 0.0, 240));
    }
}

/// A has a sunroof, of which the line takes 1 in `per`.
fn with_sunroof_limit(counts: &[u64], per: usize) -> Settings {
    let mut settings = ratio(counts);
    let sunroof = [("sunroof".into(), Value::Flag(true))].into_iter().collect();
    settings.mix.products.get_mut("A").unwrap().attributes = sunroof;
    let kind = RuleKind::Limit {
        selector: Selector::parse("sunroof"),
        at_least: None,
        at_most: Some(1),
        per,
    };
    settings.mix.rules = vec![Rule { name: "roofs".into(), priority: 1, kind }];
    settings
}

#[test]
fn making_up_goes_only_as_fast_as_the_rules_allow() {
    for counts in [&[3, 7][..], &[3, 4, 3]] {
        let mut line = line(with_sunroof_limit(counts, 3));
        let mut all = take(&mut line, 10);
        block(&mut line, "sunroof");
        all += &take(&mut line, 70);
        unblock(&mut line, "sunroof");
        search_to_the_end(&mut line);
        all += &take(&mut line, 2_000);
        assert!(!all.contains("AA") && !all.contains("ABA") && !all.contains("ACA"), "{all}");
        assert!(furthest(&all, counts) <= 2.0, "{}", furthest(&all, counts));
    }

    let mut line = line(with_sunroof_limit(&[1, 2], 3));
    take(&mut line, 3);
    block(&mut line, "sunroof");
    take(&mut line, 20);
    unblock(&mut line, "sunroof");
    assert_eq!((line.make_up_end(), owed(&line)), (None, [("A".into(), 10)].into()));
    assert!(line.warnings().any(|warning| warning.contains("so 10 items stay owed")));
    edit(&mut line, with_sunroof_limit(&[1, 2], 2));
    assert!((count(&take(&mut line, 310), 'A') - 110.0).abs() <= 1.0);
}

#[test]
fn batches_do_not_grow_with_the_debt() {
    let mut settings = ratio(&[4, 6, 6]);
    let kind = RuleKind::Batch { attribute: "product".into(), min_run: None, max_run: None };
    settings.mix.rules = vec![Rule { name: "changes".into(), priority: 1, kind }];
    let mut line = line(settings);
    let mut all = take(&mut line, 16);
    block(&mut line, "product=A");
    all += &take(&mut line, 600);
    unblock(&mut line, "product=A");
    search_to_the_end(&mut line);
    let made_up = take(&mut line, 2_400);
    assert!(worst_excess(&made_up, 'A', 1.5 / 4.0) <= 8.0, "{made_up}");
    assert!(furthest(&(all + &made_up), &[4, 6, 6]) <= 6.0, "{made_up}");
}

#[test]
fn lanes_keep_their_turns_and_contrast_does_not_bunch_a_debt() {
    let (counts, mut all) = ([3, 3, 2], String::new());
    let mut line = line(contrast(&counts, 2));
    all += &take(&mut line, 8);
    block(&mut line, "product=A");
    all += &take(&mut line, 200);
    unblock(&mut line, "product=A");
    let made_up = take(&mut line, 1_200);
    assert!(worst_excess(&made_up, 'A', 1.5 * 3.0 / 8.0) <= 9.0, "{made_up}");
    assert!(furthest(&(all + &made_up), &counts) <= 3.0);
    assert_eq!(line.timeline().within(line.next_seq()..u64::MAX).next().unwrap().first_lane(), 1);
}

/// Blocks the products one after another, takes so many items after each, and unblocks them all.
fn run_up_debts(line: &mut Line, items_after: &[u64]) -> String {
    let selectors: Vec<_> = NAMES.iter().map(|name| format!("product={name}")).collect();
    let mut all = String::new();
    for (selector, &items) in selectors.iter().zip(items_after) {
        block(line, selector);
        all += &if items > 0 { take(line, items) } else { String::new() };
    }
    selectors[..items_after.len()].iter().for_each(|selector| unblock(line, selector));
    search_to_the_end(line);
    all
}

#[test]
fn several_debts_are_paid_in_short_cycles_under_batches_or_contrast() {
    let counts = [7, 3, 2, 6, 5];
    let mut batched = ratio(&counts);
    let kind = RuleKind::Batch { attribute: "product".into(), min_run: None, max_run: None };
    batched.mix.rules = vec![Rule { name: "changes".into(), priority: 1, kind }];
    batched.mix.effort = 1;
    for settings in [batched, contrast(&counts, 1)] {
        for items_after in [&[700, 13][..], &[0, 0, 500], &[400, 90, 11]] {
            let mut line = line(settings.clone());
            let all = take(&mut line, 23) + &run_up_debts(&mut line, items_after);
            let stretch = line.make_up_end().unwrap() - line.next_seq();
            for span in line.timeline().within(line.next_seq()..Span::ENDLESS) {
                let cycle = &span.plan().unwrap().schedule.sequence.cycle;
                let is_gentle = |(&own, plain)| 2 * own * 23 <= 3 * plain * cycle.period();
                let is_right =
                    cycle.period() <= 4 * 23 && cycle.counts().iter().zip(counts).all(is_gentle);
                assert!(is_right, "{items_after:?}: {:?}", cycle.counts());
            }
            let made_up = take(&mut line, stretch + 230);
            assert!(furthest(&(all + &made_up), &counts) <= 7.0, "{items_after:?}");
            assert_eq!(owed(&line), [].into());
        }
    }
}

#[test]
fn each_stage_of_a_make_up_under_rules_has_its_search() {
    let mut settings = with_sunroof_limit(&[3, 4, 3, 2], 2);
    settings.mix.effort = 1;
    let mut line = line(settings);
    take(&mut line, 12);
    run_up_debts(&mut line, &[700, 20]);
    let coming = line.timeline().within(line.next_seq()..line.make_up_end().unwrap());
    let plans = coming.map(|span| span.plan().unwrap().clone());
    let searched = plans.filter(|plan| plan.schedule.quality.method != "quick");
    let rates: Vec<_> = searched.map(|plan| plan.adjustment.make_up_rates.clone()).collect();
    assert!(rates.len() >= 2 && rates[0] != rates[1], "{rates:?}");
}

#[test]
fn making_up_leaves_room_for_what_may_not_follow_its_like() {
    let mut settings = with_sunroof_limit(&[4, 3, 3], 2);
    let [selector, after] = ["sunroof"; 2].map(Selector::parse);
    settings.mix.rules[0].kind = RuleKind::Avoid { selector, after };
    let mut line = line(settings);
    let all = take(&mut line, 10) + &run_up_debts(&mut line, &[60]) + &take(&mut line, 1_000);
    assert!(!all.contains("AA"), "{all}");
    assert!(furthest(&all, &[4, 3, 3]) <= 2.0);
}

#[test]
fn the_largest_counts_and_debts_need_no_long_plan() {
    for counts in [[limits::COUNT, 1], [1, limits::COUNT]] {
        let mut line = line(ratio(&counts));
        take(&mut line, 1);
        block(&mut line, "product=A");
        take(&mut line, 100_000);
        unblock(&mut line, "product=A");
        assert_eq!(take(&mut line, 1_000).len(), 1_000);
    }
    let mut line = line(ratio(&[limits::COUNT, limits::COUNT - 1]));
    block(&mut line, "product=A");
    let without = take(&mut line, 1_000);
    unblock(&mut line, "product=A");
    assert!(furthest(&(without + &take(&mut line, 4_000)), &[1, 1]) <= 1.0);
}
