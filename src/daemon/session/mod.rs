//! One connection. It has one request with a line at a time, and reads no more until the reply is
//! written, so a client that never reads holds up only itself.

mod client;
mod connection;
mod follow;
mod frames;
mod history;
mod import;
mod items;
mod output;
mod replay;
mod reply;
mod socket;
mod status;
mod stream;
mod uploads;

use std::pin::pin;

use levelfeed_protocol::{Envelope, ErrorCode, Fault, Op, Request};
use tokio::runtime::Handle;

use super::engine::ConfigState;
use super::handle::new_ticket;
use super::job::{Job, Reply};
use super::role::Roles;
use super::watch::Watcher;
pub(super) use client::Client;
use connection::{Session, Stopped};
use follow::{Filter, Follow};
use output::Id;
pub(super) use output::refusal;
use stream::StreamRequest;

/// What follows a reply.
enum Then {
    NextRequest,
    Stream(StreamRequest),
    Follow(Follow),
}

/// Why a session takes no more requests.
enum End {
    OfInput,
    OfEngine,
    Follow(Follow),
}

/// A connection has a session with each engine, as the daemon steps down and takes over again.
pub(super) async fn run(mut client: Client, mut roles: Roles, watcher: Watcher, followers: Handle) {
    while let Some(engine) = client.wait_for_engine(&mut roles).await {
        let mut session = Session::new(client, engine, watcher.clone());
        match session.serve().await {
            Ok(End::Follow(follow)) => return drop(followers.spawn(session.follow(follow))),
            Ok(End::OfInput) | Err(Stopped) => return,
            Ok(End::OfEngine) => match session.into_client() {
                Some(kept) => client = kept,
                None => return,
            },
        }
    }
}

impl Session {
    async fn serve(&mut self) -> Result<End, Stopped> {
        let engine = self.engine.clone();
        let mut stopping = pin!(engine.stopping());
        loop {
            let envelope = tokio::select! {
                biased;
                () = &mut stopping => return Ok(End::OfEngine),
                envelope = self.frames.next(&self.socket) => envelope,
            };
            let Some(Envelope { id, request }) = envelope else { return Ok(End::OfInput) };
            let then = self.answer(id.as_deref(), request).await?;
            self.flush().await;
            match then {
                Then::NextRequest => {}
                Then::Stream(stream) => self.stream(stream).await?,
                Then::Follow(follow) => return Ok(End::Follow(follow)),
            }
        }
    }

