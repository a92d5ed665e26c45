//! Asking for items. A take is answered once, at once or when it can be; a stream is a series of
//! takes, so a client that stops reading stops taking.

use super::{Refusal, Span};
use crate::calendar::ItemTime;

/// Names a request until it is answered, or a stream. A later one has a higher ticket.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ticket(pub u64);

#[derive(Clone, Debug)]
pub struct Take {
    pub ticket: Ticket,
    pub count: u64,
    pub consumer: Option<String>,
    pub lane: Option<u64>,
    pub stream: Option<Stream>,
}

#[derive(Clone, Copy, Debug)]
pub struct Stream {
    pub id: Ticket,
    pub window: u64,
    /// Nothing but the takt holds this stream back.
    pub needs_takt: bool,
    /// The stream asks straight after its last push, so it is not late by its own fault.
    pub in_step: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Peek {
    pub ticket: Ticket,
    pub count: u64,
}

#[derive(Clone, Debug)]
pub struct Delivery {
    pub span: Span,
    pub redelivered: bool,
    /// It comes again, and has been scrapped since. To build it now would double its remake.
    pub scrapped: bool,
}

impl Delivery {
    pub fn new(span: Span, redelivered: bool) -> Self {
        Self { span, redelivered, scrapped: false }
    }

    /// Of each of its items. One that comes again has had its changeover.
    pub fn times(self) -> impl Iterator<Item = ItemTime> {
        const AT_A_TIME: usize = 256;
        self.span.seqs.clone().step_by(AT_A_TIME).flat_map(move |start| {
            let part = self.span.within(start..start + AT_A_TIME as u64);
            let times = part.iter().flat_map(Span::items).map(|item| match self.redelivered {
                true => ItemTime { takt: item.time().takt, ..ItemTime::default() },
                false => item.time(),
            });
            times.collect::<Vec<_>>()
        })
    }
}

#[derive(Debug)]
pub enum Served {
    Taken(Vec<Delivery>),
    /// `times` has when each of the first items starts, as far as that is known.
    Coming {
        items: Vec<Delivery>,
        firm_end: u64,
        times: Vec<u64>,
    },
}

pub type Answer = (Ticket, Result<Served, Refusal>);
