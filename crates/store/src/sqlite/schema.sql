-- Format 3. A range of items runs from first_seq up to, but not including, end_seq.
-- A checksum is a CRC-32 over the columns that decide what a seq means. The JSON is described
-- by the types in ../format.

CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT, WITHOUT ROWID;

CREATE TABLE lines (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    record TEXT NOT NULL, -- JSON: settings, firm floor, accounts and the items that rules look back on
    checksum INTEGER NOT NULL
) STRICT;

-- What a take may change of a line, apart from the record, which may be large.
CREATE TABLE run_states (
    line INTEGER PRIMARY KEY,
    state TEXT NOT NULL, -- JSON: pause, overtime, shift, and whether items wait for a first search
    checksum INTEGER NOT NULL
) STRICT;

CREATE TABLE plans (
    line INTEGER NOT NULL,
    id INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    plan TEXT NOT NULL, -- JSON: mix, order, products, scores and breaks; ESA's two counts if it is ESA's
    word BLOB NOT NULL, -- the lead-in, then any other cycle: 16-bit little-endian product indexes
    details BLOB, -- JSON, for an order list: each item's own ref and attributes, as far as spans use them
    PRIMARY KEY (line, id)
) STRICT;

-- Either a stretch of a plan from a position on, or one inserted product.
CREATE TABLE spans (
    line INTEGER NOT NULL,
    first_seq INTEGER NOT NULL,
    end_seq INTEGER NOT NULL,
    plan INTEGER,
    position INTEGER,
    product TEXT,
    lane INTEGER,
    reason TEXT,
    key TEXT,
    checksum INTEGER NOT NULL,
    details TEXT, -- JSON: the order that it was carried over to; an insert's ref, attributes, breaks and original
    PRIMARY KEY (line, first_seq)
) STRICT, WITHOUT ROWID;
CREATE INDEX spans_by_plan ON spans (line, plan) WHERE plan IS NOT NULL;
CREATE UNIQUE INDEX spans_by_key ON spans (line, key) WHERE key IS NOT NULL;

-- A line's next seq is the end of its last grant, so an unnamed take writes this one row.
CREATE TABLE grants (
    line INTEGER NOT NULL,
    first_seq INTEGER NOT NULL,
    end_seq INTEGER NOT NULL,
    time_ms INTEGER NOT NULL,
    consumer TEXT,
    checksum INTEGER NOT NULL,
    late INTEGER NOT NULL DEFAULT 0, -- 1 if the items end after their rows' due times
    PRIMARY KEY (line, first_seq)
) STRICT, WITHOUT ROWID;

CREATE TABLE consumers (
    line INTEGER NOT NULL,
    name TEXT NOT NULL,
    acked INTEGER, -- NULL for a taker
    checksum INTEGER NOT NULL,
    stage TEXT, -- `firm`, `scrap`, `done`, or `done` and a space and a station; NULL for taken items
    PRIMARY KEY (line, name)
) STRICT, WITHOUT ROWID;

CREATE TABLE holds (
    line INTEGER NOT NULL,
    holder TEXT NOT NULL, -- empty for released items
    slot INTEGER NOT NULL, -- orders a holder's rows; the next is higher by at least this row's items
    first_seq INTEGER NOT NULL,
    end_seq INTEGER NOT NULL,
    since_ms INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    PRIMARY KEY (line, holder, slot)
) STRICT, WITHOUT ROWID;

CREATE TABLE events (
    id INTEGER PRIMARY KEY,
    line INTEGER NOT NULL,
    seq INTEGER NOT NULL,
    time_ms INTEGER NOT NULL,
    kind TEXT NOT NULL,
    detail TEXT NOT NULL,
    -- For a redelivery: which items, and to whom. One stored under format 1 has no checksum.
    first_seq INTEGER,
    end_seq INTEGER,
    consumer TEXT,
    checksum INTEGER,
    -- From the request, if it had them: who asked, and the key by which a retry is known.
    actor TEXT,
    key TEXT
) STRICT;
CREATE INDEX events_by_seq ON events (line, seq);
CREATE INDEX events_by_key ON events (line, key) WHERE key IS NOT NULL;
CREATE INDEX redeliveries ON events (line, end_seq) WHERE end_seq IS NOT NULL;

-- The orders that a line remembers.
CREATE TABLE orders (
    line INTEGER NOT NULL,
    id TEXT NOT NULL,
    progress TEXT NOT NULL, -- JSON: when it was last used, and what is made and due of each product
    checksum INTEGER NOT NULL,
    PRIMARY KEY (line, id)
) STRICT;

-- The order list of a line's settings, apart from the record, which every insert rewrites.
CREATE TABLE lists (
    line INTEGER PRIMARY KEY,
    rows INTEGER NOT NULL, -- how many it has
    checksum INTEGER NOT NULL,
    variants TEXT NOT NULL -- JSON: each product and attributes that a row has
) STRICT;

CREATE TABLE list_rows (
    line INTEGER NOT NULL,
    place INTEGER NOT NULL, -- in the file, from 0
    ref TEXT NOT NULL,
    variant INTEGER NOT NULL, -- a place in lists.variants
    count INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    PRIMARY KEY (line, place)
) STRICT, WITHOUT ROWID;

