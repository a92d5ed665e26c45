//! The task that looks after the lines as a whole: it puts each config in force, and sweeps out old
//! history. It does one or the other, so no edit meets a deletion that is under way.

mod lines;
mod outdated;
mod rollout;
mod sweep;

use levelfeed_store::Result;
use tokio::time::{Duration, Instant, MissedTickBehavior, interval, sleep_until};

use super::configs::Configs;
pub(super) use lines::Manager;
use sweep::Sweep;

impl Manager {
    /// Ends only if the store fails, or is closed.
    pub async fn run(mut self, configs: &mut Configs) -> Result<()> {
        // Soon after the start, or a daemon that restarts often would never sweep.
        let mut next_sweep = Instant::now() + self.sweep_interval().min(Duration::from_secs(1));
        let mut sweep = Sweep::default();
        // The watcher tells of no save that leaves the content as it was.
        let mut saves = interval(Duration::from_secs(1));
        saves.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            tokio::select! {
                biased;
                Some(read) = configs.next() => {
                    self.apply(read).await?;
                    next_sweep = next_sweep.min(Instant::now() + self.sweep_interval());
                }
                () = std::future::ready(()), if !sweep.is_done() => self.sweep_on(&mut sweep).await?,
                _ = saves.tick(), if self.held.is_some() => self.apply_if_saved_again().await?,
                () = sleep_until(next_sweep) => {
                    next_sweep = Instant::now() + self.sweep_interval();
                    sweep = self.begin_sweep().await?;
                }
            }
        }
    }
}
