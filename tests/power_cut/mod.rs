//! Power cuts. The real binary's writes, syncs and replies are recorded. The state folder is then
//! rebuilt as a cut could have left it, and the binary is started on that.

mod check;
mod clients;
mod disk;
mod random;
mod recording;
mod runs;
mod told;
mod trace;

use std::collections::BTreeMap;
use std::path::Path;

use check::{Cut, Verdict};
use disk::Files;
use random::Random;
use recording::{Point, Recording};
use trace::Event;

/// `LEVELFEED_CUTS` sets how many states are tried, and `LEVELFEED_SEED` which.
#[test]
#[ignore = "needs strace"]
fn no_cut_breaks_a_promise() {
    let setting = |name, default| std::env::var(name).map_or(default, |it| it.parse().unwrap());
    let (cuts, seed) = (setting("LEVELFEED_CUTS", 500), setting("LEVELFEED_SEED", 1) as u64);
    let life = runs::a_life();
    let others = [
        runs::a_halting_first_start(),
        runs::a_failed_sync(),
        runs::a_second_cut(&life),
        runs::a_restore(&life),
        runs::a_sweep_and_a_mend(),
        runs::a_book(),
        runs::an_upgrade(),
    ];
    let share = cuts / 10;
    let shares = others.iter().map(|recording| (recording, share));
    for (recording, cuts) in shares.chain([(&life, cuts - others.len() * share)]) {
        if let Err(Broken { story, files }) = try_cuts(recording, cuts, seed) {
            // No two recordings are the same, so the seed alone would not bring it back.
            let kept = tempfile::tempdir_in(Path::new(env!("CARGO_TARGET_TMPDIR"))).unwrap().keep();
            disk::lay_out(&files, &kept);
            panic!("{story}\nWhat the cut left is in {}", kept.display());
        }
        let events: usize = recording.stages.iter().map(|stage| stage.events.len()).sum();
        println!("{}: {cuts} cuts among {events} events", recording.name);
    }
}

#[test]
#[ignore = "needs strace"]
fn a_missing_sync_is_caught() {
    let mut life = runs::a_life();
    let whole: Vec<_> = life.stages.iter().map(|stage| stage.events.clone()).collect();
    for unsynced in [runs::LOG, runs::DATABASE, "state/levelfeed.new", "state", ""] {
        for (stage, events) in life.stages.iter_mut().zip(&whole) {
            stage.events.clone_from(events);
            stage.events.retain(|event| !matches!(event, Event::Sync(path) if path == unsynced));
        }
        let broken = try_cuts(&life, 1_000, 1).expect_err(unsynced);
        println!("with no sync of {unsynced:?}: {}", broken.story);
    }
}

struct Broken {
    story: String,
    files: Files,
}

/// Stops at the first cut that breaks a promise.
fn try_cuts(recording: &Recording, cuts: usize, seed: u64) -> Result<(), Broken> {
    let (mut random, mut player) = (Random::new(seed), recording.play());
    for point in points(recording, cuts, &mut random) {
        player.go_to(point);
        let (stage, files) = (&recording.stages[point.stage], player.cut(&mut random));
        let verdict: Verdict = Cut {
            recording,
            files: &files,
            told: &player.told,
            role: &stage.role,
            had_ended: player.is_after_stage(),
            is_config_broken: random.one_in(2),
        }
        .check();
        if let Err(why) = verdict {
            let before = &stage.events[point.events.saturating_sub(4)..point.events];
            let before: Vec<_> = before.iter().map(Event::kind).collect();
            let (run, stage, before) = (recording.name, stage.name, before.join(", "));
            return Err(Broken {
                story: format!("{run}, {stage}, cut after {before}: {why}"),
                files,
            });
        }
    }
    Ok(())
}

/// Points in the order of time. Most events are writes to the log, so half of the points are drawn
/// by the kind of their event first. The rest follow replies, which make the promises, and changes
/// to a folder.
fn points(recording: &Recording, count: usize, random: &mut Random) -> Vec<Point> {
    let mut by_kind = BTreeMap::<_, Vec<Point>>::new();
    let mut by_group = BTreeMap::<_, Vec<Point>>::new();
    for (stage, events) in recording.stages.iter().map(|stage| &stage.events).enumerate() {
        for (place, event) in events.iter().enumerate() {
            let point = Point { stage, events: place + 1 };
            by_kind.entry((stage, event.kind())).or_default().push(point);
            let group = match event {
                Event::Said { .. } => "replies",
                Event::MakeFolder(_) | Event::Remove(_) | Event::Rename(..) => "names",
                _ => continue,
            };
            by_group.entry((stage, group)).or_default().push(point);
        }
        by_kind.insert((stage, "End".into()), vec![Point { stage, events: events.len() }]);
    }
    let halves = [Vec::from_iter(by_kind.values()), Vec::from_iter(by_group.values())];
    let draw = |_| {
        let half = random.pick(&halves);
        let group = *random.pick(half);
        *random.pick(group)
    };
    let mut points: Vec<_> = (0..count).map(draw).collect();
    points.sort_unstable();
    points
}
