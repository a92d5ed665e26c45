//! Whether a program is still writing a file, as far as its events tell.
//!
//! A change alone does not show a writer: `touch -m` and `truncate(2)` work by the path, so no
//! close will follow. Nor does an open, as readers cause the same event. It takes both.

use std::fs::OpenOptions;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::Path;

use notify::EventKind;
use notify::event::{AccessKind, AccessMode, ModifyKind};

#[derive(Default)]
pub(super) struct Writing {
    opens: u32,
    /// Since a writer last closed the file.
    is_changed: bool,
    /// Shows a writer whose open was missed: it came before the watch, or under another name, or
    /// the kernel merged it with a reader's.
    has_grown: bool,
    length: u64,
}

impl Writing {
    pub fn new(path: &Path) -> Self {
        Self { length: length(path), ..Self::default() }
    }

    pub fn is_under_way(&self) -> bool {
        self.has_grown || (self.is_changed && self.opens > 0)
    }

    pub fn is_open(&self) -> bool {
        self.opens > 0 || self.has_grown
    }

    pub fn is_changed_with_no_close(&self) -> bool {
        self.is_changed
    }

    pub fn note(&mut self, event: EventKind, path: &Path) {
        match event {
            EventKind::Access(AccessKind::Open(_)) => self.opens = self.opens.saturating_add(1),
            EventKind::Access(AccessKind::Close(AccessMode::Write)) => {
                *self = Self { opens: self.opens.saturating_sub(1), ..Self::new(path) };
            }
            EventKind::Access(AccessKind::Close(_)) => {
                self.opens = self.opens.saturating_sub(1);
                // Growth that came with no event, as on a share, must not count for a later one.
                self.length = length(path);
            }
            EventKind::Modify(ModifyKind::Data(_)) => {
                let before = std::mem::replace(&mut self.length, length(path));
                self.is_changed = true;
                if self.length > before && !self.is_under_way() {
                    self.has_grown = ends_in_text(path, self.length);
                }
            }
            // The name now stands for another file, or none.
            EventKind::Modify(ModifyKind::Name(_)) | EventKind::Remove(_) => {
                *self = Self::new(path);
            }
            _ => {}
        }
    }
}

fn length(path: &Path) -> u64 {
    path.metadata().map_or(0, |file| file.len())
}

/// `truncate(2)` can lengthen a file too, but only with zeros.
fn ends_in_text(path: &Path, length: u64) -> bool {
    let no_wait = rustix::fs::OFlags::NONBLOCK.bits().cast_signed();
    let file = OpenOptions::new().read(true).custom_flags(no_wait).open(path);
    let mut last = [0];
    file.and_then(|file| file.read_exact_at(&mut last, length - 1)).is_ok() && last != [0]
}
