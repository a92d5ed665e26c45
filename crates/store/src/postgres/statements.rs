//! The shared queries in PostgreSQL's dialect, and their forms for many rows at once.

use tokio_postgres::types::Type;

use crate::sql::OnConflict;
use crate::sql::tables::Table;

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

pub(super) fn insert_one(table: &Table, conflict: OnConflict) -> String {
    let slots = Vec::from_iter((1..=table.width()).map(|number| format!("${number}")));
    insert(table, conflict, &format!("VALUES ({})", slots.join(", ")))
}

/// It takes an array for each of the `columns`.
pub(super) fn insert_many(table: &Table, conflict: OnConflict, columns: &[Type]) -> String {
    insert(table, conflict, &format!("SELECT * FROM {}", unnest(columns)))
}

fn insert(table: &Table, conflict: OnConflict, rows: &str) -> String {
    let insert = format!("INSERT INTO {} ({}) {rows}", table.name, table.columns());
    if conflict == OnConflict::Fail {
        return insert;
    }
    let changed = table.others.iter().chain(&table.serial);
    let changes = Vec::from_iter(changed.map(|column| format!("{column} = excluded.{column}")));
    format!("{insert} ON CONFLICT ({}) DO UPDATE SET {}", table.key.join(", "), changes.join(", "))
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
