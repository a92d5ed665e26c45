//! What edits do to the items that go out.

use levelfeed_model::{Rule, RuleKind, Selector};

use super::*;

/// The gaps of what goes out, each against the gap that the counts in force asked for.
#[derive(Clone)]
struct Spacing {
    deviations: Vec<f64>,
    /// For each product that was made: the slots since, and the items that fell due in them.
    since: Vec<Option<(f64, f64)>>,
    squares: f64,
    worst: f64,
}

impl Spacing {
    fn new(products: usize) -> Self {
        Self {
            deviations: vec![0.0; products],
            since: vec![None; products],
            squares: 0.0,
            worst: 0.0,
        }
    }

    fn note(&mut self, made: usize, counts: &[u64]) {
        if let Some((gap, due)) = self.since[made].replace((0.0, 0.0)) {
            self.squares += (gap - gap / due).powi(2);
        }
        self.deviations[made] += 1.0;
        for (product, &count) in counts.iter().enumerate() {
            let rate = count as f64 / counts.iter().sum::<u64>() as f64;
            self.deviations[product] -= rate;
            self.since[product] = self.since[product].map(|(gap, due)| (gap + 1.0, due + rate));
            self.worst = self.worst.max(self.deviations[product].abs());
        }
    }

    fn note_websters_choice(&mut self, counts: &[u64]) {
        let due = |&product: &usize| (self.deviations[product] + 0.5) / counts[product] as f64;
        let first = (0..counts.len()).min_by(|one, other| due(one).total_cmp(&due(other)));
        self.note(first.unwrap(), counts);
    }
}

fn places(items: &str, product: char) -> Vec<usize> {
    items.match_indices(product).map(|(index, _)| index + 1).collect()
}

#[test]
fn frequent_edits_leave_the_gaps_more_even_than_websters_rule() {
    for (products, every, share) in [(3, 3, 1.0), (5, 10, 1.0), (10, 20, 0.75), (20, 20, 0.6)] {
        let mut random = Random::new(1);
        let mut counts: Vec<_> = (0..products).map(|_| 5 + random.below(30) as u64).collect();
        let mut line = line(ratio(&counts));
        let (mut ours, mut webster) = (Spacing::new(products), Spacing::new(products));
        for _ in 0..150 {
            for made in take(&mut line, every).bytes() {
                ours.note(usize::from(made - b'A'), &counts);
                webster.note_websters_choice(&counts);
            }
            let count = &mut counts[random.below(products)];
            *count = if *count > 1 && random.below(2) == 0 { *count - 1 } else { *count + 1 };
            line.edit(ratio(&counts), at(0));
        }
        let ratio = ours.squares / webster.squares;
        assert!(ratio <= share && ours.worst <= 1.5, "{products}: {ratio}, {}", ours.worst);
    }
}

#[test]
fn edits_to_an_order_neither_starve_nor_bunch_a_rare_product() {
    let unedited = places(&take(&mut line(order("monday", &[300, 6, 100])), 406), 'B');
    for is_searched in [false, true] {
        let flipped = |round: u64| {
            let mut settings = order("monday", &[301 - round % 2, 6, 100]);
            settings.mix.effort = 1;
            settings
        };
        let (mut line, mut made) = (line(order("monday", &[300, 6, 100])), String::new());
        for round in 0..10 {
            made += &take(&mut line, 20);
            line.edit(flipped(round), at(0));
            if is_searched {
                search(&mut line);
            }
        }
        made += &take(&mut line, 1_000);
        assert_eq!(['A', 'B', 'C'].map(|name| made.matches(name).count()), [300, 6, 100]);
        let edited = places(&made, 'B');
        assert!(edited.iter().zip(&unedited).all(|(a, b)| a.abs_diff(*b) <= 12), "{edited:?}");
    }
}

#[test]
fn a_product_added_to_a_running_order_is_spread_over_the_rest() {
    let mut line = line(order("monday", &[100, 60, 40]));
    take(&mut line, 100);
    line.edit(order("monday", &[100, 60, 40, 20]), at(0));
    let added = places(&take(&mut line, 1_000), 'D');
    assert_eq!(added.len(), 20);
    assert!(added.windows(2).all(|pair| (4..=8).contains(&(pair[1] - pair[0]))), "{added:?}");
}

#[test]
fn an_edit_holds_from_the_first_item_that_is_not_firm_though_no_search_ends() {
    let mut counts: Vec<u64> = (10..29).collect();
    let mut line = line(Settings { frozen: 3, ..ratio(&counts) });
    take(&mut line, 10);
    counts[0] = 0;
    counts.push(40);
    let mut made = String::new();
    for round in 0..30 {
        counts[1] = 11 + round % 2;
        line.edit(Settings { frozen: 3, ..ratio(&counts) }, at(0));
        made += &take(&mut line, 10);
    }
    assert_eq!(made[3..].matches('A').count(), 0);
    assert!((29..=32).contains(&made.matches('T').count()), "{made}");
}

#[test]
fn an_order_that_is_cut_gives_no_more_than_its_firm_items() {
    let firm = |counts| Settings { frozen: 2, ..order("monday", counts) };
    let mut line = line(firm(&[970, 10, 10, 10]));
    take(&mut line, 5);
    line.edit(firm(&[0, 10, 10, 10]), at(0));
    assert_eq!(take(&mut line, 2_000)[2..].matches('A').count(), 0);
    assert_eq!(line.state(), State::Complete);
}

