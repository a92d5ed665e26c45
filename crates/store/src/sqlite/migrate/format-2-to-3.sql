-- Leaves the tables as schema.sql makes them, once migrate.rs has emptied and dropped `old_lists`.

DROP TABLE bodies;
DROP TABLE parts;

ALTER TABLE standings RENAME TO run_states;
ALTER TABLE run_states RENAME COLUMN standing TO state;

-- The earliest states of format 2 lack it.
CREATE TABLE IF NOT EXISTS lists (line INTEGER PRIMARY KEY, checksum INTEGER, rows TEXT);
ALTER TABLE lists RENAME TO old_lists;
CREATE TABLE lists (
    line INTEGER PRIMARY KEY,
    rows INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    variants TEXT NOT NULL
) STRICT;

CREATE TABLE list_rows (
    line INTEGER NOT NULL,
    place INTEGER NOT NULL,
    ref TEXT NOT NULL,
    variant INTEGER NOT NULL,
    count INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    PRIMARY KEY (line, place)
) STRICT, WITHOUT ROWID;

ALTER TABLE consumers ADD COLUMN stage TEXT;

ALTER TABLE scraps ADD COLUMN position INTEGER NOT NULL DEFAULT 0;
CREATE INDEX scraps_by_position ON scraps (line, position);

CREATE TABLE in_progress (
    line INTEGER NOT NULL,
    seq INTEGER NOT NULL,
    arrival INTEGER NOT NULL,
    way TEXT NOT NULL,
    checksum INTEGER NOT NULL,
    PRIMARY KEY (line, seq)
) STRICT, WITHOUT ROWID;

CREATE TABLE passes (
    line INTEGER NOT NULL,
    position INTEGER NOT NULL,
    seq INTEGER NOT NULL,
    station TEXT NOT NULL,
    own_position INTEGER,
    at_station INTEGER NOT NULL,
    start_ms INTEGER NOT NULL,
    done_ms INTEGER NOT NULL,
    finished TEXT,
    checksum INTEGER NOT NULL,
    PRIMARY KEY (line, position, seq, station)
) STRICT, WITHOUT ROWID;
CREATE INDEX passes_by_seq ON passes (line, seq);
CREATE INDEX passes_by_station ON passes (line, station, own_position);

CREATE TABLE counters (
    line INTEGER NOT NULL,
    stage TEXT NOT NULL,
    next_position INTEGER NOT NULL,
    items INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    PRIMARY KEY (line, stage)
) STRICT, WITHOUT ROWID;

CREATE TABLE conditions (
    id INTEGER PRIMARY KEY,
    line INTEGER NOT NULL,
    kind TEXT NOT NULL,
    time_ms INTEGER NOT NULL,
    condition TEXT NOT NULL,
    checksum INTEGER NOT NULL
) STRICT;
CREATE INDEX conditions_by_time ON conditions (line, kind, time_ms);

CREATE TABLE books (
    line INTEGER PRIMARY KEY,
    book TEXT NOT NULL,
    checksum INTEGER NOT NULL
) STRICT;

CREATE TABLE book_rows (
    line INTEGER NOT NULL,
    ref TEXT NOT NULL,
    state TEXT NOT NULL,
    seen_ms INTEGER NOT NULL,
    plain_ref TEXT,
    other_plain_ref TEXT,
    checksum INTEGER NOT NULL,
    variant TEXT NOT NULL,
    details TEXT NOT NULL,
    UNIQUE (line, ref)
) STRICT;
CREATE INDEX book_rows_by_state ON book_rows (line, state, seen_ms);
CREATE INDEX book_rows_by_plain_ref ON book_rows (line, plain_ref) WHERE plain_ref IS NOT NULL;
CREATE INDEX book_rows_by_other_plain_ref ON book_rows (line, other_plain_ref)
    WHERE other_plain_ref IS NOT NULL;

CREATE TABLE book_files (
    line INTEGER NOT NULL,
    name TEXT NOT NULL,
    digest INTEGER NOT NULL,
    PRIMARY KEY (line, name)
) STRICT, WITHOUT ROWID;

ALTER TABLE grants ADD COLUMN late INTEGER NOT NULL DEFAULT 0;
ALTER TABLE blocks ADD COLUMN until_ms INTEGER;
ALTER TABLE blocks ADD COLUMN after_items INTEGER;

ALTER TABLE events ADD COLUMN actor TEXT;
ALTER TABLE events ADD COLUMN key TEXT;
CREATE INDEX events_by_key ON events (line, key) WHERE key IS NOT NULL;
