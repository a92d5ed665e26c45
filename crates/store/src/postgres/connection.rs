//! The shared queries' view of a connection to PostgreSQL.
//!
//! Writes are queued, and sent together without a wait between them. A take is one statement, and
//! so one round trip.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::task::{Context, Poll, Waker};

use tokio_postgres::Statement;
use tokio_postgres::types::ToSql;

use super::errors::explain;
use super::link::Link;
use super::row_changes::{RowChange, RowChanges};
use super::statements::{self, Change};
use super::values::Parameter;
use crate::sql::tables::Table;
use crate::sql::{Connection, FromValue, OnConflict, Row, Value};
use crate::{Result, StoreError};

/// So that each answer comes soon, and little is in memory.
const ROWS_AT_ONCE: usize = 2_000;
const ROWS_PER_FETCH: usize = 200;
/// Each mix of tables that a batch changes is a statement of its own.
const MOST_PREPARED: usize = 300;

pub(super) struct Postgres {
    pub link: Link,
    /// A query that every transaction runs first. It fails if the transaction must not commit.
    pub guard: String,
    /// By their text as it was given.
    prepared: RefCell<HashMap<String, Statement>>,
    queue: RefCell<Vec<Write>>,
    queued_rows: Cell<usize>,
    transaction: Cell<Transaction>,
    changed_rows: Cell<u64>,
}

#[derive(Clone, Copy, PartialEq)]
enum Transaction {
    None,
    /// The server has not heard of it yet.
    Queued,
    Open,
}

enum Write {
    Statement(String, Vec<Parameter>),
    Rows(RowChanges),
}

impl Postgres {
    pub fn new(link: Link) -> Self {
        Self {
            link,
            guard: String::new(),
            prepared: RefCell::default(),
            queue: RefCell::default(),
            queued_rows: Cell::new(0),
            transaction: Cell::new(Transaction::None),
            changed_rows: Cell::new(0),
        }
    }

    /// Does nothing if a transaction is open.
    pub fn begin(&self) {
        if self.transaction.get() == Transaction::None {
            self.transaction.set(Transaction::Queued);
        }
    }

    /// Returns once the server has confirmed it. After an error, it may or may not have happened.
    pub fn commit(&self) -> Result<()> {
        let is_one_statement = matches!(self.queue.borrow()[..], [] | [Write::Rows(_)]);
        if self.transaction.get() != Transaction::Queued
            || !is_one_statement
            || self.guard.is_empty()
        {
            return self.end_with("COMMIT");
        }
        // A statement alone is a transaction. Its last query runs before its parts do.
        self.transaction.set(Transaction::None);
        self.send(vec![match self.take_queue().pop() {
            Some(Write::Rows(rows)) => rows.into_statement(&self.guard),
            _ => (self.guard.clone(), Vec::new()),
        }])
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
        if self.transaction.get() == Transaction::None {
            return Ok(());
        }
        self.queue.borrow_mut().push(Write::Statement(sql.into(), Vec::new()));
        let sent = self.send_queue();
        self.transaction.set(Transaction::None);
        sent
    }

    fn change_row(&self, table: &'static Table, change: Change, values: &[Value]) -> Result<()> {
        let mut row = RowChange { table, change, values: Parameter::all_of(values)? };
        let mut queue = self.queue.borrow_mut();
        loop {
            if let Some(Write::Rows(rows)) = queue.last_mut() {
                let Err(refused) = rows.add(row) else { break };
                row = refused;
            }
            queue.push(Write::Rows(RowChanges::default()));
        }
        drop(queue);
        self.note_write()
    }

    fn note_write(&self) -> Result<()> {
        self.begin();
        self.queued_rows.update(|rows| rows + 1);
        if self.queued_rows.get() < ROWS_AT_ONCE { Ok(()) } else { self.send_queue() }
    }

    fn take_queue(&self) -> Vec<Write> {
        self.queued_rows.set(0);
        self.queue.take()
    }

    fn send_queue(&self) -> Result<()> {
        let mut statements = Vec::new();
        if self.transaction.get() == Transaction::Queued {
            self.transaction.set(Transaction::Open);
            let first = ["BEGIN", &self.guard].into_iter().filter(|sql| !sql.is_empty());
            statements.extend(first.map(|sql| (sql.to_owned(), Vec::new())));
        }
        statements.extend(self.take_queue().into_iter().map(|write| match write {
            Write::Statement(sql, parameters) => (sql, parameters),
            Write::Rows(rows) => rows.into_statement("SELECT"),
        }));
        self.send(statements)
    }

    /// After a statement that fails, the server skips the rest, and takes a commit for a rollback.
    fn send(&self, statements: Vec<(String, Vec<Parameter>)>) -> Result<()> {
        let prepared = statements.iter().map(|(sql, _)| self.prepare(sql));
        let (prepared, mut answers) = (prepared.collect::<Result<Vec<_>>>()?, Vec::new());
        for (statement, (_, parameters)) in prepared.iter().zip(&statements) {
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

    fn prepare(&self, sql: &str) -> Result<Statement> {
        if let Some(statement) = self.prepared.borrow().get(sql) {
            return Ok(statement.clone());
        }
        let statement = self.link.wait(self.link.client.prepare(&statements::translate(sql)))?;
        let mut prepared = self.prepared.borrow_mut();
        if prepared.len() == MOST_PREPARED {
            prepared.clear();
        }
        prepared.insert(sql.into(), statement.clone());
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
        let has_own_transaction = self.transaction.get() == Transaction::None;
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
        let change = if conflict == OnConflict::Fail { Change::Insert } else { Change::Replace };
        values.chunks(table.width()).try_for_each(|row| self.change_row(table, change, row))
    }

    fn delete(&self, table: &'static Table, key: &[Value]) -> Result<()> {
        self.change_row(table, Change::Delete, key)
    }

    fn write(&self, sql: &str, values: &[Value]) -> Result<()> {
        self.queue.borrow_mut().push(Write::Statement(sql.into(), Parameter::all_of(values)?));
        self.note_write()
    }

    fn changed_rows(&self) -> Result<u64> {
        self.send_queue().map(|()| self.changed_rows.get())
    }

    fn roll_back(&self) -> Result<()> {
        self.end_with("ROLLBACK")
    }
}

fn borrowed(parameters: &[Parameter]) -> Vec<&(dyn ToSql + Sync)> {
    parameters.iter().map(|parameter| parameter as _).collect()
}
