//! Each answer goes to the model, and then to its client, unless it is lost on the way.

use std::time::Duration;

use levelfeed_line::{Delivery, Span, Stream};
use levelfeed_model::Stage;
use levelfeed_protocol::{ErrorCode, Op};

use super::{Floor, STREAMER, WINDOW};
use crate::daemon::job::{Job, Reply};
use crate::daemon::simulation::checked::{Checked, require};
use crate::daemon::simulation::model::Effect;
use crate::daemon::simulation::plant::{Answered, Asker, Plant};

impl Floor {
    pub fn apply(&mut self, effect: Effect) -> Checked {
        // What a released station built and never confirmed is lost with it.
        if let Effect::Release(name) = &effect {
            self.model.held(name).iter().for_each(|seq| drop(self.built.remove(seq)));
        }
        self.model.apply(effect)
    }

    pub fn answer(&mut self, answered: Answered, leaves: bool, plant: &mut Plant) -> Checked {
        let Answered { ticket, asker, outcome, made_at } = answered;
        let mut arrives = leaves && (!plant.faulty || !plant.one_in(8));
        self.follower.is_waiting &= !matches!(asker, Asker::Follower);
        if let Asker::Station(index) = asker {
            let is_awaited = self.stations[index].waiting.take_if(|it| *it == ticket).is_some();
            arrives &= is_awaited;
            if is_awaited && (!arrives || outcome.is_err()) {
                self.disconnect(index, plant);
            }
        }
        match (asker, outcome) {
            (_, Err(fault)) => {
                let is_fault = matches!(fault.code, ErrorCode::BadAck | ErrorCode::Storage);
                require!(!is_fault, "promise 3: a good request was refused: {}", fault.message);
            }
            (Asker::Station(index), Ok(Reply::Streaming)) if arrives => {
                self.stations[index].stream =
                    Some(Stream { id: ticket, window: WINDOW, needs_takt: false, in_step: false });
            }
            (Asker::Station(index), Ok(Reply::Items(items))) => {
                self.deliver(index, &items, arrives, made_at)?
            }
            (Asker::Unnamed(count), Ok(Reply::Items(items))) => {
                let seqs = self.given(None, &items, made_at)?;
                require!(seqs.len() as u64 <= count, "promise 2: {seqs:?} is more than asked for");
                seqs.into_iter().try_for_each(|seq| self.build(seq, &format!("{ticket:?}")))?;
            }
            (Asker::Insert(key), Ok(Reply::Inserted { span, .. })) => {
                self.unanswered.retain(|(waiting, _)| !arrives || *waiting != key);
                span.items().try_for_each(|item| self.model.inserted(&key, item))?;
                self.model.check_rules(&span)?;
            }
            (Asker::Block(selector), Ok(Reply::Blocked(blocked))) => {
                self.model.blocked(selector, &blocked.firm)?
            }
            (Asker::Scrap(seq), Ok(Reply::Scrapped { remake, .. })) => {
                self.model.remade(seq, remake.as_ref())?
            }
            (_, Ok(Reply::Taken(taken, _))) => {
                taken.iter().try_for_each(|taken| self.model.check_history(taken))?
            }
            (_, Ok(Reply::Coming { items, firm_end, .. })) => {
                let coming = items.iter().flat_map(|delivery| delivery.span.items());
                self.model.peeked(coming, firm_end)?;
                items.iter().try_for_each(|delivery| self.model.check_rules(&delivery.span))?;
            }
            (_, Ok(Reply::Described(json))) => {
                self.model.status(&serde_json::from_str(json.get()).unwrap())?;
            }
            (_, Ok(Reply::Following { .. })) => {
                self.follower.snapshot = Some(plant.subscribe(self.index))
            }
            (_, Ok(Reply::Search(search))) => self.searches.extend(search.map(|search| *search)),
            (_, Ok(Reply::Needed(needed))) => {
                while plant.store.expire(self.id(), &needed, self.kept_ms(plant)).unwrap() {}
            }
            (_, Ok(Reply::Replay(timeline))) => self.see(timeline.spans().iter().cloned())?,
            _ => {}
        }
        Ok(())
    }

    fn deliver(
        &mut self,
        index: usize,
        items: &[Delivery],
        arrives: bool,
        made_at: Duration,
    ) -> Checked {
        let name = self.stations[index].name.clone();
        let held = self.model.held(&name).to_vec();
        let seqs = self.given(Some(&name), items, made_at)?;
        if index == STREAMER {
            let unconfirmed = self.model.held(&name).len() as u64;
            require!(unconfirmed <= WINDOW, "promise 3: a stream went past its window");
        } else {
            require!(
                held.is_empty() || seqs == held,
                "promise 3: {name} holds {held:?}, got {seqs:?}"
            );
        }
        if arrives {
            self.stations[index].received = seqs.last().copied();
            seqs.into_iter().try_for_each(|seq| self.build(seq, &name))?;
        }
        Ok(())
    }

    fn given(
        &mut self,
        name: Option<&str>,
        items: &[Delivery],
        made_at: Duration,
    ) -> Result<Vec<u64>, String> {
        let mut seqs = Vec::new();
        for Delivery { span, redelivered, .. } in items {
            for item in span.items() {
                self.model.given(name, item, *redelivered)?;
                if let Some(takt) = self.editor.takt.filter(|_| !redelivered) {
                    self.model.paced(made_at, takt)?;
                }
                seqs.push(item.seq);
            }
            self.model.check_rules(span)?;
        }
        Ok(seqs)
    }

    /// A builder knows its own items by their `seq`, and does not build one again.
    fn build(&mut self, seq: u64, builder: &str) -> Checked {
        let first = self.built.entry(seq).or_insert_with(|| builder.into());
        require!(first == builder, "promise 3: seq {seq} was built by {first} and by {builder}");
        Ok(())
    }

    /// A follower that often lags, so that it needs the store as well as the snapshot.
    pub fn follow(&mut self, plant: &mut Plant) -> Checked {
        if self.follower.is_waiting {
            return Ok(());
        }
        let job = match self.follower.snapshot.as_ref().map(|it| it.borrow().clone()) {
            None => Job::Request(Op::Follow {
                from: None,
                product: None,
                consumer: None,
                lane: None,
                stage: Stage::Taken,
                selector: None,
            }),
            Some(snapshot) => {
                self.follower.next_seq = self.follower.next_seq.max(snapshot.oldest);
                let seqs = self.follower.next_seq..snapshot.next_seq;
                if seqs.is_empty() || (plant.faulty && !plant.one_in(10)) {
                    return Ok(());
                } else if snapshot.timeline.within(seqs.start..seqs.start + 1).next().is_some() {
                    return self.see(snapshot.timeline.within(seqs));
                }
                Job::Replay(seqs)
            }
        };
        self.follower.is_waiting = true;
        plant.submit(self.index, Asker::Follower, job);
        Ok(())
    }

    fn see(&mut self, spans: impl Iterator<Item = Span>) -> Checked {
        for span in spans {
            let next_seq = self.follower.next_seq;
            require!(span.seqs.start == next_seq, "promise 1: a follower met a hole at {next_seq}");
            span.items().try_for_each(|item| self.model.followed(item))?;
            self.model.check_rules(&span)?;
            self.follower.next_seq = span.seqs.end;
        }
        Ok(())
    }
}