#[test]
fn a_small_edit_changes_few_of_the_coming_items() {
    let mut counts: Vec<u64> = (0..20).map(|product| 20 + 5 * product).collect();
    let mut settings = ratio(&counts);
    settings.mix.effort = 1;
    let (mut line, mut changed) = (line(settings), 0);
    for product in 0..20 {
        take(&mut line, 10);
        let before = peek(&mut line, 50);
        counts[product] += 1;
        line.edit(ratio(&counts), at(0));
        changed += peek(&mut line, 50).chars().zip(before.chars()).filter(|(a, b)| a != b).count();
    }
    assert!(changed <= 20 * 10, "{changed} in 20 edits");
}

#[test]
fn a_line_that_is_put_back_does_not_serve_its_old_mix() {
    let mut line = line(Settings { frozen: 1, ..ratio(&[1]) });
    line.remove(at(0));
    line.edit(ratio(&[0, 1, 1, 1]), at(0));
    let made = take(&mut line, 31);
    assert_eq!((made.len(), places(&made, 'A')), (31, vec![1]));
}

#[test]
fn an_order_at_the_edge_of_memory_is_resumed_or_begun_but_never_half() {
    for later_orders in 48..=52 {
        let mut line = line(order("first", &[4, 4, 4]));
        let first = take(&mut line, 3);
        for later in 0..later_orders {
            edit(&mut line, order(&format!("order {later}"), &[1]));
            take(&mut line, 1);
        }
        line.remove(at(0));
        line.edit(order("first", &[4, 4, 4]), at(0));
        let before = if later_orders <= 50 { first } else { String::new() };
        let made = before + &take(&mut line, 100);
        assert_eq!(
            ['A', 'B', 'C'].map(|name| made.matches(name).count()),
            [4; 3],
            "{later_orders}"
        );
        let ledger = line.ledger_at(line.next_seq());
        assert!(ledger.progress("first").unwrap().made.values().eq(&[4; 3]));
    }
}

#[test]
fn an_order_with_firm_items_to_come_is_not_forgotten() {
    let firm = |id: &str, counts| Settings { frozen: 1_000, ..order(id, counts) };
    let mut line = line(order("first", &[4, 4, 4]));
    take(&mut line, 3);
    for later in 0..60 {
        edit(&mut line, firm(&format!("order {later}"), &[1]));
    }
    edit(&mut line, firm("first", &[4, 4, 4]));
    take(&mut line, 60);
    edit(&mut line, firm("last", &[1]));
    take(&mut line, 100);
    assert!(line.ledger_at(line.next_seq()).progress("first").unwrap().made.values().eq(&[4; 3]));
}

#[test]
fn under_contrast_two_products_stay_within_their_largest_count() {
    for lanes in [1, 2] {
        let counts = |random: &mut Random| [(); 2].map(|()| lanes * (1 + random.below(10) as u64));
        let worst = worst_deviation(3, 2_000, |random| contrast(&counts(random), lanes as usize));
        assert!((1.0..=10.0 * lanes as f64).contains(&worst), "{worst}");
    }
}

#[test]
fn a_new_product_does_not_pay_for_what_contrast_left_behind() {
    for dropped in [0, 1] {
        let mut line = line(contrast(&[60, 40, 50, 30], 1));
        take(&mut line, 50);
        let mut counts = [60, 40, 50, 30, 0];
        counts[dropped] = 0;
        edit(&mut line, ratio(&counts));
        take(&mut line, 1_400);
        counts[4] = 3;
        let mut made = String::new();
        for round in 0..70 {
            counts[2] = 50 + round % 2;
            line.edit(ratio(&counts), at(0));
            made += &take(&mut line, 7);
        }
        let (new, gap) = (places(&made, 'E'), counts.iter().sum::<u64>() as usize / 3);
        let is_even = new.windows(2).all(|pair| (pair[1] - pair[0]).abs_diff(gap) <= gap / 2);
        assert!(new[0] <= 2 * gap && is_even, "{new:?}");
    }
}

#[test]
fn an_order_that_drops_its_third_product_stays_near_its_due() {
    let mut line = line(order("monday", &[550, 450, 100]));
    take(&mut line, 11);
    let mut made = String::new();
    for round in 0..100 {
        line.edit(order("monday", &[551 - round % 2, 450, 0]), at(0));
        made += &take(&mut line, 3);
    }
    assert!(made.matches('B').count().abs_diff(135) <= 1, "{made}");
}

#[test]
fn a_rule_that_cannot_be_met_keeps_no_product_back_for_rounds_on_end() {
    let selector = Selector::parse("product=A");
    for seed in short_or_long(49..53, 0..60) {
        let worst = worst_deviation(seed, 6, |random| {
            let mut settings = ratio(&counts(random, 5, 7));
            let at_most = 1 + random.below(20);
            let limit = RuleKind::Limit {
                selector: selector.clone(),
                at_least: None,
                at_most: Some(at_most),
                per: 40,
            };
            let batch =
                RuleKind::Batch { attribute: "product".into(), min_run: None, max_run: None };
            let rule = |kind: RuleKind| Rule { name: kind.default_name(), priority: 1, kind };
            settings.mix.rules = [limit, batch].map(rule).into();
            settings.mix.effort = 1;
            settings
        });
        // A batch may bunch a product by its count, and an edit may cut a cycle short.
        assert!(worst <= 12.0, "seed {seed}: {worst}");
    }
}
