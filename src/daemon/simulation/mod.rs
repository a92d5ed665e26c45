//! A seeded simulator: the lines' owners and a real store, in virtual time, under takers,
//! followers, edits, rules, searches, pauses, calendars, inserts, blocks, scrap, steps of the
//! clock, lost replies and crashes. The lines' steps and the writer's commits interleave at random.
//! An independent model of each line checks the promises. Then the faults stop, and every line must
//! make progress.

mod books;
mod checked;
mod edits;
mod filling;
mod floor;
mod model;
mod order_lists;
mod plant;
mod seeds;
mod stations;
pub(super) mod test_line;
pub(super) mod test_store;
mod workday;
mod world;

use levelfeed_testing::short_or_long;

use world::{Bug, World};

#[test]
fn the_promises_hold() {
    let (runs, failures) = seeds::run(seeds::chosen(0..short_or_long(8, 60)), |seed| {
        World::new(seed, Bug::None).run()
    });
    assert!(failures.is_empty(), "{failures:#?}");
    let items: u64 = runs.iter().map(|run| run.items).sum();
    let shared_commits: u64 = runs.iter().map(|run| run.shared_commits).sum();
    println!("{items} items were checked, and {shared_commits} commits were shared by lines");
    assert!(runs.len() < 8 || shared_commits > 0);
}

#[test]
fn replying_before_the_commit_is_caught() {
    let (_, failures) = seeds::run(0..12, |seed| World::new(seed, Bug::ReplyBeforeCommit).run());
    assert!(failures.len() >= 6, "{failures:?}");
    assert!(failures.iter().all(|failure| failure.contains("promise")), "{failures:?}");
}
