//! Counts how often each waiting unit is passed by items of later imports.

use super::queue::{Queue, Row};
use super::units::Units;

pub(super) struct Overtaking<'a> {
    queue: &'a Queue,
    units: &'a Units,
    /// The oldest comes first.
    imports: Vec<Import>,
    is_done: Vec<bool>,
}

struct Import {
    number: u64,
    /// By due time, and then by preference. The first comes last, where it is cheap to take away.
    waiting: Vec<Waiting>,
}

struct Waiting {
    due_ms: u64,
    place: usize,
    first_slot: u32,
    allowance: u64,
}

/// A unit, as those that it passes see it.
struct Passer {
    import: u64,
    due_ms: u64,
    items: u64,
}

impl<'a> Overtaking<'a> {
    /// For the first `slots`.
    pub fn new(queue: &'a Queue, units: &'a Units, slots: usize) -> Self {
        let newest = queue.rows.last().map_or(0, |row| row.import);
        let mut all = Vec::new();
        for (place, unit) in units.list.iter().enumerate() {
            let (rows, first) = (|| units.rows_of(unit, queue), units.first_row(unit, queue));
            let import = rows().map(|row| row.import).fold(newest, u64::min);
            let allowance = rows().map(|row| row.allowance).fold(u64::MAX, u64::min);
            let can_run_out = allowance.saturating_add(first.first_slot.into()) < slots as u64;
            if import < newest && can_run_out && unit.pin.is_none() {
                let (due_ms, first_slot) = (units.due_or_never(unit, queue), first.first_slot);
                all.push((import, Waiting { due_ms, place, first_slot, allowance }));
            }
        }
        all.sort_unstable_by_key(|(import, it)| std::cmp::Reverse((*import, it.due_ms, it.place)));
        let mut imports: Vec<Import> = Vec::new();
        for (number, waiting) in all {
            match imports.last_mut().filter(|import| import.number == number) {
                Some(import) => import.waiting.push(waiting),
                None => imports.push(Import { number, waiting: vec![waiting] }),
            }
        }
        imports.reverse();
        Self { queue, units, imports, is_done: vec![false; units.list.len()] }
    }

    /// The unit at `place`, or else one that `may_go` and that must not be passed.
    pub fn first_to_go(&self, place: usize, slot: u32, may_go: impl Fn(usize) -> bool) -> usize {
        let older = |&place: &usize| self.must_not_pass(place, slot, &may_go);
        // Two groups of old and new rows may each have to go before the other.
        let chain = std::iter::successors(Some(place), older).take(self.imports.len() + 1);
        chain.last().unwrap_or(place)
    }

    fn must_not_pass(
        &self,
        place: usize,
        slot: u32,
        may_go: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        let passer = self.passer(place)?;
        let older = self.imports.iter().take_while(|import| import.number < passer.import);
        let mut passed = older.flat_map(|import| {
            import.waiting.iter().rev().take_while(|waiting| waiting.due_ms <= passer.due_ms)
        });
        let found = passed.find(|waiting| {
            let can_be_built = !self.is_done[waiting.place] && waiting.first_slot <= slot;
            let is_other = waiting.place != place;
            can_be_built && is_other && waiting.allowance < passer.items && may_go(waiting.place)
        });
        found.map(|waiting| waiting.place)
    }

    /// The unit at `place` goes out.
    pub fn count(&mut self, place: usize, slot: u32) {
        self.is_done[place] = true;
        let Some(passer) = self.passer(place) else { return };
        for import in self.imports.iter_mut().take_while(|import| import.number < passer.import) {
            while import.waiting.pop_if(|waiting| self.is_done[waiting.place]).is_some() {}
            let passed =
                import.waiting.iter_mut().rev().take_while(|it| it.due_ms <= passer.due_ms);
            for waiting in passed.filter(|waiting| waiting.first_slot < slot + passer.items as u32)
            {
                waiting.allowance = waiting.allowance.saturating_sub(passer.items);
            }
        }
        self.imports.retain(|import| !import.waiting.is_empty());
    }

    /// A group counts as its latest row.
    fn passer(&self, place: usize) -> Option<Passer> {
        let unit = &self.units.list[place];
        let rows = || self.units.rows_of(unit, self.queue);
        let passer = Passer {
            import: rows().map(|row| row.import).max()?,
            due_ms: rows().map(Row::due_or_never).max()?,
            items: unit.len.into(),
        };
        let is_exempt = unit.pin.is_some() || self.units.first_row(unit, self.queue).urgency > 0;
        (!is_exempt && self.imports.first()?.number < passer.import).then_some(passer)
    }
}
