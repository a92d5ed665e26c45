//! What each query does to the engine.

use super::{Engine, Query, Reply};
use crate::dispatch::{Ack, Insert, Line, Moment, Refusal, Scrap, Take, Ticket};
use crate::protocol::{ErrorCode, Fault, Op, Request};
use crate::store::StoreError;

/// A fault ends one request; an error of the store ends the daemon.
#[derive(Debug, thiserror::Error)]
enum Failed {
    #[error("{}", .0.message)]
    Request(Fault),
    #[error(transparent)]
    Line(#[from] Refusal),
    #[error(transparent)]
    Store(#[from] StoreError),
}

/// `None` means that the answer will come from the line, in its own time.
type Handled = Result<Option<Reply>, Failed>;

impl Engine {
    /// The answer comes out of this commit or a later one, under `ticket`.
    pub fn handle(&mut self, ticket: Ticket, query: Query, now: Moment) -> Result<(), StoreError> {
        self.follow_calendars(now)?;
        let named = match &query {
            Query::Request(Request { line: None, op: Op::Status }) => {
                let status = self.status(self.in_service.iter(), now);
                self.outbox.push((ticket, Ok(Reply::Status(status.into()))));
                return Ok(());
            }
            Query::Request(Request { line, .. }) => self.resolve(line.as_deref()),
            Query::Pull { line, .. } | Query::Replay { line, .. } | Query::Taken { line, .. } => {
                Ok(line.clone())
            }
        };
        let outcome = match named {
            Err(fault) => Err(fault),
            Ok(name) => match self.query(ticket, &name, query, now) {
                Ok(None) => return Ok(()),
                Ok(Some(reply)) => Ok(reply),
                Err(Failed::Request(fault)) => Err(fault),
                Err(Failed::Line(refusal)) => Err(Fault::on_line(&name, &refusal)),
                Err(Failed::Store(error)) => return Err(error),
            },
        };
        self.outbox.push((ticket, outcome));
        Ok(())
    }

    fn resolve(&self, line: Option<&str>) -> Result<String, Fault> {
        let found = match line {
            Some(name) => self.in_service.get(name),
            None => self.in_service.first().filter(|_| self.in_service.len() == 1),
        };
        found.cloned().ok_or_else(|| {
            let known = crate::name::list(self.in_service.iter());
            match line {
                Some(name) => Fault::new(
                    ErrorCode::UnknownLine,
                    format!("no line {name:?}; the lines are: {known}"),
                ),
                None => Fault::bad_request(format!("say which `line`; the lines are: {known}")),
            }
        })
    }

    fn line(&self, name: &str) -> &Line {
        &self.lines[name].line
    }

    fn query(&mut self, ticket: Ticket, name: &str, query: Query, now: Moment) -> Handled {
        let id = self.lines[name].id;
        match query {
            Query::Request(request) => self.op(ticket, name, request.op, now),
            Query::Pull { take, .. } => self.take(name, take, now),
            Query::Replay { seqs, .. } => {
                self.line(name).check_kept(seqs.start)?;
                Ok(Some(Reply::Replay(self.store.replay(id, seqs).map_err(unreadable)?)))
            }
            Query::Taken { seqs, .. } => {
                self.line(name).check_kept(seqs.start)?;
                Ok(Some(Reply::Taken(self.store.taken(id, seqs).map_err(unreadable)?)))
            }
        }
    }

    fn op(&mut self, ticket: Ticket, name: &str, op: Op, now: Moment) -> Handled {
        let line = name.to_owned();
        Ok(Some(match op {
            Op::Next { count, consumer, ack, lane } => {
                if let (Some(consumer), Some(seq)) = (&consumer, ack) {
                    self.ack(name, consumer, seq, now)?;
                }
                return self.take(name, Take { ticket, count, consumer, lane, stream: None }, now);
            }
            Op::Stream { consumer, count, lane, .. } => {
                lane.map(|lane| self.line(name).check_lane(lane)).transpose()?;
                let unpaced = count.is_none() && !self.line(name).is_paced();
                match consumer {
                    Some(consumer) => {
                        self.step(name, |line| line.open_stream(&consumer, ticket, now))??
                    }
                    None if unpaced => return Err(Refusal::Unpaced.into()),
                    None => {}
                }
                Reply::Streaming { line }
            }
            Op::Ack { consumer, seq } => {
                let missing =
                    || Failed::Request(Fault::bad_request("the request needs `consumer`"));
                self.ack(name, &consumer.ok_or_else(missing)?, seq, now)?;
                Reply::Done
            }
            Op::Release { consumer } => Reply::Released {
                line,
                items: self.step(name, |line| line.release(&consumer, now))?,
            },
            Op::Follow { from, product, consumer, lane } => {
                product.map(|product| self.line(name).check_product(&product)).transpose()?;
                lane.map(|lane| self.line(name).check_lane(lane)).transpose()?;
                let from = self.step(name, |line| line.follow(consumer.as_deref(), from))??;
                Reply::Following { line, from, tail: self.lines[name].tail.subscribe() }
            }
            Op::Peek { count } => {
                self.step(name, |line| line.peek(ticket, count, now))?;
                return Ok(None);
            }
            Op::Status => Reply::Status(self.status([&line], now).into()),
            Op::Pause | Op::Resume => {
                self.step(name, |line| line.set_paused(op == Op::Pause, now))?;
                Reply::Done
            }
            Op::Overtime(length) => {
                self.step(name, |line| line.resume_for(length, now))?;
                self.lookout.make_look_due();
                Reply::Done
            }
            Op::Insert(insert) => self.insert(name, insert, now)?,
            Op::Block { selector, reason } => Reply::Blocked {
                line,
                blocked: self.step(name, |line| line.block(selector, reason, now))??,
            },
            Op::Unblock { selector, forget } => Reply::Unblocked {
                line,
                was_blocked: self.step(name, |line| line.unblock(&selector, forget, now))?,
            },
            Op::Scrap { seq, reason, remake } => self.scrap(name, seq, reason, remake, now)?,
            Op::History { from, count, reference: None } => self.history(name, from, count)?,
            Op::History { from, count, reference: Some(reference) } => {
                self.history_of_ref(name, &reference, from, count)?
            }
            Op::Reload => unreachable!("a reload goes to the watcher"),
        }))
    }

    fn take(&mut self, name: &str, take: Take, now: Moment) -> Handled {
        self.step(name, |line| line.take(take, now))?;
        Ok(None)
    }

    fn ack(&mut self, name: &str, consumer: &str, seq: u64, now: Moment) -> Result<(), Failed> {
        if self.step(name, |line| line.ack(consumer, seq, now))?? == Ack::Done {
            return Ok(());
        }
        match self.store.last_holder(self.lines[name].id, seq).map_err(unreadable)? {
            Some(holder) if holder == consumer => Ok(()),
            _ => Err(Refusal::BadAck { consumer: consumer.into(), seq }.into()),
        }
    }

    fn insert(&mut self, name: &str, insert: Insert, now: Moment) -> Result<Reply, Failed> {
        let earlier =
            insert.key.as_ref().map(|key| self.store.insert_by_key(self.lines[name].id, key));
        let Some(span) = earlier.transpose().map_err(unreadable)?.flatten() else {
            let span = self.step(name, |line| line.insert(insert, now))??;
            return Ok(Reply::Inserted { line: name.into(), span, duplicate: false });
        };
        if let Some(item) = span.items().find(|item| item.product != insert.product) {
            return Err(Refusal::KeyReused { seq: item.seq, product: item.product.into() }.into());
        }
        Ok(Reply::Inserted { line: name.into(), span, duplicate: true })
    }

    fn scrap(
        &mut self,
        name: &str,
        seq: u64,
        reason: Option<String>,
        is_remade: bool,
        now: Moment,
    ) -> Result<Reply, Failed> {
        self.line(name).check_taken(seq)?;
        let id = self.lines[name].id;
        let mut remake =
            self.store.insert_by_key(id, &Scrap::remake_key(seq)).map_err(unreadable)?;
        let duplicate = remake.is_some() || self.store.is_scrapped(id, seq).map_err(unreadable)?;
        if !duplicate {
            let taken = self.store.replay(id, seq..seq + 1).map_err(unreadable)?;
            let item = taken.spans().iter().flat_map(|span| span.items()).next();
            let item = item.expect("a replay has at least its first item");
            remake = self.step(name, |line| line.scrap(item, reason, is_remade, now))??;
        }
        let warning = remake.as_ref().and_then(|span| self.line(name).blocked_insert_warning(span));
        Ok(Reply::Scrapped { line: name.into(), remake, duplicate, warning })
    }

    fn history_of_ref(
        &self,
        name: &str,
        reference: &str,
        from: Option<u64>,
        count: u64,
    ) -> Result<Reply, Failed> {
        let line = self.line(name);
        let from = from.unwrap_or(line.oldest());
        line.check_kept(from)?;
        let booked =
            self.store.seqs_of_ref(self.lines[name].id, reference, from..line.next_seq(), count);
        let mut seqs = booked.map_err(unreadable)?;
        seqs.extend(line.unbooked_seqs_of(reference).into_iter().filter(|&seq| seq >= from));
        seqs.truncate(count as usize);
        let last = seqs.last().filter(|_| seqs.len() as u64 == count);
        let next_from = last.map_or(line.next_seq().max(from), |last| last + 1);
        Ok(Reply::HistoryOfRef { line: name.into(), seqs, next_from })
    }

    fn history(&self, name: &str, from: Option<u64>, count: u64) -> Result<Reply, Failed> {
        let line = self.line(name);
        let next_seq = line.next_seq();
        let from = from.unwrap_or(next_seq.saturating_sub(count).max(line.oldest()));
        line.check_kept(from)?;
        let end = (from + count).min(next_seq).max(from);
        // The stretch that reaches the present also has what happened after its last item.
        let during = from..end + u64::from(end == next_seq);
        let (events, events_omitted) =
            self.store.events(self.lines[name].id, during).map_err(unreadable)?;
        Ok(Reply::History { line: name.into(), seqs: from..end, events, events_omitted })
    }
}

/// Damage in the old history fails the request that meets it. The line does not depend on it.
fn unreadable(error: StoreError) -> Failed {
    match error {
        StoreError::Damaged(cause) => {
            tracing::error!("the history is damaged: {cause}");
            Failed::Request(Fault::damaged_history(cause))
        }
        error => Failed::Store(error),
    }
}
