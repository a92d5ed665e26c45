//! A planner's hand on the book: expedite, pin, cancel and reopen. Each acts on what is not firm.

use levelfeed_model::limits::{self, counted};
use levelfeed_model::{Attributes, Selector};

use crate::book::{BookRow, Cancelled};
use crate::line::Line;
use crate::{Delivery, EventKind, Moment, NewRefs, Refusal};

#[derive(Debug, Default)]
pub struct Steered {
    /// How many rows it changed.
    pub rows: u64,
    /// The matching items that it could not change.
    pub firm: Vec<Delivery>,
    pub warnings: Vec<String>,
}

impl Line {
    /// Puts rows right after the firm items, or else gives them a due time.
    pub fn expedite(
        &mut self,
        selector: &Selector,
        by_ms: Option<u64>,
        now: Moment,
    ) -> Result<Steered, Refusal> {
        self.check_steering(selector)?;
        let expedited = by_ms.is_none().then_some(self.book.state.revision + 1);
        let mut rows = self.rows_not_firm(selector);
        let firm = self.firm_matches(selector);
        if rows.is_empty() && firm.is_empty() {
            return Err(Refusal::NoOpenRow(selector.to_string()));
        }
        for row in &mut rows {
            (row.expedited, row.due_by_ms) = (expedited, by_ms.or(row.due_by_ms));
            row.pin = row.pin.filter(|_| expedited.is_none());
        }
        let by = by_ms.map(|by_ms| format!(", by {}", self.settings.zone().show(by_ms)));
        let detail = format!("{selector}{}", by.unwrap_or_default());
        let blocked = rows
            .iter()
            .filter(|it| {
                it.like.is_some()
                    || self.blocks.matching(&it.variant, Some(&it.reference)).is_some()
            })
            .count();
        let mut steered = self.steer(rows, EventKind::Expedite, detail, now);
        steered.warnings.extend(
            (blocked > 0)
                .then(|| format!("a block still holds {} back", counted(blocked as u64, "row"))),
        );
        Ok(Steered { firm, ..steered })
    }

    pub fn pin(&mut self, reference: &str, seq: u64, now: Moment) -> Result<Steered, Refusal> {
        let selector = selector_of(reference);
        self.check_steering(&selector)?;
        let Some(row) = self.rows_not_firm(&selector).pop() else {
            let is_firm = self.book.get(reference).is_some();
            return Err(if is_firm {
                Refusal::FirmRow(reference.into())
            } else {
                Refusal::NoOpenRow(selector.to_string())
            });
        };
        let others: Vec<_> =
            self.book.rows().filter(|it| it.pin.is_some() && it.id != row.id).collect();
        if seq < self.firm_end() {
            return Err(Refusal::FirmSeq { seq, firm_end: self.firm_end() });
        } else if let Some(other) = others.iter().find(|other| other.pin == Some(seq)) {
            return Err(Refusal::SeqPinned { seq, reference: other.reference.to_string() });
        } else if others.len() >= limits::PINS {
            return Err(Refusal::TooManyPins);
        }
        let row = BookRow { pin: Some(seq), expedited: None, ..row };
        Ok(self.steer(vec![row], EventKind::Pin, format!("{reference:?} at seq {seq}"), now))
    }

    /// It also takes back an `expedite`.
    pub fn unpin(&mut self, reference: &str, now: Moment) -> Result<Steered, Refusal> {
        self.check_revision(None)?;
        let is_steered = |row: &&BookRow| row.pin.or(row.expedited).or(row.due_by_ms).is_some();
        let freed =
            |row: &BookRow| BookRow { pin: None, expedited: None, due_by_ms: None, ..row.clone() };
        let rows = Vec::from_iter(self.book.get(reference).filter(is_steered).map(freed));
        Ok(self.steer(rows, EventKind::Unpin, format!("{reference:?}"), now))
    }

