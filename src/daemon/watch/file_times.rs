//! How old a file is, by which a takeover tells one that must not undo what is in force.

use std::os::unix::fs::MetadataExt;
use std::path::Path;

pub(in crate::daemon) struct FileTimes {
    /// When its content was written. A `chmod` or a copy that keeps the date makes no old file new.
    pub written_ms: u64,
    /// When it was last touched in any way on this machine.
    pub changed_ms: u64,
}

impl FileTimes {
    pub fn of(path: &Path) -> Option<Self> {
        let file = path.metadata().ok()?;
        let millis = |seconds: i64, nanoseconds: i64| {
            u64::try_from(seconds.saturating_mul(1_000).saturating_add(nanoseconds / 1_000_000))
                .unwrap_or(0)
        };
        let changed_ms = millis(file.ctime(), file.ctime_nsec());
        Some(Self {
            written_ms: millis(file.mtime(), file.mtime_nsec()).min(changed_ms),
            changed_ms,
        })
    }

    /// Whether it was there at the takeover, and is older than what came into force at `in_force_ms`.
    pub fn is_outdated(&self, in_force_ms: u64, takeover_ms: u64) -> bool {
        self.written_ms < in_force_ms && self.changed_ms < takeover_ms
    }
}
