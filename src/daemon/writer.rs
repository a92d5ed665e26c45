//! The one writer, which groups commits.
//!
//! A line that finds the writer free stores every batch that waits, in one commit. Batches that come
//! meanwhile share the next. So there is no timer, and a lone take waits for no other thread.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use levelfeed_store::{Batch, Result, Store, StoreError};

pub(super) struct Writer {
    store: Arc<dyn Store>,
    queue: Mutex<Queue>,
    commit_ended: Condvar,
}

#[derive(Default)]
struct Queue {
    /// At most one for each line.
    batches: Vec<Batch>,
    commits_begun: u64,
    commits_done: u64,
    has_failed: bool,
}

impl Writer {
    pub fn new(store: Arc<dyn Store>) -> Self {
        Self { store, queue: Mutex::default(), commit_ended: Condvar::new() }
    }

    /// Returns once the batch is on the disk. Of the lines in a commit that fails, one gets the cause,
    /// and the others [`StoreError::Closed`].
    pub fn commit(&self, batch: Batch) -> Result<()> {
        let mut queue = self.lock();
        queue.batches.push(batch);
        let own_commit = queue.commits_begun + 1;
        while queue.commits_done < own_commit {
            if queue.has_failed {
                return Err(StoreError::Closed);
            }
            if queue.commits_done == queue.commits_begun {
                return self.store_all(queue);
            }
            queue = self.commit_ended.wait(queue).unwrap_or_else(PoisonError::into_inner);
        }
        Ok(())
    }

    fn store_all(&self, mut queue: MutexGuard<Queue>) -> Result<()> {
        queue.commits_begun += 1;
        let batches = std::mem::take(&mut queue.batches);
        drop(queue);
        let stored = self.store.append(&batches);
        let mut queue = self.lock();
        match stored {
            Ok(()) => queue.commits_done += 1,
            Err(_) => queue.has_failed = true,
        }
        drop(queue);
        self.commit_ended.notify_all();
        stored
    }

    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use levelfeed_line::Change;
    use levelfeed_store::sqlite::{Folder, SqliteStore};

    use super::*;

    fn grant(line: u64, seq: u64) -> Batch {
        let mut batch = Batch::new(line, &line.to_string());
        batch.add(Change::Grant {
            seqs: seq..seq + 1,
            consumer: None,
            time_ms: seq,
            is_late: false,
        });
        batch
    }

    #[test]
    fn a_commit_returns_only_once_it_is_stored_and_a_failure_ends_every_line() {
        let folder = tempfile::tempdir().unwrap();
        let store = Arc::new(SqliteStore::open(Folder::lock(folder.path()).unwrap()).unwrap());
        let writer = Writer::new(store.clone());
        let run = |line| {
            for seq in 1.. {
                // The store refuses a grant that it has already.
                let seq = if (line, seq) == (1, 100) { 1 } else { seq };
                writer.commit(grant(line, seq))?;
                match store.time_taken(line, seq) {
                    Ok(time_ms) => assert_eq!(time_ms, Some(seq)),
                    Err(error) => assert!(matches!(error, StoreError::Closed)),
                }
            }
            Ok(())
        };
        let ends: Vec<Result<()>> = std::thread::scope(|scope| {
            let lines = Vec::from_iter((1..=8).map(|line| scope.spawn(move || run(line))));
            lines.into_iter().map(|line| line.join().unwrap()).collect()
        });
        let causes = ends.iter().filter(|end| !matches!(end, Err(StoreError::Closed)));
        assert_eq!(causes.count(), 1);
    }
}
