//! One seeded run: random acts, with a crash now and then, and the line emptied in between.

use std::collections::BTreeMap;

use levelfeed_line::Moment;
use levelfeed_model::Stage;
use levelfeed_protocol::{ErrorCode, LineStatus, Op, StationState};
use levelfeed_solver::random::Random;

use super::layouts::{self, LAYOUTS, NAMES};
use super::model::Model;
use crate::daemon::handle::Answer;
use crate::daemon::job::{Job, Outcome, Reply};
use crate::daemon::simulation::checked::{Checked, require};
use crate::daemon::simulation::test_line::TestLine;
use crate::daemon::simulation::test_store::TestStore;

const SPELLS: usize = 4;
const ACTS_PER_SPELL: usize = 130;

pub(super) struct Run {
    line: TestLine,
    model: Model,
    random: Random,
    /// The takes that wait.
    asking: BTreeMap<&'static str, Answer>,
}

fn next(name: &str, count: u64) -> Job {
    Job::Request(Op::Next { count, consumer: Some(name.into()), ack: None, lane: None })
}

impl Run {
    pub fn new(seed: u64) -> Self {
        let line = TestLine::on(TestStore::empty(), Moment::default());
        Self { line, model: Model::default(), random: Random::new(seed), asking: BTreeMap::new() }
    }

    /// Gives the number of passes.
    pub fn run(mut self) -> Result<usize, String> {
        for spell in 0..SPELLS {
            self.edit()?;
            self.model.forget_edits()?;
            self.ask(Op::Resume { overtime: None })?.map_err(|fault| fault.message)?;
            for _ in 0..ACTS_PER_SPELL {
                self.act(spell % 2 == 1)?;
                self.check_status()?;
            }
            self.empty_the_line()?;
        }
        self.check_history()?;
        Ok(self.model.done.len())
    }

    fn act(&mut self, may_edit: bool) -> Checked {
        self.line.now.wall_ms += 1;
        let name = self.any_station();
        match self.random.below(100) {
            0..4 => self.crash(name),
            4..8 if may_edit => self.edit(),
            8..12 => self.scrap(),
            12..15 => {
                self.model.release(name);
                self.ask(Op::Release { consumer: name.into(), holding: None }).map(drop)
            }
            15..17 => self.ask(Op::Pause).map(drop),
            17..23 => self.ask(Op::Resume { overtime: None }).map(drop),
            23..28 => self.ack_any(name),
            28..60 => self.ack_held(name),
            _ => self.take(name),
        }
    }

