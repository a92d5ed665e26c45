//! Changing what is to come. Every change starts after the firm items, and is in force on return.

use std::ops::Range;
use std::sync::Arc;

use levelfeed_model::{RuleKind, Variant, limits};
use levelfeed_solver::planning::{self, Draft, Situation};

use super::Line;
use super::book::Replan;
use crate::ledger::Ledger;
use crate::refs::Refs;
use crate::{BlockAdjustment, Change, EventKind, Insert, Moment, Refusal, Settings, Source, Span};

impl Line {
    pub fn edit(&mut self, settings: Settings, now: Moment) {
        let (returns, new_refs) = (std::mem::take(&mut self.removed), settings.new_refs.clone());
        if returns {
            self.journal.store_record();
            self.note(EventKind::Edit, "the line is in the config".into(), now);
        }
        // The takt, calendar and stations have no bearing on the plan, so the history tells of them apart.
        self.adjust(&settings, self.settings.frozen, now);
        if settings.needs_same_plan_as(&self.settings) {
            self.adjust(&settings, settings.frozen, now);
            if returns {
                self.warn_if_resumed(&settings, &self.ledger_at(self.firm_end()), returns);
            }
        } else {
            self.replan(settings, returns, now);
        }
        self.accept_refs(&new_refs, now);
        self.takes.retry_all();
    }

    /// Takes the line out of service. Its numbering, firm items and consumers are kept.
    pub fn remove(&mut self, now: Moment) {
        self.removed = true;
        self.hours.end_overtime();
        self.journal.store_record();
        self.note(EventKind::Remove, "the line left the config".into(), now);
        self.takes.retry_all();
    }

    /// Adds one item right after the firm ones. It is firm itself, as its `seq` is given out.
    pub fn insert(&mut self, mut insert: Insert, now: Moment) -> Result<Span, Refusal> {
        self.check_product(&insert.product)?;
        insert.lane.map(|lane| self.check_lane(lane)).transpose()?;
        self.check_room_for_insert()?;
        insert.attributes = self.attributes_of(&insert.product);
        let reason = insert.reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default();
        let detail = format!("{:?} as seq {}{reason}", insert.product, self.firm_end());
        self.note(EventKind::Insert, detail, now);
        let inserted = self.add_item(insert, now);
        self.takes.retry_all();
        Ok(inserted)
    }

    pub(super) fn check_room_for_insert(&self) -> Result<(), Refusal> {
        let firm = self.timeline().within(self.next_seq()..self.firm_end());
        let waiting = firm.filter(|span| span.plan().is_none()).count();
        if waiting < limits::WAITING_INSERTS { Ok(()) } else { Err(Refusal::TooManyInserts) }
    }

    /// Puts in an item that has been checked, and has its attributes.
    pub(super) fn add_item(&mut self, mut insert: Insert, now: Moment) -> Span {
        let seam = self.firm_end();
        insert.lane = (self.settings.mix.objective.lanes() > 1).then(|| {
            let usual = || self.plan()?.first_lane_of(&insert.product);
            insert.lane.or_else(usual).unwrap_or(1)
        });
        let variant =
            Variant { product: insert.product.clone(), attributes: insert.attributes.clone() };
        insert.breaks = self.broken_by_insert(&variant, seam);
        insert.changeover = self.changeover_of_insert(&variant, seam);

        self.update_ledger();
        let inserted = Span::new(seam..seam + 1, Source::Insert(Arc::new(insert)));
        self.track.insert(inserted.clone(), &mut self.journal);
        self.plans.note_insert(seam);
        self.move_pins(seam);
        if self.has_book() {
            let has_rules =
                self.settings.mix.rules.iter().any(|rule| rule.kind != RuleKind::OnTime);
            self.plan_book(if has_rules { Replan::NewPast } else { Replan::IfChanged }, now);
            return inserted;
        }
        // Rules see the inserted item, so what was planned to follow no longer fits.
        if !self.settings.mix.rules.is_empty() && self.firm_end() < self.track.planned_end() {
            let unmet = self.unmet_rules();
            self.plan_anew(self.settings.clone(), &self.ledger_at(self.firm_end()), now);
            self.log_unmet_rules(&unmet);
        }
        inserted
    }

