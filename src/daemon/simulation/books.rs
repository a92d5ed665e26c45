//! An order book over weeks: exports that overlap, repeat, are sorted anew or cut short, under takes,
//! a planner's changes, blocks, scrap, searches, crashes and restores.

mod model;
mod run;

use std::sync::Arc;

use levelfeed_model::{Attributes, ExportRow, Selector, Terms, Value, Variant};
use levelfeed_protocol::{BookOp, Op};
use levelfeed_solver::random::Random;
use levelfeed_testing::short_or_long;

use super::seeds;
use run::{Run, TAKT_MS};

const DAYS: usize = 14;

#[test]
fn a_book_builds_each_ref_once_and_none_waits_for_ever() {
    let (taken, failures) =
        seeds::run(seeds::chosen(0..short_or_long(6, 60)), |seed| Ok(two_weeks(seed)));
    assert!(failures.is_empty(), "{failures:#?}");
    assert!(taken.iter().sum::<usize>() > 0);
}

/// Returns how many items were taken.
fn two_weeks(seed: u64) -> usize {
    let (mut run, mut issued) = (Run::new(seed), Vec::new());
    let lot = [1, 1, 3][seed as usize % 3];
    for _ in 0..DAYS {
        let first_new = issued.len();
        for number in first_new..first_new + 4 + run.random.below(10) {
            issued.push(any_row(number, run.now_ms(), lot, &mut run.random));
        }
        for _ in 0..1 + run.random.below(2) {
            let export = any_export(&mut issued, first_new, lot, &mut run.random);
            run = run.step(|run| run.import(export));
        }
        for _ in 0..run.random.below(25) {
            run = any_other_step(run, issued.len());
        }
    }
    // A crash or a cut may have lost some rows, and the last export has them all.
    issued.iter_mut().for_each(|row| row.is_cancelled = false);
    run.finish(issued)
}

fn any_row(number: usize, now_ms: u64, lot: u64, random: &mut Random) -> ExportRow {
    let mut time = |one_in: usize, slots: usize| {
        (random.below(one_in) == 0).then(|| now_ms + random.below(slots) as u64 * TAKT_MS)
    };
    let (due_ms, not_before_ms) = (time(2, 40), time(6, 15));
    let together = (random.below(6) == 0).then(|| format!("truck {}", number / 5).into());
    let terms = Terms {
        due_ms,
        not_before_ms,
        together,
        is_rush: random.below(20) == 0,
        ..Terms::default()
    };
    let count = [1, 1, 1, 1, 2, 4][random.below(6)];
    ExportRow {
        reference: format!("R{number}").into(),
        variant: any_variant(lot, random),
        count,
        terms,
        is_cancelled: false,
    }
}

fn any_variant(lot: u64, random: &mut Random) -> Arc<Variant> {
    let colour = Attributes::from_iter([("colour".into(), Value::Whole(random.below(3) as i64))]);
    let (product, lot) = [("A", 1), ("A", 1), ("B", 1), ("C", lot)][random.below(4)];
    let attributes = colour.with_run(levelfeed_model::Run { takt: None, lot: Some(lot) });
    Arc::new(Variant { product: product.into(), attributes })
}

fn any_export(
    issued: &mut [ExportRow],
    first_new: usize,
    lot: u64,
    random: &mut Random,
) -> Vec<ExportRow> {
    let changed = &mut issued[random.below(issued.len())];
    match random.below(6) {
        0 => changed.count = 1 + random.below(4) as u64,
        1 => changed.variant = any_variant(lot, random),
        2 => changed.is_cancelled ^= true,
        _ => {}
    }
    let first = [0, first_new.saturating_sub(20), first_new][random.below(3)];
    let mut rows = issued[first..].to_vec();
    match random.below(4) {
        0 => rows.reverse(),
        1 => rows.truncate(random.below(rows.len())),
        _ => {}
    }
    rows
}

fn any_other_step(mut run: Run, issued: usize) -> Run {
    let reference = format!("R{}", issued - 1 - run.random.below(issued.min(20)));
    let selectors = [&format!("ref={reference}"), &format!("ref={reference}"), "colour=1"];
    let (selector, count) =
        (Selector::parse(selectors[run.random.below(3)]), 1 + run.random.below(5) as u64);
    let book_op = |op| move |run: &mut Run| run.request(Op::Book(op));
    match run.random.below(22) {
        0..9 => run.step(|run| run.take(count)),
        9 | 10 => run.step(|run| run.block_or_unblock(selector)),
        11 => run.step(Run::scrap),
        12 => run.back_up_or_restore(),
        13 => run.step(book_op(BookOp::Expedite { selector, by: None })),
        14 => {
            let seq = run.firm_end() + count - 1;
            run.step(book_op(BookOp::Pin { reference, seq }))
        }
        15 => run.step(book_op(BookOp::Cancel { selector, reason: None })),
        16 => run.step(book_op(BookOp::Reopen { selector })),
        17 => run.step(|run| run.wait(count * 3 * TAKT_MS)),
        _ => run.step(Run::search),
    }
}
