//! The files that a connection has sent, in bounded memory.

use std::collections::BTreeMap;
use std::sync::Arc;

use levelfeed_model::limits;
use levelfeed_protocol::{ErrorCode, Fault};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

/// What a file takes apart from its content, at most.
const ENTRY_BYTES: usize = 4 << 10;

/// By name.
pub(super) type Files = BTreeMap<String, Vec<u8>>;

#[derive(Default)]
pub(super) struct Uploads {
    files: Files,
    /// Their part of the memory that all connections share.
    room: Option<OwnedSemaphorePermit>,
    /// A part was refused. What has come since is not the whole file, and must not be imported.
    refusal: Option<Fault>,
}

impl Uploads {
    pub fn add(&mut self, name: String, data: &[u8], shared: &Arc<Semaphore>) -> Result<(), Fault> {
        if self.refusal.is_none()
            && let Err(fault) = self.append(name, data, shared)
        {
            self.refuse(fault);
        }
        self.refusal.clone().map_or(Ok(()), Err)
    }

    /// For a request that could not be read, which may have been a part, or for the end of an engine.
    pub fn interrupt(&mut self, fault: &Fault) {
        if !self.files.is_empty() {
            self.refuse(fault.clone());
        }
    }

    /// The memory counts as used until the second value is dropped.
    pub fn take(&mut self) -> Result<(Files, Option<OwnedSemaphorePermit>), Fault> {
        let Self { files, room, refusal } = std::mem::take(self);
        refusal.map_or(Ok((files, room)), Err)
    }

    pub fn refuse(&mut self, fault: Fault) {
        *self = Self { refusal: Some(fault), ..Self::default() };
    }

    fn append(&mut self, name: String, data: &[u8], shared: &Arc<Semaphore>) -> Result<(), Fault> {
        let known = self.files.get(&name).map(Vec::len);
        if known.unwrap_or(0) + data.len() > limits::PLAN_FILE_BYTES {
            let limit = limits::size(limits::PLAN_FILE_BYTES);
            return Err(Fault::new(
                ErrorCode::TooLarge,
                format!("{name} is over the limit of {limit}"),
            ));
        }
        let bytes = data.len() + known.map_or(ENTRY_BYTES, |_| 0);
        let more = shared.clone().try_acquire_many_owned(bytes as u32).map_err(|_| {
            let limit = limits::size(limits::UPLOADED_BYTES);
            Fault::new(
                ErrorCode::Busy,
                format!("the files that wait to be imported have reached {limit}"),
            )
        })?;
        match &mut self.room {
            Some(room) => room.merge(more),
            None => self.room = Some(more),
        }
        self.files.entry(name).or_default().extend(data);
        Ok(())
    }
}
