//! A connection while it has no engine: before its first request, and while the daemon is a standby.

use std::collections::BTreeMap;
use std::io;
use std::os::unix::net::UnixStream;
use std::sync::Arc;

use levelfeed_protocol::{Envelope, Op, Request};
use tokio::sync::OwnedSemaphorePermit;

use super::frames::Frames;
use super::output::Output;
use super::socket::Socket;
use super::uploads::Uploads;
use crate::daemon::engine::Engine;
use crate::daemon::role::{Role, Roles, Standby};

pub(in crate::daemon) struct Client {
    pub(super) socket: Socket,
    pub(super) frames: Frames,
    pub(super) uploads: Uploads,
    pub(super) permit: OwnedSemaphorePermit,
}

impl Client {
    pub fn new(stream: UnixStream, permit: OwnedSemaphorePermit) -> io::Result<Self> {
        let (frames, uploads) = Default::default();
        Ok(Self { socket: Socket::new(stream)?, frames, uploads, permit })
    }

    /// Answers as a standby until the daemon is active. `None` if the client or the daemon leaves first.
    pub(super) async fn wait_for_engine(&mut self, roles: &mut Roles) -> Option<Arc<Engine>> {
        loop {
            let role = roles.borrow_and_update().clone();
            match role {
                Role::Active(engine) if !engine.is_stopping() => return Some(engine),
                Role::Active(_) => roles.changed().await.ok()?,
                Role::Standby(standby) => tokio::select! {
                    biased;
                    changed = roles.changed() => changed.ok()?,
                    request = self.frames.next(&self.socket) => self.answer(request?, &standby).await?,
                },
                Role::Stopping => return None,
            }
        }
    }

    async fn answer(
        &mut self,
        Envelope { id, request }: Envelope,
        standby: &Standby,
    ) -> Option<()> {
        let (mut output, id) = (Output::default(), id.as_deref());
        match request {
            Ok(Request { op: Op::Status, .. }) => output
                .open(id, None)
                .field("version", env!("CARGO_PKG_VERSION"))
                .field("role", levelfeed_protocol::Role::Standby)
                .field("store", &standby.store)
                .field("config", &standby.config)
                .field("lines", BTreeMap::<String, ()>::new())
                .close(),
            Ok(Request { op, .. }) => {
                match op {
                    // The daemon may be active by the file's next part, which must not pass for all of it.
                    Op::Upload { .. } => self.uploads.refuse(standby.fault()),
                    Op::Import(_) => drop(self.uploads.take()),
                    _ => {}
                }
                output.fault(id, &standby.fault());
            }
            Err(fault) => output.fault(id, &fault),
        }
        let rest = self.socket.write(&output.bytes).ok()?;
        self.socket.write_rest(rest).await.ok()
    }
}
