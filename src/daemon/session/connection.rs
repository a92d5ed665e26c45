//! What a session has, and how it reaches a line and its client.

use std::io;
use std::os::unix::net::UnixStream;
use std::sync::{Arc, Weak};

use levelfeed_line::Ticket;
use levelfeed_protocol::{ErrorCode, Fault, Op, Request};
use tokio::sync::OwnedSemaphorePermit;
use tokio::sync::oneshot::error::RecvError;

use super::frames::Frames;
use super::output::Output;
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

/// The daemon is stopping, so the session is over.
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
    _permit: OwnedSemaphorePermit,
}

impl Session {
    pub(in crate::daemon) fn new(
        stream: UnixStream,
        engine: Arc<Engine>,
        watcher: Watcher,
        _permit: OwnedSemaphorePermit,
    ) -> io::Result<Self> {
        let (socket, (frames, output, uploads)) = (Socket::new(stream)?, Default::default());
        Ok(Self { socket, frames, output, engine, watcher, subject: None, uploads, _permit })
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

    /// Waits until the daemon stops, and gives what a client is to be told if that is by a failure.
    pub(super) async fn failure(&self) -> Result<Fault, Stopped> {
        self.engine.stopping().await;
        self.engine.failure().map(|failure| Fault::new(ErrorCode::Storage, failure)).ok_or(Stopped)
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
