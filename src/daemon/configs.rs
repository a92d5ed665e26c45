//! The configs that the watcher reads, on their way to whoever is in charge.

use tokio::sync::mpsc;

use super::watch::ConfigRead;

pub(super) struct Configs {
    receiver: mpsc::Receiver<ConfigRead>,
    /// Kept only by a daemon that may have to take over with it.
    pub latest: Option<ConfigRead>,
}

impl Configs {
    pub fn new(receiver: mpsc::Receiver<ConfigRead>) -> Self {
        Self { receiver, latest: None }
    }

    /// Safe to cancel.
    pub async fn next(&mut self) -> Option<ConfigRead> {
        let mut read = self.receiver.recv().await?;
        if let Some(latest) = &mut self.latest {
            let books = latest.config.as_ref().map_or(&latest.earlier_books, |it| &it.books);
            read.earlier_books.clone_from(books);
            *latest = read.clone();
        }
        Some(read)
    }
}
