//! Handing out items.

use std::ops::Range;
use std::time::Duration;

use super::{Line, State};
use crate::consumers::Claim;
use crate::take::Peek;
use crate::{Change, Delivery, EventKind, Moment, Refusal, Role, Served, Take, Ticket};

enum Attempt {
    Give(Vec<Delivery>),
    /// The stream's window is full, or the station waits for another's ack or take.
    AwaitAck,
    AwaitBeat,
    /// For a resume, a shift, a mix, a first search or its lane's turn.
    AwaitItem,
}

impl Line {
    pub fn take(&mut self, take: Take) {
        if let (Some(name), None) = (&take.consumer, take.stream)
            && let Err(refusal) = self.enrol_taker(name)
        {
            return self.journal.answer((take.ticket, Err(refusal)));
        }
        self.takes.add(take);
    }

    pub(super) fn enrol_taker(&mut self, name: &str) -> Result<(), Refusal> {
        self.check_taker(name)?;
        self.consumers.enrol(name, Role::Taker, &mut self.journal)
    }

    pub fn peek(&mut self, ticket: Ticket, count: u64) {
        self.peeks.push(Peek { ticket, count });
    }

    /// Ends the wait of a take or peek whose client is gone.
    pub fn withdraw(&mut self, ticket: Ticket) {
        let was_peek = self.peeks.extract_if(.., |peek| peek.ticket == ticket).count() > 0;
        if was_peek || self.takes.remove(ticket).is_some() {
            self.journal.answer((ticket, Err(Refusal::Withdrawn)));
        }
    }

    /// When [`Self::serve_due`] must next be called, in steady time.
    pub fn deadline(&self, now: Moment) -> Option<Duration> {
        let takt = self.beat.is_awaited().then(|| self.next_takt()).flatten();
        let beat = takt.map(|takt| self.beat.due(takt));
        let shown = self.track.hidden_until().filter(|_| self.has_waiting_clients());
        let wall_ms = self.next_start_ms().into_iter().chain(self.next_unblock_ms()).min();
        let by_clock =
            wall_ms.map(|it| now.steady + Duration::from_millis(it.saturating_sub(now.wall_ms)));
        [beat, shown, by_clock, self.calendar_deadline(now)].into_iter().flatten().min()
    }

    /// Whether a step of the wall clock may bring its deadline nearer.
    pub fn follows_wall_clock(&self) -> bool {
        self.settings.calendar.is_some()
            || self.next_start_ms().or(self.next_unblock_ms()).is_some()
    }

    /// Answers the waiting takes and peeks whose time has come. A take whose client `is_gone` gets
    /// no item.
    pub fn serve_due(&mut self, now: Moment, is_gone: impl Fn(Ticket) -> bool) {
        self.follow_clock(now);
        // As long as no one asks, the search can have all the time that it needs.
        if self.has_waiting_clients() && !self.awaits_search(now) {
            self.track.show_items(&mut self.journal);
        }
        self.serve_takes(now, is_gone);
        self.serve_peeks(now);
        self.update_ledger_if_behind();
        self.store_conditions(now);
        self.told_firm_end = self.firm_end();
    }

    /// Does what has fallen due by `now`, or by the last step, apart from serving.
    pub fn follow_clock(&mut self, now: Moment) {
        self.follow_calendar(now);
        self.end_due_blocks(now);
        self.begin_due_blocks(0, now);
        self.review_book(now);
    }

    pub(super) fn has_waiting_clients(&self) -> bool {
        !self.takes.is_empty() || !self.peeks.is_empty()
    }

    /// Goes by who has waited longest. If that take cannot have the next item, no other can.
    fn serve_takes(&mut self, now: Moment, is_gone: impl Fn(Ticket) -> bool) {
        let (mut has_item, mut awaits_beat) = (true, false);
        loop {
            let open_lane =
                (has_item && !self.takes.is_empty()).then(|| self.next_lane()).flatten();
            let Some(take) = self.takes.pop(open_lane) else { break };
            let attempt = if is_gone(take.ticket) {
                Err(Refusal::Withdrawn)
            } else {
                self.attempt(&take, now)
            };
            match attempt {
                Ok(Attempt::Give(items)) => {
                    self.journal.answer((take.ticket, Ok(Served::Taken(items))));
                    (has_item, awaits_beat) = (true, false);
                }
                Err(refusal) => self.journal.answer((take.ticket, Err(refusal))),
                Ok(Attempt::AwaitAck) => self.takes.await_ack(take),
                Ok(attempt @ (Attempt::AwaitBeat | Attempt::AwaitItem)) => {
                    awaits_beat |= matches!(attempt, Attempt::AwaitBeat);
                    if take.lane.is_none() || take.lane == open_lane {
                        has_item = false;
                    }
                    self.takes.await_item(take);
                }
            }
        }
        self.beat.set_awaited(awaits_beat);
    }