    /// Makes `draft` the plan of the settings in force, from `seam` on.
    pub(super) fn follow_from(&mut self, seam: u64, draft: Option<Draft>) {
        let adjustment =
            BlockAdjustment { left_out: self.left_out_from(seam), make_up_rates: None };
        if let Some(listing) = &mut self.listing {
            listing.blocked = adjustment.left_out.clone();
        }
        self.lay_plan(seam, draft, adjustment, self.settings.frozen);
    }

    pub(super) fn lay_plan(
        &mut self,
        seam: u64,
        draft: Option<Draft>,
        adjustment: BlockAdjustment,
        frozen: u64,
    ) {
        let items = draft.as_ref().and_then(|draft| draft.schedule.items());
        let end = items.map_or(Span::ENDLESS, |items| seam + items);
        self.lay_plan_over(seam..end, draft, adjustment, frozen);
    }

    pub(super) fn lay_plan_over(
        &mut self,
        seqs: Range<u64>,
        draft: Option<Draft>,
        adjustment: BlockAdjustment,
        frozen: u64,
    ) {
        let (seam, position) = (seqs.start, draft.as_ref().map_or(0, |draft| draft.position));
        self.note_short_lot(seam, draft.as_ref());
        let schedule = draft.map(|draft| draft.schedule);
        let settings = self.settings_for_plan(schedule.as_ref());
        let plan = self.plans.put_in_force(schedule, &settings, adjustment, &mut self.journal);
        let span = plan.map(|plan| Span::new(seqs, Source::Plan { plan, position }));
        let shortened = span.as_ref().and_then(|_| self.list_plan_cut_at(seam));
        self.track.replace_from(seam, span.into_iter().collect(), frozen, &mut self.journal);
        shortened.into_iter().for_each(|change| self.journal.store(change));
    }

    fn list_plan_cut_at(&self, seam: u64) -> Option<Change> {
        let cut = self.timeline().within(seam..Span::ENDLESS).find(|span| span.plan().is_some())?;
        let Source::Plan { plan, position } = cut.source else { return None };
        let is_begun = position > plan.schedule.assignment.as_ref()?.start;
        is_begun.then_some(Change::Shortened { plan, end: position })
    }

    fn replan(&mut self, settings: Settings, returns: bool, now: Moment) {
        let mut recalled = std::mem::take(&mut self.recalled);
        // First, as the items that are counted next may be of the recalled order.
        if recalled.made.is_some() {
            self.refs = Refs::new(recalled.made.take());
        }
        self.update_ledger();
        self.carry_over(&settings);
        let seam = self.firm_end();
        let ledger = self.ledger_at(seam);
        // The export and its id may come in two saves, and the first must commit the line to nothing.
        let waits_for_take = recalled.review.has_repeats() && self.is_unbegun(&settings, &ledger);
        self.plans.begin_mix(seam);
        let changes = settings.summarise_changes_from(&self.settings);
        let detail = format!("mix {} from seq {seam}: {changes}", self.plans.newest_mix());
        self.note(EventKind::Edit, detail, now);
        self.warn_if_resumed(&settings, &ledger, returns);
        self.change_list(&settings, &ledger, recalled);
        self.blocks.note_edit();
        self.outdate_earlier_plans(&settings);
        if settings.own_times() != self.settings.own_times() {
            self.hours.make_update_due();
        }

        let unmet = self.unmet_rules();
        self.plan_anew(settings, &ledger, now);
        self.track.set_waits_for_take(waits_for_take);
        self.log_unmet_rules(&unmet);
        self.ledger.forget_long_gone(&self.settings, self.track.timeline(), &mut self.journal);
    }

    /// Whether `new` may be the start of an order: none of its items is taken, or all that were
    /// planned are.
    fn is_unbegun(&self, new: &Settings, ledger: &Ledger) -> bool {
        let has_items = new.order.as_ref().is_some_and(|order| ledger.progress(order).is_some());
        let is_complete = self.next_seq() == self.track.planned_end();
        new.order != self.settings.order || self.track.waits_for_take() || !has_items || is_complete
    }

