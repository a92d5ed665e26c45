//! Runs searches on threads of their own, as their turns come.

mod turns;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use levelfeed_line::WantedSearch;
use tokio::sync::watch;
use tracing::{info, warn};

use super::handle::LineHandle;
use super::job::{Job, Reply};
use turns::{Turn, Turns};

pub(super) struct Planner {
    state: Mutex<State>,
    is_idle: watch::Sender<bool>,
}

struct State {
    turns: Turns,
    /// Those that want a search.
    lines: HashMap<String, Weak<LineHandle>>,
}

impl Planner {
    pub fn new() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let state = State { turns: Turns::new(cores), lines: HashMap::new() };
        Self { state: Mutex::new(state), is_idle: watch::Sender::new(true) }
    }

    /// Waits until no search runs or waits.
    pub async fn idle(&self) {
        let _ = self.is_idle.subscribe().wait_for(|&is_idle| is_idle).await;
    }

    /// Notes what a line wants now. Any other search of its own is stopped.
    pub fn want(self: &Arc<Self>, line: &Weak<LineHandle>, search: Option<WantedSearch>) {
        let Some(name) = line.upgrade().map(|line| line.name.clone()) else { return };
        let mut state = self.lock();
        match search {
            Some(_) => state.lines.insert(name.clone(), line.clone()),
            None => state.lines.remove(&name),
        };
        state.turns.want(name, search);
        self.start_due(state);
    }

    /// Stops every search.
    pub fn stop(&self) {
        let State { turns, lines } = &mut *self.lock();
        lines.drain().for_each(|(name, _)| turns.want(name, None));
    }

    fn start_due(self: &Arc<Self>, mut state: MutexGuard<State>) {
        while let Some(turn) = state.turns.next() {
            let handle = state.lines.get(&turn.line).and_then(Weak::upgrade);
            let (planner, own_turn) = (self.clone(), turn.clone());
            let thread = std::thread::Builder::new().name("search".into()).spawn(move || {
                super::priority::give_way_to_takers();
                handle.inspect(|handle| search(handle, &own_turn));
                let mut state = planner.lock();
                state.turns.end(&own_turn);
                planner.start_due(state);
            });
            if let Err(error) = thread {
                let line = &turn.line;
                warn!(
                    line,
                    "line {line:?}: cannot start a search, so its quick plan serves: {error}"
                );
                state.turns.end(&turn);
            }
        }
        self.is_idle.send_replace(state.turns.is_idle());
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The search is prepared only now, as its line may have moved on while it waited.
fn search(handle: &LineHandle, turn: &Turn) {
    let prepared = handle.ask(Job::PrepareSearch).blocking_recv();
    let Ok(Ok(Reply::Search(Some(job)))) = prepared else { return };
    if turn.is_stopped() {
        return;
    }
    let line = &handle.name;
    info!(line, "line {line:?}: searching for a better plan of {} items", job.items());
    let searched = job.run(&turn.stop);
    if !turn.is_stopped() {
        let _ = handle.ask(Job::Improve(Box::new(searched))).blocking_recv();
    }
}
