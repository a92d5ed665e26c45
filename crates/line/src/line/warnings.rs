//! All of a line's warnings, for `status`.

use super::Line;
use crate::HeldFile;
use crate::warnings::AckAhead;

impl Line {
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let ack_ahead = self.warnings.ack_ahead.as_ref().map(AckAhead::warning);
        let resumed = self.warnings.of_resumed(&self.settings);
        [ack_ahead, resumed, self.calendar_warning()]
            .into_iter()
            .flatten()
            .chain(self.warnings_of_list())
            .chain(self.block_warnings())
            .chain(self.has_book().then(|| self.book_warnings()).into_iter().flatten())
    }

    pub fn book_warnings(&self) -> Vec<String> {
        let (state, upkeep) = (&self.book.state, &self.upkeep);
        let held = state.held_file.iter().map(|HeldFile { name, why, .. }| {
            format!("{name} is not imported, as {why}. If that is right, run `import --yes` on it")
        });
        let others = upkeep.inbox_problems.iter().chain(&upkeep.warnings).chain(&state.warnings);
        held.chain(others.cloned()).collect()
    }
}