    fn next_lane(&self) -> Option<u64> {
        let released = self.released().iter().next().map(|hold| hold.span.first_lane());
        released.or_else(|| Some(self.track.coming(1).next()?.first_lane()))
    }

    fn serve_peeks(&mut self, now: Moment) {
        if self.track.hidden_until().is_some() && !self.removed {
            return;
        }
        for Peek { ticket, count } in std::mem::take(&mut self.peeks) {
            let answer =
                if self.removed { Err(Refusal::Removed) } else { Ok(self.coming(count, now)) };
            self.journal.answer((ticket, answer));
        }
    }

    /// A book has more to come than its timeline has, and may have to wait for some of it.
    fn coming(&self, count: u64, now: Moment) -> Served {
        let (mut items, firm_end): (Vec<_>, _) =
            (self.offer(count, None).collect(), self.firm_end());
        let planned: u64 = items.iter().map(|item| item.span.len()).sum();
        if !self.has_book() || (planned == count && self.next_start_ms().is_none()) {
            return Served::Coming {
                items,
                firm_end,
                times: self.start_times(planned, now).collect(),
            };
        }
        let outlook = self.outlook(now);
        items.extend(outlook.unplanned(count - planned).map(|span| Delivery::new(span, false)));
        Served::Coming { items, firm_end, times: outlook.times(count) }
    }

    fn attempt(&mut self, take: &Take, now: Moment) -> Result<Attempt, Refusal> {
        if self.removed {
            return Err(Refusal::Removed);
        }
        match self.consumers.claim(take)? {
            Claim::Held(spans) => Ok(Attempt::Give(self.consumers.again(spans))),
            Claim::New(0) => Ok(Attempt::AwaitAck),
            Claim::New(wanted) => match self.check_station(take.consumer.as_deref())? {
                Some(place) => self.attempt_at(place, take, wanted, now),
                None => self.attempt_new(take, wanted, now),
            },
        }
    }

    /// Items that wait go on while the line stands still, so that it can be emptied.
    fn attempt_at(
        &mut self,
        place: usize,
        take: &Take,
        wanted: u64,
        now: Moment,
    ) -> Result<Attempt, Refusal> {
        if place > 0 && take.lane.is_some() {
            return Err(Refusal::LaneAtLaterStation);
        }
        let is_blocked = self.is_blocked(place);
        if !is_blocked && self.flow.waiting_for(place) > 0 {
            let deliveries = self.take_waiting(place, take, wanted, now);
            self.retry_after_items(take);
            return Ok(Attempt::Give(deliveries));
        }
        if !is_blocked && place == 0 {
            return self.attempt_new(take, wanted.min(self.room_on_line()), now);
        }
        match self.standstill() {
            Some(refusal) if take.stream.is_none() && !self.has_item_for(place) => Err(refusal),
            _ => Ok(Attempt::AwaitAck),
        }
    }

    fn attempt_new(&mut self, take: &Take, wanted: u64, now: Moment) -> Result<Attempt, Refusal> {
        let takt = self.next_takt();
        if take.stream.is_some_and(|stream| stream.needs_takt) && !self.is_paced() {
            return Err(Refusal::Unpaced);
        }
        take.lane.map(|lane| self.check_lane(lane)).transpose()?;
        if let Some(refusal) = self.standstill() {
            return if take.stream.is_some() { Ok(Attempt::AwaitItem) } else { Err(refusal) };
        }
        if self.offer(1, take.lane).next().is_none() {
            return Ok(Attempt::AwaitItem);
        }
        self.place_own_beat(now);
        if takt.is_some_and(|takt| now.steady < self.beat.due(takt)) {
            return Ok(Attempt::AwaitBeat);
        }
        let count = if takt.is_some() { 1 } else { wanted };
        self.begin_due_blocks(count, now);
        self.plan_for_take(count, now);
        let mut deliveries: Vec<_> = self.offer(count, take.lane).collect();
        self.keep_startable(&mut deliveries, now);
        if deliveries.is_empty() {
            return Ok(Attempt::AwaitItem);
        }
        let punctual = self.beat.is_awaited() || take.stream.is_some_and(|stream| stream.in_step);
        self.beat.strike(now, takt, punctual);
        for delivery in &deliveries {
            self.hand_over(delivery, take, now);
        }
        self.review_book(now);
        self.retry_after_items(take);
        Ok(Attempt::Give(deliveries))
    }

