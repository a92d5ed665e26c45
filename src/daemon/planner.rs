//! Runs searches off the owner's thread, as their turns come.

mod turns;

use std::sync::Arc;

use tracing::{info, warn};

use crate::dispatch::{SearchJob, Searched, WantedSearch};
use turns::{Turn, Turns};

pub(super) struct Planner {
    turns: Turns,
    report: Arc<dyn Fn(Finished) + Send + Sync>,
}

pub(super) struct Finished {
    turn: Turn,
    searched: Searched,
}

impl Planner {
    /// `report` is called on a search's own thread as it ends.
    pub fn new(report: impl Fn(Finished) + Send + Sync + 'static) -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self { turns: Turns::new(cores), report: Arc::new(report) }
    }

    pub fn is_idle(&self) -> bool {
        self.turns.is_idle()
    }

    /// Notes what a line wants now. Any other search of its own is stopped.
    pub fn want(&mut self, line: String, search: Option<WantedSearch>) {
        self.turns.want(line, search);
    }

    /// Starts the searches whose turn has come. Each is drawn up only now, as its line may have
    /// moved on while it waited.
    pub fn start_due(&mut self, job_of: impl Fn(&str) -> Option<SearchJob>) {
        while let Some(turn) = self.turns.next() {
            let started = job_of(&turn.line).is_some_and(|job| self.start(turn.clone(), job));
            if !started {
                self.turns.end(&turn);
            }
        }
    }

    /// Frees a search's place, and gives its line and result unless it was stopped.
    pub fn finish(&mut self, Finished { turn, searched }: Finished) -> Option<(String, Searched)> {
        self.turns.end(&turn);
        (!turn.is_stopped()).then_some((turn.line, searched))
    }

    fn start(&self, turn: Turn, job: SearchJob) -> bool {
        let (line, report) = (turn.line.clone(), self.report.clone());
        info!(line, "line {line:?}: searching for a better plan of {} items", job.items());
        let thread = std::thread::Builder::new().name("search".into()).spawn(move || {
            super::priority::give_way_to_takers();
            let searched = job.run(&turn.stop);
            report(Finished { turn, searched });
        });
        if let Err(error) = &thread {
            warn!(line, "line {line:?}: cannot start a search, so its quick plan serves: {error}");
        }
        thread.is_ok()
    }
}
