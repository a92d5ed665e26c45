//! Which line's turn it is.

use std::collections::{BTreeSet, VecDeque};

use crate::store::LineId;

/// The lines that have work, each of which gets one job done in its turn. Those on which a client
/// waits go first, unless a chore is let go before them.
#[derive(Default)]
pub(super) struct Agenda {
    asked: Queue,
    chores: Queue,
    is_chore_first: bool,
}

/// No line is there twice.
#[derive(Default)]
struct Queue {
    order: VecDeque<LineId>,
    members: BTreeSet<LineId>,
}

impl Agenda {
    pub fn is_empty(&self) -> bool {
        !self.has_asked() && self.chores.order.is_empty()
    }

    pub fn has_asked(&self) -> bool {
        !self.asked.order.is_empty()
    }

    pub fn push(&mut self, id: LineId, is_asked: bool) {
        let queue = if is_asked { &mut self.asked } else { &mut self.chores };
        if queue.members.insert(id) {
            queue.order.push_back(id);
        }
    }

    /// So that clients who never stop asking do not keep an edit out.
    pub fn let_a_chore_go_first(&mut self) {
        self.is_chore_first = true;
    }

    /// The line, and whether it came as one on which a client waits. Its work may be done already.
    pub fn pop(&mut self) -> Option<(LineId, bool)> {
        let is_chore_first =
            std::mem::take(&mut self.is_chore_first) && !self.chores.order.is_empty();
        let is_asked = self.has_asked() && !is_chore_first;
        let queue = if is_asked { &mut self.asked } else { &mut self.chores };
        let id = queue.order.pop_front()?;
        queue.members.remove(&id);
        Some((id, is_asked))
    }
}
