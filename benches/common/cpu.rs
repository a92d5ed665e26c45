//! CPU time, which a busy machine inflates less than wall time.

use std::fs;
use std::time::Duration;

use crate::Result;

/// Of all the children that have finished.
pub fn of_children() -> Result<Duration> {
    const TICK: Duration = Duration::from_millis(10);
    let stat = fs::read_to_string("/proc/self/stat")?;
    let (_, fields) = stat.rsplit_once(')').ok_or("/proc/self/stat has no command name")?;
    // `cutime` and `cstime` in proc_pid_stat(5).
    let ticks = fields.split_whitespace().skip(13).take(2).map(str::parse::<u32>);
    Ok(TICK * ticks.sum::<std::result::Result<u32, _>>()?)
}
