//! Something that is known of the item at each position of a sequence.

use std::ops::Range;

/// Both lists are empty if it is the default for every item.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PerItem<T> {
    /// As far as the items before the sequence have a bearing.
    pub opening: Vec<T>,
    /// Again and again, after those. An order has none.
    pub repeated: Vec<T>,
}

impl<T: Copy + Default> PerItem<T> {
    pub fn once(opening: Vec<T>) -> Self {
        Self { opening, repeated: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.opening.is_empty() && self.repeated.is_empty()
    }

    pub fn at(&self, position: u64) -> T {
        match position.checked_sub(self.opening.len() as u64) {
            None => self.opening[position as usize],
            Some(_) if self.repeated.is_empty() => T::default(),
            Some(past) => self.repeated[(past % self.repeated.len() as u64) as usize],
        }
    }

    /// Of just the items at `positions`.
    pub fn excerpt(&self, positions: Range<u64>) -> Self {
        Self::once(positions.take_while(|_| !self.is_empty()).map(|it| self.at(it)).collect())
    }
}
