//! Searches for a better plan. The line does not stand still for one, so a search branches off the
//! plan in force some items ahead, and its result is used if the line has not passed that point.

use std::sync::atomic::AtomicBool;

use super::Line;
use crate::dispatch::plans::SearchId;
use crate::dispatch::{Change, Moment, Source, WantedSearch};
use crate::sequence::Objective;
use crate::sequence::planning::{CALM_ITEMS, Found, Search};

/// A search with all that it needs, to be run anywhere.
#[derive(Debug)]
pub(crate) struct SearchJob {
    branch: Branch,
    search: Search,
}

#[derive(Debug)]
pub(crate) struct Searched {
    branch: Branch,
    found: Found,
}

#[derive(Clone, Copy, Debug)]
struct Branch {
    id: SearchId,
    /// In the plan in force. An insert would move a `seq`, but not this.
    position: u64,
    /// Where the firm items ended as the search began.
    began_at: u64,
}

impl SearchJob {
    pub fn items(&self) -> u64 {
        self.search.situation.demand.total()
    }

    pub fn run(self, stop: &AtomicBool) -> Searched {
        Searched { branch: self.branch, found: self.search.run(stop) }
    }
}

impl Line {
    pub fn wanted_search(&self) -> Option<WantedSearch> {
        let search = self.plans.search().filter(|_| !self.removed)?;
        let is_awaited = self.track.hidden_until().is_some() && self.has_waiting_clients();
        Some(WantedSearch { id: search.id, cost: search.cost, is_awaited })
    }

    /// Whether takes and peeks would wait for the first search.
    pub fn awaits_search(&self, now: Moment) -> bool {
        self.track.hidden_until().is_some_and(|until| now.steady < until)
    }

    /// The wanted search, from where the line stands now.
    pub fn search_job(&self) -> Option<SearchJob> {
        let search = self.plans.search()?;
        let began_at = self.firm_end();
        let open_items = self.track.planned_end() - began_at;
        let is_fresh = self.ledger_at(began_at).is_fresh();
        let head_start = match search.head_start {
            _ if is_fresh => 0,
            Some(items) => items.min(open_items),
            // Contrast is arranged as a whole, so a head start would spoil it.
            None if self.settings.mix.objective != Objective::Level => 0,
            None => (CALM_ITEMS as u64).min(open_items / 4),
        };
        let situation = self.situation(&self.settings, &self.ledger_at(began_at + head_start));
        let position = situation.before.as_ref().map_or(0, |&(_, position)| position);
        Some(SearchJob {
            branch: Branch { id: search.id, position, began_at },
            search: Search { situation, known: search.known.clone() },
        })
    }

    /// Takes a search's result, unless an edit has made it stale.
    pub fn improve(&mut self, Searched { branch, found }: Searched, now: Moment) {
        if self.plans.search().is_none_or(|search| search.id != branch.id) {
            return;
        }
        match (found.draft, self.open_seq_at(branch.position)) {
            (None, _) => self.plans.end_search(&mut self.journal),
            (Some(draft), Some(from_seq)) => {
                self.settle();
                self.follow_from(from_seq, Some(draft));
                self.journal.store(Change::Improved { from_seq });
            }
            (Some(_), None) => {
                let passed = (self.firm_end() - branch.began_at).max(CALM_ITEMS as u64);
                self.plans.search_again(2 * passed, found.known);
            }
        }
        self.track.show_items(&mut self.journal);
        self.serve(now);
    }

    /// The `seq` at a position of the plan in force, unless that item is firm.
    fn open_seq_at(&self, wanted: u64) -> Option<u64> {
        let open = self.timeline().spans().last()?.within(self.firm_end()..u64::MAX)?;
        match open.source {
            Source::Plan { position, .. } => Some(open.seqs.start + wanted.checked_sub(position)?),
            Source::Insert(_) => None,
        }
    }
}
