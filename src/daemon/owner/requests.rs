//! What each job does to its line.

use levelfeed_config::times::Bare;
use levelfeed_line::{Ack, Block, Consumer, Insert, Moment, Refusal, Scrap, Take, Ticket};
use levelfeed_model::{Origin, RefState};
use levelfeed_protocol::{Cause, ErrorCode, Fault, Op, RefStatus};
use levelfeed_store::StoreError;
use serde_json::value::to_raw_value;

use super::faults::{self, Failure};
use super::{Owner, describe};
use crate::daemon::handle::ReplyTo;
use crate::daemon::job::{Job, Reply};

/// `None` if the line answers in its own time, as it does a take.
type Done = Result<Option<Reply>, Failure>;

impl Owner {
    /// Whether a job may run while the batch is not stored yet. Only takes and acks may, as they do
    /// not read the store, which would lack those changes.
    pub fn can_share_batch(&self, job: &Job) -> bool {
        match job {
            Job::Request(op) => match op.ack() {
                Some((consumer, seq)) => self.line.can_confirm(consumer, seq),
                None => matches!(op, Op::Next { .. }),
            },
            job => matches!(job, Job::Pull(_) | Job::Withdraw(_)),
        }
    }

    pub fn run(&mut self, job: Job, reply_to: ReplyTo, now: Moment) -> Result<(), StoreError> {
        let outcome = match self.job(job, &reply_to, now) {
            Ok(None) => {
                self.waiting.insert(reply_to.ticket, reply_to);
                return Ok(());
            }
            Ok(Some(reply)) => Ok(reply),
            Err(Failure::Fault(fault)) => Err(fault),
            Err(Failure::Refusal(refusal)) => Err(faults::refused(&self.name, &refusal)),
            Err(Failure::Store(error)) => return Err(error),
        };
        self.replies.push((reply_to, outcome));
        Ok(())
    }

    fn job(&mut self, job: Job, reply_to: &ReplyTo, now: Moment) -> Done {
        // An edit may bring another calendar, and the old one then has no more to say.
        if !matches!(job, Job::Edit(_) | Job::Remove) {
            self.line.follow_clock(now);
        }
        Ok(Some(match job {
            // The line has left the config since its session looked it up.
            Job::Request(_) if self.line.is_removed() => return Err(Refusal::Removed.into()),
            Job::Request(op) => return self.request(op, reply_to, now),
            Job::From(origin, job) => return self.job_from(origin, *job, reply_to, now),
            Job::Pull(take) => return self.take(take),
            Job::Withdraw(ticket) => {
                self.line.withdraw(ticket);
                Reply::Done
            }
            Job::Describe => {
                let json = to_raw_value(&describe::line_status(&self.line, now));
                Reply::Described(json.expect("plain data always serialises"))
            }
            Job::Replay(seqs) => {
                self.line.check_kept(seqs.start)?;
                Reply::Replay(self.store.replay(self.id, seqs)?)
            }
            Job::Taken(seqs) => {
                self.line.check_kept(seqs.start)?;
                let (end, passes) = self.store.passes_of_items(self.id, seqs.clone())?;
                Reply::Taken(self.store.taken(self.id, seqs.start..end)?, passes)
            }
            Job::Positioned { stage, from } => Reply::Positioned(self.positioned(&stage, from)?),
            Job::ContinueReport(draft) => self.continue_report(draft, now)?,
            Job::Import { .. } | Job::Preview { .. } if self.line.is_removed() => {
                return Err(Refusal::Removed.into());
            }
            Job::Import { import, count } => self.import(&import, count, now)?,
            Job::Preview { imports, settings, count } => {
                self.preview(&imports, settings.map(|it| *it), count, now)?
            }
            Job::IsNews { name, file } => Reply::IsNews(self.is_news(&name, file)?),
            Job::InboxProblems(problems) => {
                self.line.set_inbox_problems(problems);
                Reply::Done
            }
            Job::HasFile(name) => Reply::HasFile(self.store.book_file(self.id, &name)?.is_some()),
            Job::BookState => Reply::BookState(Box::new(self.line.book_state().clone())),
            Job::Edit(settings) => self.edit(*settings, now)?,
            Job::Remove => {
                self.line.remove(now);
                Reply::Done
            }
            Job::CountOlderThan { wall_ms } => Reply::Count(self.count_older_than(wall_ms)?),
            Job::ExpireBefore(seq) => {
                self.line.expire_before(seq);
                Reply::Needed(self.line.needed())
            }
            Job::Tick => Reply::Done,
            Job::PrepareSearch => Reply::Search(self.line.search_job(now).map(Box::new)),
            Job::Improve(searched) => {
                self.line.improve(*searched, now);
                Reply::Done
            }
        }))
    }