    /// The items that `take` got may have ended the order or a lane, and its name now holds them.
    fn retry_after_items(&mut self, take: &Take) {
        if self.takes.is_empty() {
            return;
        }
        if self.state() != State::Running {
            self.takes.retry_all();
        }
        self.takes.retry_lanes_above(self.settings.mix.objective.lanes());
        if let Some(name) = &take.consumer {
            self.takes.retry_named(name);
        }
    }

    fn standstill(&self) -> Option<Refusal> {
        match self.state() {
            State::Running => None,
            State::Paused if self.paused => Some(Refusal::Paused),
            State::Paused => self.closure().map(Refusal::Closed),
            State::Blocked => Some(Refusal::Blocked),
            State::Idle if self.has_book() => Some(Refusal::EmptyBook),
            State::Idle => Some(Refusal::Idle),
            State::NotBefore => {
                let until_ms = self.waits_until_ms()?;
                Some(Refusal::NotBefore { until_ms, shown: self.settings.zone().show(until_ms) })
            }
            State::Complete => self.settings.order.clone().map(Refusal::Complete),
        }
    }

    /// The next items to go out: released ones first. With a `lane`, only while it is its turn.
    pub(super) fn offer(&self, count: u64, lane: Option<u64>) -> impl Iterator<Item = Delivery> {
        let again = self.released().iter().map(|hold| (hold.span.clone(), true));
        let fresh = self.track.coming(count).map(|span| (span, false));
        let mut left = count;
        again.chain(fresh).map_while(move |(span, redelivered)| {
            if lane.is_some_and(|lane| lane != span.first_lane()) {
                return None;
            }
            // Its second item is another lane's.
            if lane.is_some() && span.lanes() > 1 {
                left = left.min(1);
            }
            let span = span.head(left)?;
            left -= span.len();
            Some(Delivery::new(span, redelivered))
        })
    }

    fn hand_over(&mut self, delivery: &Delivery, take: &Take, now: Moment) {
        let Delivery { span, redelivered, .. } = delivery;
        let (seqs, consumer) = (span.seqs.clone(), take.consumer.clone());
        self.count_for_blocks(span);
        self.count_own_time(delivery);
        if *redelivered {
            self.consumers.give_released(take, span, now.wall_ms, &mut self.journal);
            let to =
                consumer.as_ref().map_or("an unnamed station".into(), |name| format!("{name:?}"));
            let detail = format!("seq {} to {} went to {to}", seqs.start, seqs.end - 1);
            self.note(EventKind::Redeliver { seqs, consumer }, detail, now);
        } else {
            self.track.take(&seqs);
            if self.list_warnings.note_taken(seqs.end) {
                self.journal.store_record();
            }
            let late = self.count_for_book(span, now);
            self.store_grants(seqs, &late, consumer, now.wall_ms);
            self.consumers.give(take, span, now.wall_ms, &mut self.journal);
        }
    }

    /// Those that are `late` have grants of their own.
    fn store_grants(
        &mut self,
        seqs: Range<u64>,
        late: &[u64],
        consumer: Option<String>,
        time_ms: u64,
    ) {
        let mut store = |seqs: Range<u64>, is_late| {
            if !seqs.is_empty() {
                self.journal.store(Change::Grant {
                    seqs,
                    consumer: consumer.clone(),
                    time_ms,
                    is_late,
                });
            }
        };
        let mut next = seqs.start;
        for run in late.chunk_by(|seq, following| seq + 1 == *following) {
            store(next..run[0], false);
            next = run[0] + run.len() as u64;
            store(run[0]..next, true);
        }
        store(next..seqs.end, false);
    }
}
