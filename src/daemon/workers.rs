//! The threads that run the engine's errands.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{SyncSender, sync_channel};

use tokio::sync::mpsc;

use super::engine::{Errand, WORKERS};
use super::inbox::Message;

pub(super) struct Workers(Vec<Worker>);

struct Worker {
    errands: SyncSender<Errand>,
    is_busy: Arc<AtomicBool>,
}

impl Workers {
    pub fn start(owner: &mpsc::Sender<Message>) -> io::Result<Self> {
        (0..WORKERS).map(|_| Worker::start(owner.clone())).collect::<Result<_, _>>().map(Self)
    }

    /// The first idle one gets it, as a thread keeps much of the memory that it has once used.
    pub fn run(&self, errand: Errand) {
        let idle = self.0.iter().find(|worker| !worker.is_busy.swap(true, Ordering::SeqCst));
        let worker = idle.expect("the engine has no more errands out than there are workers");
        worker.errands.send(errand).expect("the workers outlive the owner");
    }
}

impl Worker {
    fn start(owner: mpsc::Sender<Message>) -> io::Result<Self> {
        let (sender, errands) = sync_channel::<Errand>(1);
        let worker = Self { errands: sender, is_busy: Arc::default() };
        let is_busy = worker.is_busy.clone();
        std::thread::Builder::new().name("worker".into()).spawn(move || {
            super::priority::give_way_to_takers();
            for errand in errands {
                let returned = Box::new(errand.run());
                is_busy.store(false, Ordering::SeqCst);
                // Sending fails only when the daemon is stopping.
                let _ = owner.blocking_send(Message::Returned(returned));
            }
        })?;
        Ok(worker)
    }
}
