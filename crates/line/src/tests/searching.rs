//! Searches that end in time, late, or never.

use levelfeed_solver::Solution;

use super::*;

const COUNTS: [u64; 6] = [9, 7, 5, 4, 3, 2];

fn searched(mut settings: Settings) -> Settings {
    settings.mix.effort = 2;
    settings
}

fn printed_by_plan(settings: &Settings) -> String {
    let Solution { products, cycle, .. } =
        Solution::find(&settings.mix, &Default::default()).unwrap();
    let symbols = cycle.symbols(0).take(settings.mix.total() as usize);
    symbols.map(|symbol| products[usize::from(symbol)].as_str()).collect()
}

fn score(line: &Line) -> u128 {
    line.plan().unwrap().schedule.quality.evenness.sum_sq_gaps
}

/// A line that has served, and has a quick plan of `settings` in force.
fn just_edited(settings: Settings) -> Line {
    let mut line = line(ratio(&[1; 6]));
    take(&mut line, 7);
    line.edit(settings, at(0));
    line
}

#[test]
fn a_fresh_line_waits_for_its_search_and_gives_what_plan_prints() {
    for settings in [ratio(&COUNTS), order("monday", &COUNTS), contrast(&[3, 3, 6], 3)] {
        let settings = Settings { frozen: 5, ..searched(settings) };
        let mut line = Line::new(Stored::default(), at(0));
        line.edit(settings.clone(), at(0));
        assert_eq!((take(&mut line, settings.mix.total()), line.firm_end()), (String::new(), 1));
        assert!(line.wanted_search().unwrap().is_awaited);
        search(&mut line);
        serve(&mut line, at(0));
        assert_eq!(answered(&mut line), printed_by_plan(&settings));
    }
}

#[test]
fn a_fresh_line_serves_after_five_seconds_however_often_it_is_edited() {
    let mut line = Line::new(Stored::default(), at(0));
    line.edit(searched(ratio(&COUNTS)), at(0));
    ask(&mut line, request(3), at(1_000));
    line.edit(Settings { frozen: 4, ..searched(ratio(&[3, 2, 1])) }, at(4_000));
    assert_eq!(
        (answered(&mut line).len(), line.deadline(at(0))),
        (0, Some(Duration::from_secs(5)))
    );
    let late = line.search_job(at(0)).unwrap();
    serve(&mut line, at(5_000));
    assert_eq!((answered(&mut line).len(), line.firm_end()), (3, 8));

    let firm = peek(&mut line, 4);
    line.improve(late.run(&Default::default()), at(0));
    search(&mut line);
    assert_eq!((peek(&mut line, 4), line.wanted_search()), (firm, None));
}

#[test]
fn a_fresh_line_that_no_one_asks_waits_as_long_as_its_search_takes() {
    let settings = Settings { frozen: 5, ..searched(ratio(&COUNTS)) };
    let mut line = Line::new(Stored::default(), at(0));
    line.edit(settings.clone(), at(0));
    serve(&mut line, at(60_000));
    assert_eq!(line.deadline(at(0)), None);
    search(&mut line);
    assert_eq!(take(&mut line, 30), printed_by_plan(&settings));
}

#[test]
fn a_search_leaves_the_next_items_alone_and_ends_in_the_best_cycle() {
    let mut line = just_edited(searched(ratio(&COUNTS)));
    let (coming, quick) = (peek(&mut line, 50), score(&line));
    search(&mut line);
    assert_eq!(peek(&mut line, 50), coming);
    assert!(quick > 1_404 && score(&line) == 1_404, "{quick}, then {}", score(&line));
    assert_eq!(line.plan().unwrap().mix_number, 2);

    take(&mut line, 1_000);
    let word: Vec<_> = take(&mut line, 30).bytes().map(|name| u16::from(name - b'A')).collect();
    assert_eq!(levelfeed_solver::score::sum_sq_gaps(&word, 6), 1_404);
}

#[test]
fn a_search_that_the_line_has_passed_is_tried_again_further_ahead() {
    let mut line = just_edited(searched(ratio(&COUNTS)));
    let (quick, late) = (score(&line), line.search_job(at(0)).unwrap());
    take(&mut line, 51);
    line.improve(late.run(&Default::default()), at(0));
    assert_eq!(score(&line), quick);

    let again = line.search_job(at(0)).unwrap();
    take(&mut line, 100);
    line.improve(again.run(&Default::default()), at(0));
    assert_eq!((score(&line), line.wanted_search()), (1_404, None));
}

#[test]
fn a_search_from_before_an_edit_is_not_used() {
    let mut line = just_edited(searched(ratio(&COUNTS)));
    let stale = line.search_job(at(0)).unwrap();
    line.edit(searched(ratio(&[0, 7, 5, 4, 3, 2])), at(0));
    let wanted = line.wanted_search();
    line.improve(stale.run(&Default::default()), at(0));
    assert!(wanted.is_some() && line.wanted_search() == wanted);
    assert_eq!(take(&mut line, 1_000).matches('A').count(), 0);
}

#[test]
fn an_order_is_made_exactly_wherever_its_search_finds_the_line() {
    let counts = [60, 47, 35, 24, 13, 8, 5];
    let mut improved = 0;
    for taken in [0, 10, 47, 48, 49, 100, 191, 192] {
        let mut line = just_edited(searched(order("monday", &counts)));
        let job = line.search_job(at(0)).unwrap();
        let insert = Insert { product: "A".into(), ..Insert::default() };
        line.insert(insert, at(0)).unwrap();
        let mut made = take(&mut line, 1 + taken)[1..].to_owned();
        line.improve(job.run(&Default::default()), at(0));
        search(&mut line);
        improved += usize::from(line.plan().unwrap().schedule.quality.method == "search");
        made += &take(&mut line, 1_000);
        assert!(NAMES.iter().zip(counts).all(|(name, n)| made.matches(name).count() as u64 == n));
        assert_eq!((made.len(), line.state(), line.wanted_search()), (192, State::Complete, None));
    }
    assert!(improved >= 4, "{improved}");
}

#[test]
fn a_later_order_under_contrast_is_searched_as_a_whole() {
    let settings = searched(contrast(&[60, 40, 80, 20, 100], 4));
    let with_id = |id: &str| Settings { order: Some(id.into()), ..settings.clone() };
    let mut line = line(with_id("monday"));
    let first = take(&mut line, 300);
    line.edit(with_id("tuesday"), at(0));
    assert_ne!(peek(&mut line, 300), first);
    search(&mut line);
    assert_eq!(take(&mut line, 300), first);
}

#[test]
fn an_edit_renews_a_fresh_lines_wait_that_ran_out_unasked() {
    let mut line = Line::new(Stored::default(), at(0));
    line.edit(searched(ratio(&[3, 2, 1])), at(0));
    line.edit(searched(ratio(&COUNTS)), at(60_000));
    ask(&mut line, request(1), at(60_001));
    assert_eq!(line.deadline(at(0)), Some(Duration::from_secs(65)));
}
