//! Moving a line from where its backup stood to where the plant stands.

use std::collections::BTreeSet;

use levelfeed_model::{Stage, Station};

use super::Line;
use crate::built::seqs_in_words;
use crate::{BookRow, Built, BuiltRow, Change, EventKind, Holds, Moment, Restore};

const SKIPPED_REVISIONS: u64 = 1_000_000;

impl Line {
    /// Counts the items before `seq` as taken. `built` has the refs of those that were not firm,
    /// if they are known. If not, the items count as the backup had planned them.
    pub fn skip_to(&mut self, seq: u64, built: Option<Built>, now: Moment) {
        let skipped = self.next_seq()..seq;
        let mut detail = format!("the backup stood at seq {}", skipped.start);
        if !skipped.is_empty() {
            detail += &format!(", so the history lacks {}", seqs_in_words(&skipped));
        }
        self.consumers.set_back_firm_followers(seq, &mut self.journal);
        self.track.set_frozen(self.settings.frozen);
        let known_end = if built.is_some() { self.firm_end().min(seq) } else { seq };
        for span in self.timeline().within(skipped.start..known_end).collect::<Vec<_>>() {
            self.count_for_blocks(&span);
            self.count_for_book(&span, now);
        }
        match built {
            Some(built) if !skipped.is_empty() => self.skip_built(seq, built, now),
            _ => self.track.skip_to(seq),
        }
        self.update_ledger();
        // A client may hold a preview from before the restore.
        if self.has_book() {
            self.book.state.revision += SKIPPED_REVISIONS;
            self.journal.store_book();
        }
        self.restore = Some(Restore { next_seq: seq, time_ms: now.wall_ms });
        self.list_warnings.note_taken(seq);
        self.journal.store_record();
        self.note(EventKind::Restore, detail, now);
    }

    /// A copy of each open row of the book, with its firm items as made.
    pub(crate) fn book_past_firm(&self) -> impl Iterator<Item = BookRow> {
        let firm = self.firm_by_ref();
        self.book.rows().map(move |row| BookRow {
            made: row.made + firm.get(&row.reference).unwrap_or(&0),
            ..row.clone()
        })
    }

    /// What a person must check at the later stations, if the line is to go on at `seq`.
    pub fn station_doubts(&self, seq: u64) -> Vec<String> {
        if self.stations().len() < 2 {
            return Vec::new();
        }
        let (skipped, mut doubts) = (self.next_seq()..seq, Vec::new());
        if !skipped.is_empty() {
            let seqs = seqs_in_words(&skipped);
            doubts.push(format!(
                "the later stations will not get {seqs}, so finish any of those by hand"
            ));
        }
        if self.items_under_way() > 0 {
            let again = "the items that were on the line at the backup come again";
            doubts.push(format!(
                "{again}; confirm those that are built, and scrap again those that were scrapped"
            ));
        }
        doubts
    }

    /// An item that a later station holds counts twice.
    fn items_under_way(&self) -> u64 {
        self.all_holds().map(Holds::items).sum::<u64>() + self.flow.items().len() as u64
    }

    /// No one knows what was confirmed or scrapped since the backup, so this leaves room for all
    /// that could have been. `configured` may have stations that were added since.
    pub fn skip_positions(&mut self, next_seq: u64, configured: &[Station]) {
        let items = next_seq - self.next_seq() + self.items_under_way();
        let stations =
            self.stations().iter().chain(configured).map(|station| station.name.as_str());
        let takers = self.consumers().iter().filter(|(_, consumer)| consumer.holds().is_some());
        let names = stations.chain(takers.map(|(name, _)| name.as_str()));
        let names: BTreeSet<_> = names.chain(self.positions.stations()).map(String::from).collect();
        let passes = items.saturating_mul((self.stations().len() + configured.len()).max(1) as u64);
        let stages = names.into_iter().map(|name| (Stage::Done(Some(name)), items));
        for (stage, count) in
            stages.chain([(Stage::Done(None), passes), (Stage::Scrap, next_seq - 1)])
        {
            self.positions.skip(stage, count, &mut self.journal);
        }
    }

    /// For after [`Self::skip_to`], if the next start will bring another list. Rows of the backup's
    /// list that became firm meanwhile might be built or cancelled already.
    pub fn await_new_list(&mut self) {
        if self.settings.has_refs() {
            self.track.wait_for_take();
        }
    }

    /// Pauses the line until someone has looked into `doubts`.
    pub fn pause_for_check(&mut self, doubts: Vec<String>, now: Moment) {
        if !doubts.is_empty() {
            self.list_warnings.after_restore.extend(doubts);
            self.journal.store_record();
            self.set_paused(true, now);
        }
    }

    /// A resume says that the check is done.
    pub(super) fn end_restore_check(&mut self) {
        if !std::mem::take(&mut self.list_warnings.after_restore).is_empty() {
            self.journal.store_record();
        }
    }

    /// A list is planned again from the end of its firm items, where the old plan can guide that.
    /// What is left of it then moves back to `seq`.
    fn skip_built(&mut self, seq: u64, Built { rows, carried, book_rows, .. }: Built, now: Moment) {
        for (order, seqs) in carried {
            self.track.carry_over(&seqs, &order.into(), &mut self.journal);
        }
        for row in book_rows {
            self.book.put(BookRow { seen_ms: now.wall_ms, ..row }, &mut self.journal);
        }
        if !self.settings.has_refs() {
            self.track.skip_to(seq);
            return self.count_as_built(rows);
        }
        self.track.set_frozen(0);
        self.track.skip_to(self.firm_end().min(seq));
        self.update_ledger();
        self.count_as_built(rows);
        let ledger = self.ledger_at(self.firm_end());
        let totals = self.totals_of_list(&self.settings, &ledger);
        if let Some(listing) = &mut self.listing {
            listing.totals = totals;
        }
        self.plan_anew(self.settings.clone(), &ledger, now);
        if self.next_seq() < seq {
            self.track.move_back_to(seq, &mut self.journal);
            self.ledger.skip_to(seq);
        }
    }

    fn count_as_built(&mut self, rows: Vec<BuiltRow>) {
        self.ledger.count_as_built(&rows, &mut self.journal);
        for row in rows {
            self.refs.count_as_built(&row);
            self.journal.store(Change::Built(row));
        }
    }
}