    /// Puts `settings` and a quick plan for them in force, from the item that `ledger` stands before.
    pub(super) fn plan_anew(&mut self, settings: Settings, ledger: &Ledger, now: Moment) {
        if settings.book.is_some() {
            let why = if settings.needs_same_plan_as(&self.settings) {
                Replan::NewPast
            } else {
                Replan::NewRules
            };
            self.settings = settings;
            self.book.apply_blocks(&self.blocks);
            return self.plan_book(why, now);
        }
        let situation = self.situation(&settings, ledger);
        self.settings = settings;
        self.plan_for(&situation, ledger, now);
    }

    pub(super) fn plan_for(&mut self, situation: &Situation, ledger: &Ledger, now: Moment) {
        if self.begin_make_up(situation, ledger) {
            return;
        }
        let draft = planning::quick(situation);
        let is_worth_a_search =
            draft.as_ref().is_some_and(|draft| planning::is_worth_a_search(situation, draft));
        self.follow_from(ledger.counted_to(), draft);
        self.await_search_if(is_worth_a_search, situation.is_fresh, now);
    }

    /// For a plan that has just been laid. A line that has made nothing shows no item of it meanwhile.
    pub(super) fn await_search_if(&mut self, is_worth_a_search: bool, is_fresh: bool, now: Moment) {
        if is_worth_a_search {
            self.plans.want_search();
        }
        if is_worth_a_search && is_fresh {
            self.track.hide_new_items(self.has_waiting_clients(), now);
        } else {
            self.track.show_items(&mut self.journal);
        }
    }

    /// An id that comes back may be meant as a new order, and so may new counts for one that is
    /// complete. Both go on from what `ledger` has as made.
    fn warn_if_resumed(&mut self, new: &Settings, ledger: &Ledger, returns: bool) {
        let is_complete = self.next_seq() == self.track.planned_end() && !self.has_blocked_items();
        // A list's new rows have refs of their own, so they cannot be taken for the old ones.
        let has_new_counts = new.mix.list.is_none()
            && new.mix.counts_by_name() != self.settings.mix.counts_by_name();
        if returns || new.order != self.settings.order || (is_complete && has_new_counts) {
            let progress = new.order.as_ref().and_then(|order| ledger.progress(order));
            let made = self.made_of_list(new, ledger).or_else(|| Some(progress?.made.clone()));
            // Firm items that a new order has taken over do not make it an old one.
            let made = made.filter(|_| self.has_run(new));
            self.warnings.set_resumed(made, new, &mut self.journal);
        } else if new.mix.list.is_some() {
            // Its counts were those of the list before.
            self.warnings.set_resumed(None, new, &mut self.journal);
        }
    }

    fn has_run(&self, Settings { order, .. }: &Settings) -> bool {
        let is_its_own = |span: &Span| span.plan().is_some_and(|plan| plan.order == *order);
        order.as_ref().is_some_and(|order| self.ledger.progress(order).is_some())
            || self.firm_spans().iter().any(is_its_own)
    }

    fn adjust(&mut self, settings: &Settings, frozen: u64, now: Moment) {
        let (Settings { takt, calendar, stations, .. }, old) = (settings, &self.settings);
        // A book that comes or goes needs another plan, and is not for this step.
        let book = if old.book.is_some() { settings.book.or(old.book) } else { None };
        // Those of products come with another plan.
        let has_own_takts = if book.is_some() { settings.has_own_takts } else { old.has_own_takts };
        if (*takt, has_own_takts, calendar, frozen, stations, book)
            == (old.takt, old.has_own_takts, &old.calendar, old.frozen, &old.stations, old.book)
        {
            return;
        }
        let (calendar, stations) = (calendar.clone(), stations.clone());
        let new = Settings {
            takt: *takt,
            has_own_takts,
            calendar,
            frozen,
            stations,
            book,
            ..old.clone()
        };
        self.note(EventKind::Edit, new.summarise_changes_from(&self.settings), now);
        if new.stations != self.settings.stations {
            self.change_stations(&new.stations, now);
        }
        self.settings = new;
        self.track.set_frozen(frozen);
        self.beat.set_awaited(false);
        self.hours.make_update_due();
        self.upkeep.reviewed = None;
        self.journal.store_record();
    }
}
