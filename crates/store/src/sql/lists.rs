//! The order list of a line's settings, a row for each of its rows.

use levelfeed_model::{ListedRow, OrderList};

use super::queries::{Queries, verify};
use super::tables;
use super::value::{ToValue, Value, values};
use crate::batch::ListRows;
use crate::format::{Interner, VariantsJson, from_json};
use crate::{LineId, Result, StoreError, checksum};

/// Every line's takers wait for a list to be written, and a statement for each row takes far longer.
const ROWS_PER_INSERT: usize = 100;

impl Queries<'_> {
    pub fn put_list(&self, line: LineId, list: Option<&ListRows>) -> Result<()> {
        self.write("DELETE FROM lists WHERE line = ?", values![line])?;
        self.write("DELETE FROM list_rows WHERE line = ?", values![line])?;
        let Some(ListRows { list, variants }) = list else { return Ok(()) };
        let rows = list.rows().len() as u64;
        let sum = checksum::of_list(line, rows, variants);
        self.insert(&tables::LISTS, values![line, rows, sum, variants])?;
        let mut chunks = list.rows().chunks_exact(ROWS_PER_INSERT);
        let mut place = 0;
        for rows in chunks.by_ref() {
            self.put_list_rows(line, place, rows)?;
            place += rows.len() as u64;
        }
        // Singly, so that there are only two statements to keep compiled.
        let mut rest = (place..).zip(chunks.remainder().chunks(1));
        rest.try_for_each(|(place, row)| self.put_list_rows(line, place, row))
    }

    fn put_list_rows(&self, line: LineId, first_place: u64, rows: &[ListedRow]) -> Result<()> {
        let mut values = Vec::new();
        for (place, row) in (first_place..).zip(rows) {
            let sum = checksum::of_list_row(line, place, row);
            values.extend([line, place].map(Value::Number));
            values.push(row.reference.to_value());
            values.extend([row.variant.into(), row.count, sum.into()].map(Value::Number));
        }
        self.insert(&tables::LIST_ROWS, &values)
    }

    pub fn list(&self, line: LineId, interner: &mut Interner) -> Result<OrderList> {
        let sql = "SELECT ref, variant, count, place, checksum FROM list_rows WHERE line = ? ORDER BY place";
        let rows = self.rows(sql, values![line], |row| {
            let reference = interner.reference(row.get(0)?);
            let listed = ListedRow { reference, variant: row.get(1)?, count: row.get(2)? };
            verify("list_rows", row, checksum::of_list_row(line, row.get(3)?, &listed))?;
            Ok(listed)
        })?;
        let sql = "SELECT rows, variants, checksum FROM lists WHERE line = ?";
        let mut found = self.rows(sql, values![line], |row| {
            let (stored_rows, variants): (u64, String) = (row.get(0)?, row.get(1)?);
            verify("lists", row, checksum::of_list(line, stored_rows, &variants))?;
            Ok((stored_rows, from_json::<VariantsJson>(variants)?.into_variants(interner)))
        })?;
        match found.pop() {
            Some((stored_rows, variants)) if stored_rows == rows.len() as u64 => {
                Ok(OrderList::new(variants, rows))
            }
            _ => Err(StoreError::Damaged("an order list is missing, or some of its rows".into())),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use levelfeed_model::{RowAssignment, Value, Variant};

    use super::*;
    use crate::format::AssignmentJson;
    use crate::sqlite::Database;

    fn with_a_list() -> (Database, Arc<OrderList>) {
        let attributes = [("doors".to_owned(), Value::Whole(5))].into_iter().collect();
        let variants = [Variant { product: "van".into(), attributes }].into();
        let row = |reference: &str| ListedRow { reference: reference.into(), variant: 0, count: 1 };
        let rows = (1..=2 * ROWS_PER_INSERT + 3).map(|it| row(&format!("B{it}"))).collect();
        let list = Arc::new(OrderList::new(variants, rows));
        let db = rusqlite::Connection::open_in_memory().unwrap();
        db.execute_batch(include_str!("../sqlite/schema.sql")).unwrap();
        let database = Database::new(db, Arc::default()).unwrap();
        database.queries().put_list(1, Some(&ListRows::new(list.clone()))).unwrap();
        (database, list)
    }

    #[test]
    fn a_list_and_its_plan_share_their_refs_and_attributes_once_they_are_read() {
        let (database, written) = with_a_list();
        let (variants, items) = (written.variants().into(), vec![("B1".into(), 0)]);
        let assignment = AssignmentJson::of(&RowAssignment { start: 0, variants, items }, 1);

        let mut interner = Interner::default();
        let list = database.queries().list(1, &mut interner).unwrap();
        assert_eq!(list, *written);
        let assignment = assignment.into_assignment(&mut interner).unwrap();
        assert!(Arc::ptr_eq(&list.rows()[0].reference, &assignment.items[0].0));
        let [listed, assigned] = [&list.variants()[0], &assignment.variants[0]]
            .map(|it| it.attributes.get("doors").unwrap());
        assert!(std::ptr::eq(listed, assigned));
    }

    #[test]
    fn a_list_that_is_altered_or_lacks_a_row_is_damaged() {
        for change in [
            "DELETE FROM list_rows WHERE place = 1",
            "UPDATE list_rows SET count = 2 WHERE place = 0",
            "UPDATE list_rows SET place = 5000 WHERE place = 0",
            "UPDATE lists SET variants = replace(variants, '5', '3')",
        ] {
            let (database, _) = with_a_list();
            database.queries().write(change, &[]).unwrap();
            let read = database.queries().list(1, &mut Interner::default());
            assert!(matches!(read, Err(StoreError::Damaged(_))), "{change}");
        }
    }
}
