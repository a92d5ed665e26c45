//! What the simulated lines share: the store, the writer, the clock and the dice.
//!
//! Each line goes through the rounds of its thread. The dice decide which line makes its next move,
//! where a batch ends, and when the writer commits.

use std::collections::{BTreeMap, VecDeque};
use std::os::unix::net::UnixStream;
use std::sync::Weak;
use std::time::Duration;

use levelfeed_line::{Moment, Ticket};
use levelfeed_solver::random::Random;
use levelfeed_store::Batch;
use tokio::sync::watch;

use super::model::Effect;
use super::test_line::load_owner;
use super::workday::Happening;
use crate::daemon::handle::{Answer, ReplyTo, Snapshot};
use crate::daemon::job::{Job, Outcome};
use crate::daemon::owner::Owner;
use crate::daemon::simulation::test_store::TestStore;

/// Who on a line an answer is for.
#[derive(Clone, Debug)]
pub(super) enum Asker {
    Station(usize),
    Unnamed(u64),
    Insert(String),
    Block(&'static str),
    Scrap(u64),
    Follower,
    Other,
}

/// What a batch did, in the order in which it did it. The model hears of it once it is committed.
pub(super) enum Seen {
    Effect(Effect),
    Answer(Answered),
}

pub(super) struct Answered {
    pub ticket: Ticket,
    pub asker: Asker,
    pub outcome: Outcome,
    /// When the line made it, in steady time.
    pub made_at: Duration,
}

enum Step {
    Effect(Effect),
    Answer(Ticket, Duration),
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Idle,
    Filling,
    WithWriter,
    Committed,
}

struct Queued {
    job: Job,
    reply_to: ReplyTo,
    /// What the model is to expect of it.
    effects: Vec<Effect>,
    round: u64,
}

struct Thread {
    owner: Owner,
    stage: Stage,
    mailbox: VecDeque<Queued>,
    /// When it last read the clock, and in which round of the run that was.
    now: (Moment, u64),
    /// For the next job that is submitted.
    expected: Vec<Effect>,
    /// What the model is to hear as the line next reads the clock.
    clock_news: Vec<Happening>,
    steps: Vec<Step>,
    answers_noted: usize,
    /// As it will be once the mailbox is worked off.
    is_in_service: bool,
}

pub(super) struct Plant {
    pub store: TestStore,
    pub random: Random,
    pub now: Moment,
    pub faulty: bool,
    pub tickets: u64,
    /// How many commits had the batches of several lines.
    pub shared_commits: u64,
    /// How often time has passed.
    round: u64,
    threads: Vec<Thread>,
    with_writer: Vec<Batch>,
    asked: BTreeMap<Ticket, (Asker, Answer)>,
}

impl Plant {
    pub fn new(names: &[&str], random: Random, now: Moment) -> Self {
        let mut plant = Self {
            store: TestStore::empty(),
            random,
            now,
            faulty: true,
            tickets: 0,
            shared_commits: 0,
            round: 1,
            threads: Vec::new(),
            with_writer: Vec::new(),
            asked: BTreeMap::new(),
        };
        plant.restart(names);
        plant
    }

    /// Keeps only what is committed.
    pub fn restart(&mut self, names: &[&str]) {
        self.store = self.store.copy();
        let thread = |(id, name): (u64, &&str)| {
            let owner = load_owner(&self.store, id, name, self.now);
            Thread {
                is_in_service: !owner.line().is_removed(),
                owner,
                stage: Stage::Idle,
                mailbox: VecDeque::new(),
                now: (self.now, 0),
                expected: Vec::new(),
                clock_news: vec![Happening::ClockShows { wall_ms: self.now.wall_ms }],
                steps: Vec::new(),
                answers_noted: 0,
            }
        };
        self.threads = (1..).zip(names).map(thread).collect();
        self.with_writer.clear();
        self.asked.clear();
    }

    pub fn one_in(&mut self, cases: usize) -> bool {
        self.random.below(cases) == 0
    }

    pub fn is_in_service(&self, line: usize) -> bool {
        self.threads[line].is_in_service
    }

    pub fn subscribe(&self, line: usize) -> watch::Receiver<Snapshot> {
        self.threads[line].owner.subscribe()
    }

    /// Notes what the next job is to do to a line.
    pub fn expect(&mut self, line: usize, effect: Effect) {
        self.threads[line].expected.push(effect);
    }

    pub fn submit(&mut self, line: usize, asker: Asker, job: Job) -> Ticket {
        self.submit_on(line, asker, job, None)
    }

