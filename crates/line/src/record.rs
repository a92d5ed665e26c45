//! A line as plain data: what it hands to the store, and gets back at a start.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use levelfeed_model::Stage;

use super::{
    Account, Block, BookRow, Counter, Hold, Holder, InProgress, ListWarnings, Listing, MadeRefs,
    Plan, Progress, Recent, Role, Settings, Span, StoredBook, Workday,
};

/// The part of a line that changes with edits and commands, but not when an item is taken.
#[derive(Clone, Debug)]
pub struct Record {
    pub settings: Settings,
    pub removed: bool,
    pub listing: Option<Listing>,
    /// The number of the newest mix, and of the newest plan.
    pub mixes: u64,
    pub plans: u64,
    /// The plan in force, unless it has nothing to make.
    pub plan: Option<u64>,
    /// A search may still improve it.
    pub is_search_due: bool,
    /// The first item of the mix in force.
    pub mix_from: u64,
    /// Items before this are firm, whatever `frozen` has become since.
    pub firm_floor: u64,
    /// Nothing past the floor is firm until an item past it is taken.
    pub waits_for_take: bool,
    /// The first item from which the history has no gap, and the stretches that are kept before it.
    pub oldest: u64,
    pub earlier: Vec<Range<u64>>,
    pub restore: Option<Restore>,
    /// The accounts and the recent items stand just before this item.
    pub counted_to: u64,
    pub accounts: BTreeMap<String, Account>,
    pub recent: Recent,
    /// Scrapped items that a taker has not confirmed.
    pub held_scrap: BTreeSet<u64>,
    /// What was made of the order in force when it was taken up again, if it was.
    pub resumed: Option<BTreeMap<String, u64>>,
    pub list_warnings: ListWarnings,
}

/// Whether a line lets takers through. A take may change that, so it is kept apart from the record,
/// which may be large.
#[derive(Clone, Debug, Default)]
pub struct RunState {
    pub paused: bool,
    /// A search is due, and no one has been shown an item of the plan in force.
    pub is_hidden: bool,
    pub workday: Workday,
    /// The line's conditions are stored. Those of an older format's line are not.
    pub has_conditions: bool,
}

/// A line's last restore. Who had the items before it is not certain.
#[derive(Clone, Copy, Debug)]
pub struct Restore {
    pub next_seq: u64,
    pub time_ms: u64,
}

#[derive(Clone, Copy, Debug)]
pub struct LastGrant {
    pub end_seq: u64,
    pub time_ms: u64,
}

/// A line as the store hands it back.
#[derive(Default)]
pub struct Stored {
    pub record: Record,
    pub run_state: RunState,
    pub plan: Option<Arc<Plan>>,
    pub spans: Vec<Span>,
    pub orders: Vec<Progress>,
    pub blocks: Vec<Block>,
    pub made_refs: Option<MadeRefs>,
    pub book: StoredBook,
    /// Those that are open.
    pub book_rows: Vec<BookRow>,
    pub last_grant: Option<LastGrant>,
    pub roles: Vec<(String, Role)>,
    pub holds: BTreeMap<Holder, Vec<Hold>>,
    pub in_progress: Vec<InProgress>,
    pub counters: Vec<(Stage, Counter)>,
}

/// The stored rows that a line still depends on. A sweep may delete the rest.
#[derive(Debug)]
pub struct Needed {
    /// The first item that is still in the history.
    pub first_kept: u64,
    pub next_seq: u64,
    /// The span of each of these items must stay, however old it is.
    pub spans_with: BTreeSet<u64>,
    /// The plan in force.
    pub plan: Option<u64>,
    /// These would go on where they stopped, so their refs must stay.
    pub orders: BTreeSet<String>,
}

impl Default for Record {
    fn default() -> Self {
        Self {
            settings: Settings::default(),
            removed: true,
            listing: None,
            mixes: 0,
            plans: 0,
            plan: None,
            is_search_due: false,
            mix_from: 1,
            firm_floor: 1,
            waits_for_take: false,
            oldest: 1,
            earlier: Vec::new(),
            restore: None,
            counted_to: 1,
            accounts: BTreeMap::new(),
            recent: Recent::default(),
            held_scrap: BTreeSet::new(),
            resumed: None,
            list_warnings: ListWarnings::default(),
        }
    }
}

impl LastGrant {
    /// The record does not hold the next `seq`, so that a take need not rewrite it.
    pub fn next_seq(last: Option<Self>, oldest: u64) -> u64 {
        last.map_or(1, |grant| grant.end_seq).max(oldest)
    }
}

impl Stored {
    pub fn next_seq(&self) -> u64 {
        LastGrant::next_seq(self.last_grant, self.record.oldest)
    }

    /// Whether the spans name every item that is taken or firm, and not yet counted.
    pub fn is_whole(&self) -> bool {
        let counted = self.record.counted_to;
        let next_seq = self.next_seq();
        let uncounted = counted..next_seq.max(self.record.firm_floor);
        let named = self.spans.iter().filter_map(|span| span.within(uncounted.clone()));
        counted <= next_seq && named.map(|span| span.len()).sum::<u64>() == uncounted.end - counted
    }
}
