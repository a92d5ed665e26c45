//! The shared queries' view of a connection to PostgreSQL.
//!
//! Writes are queued, and sent together without a wait between them. So a take is one round trip.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};
use std::task::{Context, Poll, Waker};

use tokio_postgres::Statement;
use tokio_postgres::types::ToSql;

use super::errors::explain;
use super::link::Link;
use super::statements;
use super::values::Parameter;
use crate::sql::tables::Table;
use crate::sql::{Connection, FromValue, OnConflict, Row, Value};
use crate::{Result, StoreError};

/// So that each answer comes soon, and little is in memory.
const ROWS_AT_ONCE: usize = 2_000;
const ROWS_PER_FETCH: usize = 200;

pub(super) struct Postgres {
    pub link: Link,
    /// By their text as it was given.
    prepared: RefCell<HashMap<String, Statement>>,
    queue: RefCell<Vec<Write>>,
    queued_rows: Cell<usize>,
    is_in_transaction: Cell<bool>,
    changed_rows: Cell<u64>,
}

enum Write {
    Statement(Statement, Vec<Parameter>),
    /// Rows that follow one another into one table share a statement.
    Rows {
        table: &'static Table,
        conflict: OnConflict,
        rows: Vec<Vec<Parameter>>,
    },
}

impl Postgres {
    pub fn new(link: Link) -> Self {
        Self {
            link,
            prepared: RefCell::default(),
            queue: RefCell::default(),
            queued_rows: Cell::new(0),
            is_in_transaction: Cell::new(false),
            changed_rows: Cell::new(0),
        }
    }

    /// Returns once the server has confirmed it. After an error, it may or may not have happened.
    pub fn commit(&self) -> Result<()> {
        self.end_with("COMMIT")
    }

    /// Does nothing if a transaction is open.
    pub fn begin(&self) -> Result<()> {
        if self.is_in_transaction.replace(true) { Ok(()) } else { self.enqueue("BEGIN", &[]) }
    }

    /// Several statements with no parameters, after all that is queued.
    pub fn run(&self, sql: &str) -> Result<()> {
        self.send_queue()?;
        self.link.run(sql)
    }

    /// Of a query that gives exactly one.
    pub fn row<T>(
        &self,
        sql: &str,
        values: &[Value],
        read: impl Fn(&dyn Row) -> Result<T>,
    ) -> Result<T> {
        let mut found = None;
        self.query(sql, values, &mut |row| read(row).map(|it| found = Some(it)))?;
        found.ok_or_else(|| StoreError::Damaged("a row is missing".into()))
    }

    /// The first column of that row.
    pub fn value<T: FromValue>(&self, sql: &str, values: &[Value]) -> Result<T> {
        self.row(sql, values, |row| row.get(0))
    }

    fn end_with(&self, sql: &str) -> Result<()> {
        if self.is_in_transaction.replace(false) {
            self.enqueue(sql, &[])?;
        }
        self.send_queue()
    }

    fn enqueue(&self, sql: &str, values: &[Value]) -> Result<()> {
        let write = Write::Statement(self.prepare(sql)?, Parameter::all_of(values)?);
        self.queue.borrow_mut().push(write);
        self.count_queued_row()
    }

    fn count_queued_row(&self) -> Result<()> {
        self.queued_rows.update(|rows| rows + 1);
        if self.queued_rows.get() < ROWS_AT_ONCE { Ok(()) } else { self.send_queue() }
    }

    /// After a statement that fails, the server skips the rest, and takes a commit for a rollback.
    fn send_queue(&self) -> Result<()> {
        self.queued_rows.set(0);
        let writes = self.queue.take().into_iter().map(|write| self.to_statement(write));
        let writes: Vec<_> = writes.collect::<Result<_>>()?;
        let mut answers = Vec::new();
        for (statement, parameters) in &writes {
            // The first poll queues the request. If it cannot, no commit must follow.
            let mut answer = Box::pin(self.link.client.execute_raw(statement, parameters));
            match answer.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
                Poll::Pending => answers.push(answer),
                Poll::Ready(failed) => _ = failed.map_err(|error| explain(&error))?,
            }
        }
        for answer in answers {
            let rows = self.link.wait(answer)?;
            self.changed_rows.update(|sum| sum + rows);
        }
        Ok(())
    }

    fn to_statement(&self, write: Write) -> Result<(Statement, Vec<Parameter>)> {
        let (table, conflict, mut rows) = match write {
            Write::Statement(statement, parameters) => return Ok((statement, parameters)),
            Write::Rows { table, conflict, rows } => (table, conflict, rows),
        };
        let of_one = self.prepare(&statements::insert_one(table, conflict))?;
        if rows.len() == 1 {
            return Ok((of_one, rows.remove(0)));
        }
        if conflict == OnConflict::Replace {
            keep_last_of_each_key(&mut rows, table.key.len());
        }
        let of_many = self.prepare(&statements::insert_many(table, conflict, of_one.params()))?;
        Ok((of_many, Parameter::columns_of(rows)))
    }

    fn prepare(&self, sql: &str) -> Result<Statement> {
        if let Some(statement) = self.prepared.borrow().get(sql) {
            return Ok(statement.clone());
        }
        let statement = self.link.wait(self.link.client.prepare(&statements::translate(sql)))?;
        self.prepared.borrow_mut().insert(sql.into(), statement.clone());
        Ok(statement)
    }

    fn fetch_while(&self, visit: &mut dyn FnMut(&dyn Row) -> Result<bool>) -> Result<()> {
        // Not kept, as its columns are those of one cursor.
        let sql = format!("FETCH {ROWS_PER_FETCH} FROM scan");
        let fetch = self.link.wait(self.link.client.prepare(&sql))?;
        loop {
            let rows = self.link.wait(self.link.client.query(&fetch, &[]))?;
            for row in &rows {
                if !visit(row)? {
                    return Ok(());
                }
            }
            if rows.len() < ROWS_PER_FETCH {
                return Ok(());
            }
        }
    }
}

