//! What a session has, and how it reaches a line and its client.

use std::sync::{Arc, Weak};

use levelfeed_line::Ticket;
use levelfeed_protocol::{Fault, Op, Request};
use tokio::sync::OwnedSemaphorePermit;
use tokio::sync::oneshot::error::RecvError;

use super::client::Client;
use super::frames::Frames;
use super::output::{Id, Output};
use super::socket::Socket;
use super::uploads::Uploads;
use crate::daemon::engine::Engine;
use crate::daemon::handle::{Answer, LineHandle, new_ticket};
use crate::daemon::job::{Job, Outcome};
use crate::daemon::watch::Watcher;

/// Acks are read between stretches of this many pushes.
pub(super) const STRETCH: u64 = 2_048;
/// Of the output's buffer, between replies.
const KEPT_BYTES: usize = 512;

/// The engine is stopping, so the session is over.
pub(super) struct Stopped;

pub struct Session {
    pub(super) socket: Socket,
    pub(super) frames: Frames,
    pub(super) output: Output,
    pub(super) engine: Arc<Engine>,
    pub(super) watcher: Watcher,
    /// The line and consumer of the last `stream` or `follow`, which an `ack` may leave out.
    pub(super) subject: Option<(String, Option<String>)>,
    pub(super) uploads: Uploads,
    permit: OwnedSemaphorePermit,
}

impl Session {
    pub(super) fn new(client: Client, engine: Arc<Engine>, watcher: Watcher) -> Self {
        let (Client { socket, frames, uploads, permit }, output) = (client, Output::default());
        Self { socket, frames, output, engine, watcher, subject: None, uploads, permit }
    }

    /// For when the engine has stopped between two requests. `None` if the connection cannot outlive it.
    pub(super) fn into_client(mut self) -> Option<Client> {
        self.uploads.interrupt(&self.engine.fault()?);
        let Self { socket, frames, uploads, permit, .. } = self;
        self.subject.is_none().then_some(Client { socket, frames, uploads, permit })
    }

    /// Refuses a request for the lines that there are. A daemon that was deposed must not say so.
    pub(super) async fn refuse_line(&mut self, id: Id<'_>, fault: Fault) -> Result<(), Stopped> {
        let is_current = !self.engine.is_shared() || self.engine.confirm_store().await;
        let fault = if is_current { fault } else { self.failure().await? };
        self.output.fault(id, &fault);
        Ok(())
    }

    /// Finds a request's line, and fills in what an `ack` has left out.
    pub(super) fn route(
        &self,
        Request { mut line, mut op, .. }: Request,
    ) -> Result<(Arc<LineHandle>, Op), Fault> {
        if let (Op::Ack { consumer, .. }, Some((own_line, own_name))) = (&mut op, &self.subject) {
            line.get_or_insert_with(|| own_line.clone());
            *consumer = consumer.take().or_else(|| own_name.clone());
        }
        Ok((self.engine.line(line.as_deref())?, op))
    }

    pub(super) fn submit(&self, line: &LineHandle, ticket: Ticket, job: Job) -> Answer {
        // A client that cannot be written to counts as gone.
        let socket = if self.output.broken { Weak::new() } else { self.socket.downgrade() };
        line.submit(job, ticket, Some(socket))
    }

    /// For a job that does not wait for an item.
    pub(super) async fn ask(&self, line: &LineHandle, job: Job) -> Result<Outcome, Stopped> {
        self.outcome(self.submit(line, new_ticket(), job).await).await
    }

    pub(super) async fn outcome(
        &self,
        received: Result<Outcome, RecvError>,
    ) -> Result<Outcome, Stopped> {
        match received {
            Ok(outcome) => Ok(outcome),
            Err(_) => self.failure().await.map(Err),
        }
    }

    /// Waits until the engine stops, and gives what a client is to be told if that is by a failure.
    pub(super) async fn failure(&self) -> Result<Fault, Stopped> {
        self.engine.stopping().await;
        self.engine.fault().ok_or(Stopped)
    }

    /// Sends a chunk of something long once it is full, and lets other connections have a turn.
    pub(super) async fn send_if_full(&mut self) {
        if self.output.is_full() {
            self.send().await;
            tokio::task::yield_now().await;
        }
    }

    pub(super) async fn flush(&mut self) {
        self.send().await;
        self.output.bytes.shrink_to(KEPT_BYTES);
    }

    async fn send(&mut self) {
        let Self { output, socket, frames, subject, .. } = self;
        output.broken = output.broken
            || match socket.write(&output.bytes) {
                Ok([]) => false,
                // A client that acks each item as it reads it would block on its ack while we block
                // on the next item, unless we go on reading.
                Ok(rest) => tokio::select! {
                    written = socket.write_rest(rest) => written.is_err(),
                    never = frames.read_ahead(socket), if subject.is_some() => never,
                },
                Err(_) => true,
            };
        output.bytes.clear();
    }
}