    /// Leaves the reply, or the end of a long one, in the output.
    async fn answer(
        &mut self,
        id: Id<'_>,
        request: Result<Request, Fault>,
    ) -> Result<Then, Stopped> {
        let (line, op, origin) = match request {
            Ok(Request { op: Op::Reload, .. }) => {
                return self.reload(id).await.map(|()| Then::NextRequest);
            }
            Ok(Request { op: Op::Health, .. }) => {
                return self.write_health(id).await.map(|()| Then::NextRequest);
            }
            Ok(Request { op: Op::Status, line, .. }) => {
                return self.write_status(id, line.as_deref()).await.map(|()| Then::NextRequest);
            }
            Ok(Request { op: Op::Import(op), line, origin }) => {
                return self
                    .import(id, line.as_deref(), op, origin)
                    .await
                    .map(|()| Then::NextRequest);
            }
            Ok(Request { op: Op::Upload { name, data }, .. }) => {
                match self.uploads.add(name, &data, &self.engine.upload_room) {
                    Ok(()) => self.output.open(id, None).close(),
                    Err(fault) => self.output.fault(id, &fault),
                }
                return Ok(Then::NextRequest);
            }
            Ok(request) => {
                let origin = request.origin.clone();
                match self.route(request) {
                    Ok((line, op)) => (line, op, origin),
                    Err(fault) => {
                        return self.refuse_line(id, fault).await.map(|()| Then::NextRequest);
                    }
                }
            }
            Err(fault) => {
                self.uploads.interrupt(&fault);
                self.output.fault(id, &fault);
                return Ok(Then::NextRequest);
            }
        };
        let ticket = new_ticket();
        let mut answer = self.submit(&line, ticket, Job::Request(op.clone()).with_origin(origin));
        let received = tokio::select! {
            biased;
            received = &mut answer => received,
            () = self.socket.hung_up() => {
                drop(line.ask(Job::Withdraw(ticket)));
                answer.await
            }
        };
        let mut outcome = self.outcome(received).await?;
        while let Ok(Reply::ReportDraft(draft)) = outcome {
            outcome = tokio::select! {
                outcome = self.ask(&line, Job::ContinueReport(draft)) => outcome?,
                () = self.socket.hung_up() => return Ok(Then::NextRequest),
            };
        }
        if !matches!(op, Op::Next { .. }) {
            // Takes that the line has answered before go out first. A gateway ends a wait by that.
            tokio::task::yield_now().await;
        }
        let then = match (&outcome, op) {
            (Ok(Reply::Streaming), Op::Stream { consumer, window, count, lane }) => {
                self.subject = Some((line.name.clone(), consumer.clone()));
                let line = line.clone();
                Then::Stream(StreamRequest { id: ticket, line, consumer, window, count, lane })
            }
            (
                &Ok(Reply::Following { from }),
                Op::Follow { product, consumer, lane, stage, selector, .. },
            ) => {
                self.subject = Some((line.name.clone(), consumer));
                let filter = Filter { product, lane, selector };
                Then::Follow(Follow::new(line.clone(), stage, from, filter))
            }
            _ => Then::NextRequest,
        };
        self.compose(id, &line, outcome).await?;
        Ok(then)
    }

    async fn reload(&mut self, id: Id<'_>) -> Result<(), Stopped> {
        let (number, mut config) = (self.watcher.reload(), self.engine.config.subscribe());
        let applied = async {
            let is_done = |config: &ConfigState| config.reloads_done >= number;
            let error = config.wait_for(is_done).await.ok().and_then(|it| it.status.error.clone());
            error.or(self.engine.inboxes.scan().await)
        };
        let fault = tokio::select! {
            error = applied => error.map(|cause| Fault::new(ErrorCode::BadConfig, cause)),
            fault = self.failure() => Some(fault?),
            () = self.socket.hung_up() => return Ok(()),
        };
        match fault {
            Some(fault) => self.output.fault(id, &fault),
            None => self.output.open(id, None).close(),
        }
        Ok(())
    }

    /// Answers a request that arrives during a `stream` or `follow`. Acks that came with it are sent
    /// on together, so that they can share a sync.
    async fn answer_between_pushes(&mut self, first: Envelope) -> Result<(), Stopped> {
        const ACKS_AT_ONCE: usize = 256;
        let (mut acks, mut other) = (Vec::new(), Some(first));
        while let Some(Envelope { id, request: Ok(ack) }) =
            other.take_if(|envelope| envelope.is_ack())
        {
            let submitted = self
                .route(ack)
                .map(|(line, op)| (self.submit(&line, new_ticket(), Job::Request(op)), line));
            acks.push((id, submitted));
            if acks.len() < ACKS_AT_ONCE {
                other = self.frames.buffered();
            }
        }
        for (id, submitted) in acks {
            match submitted {
                Ok((answer, line)) => {
                    let outcome = self.outcome(answer.await).await?;
                    self.compose(id.as_deref(), &line, outcome).await?;
                }
                Err(fault) => self.output.fault(id.as_deref(), &fault),
            }
        }
        if let Some(Envelope { id, request }) = other {
            let request = request.and_then(|request| match request.op {
                Op::Next { .. } | Op::Stream { .. } | Op::Follow { .. } => Err(Fault::bad_request(
                    "this connection is streaming or following; open another for that",
                )),
                _ => Ok(request),
            });
            self.answer(id.as_deref(), request).await?;
        }
        self.flush().await;
        Ok(())
    }
}