impl Connection for Postgres {
    fn scan(
        &self,
        sql: &str,
        values: &[Value],
        visit: &mut dyn FnMut(&dyn Row) -> Result<bool>,
    ) -> Result<()> {
        let has_own_transaction = !self.is_in_transaction.get();
        let declared = self.write(&format!("DECLARE scan NO SCROLL CURSOR FOR {sql}"), values);
        let scanned =
            declared.and_then(|()| self.send_queue()).and_then(|()| self.fetch_while(visit));
        let closed = if has_own_transaction { self.roll_back() } else { self.run("CLOSE scan") };
        scanned.and(closed)
    }

    fn query(
        &self,
        sql: &str,
        values: &[Value],
        visit: &mut dyn FnMut(&dyn Row) -> Result<()>,
    ) -> Result<()> {
        self.send_queue()?;
        let (statement, parameters) = (self.prepare(sql)?, Parameter::all_of(values)?);
        let rows = self.link.wait(self.link.client.query(&statement, &borrowed(&parameters)))?;
        rows.iter().try_for_each(|row| visit(row))
    }

    fn query_each(
        &self,
        sql: &str,
        lists: &[Vec<Value>],
        visit: &mut dyn FnMut(usize, &dyn Row) -> Result<()>,
    ) -> Result<()> {
        self.send_queue()?;
        let for_each = statements::for_each(sql, self.prepare(sql)?.params());
        for (start, lists) in (0..).step_by(ROWS_AT_ONCE).zip(lists.chunks(ROWS_AT_ONCE)) {
            let lists = lists.iter().map(|values| Parameter::all_of(values));
            let arrays = Parameter::columns_of(lists.collect::<Result<Vec<_>>>()?);
            // Planned afresh: an import may have filled a table that was empty a moment ago.
            for row in self.link.wait(self.link.client.query(&for_each, &borrowed(&arrays)))? {
                let place: u64 = <dyn Row>::get(&row, row.len() - 1)?;
                visit(start + place as usize, &row)?;
            }
        }
        Ok(())
    }

    fn insert(&self, table: &'static Table, conflict: OnConflict, values: &[Value]) -> Result<()> {
        self.begin()?;
        for row in values.chunks(table.width()) {
            let (row, mut queue) = (Parameter::all_of(row)?, self.queue.borrow_mut());
            match queue.last_mut() {
                Some(Write::Rows { table: last, conflict: of_last, rows })
                    if (last.name, *of_last) == (table.name, conflict) =>
                {
                    rows.push(row)
                }
                _ => queue.push(Write::Rows { table, conflict, rows: vec![row] }),
            }
            drop(queue);
            self.count_queued_row()?;
        }
        Ok(())
    }

    fn write(&self, sql: &str, values: &[Value]) -> Result<()> {
        self.begin()?;
        self.enqueue(sql, values)
    }

    fn changed_rows(&self) -> Result<u64> {
        self.send_queue().map(|()| self.changed_rows.get())
    }

    fn roll_back(&self) -> Result<()> {
        self.end_with("ROLLBACK")
    }
}

/// One statement must not change a row twice.
fn keep_last_of_each_key(rows: &mut Vec<Vec<Parameter>>, key_columns: usize) {
    let mut seen = HashSet::new();
    let mut is_last = Vec::from_iter(rows.iter().rev().map(|row| seen.insert(&row[..key_columns])));
    rows.retain(|_| is_last.pop() == Some(true));
}

fn borrowed(parameters: &[Parameter]) -> Vec<&(dyn ToSql + Sync)> {
    parameters.iter().map(|parameter| parameter as _).collect()
}
