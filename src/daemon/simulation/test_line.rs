//! One line's owner on a test store, with no thread.

use levelfeed_line::{Line, Moment};

use crate::daemon::handle::{Answer, ReplyTo, new_ticket};
use crate::daemon::job::{Job, Outcome, Reply};
use crate::daemon::owner::Owner;
use crate::daemon::simulation::test_store::TestStore;

pub const LINE: &str = "assembly";
pub const ID: u64 = 1;

pub struct TestLine {
    pub owner: Owner,
    pub store: TestStore,
    pub now: Moment,
}

/// As a start does, and as the manager does for a line that is new.
pub fn load_owner(store: &TestStore, id: u64, name: &str, now: Moment) -> Owner {
    let is_stored = store.lines().unwrap().iter().any(|entry| entry.id == id);
    let stored = if is_stored { store.load(&[id]).unwrap().remove(0) } else { Default::default() };
    Owner::new(id, name, Line::new(stored, now), store.shared())
}

impl TestLine {
    pub fn on(store: TestStore, now: Moment) -> Self {
        Self { owner: load_owner(&store, ID, LINE, now), store, now }
    }

    /// Loses what is not committed.
    pub fn restarted(&self) -> Self {
        Self::on(self.store.copy(), self.now)
    }

    /// Runs a job, and leaves it uncommitted.
    pub fn submit(&mut self, job: Job) -> Answer {
        if !self.owner.can_share_batch(&job) {
            self.commit();
        }
        let (reply_to, answer) = ReplyTo::new(new_ticket(), None);
        self.owner.run(job, reply_to, self.now).unwrap();
        self.owner.serve(self.now);
        answer
    }

    pub fn commit(&mut self) {
        self.store.append(&[self.owner.take_batch()]).unwrap();
        self.owner.send_replies();
    }

    pub fn try_ask(&mut self, job: Job) -> Outcome {
        let mut answer = self.submit(job);
        self.commit();
        answer.try_recv().expect("an answer")
    }

    pub fn ask(&mut self, job: Job) -> Reply {
        self.try_ask(job).unwrap()
    }
}