    fn any_station(&mut self) -> &'static str {
        let wanted = &self.model.stations[self.random.below(self.model.stations.len())].name;
        NAMES.into_iter().find(|name| name == wanted).unwrap()
    }

    fn edit(&mut self) -> Checked {
        let (layout, random) = (LAYOUTS[self.random.below(LAYOUTS.len())], &mut self.random);
        let products =
            format!("products = {{ A = {}, B = 2, C = 1 }}\nfrozen = 1", 1 + random.below(3));
        let buffer =
            || ["", ", buffer = 0", ", buffer = 1", ", buffer = 2"][random.below(4)].into();
        let settings = layouts::settings(&products, layout, buffer);
        self.model.edit(settings.stations.clone());
        self.line.ask(Job::Edit(Box::new(settings)));
        self.hear_answers()
    }

    /// An ack and a take are under way, and are lost with it.
    fn crash(&mut self, name: &'static str) -> Checked {
        if let Some(seq) = self.first_held(name) {
            drop(self.line.submit(Job::Request(Op::Ack { consumer: Some(name.into()), seq })));
        }
        drop(self.line.submit(next(name, 1)));
        self.line = self.line.restarted();
        self.asking.clear();
        Ok(())
    }

    fn ask(&mut self, op: Op) -> Result<Outcome, String> {
        let outcome = self.line.try_ask(Job::Request(op));
        self.hear_answers().map(|()| outcome)
    }

    /// A station that holds items asks as if it had lost the reply.
    fn take(&mut self, name: &'static str) -> Checked {
        if !self.asking.contains_key(name) {
            let count = 1 + u64::from(self.random.below(4) == 0);
            self.asking.insert(name, self.line.submit(next(name, count)));
            self.line.commit();
        }
        self.hear_answers()
    }

    fn hear_answers(&mut self) -> Checked {
        let mut given = Vec::new();
        self.asking.retain(|&name, answer| {
            let Ok(outcome) = answer.try_recv() else { return true };
            given.push((name, outcome));
            false
        });
        // A take may have made room for one further up the line, in the same step.
        given.sort_by_key(|(name, _)| std::cmp::Reverse(self.model.stations.place_of(name)));
        let mut items = Vec::new();
        for (name, outcome) in given {
            let Ok(Reply::Items(deliveries)) = outcome else { continue };
            let each = deliveries
                .iter()
                .flat_map(|it| it.span.items().map(move |item| (item, it.redelivered)));
            items.push(
                each.map(|(item, again)| (name, item.seq, item.product.to_owned(), again))
                    .collect::<Vec<_>>(),
            );
        }
        // Stations that share a queue are served in the order of the items.
        let places = |taken: &Vec<(&str, u64, String, bool)>| {
            self.model.queue(taken[0].0).iter().position(|&seq| seq == taken[0].1)
        };
        items.sort_by_key(|taken| places(taken).is_some_and(|place| place > 0));
        items
            .into_iter()
            .flatten()
            .try_for_each(|(name, seq, product, again)| self.model.give(name, seq, &product, again))
    }

    fn held(&self, name: &str) -> Vec<u64> {
        let holds = self.line.owner.line().consumers().get(name).and_then(|it| it.holds());
        holds.into_iter().flat_map(|it| it.iter()).flat_map(|hold| hold.span.seqs.clone()).collect()
    }

    fn first_held(&self, name: &str) -> Option<u64> {
        self.held(name).first().copied()
    }

    fn ack_held(&mut self, name: &'static str) -> Checked {
        let held = self.held(name);
        let Some(&seq) = held.get(self.random.below(2)).or(held.first()) else { return Ok(()) };
        for &seq in &held[..=held.iter().position(|&it| it == seq).unwrap()] {
            let holder = self.model.items[&seq].holder.as_deref();
            require!(holder == Some(name), "{name} holds seq {seq}, which {holder:?} should");
            self.model.confirm(name, seq);
        }
        let outcome = self.ask(Op::Ack { consumer: Some(name.into()), seq })?;
        require!(outcome.is_ok(), "the ack of seq {seq} by {name} does not count");
        Ok(())
    }

    /// A repeat is accepted, and an item that the station has never had is refused.
    fn ack_any(&mut self, name: &'static str) -> Checked {
        let seq = self.model.items.len().saturating_sub(self.random.below(6)) as u64;
        let Some(item) = self.model.items.get(&seq).filter(|it| it.holder.as_deref() != Some(name))
        else {
            return Ok(());
        };
        let is_repeat = item.passed.iter().any(|it| it == name);
        let has_had_it = item.given_to.contains(name);
        let code = self.ask(Op::Ack { consumer: Some(name.into()), seq })?.err().map(|it| it.code);
        match (is_repeat, has_had_it) {
            (true, _) => require!(code.is_none(), "{name} cannot repeat its ack of seq {seq}"),
            (_, false) => require!(code == Some(ErrorCode::BadAck), "{name} may ack seq {seq}"),
            _ => {}
        }
        Ok(())
    }

    fn scrap(&mut self) -> Checked {
        let seq = self.model.items.len().saturating_sub(self.random.below(6)) as u64;
        let Some(item) = self.model.items.get_mut(&seq) else { return Ok(()) };
        if !std::mem::replace(&mut item.is_scrapped, true) {
            self.model.scrap.push(seq);
        }
        let remake = self.random.below(2) == 0;
        self.ask(Op::Scrap { seq, reason: None, remake }).map(drop)
    }

    fn status(&mut self) -> LineStatus {
        let Reply::Described(json) = self.line.ask(Job::Describe) else { panic!("no status") };
        serde_json::from_str(json.get()).unwrap()
    }

    fn check_status(&mut self) -> Checked {
        let (status, model) = (self.status(), &self.model);
        for (name, station) in &status.stations {
            let held = model.items.values().filter(|it| it.holder.as_ref() == Some(name)).count();
            let done = model.done.iter().filter(|(station, _)| station == name).count();
            require!(
                (station.held, station.done) == (held as u64, done as u64),
                "{name}: {station:?}"
            );
            let is_asking = self.asking.contains_key(name.as_str());
            let could_take = station.state == StationState::Starved && station.waiting > 0;
            require!(!(is_asking && could_take), "{name} waits beside its items");
            require!(!is_asking || station.expects_item, "{name} waits for nothing");
            if model.is_exact() {
                let queue = model.queue(name);
                let shown = station.queue.iter().map(|item| item.seq);
                require!(shown.eq(queue.iter().copied().take(8)), "{name} should have {queue:?}");
                let is_blocked = station.state == StationState::Blocked;
                require!(
                    !(is_blocked && model.is_surely_free(name)),
                    "{name} is blocked for nothing"
                );
            }
        }
        Ok(())
    }

    /// With the line paused, the stations work until each hears of that.
    fn empty_the_line(&mut self) -> Checked {
        self.ask(Op::Resume { overtime: None })?.map_err(|fault| fault.message)?;
        for _ in 0..5_000 {
            let status = self.status();
            if status.released == 0 {
                self.ask(Op::Pause)?.map_err(|fault| fault.message)?;
            }
            if status.released == 0
                && self.status().stations.values().all(|it| it.held + it.waiting == 0)
            {
                require!(self.asking.is_empty(), "a station waits on an empty line that is paused");
                return self.model.forget_edits();
            }
            let name = self.any_station();
            self.ack_held(name)?;
            self.take(name)?;
        }
        Err("the line does not empty".into())
    }

    fn followed(&mut self, stage: Stage) -> Result<Vec<u64>, String> {
        let mut seqs = Vec::new();
        loop {
            let from = seqs.len() as u64 + 1;
            let Reply::Positioned(items) =
                self.line.ask(Job::Positioned { stage: stage.clone(), from })
            else {
                return Err("no items".into());
            };
            if items.is_empty() {
                return Ok(seqs);
            }
            require!(
                items.iter().zip(from..).all(|(it, position)| it.position == position),
                "a hole"
            );
            seqs.extend(items.iter().map(|item| item.span.seqs.start));
        }
    }

    fn check_history(&mut self) -> Checked {
        require!(self.followed(Stage::Scrap)? == self.model.scrap, "the scrap differs");
        for station in NAMES.map(Some).into_iter().chain([None]) {
            let followed = self.followed(Stage::Done(station.map(String::from)))?;
            let own =
                self.model.done.iter().filter(|(name, _)| station.is_none_or(|it| it == name));
            require!(own.map(|(_, seq)| seq).eq(&followed), "what {station:?} has done differs");
        }
        for (&seq, item) in &self.model.items {
            let Reply::Taken(_, passes) = self.line.ask(Job::Taken(seq..seq + 1)) else {
                panic!("no page")
            };
            require!(passes.iter().map(|it| &it.station).eq(&item.passed), "seq {seq}: {passes:?}");
        }
        Ok(())
    }
}
