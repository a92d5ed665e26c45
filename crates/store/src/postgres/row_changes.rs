//! Changes to single rows, gathered into one statement.
//!
//! The parts of a statement run in no fixed order, so no two of them may touch the same row.

use std::collections::{BTreeMap, HashMap};

use super::statements::{self, Change, Part};
use super::values::Parameter;
use crate::sql::tables::Table;

#[derive(Default)]
pub(super) struct RowChanges {
    /// In their order. One that a later change has made needless is `None`.
    changes: Vec<Option<RowChange>>,
    /// The place of the change to each row that has a key.
    places: HashMap<(&'static str, Vec<Parameter>), usize>,
}

pub(super) struct RowChange {
    pub table: &'static Table,
    pub change: Change,
    /// All of a row, or for a deletion its key.
    pub values: Vec<Parameter>,
}

impl RowChanges {
    /// Gives the change back if it has to wait for these.
    pub fn add(&mut self, new: RowChange) -> Result<(), RowChange> {
        let key = new.values[..new.table.key.len()].to_vec();
        if !key.is_empty()
            && let Some(place) = self.places.insert((new.table.name, key), self.changes.len())
        {
            // Whether an insert fails depends on what is there at its turn.
            let is_insert = |it: &RowChange| it.change == Change::Insert;
            if is_insert(&new) || self.changes[place].as_ref().is_some_and(is_insert) {
                return Err(new);
            }
            self.changes[place] = None;
        }
        self.changes.push(Some(new));
        Ok(())
    }

    /// The statement ends with the query `last`.
    pub fn into_statement(self, last: &str) -> (String, Vec<Parameter>) {
        let mut groups = BTreeMap::new();
        for RowChange { table, change, values } in self.changes.into_iter().flatten() {
            groups.entry((table.name, change)).or_insert((table, Vec::new())).1.push(values);
        }
        let (mut parts, mut parameters) = (Vec::new(), Vec::new());
        for ((_, change), (table, mut rows)) in groups {
            let (first_parameter, is_one_row) = (parameters.len() + 1, rows.len() == 1);
            parts.push(Part { table, change, first_parameter, is_one_row });
            parameters.extend(if is_one_row {
                rows.remove(0)
            } else {
                Parameter::columns_of(rows)
            });
        }
        (statements::of_parts(&parts, last), parameters)
    }
}