-- The counted items that have a ref. One that counts for no order has an empty order_id.
CREATE TABLE refs (
    line INTEGER NOT NULL,
    ref TEXT NOT NULL,
    seq INTEGER NOT NULL,
    order_id TEXT NOT NULL,
    checksum INTEGER NOT NULL,
    PRIMARY KEY (line, ref, seq)
) STRICT, WITHOUT ROWID;
CREATE INDEX refs_by_order ON refs (line, order_id);

-- The selectors whose items a line leaves out.
CREATE TABLE blocks (
    line INTEGER NOT NULL,
    selector TEXT NOT NULL,
    reason TEXT,
    since_ms INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    until_ms INTEGER,
    after_items INTEGER, -- while it is not in force yet: how many more it lets out
    PRIMARY KEY (line, selector)
) STRICT, WITHOUT ROWID;

-- Taken items that were scrapped, and the item that remakes each.
CREATE TABLE scraps (
    line INTEGER NOT NULL,
    seq INTEGER NOT NULL,
    time_ms INTEGER NOT NULL,
    reason TEXT,
    remake_seq INTEGER,
    checksum INTEGER NOT NULL,
    position INTEGER NOT NULL DEFAULT 0, -- among the line's scrap, from 1
    PRIMARY KEY (line, seq)
) STRICT, WITHOUT ROWID;
CREATE INDEX scraps_by_position ON scraps (line, position);

-- The items between a line's first station and its last. Those that no station holds are waiting.
CREATE TABLE in_progress (
    line INTEGER NOT NULL,
    seq INTEGER NOT NULL,
    arrival INTEGER NOT NULL, -- orders the queues
    way TEXT NOT NULL, -- JSON: the stations that it has passed, and those that may take it
    checksum INTEGER NOT NULL,
    PRIMARY KEY (line, seq)
) STRICT, WITHOUT ROWID;

-- Each item that a named taker has confirmed.
CREATE TABLE passes (
    line INTEGER NOT NULL,
    position INTEGER NOT NULL, -- among the line's passes; a scrapped item shares that of the next
    seq INTEGER NOT NULL,
    station TEXT NOT NULL,
    own_position INTEGER, -- among the station's passes; NULL for a scrapped item
    at_station INTEGER NOT NULL, -- 0 if the taker was not a station of the config
    start_ms INTEGER NOT NULL,
    done_ms INTEGER NOT NULL,
    finished TEXT, -- the product, if the item left the line with this
    checksum INTEGER NOT NULL,
    PRIMARY KEY (line, position, seq, station)
) STRICT, WITHOUT ROWID;
CREATE INDEX passes_by_seq ON passes (line, seq);
CREATE INDEX passes_by_station ON passes (line, station, own_position);

-- The next position of each stage that has positions. They outlast the history.
CREATE TABLE counters (
    line INTEGER NOT NULL,
    stage TEXT NOT NULL, -- as in consumers
    next_position INTEGER NOT NULL,
    items INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    PRIMARY KEY (line, stage)
) STRICT, WITHOUT ROWID;

-- For reports: each change of a line's timetable, standstill or counts.
CREATE TABLE conditions (
    id INTEGER PRIMARY KEY,
    line INTEGER NOT NULL,
    kind TEXT NOT NULL,
    time_ms INTEGER NOT NULL,
    condition TEXT NOT NULL, -- JSON
    checksum INTEGER NOT NULL
) STRICT;
CREATE INDEX conditions_by_time ON conditions (line, kind, time_ms);

-- What an order book has apart from its rows.
CREATE TABLE books (
    line INTEGER PRIMARY KEY,
    book TEXT NOT NULL, -- JSON: its revision, how many rows are open, and how often those were overtaken
    checksum INTEGER NOT NULL
) STRICT;

-- Its open rows, and the others for as long as their refs are remembered.
CREATE TABLE book_rows (
    line INTEGER NOT NULL,
    ref TEXT NOT NULL,
    state TEXT NOT NULL, -- open, built or cancelled
    seen_ms INTEGER NOT NULL,
    plain_ref TEXT, -- the forms by which another spelling is found, once the row must not come again
    other_plain_ref TEXT,
    checksum INTEGER NOT NULL,
    variant TEXT NOT NULL, -- JSON: its product and attributes
    details TEXT NOT NULL, -- JSON: its import, count, times and what a planner has done with it
    UNIQUE (line, ref)
) STRICT;
CREATE INDEX book_rows_by_state ON book_rows (line, state, seen_ms);
CREATE INDEX book_rows_by_plain_ref ON book_rows (line, plain_ref) WHERE plain_ref IS NOT NULL;
CREATE INDEX book_rows_by_other_plain_ref ON book_rows (line, other_plain_ref)
    WHERE other_plain_ref IS NOT NULL;

-- The watched files that have been read. None is forgotten, or an old export could be read again.
CREATE TABLE book_files (
    line INTEGER NOT NULL,
    name TEXT NOT NULL,
    digest INTEGER NOT NULL, -- of its content
    PRIMARY KEY (line, name)
) STRICT, WITHOUT ROWID;
