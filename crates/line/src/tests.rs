mod blocking;
mod crowds;
mod editing;
mod searching;
mod warnings;
mod workday;

use std::time::Duration;

use levelfeed_model::{Mix, Objective};
use levelfeed_solver::random::Random;
use levelfeed_testing::short_or_long;

use super::*;

const NAMES: [&str; 20] = [
    "A", "B", "C", "D", "E", "F", "G", "H", "I", "J", "K", "L", "M", "N", "O", "P", "Q", "R", "S",
    "T",
];

fn at(millis: u64) -> Moment {
    Moment { steady: Duration::from_millis(millis), wall_ms: millis }
}

fn ratio(counts: &[u64]) -> Settings {
    Settings { mix: Mix::of(NAMES.into_iter().zip(counts.iter().copied())), ..Settings::default() }
}

fn order(id: &str, counts: &[u64]) -> Settings {
    Settings { order: Some(id.into()), ..ratio(counts) }
}

fn contrast(counts: &[u64], lanes: usize) -> Settings {
    let mut settings = ratio(counts);
    settings.mix.objective = Objective::Contrast { lanes, power: 2.0 };
    settings
        .mix
        .products
        .values_mut()
        .zip(1..)
        .for_each(|(product, load)| product.load = Some(f64::from(load)));
    settings
}

fn line(settings: Settings) -> Line {
    let mut line = Line::new(Stored::default(), at(0));
    edit(&mut line, settings);
    line
}

/// An edit whose search ends before anything else happens.
fn edit(line: &mut Line, settings: Settings) {
    line.edit(settings, at(0));
    search(line);
    serve(line, at(0));
}

fn search(line: &mut Line) {
    if let Some(job) = line.search_job(at(0)) {
        line.improve(job.run(&Default::default()), at(0));
    }
}

fn request(count: u64) -> Take {
    Take { ticket: Ticket(0), count, consumer: None, lane: None, stream: None }
}

fn serve(line: &mut Line, now: Moment) {
    line.serve_due(now, |_| false);
}

fn ask(line: &mut Line, take: Take, now: Moment) {
    line.take(take);
    serve(line, now);
}

fn answered(line: &mut Line) -> String {
    let deliveries = line.drain().1.into_iter().flat_map(|(_, answer)| match answer {
        Ok(Served::Taken(items) | Served::Coming { items, .. }) => items,
        Err(_) => Vec::new(),
    });
    let deliveries: Vec<_> = deliveries.collect();
    deliveries.iter().flat_map(|delivery| delivery.span.items()).map(|item| item.product).collect()
}

fn peek(line: &mut Line, count: u64) -> String {
    line.peek(Ticket(0), count);
    serve(line, at(0));
    answered(line)
}

fn take(line: &mut Line, count: u64) -> String {
    ask(line, request(count), at(0));
    answered(line)
}

/// The furthest that any product gets from its due, counted item by item.
fn worst_deviation(
    seed: u64,
    edits: usize,
    mut settings: impl FnMut(&mut Random) -> Settings,
) -> f64 {
    let (mut random, mut line) = (Random::new(seed), line(ratio(&[])));
    let (mut deviations, mut worst) = ([0.0f64; 20], 0.0f64);
    for _ in 0..edits {
        let settings = settings(&mut random);
        edit(&mut line, settings.clone());
        let most = [3, 10, 150][random.below(3)];
        for made in take(&mut line, 1 + random.below(most) as u64).bytes() {
            deviations[usize::from(made - b'A')] += 1.0;
            for (deviation, product) in deviations.iter_mut().zip(settings.mix.products.values()) {
                *deviation -= product.count as f64 / settings.mix.total() as f64;
                worst = worst.max(deviation.abs());
            }
        }
    }
    worst
}

fn counts(random: &mut Random, products: usize, most: usize) -> Vec<u64> {
    (0..products)
        .map(|_| if random.below(3) == 0 { 0 } else { random.below(most) as u64 })
        .collect()
}

#[test]
fn two_products_stay_within_one_item_through_any_edits() {
    for seed in 0..short_or_long(6, 30) {
        let most = [4, 30, 1_000_000_000_000][seed as usize % 3];
        let worst = worst_deviation(seed, 1_000, |random| ratio(&counts(random, 2, most)));
        assert!(worst < 1.0, "seed {seed}: {worst}");
    }
}

#[test]
fn five_products_stay_within_two_items_through_any_edits() {
    for seed in 0..6 {
        let most = [5, 30, 200][seed as usize % 3];
        let worst = worst_deviation(seed, short_or_long(100, 500), |random| {
            ratio(&counts(random, 5, most))
        });
        assert!(worst <= 2.0, "seed {seed}: {worst}");
    }
}

#[test]
fn searched_cycles_with_one_dominant_product_stay_within_two_items() {
    let worst = worst_deviation(1, short_or_long(15, 60), |random| {
        let mut counts: Vec<_> = (0..5).map(|_| 2 + random.below(6) as u64).collect();
        counts[random.below(5)] = 150;
        let mut settings = ratio(&counts);
        settings.mix.effort = 1;
        settings
    });
    assert!(worst <= 2.0, "{worst}");
}

