//! The columns of each table, in the order in which a row is written. `../sqlite/schema.sql` says
//! what they mean.

#[derive(PartialEq)]
#[cfg_attr(not(feature = "postgres"), allow(dead_code, reason = "SQLite knows its own keys"))]
pub(crate) struct Table {
    pub name: &'static str,
    /// Those by which a row is found, if it is found by any that are written.
    pub key: &'static [&'static str],
    pub others: &'static [&'static str],
    /// A column in which the database numbers the rows as they are written.
    pub serial: Option<&'static str>,
}

impl Table {
    const fn new(
        name: &'static str,
        key: &'static [&'static str],
        others: &'static [&'static str],
    ) -> Self {
        Self { name, key, others, serial: None }
    }

    const fn numbered_by(self, serial: &'static str) -> Self {
        Self { serial: Some(serial), ..self }
    }

    pub fn width(&self) -> usize {
        self.key.len() + self.others.len()
    }

    /// As a list in SQL.
    pub fn columns(&self) -> String {
        [self.key, self.others].concat().join(", ")
    }
}

pub(crate) static META: Table = Table::new("meta", &["key"], &["value"]);
pub(crate) static LINES: Table = Table::new("lines", &["id"], &["name", "record", "checksum"]);
pub(crate) static RUN_STATES: Table = Table::new("run_states", &["line"], &["state", "checksum"]);
pub(crate) static PLANS: Table =
    Table::new("plans", &["line", "id"], &["checksum", "plan", "word", "details"]);
pub(crate) static SPANS: Table = Table::new(
    "spans",
    &["line", "first_seq"],
    &["end_seq", "plan", "position", "product", "lane", "reason", "key", "checksum", "details"],
);
pub(crate) static GRANTS: Table = Table::new(
    "grants",
    &["line", "first_seq"],
    &["end_seq", "time_ms", "consumer", "checksum", "late"],
);
pub(crate) static CONSUMERS: Table =
    Table::new("consumers", &["line", "name"], &["acked", "checksum", "stage"]);
pub(crate) static HOLDS: Table = Table::new(
    "holds",
    &["line", "holder", "slot"],
    &["first_seq", "end_seq", "since_ms", "checksum"],
);
pub(crate) static EVENTS: Table = Table::new(
    "events",
    &[],
    &[
        "line",
        "seq",
        "time_ms",
        "kind",
        "detail",
        "first_seq",
        "end_seq",
        "consumer",
        "checksum",
        "actor",
        "key",
    ],
)
.numbered_by("id");
pub(crate) static ORDERS: Table = Table::new("orders", &["line", "id"], &["progress", "checksum"]);
pub(crate) static LISTS: Table = Table::new("lists", &["line"], &["rows", "checksum", "variants"]);
pub(crate) static LIST_ROWS: Table =
    Table::new("list_rows", &["line", "place"], &["ref", "variant", "count", "checksum"]);
pub(crate) static REFS: Table =
    Table::new("refs", &["line", "ref", "seq"], &["order_id", "checksum"]);
pub(crate) static BLOCKS: Table = Table::new(
    "blocks",
    &["line", "selector"],
    &["reason", "since_ms", "checksum", "until_ms", "after_items"],
);
pub(crate) static SCRAPS: Table = Table::new(
    "scraps",
    &["line", "seq"],
    &["time_ms", "reason", "remake_seq", "checksum", "position"],
);
pub(crate) static IN_PROGRESS: Table =
    Table::new("in_progress", &["line", "seq"], &["arrival", "way", "checksum"]);
pub(crate) static PASSES: Table = Table::new(
    "passes",
    &["line", "position", "seq", "station"],
    &["own_position", "at_station", "start_ms", "done_ms", "finished", "checksum"],
);
pub(crate) static COUNTERS: Table =
    Table::new("counters", &["line", "stage"], &["next_position", "items", "checksum"]);
pub(crate) static CONDITIONS: Table =
    Table::new("conditions", &[], &["line", "kind", "time_ms", "condition", "checksum"])
        .numbered_by("id");
pub(crate) static BOOKS: Table = Table::new("books", &["line"], &["book", "checksum"]);
pub(crate) static BOOK_ROWS: Table = Table::new(
    "book_rows",
    &["line", "ref"],
    &["state", "seen_ms", "plain_ref", "other_plain_ref", "checksum", "variant", "details"],
)
.numbered_by("rowid");
pub(crate) static BOOK_FILES: Table = Table::new("book_files", &["line", "name"], &["digest"]);

#[cfg(feature = "postgres")]
pub(crate) static ALL: [&Table; 22] = [
    &META,
    &LINES,
    &RUN_STATES,
    &PLANS,
    &SPANS,
    &GRANTS,
    &CONSUMERS,
    &HOLDS,
    &EVENTS,
    &ORDERS,
    &LISTS,
    &LIST_ROWS,
    &REFS,
    &BLOCKS,
    &SCRAPS,
    &IN_PROGRESS,
    &PASSES,
    &COUNTERS,
    &CONDITIONS,
    &BOOKS,
    &BOOK_ROWS,
    &BOOK_FILES,
];
