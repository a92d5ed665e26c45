//! Handing out items.

use std::time::Duration;

use super::{Line, State};
use crate::dispatch::consumers::Claim;
use crate::dispatch::take::Peek;
use crate::dispatch::{Change, Delivery, EventKind, Moment, Refusal, Role, Served, Take, Ticket};

enum Attempt {
    Give(Vec<Delivery>),
    AwaitBeat,
    /// For a resume, a shift, a mix, a first search, an ack or its lane's turn.
    Wait,
}

impl Line {
    pub fn take(&mut self, take: Take, now: Moment) {
        if let (Some(name), None) = (&take.consumer, take.stream)
            && let Err(refusal) = self.consumers.enrol(name, Role::Taker, &mut self.journal)
        {
            return self.journal.answer((take.ticket, Err(refusal)));
        }
        self.takes.push_back(take);
        self.serve(now);
    }

    pub fn peek(&mut self, ticket: Ticket, count: u64, now: Moment) {
        self.peeks.push(Peek { ticket, count });
        if self.track.hidden_until().is_some() {
            self.serve(now);
        } else {
            self.keep_hours(now);
            self.serve_peeks(now);
        }
    }

    /// Withdraws a take or peek whose client is gone.
    pub fn cancel(&mut self, ticket: Ticket) {
        self.peeks.retain(|peek| peek.ticket != ticket);
        self.takes.retain(|take| take.ticket != ticket);
        if self.takes.is_empty() {
            self.beat.set_awaited(false);
        }
    }

    /// When [`Self::serve`] must next be called, in steady time.
    pub fn deadline(&self) -> Option<Duration> {
        let takt = self.takt().filter(|_| self.beat.is_awaited());
        let shown = self.track.hidden_until().filter(|_| self.has_waiting_clients());
        takt.map(|takt| self.beat.due(takt)).into_iter().chain(shown).min()
    }

    /// Answers the waiting takes and peeks that can be answered.
    pub fn serve(&mut self, now: Moment) {
        self.keep_hours(now);
        // As long as no one asks, the search can have all the time that it needs.
        if self.has_waiting_clients() && !self.awaits_search(now) {
            self.track.show_items(&mut self.journal);
        }
        // One take's item can make it another lane's turn, or end the order.
        while self.serve_takes(now) {}
        self.book_refs_if_due();
        self.serve_peeks(now);
    }

    pub(super) fn has_waiting_clients(&self) -> bool {
        !self.takes.is_empty() || !self.peeks.is_empty()
    }

    /// Tries each take once, longest waiting first, and returns whether any was answered.
    fn serve_takes(&mut self, now: Moment) -> bool {
        let (waiting, mut awaits_beat) = (self.takes.len(), false);
        for _ in 0..waiting {
            let Some(mut take) = self.takes.pop_front() else { break };
            match self.attempt(&take, now) {
                Ok(Attempt::Give(items)) => {
                    self.journal.answer((take.ticket, Ok(Served::Taken(items))));
                }
                Err(refusal) => self.journal.answer((take.ticket, Err(refusal))),
                Ok(attempt) => {
                    awaits_beat |= matches!(attempt, Attempt::AwaitBeat);
                    if let Some(stream) = &mut take.stream {
                        stream.in_step = false;
                    }
                    self.takes.push_back(take);
                }
            }
        }
        self.beat.set_awaited(awaits_beat);
        self.takes.len() < waiting
    }

    fn serve_peeks(&mut self, now: Moment) {
        if self.track.hidden_until().is_some() && !self.removed {
            return;
        }
        for Peek { ticket, count } in std::mem::take(&mut self.peeks) {
            let (items, forecast) = (self.offer(count, None), self.forecast(now));
            let coming = Served::Coming { items, firm_end: self.firm_end(), forecast };
            let answer = if self.removed { Err(Refusal::Removed) } else { Ok(coming) };
            self.journal.answer((ticket, answer));
        }
    }

    fn attempt(&mut self, take: &Take, now: Moment) -> Result<Attempt, Refusal> {
        if self.removed {
            return Err(Refusal::Removed);
        }
        let wanted = match self.consumers.claim(take)? {
            Claim::Held(spans) => return Ok(Attempt::Give(self.consumers.again(spans))),
            Claim::New(0) => return Ok(Attempt::Wait),
            Claim::New(wanted) => wanted,
        };
        let takt = self.takt();
        if take.stream.is_some_and(|stream| stream.needs_takt) && !self.is_paced() {
            return Err(Refusal::Unpaced);
        }
        take.lane.map(|lane| self.check_lane(lane)).transpose()?;
        if let Some(refusal) = self.standstill() {
            return if take.stream.is_some() { Ok(Attempt::Wait) } else { Err(refusal) };
        }
        let deliveries = self.offer(if takt.is_some() { 1 } else { wanted }, take.lane);
        if deliveries.is_empty() {
            return Ok(Attempt::Wait);
        }
        if takt.is_some_and(|takt| now.steady < self.beat.due(takt)) {
            return Ok(Attempt::AwaitBeat);
        }
        let punctual = self.beat.is_awaited() || take.stream.is_some_and(|stream| stream.in_step);
        self.beat.strike(now, takt, punctual);
        for delivery in &deliveries {
            self.hand_over(delivery, take, now);
        }
        Ok(Attempt::Give(deliveries))
    }

    fn standstill(&self) -> Option<Refusal> {
        match self.state() {
            State::Running => None,
            State::Paused if self.paused => Some(Refusal::Paused),
            State::Paused => self.closure().map(Refusal::Closed),
            State::Blocked => Some(Refusal::Blocked),
            State::Idle => Some(Refusal::Idle),
            State::Complete => self.settings.order.clone().map(Refusal::Complete),
        }
    }

    /// The next items to go out: released ones first. With a `lane`, only while it is its turn.
    pub(super) fn offer(&self, count: u64, lane: Option<u64>) -> Vec<Delivery> {
        let again = self.released().slice(0, count).into_iter().map(|span| (span, true));
        let fresh = self.track.coming(count.saturating_sub(self.released().items()));
        let mut deliveries = Vec::new();
        for (span, redelivered) in again.chain(fresh.map(|span| (span, false))) {
            if lane.is_some_and(|lane| lane != span.first_lane()) {
                break;
            }
            if lane.is_some() && span.lanes() > 1 {
                deliveries.extend(span.head(1).map(|span| Delivery::new(span, redelivered)));
                break;
            }
            deliveries.push(Delivery::new(span, redelivered));
        }
        deliveries
    }

    fn hand_over(&mut self, delivery: &Delivery, take: &Take, now: Moment) {
        let Delivery { span, redelivered, .. } = delivery;
        let (seqs, consumer) = (span.seqs.clone(), take.consumer.clone());
        if *redelivered {
            self.consumers.give_released(take, span, now.wall_ms, &mut self.journal);
            let to =
                consumer.as_ref().map_or("an unnamed taker".into(), |name| format!("{name:?}"));
            let detail = format!("seq {} to {} went to {to}", seqs.start, seqs.end - 1);
            self.note(EventKind::Redeliver { seqs, consumer }, detail, now);
        } else {
            self.track.take(&seqs);
            self.journal.store(Change::Grant { seqs, consumer, time_ms: now.wall_ms });
            self.consumers.give(take, span, now.wall_ms, &mut self.journal);
        }
    }
}
