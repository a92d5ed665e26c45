//! The run of a simulation: rounds of actions, with the lines' work and crashes in between.

use std::collections::BTreeMap;
use std::time::Duration;

use levelfeed_line::{Moment, Settings};
use levelfeed_solver::random::Random;

use super::checked::Checked;
use super::floor::Floor;
use super::model::Effect;
use super::plant::{Asker, Plant, Seen};
use super::workday::Happening;
use crate::daemon::job::Job;

const ROUNDS: usize = 400;
/// Work may stay under way for this many rounds. The key of an insert must outlast them.
const ROUNDS_BETWEEN_RESTS: usize = 5;
const LINES: [&str; 3] = ["assembly", "paint", "welding"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Bug {
    None,
    ReplyBeforeCommit,
}

/// How much a run has checked.
pub(super) struct Tally {
    pub items: u64,
    pub shared_commits: u64,
}

pub(super) struct World {
    plant: Plant,
    floors: Vec<Floor>,
    /// By line.
    config: BTreeMap<usize, Settings>,
    bug: Bug,
}

impl World {
    pub fn new(seed: u64, bug: Bug) -> Self {
        let mut random = Random::new(seed);
        let names = &LINES[..=random.below(LINES.len())];
        let history_ms = [2_000, 100_000_000][random.below(2)];
        let floors =
            (0..names.len()).map(|line| Floor::new(line, history_ms, &mut random)).collect();
        let now = Moment { steady: Duration::ZERO, wall_ms: 1_000_000_000 };
        Self { plant: Plant::new(names, random, now), floors, config: BTreeMap::new(), bug }
    }

    pub fn run(mut self) -> Result<Tally, String> {
        (0..self.floors.len()).for_each(|line| self.edit(line));
        for round in 1..=ROUNDS {
            for _ in 0..=self.plant.random.below(4) {
                let line = self.plant.random.below(self.floors.len());
                match self.plant.random.below(100) {
                    0..7 => self.edit(line),
                    7..9 => self.floors.iter().for_each(|floor| floor.sweep(&mut self.plant)),
                    _ => self.floors[line].act(&mut self.plant),
                }
            }
            self.work_for_a_while()?;
            if self.plant.one_in(20) {
                self.crash()?;
            }
            self.end_round(round % ROUNDS_BETWEEN_RESTS == 0)?;
        }
        self.recover()?;
        let items = self.floors.iter().map(Floor::taken).sum();
        Ok(Tally { items, shared_commits: self.plant.shared_commits })
    }

    /// With the faults over, items must flow, and every one must have been built exactly once.
    /// No search ends any more, and no line may need one to.
    fn recover(&mut self) -> Checked {
        self.plant.faulty = false;
        self.config =
            self.floors.iter().map(|it| it.editor.endless_settings()).enumerate().collect();
        self.configure();
        let goals: Vec<_> = self.floors.iter().map(|floor| floor.taken() + 20).collect();
        self.floors.iter_mut().for_each(|floor| floor.restart_clients(&mut self.plant));
        for _ in 0..2_000 {
            self.end_round(true)?;
            if self.floors.iter().zip(&goals).all(|(floor, &goal)| floor.has_reached(goal)) {
                return self.floors.iter().try_for_each(Floor::check_all_built);
            }
            for (floor, &goal) in self.floors.iter_mut().zip(&goals) {
                floor.work_towards(goal, &mut self.plant);
            }
        }
        Err("promise 4: a line makes no progress".into())
    }

    fn edit(&mut self, line: usize) {
        if self.plant.one_in(25) {
            self.config.remove(&line);
        } else {
            self.config.insert(line, self.floors[line].editor.any_settings(&mut self.plant.random));
        }
        self.configure();
    }

    fn configure(&mut self) {
        for (line, floor) in self.floors.iter().enumerate() {
            floor.look(&mut self.plant);
            let (effect, job) = match self.config.get(&line) {
                Some(new) => {
                    (Effect::Edit(Box::new(new.clone())), Job::Edit(Box::new(new.clone())))
                }
                None if !self.plant.is_in_service(line) => continue,
                None => (Effect::Day(Happening::LineRemoved), Job::Remove),
            };
            self.plant.expect(line, effect);
            self.plant.submit(line, Asker::Other, job);
            floor.ask_status(&mut self.plant);
        }
    }

    fn work_for_a_while(&mut self) -> Checked {
        (0..self.plant.random.below(40 * self.floors.len())).try_for_each(|_| self.make_a_move())
    }

    fn make_a_move(&mut self) -> Checked {
        match self.plant.make_a_move() {
            Some((line, batch)) => self.observe(line, batch, true),
            None => Ok(()),
        }
    }

    /// Time passes. The clock steps only when `comes_to_rest`, so that each line sees each step.
    fn end_round(&mut self, comes_to_rest: bool) -> Checked {
        while comes_to_rest && !self.plant.is_at_rest() {
            self.make_a_move()?;
        }
        self.floors.iter_mut().try_for_each(|floor| floor.follow(&mut self.plant))?;
        let mut step_ms = 0;
        if comes_to_rest && self.plant.faulty && self.plant.one_in(100 / ROUNDS_BETWEEN_RESTS) {
            // The longest is a suspend until the same time on the next day.
            step_ms = [-5_000, -1_200, 1_700, 4_000, 86_400_000][self.plant.random.below(5)];
            self.floors.iter_mut().for_each(Floor::note_clock_step);
        }
        let elapsed_ms = self.plant.random.below(120) as u64;
        self.plant.pass_time(elapsed_ms, step_ms);
        self.floors[0].ask_status(&mut self.plant);
        Ok(())
    }

    fn observe(&mut self, line: usize, batch: Vec<Seen>, replies_leave: bool) -> Checked {
        batch.into_iter().try_for_each(|seen| match seen {
            Seen::Effect(effect) => self.floors[line].apply(effect),
            Seen::Answer(answered) => {
                self.floors[line].answer(answered, replies_leave, &mut self.plant)
            }
        })
    }

    fn crash(&mut self) -> Checked {
        let replies_early = self.bug == Bug::ReplyBeforeCommit;
        for (line, batch) in self.plant.unsent_batches(replies_early) {
            self.observe(line, batch, replies_early)?;
        }
        self.plant.restart(&LINES[..self.floors.len()]);
        self.floors.iter_mut().for_each(|floor| floor.lose_daemon(&mut self.plant));
        // Otherwise the file is bad at the start, and the stored plans serve.
        if !self.plant.one_in(3) {
            self.configure();
        }
        Ok(())
    }
}
