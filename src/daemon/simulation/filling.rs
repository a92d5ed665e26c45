//! A filling line over some days: changeovers, lots and own takts, on a repeating mix, an order or a
//! book, under edits, inserts, blocks, searches, stops and restarts.

mod plant;
mod run;

use levelfeed_testing::short_or_long;

use super::seeds;
use run::Run;

const STEPS: usize = 60;

#[test]
fn a_filling_line_keeps_its_lots_and_its_times() {
    let (taken, failures) =
        seeds::run(seeds::chosen(0..short_or_long(9, 90)), |seed| Ok(some_days(seed)));
    assert!(failures.is_empty(), "{failures:#?}");
    assert!(taken.iter().sum::<usize>() > 0);
}

/// Returns how many items were taken.
fn some_days(seed: u64) -> usize {
    let mut run = Run::new(seed);
    for _ in 0..STEPS {
        match run.random.below(16) {
            0..7 => (0..1 + run.random.below(8)).for_each(|_| _ = run.take()),
            7 | 8 => run.change_demand(),
            9 => run.insert(),
            10 => run.block_or_unblock(),
            11 => run.restart(),
            12 => run.stop_for_a_while(),
            13 => run.check_targets(),
            _ => run.search(),
        }
    }
    run.finish()
}