#[test]
fn deviation_does_not_grow_with_the_number_of_edits() {
    let level = |random: &mut Random| ratio(&counts(random, 20, 12));
    assert!(worst_deviation(1, short_or_long(300, 2_000), level) < 4.0);
    let on_two_lanes = |random: &mut Random| {
        contrast(&counts(random, 6, 4).iter().map(|count| 2 * count).collect::<Vec<_>>(), 2)
    };
    assert!(worst_deviation(2, short_or_long(600, 4_000), on_two_lanes) < 6.0);
}

#[test]
fn a_rare_product_is_not_starved_by_frequent_edits() {
    let mut line = line(ratio(&[9, 1]));
    let made: String = (0..100)
        .map(|round| {
            edit(&mut line, ratio(&[9 + round % 2, 1]));
            take(&mut line, 3)
        })
        .collect();
    assert!([28, 29].contains(&made.matches('B').count()), "{made}");
    assert!(made.split('B').skip(1).take(27).all(|gap| (9..=10).contains(&gap.len())), "{made}");
}

#[test]
fn the_same_ratio_goes_on_with_the_same_pattern() {
    let mut line = line(ratio(&[18, 14]));
    let first = take(&mut line, 5);
    edit(&mut line, ratio(&[9, 7, 0]));
    assert_eq!(first + &take(&mut line, 11), "ABABABAABABABAAB");
}

#[test]
fn no_edit_changes_a_firm_item_even_as_it_lowers_frozen() {
    let mut line = line(Settings { frozen: 4, ..ratio(&[1, 1]) });
    assert_eq!(take(&mut line, 1), "A");
    edit(&mut line, ratio(&[0, 0, 1]));
    edit(&mut line, ratio(&[0, 0, 0, 1]));
    assert_eq!(line.mix_from(), 6);
    assert_eq!(take(&mut line, 6), "BABADD");
}

#[test]
fn an_order_that_comes_back_is_not_built_twice() {
    let mut line = line(order("monday", &[3, 3]));
    assert_eq!(take(&mut line, 4), "ABAB");
    edit(&mut line, order("tuesday", &[0, 0, 5]));
    assert_eq!(take(&mut line, 1), "C");
    edit(&mut line, order("monday", &[3, 3]));
    assert!(["AB", "BA"].contains(&take(&mut line, 100).as_str()));
}

#[test]
fn an_edited_order_keeps_its_spacing_across_the_seam() {
    for taken in 1..9 {
        let mut line = line(order("monday", &[12, 4]));
        let mut made = take(&mut line, taken);
        edit(&mut line, order("monday", &[24, 8]));
        made += &take(&mut line, 100);
        assert!(made.split('B').skip(1).take(7).all(|gap| (2..=4).contains(&gap.len())), "{made}");
    }
}

#[test]
fn lanes_keep_their_turn_through_an_edit() {
    let mut line = line(contrast(&[3, 3], 3));
    take(&mut line, 4);
    edit(&mut line, contrast(&[2, 2, 5], 3));
    assert_eq!(line.timeline().within(5..6).next().unwrap().first_lane(), 2);
    for lane in [1, 3] {
        ask(&mut line, Take { ticket: Ticket(lane), lane: Some(lane), ..request(9) }, at(0));
    }
    assert_eq!(answered(&mut line), "");
    ask(&mut line, Take { lane: Some(2), ..request(9) }, at(0));
    assert_eq!(answered(&mut line).len(), 3);
}

mod takt {
    use super::*;

    fn paced() -> Line {
        line(Settings { takt: Some(Duration::from_millis(100)), ..ratio(&[1]) })
    }

    /// Asks at `now`, and returns when the item comes if the timer is `late`.
    fn next(line: &mut Line, now: u64, late: u64) -> u64 {
        ask(line, request(5), at(now));
        let served = line.deadline(at(0)).map_or(now, |due| due.as_millis() as u64 + late);
        serve(line, at(served));
        assert_eq!(answered(line), "A");
        served
    }

    #[test]
    fn does_not_drift_however_late_the_timer_is() {
        let mut line = paced();
        let last = (0..10_000).fold(0, |now, beat| next(&mut line, now, beat % 90));
        assert_eq!(last, 999_900 + 9_999 % 90);
    }

    #[test]
    fn does_not_make_up_for_beats_that_passed() {
        let mut line = paced();
        next(&mut line, 0, 0);
        assert_eq!(line.deadline(at(0)), None);
        assert_eq!(next(&mut line, 1_090, 0), 1_090);
        assert_eq!(next(&mut line, 1_090, 0), 1_190);
        // The daemon itself stalls for several beats.
        assert_eq!(next(&mut line, 1_190, 390), 1_680);
        assert_eq!(next(&mut line, 1_680, 0), 1_790);
    }

    #[test]
    fn does_not_notice_the_wall_clock() {
        let mut line = paced();
        next(&mut line, 1_000, 0);
        for wall_ms in [0, u64::MAX / 2] {
            ask(&mut line, request(1), Moment { wall_ms, ..at(1_050) });
            assert_eq!(line.deadline(at(0)), Some(Duration::from_millis(1_100)));
        }
        assert_eq!(answered(&mut line), "");
    }
}
