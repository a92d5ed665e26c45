//! The shared queries in PostgreSQL's dialect, and their forms for many rows at once.

use tokio_postgres::types::Type;

use crate::sql::tables::Table;

pub(super) const SCHEMA: &str = include_str!("schema.sql");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Change {
    Insert,
    Replace,
    Delete,
}

/// One change to some rows of a table. For several rows, each parameter is an array.
pub(super) struct Part {
    pub table: &'static Table,
    pub change: Change,
    pub first_parameter: usize,
    pub is_one_row: bool,
}

pub(super) fn translate(sql: &str) -> String {
    with_parameters(sql, "$")
}

/// Runs a query for each row of some arrays. The last column is the place of that row, from 0.
pub(super) fn for_each(sql: &str, parameters: &[Type]) -> String {
    let names = Vec::from_iter((1..=parameters.len()).map(|number| format!("p{number}")));
    // The `OFFSET` keeps the planner from making a join of it, which could read a whole table.
    format!(
        "SELECT found.*, list.ordinal - 1 FROM {} WITH ORDINALITY AS list ({}, ordinal),
         LATERAL (SELECT * FROM ({}) AS one OFFSET 0) AS found",
        unnest(parameters),
        names.join(", "),
        with_parameters(sql, "list.p")
    )
}

pub(super) fn of_parts(parts: &[Part], last: &str) -> String {
    let named =
        parts.iter().enumerate().map(|(place, it)| format!("part{place} AS ({})", it.sql()));
    format!("WITH {} {last}", Vec::from_iter(named).join(", "))
}

impl Part {
    fn sql(&self) -> String {
        let Table { name, key, others, serial } = self.table;
        if self.change == Change::Delete {
            return self.deletion();
        }
        let slots = self.slots(key.iter().chain(*others));
        let rows = match self.is_one_row {
            true => format!("VALUES ({slots})"),
            false => format!("SELECT {slots}"),
        };
        let insert = format!("INSERT INTO {name} ({}) {rows}", self.table.columns());
        if self.change == Change::Insert {
            return insert;
        }
        let changes = others.iter().chain(serial).map(|it| format!("{it} = excluded.{it}"));
        let (key, changes) = (key.join(", "), Vec::from_iter(changes).join(", "));
        format!("{insert} ON CONFLICT ({key}) DO UPDATE SET {changes}")
    }

    fn deletion(&self) -> String {
        let Table { name, key, .. } = self.table;
        let (slots, columns) = (self.slots(key.iter()), key.join(", "));
        if self.is_one_row {
            return format!("DELETE FROM {name} WHERE ({columns}) = ({slots})");
        }
        // As in `for_each`, a join could read the whole table.
        format!(
            "DELETE FROM {name} WHERE ctid = ANY (ARRAY(
                 SELECT found.ctid FROM (SELECT {slots}) AS list ({columns}),
                 LATERAL (SELECT ctid FROM {name} WHERE ({columns}) = (list.{}) OFFSET 0) AS found))",
            key.join(", list.")
        )
    }

    fn slots<'a>(&self, columns: impl Iterator<Item = &'a &'static str>) -> String {
        let slot = |(number, column): (usize, &&str)| match self.is_one_row {
            true => format!("${number}"),
            false => format!("unnest(${number}::{}[])", type_of(self.table, column)),
        };
        Vec::from_iter((self.first_parameter..).zip(columns).map(slot)).join(", ")
    }
}

/// As `schema.sql` has it.
fn type_of(table: &Table, column: &str) -> &'static str {
    let start = format!("CREATE TABLE {} (", table.name);
    let definitions = SCHEMA.split_once(&start).map_or("", |(_, rest)| rest).split(',');
    let mut types = definitions.filter_map(|it| it.trim().strip_prefix(column)?.strip_prefix(' '));
    types
        .next()
        .and_then(|rest| rest.split_whitespace().next())
        .expect("the schema has every column")
}

fn unnest(types: &[Type]) -> String {
    let arrays = (1..).zip(types).map(|(number, kind)| format!("${number}::{}[]", kind.name()));
    format!("unnest({})", Vec::from_iter(arrays).join(", "))
}

/// Writes each parameter as `prefix` and its number, and leaves the choice of an index to the server.
fn with_parameters(sql: &str, prefix: &str) -> String {
    let (mut words, mut kept) = (sql.split_whitespace(), Vec::new());
    while let Some(word) = words.next() {
        match word {
            "INDEXED" => _ = words.nth(1),
            _ => kept.push(word),
        }
    }
    let sql = kept.join(" ");
    let mut parts = sql.split('?');
    let mut translated = parts.next().unwrap_or_default().to_owned();
    for (number, part) in (1..).zip(parts) {
        translated += prefix;
        if !part.starts_with(|letter: char| letter.is_ascii_digit()) {
            translated += &number.to_string();
        }
        translated += part;
    }
    translated
}