    pub fn submit_on(
        &mut self,
        line: usize,
        asker: Asker,
        job: Job,
        socket: Option<Weak<UnixStream>>,
    ) -> Ticket {
        let (ticket, thread) = (Ticket(self.tickets), &mut self.threads[line]);
        self.tickets += 1;
        match job {
            Job::Edit(_) => thread.is_in_service = true,
            Job::Remove => thread.is_in_service = false,
            _ => {}
        }
        let (reply_to, answer) = ReplyTo::new(ticket, socket);
        self.asked.insert(ticket, (asker, answer));
        let effects = std::mem::take(&mut thread.expected);
        thread.mailbox.push_back(Queued { job, reply_to, effects, round: self.round });
        ticket
    }

    /// The wall clock may also step by `step_ms`.
    pub fn pass_time(&mut self, elapsed_ms: u64, step_ms: i64) {
        self.round += 1;
        self.now.steady += Duration::from_millis(elapsed_ms);
        self.now.wall_ms = (self.now.wall_ms + elapsed_ms).saturating_add_signed(step_ms);
        for Thread { clock_news, .. } in &mut self.threads {
            clock_news.retain(|news| !matches!(news, Happening::ClockShows { .. }));
            if step_ms < 0 {
                clock_news.push(Happening::ClockPutBack { step_ms: step_ms.unsigned_abs() });
            }
            clock_news.push(Happening::ClockShows { wall_ms: self.now.wall_ms });
        }
    }

    pub fn is_at_rest(&self) -> bool {
        self.threads.iter().all(|it| it.stage == Stage::Idle && !it.has_work())
    }

    /// One move of one line, or of the writer. Gives a line and its batch if the replies have left.
    pub fn make_a_move(&mut self) -> Option<(usize, Vec<Seen>)> {
        let (line, ends_batch) = (self.random.below(self.threads.len()), self.one_in(4));
        let thread = &mut self.threads[line];
        match thread.stage {
            Stage::Idle if !thread.has_work() => {}
            Stage::Idle => thread.step((self.now, self.round)),
            Stage::Filling if !ends_batch && thread.can_go_on() => {
                thread.step((self.now, self.round))
            }
            Stage::Filling => {
                self.with_writer.push(thread.owner.take_batch());
                thread.stage = Stage::WithWriter;
            }
            Stage::WithWriter => self.commit(),
            Stage::Committed => return Some((line, self.send_replies(line))),
        }
        None
    }

    /// For a crash: the batches that are stored though their replies have not left.
    pub fn unsent_batches(&mut self, also_uncommitted: bool) -> Vec<(usize, Vec<Seen>)> {
        let mut lines = Vec::from_iter(0..self.threads.len());
        lines.retain(|&line| also_uncommitted || self.threads[line].stage == Stage::Committed);
        lines.into_iter().map(|line| (line, self.send_replies(line))).collect()
    }

    fn commit(&mut self) {
        self.shared_commits += u64::from(self.with_writer.len() > 1);
        self.store.append(&std::mem::take(&mut self.with_writer)).unwrap();
        let waiting = self.threads.iter_mut().filter(|it| it.stage == Stage::WithWriter);
        waiting.for_each(|thread| thread.stage = Stage::Committed);
    }

    fn send_replies(&mut self, line: usize) -> Vec<Seen> {
        let thread = &mut self.threads[line];
        thread.owner.send_replies();
        (thread.stage, thread.answers_noted) = (Stage::Idle, 0);
        let seen = |step| match step {
            Step::Effect(effect) => Seen::Effect(effect),
            Step::Answer(ticket, made_at) => {
                let (asker, mut answer) = self.asked.remove(&ticket).expect("someone has asked");
                let outcome = answer.try_recv().expect("the reply was sent");
                Seen::Answer(Answered { ticket, asker, outcome, made_at })
            }
        };
        thread.steps.drain(..).map(seen).collect()
    }
}

impl Thread {
    fn has_work(&self) -> bool {
        !self.mailbox.is_empty() || !self.clock_news.is_empty()
    }

    fn can_go_on(&self) -> bool {
        self.mailbox.front().is_some_and(|it| self.owner.can_share_batch(&it.job))
    }

    /// A line that finds the time changed first serves what has fallen due, as its timer has it do.
    /// No time passes among the jobs of one round, as the model must see the firm items just before
    /// an edit.
    fn step(&mut self, clock: (Moment, u64)) {
        self.stage = Stage::Filling;
        let (now, round) = self.now;
        if self.mailbox.front().is_some_and(|it| it.round <= round) {
            let Queued { job, reply_to, effects, .. } = self.mailbox.pop_front().unwrap();
            self.steps.extend(effects.into_iter().map(Step::Effect));
            self.owner.run(job, reply_to, now).unwrap();
        } else {
            self.now = clock;
            self.steps.extend(self.clock_news.drain(..).map(Effect::Day).map(Step::Effect));
        }
        let (now, _) = self.now;
        self.owner.serve(now);
        let unsent = self.owner.unsent_tickets();
        let new = &unsent[std::mem::replace(&mut self.answers_noted, unsent.len())..];
        self.steps.extend(new.iter().map(|&ticket| Step::Answer(ticket, now.steady)));
    }
}