    fn job_from(&mut self, origin: Origin, job: Job, reply_to: &ReplyTo, now: Moment) -> Done {
        if let Some(key) = &origin.key
            && self.store.has_event(self.id, key)?
        {
            let message = format!("a request with the key {key:?} was carried out already");
            let fault = Fault::new(ErrorCode::Conflict, message);
            return Err(Failure::Fault(Fault { cause: Some(Cause::Repeated), ..fault }));
        }
        self.line.set_origin(origin);
        let done = self.job(job, reply_to, now);
        self.line.set_origin(Origin::default());
        done
    }

    fn request(&mut self, op: Op, reply_to: &ReplyTo, now: Moment) -> Done {
        let ticket = reply_to.ticket;
        if let Some((consumer, seq)) = op.ack() {
            self.ack(consumer, seq, now)?;
        }
        Ok(Some(match op {
            // A client that is gone takes nothing, but its ack counts.
            Op::Next { .. } | Op::Stream { .. } if reply_to.is_gone() => {
                return Err(Refusal::Withdrawn.into());
            }
            Op::Next { count, consumer, lane, .. } => {
                return self.take(Take { ticket, count, consumer, lane, stream: None });
            }
            Op::Stream { consumer, count, lane, .. } => {
                self.stream(consumer, count, lane, ticket)?
            }
            Op::Ack { consumer: Some(_), .. } => Reply::Done,
            Op::Ack { consumer: None, .. } => {
                return Err(Failure::Fault(Fault::bad_request("the request needs `consumer`")));
            }
            Op::Release { consumer, holding } => {
                holding.map(|seq| self.check_holding(&consumer, seq)).transpose()?;
                Reply::Released { items: self.line.release(&consumer, now) }
            }
            Op::Follow { from, product, consumer, lane, stage, .. } => {
                product.map(|product| self.line.check_product(&product)).transpose()?;
                lane.map(|lane| self.line.check_lane(lane)).transpose()?;
                Reply::Following { from: self.follow(consumer.as_deref(), stage, from)? }
            }
            Op::Peek { count } => {
                self.line.peek(ticket, count);
                return Ok(None);
            }
            Op::Sequence { from, count } => {
                Reply::Sequence(Box::new(self.sequence(from, count, now)))
            }
            Op::Locate { reference } => Reply::Location(Box::new(self.locate(&reference, now)?)),
            Op::Pause | Op::Resume { overtime: None } => {
                self.line.set_paused(op == Op::Pause, now);
                Reply::Done
            }
            Op::Resume { overtime: Some(length) } => {
                self.line.resume_for(length, now);
                Reply::Done
            }
            Op::Insert { product, lane, reason, key } => {
                self.insert(Insert { product, lane, reason, key, ..Insert::default() }, now)?
            }
            Op::Block { selector, reason, until, after } => {
                let until_ms = until.map(|until| self.end_of_block(&until, now)).transpose()?;
                let block = Block { reason, until_ms, after, ..Block::new(selector, now.wall_ms) };
                Reply::Blocked(self.line.block(block, now)?)
            }
            Op::Unblock { selector, forget } => {
                Reply::Unblocked { was_blocked: self.line.unblock(&selector, forget, now) }
            }
            Op::Scrap { seq, reason, remake } => self.scrap(seq, reason, remake, now)?,
            Op::History { from, count, reference: None } => {
                Reply::History(self.history(from, count)?)
            }
            Op::History { from, count, reference: Some(reference) } => {
                Reply::History(self.history_of_ref(&reference, from, count)?)
            }
            Op::Refs { order, refs } => self.refs(order, refs)?,
            Op::Report { from, to, by } => {
                Reply::ReportDraft(self.begin_report(from, to, by, now)?)
            }
            Op::Book(op) => self.book_op(op, now)?,
            Op::Status | Op::Health | Op::Reload | Op::Upload { .. } | Op::Import(_) => {
                unreachable!("the session answers these itself")
            }
        }))
    }