    pub fn cancel(
        &mut self,
        selector: &Selector,
        reason: Option<String>,
        now: Moment,
    ) -> Result<Steered, Refusal> {
        self.check_steering(selector)?;
        let why = reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default();
        let mut rows = self.rows_not_firm(selector);
        for row in &mut rows {
            row.cancelled = Some(Cancelled::ByPlanner { reason: reason.clone() });
            (row.pin, row.expedited, row.seen_ms) = (None, None, now.wall_ms);
        }
        let firm = self.firm_matches(selector);
        let mut steered = self.steer(rows, EventKind::Cancel, format!("{selector}{why}"), now);
        if steered.rows == 0 && firm.is_empty() {
            steered.warnings.push(Refusal::NoOpenRow(selector.to_string()).to_string());
        }
        Ok(Steered { firm, ..steered })
    }

    /// `closed` has the cancelled rows of the store that may match.
    pub fn reopen(
        &mut self,
        selector: &Selector,
        closed: Vec<BookRow>,
        now: Moment,
    ) -> Result<Steered, Refusal> {
        self.check_steering(selector)?;
        let all = self.book.matching(selector).cloned().chain(closed);
        let found = all.filter(|row| row.is_reopened_by(selector));
        let rows: Vec<_> = found.map(|row| BookRow { cancelled: None, ..row }).collect();
        self.book.check_room_for(&rows)?;
        let mut steered = self.steer(rows, EventKind::Reopen, selector.to_string(), now);
        if steered.rows == 0 {
            steered.warnings.push(format!("no cancelled row matches {:?}", selector.to_string()));
        }
        Ok(steered)
    }

    /// Lets in the rows that were blocked for their spelling, and that are new after all. Returns
    /// whether there were any.
    pub(in crate::line) fn accept_refs(&mut self, new_refs: &NewRefs, now: Moment) -> bool {
        let accepted =
            self.book.rows().filter(|row| row.like.is_some() && new_refs.has(&row.reference));
        let rows: Vec<_> = accepted.map(|row| BookRow { like: None, ..row.clone() }).collect();
        let detail = "refs that look like others".into();
        self.has_book() && self.steer(rows, EventKind::Unblock, detail, now).rows > 0
    }

    /// An item that is put in as `seq` moves the pins after it along.
    pub(in crate::line) fn move_pins(&mut self, seq: u64) {
        let moved = |row: &BookRow| BookRow { pin: row.pin.map(|pin| pin + 1), ..row.clone() };
        let rows: Vec<_> = self.book.rows().filter(|row| row.pin >= Some(seq)).map(moved).collect();
        rows.into_iter().for_each(|row| self.book.put(row, &mut self.journal));
    }

    fn check_steering(&self, selector: &Selector) -> Result<(), Refusal> {
        self.check_revision(None)?;
        let is_word = selector.value.is_none() && !self.book.has_match(selector);
        match self.book.get(&selector.name) {
            Some(_) if is_word => Err(Refusal::BareRef(selector.name.clone())),
            _ => Ok(()),
        }
    }

    /// Copies of the matching rows that have items past the firm ones.
    fn rows_not_firm(&self, selector: &Selector) -> Vec<BookRow> {
        let firm = self.firm_by_ref();
        let open = |row: &BookRow| {
            let firm = firm.get(&row.reference).copied().unwrap_or(0);
            (row.items_past(firm) > 0).then(|| BookRow { promised: row.made + firm, ..row.clone() })
        };
        self.book.matching(selector).filter_map(open).collect()
    }

    fn steer(
        &mut self,
        rows: Vec<BookRow>,
        kind: EventKind,
        detail: String,
        now: Moment,
    ) -> Steered {
        let count = rows.len() as u64;
        if count == 0 {
            return Steered::default();
        }
        self.note(kind, format!("{detail} ({})", counted(count, "row")), now);
        for row in rows {
            let id = row.id;
            self.book.put(row, &mut self.journal);
            self.book.note_back(id);
        }
        let before = self.upkeep.warnings.clone();
        self.plan_changed_book(now);
        let warnings =
            self.upkeep.warnings.iter().filter(|it| !before.contains(it)).cloned().collect();
        Steered { rows: count, firm: Vec::new(), warnings }
    }
}

fn selector_of(reference: &str) -> Selector {
    Selector { name: Attributes::REF.into(), value: Some(reference.into()) }
}
