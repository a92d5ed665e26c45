//! A `spread`, or the level spacing of products. A price takes a walk over the span of the move.

use std::ops::Range;

use crate::rules::kinds::spread::Rhythm;
use crate::rules::row::{BLANK, Mark, Row};
use crate::rules::search::lineup::Lineup;
use crate::rules::search::moves::Move;

/// Places count from the first cell of the word.
pub(super) struct Gaps {
    first_cell: usize,
    by_item: Vec<Mark>,
    slots: Vec<Slot>,
    values: Vec<Value>,
    /// The values in the span that was walked last.
    touched: Vec<Mark>,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    mark: Mark,
    /// The nearest places of the same value.
    earlier: Option<u32>,
    later: Option<u32>,
}

#[derive(Clone, Copy, Default)]
struct Value {
    rhythm: Rhythm,
    in_word: Extent,
    /// Within the span being walked: as it stands, and as it would.
    old: Option<Extent>,
    new: Option<Extent>,
    /// The nearest places outside that span.
    earlier: Option<u32>,
    later: Option<u32>,
}

#[derive(Clone, Copy, Default)]
struct Extent {
    first: u32,
    last: u32,
}

impl Gaps {
    pub fn new(by_variant: &[Mark], row: &Row, lineup: &Lineup) -> Self {
        let value = |rhythm| Value { rhythm, ..Value::default() };
        let mut gaps = Self {
            first_cell: lineup.word_cells().start,
            by_item: lineup.by_item(|variant| by_variant[variant]),
            slots: row.word.iter().map(|&mark| Slot { mark, ..Slot::default() }).collect(),
            values: Rhythm::of(row).into_iter().map(value).collect(),
            touched: Vec::new(),
        };
        gaps.refresh(lineup.cells(), lineup.word_cells());
        gaps
    }

    pub fn price<const PIECES: usize>(&mut self, change: &Move<PIECES>) -> i64 {
        let span = self.places(change.span());
        let mut price = -self.survey(span.clone());
        let mut place = span.start as u32;
        for piece in change.new_order() {
            let slots = &self.slots[self.places(piece.cells())];
            for step in 0..slots.len() {
                let mark = slots[if piece.is_flipped { slots.len() - 1 - step } else { step }].mark;
                if mark != BLANK {
                    let Value { rhythm, new, .. } = &mut self.values[mark as usize];
                    price += extend(new, place, rhythm);
                }
                place += 1;
            }
        }
        for &mark in &self.touched {
            let value = &self.values[mark as usize];
            if let Some((old, new)) = value.old.zip(value.new) {
                price += value.outer_cost(new) - value.outer_cost(old);
            }
        }
        price
    }

    /// Whether the item in `cell` has an uneven gap to a neighbour in the word.
    pub fn is_broken_at(&self, cell: usize) -> bool {
        let place = cell - self.first_cell;
        let Slot { mark, earlier, later } = self.slots[place];
        let rhythm = &self.values[mark as usize].rhythm;
        let entry = || rhythm.entry_cost(place as i64);
        let cost = |other: u32| rhythm.gap_cost(other.abs_diff(place as u32).into());
        mark != BLANK && earlier.map_or_else(entry, cost) + later.map_or(0, cost) > 0
    }

    /// `span` must hold the same items as before, in any order.
    pub fn refresh(&mut self, cells: &[u32], span: Range<usize>) {
        let places = self.places(span.clone());
        self.survey(places.clone());
        for (place, &item) in (places.start as u32..).zip(&cells[span]) {
            let mark = self.by_item[item as usize];
            self.slots[place as usize].mark = mark;
            if mark != BLANK {
                let earlier = self.values[mark as usize].earlier.replace(place);
                self.link(mark, earlier, Some(place));
            }
        }
        for index in 0..self.touched.len() {
            let mark = self.touched[index];
            let Value { earlier, later, .. } = self.values[mark as usize];
            self.link(mark, earlier, later);
        }
    }

    fn places(&self, cells: Range<usize>) -> Range<usize> {
        cells.start - self.first_cell..cells.end - self.first_cell
    }

    /// Notes where each value stands in and around `span`, and returns the cost of the gaps in it.
    fn survey(&mut self, span: Range<usize>) -> i64 {
        for mark in self.touched.drain(..) {
            let value = &mut self.values[mark as usize];
            (value.old, value.new) = (None, None);
        }
        let mut cost = 0;
        let slots = (span.start as u32..).zip(&self.slots[span]);
        for (place, slot) in slots.filter(|(_, slot)| slot.mark != BLANK) {
            let value = &mut self.values[slot.mark as usize];
            if value.old.is_none() {
                self.touched.push(slot.mark);
                value.earlier = slot.earlier;
            }
            value.later = slot.later;
            cost += extend(&mut value.old, place, &value.rhythm);
        }
        cost
    }

    /// Makes two places of a value neighbours. One with no neighbour is the value's first or last.
    fn link(&mut self, mark: Mark, earlier: Option<u32>, later: Option<u32>) {
        let in_word = &mut self.values[mark as usize].in_word;
        match (earlier, later) {
            (None, Some(first)) => in_word.first = first,
            (Some(last), None) => in_word.last = last,
            _ => {}
        }
        if let Some(place) = earlier {
            self.slots[place as usize].later = later;
        }
        if let Some(place) = later {
            self.slots[place as usize].earlier = earlier;
        }
    }
}

impl Value {
    /// The gaps that lead into and out of a span in which the value has `extent`.
    fn outer_cost(&self, extent: Extent) -> i64 {
        let rhythm = &self.rhythm;
        let (first, into) = match self.earlier {
            Some(earlier) => (self.in_word.first, rhythm.gap_cost((extent.first - earlier).into())),
            None => (extent.first, rhythm.entry_cost(extent.first.into())),
        };
        let (last, out) = match self.later {
            Some(later) => (self.in_word.last, rhythm.gap_cost((later - extent.last).into())),
            None => (extent.last, 0),
        };
        into + out + rhythm.exit_cost(first.into(), last.into())
    }
}

/// Adds a later place to an extent, and returns the cost of the gap to it.
fn extend(extent: &mut Option<Extent>, place: u32, rhythm: &Rhythm) -> i64 {
    let Some(Extent { last, .. }) = extent else {
        *extent = Some(Extent { first: place, last: place });
        return 0;
    };
    rhythm.gap_cost((place - std::mem::replace(last, place)).into())
}