    fn check_holding(&self, consumer: &str, seq: u64) -> Result<(), Failure> {
        let holds = self.line.consumers().get(consumer).and_then(Consumer::holds);
        let first = holds.and_then(|holds| holds.iter().next()).map(|hold| hold.span.seqs.start);
        if first.unwrap_or(0) == seq {
            return Ok(());
        }
        let held = first.map_or("nothing".into(), |first| format!("seq {first}"));
        let message = format!("nothing is released, as {consumer:?} now holds {held}");
        Err(Failure::Fault(Fault::new(ErrorCode::Conflict, message)))
    }

    fn end_of_block(&self, until: &str, now: Moment) -> Result<u64, Failure> {
        let until_ms = self.time("until", until, Bare::DayStart, now)?;
        if until_ms <= now.wall_ms {
            let shown = self.line.settings().zone().show(until_ms);
            return Err(Failure::Fault(Fault::bad_request(format!(
                "`until` is {shown}, which has passed"
            ))));
        }
        Ok(until_ms)
    }

    fn take(&mut self, take: Take) -> Done {
        self.line.take(take);
        Ok(None)
    }

    fn stream(
        &mut self,
        consumer: Option<String>,
        count: Option<u64>,
        lane: Option<u64>,
        ticket: Ticket,
    ) -> Result<Reply, Refusal> {
        lane.map(|lane| self.line.check_lane(lane)).transpose()?;
        if let Some(consumer) = consumer {
            self.line.open_stream(&consumer, ticket)?;
            return Ok(Reply::Streaming);
        }
        self.line.check_station(None)?;
        if count.is_none() && !self.line.is_paced() {
            return Err(Refusal::Unpaced);
        }
        Ok(Reply::Streaming)
    }

    fn ack(&mut self, consumer: &str, seq: u64, now: Moment) -> Result<(), Failure> {
        let Ack::AskHistory { is_on_line } = self.line.ack(consumer, seq, now)? else {
            return Ok(());
        };
        let is_repeat = self.store.has_confirmed(self.id, seq, consumer)?
            || (!is_on_line && self.store.last_holder(self.id, seq)?.as_deref() == Some(consumer));
        if is_repeat {
            Ok(())
        } else {
            Err(Refusal::BadAck { consumer: consumer.into(), seq }.into())
        }
    }

    fn insert(&mut self, insert: Insert, now: Moment) -> Result<Reply, Failure> {
        let earlier = match &insert.key {
            Some(key) => self.store.insert_by_key(self.id, key)?,
            None => None,
        };
        let Some(span) = earlier else {
            let span = self.line.insert(insert, now)?;
            return Ok(Reply::Inserted { span, duplicate: false });
        };
        if let Some(item) = span.items().find(|item| item.product != insert.product) {
            return Err(Refusal::KeyReused { seq: item.seq, product: item.product.into() }.into());
        }
        Ok(Reply::Inserted { span, duplicate: true })
    }

    fn scrap(
        &mut self,
        seq: u64,
        reason: Option<String>,
        is_remade: bool,
        now: Moment,
    ) -> Result<Reply, Failure> {
        self.line.check_taken(seq)?;
        let (store, id) = (&self.store, self.id);
        let mut remake = store.insert_by_key(id, &Scrap::remake_key(seq))?;
        let duplicate = remake.is_some() || store.is_scrapped(id, seq)?;
        if !duplicate {
            let taken = store.replay(id, seq..seq + 1)?;
            let item = taken.spans().iter().flat_map(|span| span.items()).next();
            let item = item.expect("a replay has at least its first item");
            remake = self.line.scrap(item, reason, is_remade, now)?;
        }
        let warning = remake.as_ref().and_then(|span| self.line.blocked_insert_warning(span));
        Ok(Reply::Scrapped { remake, duplicate, warning })
    }

    fn refs(&self, order: Option<String>, named: Option<Vec<String>>) -> Result<Reply, Failure> {
        let order = order.as_deref().or(self.line.settings().order.as_deref());
        let states = match named {
            None => self.ref_states(order)?.0,
            Some(named) => {
                let named: Vec<_> = named.iter().map(String::as_str).collect();
                let made = self.made_elsewhere(order.unwrap_or_default(), &named)?.into_iter();
                let state = |other| RefState { made_in: Some(other), ..RefState::default() };
                made.map(|(reference, other)| (reference, state(other))).collect()
            }
        };
        let refs =
            states.into_iter().map(|(reference, state)| RefStatus { reference, state }).collect();
        Ok(Reply::Refs(refs))
    }
}
