//! One save of a file. A takeover goes by these to tell a file that must not undo what is in force.

use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::SystemTime;

/// A `chmod` or a `chown` leaves it the same.
#[derive(Clone, Copy)]
pub(in crate::daemon) struct FileVersion {
    /// Its inode, length and date.
    identity: (u64, u64, SystemTime),
    written_ms: u64,
}

impl FileVersion {
    pub fn of(path: &Path) -> Option<Self> {
        let file = path.metadata().ok()?;
        let millis = |seconds: i64, nanoseconds: i64| {
            u64::try_from(seconds.saturating_mul(1_000).saturating_add(nanoseconds / 1_000_000))
                .unwrap_or(0)
        };
        // A copy may bring its date from a clock that is ahead.
        let written_ms =
            millis(file.mtime(), file.mtime_nsec()).min(millis(file.ctime(), file.ctime_nsec()));
        Some(Self { identity: (file.ino(), file.len(), file.modified().ok()?), written_ms })
    }

    pub fn written_ms(self) -> u64 {
        self.written_ms
    }
}

impl PartialEq for FileVersion {
    fn eq(&self, other: &Self) -> bool {
        self.identity == other.identity
    }
}
