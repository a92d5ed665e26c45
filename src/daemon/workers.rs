//! The threads that run the engine's errands.

use std::io;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};

use tokio::sync::mpsc;

use super::engine::{Errand, WORKERS};
use super::inbox::Message;

pub(super) struct Workers(SyncSender<Errand>);

impl Workers {
    pub fn start(owner: &mpsc::Sender<Message>) -> io::Result<Self> {
        let (sender, errands) = sync_channel(WORKERS);
        let errands = Arc::new(Mutex::new(errands));
        for _ in 0..WORKERS {
            let (errands, owner) = (errands.clone(), owner.clone());
            std::thread::Builder::new().name("worker".into()).spawn(move || {
                while let Some(errand) = next(&errands) {
                    // Sending fails only when the daemon is stopping.
                    let _ = owner.blocking_send(Message::Returned(Box::new(errand.run())));
                }
            })?;
        }
        Ok(Self(sender))
    }

    /// Never waits, as the engine has no more errands out than there are workers.
    pub fn run(&self, errand: Errand) {
        self.0.send(errand).expect("the workers outlive the owner");
    }
}

fn next(errands: &Mutex<Receiver<Errand>>) -> Option<Errand> {
    errands.lock().ok()?.recv().ok()
}
